"""The constants of lines on one sweep."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Substrate
from layoutgen.circuit.coupled_lines import coupled_lines
from layoutgen.circuit.microstrip import microstrip
from layoutgen.circuit.netlist import Netlist
from layoutgen.circuit.via import via_inductance
from layoutgen.topologies.chain.size_table import SizeTable

Range = tuple[float, float]


@dataclass(frozen=True)
class Medium:
    """The substrate, the ports' impedance, and the frequency up to which lines are tabulated.

    A design tries thousands of sizes. So lines are interpolated over `widths`, and pairs over `pair_widths` and
    `gaps`, in mm. Without `widths`, each line is worked out.
    """

    substrate: Substrate
    impedance: float
    top_hz: float
    widths: Range | None = None
    pair_widths: Range = (1.0, 1.0)
    gaps: Range = (1.0, 1.0)

    def on(self, frequencies_hz: Floats) -> "Lines":
        return _lines(self, np.maximum(frequencies_hz, 1.0).tobytes())


class Lines:
    """Impedances are in ohms and propagation constants per mm, each over `frequencies_hz`."""

    def __init__(self, medium: Medium, frequencies: bytes) -> None:
        self.medium, self.impedance, self.frequencies_hz = medium, medium.impedance, np.frombuffer(frequencies)

    @cached_property
    def single(self) -> Callable[[float], Complexes]:
        """For a width: the impedance, the propagation constant, and an open end's extra length."""

        def constants(width_mm: float) -> Complexes:
            line = microstrip(width_mm, self.medium.substrate, self.medium.top_hz)
            return np.array([*line.constants(self.frequencies_hz), np.full(len(self.frequencies_hz), line.open_end_mm)])

        return lru_cache(16)(SizeTable(constants, [(*self.medium.widths, 8)]) if self.medium.widths else constants)

    @cached_property
    def pair(self) -> Callable[[float, float], Complexes]:
        """For a width and a gap: the even mode's two constants, then the odd mode's."""

        def constants(width_mm: float, gap_mm: float) -> Complexes:
            lines = coupled_lines(width_mm, gap_mm, self.medium.substrate, self.medium.top_hz)
            return np.array([mode.constants(self.frequencies_hz) for mode in (lines.even, lines.odd)])

        return SizeTable(constants, [(*self.medium.pair_widths, 3), (*self.medium.gaps, 6)])

    def chain(self, width_mm: float, length_mm: float) -> Complexes:
        """A, B, C and D of a line, normalised to the ports' impedance."""
        ohms, propagation, _ = self.single(width_mm)
        forward, impedance = np.exp(propagation * length_mm), ohms / self.impedance
        cosh = (forward + 1 / forward) / 2
        return np.array([cosh, (forward - cosh) * impedance, (forward - cosh) / impedance, cosh])

    def open_admittance(self, width_mm: float, length_mm: float) -> Complexes:
        """In siemens."""
        ohms, propagation, open_end = self.single(width_mm)
        return np.asarray(np.tanh(propagation * (length_mm + open_end)) / ohms)

    def through(self, chain: Complexes, admittance: Complexes) -> Complexes:
        """An admittance in siemens, as it is seen through a two-port."""
        (a, b, c, d), load = chain, admittance * self.impedance
        return np.asarray((c + d * load) / (a + b * load) / self.impedance)

    def via_impedance(self, drill_mm: float) -> Complexes:
        return 2j * np.pi * self.frequencies_hz * via_inductance(drill_mm, self.medium.substrate.height_mm)

    def wire(self, netlist: Netlist, start: str, width_mm: float, length_mm: float, end: str | None = None) -> str:
        """Add a line to the netlist, and give the node at its end."""
        ohms, propagation, _ = self.single(width_mm)
        return netlist.line(start, end, length_mm, width_mm, (ohms, propagation))

    def wire_open(self, netlist: Netlist, start: str, width_mm: float, length_mm: float) -> None:
        self.wire(netlist, start, width_mm, length_mm + self.single(width_mm)[2, 0].real)

    def wire_vias(self, netlist: Netlist, node: str, drill_mm: float, vias: int = 1) -> None:
        netlist.via(node, via_inductance(drill_mm, self.medium.substrate.height_mm) / vias)


_lines = lru_cache(maxsize=64)(Lines)
