"""Adjusting a layout on its circuit model: to look like some response, or to lie within a mask."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from layoutgen.arrays import Complexes, Floats
from layoutgen.circuit.microstrip import microstrip
from layoutgen.fab.board import board_size_mm
from layoutgen.network.response import decibels_down
from layoutgen.optimise.coordinates import Coordinates
from layoutgen.optimise.mask import Mask
from layoutgen.topologies.copper_rules import CopperRules, wavelength_mm
from layoutgen.topologies.layout import Layout
from layoutgen.topologies.size import largest_mm

Model = Callable[[Layout], Complexes]
_SLIDES = np.linspace(-0.08, 0.08, 17)
_REACH = 1.5  # how far past its bounds a model's dimension may go, to stand for a layout that differs from it
_SIZE_WEIGHT = 150.0


@dataclass(frozen=True, eq=False)
class CircuitTuner:
    """`damping` is what a relative change of a dimension costs, in dB.

    `box_weight` is that of the limits on size and loss, and the size is held to `box_share` of its own.
    `compactness` weighs the wish for a small board of little loss.
    """

    start: Layout
    mask: Mask
    damping: float = 0.4
    box_weight: float = 0.0
    box_share: float = 0.975
    compactness: float = 1.0
    stopband_weight: float = 1.0

    def modelled(self, layout: Layout) -> Complexes:
        """S on the mask's sweep, with the loss of the lines from the board's edges."""
        s = layout.circuit(self.mask.sweep_hz)
        assert s is not None
        return np.asarray(s * self.launch_loss)

    def tuned(self, model: Model | None = None) -> Layout:
        """The dimensions nearest the start that keep a model within the mask, or as near to that as can be."""
        space, model = self._space, model or self.modelled
        first = space.inside(space.here)

        def residuals(x: Floats) -> Floats:
            layout = space.layout(x)
            return np.append(self._costs(layout, model(layout)), self._damping * (x - first))

        bounds, scale = (space.low, space.high), 0.1 / self._damping
        return space.layout(least_squares(residuals, first, bounds=bounds, x_scale=scale, ftol=3e-3, max_nfev=30).x)

    def like(self, s: Complexes) -> Layout:
        """The layout whose model is most like that response."""
        return self._space.layout(self._matched(s, 1.0, 0.0)[0])

    def mapped(self, solved: Complexes) -> Model:
        """The model, made to agree with the start's field solution (input and output space mapping)."""
        space = self._space
        like, aligned = self._matched(solved, self._trust(solved), math.log(_REACH))
        left_over = aligned - self.modelled(space.layout(like))
        undone = np.exp(1j * np.angle(solved * aligned.conj()))  # the phases between ports are those that were solved
        return lambda layout: (
            undone * (self.modelled(space.layout(space.of(layout.values) + like - space.here)) + left_over)
        )

    @cached_property
    def _space(self) -> Coordinates:
        return Coordinates(self.start)

    @cached_property
    def _damping(self) -> Floats:
        return np.full(len(self._space.here), self.damping)

    @cached_property
    def launch_loss(self) -> Complexes:
        spec, sweep = self.start.spec, self.mask.sweep_hz
        feed = CopperRules.of(spec).feed_width()
        length = board_size_mm(0, 0, 0, feed, spec)[0] * (spec.board.connector != "none")
        line = microstrip(feed, spec.substrate.physical(), self.start.goal.top_hz)
        return np.exp(-line.constants(sweep)[1].real * length)[:, None, None]

    @cached_property
    def _border_mm(self) -> Floats:
        """What the board adds to the copper's length and width."""
        length, spans = self.start.spans_mm() or (0.0, np.zeros(1))
        return np.asarray(self.start.outline_mm() - [length, spans.max()])

    def _costs(self, layout: Layout, s: Complexes) -> Floats:
        parts = [
            self.mask.shortfalls(s, self.box_weight, self.stopband_weight),
            layout.preferences(self.mask.sweep_hz, s),
        ]
        if copper := layout.spans_mm():
            spec, border = layout.spec, self._border_mm
            (most_length, most_width), length, spans = largest_mm(spec), copper[0] + border[0], copper[1] + border[1]
            too_large = np.append(spans / most_width, length / most_length) - self.box_share
            area = length * np.linalg.norm(spans, 12) / np.prod(border + 0.25 * wavelength_mm(spec, spec.nominal_hz))
            loss = decibels_down(s[self.mask.sweep_hz <= self.mask.goal.passbands_hz[0][1], 1, 0]).max()
            parts.append(self.box_weight * _SIZE_WEIGHT * np.maximum(too_large, 0))
            parts.append(self.compactness * np.sqrt([2.25 * area, max(loss, 1e-3)]))
        return np.concatenate(parts)

    def _trust(self, s: Complexes) -> Floats | float:
        """Transmission counts in dB down to the rejection that is asked for, and a stopband's reflection hardly."""
        if not (stopbands := self.mask.goal.on("rejection")):
            return 1.0
        through, floor = (
            np.abs(s) * ~np.eye(s.shape[1], dtype=bool),
            10 ** (-max(limit.bound_db for limit in stopbands) / 20),
        )
        forward, back = np.maximum(0.12 / (through + 3 * floor), 2 * through), 0.1 + 4 * np.sum(through**2, axis=1)
        return np.where(np.eye(s.shape[1], dtype=bool), back[:, None], forward)

    def _matched(self, s: Complexes, trust: Floats | float, reach: float) -> tuple[Floats, Complexes]:
        """The coordinates whose model is most like `s`, and `s` with its ports' delays made the model's."""
        space, ports, frequencies = self._space, s.shape[1], self.mask.sweep_hz / self.mask.sweep_hz[-1]
        low, high, (to, source) = space.low - reach, space.high + reach, np.tril_indices(ports)

        def modelled(x: Floats) -> Complexes:
            return self.modelled(space.layout(x))

        def delayed(turns: Floats) -> Complexes:
            phases = np.exp(-1j * np.outer(frequencies, turns))
            return np.asarray(phases[:, :, None] * s * phases[:, None, :])

        slid = (np.clip(space.here + slide * space.lengths, low + 1e-9, high - 1e-9) for slide in _SLIDES)
        first = min(slid, key=lambda x: np.sum((np.abs(modelled(x)) - np.abs(s)) ** 2))
        trials, overlap = np.linspace(-2, 8, 101), np.sum(s * modelled(first).conj(), (1, 2))
        turn = trials[(np.exp(-2j * np.outer(trials, frequencies)) @ overlap).real.argmax()]

        def residuals(values: Floats) -> Floats:
            errors = (trust * (modelled(values[ports:]) - delayed(values[:ports])))[:, to, source].ravel()
            return np.concatenate([errors.real, errors.imag, 0.5 * self._damping * (values[ports:] - first)])

        limits = (np.append([-np.inf] * ports, low), np.append([np.inf] * ports, high))
        found = least_squares(residuals, np.append([turn] * ports, first), bounds=limits, ftol=3e-3, max_nfev=12).x
        return found[ports:], delayed(found[:ports])
