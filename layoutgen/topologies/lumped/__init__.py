"""Filters with chip parts: ladders of them, ladders with printed inductors, and comblines."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from layoutgen.board.parts import buyable_range
from layoutgen.errors import UnbuildableError
from layoutgen.fab.grid import grid_width
from layoutgen.network.goal import Goal
from layoutgen.spec.kinds import FILTERS, WITH_PARTS
from layoutgen.spec.model import Spec
from layoutgen.topologies.copper_rules import CopperRules, require_a_thin_substrate, wavelength_mm
from layoutgen.topologies.layout import Layout
from layoutgen.topologies.lumped.comb import Combline
from layoutgen.topologies.lumped.ideal import Ideal, Shape
from layoutgen.topologies.lumped.ladder import LadderOfParts
from layoutgen.topologies.lumped.layout import PartsLayout, Sizes
from layoutgen.topologies.size import tightest_side
from layoutgen.topologies.topology import Margins, Topology

_LONGEST_WAVE_MM = 400.0  # in the laminate: beyond it, a printed inductor is too long to be worth a try
_NEAR = 0.97  # tuning may gain so little on an ideal skirt
_TANK_OHM = 40.0  # a coupled resonator's reactance: chip inductors have their best Q and tolerance near it
_WIDEST_COUPLED, _WIDEST_COMB, _NARROWEST_PLAIN = 0.3, 0.12, 0.2  # of a band-pass, over its centre
_STRAIGHT_MM, _LOOPS_MM = 15.0, (8.0, 5.0)  # the longest printed inductor that is not folded, and its loops' depths


class WithParts(Topology):
    def __init__(self, name: str) -> None:
        self.family, self.needs_parts = name, True
        self.names = {kind: (name,) for kind in FILTERS if kind in WITH_PARTS[name]}
        self._layout: type[PartsLayout] = Combline if name == "combline" else LadderOfParts

    def preference(self, spec: Spec) -> float:
        is_too_long = self.family != "lumped" and wavelength_mm(spec, spec.nominal_hz) > _LONGEST_WAVE_MM
        return float(not is_too_long)

    def orders(self, spec: Spec) -> Sequence[int]:
        return range(3, 12, 2) if len(spec.edges_hz) == 1 else range(2, 8)

    def within_reach(self, spec: Spec, order: int, margins: Margins) -> bool:
        return any(shape.room > _NEAR for shape in self._shapes(spec, order, margins))

    def starts(self, spec: Spec, order: int, margins: Margins) -> Iterator[Layout]:
        require_a_thin_substrate(spec, spec.passing_hz[-1][1])
        shapes, obstacle, found = self._shapes(spec, order, margins), None, False
        for shape in [shape for shape in shapes if shape.room > _NEAR] or [max(shapes, key=lambda shape: shape.room)]:
            for ideal in self._ideals(shape):
                try:
                    yield Combline.start(shape) if self.family == "combline" else self._arranged(shape, ideal)
                    found = True
                except UnbuildableError as error:
                    obstacle = obstacle or error
        if obstacle and not found:
            raise obstacle

    def uses(self, layout: Layout) -> Collection[str]:
        strips = ("line_width", "line_impedance")
        own = {"lumped": ("stub_side",), "semi-lumped": ("stub_side", "fold", *strips), "combline": strips}
        return "response", "attenuation", *own[self.family]

    def restore(self, record: Mapping[str, Any], spec: Spec, goal: Goal) -> Layout:
        return self._layout.restore(record, spec, goal)

    def _shapes(self, spec: Spec, order: int, margins: Margins) -> list[Shape]:
        """Limits alone leave the response to the design, and an elliptic one then needs fewer inductors."""
        wanted, has_one_edge = spec.filter, len(spec.edges_hz) == 1
        if wanted.response == "elliptic" and not (has_one_edge and order > 2):
            raise UnbuildableError(
                "an elliptic response is built only as a low-pass or a high-pass, from order 3; use chebyshev"
            )
        widest = _WIDEST_COMB if self.family == "combline" else _WIDEST_COUPLED
        shapes = [Shape.of(spec, wanted.response, order, margins, widest)]
        if wanted.response == "chebyshev" and has_one_edge and order > 2 and spec.stopbands and not wanted.edges_hz:
            with suppress(UnbuildableError):
                shapes.append(Shape.of(spec, "elliptic", order, margins))
        return shapes

    def _ideals(self, shape: Shape) -> Iterator[Ideal]:
        """Of a ladder and its dual, that with the fewer inductors. Printed ones cannot have a capacitor across them."""
        spec, kind, is_elliptic = shape.spec, shape.spec.filter.kind, shape.response == "elliptic"
        coupled = None
        if kind == "bandpass" and self.family == "lumped":
            omega, g = 2 * math.pi * shape.centre_hz, max(element.g for element in shape.elements)
            least = 1.3 * buyable_range("C", spec.chips.package)[0] * g / shape.width
            most_henries = 0.8 * buyable_range("L", spec.chips.package)[1]
            farads = max(50 / (_TANK_OHM * spec.filter.impedance * omega), least, 1 / (omega**2 * most_henries))
            if coupled := shape.coupled(farads):
                yield coupled
        if not coupled or shape.width > _NARROWEST_PLAIN:
            is_dual = (
                is_elliptic and self.family == "lumped" if kind == "lowpass" else kind == "highpass" and not is_elliptic
            )
            yield shape.ladder(is_dual)

    def _arranged(self, shape: Shape, ideal: Ideal) -> Layout:
        """Branches on alternate sides couple least, and straight tracks lose least. A small board may forbid either."""
        spec, rules, width, depths = shape.spec, CopperRules.of(shape.spec), 0.0, [0.0]
        if self.family == "semi-lumped":
            rules.require_inductive_lines(spec.nominal_hz)
            # Much finer lines lose more, and the etch moves them.
            usual = min(max(0.2 * spec.substrate.height, 0.15), 0.4 * rules.feed_width())
            width = rules.pinned("line") or grid_width(max(usual, rules.narrowest))
            depths = [0.0] * (spec.filter.fold is not True) + [*_LOOPS_MM] * (spec.filter.fold is not False)
        sides = {"same": [False], "alternate": [True]}.get(spec.filter.stub_side, [True, False])
        layouts = [
            LadderOfParts.start(spec, shape.goal, ideal, Sizes.of(spec, width), alternates, depth)
            for depth, alternates in product(depths, sides)
        ]

        def awkwardness(layout: Layout) -> tuple[float, bool]:
            excess = max(tightest_side(layout.outline_mm().tolist(), spec).ratio, 0.99)
            return excess, max(layout.sizes_mm().values()) > _STRAIGHT_MM

        return min(layouts, key=awkwardness)


TOPOLOGIES = [WithParts(name) for name in WITH_PARTS]
