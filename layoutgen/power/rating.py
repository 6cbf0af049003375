"""A board's power rating, as `design.json` and `--json` hold it, and what is said of it."""

import math
from dataclasses import dataclass, replace

from layoutgen.network.verdict import Check
from layoutgen.spec.power import format_power
from layoutgen.spec.units import format_frequency

AIR_BREAKDOWN_V_PER_MM = 3000.0  # peak, in a uniform field at sea level; narrow gaps stand more
SAFETY_FACTOR = 3.0  # on the voltage, for sharp edges, thin or damp air, and dirt
_MOST_PARTS_TOLD = 3


@dataclass(frozen=True)
class Place:
    """Where on the artwork, at which frequency, and with the power into which port (from 1)."""

    x_mm: float
    y_mm: float
    frequency_hz: float
    port: int

    def describe(self) -> str:
        frequency = format_frequency(float(f"{self.frequency_hz:.4g}"))
        return f"at x = {self.x_mm:.1f}, y = {self.y_mm:.1f} mm ({frequency} into port {self.port})"


@dataclass(frozen=True)
class HotSpot:
    """`rise_k` is over the ambient, and `over_ground_k` is the part of it across the laminate.

    `dissipated_w` is the heat of the whole board.
    """

    place: Place
    width_mm: float
    rise_k: float
    over_ground_k: float
    dissipated_w: float


@dataclass(frozen=True)
class Stress:
    """The peak voltage across a "gap" in the copper, or from a line to the "ground" or the "lid"."""

    place: Place
    across: str
    distance_mm: float
    peak_v: float
    allowed_v: float

    def scaled(self, power_ratio: float) -> "Stress":
        return replace(self, peak_v=self.peak_v * math.sqrt(power_ratio))

    def describe(self) -> str:
        distance = f"{self.distance_mm:.3g} mm"
        path = f"across a {distance} gap" if self.across == "gap" else f"to the {self.across}, {distance} away,"
        return f"{self.peak_v:.0f} V peak {path} {self.place.describe()}; {self.allowed_v:.0f} V allowed"


@dataclass(frozen=True)
class PartLoad:
    """The most that a part has at any frequency. Alone, it would allow `max_w` of incident power at `frequency_hz`."""

    reference: str
    peak_v: float
    rms_a: float
    dissipated_w: float
    max_w: float
    limited_by: str
    frequency_hz: float

    def scaled(self, ratio: float) -> "PartLoad":
        volts, amperes = (math.sqrt(ratio) * value for value in (self.peak_v, self.rms_a))
        return replace(self, peak_v=volts, rms_a=amperes, dissipated_w=ratio * self.dissipated_w)

    def describe(self) -> str:
        frequency, cause = format_frequency(float(f"{self.frequency_hz:.3g}")), self.limited_by.split()[1]
        load = f"{self.peak_v:.3g} V peak, {self.rms_a:.3g} A rms, {format_power(self.dissipated_w)} of heat"
        return f"{load}; its {cause} at {frequency} allows {format_power(self.max_w)}"


@dataclass(frozen=True)
class PartsRating:
    """What the parts allow into port 1 when another port's load reflects all, and what they would allow in 1206.

    A divider is rated at its input. `combining_w` is what its parts allow into one output alone.
    """

    loads: tuple[PartLoad, ...]
    mismatched_w: float
    combining_w: float | None
    in_1206_w: float

    @property
    def weakest(self) -> PartLoad:
        return min(self.loads, key=lambda load: load.max_w)

    def findings(self) -> list[tuple[str, str]]:
        loads = sorted(self.loads, key=lambda load: load.max_w)[:_MOST_PARTS_TOLD]
        found = [(f"part {load.reference}", load.describe()) for load in loads]
        allowed = f"the parts allow {format_power(self.mismatched_w)} into port 1"
        found.append(("mismatched", f"{allowed} if one output's load reflects all, in the worst phase"))
        if self.combining_w:
            allowed = f"the parts allow {format_power(self.combining_w)} from one source while the others are off"
            found.append(("as a combiner", f"{allowed}, and as little as a quarter of that from two in antiphase"))
        return found


