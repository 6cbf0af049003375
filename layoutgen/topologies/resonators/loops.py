"""Open loops in two columns that mirror each other. In mm.

The signal climbs the left column and comes down the right. The rows face each other in turn with their slits, which
couples them electrically, and with their backs, which couples them magnetically. So the cross coupling, in the row
under the top, has the opposite sign to the top row's, and puts a zero on each side of the band.

     _   _
    |_| |_|     resonators 2 and 3, back to back
     _   _
  -|_| |_|-   1 and 4, slit to slit, with a feed on each back
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.topologies.resonators.sizes import Sizes

TALL = 0.29  # of a loop's perimeter: its back is the longer side, to leave the feed room


def can_lean(order: int) -> bool:
    """Whether the slit moves the zeros. Only in four loops does the cross coupling start at the tapped ones."""
    return order == 4


class Loop(NamedTuple):
    """One of the left column, by its centre line. The mirror lies at x = 0."""

    back: float
    face: float
    foot: float
    top: float
    slit: float


@dataclass(frozen=True, kw_only=True)
class LoopSizes(Sizes):
    """A length is a loop's perimeter along its centre line, and `spacing_mm` is the width of its slit.

    The slit's middle lies `slit_mm` above the first loop's foot, and the second loop's moves with it. The tap counts
    from the voltage null, which is opposite the slit: up if it `taps_above`, and else down. The tap's two arms each
    short the other's path, at frequencies on either side of the band. So the slit, which shares the cross coupling
    between those arms, moves both zeros one way. Of six loops, the first and last stand `end_gap_mm` apart.
    """

    cross_gap_mm: float
    slit_mm: float
    taps_above: bool
    end_gap_mm: float

    @property
    def narrowest_gap_mm(self) -> float:
        return min(*self.gaps_mm, self.cross_gap_mm)

    @property
    def adjustable(self) -> Floats:
        return np.append(super().adjustable, [self.cross_gap_mm, self.slit_mm][: 1 + can_lean(self.order)])

    def adjusted(self, sizes: Floats) -> Self:
        cross_gap, slit = np.append(sizes[self.order + 1 :], self.slit_mm)[:2].tolist()
        return replace(super().adjusted(sizes[: self.order + 1]), cross_gap_mm=cross_gap, slit_mm=slit)

    def loops(self, digits: int = 12) -> Iterator[Loop]:
        """From the foot up, with their sides rounded to so many digits. The slit gives way to the tap."""
        rows, width, foot = self.order // 2, self.width_mm, 0.0
        across = [self.end_gap_mm, self.cross_gap_mm, self.gaps_mm[rows - 1]][-rows:]
        for row, (length, gap) in enumerate(zip(self.lengths_mm, across, strict=False)):
            height, inner = round(TALL * length, digits), -(gap + width) / 2
            outer, rise = inner - round(length / 2 - height, digits), float(np.clip(self.slit_mm, *self.slit_range_mm))
            slit = (rise, rise if self.taps_above else height - rise, height / 2)[row]
            slit = min(max(slit, self._slit_inset), height - self._slit_inset)
            yield Loop(*((inner, outer) if row % 2 else (outer, inner)), foot, foot + height, foot + slit)
            foot += height + width + self.gaps_mm[row]

    @property
    def feed_y_mm(self) -> float:
        first, tap = next(self.loops()), min(self.input_mm, self.most_tap_mm)
        return first.top - first.slit + (tap if self.taps_above else -tap)

    @property
    def most_tap_mm(self) -> float:
        """The feed must lie wholly on the first loop's back."""
        return TALL * self.lengths_mm[0] - self._slit_inset - self._feed_inset

    @property
    def slit_range_mm(self) -> tuple[float, float]:
        """It stays on its side, and leaves the tap its place."""
        height, room = TALL * self.lengths_mm[0], min(self.input_mm, self.most_tap_mm) + self._feed_inset
        below, above = (max(self._slit_inset, room * side) for side in (self.taps_above, not self.taps_above))
        return below, max(height - above, 1.001 * below)

    @property
    def _slit_inset(self) -> float:
        return (self.width_mm + self.spacing_mm) / 2

    @property
    def _feed_inset(self) -> float:
        return max(self.feed_width_mm - self.width_mm, 0) / 2 + 0.01
