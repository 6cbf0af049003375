"""Band-pass filters of coupled resonators: hairpin, edge-coupled, interdigital, and cross-coupled open loops."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from layoutgen.circuit.coupling_matrix import Band
from layoutgen.errors import UnbuildableError
from layoutgen.network.demands import goal_for
from layoutgen.network.goal import Goal
from layoutgen.spec.model import Spec
from layoutgen.topologies.copper_rules import require_a_thin_substrate
from layoutgen.topologies.layout import Layout
from layoutgen.topologies.resonators.details import ResonatorDetails
from layoutgen.topologies.resonators.layout import ResonatorLayout, circuit_for
from layoutgen.topologies.resonators.passbands import WIDEST_BAND, choose_target, spare_rejection_db
from layoutgen.topologies.resonators.shapes import shapes_of, unloaded_q
from layoutgen.topologies.resonators.sizes import FORMS, Form
from layoutgen.topologies.resonators.target import NEAREST_ZERO, ORDERS, Target
from layoutgen.topologies.topology import Margins, Topology

_LAST_RESORT_BAND, _BROADEST_BAND = 0.35, 0.45
_HOPE_DB = 4.0  # by which a real skirt may beat the prototype's
_LOOP_ORDERS, _WIDEST_FOR_LOOPS = (4, 6), 0.15
_IN_HAND_DB, _WORTHWHILE_DB = 1.0, 0.5  # of rejection, and of loss


class Resonators(Topology):
    family = "resonators"
    highest_plain_order = 6

    def __init__(self, form: Form) -> None:
        self.form, self.names = form, {"bandpass": (form,)}

    def preference(self, spec: Spec) -> float:
        width = Band(*spec.edges_hz).fraction
        return min(max((_LAST_RESORT_BAND - width) / (_LAST_RESORT_BAND - WIDEST_BAND), 0.0), 1.0)

    def orders(self, spec: Spec) -> Sequence[int]:
        return ORDERS

    def within_reach(self, spec: Spec, order: int, margins: Margins) -> bool:
        _check_scope(spec)
        q = self._unloaded_q(spec)
        target = self._target(spec, order, margins)
        return target is not None and spare_rejection_db(target, spec, margins, q) > -_HOPE_DB

    def starts(self, spec: Spec, order: int, margins: Margins) -> Iterator[ResonatorLayout]:
        _check_scope(spec)
        q, goal = self._unloaded_q(spec), goal_for(spec, margins.frequency)
        if (target := self._target(spec, order, margins)) is None:
            raise UnbuildableError(
                f"resonators on this laminate have a Q of about {q:.0f}, too low to form so narrow a band; use a"
                " laminate with less loss, or widen the passband"
            )
        yield ResonatorLayout.start(spec, goal, target, shapes_of(self.form, spec, circuit_for(spec, goal)))

    def uses(self, layout: Layout) -> Collection[str]:
        return "response", "line_width", "line_impedance"

    def restore(self, record: Mapping[str, Any], spec: Spec, goal: Goal) -> ResonatorLayout:
        return ResonatorLayout(spec, goal, ResonatorDetails.model_validate(record))

    def _target(self, spec: Spec, order: int, margins: Margins) -> Target | None:
        return choose_target(spec, order, margins, self._unloaded_q(spec), self.places_zeros)

    def _unloaded_q(self, spec: Spec) -> float:
        circuit = circuit_for(spec, goal_for(spec))
        return unloaded_q(shapes_of(self.form, spec, circuit)[0].width_mm, circuit, spec.nominal_hz)


class OpenLoops(Resonators):
    """Where the spec leaves the choice open, they compete only at an order at which a row falls short."""

    places_zeros = True

    def preference(self, spec: Spec) -> float:
        return 1.0 if spec.filter.zeros else super().preference(spec)

    def orders(self, spec: Spec) -> Sequence[int]:
        return _LOOP_ORDERS

    def within_reach(self, spec: Spec, order: int, margins: Margins) -> bool:
        if _beyond_loops(spec, order):
            return False
        if _is_for_loops(spec):
            return super().within_reach(spec, order, margins)
        if not spec.stopbands or not (own := self._target(spec, order, margins)):
            return False
        q = self._unloaded_q(spec)
        if spare_rejection_db(own, spec, margins, q) < _IN_HAND_DB:
            return False
        row = choose_target(spec, order, margins, q) or choose_target(spec, order, replace(margins, share=1.0), q)
        if not row or spare_rejection_db(row, spec, margins, q) < _IN_HAND_DB:
            return True
        own_db, row_db = (one.response(np.array(spec.edges_hz), q).loss_db.max() for one in (own, row))
        return bool(own_db < row_db - _WORTHWHILE_DB)

    def starts(self, spec: Spec, order: int, margins: Margins) -> Iterator[ResonatorLayout]:
        if not (_is_for_loops(spec) or self.within_reach(spec, order, margins)):
            return
        if reason := _beyond_loops(spec, order):
            raise UnbuildableError(reason)
        if spec.filter.zeros and not self._target(spec, order, margins):
            raise UnbuildableError(
                "the zeros lie too near the passband, once that is widened for its margins and for resonators with a Q"
                f" of about {self._unloaded_q(spec):.0f}: each must be over {NEAREST_ZERO:g} times as far from the"
                " centre as that band's edge; move them out, or use a laminate with less loss"
            )
        yield from super().starts(spec, order, margins)


def _is_for_loops(spec: Spec) -> bool:
    return bool(spec.filter.zeros) or spec.filter.topology == "open-loop"


def _beyond_loops(spec: Spec, order: int) -> str | None:
    wanted, width = spec.filter, Band(*spec.edges_hz).fraction
    below = [zero < spec.nominal_hz for zero in wanted.zeros or ()]
    if len(set(below)) < len(below):
        return "open loops give one zero below the passband and one above; ask for at most one on each side"
    if order not in _LOOP_ORDERS:
        return f"open loops come in order {' or '.join(map(str, _LOOP_ORDERS))}; use that, or leave filter.order out"
    if wanted.response != "chebyshev":
        return "open loops have an equiripple passband and a pair of zeros; use response chebyshev"
    if width > _WIDEST_FOR_LOOPS:
        return f"a band of {100 * width:.0f} % is too wide for open loops, which reach {100 * _WIDEST_FOR_LOOPS:g} %"
    return None


def _check_scope(spec: Spec) -> None:
    """Refuse what no row of resonators can be."""
    wanted, width = spec.filter, Band(*spec.edges_hz).fraction
    if wanted.response == "elliptic":
        raise UnbuildableError("coupled resonators in a row have no elliptic response; use response chebyshev")
    if wanted.order and wanted.order not in ORDERS:
        raise UnbuildableError(
            f"coupled-resonator filters go up to order {ORDERS[-1]}; use that, or leave filter.order to the design"
        )
    if width > _BROADEST_BAND:
        raise UnbuildableError(
            f"a band of {100 * width:.0f} % is too wide for coupled resonators; use topology shorted-stub"
        )
    require_a_thin_substrate(spec, spec.nominal_hz)


TOPOLOGIES = [*map(Resonators, FORMS), OpenLoops("open-loop")]
