"""A board made ready to mesh: turned to the axes, tidied, cut down to what matters, and given its feeds."""

import math
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from layoutgen.arrays import Floats, left_of, unit
from layoutgen.board import Board, Component, Port, Via
from layoutgen.board.walls import Walls
from layoutgen.em.lines.coating import coverage
from layoutgen.em.mesh.bodies import check_pads
from layoutgen.em.mesh.coplanar import coplanar_sides, in_front
from layoutgen.em.mesh.feeds import Feed, FeedShape, check_feed_clearance, feed_length, port_edges
from layoutgen.em.mesh.grading import Sizing
from layoutgen.em.mesh.outline import main_direction, tidy
from layoutgen.em.mesh.pads import centres_of, square_pads
from layoutgen.em.mesh.pours import FELT_WITHIN, felt_region, find_grounds, sharpened, unstitched, with_returns

_GRID = 1e-6  # mm


@dataclass(frozen=True)
class Scene:
    """In axes turned by `angle` from the board's. `circuit` is the copper that is not ground; None for all of it."""

    angle: float
    copper: BaseGeometry
    circuit: BaseGeometry | None
    vias: list[Via]
    feeds: list[Feed]
    mask_openings: BaseGeometry | None
    unstitched: list[tuple[Floats, float]]  # ground far from any via: where on the board, and how far
    parts: list[Component]
    walls: Walls | None

    @classmethod
    def of(cls, board: Board, sizing: Sizing) -> "Scene":
        copper, vias = _with_barrels(_own_copy(board.copper), list(board.vias))
        check_pads(board.parts, copper)
        at_ports = shapely.multipoints([(port.x_mm, port.y_mm) for port in board.ports])
        pieces = shapely.get_parts(copper)
        # Axis-aligned rectangles have the quickest and most exact integrals, so turn the copper to suit.
        apart = shapely.distance(pieces, at_ports)
        angle = main_direction(shapely.multipolygons(pieces[apart < apart.min() + 1e-2]) if vias else copper)
        copper, vias = _turned_shape(copper, -angle), [_turned_via(via, -angle) for via in vias]
        ports = [_turned_port(port, -angle) for port in board.ports]
        parts = [
            replace(part, pads_mm=(_turned(part.pads_mm[0], -angle), _turned(part.pads_mm[1], -angle)))
            for part in board.parts
        ]
        openings = board.mask_openings and _turned_shape(_own_copy(board.mask_openings), -angle)

        walls = (box := Walls.of(board)) and box.turned(-angle)
        circuit, loose = None, list[tuple[Floats, float]]()
        if vias:
            pads = np.reshape([part.pads_mm for part in parts], (-1, 2))
            copper, circuit, vias, loose = _without_distant_ground(copper, vias, ports, pads, sizing, walls)
            copper = square_pads(copper, vias, min(2 * sizing.height, sizing.wavelength / 20) + 0.5)
        if circuit is not None:
            # Squared pads and corners may reach back into the way of a feed.
            copper = sharpened(copper, circuit, sizing.height)
            copper = shapely.difference(copper, _way_of_feeds(ports, circuit, sizing.height, walls), grid_size=_GRID)
        copper = tidy(copper, 0.025 * sizing.height / sizing.density**2)

        feeds = []
        for port, edge in zip(ports, port_edges(copper, ports, list(board.ports)), strict=True):
            behind = left_of(unit(edge[1] - edge[0])) * 0.1
            flanks = np.array([[edge[0] + behind, edge[0]], [edge[1], edge[1] + behind]])
            masked = float(coverage(flanks, openings, board.substrate).mean())
            sides, bridges = coplanar_sides(edge, copper, circuit, sizing.height)
            if bridges:
                copper = shapely.union_all([copper, *bridges], grid_size=_GRID / 10)
            feeds.append(Feed.on(edge, FeedShape.of(edge, sides, masked, _lead(port, walls, sizing.height)), sizing))
        check_feed_clearance(copper, feeds, list(board.ports))
        back = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
        loose = [(point @ back, reach) for point, reach in loose]
        return cls(angle, copper, circuit, vias, feeds, openings, loose, parts, walls)


def _own_copy(shape: BaseGeometry) -> BaseGeometry:
    """Shapely's tests index a geometry in place, which is not safe while another thread solves the same board."""
    return shapely.from_wkb(shape.wkb)


