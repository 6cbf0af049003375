"""A netlist that is solved here, and not written out: the same wiring gives the SPICE file and the circuit model."""

from collections.abc import Sequence

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Component
from layoutgen.circuit.netlist import Constants, Netlist
from layoutgen.circuit.star import Star
from layoutgen.em.ports.parts import AroundParts, impedances_of

_SHORTEST_MM, _LEAST_OHM = 1e-3, 1e-6  # nothing is a true short circuit


class Nodal(Netlist):
    """Each of its `parts` is a port, as in a field solution, so that any values can be connected afterwards."""

    def __init__(self, frequencies_hz: Floats) -> None:
        super().__init__(frequencies_hz, 1.0)
        self.parts: list[Component] = []
        self._pads: list[tuple[str, str]] = []
        self._stamps: list[tuple[Sequence[str], Complexes]] = []
        self._s = 2j * np.pi * self.frequencies_hz[:, None, None]

    def line(self, start: str, end: str | None, length_mm: float, width_mm: float, constants: Constants) -> str:
        self.coupled([start], [end := end or self.node()], length_mm, width_mm, (), [(np.ones(1), constants)])
        return end

    def coupled(
        self,
        starts: Sequence[str],
        ends: Sequence[str],
        length_mm: float,
        width_mm: float,
        gaps_mm: Sequence[float],
        modes: Sequence[tuple[Floats, Constants]],
    ) -> None:
        stamp = np.zeros((len(self._s), 2 * len(starts), 2 * len(starts)), complex)
        for weights, (ohms, propagation) in modes:
            half = np.tanh(propagation * max(length_mm, _SHORTEST_MM) / 2)
            for sign, siemens in ((1, half / ohms), (-1, 1 / (half * ohms))):  # the ends alike, and opposed
                both = np.concatenate([weights, sign * weights])
                stamp += siemens[:, None, None] * (both[:, None] * both / 2)
        self._stamps.append(([*starts, *ends], stamp))

    def star(self, start: str, star: Star) -> tuple[str, str]:
        end, branch, centre = self.node(), self.node(), self.node()
        henries = np.array([[star.l1, 0, star.m13], [0, star.l2, star.m23], [star.m13, star.m23, star.l3]])
        arms = np.column_stack([np.eye(3), -np.ones(3)])
        siemens = arms.T @ np.linalg.inv(self._s * henries + _LEAST_OHM * np.eye(3)) @ arms
        self._stamps += [([start, end, branch, centre], siemens), ([centre], self._s * star.cp)]
        return end, branch

    def via(self, node: str, henries: float) -> None:
        self._stamps.append(([node], 1 / (self._s * henries)))

    def part(self, start: str, end: str, part: Component) -> None:
        self.parts.append(part)
        self._pads.append((start, end))

    def around_parts(self, ports: Sequence[str], ohm: float) -> AroundParts:
        size = next(self._nodes)
        matrix = np.zeros((len(self._s), size, size), complex)
        for nodes, stamp in self._stamps:
            places = np.array([int(node[1:]) for node in nodes])
            matrix[:, places[:, None], places] += stamp
        terminals = np.zeros((size, len(ports) + len(self._pads)))
        for number, nodes in enumerate([*([port] for port in ports), *self._pads]):
            terminals[[int(node[1:]) for node in nodes], number] = [1, -1][: len(nodes)]
        matrix, terminals = matrix[:, 1:, 1:], terminals[1:]
        volts = np.linalg.solve(ohm * matrix + terminals @ terminals.T, terminals[None])
        s = 2 * terminals.T @ volts - np.eye(terminals.shape[1])
        return AroundParts(s, ohm, np.zeros((len(s), len(self.parts)), complex))

    def scattering(self, ports: Sequence[str], ohm: float) -> Complexes:
        return self.around_parts(ports, ohm).scattering(impedances_of(self.parts, self.frequencies_hz))
