"""The copper as its parts see it: a network with one more port for each, to which any values can be connected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Component
from layoutgen.em.mesh.bodies import free_inductances

_NEARLY_DC_HZ = 1e3  # no capacitor is a true open circuit


@dataclass(frozen=True, eq=False)
class AroundParts:
    """`s` is indexed [frequency, to, from], with the board's ports first and then the parts'.

    `counted` is the impedance of each part's body that the fields already hold, as [frequency, part]. The
    `impedances` that its methods take are the parts' own, as [..., frequency, part].
    """

    s: Complexes
    reference_ohm: float
    counted: Complexes

    @classmethod
    def of(
        cls, s: Complexes, frequencies_hz: Floats, reference_ohm: float, parts: Sequence[Component], bodies: Floats
    ) -> "AroundParts":
        """A model has its body's own inductance. An ideal element has none, and keeps that of its strip."""
        henries = free_inductances(bodies) * [not part.is_ideal for part in parts]
        return cls(s, reference_ohm, 2j * np.pi * np.outer(frequencies_hz, henries))

    def scattering(self, impedances: Complexes) -> Complexes:
        """S of the board with its parts: [..., frequency, to, from]."""
        ports = self._ports
        return self.s[:, :ports, :ports] + self.s[:, :ports, ports:] @ self.returned(impedances)

    def currents(self, impedances: Complexes) -> Complexes:
        """Peak amperes through each part for a 1 V wave into each port: [..., frequency, part, port]."""
        ports, returned = self._ports, self.returned(impedances)
        arriving = self.s[:, ports:, :ports] + self.s[:, ports:, ports:] @ returned
        return (returned - arriving) / self.reference_ohm

    def returned(self, impedances: Complexes) -> Complexes:
        """The wave that each part sends back, indexed as `currents`."""
        ports, added = self._ports, impedances - self.counted
        reflections = ((added - self.reference_ohm) / (added + self.reference_ohm))[..., None]
        loop = np.eye(added.shape[-1]) - reflections * self.s[:, ports:, ports:]
        return np.linalg.solve(loop, reflections * self.s[:, ports:, :ports])

    @property
    def _ports(self) -> int:
        return self.s.shape[1] - self.counted.shape[1]


def impedances_of(parts: Sequence[Component], frequencies_hz: Floats) -> Complexes:
    """In ohms: [frequency, part]."""
    frequencies_hz = np.maximum(frequencies_hz, _NEARLY_DC_HZ)
    return np.reshape([part.impedance(frequencies_hz) for part in parts], (-1, len(frequencies_hz))).T
