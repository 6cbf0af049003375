"""What hairline gaps mean for a circuit: which are slips, whether they part its ports, and what mends them."""

import math
from collections.abc import Sequence

import shapely
from shapely import MultiPolygon

from layoutgen.artwork.gaps.hairlines import Gap, find_gaps, gaps_with_islands, heal
from layoutgen.artwork.groups import linked_groups
from layoutgen.artwork.read.merge import islands
from layoutgen.board import Component, Port

_MOST_GAPS_LISTED = 10


def judge_gaps(copper: MultiPolygon, ports: Sequence[Port], fitted: Sequence[Component] = ()) -> tuple[list[str], bool]:
    """The warnings about the copper's hairline gaps, and whether slips make it an open circuit."""
    found = gaps_with_islands(copper)
    intended = [gap for gap, _ in found if gap.intended]
    warnings = listed([f"left open: {gap.describe()}" for gap, _ in found if not gap.intended])
    warnings += listed([f"{gap.describe()} is taken as intended; few fabs etch one so fine" for gap in intended])

    parts = islands(copper)
    fed = {int(shapely.distance(parts, shapely.Point(port.x_mm, port.y_mm)).argmin()) for port in ports}
    if len(fed) < 2:
        return warnings, False
    slips = [(gap, sides) for gap, sides in found if gap.separates and not gap.intended]
    # The circuit is what gaps link to the ports. A slip in lettering elsewhere does not open it.
    joints = [[int(shapely.distance(parts, shapely.Point(pad)).argmin()) for pad in one.pads_mm] for one in fitted]
    groups = linked_groups(len(parts), [*joints, *(sides for _, sides in found)])
    circuit = {index for group in groups if fed.intersection(group) for index in group}
    breaks = [gap for gap, sides in slips if sides[0] in circuit]
    if not breaks:
        is_joined = any(fed <= set(group) for group in linked_groups(len(parts), joints))
        apart = "the ports are not all on one piece of copper, so some couple only through their fields"
        return warnings + [apart] * (not is_joined), False
    advice = _advice(copper, breaks, intended)
    return [*warnings, f"open circuit: hairline gaps part the ports, and it is solved as drawn; {advice}"], True


def listed(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_GAPS_LISTED
    return lines[:_MOST_GAPS_LISTED] + [f"and {more} more such gaps"] * (more > 0)


def _advice(copper: MultiPolygon, breaks: Sequence[Gap], intended: Sequence[Gap]) -> str:
    """Healing is offered only if it closes the breaks and nothing that is meant to be open."""
    widest = max(gap.width_mm for gap in breaks)
    finest_intended = min((gap.width_mm for gap in intended), default=math.inf)
    for heal_mm in (math.ceil(100 * widest + 0.5) / 100, math.ceil(1000 * widest) / 1000):
        if heal_mm < finest_intended - 1e-5 and _closes(copper, breaks, heal_mm):
            return (
                f"if they are slips, --heal {heal_mm:g}mm closes them for the solver, "
                "and the artwork must be mended before it is made"
            )
    return "if they are slips, mend them in the artwork"


def _closes(copper: MultiPolygon, breaks: Sequence[Gap], heal_mm: float) -> bool:
    return set(breaks).isdisjoint(gap for gap in find_gaps(heal(copper, heal_mm)[0]) if gap.separates)
