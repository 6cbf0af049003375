"""A ladder of chip parts, whose inductors may be printed instead."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Self

import numpy as np
from scipy.optimize import brentq

import cells
from layoutgen.board.parts import format_value
from layoutgen.circuit.microstrip import microstrip
from layoutgen.circuit.via import via_inductance
from layoutgen.errors import UnbuildableError
from layoutgen.fab.grid import grid_length
from layoutgen.network.goal import Goal
from layoutgen.spec.model import Spec
from layoutgen.topologies.chain.chips import Branch, Ground, clearance_mm
from layoutgen.topologies.chain.elements import Line, Meander, Piece
from layoutgen.topologies.chain.meanders import Link, straightened_mm
from layoutgen.topologies.copper_rules import CopperRules, wavelength_mm
from layoutgen.topologies.explanation import Explanation, Rung
from layoutgen.topologies.layout import UNITS, Dimension
from layoutgen.topologies.lumped.ideal import Arm, Ideal
from layoutgen.topologies.lumped.layout import Details, PartsLayout, Section, Sizes, kind_of

_TRIM_MM = 2.0  # by which a link or a way to ground may grow
_SECOND = 0.15  # the share of a capacitance that the smaller of two takes
_BEYOND_THE_RANGE = 1.25  # by which tuning may still bring an ideal value within what is sold


@dataclass(frozen=True, eq=False)
class LadderOfParts(PartsLayout):
    @classmethod
    def start(cls, spec: Spec, goal: Goal, ideal: Ideal, sizes: Sizes, alternates: bool, depth_mm: float) -> Self:
        """The inductors are printed if there is a width for them, in loops of about `depth_mm` if that is not 0."""
        sections, numbers = list[Section](), {"L": count(1), "C": count(1)}
        for arm in ideal.arms:
            is_printed = bool(arm.henries and sizes.strip_width_mm)
            kinds = "C" * bool(arm.farads) + "L" * bool(arm.henries and not is_printed)
            names = tuple(f"{kind}{next(numbers[kind])}" for kind in kinds)
            side = 0 if arm.in_series else (-1) ** (alternates * sum(bool(section.side) for section in sections))
            banks = (names,) if arm.tank else tuple((name,) for name in names)
            sections.append(Section(banks=banks, side=side, is_printed=is_printed))
        layout = cls.of(spec, goal, Details(ideal=ideal, sections=tuple(sections), dimensions=sizes), {})
        return layout._with_tracks(depth_mm)._compensated()._with_its_zeros()

    @property
    def style(self) -> str:
        form = self.details.ideal.form
        return f"{self._topology} {'with coupled resonators' if form == 'coupled' else form}".strip()

    def textbook(self) -> Self | None:
        """As an LC calculator has it, on the same copper."""
        return None if self._topology != "lumped" else self.resized(self._ideal_values()).as_sold()

    def variants(self, is_stuck: bool) -> Iterator[Self]:
        """With a small capacitor beside each one that is large enough. Resonators need it, and not their couplings."""
        values, sections, numbers = (
            self.stated(),
            [],
            count(1 + sum(map("C".__eq__, map(kind_of, self.details.references)))),
        )
        for section in self.details.sections:
            banks = []
            for bank in section.banks:
                one, is_coupling = self.dimensions[bank[0]], self.details.ideal.form == "coupled" and not section.side
                if one.kind == "pF" and _SECOND * one.value >= 0.7 * one.low and not is_coupling:
                    name, small = f"C{next(numbers)}", max(_SECOND * one.value, 1.5 * one.low)
                    values |= {bank[0]: one.value - small, name: small}
                    bank = (bank[0], name, *bank[1:])
                banks.append(bank)
            sections.append(section.model_copy(update={"banks": tuple(banks)}))
        if len(values) > len(self.dimensions):
            yield self.of(self.spec, self.goal, self.details.model_copy(update={"sections": tuple(sections)}), values)

    def for_a_junction(self) -> Iterator[Self]:
        """A ladder that begins with a way to ground shorts its port in the stopband. Its dual leaves that open."""
        ideal, square = self.details.ideal, self.spec.filter.impedance**2
        if self._topology == "lumped" and not ideal.arms[0].in_series:
            arms = tuple(
                Arm(
                    in_series=not arm.in_series,
                    henries=arm.farads * square,
                    farads=arm.henries / square,
                    tank=bool(arm.henries and arm.farads and not arm.tank),
                )
                for arm in ideal.arms
            )
            dual = ideal.model_copy(update={"arms": arms})
            yield self.start(self.spec, self.goal, dual, self.details.dimensions, True, 0.0)

    def explain(self) -> Explanation:
        sizes = "A link follows the section of its number, and a return leads from a section's last pad to its vias."
        if self._topology != "lumped":
            sizes += " A track is a printed inductor's length, or the depth of its loops."
        circuit = (
            f"The values are of {self.spec.chips.series_of('C')}, chosen with the pads, lines and vias in the circuit."
            " Those of the ideal filter are in blue."
        )
        return self._explained(self._topology, sizes, circuit)

    @property
    def _topology(self) -> str:
        return "semi-lumped" if self.details.dimensions.strip_width_mm else "lumped"

    def _lengths(self) -> dict[str, Dimension]:
        spec, sizes, sections = self.spec, self.details.dimensions, self.details.sections
        pad, feed = cells.PACKAGES[spec.chips.package].pad_width / 1e3, sizes.feed_width_mm
        # A line at the ports' impedance suits a filter that passes far up. Any other is lost in its inductors.
        width = feed if spec.filter.kind in ("highpass", "bandstop") else pad
        found = {"line_width": Dimension(width, min(pad, feed), max(pad, 1.3 * feed), "width")}
        link, way = clearance_mm(spec.chips.package), Ground.shortest_mm(sizes.via_drill_mm)
        for number, section in enumerate(sections, 1):
            if section.is_printed:
                least = 1.2 * self._pitch_mm if section.turns else way
                found[f"track{number}"] = Dimension(0, least, max(wavelength_mm(spec, spec.nominal_hz) / 4, 2 * least))
            elif section.side:
                found[f"return{number}"] = Dimension(0, way, way + _TRIM_MM, "position", 2.0)
            if number < len(sections):
                found[f"link{number}"] = Dimension(0, link, link + _TRIM_MM, "position", 2.0)
        return found

    def _pieces(self) -> list[Piece]:
        width, apart = self._size("line_width"), clearance_mm(self.spec.chips.package)
        # The ends keep the feeds off the first and last branch's way to ground.
        pieces: list[Piece] = [Line("lead", width, 1.5 * apart)]
        for number, section in enumerate(self.details.sections, 1):
            own = self._section(number, section)
            link = self._size(f"link{number}") if number < len(self.details.sections) else 1.5 * apart
            if section.side:
                root = self._bank(section.banks[0]).span_mm if section.banks else self.details.dimensions.strip_width_mm
                own = [Branch(str(number), tuple(own), section.side, width, root)]
                link += self._size(f"track{number}") if section.turns else 0  # its loops lie beside this link
            pieces += [*own, Line(f"link{number}", width, link)]
        return pieces

    def _section(self, number: int, section: Section) -> list[Piece]:
        width = 0.0 if section.side else self._size("line_width")
        pad, pieces = cells.PACKAGES[self.spec.chips.package].pad_width / 1e3, list[Piece]()
        for bank in section.banks:
            between = [Line(f"joint{number}", width or pad, clearance_mm(self.spec.chips.package))] * bool(pieces)
            pieces += [*between, self._bank(bank, width)]
        if section.is_printed:
            pieces.append(self._track(number, section, self._size(f"track{number}")))
            pad = self.details.dimensions.via_pad_mm
            pieces += [self._ground(str(number), pad, pad / 2, 1)] * bool(section.side)
        elif section.side:
            # A via in series with an inductor is part of it. Under a capacitor it spoils the stopband, so that has two.
            last = section.banks[-1]
            vias = max(len(last), 2 if kind_of(last[0]) == "C" else 1)
            pieces.append(self._ground(str(number), self._bank(last).span_mm, self._size(f"return{number}"), vias))
        return pieces

    @property
    def _pitch_mm(self) -> float:
        """Of loops. Legs that lie much closer than the height cancel each other's field."""
        rules, width = CopperRules.of(self.spec), self.details.dimensions.strip_width_mm
        return grid_length(width + max(0.6 * self.spec.substrate.height, width, 2 * rules.least_gap))

    def _track(self, number: int, section: Section, size_mm: float) -> Line:
        width, pitch = self.details.dimensions.strip_width_mm, self._pitch_mm
        if not section.turns:
            return Line(f"track{number}", width, size_mm)
        lead = grid_length(pitch / 2 + 0.5)
        link = Link(2 * lead + (2 * section.turns - 1) * pitch, section.turns, -section.side or 1, lead, size_mm)
        return Meander(f"track{number}", width, link.length_mm, link, pitch)

    def _with_tracks(self, depth_mm: float) -> Self:
        """Each with its arm's reactance at the edge."""
        spec, sizes, sections, found = self.spec, self.details.dimensions, list(self.details.sections), {}
        for number, (arm, section) in enumerate(zip(self.details.ideal.arms, sections, strict=True), 1):
            if not section.is_printed:
                continue
            line, omega = microstrip(sizes.strip_width_mm, spec.substrate.physical(), self.goal.top_hz), self._omega
            henries = arm.henries - via_inductance(sizes.via_drill_mm, spec.substrate.height) * bool(section.side)
            ratio = max(omega * henries / float(line.impedance(spec.nominal_hz)), 1e-3)
            angle = math.atan(ratio) if section.side else math.asin(min(ratio, 0.9))
            length = angle / float(line.phase_constant(spec.nominal_hz))
            turns = math.ceil(length / (2 * self._pitch_mm + 1.3 * depth_mm)) if length > 1.3 * depth_mm > 0 else 0
            sections[number - 1] = section = section.model_copy(update={"turns": min(turns, 2 if section.side else 12)})
            found[f"track{number}"] = self._depth_mm(number, section, length) if turns else length
        layout = self.of(spec, self.goal, self.details.model_copy(update={"sections": tuple(sections)}), found)
        return layout.at(np.array([np.clip(*one[:3]) for one in layout.parameters.values()]))

    def _depth_mm(self, number: int, section: Section, length_mm: float) -> float:
        """Of loops that stand for a straight track of that length."""

        def excess(depth_mm: float) -> float:
            loops = self._track(number, section, depth_mm)
            assert isinstance(loops, Meander)
            return straightened_mm(loops.link, loops.pitch_mm, loops.width_mm, self.spec.substrate.height) - length_mm

        least = 1.2 * self._pitch_mm
        return least if excess(least) > 0 else float(brentq(excess, least, 3 * length_mm + least, xtol=0.01))

    @property
    def _omega(self) -> float:
        return 2 * math.pi * self.spec.nominal_hz

    def _arms(self) -> Iterator[tuple[str, Arm, Section, float]]:
        """Each part with its arm, its section, and its share of the arm's value."""
        for arm, section in zip(self.details.ideal.arms, self.details.sections, strict=True):
            for bank in section.banks:
                for name in bank:
                    alike = [self._size(other) for other in bank if kind_of(other) == kind_of(name)]
                    yield name, arm, section, self._size(name) / sum(alike)

    def _ideal_values(self) -> dict[str, float]:
        return {
            name: share * (arm.henries if kind_of(name) == "L" else arm.farads) / UNITS[kind_of(name)][1]
            for name, arm, _, share in self._arms()
        }

    def _compensated(self) -> Self:
        """With each part's own reactance, and that of its way to ground, making up the ideal one."""
        spec, values, hertz = self.spec, self._ideal_values(), np.array([self.spec.nominal_hz])
        via = via_inductance(self.details.dimensions.via_drill_mm, spec.substrate.height)
        for name, arm, section, _ in self._arms():
            kind, one, scale = kind_of(name), self.dimensions[name], UNITS[kind_of(name)][1]
            if not one.low / _BEYOND_THE_RANGE**3 < values[name] < one.high * _BEYOND_THE_RANGE:
                sold = " to ".join(format_value(kind, end * scale) for end in one[1:3])
                raise UnbuildableError(
                    f"{name} would be {format_value(kind, float(f'{values[name] * scale:.2g}'))}, and"
                    f" {spec.chips.package} parts are sold from {sold}"
                )
            is_last = section.side and not (arm.tank or section.is_printed) and name in section.banks[-1]
            ideal = self._omega * values[name] * scale
            wanted = (ideal if kind == "L" else -1 / ideal) - self._omega * 2 * via * bool(is_last)
            for _ in range(3):
                found = float(self._part(name).impedance(hertz, values[name] * scale)[0].imag)
                ratio = np.clip(wanted / found, 0.7, 1.3) ** (1 if kind == "L" else -1)
                values[name] = float(np.clip(values[name] * ratio, one.low, one.high))
        return self.resized(values)

    def _with_its_zeros(self) -> Self:
        """With each trap moved to its ideal frequency, as it lies alone in the line. From far off, tuning strays."""
        layout, details = self, self.details
        for arm, section in zip(details.ideal.arms, details.sections, strict=True):
            if section.is_printed or not (arm.henries and arm.farads) or arm.tank != arm.in_series:
                continue
            zero, coil = 1 / (2 * math.pi * math.sqrt(arm.henries * arm.farads)), section.banks[-1][-1]
            hertz, alone = zero * np.geomspace(0.6, 1.4, 120), details.model_copy(update={"sections": (section,)})
            for _ in range(3 if hertz[-1] < self.goal.top_hz else 0):
                passed = np.abs(self.of(self.spec, self.goal, alone, layout.part_values()).circuit(hertz)[:, 1, 0])
                value, low, high = layout.dimensions[coil][:3]
                layout = layout.resized({coil: float(np.clip(value * (hertz[passed.argmin()] / zero) ** 2, low, high))})
        return layout

    def _rungs(self) -> list[Rung]:
        rungs = []
        for number, (arm, section) in enumerate(zip(self.details.ideal.arms, self.details.sections, strict=True), 1):
            ideal = (("C", arm.farads), ("L", arm.henries))
            marks = [mark for bank in section.banks for mark in self._marked(bank)]
            marks += [f"track{number}"] * section.is_printed
            symbols = [*("".join(map(kind_of, bank)) for bank in section.banks), *"L" * section.is_printed]
            remark = "\n".join(format_value(kind, float(f"{value:.3g}")) for kind, value in ideal if value)  # type: ignore[arg-type]
            rungs.append(Rung("", arm.in_series, False, marks, remark, symbols))
        return rungs
