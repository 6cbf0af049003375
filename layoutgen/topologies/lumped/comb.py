"""A combline: strips side by side, each grounded at one end and tuned by a capacitor at the other, and tapped."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.optimize import brentq

import cells
from cells.part import snap, snap_width
from layoutgen.circuit.microstrip import microstrip
from layoutgen.circuit.netlist import Netlist
from layoutgen.fab.grid import grid_width
from layoutgen.topologies.chain.chips import Bank, Ground, clearance_mm, place_across
from layoutgen.topologies.chain.elements import Line, Piece, Sizes
from layoutgen.topologies.chain.lines import Lines
from layoutgen.topologies.copper_rules import CopperRules, wavelength_mm
from layoutgen.topologies.explanation import Explanation, Rung
from layoutgen.topologies.layout import Dimension
from layoutgen.topologies.lumped import layout as parts
from layoutgen.topologies.lumped.ideal import Shape
from layoutgen.topologies.resonators.strips import modes, pair_coupling
from layoutgen.topologies.size import largest_mm

_ANGLE = math.radians(32)  # shorter strips lose more in their capacitors, and longer ones couple less


@dataclass(frozen=True)
class Comb(Piece):
    """The taps lie on the chain's axis. Each strip runs `head_mm` up to its capacitor, and down to its foot's vias."""

    width_mm: float
    head_mm: float
    gaps_mm: tuple[float, ...]
    feet: tuple[Ground, ...]
    loads: tuple[tuple[Bank, Ground], ...]

    def wire(self, netlist: Netlist, start: str, lines: Lines) -> str:
        netlist.remark("coupled strips")
        lows, taps, tops = ([netlist.node() for _ in self.feet] for _ in range(3))
        lines.wire(netlist, start, self.width_mm, self.width_mm / 4, taps[0])
        waves = modes(self.width_mm, self.gaps_mm, lines.medium.substrate).lines(*lines.single(self.width_mm)[:2])
        abreast = min(foot.length_mm for foot in self.feet)
        for ends, length in ((lows, abreast), (tops, self.head_mm)):
            netlist.coupled(taps, ends, length, self.width_mm, self.gaps_mm, waves)
        for low, top, foot, (bank, ground) in zip(lows, tops, self.feet, self.loads, strict=True):
            end = lines.wire(netlist, low, self.width_mm, foot.length_mm - abreast)
            netlist.via(end, foot.henries(lines.medium.substrate.height_mm))
            ground.wire(netlist, bank.wire(netlist, top, lines), lines)
        return lines.wire(netlist, taps[-1], self.width_mm, self.width_mm / 4)

    def place(self, assembly: cells.Assembly, x: float) -> float:
        width = snap_width(1e3 * self.width_mm)
        for foot, load, gap in zip(self.feet, self.loads, (0, *self.gaps_mm), strict=True):
            x += snap(1e3 * gap) + width
            place_across(
                assembly, (Line(f"resonator {foot.label}", self.width_mm, self.head_mm), *load), (x - width / 2, 0), 1
            )
            place_across(assembly, (foot,), (x - width / 2, 0), -1)
        return x

    def widths(self) -> Sizes:
        return [("resonators", self.width_mm)]

    def gaps(self) -> Sizes:
        return [(f"gap{number}", gap) for number, gap in enumerate(self.gaps_mm, 1)]


@dataclass(frozen=True, eq=False)
class Combline(parts.PartsLayout):
    @classmethod
    def start(cls, shape: Shape) -> Self:
        """As tanks whose inductors are coupled, and tapped for the external Q."""
        spec, g, hertz = shape.spec, [element.g for element in shape.elements], shape.centre_hz
        package, substrate, omega = cells.PACKAGES[spec.chips.package], spec.substrate.physical(), 2 * math.pi * hertz
        least = package.pad_width / 1e3 + clearance_mm(spec.chips.package)
        width = CopperRules.of(spec).pinned("line", least) or grid_width(max(least, min(1.3 * substrate.height_mm, 3)))
        sections = tuple(parts.Section(banks=((f"C{k + 1}",),), side=1, is_printed=True) for k in range(len(g)))
        details = parts.Details(ideal=shape.ladder(), sections=sections, dimensions=parts.Sizes.of(spec, width))
        layout, line = cls.of(spec, shape.goal, details, {}), microstrip(width, substrate, shape.goal.top_hz)
        ohms, beta, bounds = float(line.impedance(hertz)), float(line.phase_constant(hertz)), layout.dimensions
        room = largest_mm(spec)[1] - layout.outline_mm()[1] + bounds["head"].low + bounds["foot"].low
        length = max(min(_ANGLE / beta, 0.93 * room), 1.5 * (bounds["head"].low + bounds["foot"].low))

        comb = layout._comb()
        foot, load = (omega * one.henries(substrate.height_mm) for one in (comb.feet[0], comb.loads[0][1]))
        strip = ohms * math.tan(beta * length)
        reactance = strip + foot + load + ohms * beta * (package.pitch + package.pad_length) / 1e3
        tapped = math.sqrt(spec.filter.impedance * shape.width / (g[0] * reactance)) * reactance - foot
        tap = float(np.clip(length * tapped / strip, bounds["foot"].low, length - bounds["head"].low))
        trim = bounds["trim1"].high / 2
        values = {"head": length - tap, "foot": tap - trim}
        for number in range(1, len(g) + 1):
            values |= {f"C{number}": 1e12 / (omega * reactance), f"trim{number}": trim}
        for number, (one, other) in enumerate(pairwise(g), 1):
            low, high = bounds[f"gap{number}"][1:3]
            wanted = shape.width / math.sqrt(one * other) * reactance / strip

            def excess(gap: float, wanted: float = wanted) -> float:
                return pair_coupling(width, gap, substrate) - wanted

            values[f"gap{number}"] = (
                low if excess(low) < 0 else high if excess(high) > 0 else brentq(excess, low, high, xtol=0.01)
            )
        return layout.resized({name: float(np.clip(size, *bounds[name][1:3])) for name, size in values.items()})

    @property
    def style(self) -> str:
        return "combline"

    def explain(self) -> Explanation:
        sizes = "The head runs from the taps' axis to the capacitors, and the foot with a strip's trim to its vias."
        circuit = "Each strip is an inductor, which couples to the next across its gap. The feeds tap the outer two."
        return self._explained("combline", sizes, circuit)

    def _lengths(self) -> dict[str, Dimension]:
        spec, sizes, count = self.spec, self.details.dimensions, len(self.details.sections)
        least, gap = self._tap_mm / 2 + sizes.via_pad_mm, CopperRules.of(spec).least_gap
        length = Dimension(0, least, max(wavelength_mm(spec, spec.nominal_hz) / 4, 3 * least))
        gaps = Dimension(0, gap, max(6 * spec.substrate.height, 3 * gap), "gap")
        reach = max(length.high / 20, 1.5)  # about a step of E24 in a capacitor
        trims = {f"trim{k + 1}": Dimension(0, 0, reach, "position", 3 * reach) for k in range(count)}
        return {"head": length, "foot": length} | trims | {f"gap{k}": gaps for k in range(1, count)}

    @property
    def _tap_mm(self) -> float:
        return min(self.details.dimensions.feed_width_mm, self.details.dimensions.strip_width_mm)

    def _foot_mm(self, number: int) -> float:
        return self._size("foot") + self._size(f"trim{number}")

    def _comb(self) -> Comb:
        sizes, numbers = self.details.dimensions, range(1, len(self.details.sections) + 1)
        width, way = sizes.strip_width_mm, Ground.shortest_mm(sizes.via_drill_mm)
        vias = 2 if self._ground("", width, way, 2).width_mm <= width else 1
        feet = tuple(self._ground(str(k), width, self._foot_mm(k), vias) for k in numbers)
        loads = tuple(
            (self._bank((name,), width), self._ground(name, width, way, vias)) for name in self.details.references
        )
        return Comb(width, self._size("head"), tuple(self._size(f"gap{k}") for k in numbers[:-1]), feet, loads)

    def _pieces(self) -> list[Piece]:
        tap = Line("taps", self._tap_mm, self.details.dimensions.feed_length_mm)
        return [tap, self._comb(), tap]

    def _rungs(self) -> list[Rung]:
        rungs = []
        for number, section in enumerate(self.details.sections, 1):
            strip = f"{self._size('head') + self._foot_mm(number):.2f} mm"
            rungs += [Rung("", True, False, [f"gap{number - 1}"], symbols=["L"])] * (number > 1)
            rungs.append(Rung("", False, False, [*self._marked(section.banks[0]), strip], symbols=["CL"]))
        return rungs
