"""From a spec to the ideal filter of inductors and capacitors, and the goal that judges it.

The transformations and the capacitively coupled band-pass are those of Matthaei, Young and Jones, chapters 7 and 8.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.circuit import prototype
from layoutgen.circuit.ladder import Ladder
from layoutgen.errors import UnbuildableError
from layoutgen.network.demands import goal_for
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit
from layoutgen.network.response import Response, cascade, s_from_chain
from layoutgen.spec.model import Spec
from layoutgen.topologies.record import Record
from layoutgen.topologies.topology import Margins

Edges = tuple[float, ...]
_AXIS = np.geomspace(0.02, 200, 2000)  # of a prototype
_SPARES_DB = (9.0, 6.0, 3.0, 0.0)  # of return loss; a filter by its limits starts with the most that leaves room
_GUARD = 0.04  # the least by which it moves its edges outward, where no stopband is in the way


class Arm(Record):
    """An inductor, a capacitor or both, which are then in series unless it is a `tank`."""

    in_series: bool
    henries: float = 0.0
    farads: float = 0.0
    tank: bool = False


class Ideal(Record):
    """`form` is such as "elliptic" or "coupled", where the response and the kind do not say it all."""

    response: str
    order: int
    form: str = ""
    arms: tuple[Arm, ...]

    def response_at(self, frequencies_hz: Floats, ohm: float) -> Response:
        s = 2j * np.pi * np.maximum(frequencies_hz, 1.0) * (1 - 1e-9j)  # a trace of loss keeps a resonance finite
        one, total = np.ones_like(s), np.outer([1, 0, 0, 1], np.ones_like(s))
        for arm in self.arms:
            each = [s * arm.henries / ohm] * bool(arm.henries) + [1 / (s * (arm.farads or 1) * ohm)] * bool(arm.farads)
            z = 1 / sum(1 / part for part in each) if arm.tank else sum(each)
            total = cascade(total, np.array([one, one * z * arm.in_series, one / z * (not arm.in_series), one]))
        return Response(frequencies_hz, s_from_chain(total), ohm)


@dataclass(frozen=True)
class Shape:
    """A prototype, with its 1 rad/s at `edges_hz`. `room` is by what factor that could move toward the stopbands."""

    spec: Spec
    goal: Goal
    response: str
    elements: tuple[prototype.Element, ...]
    edges_hz: Edges
    room: float

    @classmethod
    def of(cls, spec: Spec, response: str, order: int, margins: Margins, widest: float = math.inf) -> "Shape":
        """`widest` is the bandwidth, as a fraction, beyond which a band-pass is not widened for its margins."""
        spares = [0.3 + margins.return_loss_db] if spec.filter.edges_hz else _SPARES_DB
        for spare in spares:
            try:
                if (shape := _shape(spec, response, order, margins, spare, widest)).room > 1.03:
                    break
            except UnbuildableError:
                if spare == spares[-1]:
                    raise
        return shape

    @property
    def centre_hz(self) -> float:
        return math.sqrt(self.edges_hz[0] * self.edges_hz[-1])

    @property
    def width(self) -> float:
        """Of a band, as a fraction of its centre. A low-pass and a high-pass have 1."""
        return (self.edges_hz[-1] - self.edges_hz[0]) / self.centre_hz or 1.0

    def ladder(self, is_dual: bool = False) -> Ideal:
        """By the plain transformation. The prototype's dual has its series and shunt arms exchanged."""
        kind, ohm, arms = self.spec.filter.kind, self.spec.filter.impedance, []
        for element, centre in zip(self.elements, self._resonances_hz(), strict=True):
            in_series, g, omega = (element.role == "series") != is_dual, element.g, 2 * math.pi * centre
            rising = g / self.width if kind in ("lowpass", "bandpass") else 1 / (g * self.width)
            # The part whose reactance or susceptance rises with frequency, and the one that resonates with it.
            own, other = rising, 1 / rising * (kind in ("bandpass", "bandstop"))
            if element.zero:
                other = 1 / rising / element.zero ** (2 if kind == "lowpass" else -2)
            is_inductor = in_series == (kind in ("lowpass", "bandpass"))
            x, b = (own, other) if is_inductor else (other, own)
            tank = bool(other) and in_series != (kind == "bandpass")
            arms.append(Arm(in_series=in_series, henries=x * ohm / omega, farads=b / ohm / omega, tank=tank))
        return self._ideal("elliptic" * (self.response == "elliptic"), arms)

    def coupled(self, farads: float) -> Ideal | None:
        """Tanks of that capacitance in all, joined by capacitors. None where those would take more than all of it."""
        omega, ohm, g = 2 * math.pi * self.centre_hz, self.spec.filter.impedance, [one.g for one in self.elements]
        if (matched := omega * farads * self.width * ohm / g[0]) > 0.8:  # (J Z)^2 of the end inverters
            return None
        end = math.sqrt(matched / (1 - matched)) / (omega * ohm)
        between = [farads * self.width / math.sqrt(one * other) for one, other in pairwise(g)]
        taken = [end * (1 - matched), *between, end * (1 - matched)]
        arms = [Arm(in_series=True, farads=end)]
        for beside, after in zip(pairwise(taken), [*between, end], strict=True):
            if sum(beside) > 0.85 * farads:
                return None
            tank = Arm(in_series=False, henries=1 / (omega**2 * farads), farads=farads - sum(beside), tank=True)
            arms += [tank, Arm(in_series=True, farads=after)]
        return self._ideal("coupled", arms)

    def _ideal(self, form: str, arms: list[Arm]) -> Ideal:
        return Ideal(response=self.response, order=len(arms) // (1 + (form == "coupled")), form=form, arms=tuple(arms))

    def _resonances_hz(self) -> list[float]:
        """A notch by its limits rejects more with its zeros spread over the stopband than with all at its centre."""
        spec, count = self.spec, len(self.elements)
        if spec.filter.kind != "bandstop" or spec.filter.edges_hz or not spec.stopbands:
            return [self.centre_hz] * count
        low, high = _stopped_hz(spec)
        places = np.cos((np.arange(count) + 0.5) * np.pi / count).tolist()
        return [self.centre_hz * (high / low) ** (0.3 * place) for place in places]


def _shape(spec: Spec, response: str, order: int, margins: Margins, spare_db: float, widest: float) -> Shape:
    wanted, goal = spec.filter, goal_for(spec, margins.frequency * bool(spec.filter.edges_hz))
    kind, edges = wanted.kind, _edges_hz(spec)
    ripple_db = -10 * math.log10(1 - 10 ** (-(goal.match_db + spare_db) / 10))
    if response == "elliptic":
        asked = max((band.rejection + 2 + spare_db / 2 for band in spec.stopbands), default=max(8 * order, 30))
        level = wanted.attenuation + 3 if wanted.attenuation else asked
        own = prototype.elliptic(order, ripple_db, level)
    else:
        own = prototype.butterworth(order) if response == "butterworth" else prototype.chebyshev(order, ripple_db)
    ideal = Ladder(own, 1, 1).response(_AXIS)

    def edge_at(match_db: float) -> float:
        return ideal.ripple_edge_hz(match_db - 1e-3) or _AXIS[0]

    def stops_from(level_db: float) -> float:
        return float(_AXIS[ideal.loss_db < level_db].max(initial=_AXIS[0]))

    hope_db = min(4 * (order - 1), 9) * (kind == "bandstop" and not wanted.edges_hz)  # from spreading its zeros
    most = min(
        (
            _normalised(kind, edges, max(end, 1.0)) / stops_from(band.rejection - hope_db)
            for band in spec.stopbands
            for end in (band.start, band.stop)
        ),
        default=math.inf,
    )
    guarded = _guarded(kind, edges, margins.frequency if wanted.edges_hz else _GUARD)
    if wanted.by_half_power:
        least = scale = 1 / (ideal.half_power_hz() or 1.0)
        inner = _scaled(kind, edges, 0.92 * scale * edge_at(goal.match_db))
        goal = goal_for(spec, goal.guard_band, _passed(spec, inner))
    elif wanted.edges_hz:
        least = scale = guarded / edge_at(goal.match_db)
    else:
        least = 1 / edge_at(goal.match_db + spare_db)
        far = 1.4 if kind == "bandstop" else 2.0  # a narrow notch needs more Q, and values that are not sold
        if kind == "bandpass":
            far = max(guarded, widest * math.sqrt(edges[0] * edges[-1]) / (edges[-1] - edges[0]))
        scale = least * (float(np.clip((most / least) ** 0.6, 1, far)) if spec.stopbands else guarded)
    if response == "elliptic" and wanted.attenuation and not spec.stopbands:
        (edge,) = _scaled(kind, edges, 1.06 * scale * stops_from(wanted.attenuation))
        band = (edge, max(2.5 * edges[0], 1.3 * edge)) if kind == "lowpass" else (0.0, edge)
        start, stop = (float(f"{hertz:.4g}") for hertz in band)
        goal = goal.with_limit(Limit("rejection", "rejection", (start, stop), wanted.attenuation))
    return Shape(spec, goal, response, own.elements, _scaled(kind, edges, scale), most / least)


def _stopped_hz(spec: Spec) -> tuple[float, float]:
    return min(band.start for band in spec.stopbands), max(band.stop for band in spec.stopbands)


def _edges_hz(spec: Spec) -> Edges:
    """Those of the passband. A notch by its limits is centred on its stopband."""
    if spec.filter.kind != "bandstop" or spec.filter.edges_hz or not spec.stopbands:
        return spec.edges_hz
    square, (low, high) = math.prod(_stopped_hz(spec)), spec.edges_hz
    return max(low, square / high), min(high, square / low)


def _normalised(kind: str, edges: Edges, hertz: float) -> float:
    """The prototype's frequency."""
    x = abs(hertz - edges[0] * edges[1] / hertz) / (edges[1] - edges[0]) if len(edges) == 2 else hertz / edges[0]
    return x if kind in ("lowpass", "bandpass") else 1 / max(x, 1e-9)


def _scaled(kind: str, edges: Edges, x: float) -> Edges:
    """Where the prototype's frequency is x."""
    factor = x if kind in ("lowpass", "bandpass") else 1 / x
    if len(edges) == 1:
        return (factor * edges[0],)
    half = factor * (edges[1] - edges[0]) / 2
    middle = math.sqrt(edges[0] * edges[1] + half**2)
    return middle - half, middle + half


def _guarded(kind: str, edges: Edges, guard: float) -> float:
    """The prototype's frequency at that fraction outside the passband. A notch keeps most of its width."""
    if kind == "bandstop":
        guard = min(guard, (edges[1] / edges[0]) ** 0.15 - 1)
    return _normalised(kind, edges, edges[-1] * (1 + guard if kind in ("lowpass", "bandpass") else 1 - guard))


def _passed(spec: Spec, edges: Edges) -> list[tuple[float, float]]:
    """The passbands, if they end at these edges."""
    low, high, top = float(f"{edges[0]:.4g}"), float(f"{edges[-1]:.4g}"), spec.passing_hz[-1][1]
    bands = {"lowpass": [(0.0, high)], "highpass": [(low, top)], "bandpass": [(low, high)]}
    if matched := [band for band in bands.get(spec.filter.kind, [(0.0, low), (high, top)]) if band[0] < band[1]]:
        return matched
    raise UnbuildableError("with this -3 dB point the passband is matched nowhere; raise the order or the ripple")
