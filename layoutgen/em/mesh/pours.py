"""Grounded top copper: telling it from the circuit, and keeping only as much of it as the circuit feels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutgen.arrays import Floats, cross, dot, norm, sides, turns, unit
from layoutgen.board import Port, Via
from layoutgen.em.mesh.coplanar import in_front
from layoutgen.em.mesh.grading import Sizing
from layoutgen.em.mesh.outline import reshaped, rings_of, segments_of

FELT_WITHIN = 6  # heights: a ground further off changes a line's impedance by under 0.1 %
_SLENDER = 2.5  # mean widths from the nearest via, past which copper is a shorted line
_POUR_VIAS = 6
RESONANT_REACH = 1 / 5  # wavelengths from a via's wall: a quarter, less what the via's inductance stands for


@dataclass(frozen=True)
class Ground:
    """One grounded region, with points all over it and each one's nearest via."""

    shape: BaseGeometry
    samples: Floats
    nearest_vias: Floats

    @classmethod
    def of(cls, shape: BaseGeometry, vias: Floats, height: float) -> "Ground":
        step = max(height / 2, shape.length / 400)
        x0, y0, x1, y1 = shape.bounds
        grid = np.stack(np.meshgrid(np.arange(x0, x1, 2 * step), np.arange(y0, y1, 2 * step)), axis=-1).reshape(-1, 2)
        rim = shapely.get_coordinates(shapely.segmentize(shape.simplify(height / 10), step))
        samples = np.concatenate([rim, grid[shapely.contains_xy(shape, *grid.T)]])
        return cls(shape, samples, vias[shapely.STRtree(shapely.points(vias)).nearest(shapely.points(samples))])

    @property
    def reaches(self) -> Floats:
        return norm(self.samples - self.nearest_vias)

    def root_at(self, joint: BaseGeometry, height: float) -> BaseGeometry:
        """The part of it through which a current that enters there runs to the nearest vias."""
        reach = joint.distance(shapely.multipoints(self.nearest_vias)) + height
        return self.shape.intersection(joint.envelope.buffer(reach, join_style="mitre"))

    def furthest_from(self, vias: Sequence[Via]) -> tuple[Floats, float]:
        """The point that is furthest from the wall of any of its vias, and that distance."""
        holes = np.array([(via.x_mm, via.y_mm, via.diameter_mm / 2) for via in vias])
        holes, points = holes[shapely.intersects_xy(self.shape, *holes[:, :2].T)], shapely.points(self.samples)
        reaches = self.reaches
        for radius in np.unique(holes[:, 2]):
            centres = holes[holes[:, 2] == radius, :2]
            nearest = centres[shapely.STRtree(shapely.points(centres)).nearest(points)]
            reaches = np.minimum(reaches, norm(self.samples - nearest) - radius)
        return self.samples[reaches.argmax()], float(reaches.max())


def find_grounds(
    copper: BaseGeometry, vias: Floats, ports: Sequence[Port], sizing: Sizing
) -> tuple[BaseGeometry, list[Ground]]:
    """The circuit, and the grounds. A resonator that is shorted at its end is part of the circuit."""
    circuit, grounds = [], []
    pieces, port_width = shapely.get_parts(copper), max(port.width_mm for port in ports)
    ends = shapely.multipoints([(port.x_mm, port.y_mm) for port in ports])
    with_ports = shapely.STRtree(pieces).nearest(shapely.get_parts(ends))
    ahead = shapely.union_all([in_front(port, sizing.height).buffer(-1e-2) for port in ports])
    for number, piece in enumerate(pieces):
        own = vias[shapely.intersects_xy(piece, *vias.T)]
        if not len(own):
            circuit.append(piece)
            continue
        whole = Ground.of(piece, own, sizing.height)
        width = 2 * piece.area / piece.length
        slender = whole.reaches.max() > max(_SLENDER * width, sizing.wavelength / 24)
        resonator = slender and width < max(3 * port_width, 6 * sizing.height) and not piece.intersects(ahead)
        pours = _pours_within(piece, own, ends, max(0.75 * port_width, 1.5 * sizing.height), sizing)
        rest = shapely.difference(piece, shapely.union_all([pour.shape for pour in pours])) if pours else piece
        # Resonators may grow out of a pour, and make one piece with it.
        loose = np.flatnonzero((whole.reaches > sizing.wavelength / 8) & shapely.intersects_xy(rest, *whole.samples.T))
        if not (number in with_ports or resonator or (pours and len(loose))):
            grounds.append(whole)
        else:
            lines = [part for part in shapely.get_parts(rest) if not pours or _is_line(part, vias, ends, sizing)]
            circuit += [_with_roots(lines, pours, sizing.height)] if pours else lines
            grounds += pours
    return shapely.union_all(circuit), grounds


def _pours_within(
    piece: BaseGeometry, vias: Floats, ports: BaseGeometry, radius: float, sizing: Sizing
) -> list[Ground]:
    """The parts that are wider than any line, and have too many vias to resonate."""
    if len(vias) < _POUR_VIAS:
        return []
    wide = piece.buffer(-radius, join_style="mitre").buffer(radius + 1e-4, join_style="mitre").intersection(piece)
    pours = []
    for part in shapely.get_parts(wide):
        own = vias[shapely.intersects_xy(part, *vias.T)]
        if len(own) >= _POUR_VIAS and part.area and part.distance(ports) > 1e-2:
            pour = Ground.of(part, own, sizing.height)
            if np.quantile(pour.reaches, 0.9) < sizing.wavelength / 6:
                pours.append(pour)
    return pours


