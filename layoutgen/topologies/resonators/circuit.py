"""The circuit model: the resonators as coupled transmission lines, every strip with every other beside it.

It has the real filter's uneven skirts, stray couplings and second passbands. It has no radiation.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, pairwise, product

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Substrate
from layoutgen.circuit.microstrip import Microstrip, microstrip
from layoutgen.circuit.netlist import Netlist
from layoutgen.circuit.via import via_inductance
from layoutgen.network.response import Response
from layoutgen.topologies.resonators.loops import LoopSizes
from layoutgen.topologies.resonators.sizes import Sizes
from layoutgen.topologies.resonators.strips import modes

_SHORTEST_MM = 1e-4


@dataclass(frozen=True)
class CoupledLines:
    substrate: Substrate
    impedance: float
    top_hz: float

    def line(self, width_mm: float) -> Microstrip:
        return microstrip(width_mm, self.substrate, self.top_hz)

    def via_reactance(self, drill_mm: float, frequencies_hz: Floats | float) -> Floats:
        """In ohms."""
        return np.asarray(2 * math.pi * frequencies_hz * via_inductance(drill_mm, self.substrate.height_mm))

    def corner(self, width_mm: float) -> tuple[float, float]:
        """The lengths of line, in mm, that hold a square corner's inductance and its capacitance.

        A corner is 0.56 squares of a sheet, less the mutual inductance that the two sides would have in line. That
        is about a quarter of the height for w/h from 0.5 to 2, by this project's solver.
        """
        return 0.56 * width_mm - self.substrate.height_mm / 4, width_mm

    def response(self, size: Sizes, frequencies_hz: Floats) -> Response:
        chunks = np.array_split(frequencies_hz, 1 + len(frequencies_hz) // 128)
        s = np.concatenate([self._scattering(size, chunk) for chunk in chunks])
        feeds = np.exp(-2 * self.line(size.feed_width_mm).constants(frequencies_hz)[1] * size.feed_length_mm)
        return Response(frequencies_hz, s * feeds[:, None, None])

    def wire(self, size: Sizes, netlist: Netlist) -> list[str]:
        """Add the same model to a netlist, and give the nodes of its ports."""
        network = _Wiring(self, size.width_mm, netlist)
        ports = _joined(network, size)
        netlist.remark("feeds")
        propagation = self.line(size.feed_width_mm).constants(netlist.frequencies_hz)[1]
        feed = size.feed_length_mm, size.feed_width_mm, (np.full_like(propagation, self.impedance), propagation)
        return [netlist.line(network.names[port], None, *feed) for port in ports]

    def _scattering(self, size: Sizes, frequencies_hz: Floats) -> Complexes:
        network = _Network(self, size.width_mm, frequencies_hz)
        return network.scattering(_joined(network, size), self.impedance)


class _Network:
    """Nodes joined by lines of one width. Admittances are in units of that line's."""

    def __init__(self, circuit: CoupledLines, width_mm: float, frequencies_hz: Floats) -> None:
        self.circuit, self._width, self._frequencies = circuit, width_mm, frequencies_hz
        line = circuit.line(width_mm)
        self._ohms, self._propagation = line.constants(frequencies_hz)
        self._open_end = line.open_end_mm
        self._numbers = count()
        self._stamps: list[tuple[list[int], Complexes]] = []

    def nodes(self, how_many: int) -> list[int]:
        return [next(self._numbers) for _ in range(how_many)]

    def lines(self, starts: list[int], ends: list[int], length_mm: float, gaps_mm: Sequence[float] = ()) -> None:
        waves = modes(self._width, tuple(gaps_mm), self.circuit.substrate)
        angles = self._propagation[:, None] * waves.slowness * (length_mm or _SHORTEST_MM)
        own, across = (np.tensordot(1 / part(angles), waves.admittances, 1) for part in (np.tanh, np.sinh))
        self._stamps.append((starts + ends, np.block([[own, -across], [-across, own]])))

    def stub(self, node: int, length_mm: float) -> None:
        self._stamps.append(([node], np.tanh(self._propagation * length_mm)[:, None, None]))

    def open_end(self, node: int, length_mm: float) -> None:
        self.stub(node, length_mm + self._open_end)

    def shorted_end(self, node: int, length_mm: float, drill_mm: float) -> None:
        via = 1j * self.circuit.via_reactance(drill_mm, self._frequencies) / self._ohms
        tangent = np.tanh(self._propagation * length_mm)
        self._stamps.append(([node], ((1 + via * tangent) / (via + tangent))[:, None, None]))

    def scattering(self, ports: list[int], impedance: float) -> Complexes:
        size = next(self._numbers)
        matrix = np.zeros((len(self._frequencies), size, size), complex)
        for nodes, stamp in self._stamps:
            matrix[:, np.array(nodes)[:, None], nodes] += stamp
        load = self._ohms / impedance
        matrix[:, ports, ports] += load[:, None]
        volts = np.linalg.solve(matrix, np.eye(size)[None][..., ports])[:, ports]
        return np.asarray(2 * load[:, None, None] * volts - np.eye(2))


