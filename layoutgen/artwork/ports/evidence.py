"""What shows that a line end is a port: a connector, the board's edge, ground pads, a pad, a mask opening."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely import LineString, MultiPoint, MultiPolygon, Point, Polygon
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.ports.line_ends import LineEnd
from layoutgen.artwork.read import Pad
from layoutgen.artwork.read.merge import islands

# What each sign adds to an end's claim. A claim must be strong, and lead the next clearly, to decide alone.
CONNECTOR, _BETWEEN_GROUNDS, _BARED, _ON_PAD, _RIGHT_WIDTH, _PATCH_WIDTH = 12, 2, 2, 1, 1, -2
STRONG, CLEAR_LEAD = 3, 2
MATCHED = 0.25  # as a misfit: a line so far off in width is within some 15 % of the impedance

AT_EDGE_MM, _NEAR_EDGE_MM = 1.0, 5.0
_EDGE_STEPS_MM = (AT_EDGE_MM, 2.5, _NEAR_EDGE_MM)  # an end gains one for each that it is within
_POUR_SHARE, _FEWEST_STITCHES = 0.12, 2
_BLUNTEST_PORT = 4.0
_CONNECTOR_NAME = re.compile(r"(J|P|X|CN|CON|CONN|SMA|RF|PORT|SP)_?\d+", re.IGNORECASE)
_GROUND_NET = re.compile(r"/?(\w?GND\w*|GROUND|EARTH|VSS|0)", re.IGNORECASE)


@dataclass(frozen=True)
class PortEvidence:
    """What is known besides the copper. `vias` are those to ground; `openings` is None without a mask layer.

    `lands` are the pads of parts, which are no ports.
    """

    outline: BaseGeometry | None = None
    pads: Sequence[Pad] = ()
    openings: BaseGeometry | None = None
    vias: MultiPoint = field(default_factory=MultiPoint)
    lands: Sequence[BaseGeometry] = ()

    def has_via(self, area: BaseGeometry) -> bool:
        return bool(area.intersects(self.vias))


def weigh(
    copper: MultiPolygon, ends: Sequence[LineEnd], feed_width_mm: float | None, evidence: PortEvidence
) -> dict[LineEnd, int]:
    """Each end's claim to be a port. An end that is shorted to ground has none, and is left out."""
    parts = islands(copper)
    pins = connector_pins(evidence)
    grounds = shapely.STRtree([pad.shape for pad in ground_pads(evidence)])
    live = [end for end in ends if not _is_shorted(end, parts[end.island], evidence)]
    live = [end for end in live if not grounds.query(Point(end.centre), "dwithin", 1e-3).size]
    claims = dict.fromkeys(live, 0)
    plausible = [end for end in live if end.bluntness <= _BLUNTEST_PORT]
    to_edge = {end: _distance_to_edge(end, parts[end.island], evidence) for end in plausible}
    pads = shapely.STRtree([pad.shape for pad in evidence.pads if pad.function != "ViaPad"])
    for end in plausible:
        tip = Point(end.centre - min(0.1, end.depth_mm / 2) * end.outward)
        on_pad = end.in_wide_pad or pads.query(tip, "intersects").size > 0
        is_near = to_edge[end] <= _NEAR_EDGE_MM
        is_flanked = (is_near or on_pad) and _is_between_grounds(end, parts, evidence)
        claims[end] = (
            sum(to_edge[end] <= step for step in _EDGE_STEPS_MM)
            + _BETWEEN_GROUNDS * is_flanked
            + _BARED * _is_bared(tip, parts[end.island], evidence.openings)
            + _ON_PAD * on_pad
        )
        if feed_width_mm:
            claims[end] += _RIGHT_WIDTH * (end.misfit(feed_width_mm) <= MATCHED)
            claims[end] += _PATCH_WIDTH * (end.port.width_mm > 2.5 * feed_width_mm)
    for pad in pins:
        if on_pin := [end for end in plausible if pad.shape.dwithin(end.extent, 0.05)]:
            claims[min(on_pin, key=lambda end: (min(to_edge[end], _NEAR_EDGE_MM), end.bluntness))] += CONNECTOR
    # A ground pad in a pour looks like a feed. But so does a feed whose shorted stubs join it to the pour.
    pours = {k for k in {end.island for end in plausible} if is_pour(parts[k], evidence.vias, copper.envelope.area)}
    apart = {end: claim for end, claim in claims.items() if end.island not in pours or claim >= CONNECTOR}
    return apart if sum(claim >= STRONG + CLEAR_LEAD for claim in apart.values()) > 1 else claims


def is_pour(island: Polygon, vias: MultiPoint, board_area: float) -> bool:
    """Whether it is a wide sheet of copper that is stitched to ground. A filter with shorted stubs is not wide."""
    if island.area < _POUR_SHARE * board_area or len(shapely.get_parts(vias.intersection(island))) < _FEWEST_STITCHES:
        return False
    return bool(island.area > 0.6 * island.convex_hull.area)