def _with_roots(lines: list[BaseGeometry], pours: list[Ground], height: float) -> BaseGeometry:
    """The lines, and the pour around the end of each."""
    whole, roots = shapely.union_all(lines), []
    for pour in pours:
        joints = shapely.get_parts(pour.shape.intersection(whole.buffer(1e-3, join_style="mitre")))
        roots += [pour.root_at(joint, height) for joint in joints[shapely.area(joints) > 0]]
    return shapely.union_all([whole, *roots])


def with_returns(circuit: BaseGeometry, grounds: list[Ground], pads: Floats, height: float) -> BaseGeometry:
    """The circuit, and the ground around each pad of a part that lies on one."""
    roots = [
        ground.root_at(shapely.Point(pad).buffer(1e-3), height)
        for ground in grounds
        for pad in pads[shapely.intersects_xy(ground.shape, *pads.T)]
    ]
    return shapely.union_all([circuit, *roots]) if roots else circuit


def _is_line(part: BaseGeometry, vias: Floats, ports: BaseGeometry, sizing: Sizing) -> bool:
    """Whether what sticks out of a pour is more than one of its corners or fingers."""
    return bool(
        part.distance(ports) < 1e-2 or Ground.of(part, vias, sizing.height).reaches.max() > sizing.wavelength / 24
    )


def felt_region(circuit: BaseGeometry, grounds: list[Ground], height: float) -> BaseGeometry:
    """Boxes around the circuit that hold the grounds' near edges, and the vias that those edges rely on."""
    margin, rough = 2.0 * height, circuit.simplify(height / 20)
    for ground in grounds:
        apart = shapely.distance(rough, shapely.points(ground.samples))
        near = apart < min(apart.min() + height, FELT_WITHIN * height)
        if near.any():
            to_vias = shapely.distance(rough, shapely.points(ground.nearest_vias[near]))
            margin = max(margin, to_vias.max() + height, apart[near].min() + 2 * height)
    outline = segments_of(rings_of(shapely.segmentize(circuit.simplify(height / 4), 2 * margin), keep_straight=True))
    # Corners on a coarse grid leave the ground few steps to mesh.
    middle, step = np.reshape(circuit.bounds, (2, 2)).mean(axis=0), margin / 2
    low = middle + step * np.floor((outline.min(axis=1) - margin - middle) / step + 1e-6)
    high = middle + step * np.ceil((outline.max(axis=1) + margin - middle) / step - 1e-6)
    return shapely.union_all([*shapely.box(*low.T, *high.T), circuit])


def unstitched(
    grounds: list[Ground], vias: Sequence[Via], circuit: BaseGeometry, sizing: Sizing
) -> list[tuple[Floats, float]]:
    """Of each ground near the circuit that can resonate: the point furthest from a via, and that distance."""
    near = [ground for ground in grounds if circuit.dwithin(ground.shape, FELT_WITHIN * sizing.height)]
    most = RESONANT_REACH * sizing.wavelength
    worst = [ground.furthest_from(vias) for ground in near if ground.reaches.max() > most]
    return [(point, reach) for point, reach in worst if reach > most]


def sharpened(copper: BaseGeometry, circuit: BaseGeometry, height: float) -> BaseGeometry:
    """The copper with the grounds' small rounded corners square, unless that would bring one nearer the circuit."""
    shapely.prepare(circuit)

    def sharp(piece: BaseGeometry) -> BaseGeometry | None:
        if shapely.get_num_coordinates(piece) < 8:
            return None
        rings = [_sharpened_ring(ring, circuit, height) for ring in rings_of(piece)]
        return shapely.Polygon(rings[0], rings[1:])

    return reshaped(copper, sharp, 0.7)


def _sharpened_ring(ring: Floats, circuit: BaseGeometry, height: float) -> Floats:
    steps, bends = sides(ring), turns(ring)
    axial = np.abs(steps).min(axis=1) < 1e-5
    straight = np.flatnonzero(norm(steps) > np.where(axial, 0.1 * height, height))
    ring, kept = ring.copy(), np.ones(len(ring), bool)
    on_circuit = shapely.dwithin(circuit, shapely.points(ring), 1e-3)
    for before, after in zip(straight, np.roll(straight, -1), strict=True):
        arc = np.arange(before + 1, after + 1 + len(ring) * (after <= before)) % len(ring)
        turn, chord = bends[arc].sum(), ring[arc[-1]] - ring[arc[0]]
        one_way = np.abs(bends[arc]).sum() < abs(turn) + 0.1
        fillet = len(arc) > 2 and one_way and abs(abs(turn) - math.pi / 2) < 0.9 and dot(chord, chord) < 9 * height**2
        if fillet and not on_circuit[arc].any():
            incoming, outgoing = unit(steps[before]), unit(steps[after])
            ring[arc[0]] += incoming * cross(chord, outgoing) / cross(incoming, outgoing)
            kept[arc[1:]] = False
    return ring[kept]
