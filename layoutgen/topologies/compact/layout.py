"""A compact low-pass as a chain of lines and stubs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.circuit.ladder import Ladder
from layoutgen.circuit.netlist import Netlist
from layoutgen.circuit.prototype import Element, Prototype
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit
from layoutgen.network.response import Response
from layoutgen.spec.model import Spec
from layoutgen.topologies import chain
from layoutgen.topologies.chain.elements import NO_JUNCTION, Feed, Line, Meander, Shunt, Step
from layoutgen.topologies.chain.junctions import Junctions
from layoutgen.topologies.chain.lines import Medium
from layoutgen.topologies.chain.stubs import FULL_WIDTH_MITRE, FoldedStub, OpenStub, PatchStub, RadialStub
from layoutgen.topologies.compact.arrangement import Arranged, Arrangement, Bounds
from layoutgen.topologies.compact.explanation import FORMS_IN_WORDS, explain
from layoutgen.topologies.compact.sizes import Branch, CompactDetails, Sizes, StartingLadder
from layoutgen.topologies.compact.start import meandered, straight_start, zeros_on
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.explanation import Explanation
from layoutgen.topologies.layout import Dimension, Layout
from layoutgen.topologies.topology import Margins

_SHAPE_WEIGHT = 8.0
_COUPLED = 5  # heights: stubs on one side that stand closer than this leak past each other
_PER_LOG_AREA, _PER_DB_OF_LEAKAGE, _AT_THE_FAB_S_LIMIT = 2.5, 0.1, 0.4  # in dB of loss


@dataclass(frozen=True, eq=False)
class CompactLayout(Layout):
    """`textbook_ladder` is a textbook spec's own, whose passband and skirt the copper is to follow."""

    details: CompactDetails
    known_arrangement: Arranged | None = None
    textbook_ladder: Ladder | None = None
    margins: Margins = Margins()  # noqa: RUF009

    @classmethod
    def start(
        cls,
        spec: Spec,
        goal: Goal,
        arranged: Arranged,
        ladder: StartingLadder,
        textbook: Ladder | None,
        margins: Margins,
    ) -> Self:
        count = arranged.arrangement.count
        zeros = zeros_on(goal.stopbands_hz, count)
        if textbook and not goal.on("rejection"):
            own = [element.zero * textbook.edge_hz for element in textbook.prototype.elements if element.zero]
            zeros = (own + [3 * spec.nominal_hz] * count)[:count]
        medium = Medium(spec.substrate.physical(), spec.filter.impedance, goal.top_hz)
        sizes = arranged.sizes(straight_start(arranged, medium, _lumped(ladder, medium.impedance), zeros))
        details = CompactDetails(prototype=ladder, dimensions=sizes, stub_widths_mm=arranged.bounds.stub_widths)
        return cls(spec, goal, details, arranged, textbook, margins)

    @property
    def sizes(self) -> Sizes:
        return self.details.dimensions

    @property
    def order(self) -> int:
        return len(self.details.prototype.g)

    @cached_property
    def arranged(self) -> Arranged:
        if self.known_arrangement:
            return self.known_arrangement
        sizes, alternate = self.sizes, any(branch.side < 0 for branch in self.sizes.branches)
        turns = tuple(link.turns for link in sizes.links)
        return Arranged(
            Arrangement(sizes.form, self.order, alternate, sizes.line_width_mm, turns), Bounds.of(self.spec)
        )

    @cached_property
    def parameters(self) -> dict[str, Dimension]:
        return self.arranged.parameters(self.sizes)

    def at(self, values: Floats) -> Self:
        return self._sized(replace(self.arranged.sizes(values), feed_width_mm=self.sizes.feed_width_mm))

    def on_grid(self) -> Self:
        return self._sized(self.sizes.on_grid())

    def drawing(self) -> Drawing:
        return chain.draw(self._chain(None))

    def circuit(self, frequencies_hz: Floats) -> Complexes:
        return chain.scattering(self._chain(self._junctions), self._medium.on(frequencies_hz))

    def wire(self, netlist: Netlist) -> list[str]:
        return chain.wire(self._chain(self._junctions), self._medium, netlist)

    def ideal(self, frequencies_hz: Floats) -> dict[str, Response]:
        return {"ladder": _lumped(self.details.prototype, self.spec.filter.impedance).response(frequencies_hz)}

    @property
    def aims(self) -> Goal:
        """Without a stopband, a line that is merely mismatched at the edge would do. So the skirt is held too."""
        if not self.textbook_ladder or self.goal.on("rejection"):
            return self.goal
        skirt = self.textbook_ladder.response(np.linspace(1.1, 2, 91) * self.spec.nominal_hz)
        at = min(int(np.argmax(np.append(skirt.loss_db, np.inf) > 25)), 90)
        start, level = float(skirt.frequencies_hz[at]), float(skirt.loss_db[at])
        return self.goal.with_limit(Limit("skirt", "rejection", (start, 1.25 * start), max(level - 3, 0)))

    def preferences(self, frequencies_hz: Floats, s: Complexes) -> Floats:
        """A textbook spec's passband should look like its ladder's."""
        if not self.textbook_ladder:
            return np.empty(0)
        at_hz = frequencies_hz / (1 + self.goal.guard_band)
        wanted = _reflection(self.textbook_ladder, at_hz[at_hz < 0.9 * self.spec.nominal_hz].tobytes())
        spare = 10 ** (-(self.margins.return_loss_db + 0.3) / 20)
        return _SHAPE_WEIGHT * (np.abs(s[: len(wanted), 0, 0]) - spare * wanted)

    def spans_mm(self) -> tuple[float, Floats]:
        return self.sizes.length_mm, np.add.outer(self.sizes.reaches_mm(1), self.sizes.reaches_mm(-1)).ravel()

    @property
    def style(self) -> str:
        return f"{FORMS_IN_WORDS[self.sizes.form]}{' on one side' * self.arranged.arrangement.is_one_sided}"

    @property
    def is_as_asked(self) -> bool:
        return self.spec.filter.fold in ("auto", self.sizes.is_folded)

    def variants(self, is_stuck: bool) -> Iterator[Self]:
        own, bounds = self.arranged.arrangement, self.arranged.bounds
        for width in bounds.line_widths:
            if width != own.line_width:
                arranged = Arranged(replace(own, line_width=width, turns=(0,) * len(own.turns)), bounds)
                yield self.start(
                    self.spec, self.goal, arranged, self.details.prototype, self.textbook_ladder, self.margins
                )

    def folded(self) -> Iterator[Self]:
        for arranged, values in meandered(self.arranged, self.sizes, self.spec.substrate.height):
            if self.spec.filter.fold:
                yield replace(self, known_arrangement=arranged).at(values)

    def drawbacks_db(self, area_mm2: float, response: Response) -> float:
        """Its size, and the rejection that may go to coupling: more, the deeper that is and the closer its stubs."""
        sizes, stopbands = self.sizes, self.aims.on("rejection")
        overhangs = [branch.overhangs_mm(sizes.line_width_mm) for branch in sizes.branches]
        gaps = [link.length_mm - overhangs[k][1] - overhangs[k + 1][0] for k, link in enumerate(sizes.links[1:-1])]
        facing = self.arranged.arrangement.is_one_sided or sizes.form == "double-stub"
        closeness = max(1 - min(gaps, default=math.inf) / (_COUPLED * self.spec.substrate.height), 0) * facing
        leakage = 2 + max([0, *(limit.bound_db - 25 for limit in stopbands)]) * (0.1 + closeness)
        spare = min((limit.margin(limit.value(response) or 0) for limit in stopbands), default=math.inf)
        return (
            _PER_LOG_AREA * math.log(area_mm2)
            + _PER_DB_OF_LEAKAGE * max(leakage - spare, 0)
            + _AT_THE_FAB_S_LIMIT * (sizes.line_width_mm < 1.05 * self.spec.board.rules.min_width_mm)
        )

    def explain(self) -> Explanation:
        return explain(self.details, self._zeros_hz(), self.spec)

    def traits(self) -> dict[str, Any]:
        own = self.arranged.arrangement
        return {
            "form": own.form,
            "meandered": any(own.turns),
            "one_sided": own.is_one_sided,
            "line_width_mm": own.line_width,
        }

    def record(self) -> dict[str, Any]:
        return self.details.model_dump(mode="json") | {"zeros_hz": self._zeros_hz()}

    @property
    def _junctions(self) -> Junctions:
        substrate = self.spec.substrate.physical()
        return Junctions(substrate, self.spec.nominal_hz, self.sizes.line_width_mm, self.details.stub_widths_mm)

    @property
    def _medium(self) -> Medium:
        sizes, substrate, (least, most) = self.sizes, self.spec.substrate.physical(), self.details.stub_widths_mm
        widths = min(least, sizes.line_width_mm), max(min(3 * most, 70 * substrate.height_mm), sizes.feed_width_mm)
        return Medium(substrate, self.spec.filter.impedance, self.goal.top_hz, widths)

    def _sized(self, sizes: Sizes) -> Self:
        return replace(self, details=self.details.model_copy(update={"dimensions": sizes}))

    def _chain(self, junctions: Junctions | None) -> list[chain.Element]:
        """A drawing needs no `junctions`."""
        sizes, width = self.sizes, self.sizes.line_width_mm
        feed = (sizes.feed_width_mm, sizes.feed_length_mm)
        step = junctions.solved("step", sizes.feed_width_mm) if junctions else NO_JUNCTION
        row: list[chain.Element] = [Feed("1", *feed), Step(step.mirrored())]
        for number, link in enumerate(sizes.links, 1):
            line = (f"L{number}", width, link.length_mm)
            row.append(Meander(*line, link, sizes.pitch_mm) if link.turns else Line(*line))
            row += [self._shunt(f"C{number}", branch, junctions) for branch in sizes.branches[number - 1 : number]]
        return [*row, Step(step), Feed("2", *feed)]

    def _shunt(self, label: str, branch: Branch, junctions: Junctions | None) -> Shunt:
        line, sides, own = self.sizes.line_width_mm, self.sizes.sides_of(branch), (branch.width_mm, branch.length_mm)
        if branch.neck_mm:
            stars = (junctions.at("step", branch.width_mm), junctions.solved("tee", line)) if junctions else None
            step, star = stars or (NO_JUNCTION, NO_JUNCTION)
            return Shunt(label, PatchStub(*own, line, branch.neck_mm, step), sides, (line, line), star)
        stub = RadialStub(*own, branch.angle_deg) if branch.angle_deg else OpenStub(*own)
        if branch.heading:
            # The usual 50 % mitre, if the bend then stays as wide as the narrow lines.
            mitre = 1 if branch.width_mm > 1.5 * line else FULL_WIDTH_MITRE
            stub = FoldedStub(*own, branch.arm_mm, branch.heading, mitre)
        star = junctions.at("tee" if len(sides) == 1 else "cross", branch.width_mm) if junctions else NO_JUNCTION
        return Shunt(label, stub, sides, (line, line), star)

    def _zeros_hz(self) -> list[float | None]:
        """Where each branch first shorts the line, if the sweep reaches that."""
        lines, zeros = self._medium.on(self.goal.sweep_hz), []
        for shunt in (one for one in self._chain(self._junctions) if isinstance(one, Shunt)):
            susceptance = shunt.chain(lines)[2].imag
            poles = np.flatnonzero((susceptance[:-1] > 0) & (susceptance[1:] < 0))
            pair = [poles[0], poles[0] + 1] if len(poles) else []
            zeros.append(float(np.interp(0, -1 / susceptance[pair], lines.frequencies_hz[pair])) if pair else None)
        return zeros


def _lumped(ladder: StartingLadder, impedance: float) -> Ladder:
    elements = tuple(Element("shunt" if k % 2 else "series", g) for k, g in enumerate(ladder.g))
    return Ladder(Prototype(elements, ()), ladder.edge_hz, impedance)


@lru_cache(maxsize=8)
def _reflection(ladder: Ladder, frequencies: bytes) -> Floats:
    return ladder.response(np.frombuffer(frequencies)).reflection
