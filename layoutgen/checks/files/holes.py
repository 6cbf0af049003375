"""The drill file against the design's holes."""

import math
from collections.abc import Iterator, Sequence

from shapely import Point

from layoutgen.artwork.board.holes import Hole
from layoutgen.board import Via
from layoutgen.checks.files.copper import signal_copper
from layoutgen.checks.files.differences import SAME_MM, at, cells_and_launches, nearest_cell
from layoutgen.checks.files.findings import Findings
from layoutgen.checks.rules.readback import FabFiles
from layoutgen.fab import layers
from layoutgen.store.record import Design

_FURTHEST_MOVE_MM = 1.0  # past this, a hole counts as one missing and one extra


def plated_vias(holes: Sequence[Hole]) -> list[Via]:
    """A fab plates a hole through its copper unless it is told not to."""
    return sorted(Via(hole.x_mm, hole.y_mm, hole.diameter_mm) for hole in holes if hole.plated is not False)


def check_holes(files: FabFiles, design: Design, found: Findings) -> None:
    name = files.names[layers.DRILL]
    if files.holes is None:
        found.cannot_judge("no short", name)
        found.cannot_judge("holes", name)
        return
    holes, vias, cells = files.holes, design.board.vias or (), cells_and_launches(design)
    missing = [via for via in vias if not any(_is(hole, via) for hole in holes)]
    extra = [hole for hole in holes if not any(_is(hole, via) for via in vias)]

    signal = signal_copper(files.areas[layers.TOP_COPPER], design.ports)
    drawn = signal_copper(design.board.area(layers.TOP_COPPER), design.ports)
    own = [via for via in vias if drawn.intersects(_centre(via))]
    grounding = [hole for hole in holes if hole.plated is not False and signal.intersects(hole.shape)]
    shorts = [
        f"a plated hole {at(_centre(hole))} joins the circuit to ground"
        for hole in grounding
        if not any(_is(hole, via) for via in own)
    ] + [
        f"{nearest_cell(_centre(via), cells).label} is not grounded: it has no plated {via.diameter_mm:g} mm via "
        f"{at(_centre(via))}"
        for via in own
        if not any(_is(hole, via) for hole in grounding)
    ]
    only_own = f"the circuit has its {len(own)} vias, and no other hole"
    found.judge("no short", shorts, only_own if own else "no hole touches the circuit or its feeds")

    faults = [*_plating_faults(holes), *_changes(missing, extra, design)]
    whole = f"all {len(vias)} are plated, and as designed" if vias else "there are none, as designed"
    found.judge("holes", [f"{name}: {fault}" for fault in faults[:1]] + faults[1:], whole)


def _plating_faults(holes: Sequence[Hole]) -> Iterator[str]:
    for what, faulty in (
        ("are marked unplated", [hole for hole in holes if hole.plated is False]),
        ("are marked blind or buried", [hole for hole in holes if hole.span]),
    ):
        if faulty:
            yield f"{len(faulty)} of the {len(holes)} holes {what}, the first {at(_centre(faulty[0]))}"


def _changes(missing: Sequence[Via], extra: list[Hole], design: Design) -> Iterator[str]:
    extra, cells = list(extra), cells_and_launches(design)
    for via in missing:
        named = f"the {via.diameter_mm:g} mm via of {nearest_cell(_centre(via), cells).label} {at(_centre(via))}"
        hole = min(extra, key=lambda hole: _apart(hole, via), default=None)
        if hole is None or _apart(hole, via) > _FURTHEST_MOVE_MM:
            yield f"{named} is missing"
            continue
        extra.remove(hole)
        if hole.route:
            yield f"{named} is a slot"
        elif _apart(hole, via) > SAME_MM:
            yield f"{named} is moved by {_apart(hole, via):.3f} mm"
        else:
            yield f"{named} is drilled {hole.diameter_mm:g} mm"
    for hole in extra:
        yield f"a {hole.diameter_mm:g} mm {'slot' if hole.route else 'hole'} {at(_centre(hole))} is not in the design"


def _is(hole: Hole, via: Via) -> bool:
    return _apart(hole, via) <= SAME_MM and abs(hole.diameter_mm - via.diameter_mm) <= SAME_MM and not hole.route


def _apart(hole: Hole, via: Via) -> float:
    return math.hypot(hole.x_mm - via.x_mm, hole.y_mm - via.y_mm)


def _centre(hole: Hole | Via) -> Point:
    return Point(hole.x_mm, hole.y_mm)