class _Wiring(_Network):
    """Puts each part into a netlist instead of the matrix."""

    def __init__(self, circuit: CoupledLines, width_mm: float, netlist: Netlist) -> None:
        super().__init__(circuit, width_mm, netlist.frequencies_hz)
        self._netlist, self.names = netlist, defaultdict[int, str](netlist.node)

    def lines(self, starts: list[int], ends: list[int], length_mm: float, gaps_mm: Sequence[float] = ()) -> None:
        near, far = ([self.names[node] for node in nodes] for nodes in (starts, ends))
        if not gaps_mm:
            self._line(near[0], far[0], length_mm)
            return
        lines = modes(self._width, tuple(gaps_mm), self.circuit.substrate).lines(self._ohms, self._propagation)
        self._netlist.remark("coupled strips")
        self._netlist.coupled(near, far, length_mm, self._width, gaps_mm, lines)

    def stub(self, node: int, length_mm: float) -> None:
        self._line(self.names[node], None, length_mm)

    def shorted_end(self, node: int, length_mm: float, drill_mm: float) -> None:
        henries = via_inductance(drill_mm, self.circuit.substrate.height_mm)
        self._netlist.via(self._line(self.names[node], None, length_mm), henries)

    def _line(self, start: str, end: str | None, length_mm: float) -> str:
        return self._netlist.line(start, end, length_mm, self._width, (self._ohms, self._propagation))


def _joined(network: _Network, size: Sizes) -> list[int]:
    """Add the resonators to the network, and give the nodes that the feeds meet."""
    if isinstance(size, LoopSizes):
        return _looped(network, size)
    return (_staggered if size.topology == "edge-coupled" else _abreast)(network, size)


def _looped(network: _Network, size: LoopSizes) -> list[int]:
    """Open loops: their sides are cut wherever one of them ends, and the pieces that lie abreast are a bundle."""
    nodes = defaultdict[tuple[float, ...], int](lambda: network.nodes(1)[0])  # by x and y
    loops, level, upright = list(size.loops()), [], []  # each side as where it lies, and its two ends
    (inductive, capacitive), feed = network.circuit.corner(size.width_mm), size.feed_y_mm
    for side, loop in product((1, -1), loops):
        back, face, tips = (
            side * loop.back,
            side * loop.face,
            [loop.slit + way * size.spacing_mm / 2 for way in (-1, 1)],
        )
        level += [(y, *sorted((back, face))) for y in (loop.foot, loop.top)]
        upright += [(back, loop.foot, loop.top), (face, loop.foot, tips[0]), (face, tips[1], loop.top)]
        for corner in product((back, face), (loop.foot, loop.top)):
            network.stub(nodes[corner], capacitive - inductive)
        for tip in tips:
            network.open_end(nodes[face, tip], 0)
    shortening = 1 - 4 * (size.width_mm - inductive) / float(np.mean(size.lengths_mm))  # the corners', spread evenly
    for sides, cuts, way in ((level, [], -1), (upright, [feed], 1)):
        for low, high in pairwise(sorted({*cuts, *(end for side in sides for end in side[1:])})):
            if places := sorted(place for place, start, end in sides if start <= low < high <= end):
                starts, ends = ([nodes[(place, end)[::way]] for place in places] for end in (low, high))
                network.lines(starts, ends, shortening * (high - low), (np.diff(places) - size.width_mm).tolist())
    return [nodes[side * loops[0].back, feed] for side in (1, -1)]


