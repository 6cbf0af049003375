"""Copper that was read back: cutting it to the filter, and holding it against the design."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely
from shapely import MultiPolygon, Point, Polygon
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.gaps.hairlines import find_gaps
from layoutgen.artwork.read.merge import clean_copper
from layoutgen.artwork.read.result import counted
from layoutgen.board import Board, Port
from layoutgen.checks.files.differences import (
    SAME_MM,
    WITHIN,
    at,
    cells_and_launches,
    cells_of,
    differences,
    listed,
    nearest_cell,
)
from layoutgen.fab import layers
from layoutgen.fab.lands import is_seated
from layoutgen.fab.sides import LEFT, RIGHT, moved, side_of, within_planes
from layoutgen.network.verdict import Check
from layoutgen.store.board_record import PlacedCell
from layoutgen.store.record import Design


def between_planes(copper: BaseGeometry, ports: Sequence[Port]) -> shapely.MultiPolygon:
    return clean_copper(copper.intersection(within_planes(ports)))


def ports_on(strip: BaseGeometry, ports: Sequence[Port]) -> list[Port | None]:
    """Each port with the width that the copper really has there; None where there is no line."""
    return [_port_on(strip, port) for port in ports]


def _port_on(strip: BaseGeometry, port: Port) -> Port | None:
    side = side_of(port)
    near, middle, far = (moved(side, port.x_mm, port.y_mm, -1e-4, across) for across in (-1e3, 0, 1e3))
    for cut in shapely.get_parts(strip.intersection(shapely.LineString([near, far]))):
        if cut.distance(Point(middle)) < port.width_mm / 4:
            left, low, right, high = cut.bounds
            if side in (LEFT, RIGHT):
                return replace(port, y_mm=(low + high) / 2, width_mm=high - low)
            return replace(port, x_mm=(left + right) / 2, width_mm=right - left)
    return None


def cut_to_planes(board: Board, planes: Sequence[Port]) -> Board | None:
    """The filter alone, with its own vias and the ports that its copper has. None if a plane has no line."""
    strip = between_planes(board.copper, planes)
    ports = [port for port in ports_on(strip, planes) if port]
    if len(ports) < len(planes):
        return None
    vias = [via for via in board.vias if strip.dwithin(Point(via.x_mm, via.y_mm), via.diameter_mm / 2)]
    return replace(board, copper=strip, ports=ports, vias=vias)


def signal_copper(copper: BaseGeometry, planes: Sequence[Port]) -> MultiPolygon:
    """The filter and its feeds: each piece that reaches between the planes."""
    inside = within_planes(planes, SAME_MM)
    return MultiPolygon([piece for piece in shapely.get_parts(copper) if piece.intersects(inside)])


def check_as_designed(copper: BaseGeometry, design: Design, whole_board: bool) -> Check:
    drawn = design.board.area(layers.TOP_COPPER)
    if not whole_board:
        copper, drawn = between_planes(copper, design.ports), between_planes(drawn, design.ports)
    found = differences(copper, drawn, cells_and_launches(design))
    return Check("as designed", not found, listed(found) or f"the copper is the design's {WITHIN}")


def check_connections(copper: BaseGeometry, design: Design) -> Check:
    """Between the planes, the copper must be joined and parted as the design's is."""
    ports, cells = design.ports, cells_of(design)
    strip, drawn = (between_planes(area, ports) for area in (copper, design.board.area(layers.TOP_COPPER)))
    for number, (port, found) in enumerate(zip(ports, ports_on(strip, ports), strict=True), 1):
        if found is None:
            return Check("connected", False, f"port {number} at ({port.x_mm:.3f}, {port.y_mm:.3f}) mm has no copper")
    pieces = list(drawn.geoms)
    parts = design.board.components
    loose = [
        f"{part.reference} does not lie across a gap in the copper" for part in parts if not is_seated(part, strip)
    ]
    if faults := [*_breaks(strip, pieces, ports, cells), *_bridges(strip, pieces, cells), *loose]:
        return Check("connected", False, listed(faults))
    if parts:
        return Check(
            "connected",
            True,
            f"the copper is joined and parted as designed, with {counted(len(parts), 'part')} across it",
        )
    if len(pieces) == 1:
        return Check("connected", True, "one piece of copper joins the ports")
    return Check("connected", True, f"{len(pieces)} pieces of copper, joined and parted as designed")


def _breaks(
    strip: MultiPolygon, drawn: Sequence[Polygon], ports: Sequence[Port], cells: Sequence[PlacedCell]
) -> Iterator[str]:
    planes = [Point(port.x_mm, port.y_mm) for port in ports]
    for piece in drawn:
        parts = _overlapping(piece, strip.geoms)
        if not parts:
            yield f"{nearest_cell(piece, cells).label} is missing {at(piece)}"
        if len(parts) < 2:
            continue
        first = min(parts, key=planes[0].distance)
        at_ports = [min(parts, key=plane.distance) for plane in planes if piece.dwithin(plane, SAME_MM)]
        parts_ports = any(not part.equals(at_ports[0]) for part in at_ports)
        if gaps := [gap for gap in find_gaps(MultiPolygon(parts)) if gap.separates]:
            width, place = gaps[0].width_mm, Point(gaps[0].x_mm, gaps[0].y_mm)
        else:
            across = shapely.shortest_line(first, MultiPolygon([part for part in parts if part is not first]))
            width, place = across.length, across.centroid
        yield (
            f"open circuit: {'the ports are not connected, ' * parts_ports}a gap of {1e3 * width:.0f} um {at(place)} "
            f"in {nearest_cell(place, cells).label}"
        )


def _bridges(strip: MultiPolygon, drawn: Sequence[Polygon], cells: Sequence[PlacedCell]) -> Iterator[str]:
    for part in strip.geoms:
        if len(joined := _overlapping(part, drawn)) < 2:
            continue
        for extra in shapely.get_parts(part.difference(MultiPolygon(joined))):
            if len(touched := [piece for piece in joined if piece.dwithin(extra, SAME_MM)]) > 1:
                one, other = (
                    nearest_cell(piece.intersection(extra.buffer(0.05)), cells).label for piece in touched[:2]
                )
                yield f"short circuit: {one} is joined to {other} {at(extra)}"


def _overlapping(shape: Polygon, pieces: Sequence[Polygon]) -> list[Polygon]:
    return [piece for piece in pieces if piece.intersection(shape).area > SAME_MM**2]
