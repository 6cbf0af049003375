"""What goes with the artwork: the fab note, the drawing, the KiCad files, the SVG, the parts and the zip."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path

from cells import Part
from layoutgen.artwork.write.svg import write_svg
from layoutgen.errors import InputError
from layoutgen.fab import layers
from layoutgen.fab.board import FabBoard
from layoutgen.fab.drawing import write_drawing
from layoutgen.fab.feeds import out_to_the_sides
from layoutgen.fab.footprint import write_footprint
from layoutgen.fab.kicad_board import board_path, write_kicad_board
from layoutgen.fab.note import fab_note
from layoutgen.fab.parts_list import write_parts_lists
from layoutgen.spec.model import Spec
from layoutgen.writing import write_file

_UNIX = 3


def write_extras(
    board: FabBoard, spec: Spec, filter_part: Part, critical: Sequence[tuple[str, float]], folder: Path
) -> list[Path]:
    """Save all but the zip. `critical` holds a label and a drawn width in mm for the note's table."""
    filter_part = out_to_the_sides(filter_part)
    folder.mkdir(parents=True, exist_ok=True)
    note = layers.note_path(folder, spec.file_stem)
    drawing, footprint, svg = (folder / f"{spec.file_stem}{end}" for end in ("-drawing.pdf", ".kicad_mod", ".svg"))
    write_file(note, fab_note(board, spec, critical).encode("utf-8"))
    write_drawing(drawing, board, spec, filter_part)
    write_footprint(footprint, filter_part, spec)
    write_kicad_board(kicad := board_path(folder, spec.file_stem), board, spec)
    write_svg(svg, spec.name, board.layer(layers.TOP_COPPER), board.length_mm, board.width_mm)
    lists = write_parts_lists(board.board.parts, spec, folder) if board.board.parts else []
    return [note, drawing, footprint, kicad, svg, *lists]


def write_fab_zip(spec: Spec, folder: Path, has_parts: bool = False) -> Path:
    """Zip the members as they are on disk, and nothing else."""
    stem = spec.file_stem
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for member in layers.zip_members(folder, stem, spec.substrate.stack, has_parts):
            if not member.is_file():
                raise InputError(f"{member} is missing, and the fab's zip needs it; build again")
            entry = zipfile.ZipInfo(member.name)  # dated 1980, so that builds repeat
            entry.create_system, entry.external_attr = _UNIX, 0o100644 << 16
            archive.writestr(entry, member.read_bytes(), zipfile.ZIP_DEFLATED)
    path = layers.zip_path(folder, stem)
    write_file(path, packed.getvalue())
    return path