def _abreast(network: _Network, size: Sizes) -> list[int]:
    """Hairpins or interdigital strips: one bundle of lines, with what is left of each resonator at its ends."""
    folded, first = size.topology == "hairpin", size.lengths_mm[0]
    inset = size.width_mm / 2 if folded else size.via_inset_mm
    gaps = [size.spacing_mm] * folded
    for gap in size.gaps_mm:
        gaps += [gap, *[size.spacing_mm] * folded]
    if not size.tapped:
        gaps = [size.input_mm, *gaps, size.input_mm]
    feed = size.input_mm if size.tapped else first - size.feed_width_mm / 2
    feed = min(max(feed, inset + _SHORTEST_MM), first - inset - _SHORTEST_MM)
    feeds = [feed, feed if size.order % 2 else first - feed]
    heights = sorted({inset, *feeds, first - inset})
    rows = [network.nodes(len(gaps) + 1) for _ in heights]
    for (low, lower), (high, upper) in pairwise(zip(heights, rows, strict=True)):
        network.lines(lower, upper, high - low, gaps)

    for index, length in enumerate(size.lengths_mm):
        feet, tips = (rows[-1], rows[0]) if index % 2 else (rows[0], rows[-1])
        arm, more = index * (1 + folded) + (not size.tapped), (length - first) / 2
        for tip in tips[arm : arm + 1 + folded]:
            network.open_end(tip, inset + more)
        if folded:
            inductive, capacitive = network.circuit.corner(size.width_mm)
            network.lines([feet[arm]], [feet[arm + 1]], size.spacing_mm + 2 * (inductive - inset + more))
            for foot in feet[arm : arm + 2]:
                network.stub(foot, capacitive - inductive)
        else:
            network.shorted_end(feet[arm], more, size.drill_mm)
    if not size.tapped:
        for row in (rows[0], rows[-1]):
            network.open_end(row[0], inset)
            network.open_end(row[-1], inset)
    return [rows[heights.index(feeds[0])][0], rows[heights.index(feeds[1])][-1]]


def _staggered(network: _Network, size: Sizes) -> list[int]:
    """Edge-coupled resonators: a pair of lines for each gap."""
    overlaps = [size.lengths_mm[0] / 2, *size.overlaps_mm().tolist(), size.lengths_mm[-1] / 2]
    resonators = [network.nodes(3) for _ in size.lengths_mm]  # start, middle and end
    for index, (start, _, end) in enumerate(resonators):
        more = (size.lengths_mm[index] - overlaps[index] - overlaps[index + 1]) / 2
        network.open_end(start, more)
        network.open_end(end, more)
    for (one, other), gap, overlap in zip(pairwise(resonators), size.gaps_mm, overlaps[1:-1], strict=True):
        network.lines([one[1], other[0]], [one[2], other[1]], overlap, [gap])
    ports = network.nodes(2)
    for port, (outer, middle), half in zip(
        ports, (resonators[0][:2], resonators[-1][:0:-1]), (overlaps[0], overlaps[-1]), strict=True
    ):
        if size.tapped:
            network.lines([middle], [port], size.input_mm)
            network.lines([port], [outer], half - size.input_mm)
        else:
            near, far = network.nodes(2)
            network.lines([port], [near], size.lead_mm)
            network.lines([near, outer], [far, middle], half, [size.input_mm])
            network.open_end(far, 0)
    return ports
