"""The copper's free edges: the cross-section behind each, and how far it moves to stand for that."""

from dataclasses import dataclass
from functools import lru_cache

from layoutgen.board import Substrate
from layoutgen.em.lines.coating import strip_gain
from layoutgen.em.lines.cross_section import equivalent_edge

ISOLATED_EDGE = 16  # heights: beyond this width an edge no longer feels the opposite one
_MOST_OF_GAP = 0.3  # facing edges must not meet, however thick the copper
_DEEPEST_LINE = 0.495  # widths
_DIGITS = 3  # enough for a correction, and it lets like edges share one solution
SMOOTH_DIGITS = 6  # for the difference between two meshes, in which that rounding would show


@dataclass(frozen=True)
class Edge:
    """In mm. `depths` are those of the mesh lines behind it, and `shifts` are for charge and for current."""

    width: float
    depths: tuple[float, ...]
    coverage: float
    shifts: tuple[float, float]
    resistance_factor: float

    def shifts_within(self, gap: float) -> list[float]:
        return [min(shift, _MOST_OF_GAP * gap) for shift in self.shifts]


def edge_of(substrate: Substrate, width: float, depth: float, lines: list[float], coverage: float) -> Edge:
    """`lines` are the mesh lines from the edge inward, in any unit; the first cell is `depth` mm deep."""
    width = min(max(width, depth), ISOLATED_EDGE * substrate.height_mm)
    depths = [line * depth / (lines[1] * width) for line in lines[1:]]
    while depths[-1] < 0.2:  # the piece ends here, but the copper goes on
        depths.append(max(3.5 * depths[-1], 0.02))
    inner = {rounded(min(line, _DEEPEST_LINE), _DIGITS) for line in depths if line < 0.505}
    return _edge(substrate, rounded(width, 4), tuple(sorted(inner)), round(coverage, 2), _DIGITS)


def resized(edge: Edge, substrate: Substrate, wider: float, crowding: float) -> Edge:
    """The same edge, with its strip `wider`, and its cells deeper by `crowding` times that. It is smooth in both."""
    depths = {min(round(depth / edge.width * crowding, 8), _DEEPEST_LINE) for depth in edge.depths}
    return _edge(substrate, edge.width * wider, tuple(sorted(depths)), edge.coverage, SMOOTH_DIGITS)


@lru_cache(maxsize=4096)
def _edge(substrate: Substrate, width: float, depths: tuple[float, ...], coverage: float, digits: int) -> Edge:
    gain = rounded(coverage * strip_gain(width, substrate), digits) if coverage else 0.0
    height, thickness = (rounded(length / width, digits) for length in (substrate.height_mm, substrate.copper_mm))
    found = equivalent_edge(substrate.er, height, thickness, depths, gain)
    shifts = (found.charge_shift * width, found.current_shift * width)
    return Edge(width, tuple(depth * width for depth in depths), coverage, shifts, found.resistance_factor)


def rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
