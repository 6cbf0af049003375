"""The circuit model of tracks, by nodal analysis. Only the lines of a pair couple to each other."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from layoutgen.arrays import Complexes
from layoutgen.circuit.coupled_lines import coupled_lines
from layoutgen.circuit.star import Star
from layoutgen.topologies.chain.lines import Lines
from layoutgen.topologies.dividers.tracks import Track, Tracks, heading

_THROUGH_A_BEND = 0.5  # of its box: a 50 % mitre is about half a width long


def scattering(tracks: Tracks, stars: Sequence[Star], lines: Lines) -> Complexes:
    """With a star for each tee. Without any, lines meet at their centres, as the textbook has them."""
    nodes = {point: 0 for track in tracks.lines for point in (track.points[0], track.points[-1])}
    nodes = {point: number for number, point in enumerate(nodes)}
    omega, solved = 2j * np.pi * lines.frequencies_hz, dict(zip(tracks.tees, stars, strict=False))
    matrix = np.zeros((len(nodes), len(nodes), len(omega)), complex)

    def stamp(points: Sequence[complex], admittances: Complexes) -> None:
        own = [nodes[point] for point in points]
        matrix[np.ix_(own, own)] += admittances

    def end_of(point: complex, way: complex) -> tuple[float, float]:
        """What the joint there takes off the length of a line that leaves that way, and the henries that it adds."""
        joint = tracks.joints[point]
        if point in solved:
            return joint.reach(way), _arms(solved[point])[joint.tee_ways.index(way)]
        return (1 - _THROUGH_A_BEND) * joint.reach(way) * (point not in tracks.tees), 0.0

    def two_port(track: Track, ohms: Complexes, propagation: Complexes) -> Complexes:
        points = track.points
        (cut, first), (other_cut, last) = (
            end_of(end, heading(end, beside)) for end, beside in (points[:2], points[:-3:-1])
        )
        length = sum(abs(end - start) for start, end in pairwise(points)) - cut - other_cut
        forward = np.exp(propagation * (length - (1 - _THROUGH_A_BEND) * track.width * (len(points) - 2) or 1e-6))
        cosh, sinh = (forward + 1 / forward) / 2, (forward - 1 / forward) / 2
        a, d = (cosh + omega * henries * sinh / ohms for henries in (first, last))
        b = ohms * sinh + omega * (first * cosh + last * a)
        return np.array([[d, -np.ones_like(b)], [-np.ones_like(b), a]]) / b

    listed = iter(tracks.lines)
    for track in listed:
        ends = [track.points[0], track.points[-1]]
        if not track.gap:
            stamp(ends, two_port(track, *lines.single(track.width)[:2]))
            continue
        even, odd = (two_port(track, *mode) for mode in _modes(track, lines))
        own, across = (even + odd) / 2, (even - odd) / 2
        stamp([*ends, *next(listed).points], np.vstack([np.hstack([own, across]), np.hstack([across, own])]))
    for point, star in solved.items():
        matrix[nodes[point], nodes[point]] += omega * star.cp
    for part in tracks.parts:
        admittance = 1 / part.impedance(lines.frequencies_hz)
        stamp([complex(*pad) for pad in part.pads_mm], np.multiply.outer([[1, -1], [-1, 1]], admittance))
    ports = [nodes[point] for point in tracks.ports]
    matrix[ports, ports] += 1 / lines.impedance
    volts = np.linalg.solve(matrix.transpose(2, 0, 1), np.eye(len(nodes))[None][..., ports])[:, ports]
    return np.asarray(2 * volts / lines.impedance - np.eye(len(ports)))


def _arms(star: Star) -> tuple[float, float, float]:
    """Its inductors with the mutual ones folded in, which is exact where its three currents add up to nothing."""
    return star.l1 + star.m23 - star.m13, star.l2 + star.m13 - star.m23, star.l3 - star.m13 - star.m23


def _modes(track: Track, lines: Lines) -> Complexes:
    medium = lines.medium
    if track.is_tuned:
        return lines.pair(track.width, track.gap)
    pair = coupled_lines(track.width, track.gap, medium.substrate, medium.top_hz)
    return np.array([mode.constants(lines.frequencies_hz) for mode in (pair.even, pair.odd)])
