"""What the soldered parts stand: each one's voltage, current and heat against its ratings."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cells.chip import PACKAGES
from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Component
from layoutgen.em.ports.parts import AroundParts, impedances_of
from layoutgen.power.rating import PartLoad, PartsRating

# A part stands its rated heat up to the first of these temperatures, and none at the second.
FULL_RATING_C, NO_RATING_C = 70.0, 125.0
DIVIDER_LOADS_DB = 20.0  # their return loss. With perfect loads a divider's resistors would take nothing.
_REFLECTIONS = np.exp(2j * np.pi * np.arange(72) / 72)


def currents_of_a_watt(around: AroundParts, impedances: Complexes) -> Complexes:
    """Peak amperes: [frequency, part, port]."""
    return around.currents(impedances) * math.sqrt(2 * around.reference_ohm)


def rate_parts(
    parts: Sequence[Component], around: AroundParts, frequencies_hz: Floats, ambient_c: float, is_divider: bool
) -> PartsRating:
    """For one watt into the worst port. A divider is driven at port 1, into loads that reflect a little."""
    share = min((NO_RATING_C - ambient_c) / (NO_RATING_C - FULL_RATING_C), 1.0)

    def loads(fitted: Sequence[Component], amperes: Floats) -> list[PartLoad]:
        ohms = impedances_of(fitted, frequencies_hz)
        return [_load(one, frequencies_hz, ohms[:, n], amperes[:, n], share) for n, one in enumerate(fitted)]

    def most(fitted: Sequence[Component], amperes: Floats) -> float:
        return min(load.max_w for load in loads(fitted, amperes))

    def rated(fitted: Sequence[Component]) -> Floats:
        ohms = impedances_of(fitted, frequencies_hz)
        own = np.abs(currents_of_a_watt(around, ohms))
        if not is_divider:
            return own
        returned = 10 ** (-DIVIDER_LOADS_DB / 20) * np.abs(around.scattering(ohms)[:, 1:, :1])
        return own[..., :1] + own[..., 1:] @ returned

    impedances = impedances_of(parts, frequencies_hz)
    amperes, s = currents_of_a_watt(around, impedances), around.scattering(impedances)
    # What each other port sends back when its load reflects all, in every phase: [frequency, port, phase].
    back = _REFLECTIONS * s[:, 1:, :1] / (1 - _REFLECTIONS * np.diagonal(s, axis1=1, axis2=2)[:, 1:, None])
    mismatched = amperes[..., :1, None] + amperes[..., 1:, None] * back[:, None]
    largest = [replace(part, package=list(PACKAGES)[-1]) for part in parts]
    return PartsRating(
        tuple(loads(parts, rated(parts))),
        most(parts, np.abs(mismatched).reshape(*amperes.shape[:2], -1)),
        most(parts, np.abs(amperes[..., 1:])) if is_divider else None,
        most(largest, rated(largest)),
    )


def _load(part: Component, frequencies_hz: Floats, ohms: Complexes, amperes: Floats, share: float) -> PartLoad:
    """`amperes` are peak, as [frequency, case]. `share` is what the ambient leaves of its rated heat."""
    volts, watts = amperes * np.abs(ohms)[:, None], amperes**2 * ohms.real[:, None] / 2
    used = {
        "heat in": watts / (share * part.rated_watts),
        "voltage across": (volts / part.rated_volts) ** 2,
        "current through": amperes**2 / (2 * share * part.rated_amperes**2),
    }
    limit = max(used, key=lambda name: used[name].max())
    return PartLoad(
        part.reference,
        float(volts.max()),
        float(amperes.max()) / math.sqrt(2),
        float(watts.max()),
        1 / max(float(used[limit].max()), 1e-12),
        f"the {limit} {part.reference}",
        float(frequencies_hz[used[limit].max(axis=1).argmax()]),
    )
