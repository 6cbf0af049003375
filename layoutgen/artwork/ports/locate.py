"""Puts ports on the ends of lines, where the user points or where the feeds evidently are."""

import math
from collections.abc import Sequence

from shapely import MultiPolygon, Point
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.ports.ambiguity import is_ambiguous
from layoutgen.artwork.ports.evidence import CLEAR_LEAD, CONNECTOR, STRONG, PortEvidence, numbered_ends, weigh
from layoutgen.artwork.ports.feeds import choose_route, routes
from layoutgen.artwork.ports.line_ends import LineEnd, line_ends
from layoutgen.artwork.ports.open_feeds import open_feeds
from layoutgen.artwork.ports.pad_ends import with_pad_ends
from layoutgen.artwork.read.merge import clean_copper, islands, union
from layoutgen.artwork.read.result import listing, position
from layoutgen.board import Port
from layoutgen.errors import InputError

_LEAST_REACH_MM = 0.5
_MOST_REACH_MM = 3.0
_ON_PAD_MM = 0.01
_ASK = "give --port X,Y for each"


def locate_ports(
    copper: MultiPolygon,
    points: Sequence[tuple[float, float]] | None = None,
    feed_width_mm: float | None = None,
    evidence: PortEvidence | None = None,
) -> tuple[MultiPolygon, list[Port], list[str]]:
    """The copper with any rounded or padded port end cut flat, the ports, and notes on what was decided.

    There is one port for each point, in order. Without points they are the two feeds, left or bottom first,
    unless the connectors are numbered.
    `feed_width_mm`, the width of a line of the port impedance, tells feeds from stubs where shape cannot.
    """
    if copper.is_empty:
        raise InputError("the artwork has no copper to put a port on; check the layer and any crop")
    ends = with_pad_ends(copper, line_ends(copper), feed_width_mm)
    evidence = evidence or PortEvidence()
    notes: list[str] = []
    if points:
        chosen = [_nearest(ends, x_mm, y_mm) for x_mm, y_mm in points]
    else:
        free = [end for end in ends if not any(land.dwithin(end.extent, _ON_PAD_MM) for land in evidence.lands)]
        chosen, notes = _feeds(copper, free or ends, feed_width_mm, evidence)
    notes += _remarks_on_open_feeds(copper, chosen, feed_width_mm, evidence, bool(points))
    for number, end in enumerate(chosen, start=1):
        if (first := chosen.index(end) + 1) != number:
            raise InputError(
                f"ports {first} and {number} are both on the line end at {end.describe()}; give each its own"
            )
        if end.cap is not None:
            where = position(end.port.x_mm, end.port.y_mm)
            notes.append(f"port {number}: the line's {'pad' if end.in_wide_pad else 'end'} is cut flat at {where}")
    if caps := [end.cap for end in chosen if end.cap is not None]:
        copper = clean_copper(copper.difference(union(caps)))
    return copper, [end.port for end in chosen], notes


def port_at(copper: MultiPolygon, x_mm: float, y_mm: float) -> Port:
    """The straight line end nearest a point. `locate_ports` also takes rounded ones."""
    return _nearest(_straight_ends(copper), x_mm, y_mm).port


def default_ports(copper: MultiPolygon, feed_width_mm: float | None = None) -> list[Port]:
    """The two straight-ended feeds, left or bottom first. `locate_ports` also takes rounded ones."""
    return [end.port for end in _feeds(copper, _straight_ends(copper), feed_width_mm, PortEvidence())[0]]


def _straight_ends(copper: MultiPolygon) -> list[LineEnd]:
    return [end for end in line_ends(copper) if end.cap is None]


def _nearest(ends: Sequence[LineEnd], x_mm: float, y_mm: float) -> LineEnd:
    if not math.isfinite(x_mm + y_mm):
        raise InputError(f"port position {x_mm},{y_mm} is not a point; give --port X,Y in mm")
    point = Point(x_mm, y_mm)

    def from_middle(end: LineEnd) -> float:
        return math.dist(end.centre, (x_mm, y_mm))

    def is_near(end: LineEnd) -> bool:
        reach = min(max(min(end.port.width_mm, end.depth_mm), _LEAST_REACH_MM), _MOST_REACH_MM)
        # The side of a plain strip counts as an end only when the point is at its middle.
        return bool((end.extent.distance(point) if end.bluntness <= 4 else from_middle(end)) <= reach)

    if near := [end for end in ends if is_near(end)]:
        return min(near, key=lambda end: from_middle(end) + end.extent.distance(point))
    likely = sorted([end for end in ends if end.bluntness <= 4] or ends, key=from_middle)[:3]
    advice = f"the nearest are at {_described(likely)}" if likely else "end the line with a straight edge"
    raise InputError(f"there is no line end near {position(x_mm, y_mm)}; {advice}")


