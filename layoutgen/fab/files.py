"""A board's artwork in every format, with one origin and orientation."""

from pathlib import Path

from shapely import MultiPolygon, Point
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.write.dxf import write_dxf
from layoutgen.artwork.write.excellon import write_excellon
from layoutgen.artwork.write.gds import write_gds
from layoutgen.artwork.write.gerber import GerberImage
from layoutgen.artwork.write.lyp import write_lyp
from layoutgen.artwork.write.shapes import Layer, Strokes, as_area, outlines
from layoutgen.fab import lands, layers
from layoutgen.fab.board import FabBoard
from layoutgen.fab.job import write_job
from layoutgen.fab.parts_list import footprint_of
from layoutgen.spec.model import Spec

_OUTLINE_PEN_MM = 0.1


def write_artwork(board: FabBoard, spec: Spec, folder: Path) -> list[Path]:
    """Save the GDSII, the DXF, the KLayout layer file and `gerber/`, and return their paths."""
    stem, stack = spec.file_stem, spec.substrate.stack
    (folder / "gerber").mkdir(parents=True, exist_ok=True)
    files = layers.fab_files(stack, bool(board.board.parts))
    drawn = sorted([*files, *([layers.LID] if spec.substrate.lid else [])], key=lambda layer: layer.number)
    gds, dxf, lyp = (folder / f"{stem}.{suffix}" for suffix in ("gds", "dxf", "lyp"))
    areas = {layer: board.layer(layer) for layer in drawn if layer != layers.DRILL}
    write_dxf(dxf, spec.name, areas, {layers.DRILL: board.holes})
    write_gds(gds, board.top)
    write_lyp(lyp, drawn)
    paths = {layer: layers.layer_path(folder, stem, layer, stack) for layer in files}
    for layer, (_, function) in files.items():
        if layer == layers.DRILL:
            write_excellon(paths[layer], board.holes, function)
        else:
            _plot(GerberImage(spec.name, function, negative=layer in layers.NEGATIVE), board, layer).write(paths[layer])
    return [gds, dxf, lyp, *paths.values(), write_job(board, spec, folder)]


def _plot(image: GerberImage, board: FabBoard, layer: Layer) -> GerberImage:
    area = board.layer(layer)
    if layer == layers.OUTLINE:
        loops = tuple((*corners, corners[0]) for corners, _ in outlines(area))
        image.draw(Strokes(_OUTLINE_PEN_MM, loops), "Profile")
    elif layer == layers.TOP_LEGEND:
        image.draw(board.legend, "Material")
    elif layer == layers.TOP_PASTE:
        _plot_pads(image, area, "Material")
    elif layer in layers.NEGATIVE:
        image.fill(area, "Material")
    elif layer == layers.TOP_COPPER:
        # A fab may resize a pad, so a grounded resonator of the filter must not look like one.
        centres = [Point(hole.x_mm, hole.y_mm) for hole in set(board.holes) - set(board.circuit_holes)]
        pads = [part for part in area.geoms if part.equals(part.envelope) and part.contains(centres).any()]
        image.fill(MultiPolygon([part for part in area.geoms if part not in pads]), "Conductor")
        image.flash_rectangles(MultiPolygon(pads), "ComponentPad")
        for chip in board.board.parts:
            for pin, pad in enumerate(lands.pads([chip]), 1):
                with image.labelled(P=[chip.reference, str(pin)], CVal=[chip.marking], CFtp=[footprint_of(chip)]):
                    _plot_pads(image, pad, "SMDPad,CuDef")
    else:
        image.fill(area, "Conductor")
    return image


def _plot_pads(image: GerberImage, pads: BaseGeometry, function: str) -> None:
    is_upright = all(pad.equals(pad.envelope) for pad in as_area(pads).geoms)
    (image.flash_rectangles if is_upright else image.fill)(pads, function)
