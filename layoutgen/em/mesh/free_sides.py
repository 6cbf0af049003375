"""The sides of cells that lie on the copper's edge, and what each sees across the copper and across the gap."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from layoutgen.arrays import Floats, Indices, area, dot, left_of, norm, unit
from layoutgen.board import Substrate
from layoutgen.em.mesh.contacts import nearest_places, points_at, side_segments
from layoutgen.em.mesh.edges import ISOLATED_EDGE, Edge, resized
from layoutgen.em.mesh.outline import SHARP_TURN


@dataclass(frozen=True)
class FreeSides:
    """Each array but `nearest` has one entry for each free side. Lengths are in mm."""

    numbers: Indices
    shares: Floats  # the part of the side that touches nothing
    edges: list[Edge]
    widths: Floats
    gaps: Floats
    runs: Floats  # the length of outline, from corner to corner, that it is part of
    live: np.ndarray  # not ground
    bare: np.ndarray  # of solder mask
    nearest: Indices  # the free side nearest to each cell

    def moved(self, before: Floats, after: Floats, substrate: Substrate) -> "FreeSides":
        """Once the cells have moved. Each side looks at the same copper as before, so nothing jumps."""
        segments, moved = (side_segments(cells)[self.numbers] for cells in (before, after))
        middles, inward = segments.mean(axis=1), left_of(unit(segments[:, 1] - segments[:, 0]))
        shifts = moved - segments

        def growth(lengths: Floats, directions: Floats) -> Floats:
            seen = nearest_places(segments, middles + np.nan_to_num(lengths, posinf=0)[:, None] * directions)
            return dot(points_at(shifts, *seen) - shifts.mean(axis=1), directions)

        wider = np.where(self.widths < ISOLATED_EDGE * substrate.height_mm, growth(self.widths, inward), 0)
        deeper = depths_behind(after, self.numbers) / depths_behind(before, self.numbers)
        crowding = np.round(deeper / (1 + wider / self.widths), 4)
        alike = list(
            zip(map(id, self.edges), np.round(1 + wider / self.widths, 6).tolist(), crowding.tolist(), strict=True)
        )
        found = {
            key: resized(edge, substrate, *key[1:]) for key, edge in dict(zip(alike, self.edges, strict=True)).items()
        }
        edges = [found[key] for key in alike]
        return replace(self, edges=edges, widths=self.widths + wider, gaps=self.gaps + growth(self.gaps, -inward))


def depths_behind(cells: Floats, side_numbers: Indices) -> Floats:
    """From each of those sides to the opposite side of its cell."""
    segments = side_segments(cells)
    lengths = norm(segments[:, 1] - segments[:, 0])
    return area(cells)[side_numbers // 4] / (lengths[side_numbers] + lengths[side_numbers ^ 2]) * 2


def run_lengths(segments: Floats, outline: Floats) -> Floats:
    """The length of outline, from corner to corner, that each side is part of."""
    steps, before = outline[:, 1] - outline[:, 0], np.roll(outline, 1, axis=0)
    smooth = dot(unit(steps), unit(before[:, 1] - before[:, 0])) > math.cos(1.6 * SHARP_TURN)
    runs = np.cumsum(~smooth | (norm(outline[:, 0] - before[:, 1]) > 0))
    owners = shapely.STRtree(shapely.linestrings(outline)).nearest(shapely.points(segments.mean(axis=1)))
    return np.bincount(runs, norm(steps))[runs[owners]]
