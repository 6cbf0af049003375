"""How a board with parts follows its laminate, and how far their tolerances could pass for another one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Component
from layoutgen.em.extraction import Extractor
from layoutgen.em.ports.parts import impedances_of

_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class PartEffects:
    """As waves on the copper grow slower by a factor, S slides by that to the power `slide`, and moves by `rest`
    times its logarithm. `doubt` is the standard deviation of that logarithm that the parts' values leave.
    """

    sweep_hz: Floats
    slide: float
    rest: Complexes
    doubt: float

    @classmethod
    def of(cls, extractor: Extractor, parts: Sequence[Component], ohm: float, sweep_hz: Floats) -> "PartEffects":
        """The copper's impedances scale as Z(f k) / k, so it sees the parts and the ports k times as large."""
        k, own = np.exp(-_STEP), impedances_of(parts, sweep_hz)
        around, lower = extractor.around_parts(sweep_hz, ohm), extractor.around_parts(k * sweep_hz, ohm)
        s, echo, unit = around.scattering(own), (k - 1) / (k + 1), np.eye(2)
        scaled = lower.scattering(k * own)
        change = (s - np.linalg.solve(unit - echo * scaled, scaled - echo * unit)) / _STEP
        along = (s - lower.scattering(impedances_of(parts, k * sweep_hz))) / _STEP
        slide = float(np.clip(np.vdot(along, change).real / np.vdot(along, along).real, 0, 1))

        # Only levels tell: the connectors' delays take up the phases. A tolerance is three standard deviations.
        levels = (np.abs(s + _STEP * change) - np.abs(s)).ravel() / _STEP
        off = np.repeat(own[None], len(parts), axis=0)
        for number, part in enumerate(parts):
            off[number, :, number] = part.impedance(sweep_hz, part.value * (1 + part.tolerance / 3))
        shifts = (np.abs(around.scattering(off)) - np.abs(s)).reshape(len(parts), -1) @ levels / (levels @ levels)
        return cls(sweep_hz, slide, change - slide * along, float(np.linalg.norm(shifts)))
