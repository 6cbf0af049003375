"""Puts the values of a board's parts into their footprints."""

from collections.abc import Sequence

import shapely

from layoutgen.artwork.board.kicad.layers import field_of
from layoutgen.artwork.read.result import listing
from layoutgen.artwork.rewrite.kicad.document import Document
from layoutgen.board import Component
from layoutgen.spec.markings import kind_of, read_value, rewritten


def with_values(raw: bytes, side: str, parts: Sequence[Component]) -> tuple[bytes, list[str]]:
    """The new file, and a warning. A footprint is known by its pads, as references may repeat."""
    document, changed = Document(raw), []
    pads = [each for each in document.plotter.drawn("F.Cu" if side == "top" else "B.Cu") if each[0].node.name == "pad"]
    for part in (part for part in parts if not part.data):
        first, second = (
            {item.footprint for item, shape in pads if shapely.intersects_xy(shape, *point)} for point in part.pads_mm
        )
        for footprint in first & second:
            field, kind = field_of(footprint, "value"), kind_of(part.reference)
            is_its_own = len({item.node.word() for item, _ in pads if item.footprint is footprint}) <= 2
            if is_its_own and len(field.words) > 1 and read_value(field.word(1), kind) != (part.kind, part.value):
                document.set_word(field, 1, f'"{rewritten(field.word(1), part.kind, part.value)}"')
                changed.append(part.reference)
    said = f"the board has new values for {listing(changed, 20)}; change the schematic and any part numbers to match"
    return document.edited(), [said] * bool(changed)
