"""A row of coupled resonators."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.circuit.netlist import Netlist
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit
from layoutgen.network.response import Response
from layoutgen.spec.model import Spec
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.explanation import Explanation
from layoutgen.topologies.layout import Dimension, Layout, Solve
from layoutgen.topologies.resonators.circuit import CoupledLines
from layoutgen.topologies.resonators.details import Couplings, ResonatorDetails
from layoutgen.topologies.resonators.drawing import draw
from layoutgen.topologies.resonators.explanation import explain
from layoutgen.topologies.resonators.findings import findings
from layoutgen.topologies.resonators.loops import LoopSizes
from layoutgen.topologies.resonators.passbands import goal_of
from layoutgen.topologies.resonators.residual import MatrixErrors
from layoutgen.topologies.resonators.shapes import Bounds, Shape, headroom, textbook_size, unloaded_q, within
from layoutgen.topologies.resonators.sizes import Sizes
from layoutgen.topologies.resonators.target import Target

_COMFORT = 1.25  # over the least gap or tap: room for the correction to move
_SECOND_PASSBAND = {"hairpin": 2, "edge-coupled": 2, "interdigital": 3, "open-loop": 2}  # in centre frequencies
_OFF_THE_SKIRT_DB = 12.0  # by which the prototype would clear a stopband
_DRILL_WANDER_MM = 0.05
# In dB of loss: for the etch tolerance over the narrowest gap, the wander over a length, and no room to move.
_ETCH_OVER_GAP, _VIA_DRIFT, _CRAMPED = 4.0, 100.0, 4.0


def circuit_for(spec: Spec, goal: Goal) -> CoupledLines:
    return CoupledLines(spec.substrate.physical(), spec.filter.impedance, 1.25 * goal.top_hz)


@dataclass(frozen=True, eq=False)
class ResonatorLayout(Layout):
    """`other_shapes` are the widths and feeds that it might have had."""

    details: ResonatorDetails
    other_shapes: Sequence[Shape] = ()

    @classmethod
    def start(cls, spec: Spec, goal: Goal, target: Target, shapes: Sequence[Shape]) -> Self:
        """With the first shape whose formulas leave room to spare, or else about the most."""
        circuit, bounds = circuit_for(spec, goal), Bounds.of(spec)
        plains = {}
        for shape in shapes:
            plains[shape] = textbook_size(shape, target, spec, circuit)
            if headroom(plains[shape], bounds) >= _COMFORT:
                break
        enough = min(_COMFORT, 0.9 * max(headroom(plain, bounds) for plain in plains.values()))
        shape = next(shape for shape, plain in plains.items() if headroom(plain, bounds) >= enough)
        size = within(plains[shape], bounds).on_grid()
        details = ResonatorDetails(
            prototype=target,
            dimensions=size,
            textbook_dimensions=size,
            unloaded_q=unloaded_q(size.width_mm, circuit, spec.nominal_hz),
            aimed=Couplings.of(target.prototype, target),
        )
        return cls(spec, goal, details, shapes[shapes.index(shape) + 1 :])

    @property
    def sizes(self) -> Sizes:
        return self.details.dimensions

    @property
    def order(self) -> int:
        return self.sizes.order

    @property
    def style(self) -> str:
        return self.sizes.topology

    @cached_property
    def parameters(self) -> dict[str, Dimension]:
        """A coupling falls about as a power of the gap plus half the height."""
        size, offset, found = self.sizes, self.spec.substrate.height / 2, {}
        names = [f"resonator{k + 1}" for k in range((size.order + 1) // 2)] + [
            f"gap{k + 1}" for k in range(size.order // 2)
        ]
        ranges = np.array([size.adjustable, *Bounds.of(self.spec).ranges(size)]).T.tolist()
        names += ["tap" if size.tapped else "feed_gap", *["cross_gap", "slit"] * isinstance(size, LoopSizes)]
        for name, sizes in zip(names, ranges, strict=False):
            value, low, high = sizes
            kind = "gap" if "gap" in name else "position" if name in ("tap", "slit") else "length"
            found[name] = Dimension(value, low, high, kind, offset * (kind == "gap"))  # type: ignore[arg-type]
        return found

    def at(self, values: Floats) -> Self:
        return self._with(dimensions=self.sizes.adjusted(values))

    def drawing(self) -> Drawing:
        return draw(self.sizes)

    def circuit(self, frequencies_hz: Floats) -> Complexes:
        return circuit_for(self.spec, self.goal).response(self.sizes, frequencies_hz).s

    def wire(self, netlist: Netlist) -> list[str]:
        return circuit_for(self.spec, self.goal).wire(self.sizes, netlist)

    def ideal(self, frequencies_hz: Floats) -> dict[str, Response]:
        return {"ladder": self.details.prototype.response(frequencies_hz)}

    def models(self, frequencies_hz: Floats) -> dict[str, Response]:
        """The Q is that of the line's formulas, so it owes nothing to the field solution."""
        q = unloaded_q(self.sizes.width_mm, circuit_for(self.spec, self.goal), self.spec.nominal_hz)
        return super().models(frequencies_hz) | {"lossy": self.details.prototype.response(frequencies_hz, q)}

    def residual(self, solve: Solve, earlier: MatrixErrors | None, is_near: bool) -> MatrixErrors:
        return MatrixErrors.of(self.details.prototype, solve, earlier, is_near)

    def informed(self, residual: MatrixErrors, is_final: bool) -> Self:
        reading, target = residual.reading, self.details.prototype
        aiming = self._with(aimed=Couplings.of_terms(reading.aimed, reading.extraction, target))
        if is_final:
            achieved = Couplings.of_terms(reading.achieved, reading.extraction, target)
            return aiming._with(achieved=achieved, unloaded_q=reading.unloaded_q)
        return replace(aiming, goal=goal_of(self.spec, self.goal.guard_band, target, reading))

    def tuned_like(self, other: Self) -> Self:
        """Of an order below, the middle resonator or gap is repeated."""
        order, like = self.order, other.sizes
        if (like.width_mm, like.tapped) != (self.sizes.width_mm, self.sizes.tapped) or order - like.order not in (0, 1):
            return self
        ratios = like.adjustable / other.details.textbook_dimensions.adjustable
        if like.order < order:
            middle = order // 2 - 1 if order % 2 else order - 2
            ratios = np.insert(ratios, middle + 1, ratios[middle])
        return self._with(dimensions=within(self.sizes.adjusted(self.sizes.adjustable * ratios), Bounds.of(self.spec)))

    def variants(self, is_stuck: bool) -> Iterator[Self]:
        """Narrower lines and other feeds, unless it has room to spare as it is."""
        shapes = self.other_shapes if is_stuck or self._lack_of_room() > 0.05 * _COMFORT else ()
        for _ in range(2):
            if shapes:
                yield (other := self.start(self.spec, self.goal, self.details.prototype, shapes))
                shapes = other.other_shapes

    def for_a_junction(self) -> Iterator[Self]:
        """A tapped resonator is a large capacitance below its band. A narrower one, or a feed's strip, is less."""
        return self.variants(is_stuck=True)

    def drawbacks_db(self, area_mm2: float, response: Response) -> float:
        size = self.sizes
        return (
            super().drawbacks_db(area_mm2, response)
            + _ETCH_OVER_GAP * self.spec.tolerances().etch_mm / size.narrowest_gap_mm
            + _VIA_DRIFT * _DRILL_WANDER_MM / size.lengths_mm[0] * bool(size.drill_mm)
            + _CRAMPED * self._lack_of_room()
        )

    def cause(self, limit: Limit, at_hz: float) -> str | None:
        target, q, again = self.details.prototype, self.details.unloaded_q, _SECOND_PASSBAND[self.style]
        if limit.quantity == "insertion loss":
            return f"resonators on this laminate have a Q of about {q:.0f}"
        if limit.quantity == "notch":
            return f"a Q of about {q:.0f} blunts a notch near the band, and two cannot lie very unevenly about it"
        if limit.quantity != "rejection":
            if self.sizes.tapped and headroom(self.sizes, Bounds.of(self.spec)) <= 1.01:
                return f"the feed cannot tap its resonator where an external Q of {target.external_q:.3g} would be"
            return "the resonators couple past their neighbours too strongly for an even passband"
        ideal = float(target.response(np.array([at_hz]), q).loss_db[0])
        if ideal < limit.bound_db + _OFF_THE_SKIRT_DB or abs(target.band.normalised(at_hz)) < 3 * target.half_power:
            return "the skirt is too steep"
        if at_hz > 0.72 * again * target.band.centre_hz:
            return f"it has a second passband near {'twice' if again == 2 else 'three times'} its centre"
        return "stray coupling carries power past it"

    def textbook(self) -> Self:
        return self._with(dimensions=self.details.textbook_dimensions, achieved=None)

    def explain(self) -> Explanation:
        return explain(self.details)

    def traits(self) -> dict[str, Any]:
        return {"line_width_mm": self.sizes.width_mm}

    def record(self) -> dict[str, Any]:
        return self.details.model_dump(mode="json")

    def findings(self, measured: Response, expected: Response) -> list[str]:
        if self.details.prototype.zeros_hz:
            return ["which loop or gap is off cannot be told: a measurement is read only as a row of resonators"]
        return findings(measured, expected, self.sizes, self.details.prototype, self.spec.substrate.physical())

    def _with(self, **details: object) -> Self:
        return replace(self, details=self.details.model_copy(update=details))

    def _lack_of_room(self) -> float:
        return max(_COMFORT - headroom(self.sizes, Bounds.of(self.spec)), 0)