def _feeds(
    copper: MultiPolygon, ends: Sequence[LineEnd], feed_width_mm: float | None, evidence: PortEvidence
) -> tuple[list[LineEnd], list[str]]:
    """The two ends that the evidence single out, or else those that the shape suggests and no sign speaks against."""
    if not ends:
        raise InputError("the copper has no line end for a port; end each feed with a straight edge")
    claims = weigh(copper, ends, feed_width_mm, evidence)
    if numbered := numbered_ends(claims, evidence):
        return numbered, []
    ranked = sorted(claims, key=lambda end: -claims[end])
    second, third = ([claims[end] for end in ranked] + [0, 0, 0])[1:3]
    singled_out = second >= STRONG and second - third >= CLEAR_LEAD
    if singled_out and (second - third >= 2 * CLEAR_LEAD or second >= CONNECTOR > third):
        return _in_order(ranked[:2]), []
    feeds, likely, notes = _by_shape(copper, ranked, feed_width_mm, evidence)
    if singled_out and (not feeds or set(feeds) == set(ranked[:2])):
        return _in_order(ranked[:2]), []
    rivals = [end for end in ranked if end not in feeds]
    if feeds and not is_ambiguous(copper, feeds, rivals, claims, feed_width_mm):
        return feeds, notes
    likely = [end for end in ranked if claims[end] >= STRONG] + feeds + likely
    count = len(open_feeds(copper, [], feed_width_mm, evidence))
    raise InputError(
        f"cannot tell which line ends are the ports; {_ASK}. "
        + f"{count} feeds reach a connector or the board's edge. " * (count > 2)
        + f"Line ends lie at {_described(list(dict.fromkeys(likely)) or ends)}"
    )


def _remarks_on_open_feeds(
    copper: MultiPolygon, ports: Sequence[LineEnd], feed_width_mm: float | None, evidence: PortEvidence, are_named: bool
) -> list[str]:
    others = open_feeds(copper, ports, feed_width_mm, evidence)
    if not others:
        return []
    count, places = len(ports) + len(others), _places([feed.tip for feed in others])
    remark = (
        f"there are {count} feeds: {len(ports)} with a port, and more at a connector or the board's edge, at {places}"
    )
    if not are_named and any(feed.has_connector and feed.is_coupled for feed in others):
        raise InputError(f"{remark}; {_ASK}. The first two end at {_described(ports)}")
    return [f"{remark}. Those are left open, unless each is given a --port"]


def _by_shape(
    copper: MultiPolygon, ends: Sequence[LineEnd], feed_width_mm: float | None, evidence: PortEvidence
) -> tuple[list[LineEnd], list[LineEnd], list[str]]:
    """The feeds, or none if the shape leaves them open; the ends worth naming; and notes."""
    slender = [end for end in ends if end.bluntness <= 1]
    parts, with_lines = islands(copper), {end.island for end in slender}
    grounds = {k for k, part in enumerate(parts) if k not in with_lines and evidence.has_via(part)}
    found = routes(copper, ends, grounds)[:2]
    likely = [end for route in found for end in (route.low, route.high)] + slender
    if len(slender) == 2 and not any(route.matched and route.certain for route in found):
        return _in_order(slender), likely, []  # a bend or a hairpin: its only ends are not opposite
    route = choose_route(copper, found[0], found[1], feed_width_mm) if len(found) == 2 else next(iter(found), None)
    if route is None or not route.certain:
        return [], likely, []
    feeds = _in_order([route.low, route.high])
    note = f"the long axis ends in stubs, so the ports are at {_described(feeds)}; --port moves them"
    return feeds, likely, [note] * (route is not found[0])


def _in_order(pair: list[LineEnd]) -> list[LineEnd]:
    first, second = pair
    heading = first.outward - second.outward
    apart = heading if math.hypot(*heading) > 1.9 else first.centre - second.centre
    axis = 0 if abs(apart[0]) >= abs(apart[1]) - 1e-6 else 1
    return sorted(pair, key=lambda end: end.centre[axis])


def _places(areas: Sequence[BaseGeometry]) -> str:
    return listing((position(*area.centroid.coords[0]) for area in areas), most=6)


def _described(ends: Sequence[LineEnd]) -> str:
    return listing((end.describe() for end in ends), most=6)
