"""The lettering: the name, the band and the ports' numbers and roles."""

from collections.abc import Sequence
from dataclasses import dataclass

from layoutgen.artwork.write.shapes import Point, Strokes
from layoutgen.fab import font
from layoutgen.spec.model import Spec
from layoutgen.spec.rules import DesignRules
from layoutgen.spec.units import format_length

CLEARANCE_MM = 0.3  # from mask openings
_MOST_CHARACTERS = 40  # more would slow the rule check and help no reader
_SHORT_ROLES = {"input": "in", "output": "out", "through": "thru", "coupled": "cpl", "isolated": "iso"}
_SHORT_ROLES |= {"common": "com", "difference": "diff"}


@dataclass(frozen=True)
class Lettering:
    """The pen's width, and the height of a capital, in mm."""

    pen: float
    height: float

    @classmethod
    def within(cls, rules: DesignRules) -> "Lettering":
        pen = round(max(rules.min_legend_width_mm, 0.15) + 0.01, 3)
        return cls(pen, 6.5 * pen)

    @property
    def line_height(self) -> float:
        return (font.ASCENT + font.DESCENT) * self.height + self.pen

    def length(self, text: str) -> float:
        return font.text_length(text, self.height)

    @property
    def port_room(self) -> float:
        """For a port's number and the space beside it."""
        return 2 * self.length("1")

    def room_for(self, lines: tuple[str, ...]) -> float:
        """The length of legend that holds these lines whole."""
        return max(map(self.length, lines)) + 2 * self.port_room


def wordings(spec: Spec) -> tuple[tuple[str, ...], ...]:
    """The text as one line, and as two."""
    name, band = font.printable(spec.name), font.printable(spec.band_in_brief())
    if len(name) > _MOST_CHARACTERS:
        name = name[: _MOST_CHARACTERS - 3] + "..."
    if spec.substrate.lid:
        band += f", lid {format_length(spec.substrate.lid)}"
    return (f"{name}  {band}",), (name, band)


def port_labels(spec: Spec, ports: int) -> list[str]:
    roles = dict(enumerate(spec.port_roles, 1))
    return [
        f"{number} {_SHORT_ROLES.get(roles[number], roles[number]).upper()}" if number in roles else str(number)
        for number in range(1, ports + 1)
    ]


def make_legend(
    spec: Spec, rows: int, left: float, right: float, low: float, labels: Sequence[tuple[float, float, bool]] = ()
) -> tuple[Strokes, list[str]]:
    """One or two rows from `left` to `right` that stand on `low`, and a note on any change to the name.

    `labels` has the centre of each port's, and whether it runs upward. Without any, 1 and 2 stand at the rows' ends.
    """
    lettering = Lettering.within(spec.board.rules)
    lines = [_cut(line, lettering, right - left - 2 * lettering.port_room) for line in wordings(spec)[rows - 1]]

    def written(text: str, x: float, y: float) -> list[tuple[Point, ...]]:
        return font.text_paths(text, lettering.height, (x - lettering.length(text) / 2, _baseline(y, lettering.height)))

    half, middle = lettering.length("1") / 2, low + rows / 2 * lettering.line_height
    labels, paths = labels or ((left + half, middle, False), (right - half, middle, False)), []
    for text, (x, y, runs_upward) in zip(port_labels(spec, len(labels)), labels, strict=True):
        own = written(text, x, y)
        paths += [tuple((x + y - v, y - x + u) for u, v in path) for path in own] if runs_upward and text[1:] else own
    for row, line in enumerate(reversed(lines)):
        paths += written(line, (left + right) / 2, low + (row + 0.5) * lettering.line_height)
    notes, name = [], font.printable(spec.name)
    if name != spec.name:
        notes.append("the legend's font is ASCII: accents are dropped, and a box stands for any other character")
    if not lines[0].startswith(name):
        notes.append(f"the name is too long for the legend, which has its first {lines[0].rindex('...')} characters")
    return Strokes(lettering.pen, tuple(paths)), notes


def _cut(text: str, lettering: Lettering, room: float) -> str:
    if lettering.length(text) <= room + 1e-9:
        return text
    kept = text.removesuffix("...")
    while kept and lettering.length(kept + "...") > room:
        kept = kept[:-1]
    return kept + "..."


def _baseline(centre: float, height: float) -> float:
    return centre - (font.ASCENT - font.DESCENT) * height / 2