def _with_barrels(copper: BaseGeometry, vias: list[Via]) -> tuple[BaseGeometry, list[Via]]:
    """A hole that only cuts the copper's edge brings its own rim. One that misses the copper carries no current."""
    if not vias:
        return copper, vias
    centres, radii = centres_of(vias), np.array([via.diameter_mm / 2 for via in vias])
    shapely.prepare(copper)
    touching = shapely.dwithin(copper, shapely.points(centres), 0.999 * radii)
    rims = shapely.buffer(shapely.points(centres), radii, quad_segs=8)
    bare = touching & ~shapely.covers(copper, shapely.buffer(shapely.points(centres), 0.7 * radii))
    if bare.any():
        copper = shapely.union_all([copper, *rims[bare]], grid_size=_GRID)
    return copper, list(compress(vias, touching))


def _without_distant_ground(
    copper: BaseGeometry, vias: list[Via], ports: list[Port], pads: Floats, sizing: Sizing, walls: Walls | None
) -> tuple[BaseGeometry, BaseGeometry | None, list[Via], list[tuple[Floats, float]]]:
    """The copper and vias that are left, and the circuit among them. Ground also makes way for the feeds.

    In a box no ground is distant: wherever it lies, it moves the resonances.
    """
    centres = centres_of(vias)
    circuit, grounds = find_grounds(copper, centres, ports, sizing)
    if not grounds or circuit.is_empty:
        return copper, None, vias, []
    circuit = with_returns(circuit, grounds, pads, sizing.height)
    region = copper.envelope.buffer(1, join_style="mitre") if walls else felt_region(circuit, grounds, sizing.height)
    whole = [ground.shape for ground in grounds if _is_small(ground.shape, sizing) and ground.shape.intersects(region)]
    kept = shapely.union_all([region, *shapely.buffer(shapely.envelope(whole), 1e-3, join_style="mitre")])
    kept = kept.union(circuit.buffer(1e-3, join_style="mitre"))
    kept = kept.difference(_way_of_feeds(ports, circuit, sizing.height, walls))
    parts = [
        part
        for part in shapely.get_parts(shapely.intersection(copper, kept, grid_size=_GRID))
        if part.area and _matters(part, circuit, centres, math.inf if walls else FELT_WITHIN * sizing.height)
    ]
    copper = shapely.MultiPolygon(parts)
    inside = shapely.intersects_xy(copper, *centres.T)
    return copper, circuit, list(compress(vias, inside)), unstitched(grounds, vias, circuit, sizing)


def _lead(port: Port, walls: Walls | None, height: float) -> float:
    """How far a feed must run to pass through its wall, if further than anyway. Coarse steps share standards."""
    lead = height * math.ceil(walls.lead_mm(port) / height) if walls else 0.0
    return lead if lead > feed_length(port.width_mm, height) else 0.0


def _way_of_feeds(ports: list[Port], circuit: BaseGeometry, height: float, walls: Walls | None) -> BaseGeometry:
    ahead = shapely.union_all([in_front(port, height, _lead(port, walls, height)) for port in ports])
    return ahead.difference(circuit.buffer(1e-3, join_style="mitre"))


def _is_small(shape: BaseGeometry, sizing: Sizing) -> bool:
    """Whether a ground costs no more whole than cut."""
    return bool(shape.envelope.area < (4 * sizing.height) ** 2)


def _matters(part: BaseGeometry, circuit: BaseGeometry, vias: Floats, reach: float) -> bool:
    """A piece of ground that was cut off from its vias would float, which is further from the truth than none."""
    apart = part.distance(circuit)
    return bool(apart < _GRID or (apart < reach and shapely.intersects_xy(part, *vias.T).any()))


def _turned_shape(shape: BaseGeometry, angle: float) -> BaseGeometry:
    return affinity.rotate(shape, angle, (0, 0), use_radians=True) if angle else shape


def _turned(point: tuple[float, float], angle: float) -> tuple[float, float]:
    turned = complex(*point) * complex(math.cos(angle), math.sin(angle))
    return turned.real, turned.imag


def _turned_via(via: Via, angle: float) -> Via:
    return Via(*_turned((via.x_mm, via.y_mm), angle), via.diameter_mm)


def _turned_port(port: Port, angle: float) -> Port:
    return Port(*_turned((port.x_mm, port.y_mm), angle), port.width_mm, port.angle_deg + math.degrees(angle))
