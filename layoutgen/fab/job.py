"""The Gerber job file: the board's size, stack-up and rules as JSON, for a fab's software."""

import json
from pathlib import Path
from typing import Any

from layoutgen.artwork.write.gerber import project_guid
from layoutgen.fab import layers
from layoutgen.fab.board import FabBoard
from layoutgen.spec.model import Spec
from layoutgen.spec.substrate_table import SubstrateSpec
from layoutgen.spec.units import format_frequency, format_length
from layoutgen.version import __version__
from layoutgen.writing import write_file


def write_job(board: FabBoard, spec: Spec, folder: Path) -> Path:
    """Save `gerber/<stem>.gbrjob`."""
    substrate, rules = spec.substrate, spec.board.rules
    job = {
        "Header": {"GenerationSoftware": {"Vendor": "layoutgen", "Application": "layoutgen", "Version": __version__}},
        "GeneralSpecs": {
            "ProjectId": {"Name": spec.name, "GUID": project_guid(spec.name), "Revision": "1"},
            "Size": {"X": board.length_mm, "Y": board.width_mm},
            "LayerNumber": len(layers.copper_layers(substrate.stack)),
            "BoardThickness": substrate.finished_mm,
            "Finish": spec.board.finish,
        },
        "DesignRules": [
            {
                "Layers": "Outer",
                **dict.fromkeys(("PadToPad", "PadToTrack", "TrackToTrack"), rules.min_space_mm),
                **dict.fromkeys(("TrackToRegion", "RegionToRegion"), rules.min_space_mm),
                "MinLineWidth": rules.min_width_mm,
            }
        ],
        "FilesAttributes": [
            {
                "Path": layers.layer_path(folder, spec.file_stem, layer, substrate.stack).name,
                "FileFunction": function,
                "FilePolarity": "Negative" if layer in layers.NEGATIVE else "Positive",
                "FileFormat": "NC" if layer == layers.DRILL else "Gerber",
            }
            for layer, (_, function) in layers.fab_files(substrate.stack, bool(board.board.parts)).items()
        ],
        "MaterialStackup": [
            layer
            for layer in material_stackup(substrate)
            if spec.board.solder_mask or layer["Type"] not in ("Legend", "SolderMask")
        ],
    }
    path = layers.job_path(folder, spec.file_stem)
    write_file(path, json.dumps(job, indent=2).encode("ascii") + b"\n")
    return path


def material_stackup(substrate: SubstrateSpec) -> list[dict[str, Any]]:
    """The layers from the top down. What the format has no key for is in the notes of the filter's dielectric."""
    # An ideal sheet has no thickness to order.
    copper: dict[str, Any] = {"Type": "Copper"} | ({"Thickness": substrate.copper} if substrate.copper else {})
    coat = {"Thickness": substrate.mask, "DielectricConstant": substrate.mask_er} if substrate.mask else {}
    dielectric: dict[str, Any] = {
        "Type": "Dielectric",
        "Thickness": substrate.height,
        "Material": substrate.laminate or "See the fab note",
        "DielectricConstant": substrate.er,
        "LossTangent": substrate.loss_tangent,
    }
    remarks = [
        substrate.er_at and f"er at {format_frequency(substrate.er_at)}",
        substrate.roughness and f"roughness {format_length(substrate.roughness)}",
        substrate.lid and f"lid {format_length(substrate.lid)}{' with walls' * bool(substrate.walls)}",
    ]
    notes = {"Notes": "; ".join(remark for remark in remarks if remark)} if any(remarks) else {}
    below: list[dict[str, Any]] = [dielectric | notes, copper | {"Name": "Ground plane"}]
    if stack := substrate.stack:
        prepreg = dielectric | {"Name": f"{substrate.stack_to_order}, {stack.material}"}
        inner = {"Type": "Copper", "Thickness": stack.inner_copper_mm}
        core_mm = round(substrate.finished_mm - 2 * (substrate.copper + substrate.height + stack.inner_copper_mm), 4)
        below = [
            prepreg | notes,
            inner | {"Name": "Ground plane"},
            dielectric | {"Name": "Core", "Thickness": core_mm, "DielectricConstant": stack.core_er},
            inner | {"Name": "Inner plane"},
            prepreg,
            copper | {"Name": "Bottom plane"},
        ]
    return [
        {"Type": "Legend", "Name": "Top legend"},
        {"Type": "SolderMask", "Name": "Top mask"} | coat,
        copper | {"Name": "Top copper"},
        *below,
        {"Type": "SolderMask", "Name": "Bottom mask"},
    ]
