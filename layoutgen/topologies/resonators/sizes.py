"""The sizes of a row of resonators, and where they put each one. In mm."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.fab.grid import grid_length

Form = Literal["hairpin", "edge-coupled", "interdigital", "open-loop"]
FORMS: tuple[Form, ...] = ("hairpin", "edge-coupled", "interdigital")


@dataclass(frozen=True)
class Sizes:
    """Those of the finished copper. A hairpin's length is its height, and `spacing_mm` lies between its arms.

    A feed either joins the end resonator at `tap_mm`, or ends in a strip `feed_gap_mm` beside it. The tap counts
    from a hairpin's closed end, an interdigital resonator's shorted end, or an edge-coupled one's middle.
    """

    topology: Form
    width_mm: float
    lengths_mm: tuple[float, ...]
    gaps_mm: tuple[float, ...]
    feed_width_mm: float
    feed_length_mm: float
    tap_mm: float | None = None
    feed_gap_mm: float | None = None
    spacing_mm: float = 0.0
    drill_mm: float = 0.0
    ring_mm: float = 0.0

    def __post_init__(self) -> None:
        if (self.tap_mm is None) == (self.feed_gap_mm is None) or not 0 < len(self.gaps_mm) == self.order - 1:
            raise ValueError("there must be a gap between each two resonators, and either a tap or a feed gap")
        if min(self.width_mm, self.feed_width_mm, self.feed_length_mm, *self.adjustable) <= 0:
            raise ValueError("every size must be above zero")

    @property
    def order(self) -> int:
        return len(self.lengths_mm)

    @property
    def tapped(self) -> bool:
        return self.tap_mm is not None

    @property
    def input_mm(self) -> float:
        """The size that sets the external Q."""
        return self.tap_mm or self.feed_gap_mm or 0.0

    @property
    def narrowest_gap_mm(self) -> float:
        return min(*self.gaps_mm, self.feed_gap_mm or np.inf)

    @property
    def via_inset_mm(self) -> float:
        return self.drill_mm / 2 + self.ring_mm

    @property
    def lead_mm(self) -> float:
        """How far an edge-coupled feed's strip runs on past the resonator's end, to keep the wider feed clear."""
        return grid_length(self.feed_length_mm / 3)

    @property
    def adjustable(self) -> Floats:
        """The filter is symmetric, so these are half its lengths, half its gaps, and the tap or the feed's gap."""
        return np.array([*self.lengths_mm[: (self.order + 1) // 2], *self.gaps_mm[: self.order // 2], self.input_mm])

    def adjusted(self, sizes: Floats) -> Self:
        lengths, gaps, (feed,) = np.split(sizes, [(self.order + 1) // 2, self.order])
        return replace(
            self,
            lengths_mm=tuple(mirrored(lengths, self.order).tolist()),
            gaps_mm=tuple(mirrored(gaps, self.order - 1).tolist()),
            tap_mm=float(feed) if self.tapped else None,
            feed_gap_mm=None if self.tapped else float(feed),
        )

    def on_grid(self) -> Self:
        return self.adjusted(np.array([grid_length(size) for size in self.adjustable.tolist()]))

    def overlaps_mm(self) -> Floats:
        """How far each edge-coupled resonator runs beside the next."""
        lengths = np.array(self.lengths_mm)
        return np.asarray((lengths[:-1] + lengths[1:]) / 4)


def mirrored(half: Floats, count: int) -> Floats:
    """A symmetric row of `count` from its first half."""
    return np.concatenate([half, half[: count // 2][::-1]])
