"""Tells the circuit's copper from the grounds, lettering and other circuits that share its layer."""

from collections.abc import Sequence

import shapely
from shapely import MultiPoint, MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.board.account import Account
from layoutgen.artwork.ports.evidence import is_pour
from layoutgen.artwork.read.merge import islands
from layoutgen.artwork.read.result import extent
from layoutgen.board import Port
from layoutgen.board.parts import Point

_WIDEST_LINE_MM = 6.0
_VIA_REACH_MM = 1.5
_LAUNCH_MM = 8.0
_LARGE_SHARE = 0.25

Joints = Sequence[tuple[Point, Point]]  # the two pads of each part


def live_copper(
    copper: MultiPolygon, holes: MultiPoint, board_area: float, ports: Sequence[Port] = (), joints: Joints = ()
) -> BaseGeometry:
    """What carries the signal, as far as shape tells: not pours, ground pads or what lies close round a via."""
    pads = MultiPoint([point for joint in joints for point in joint])
    kept, fed = [], port_islands(copper, ports)
    launches = shapely.MultiPoint([(port.x_mm, port.y_mm) for port in ports]).buffer(_LAUNCH_MM)
    for number, island in enumerate(islands(copper)):
        own = holes.intersection(island)
        if (
            ports
            and number not in fed
            and not own.is_empty
            and ((launches.covers(island) and not pads.intersects(island)) or is_pour(island, holes, board_area))
        ):
            continue
        is_large = island.area > _LARGE_SHARE * board_area
        if number in fed and not is_large:
            kept.append(island)
        elif is_large or not own.is_empty:
            wide = island.buffer(-_WIDEST_LINE_MM / 2, quad_segs=2).buffer(_WIDEST_LINE_MM, quad_segs=2)
            left = island.difference(wide).difference(own.buffer(_VIA_REACH_MM, quad_segs=2))
            # The corners and rims of a pour or a ground pad are no circuit.
            if is_large or left.area > 0.3 * island.area:
                kept += [part for part in islands(left) if part.area > 0.02 * min(left.area, island.area)]
            kept += _feeds_of(island, own, ports) if number in fed else []
        else:
            kept.append(island)
    return shapely.union_all(kept) if kept else copper


def _feeds_of(island: Polygon, vias: BaseGeometry, ports: Sequence[Port]) -> list[Polygon]:
    """The lines from the ports, where a short joins them to a pour. Its vias are near them, but across a gap."""
    wide = island.buffer(-_WIDEST_LINE_MM / 2, quad_segs=2).buffer(_WIDEST_LINE_MM / 2, join_style="mitre")
    grounds = [
        part
        for via in shapely.get_parts(vias)
        for part in islands(island.intersection(via.buffer(_VIA_REACH_MM, quad_segs=2)))
        if part.intersects(via)
    ]
    ends = shapely.MultiPoint([(port.x_mm, port.y_mm) for port in ports])
    return [
        part for part in islands(island.difference(shapely.union_all([wide, *grounds]))) if part.dwithin(ends, 0.01)
    ]


def port_islands(copper: MultiPolygon, ports: Sequence[Port]) -> list[int]:
    return [int(shapely.distance(copper.geoms, shapely.Point(port.x_mm, port.y_mm)).argmin()) for port in ports]


def near_the_circuit(
    copper: MultiPolygon,
    ports: Sequence[Port],
    vias: MultiPoint,
    reach_mm: float,
    account: Account,
    joints: Joints = (),
) -> MultiPolygon:
    """The ports' copper, and whatever is coupled to it from one piece to the next by a part, or within `reach_mm`.

    A stitched pour passes no coupling on, or it would bring in all that is on the board.
    """
    parts = islands(copper)
    tree, kept = shapely.STRtree(parts), set(port_islands(copper, ports))
    waiting = list(kept)
    joined = [set(tree.query(MultiPoint(joint), "intersects").tolist()) for joint in joints]
    while waiting:
        near = set(tree.query(parts[own := waiting.pop()], "dwithin", reach_mm).tolist())
        for other in near.union(*(pair for pair in joined if own in pair)) - kept:
            kept.add(other)
            waiting += [other] * (not is_pour(parts[other], vias, copper.envelope.area))
    for part in (part for number, part in enumerate(parts) if number not in kept):
        account.leave_out(piece_name(part), f"over {reach_mm:.3g} mm from the circuit", matters=True)
    return MultiPolygon([parts[k] for k in sorted(kept)])


def piece_name(copper: BaseGeometry) -> str:
    return f"copper {extent(copper)}"