def is_on_ground(pad: Pad) -> bool:
    return bool(_GROUND_NET.fullmatch(pad.net))


def is_connector(pad: Pad) -> bool:
    return pad.function == "ConnectorPad" or bool(_CONNECTOR_NAME.fullmatch(pad.component))


def connector_pins(evidence: PortEvidence) -> list[Pad]:
    """Without the ground pads, which are on a ground net, have vias, or share one pin number."""
    pads = [pad for pad in evidence.pads if is_connector(pad)]
    uses = Counter((pad.component, pad.pin) for pad in pads)
    fewest = {name: min(count for (owner, _), count in uses.items() if owner == name) for name, _ in uses}
    return [
        pad
        for pad in pads
        if uses[pad.component, pad.pin] == fewest[pad.component]
        and not is_on_ground(pad)
        and not evidence.has_via(pad.shape)
    ]


def numbered_ends(claims: dict[LineEnd, int], evidence: PortEvidence) -> list[LineEnd]:
    """The ends on connectors whose pins count from 1 to 3 or more, as on our own boards. Bought ones all have pin 1."""
    pins = sorted(connector_pins(evidence), key=lambda pad: pad.pin)
    if len(pins) < 3 or [pad.pin for pad in pins] != [str(number + 1) for number in range(len(pins))]:
        return []
    claimed = [end for end, claim in claims.items() if claim >= CONNECTOR]
    found = [[end for end in claimed if pad.shape.dwithin(end.extent, 0.05)] for pad in pins]
    return [max(own, key=claims.__getitem__) for own in found] if all(found) else []


def ground_pads(evidence: PortEvidence) -> list[Pad]:
    pins = connector_pins(evidence)
    fitted = {pin.component for pin in pins} - {""}
    grounds = [pad for pad in evidence.pads if pad.pin and (is_on_ground(pad) or pad.component in fitted)]
    return [pad for pad in grounds if pad not in pins]


def _is_shorted(end: LineEnd, island: Polygon, evidence: PortEvidence) -> bool:
    width = end.port.width_mm
    behind = LineString([end.centre, end.centre - min(max(width, 1.0), 3.0) * end.outward])
    tip = behind.buffer(width / 2, cap_style="flat").union(end.extent)
    return evidence.has_via(tip) and evidence.has_via(tip.intersection(island))


def _distance_to_edge(end: LineEnd, island: Polygon, evidence: PortEvidence) -> float:
    """Straight ahead from the end's tip. Infinite if the edge is not known, or the line's own copper is in the way."""
    if evidence.outline is None:
        return np.inf
    tip = end.centre + np.max((shapely.get_coordinates(end.extent) - end.centre) @ end.outward) * end.outward
    ahead = LineString([tip + 1e-3 * end.outward, tip + 1.01 * _NEAR_EDGE_MM * end.outward])
    outside = ahead.difference(evidence.outline)
    if outside.is_empty or (ahead.intersects(island) and not evidence.has_via(island)):
        return np.inf
    return float(outside.distance(Point(tip)))


def _is_between_grounds(end: LineEnd, parts: Sequence[Polygon], evidence: PortEvidence) -> bool:
    """Whether ground lies close by on both sides, about equally far off."""
    width, own = end.port.width_mm, parts[end.island]
    across, reach = np.array([-end.outward[1], end.outward[0]]), max(2 * width, 3.0)
    start = end.centre - min(end.depth_mm / 2, 1.0) * end.outward
    gaps = []
    for side in (across, -across):
        beside = LineString([start + side * (width / 2 + 0.02), start + side * (width / 2 + reach)])
        met = [(part.intersection(beside).distance(Point(start)), part) for part in parts if part.intersects(beside)]
        if not met:
            return False
        gap, ground = min(met, key=lambda pair: pair[0])
        if not (evidence.has_via(ground) if not evidence.vias.is_empty else ground is not own):
            return False
        gaps.append(gap - width / 2)
    return bool(max(gaps) <= 1.3 * min(gaps) + 0.02)


def _is_bared(tip: Point, island: Polygon, openings: BaseGeometry | None) -> bool:
    """Whether the mask is opened here for soldering, and not over the whole circuit."""
    if openings is None:
        return False
    window = next((part for part in islands(openings) if part.intersects(tip)), None)
    if window is None:
        return False
    left, bottom, right, top = shapely.total_bounds([openings, island])
    x0, y0, x1, y1 = window.bounds
    is_local = max(x1 - x0, y1 - y0) < 0.5 * max(right - left, top - bottom)
    return bool(is_local and window.intersection(island).area < 0.5 * island.area)
