"""Tuning by hand: a layout's response at any sizes, at once from its slopes and then from its fields."""

from collections.abc import Callable, Collection, Mapping
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from layoutgen.em.extraction import density_of, passive
from layoutgen.network.response import Response
from layoutgen.optimise.coordinates import Coordinates
from layoutgen.optimise.fields import Fields, as_drawn, as_judged
from layoutgen.optimise.minimax import probed, rule_breaks
from layoutgen.optimise.retuning import with_sizes
from layoutgen.optimise.slopes import Slopes, resampled, slopes_of
from layoutgen.store.record import load_design
from layoutgen.topologies.layout import Layout
from layoutgen.workflows.read_options import ReadOptions
from layoutgen.workflows.tune_board import layout_of_board, set_by_hand
from layoutgen.workflows.tune_build import layout_of_build
from layoutgen.workflows.tune_request import TuneRequest

Sizes = Mapping[str, float]


class Bench:
    """Sizes are those that `tune --set` would be given. It keeps only answers, so several users can share it."""

    def __init__(
        self, layout: Layout, resize: Callable[[Layout, Sizes], Layout], solve: Callable[[Layout], Fields]
    ) -> None:
        self.layout = layout
        self._at = lru_cache(256)(lambda sizes: resize(layout, dict(sizes)))
        self._solve, self._solved = solve, lru_cache(64)(lambda sizes: self._fields(dict(sizes)).response)
        self._values = {name for name, one in layout.parameters.items() if one.is_value}
        self._of_copper = lru_cache(3)(lambda lengths: solve(self._at(lengths)))
        phases = layout.goal.judges_phase
        self._about = lru_cache(16)(lambda slopes, sizes: slopes.about(self._solved(sizes)).of_levels(phases))
        # By dimension: its latest slopes, its place among them, and the step that they were taken over.
        self._slopes: dict[str, tuple[Slopes, int, float]] = {}
        self._learnt_at: dict[str, Sizes] = {}

    @classmethod
    def of_build(cls, folder: Path) -> "Bench":
        solve = partial(as_judged, density=density_of(load_design(folder).accuracy))
        return cls(layout_of_build(folder, TuneRequest()), lambda one, sizes: with_sizes(one, sizes, {}), solve)

    @classmethod
    def of_board(cls, path: Path, request: TuneRequest, options: ReadOptions) -> "Bench":
        solve = partial(as_drawn, density=density_of(request.accuracy or "normal"))
        layout = layout_of_board(path, request, options)
        return cls(layout, lambda one, sizes: set_by_hand(one, TuneRequest(sizes_mm=sizes)), solve)

    def at(self, sizes: Sizes) -> Layout:
        return self._at(_key(sizes))

    def solved(self, sizes: Sizes) -> Response:
        """As `tune` would judge it."""
        return self._solved(_key(sizes))

    def _fields(self, sizes: Sizes) -> Fields:
        """Other values are connected to the fields of the same copper, but a maker's file holds for one value only."""
        if not self._values:
            return self._solve(self.at(sizes))
        layout, known = self.at(sizes), self._of_copper(_key(self._lengths(sizes)))
        if layout.board().has_the_fields_of(known.layout.board()):
            fields = known.with_values(layout)
            if not any(old.data for old in known.board.parts if old not in fields.board.parts):
                return fields
        return self._solve(layout)

    def _lengths(self, sizes: Sizes) -> dict[str, float]:
        return {name: size for name, size in sizes.items() if name not in self._values}

    def fault(self, sizes: Sizes) -> str | None:
        is_too_fine = rule_breaks(self.at(sizes)) > rule_breaks(self.layout)
        return self.at(sizes).fault() or ("a line or a gap is too fine for the fab" if is_too_fine else None)

    def learn(self, sizes: Sizes, names: Collection[str]) -> None:
        """Take the slopes of those dimensions afresh. Until then, those of earlier sizes serve."""
        if not (names := [name for name in names if self._learnt_at.get(name) != sizes]):
            return
        layout, sweep = self.at(sizes), self.solved(sizes).frequencies_hz
        space, numbers = Coordinates(layout), [list(layout.parameters).index(name) for name in names]
        moved = [probed(layout, number) for number in numbers]
        slopes = slopes_of(layout.board(), [one.board() for one in moved], sweep, layout.spec.filter.impedance)
        self._about(slopes, _key(sizes))
        for place, (name, number, one) in enumerate(zip(names, numbers, moved, strict=True)):
            self._slopes[name] = slopes, place, (space.of(one.values) - space.here)[number]
            self._learnt_at[name] = sizes

    def estimate(self, sizes: Sizes, solved: Sizes) -> Response:
        """From the solution at other lengths, and on its sweep. The parts' values need no slopes, and are exact."""
        solved = self._lengths(solved) | {name: size for name, size in sizes.items() if name in self._values}
        nominal, space = self.solved(solved), Coordinates(self.at(solved))
        moves = dict(zip(self.layout.parameters, Coordinates(self.at(sizes)).here - space.here, strict=True))
        moves = {name: move for name, move in moves.items() if abs(move) > 1e-9}
        if unknown := [name for name in moves if name not in self._slopes]:
            self.learn(solved, unknown)
        sweep, s = nominal.frequencies_hz, nominal.s
        for name, move in moves.items():
            slopes, place, probe = self._slopes[name]
            steps = move / probe * np.eye(len(slopes.slides))[place]
            slid_hz, s = self._about(slopes, _key(solved)).applied(s, steps)
            sweep = sweep * slid_hz / nominal.frequencies_hz
        s = resampled(s, sweep, nominal.frequencies_hz)
        return Response(nominal.frequencies_hz, passive(s)[0], nominal.reference_ohm)


def _key(sizes: Sizes) -> tuple[tuple[str, float], ...]:
    return tuple(sorted(sizes.items()))