@dataclass(frozen=True)
class Rating:
    """Watts of incident power. `max_w` is the least of the limits by heat, with its `cooling`, by voltage and by parts.

    `hottest`, `closest_gap`, `most_stressed` and the parts' loads hold at `at_w`: the power asked for, or else `max_w`.
    A board without loss has no limit by heat. `unknown` names losses that the spec leaves out.
    """

    max_w: float
    limited_by: str
    in_air_w: float | None
    on_heatsink_w: float | None
    by_voltage_w: float
    asked_w: float | None
    at_w: float
    cooling: str
    ambient_c: float
    greatest_c: float
    hottest: HotSpot | None
    closest_gap: Stress | None
    most_stressed: Stress
    assumptions: tuple[str, ...]
    unknown: tuple[str, ...] = ()
    parts: PartsRating | None = None

    def headline(self) -> str:
        cooling = "in still air" if self.cooling == "air" else "on a heat sink"
        most = "at most " if self.unknown else ""
        return f"{most}{format_power(self.max_w)} {cooling} at {self.ambient_c:g} C, limited by {self.limited_by}"

    def heading(self) -> str:
        return f"At {format_power(self.at_w)}"

    def findings(self) -> list[tuple[str, str]]:
        """A label and a sentence for each thing found at `at_w`."""
        found = []
        if hot := self.hottest:
            rise = f"{hot.rise_k:.1f} K above ambient, {hot.over_ground_k:.1f} K of it over the ground plane"
            line = f"{hot.width_mm:.3g} mm wide {hot.place.describe()}"
            found.append(("hottest line", f"{rise}; {line}; {self.greatest_c - self.ambient_c:g} K allowed"))
        if self.closest_gap:
            found.append(("closest gap", self.closest_gap.describe()))
        if self.most_stressed != self.closest_gap:
            found.append(("strongest field", self.most_stressed.describe()))
        return found + (self.parts.findings() if self.parts else [])

    def limits(self) -> str:
        limits = {
            "heat in still air": self.in_air_w,
            "heat on a heat sink": self.on_heatsink_w,
            "voltage": self.by_voltage_w,
        } | ({self.parts.weakest.limited_by: self.parts.weakest.max_w} if self.parts else {})
        return ", ".join(f"{format_power(watts)} by {name}" for name, watts in limits.items() if watts)

    def checks(self) -> list[Check]:
        """One if a power was asked for."""
        if self.asked_w is None:
            return []
        detail = f"carries {self.headline()} (at least {format_power(self.asked_w)})"
        if self.asked_w > self.max_w:
            return [Check("power", False, f"{detail}; {self._advice(self.asked_w)}")]
        if self.unknown:
            return [Check("power", None, f"{detail}; its heat cannot be judged without {' and '.join(self.unknown)}")]
        return [Check("power", True, detail)]

    def _advice(self, asked_w: float) -> str:
        if self.parts and self.parts.weakest.max_w < asked_w:
            larger = f"parts in 1206 would allow {format_power(self.parts.in_1206_w)}"
            if self.parts.in_1206_w < asked_w:
                return f"even {larger}; run it within its rating, or use a circuit without chips"
            return f'{larger}: set package = "1206" in [parts]'
        sunk = min(self.on_heatsink_w or self.by_voltage_w, self.by_voltage_w)
        if sunk >= asked_w:
            return (
                f"with its ground plane on metal it carries {format_power(sunk)}: mount it so, and set cooling heatsink"
            )
        remedies = []
        if self.by_voltage_w < asked_w:
            remedies.append(
                "a higher lid" if self.most_stressed.across == "lid" else "a thicker substrate, which widens the gaps"
            )
        if self.on_heatsink_w and self.on_heatsink_w < asked_w:
            remedies.append(
                "wider lines on a thicker substrate, or a laminate that loses less and conducts heat better"
            )
        sink = f"even on a heat sink it carries {format_power(sunk)}; " if sunk > self.max_w else ""
        return f"{sink}run it within that, or use {'; and '.join(remedies)}"
