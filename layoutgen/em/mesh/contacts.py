"""Which sides of a set of quadrilaterals touch, and over what stretch."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from layoutgen.arrays import Floats, Indices, cross, dot, following, norm, unit

_TOUCHING = 2e-5  # mm


@dataclass(frozen=True)
class Contacts:
    """Side `4 q + s` runs from vertex s of quadrilateral q to the next."""

    pairs: Indices  # [contact, 2] side numbers
    middles: Floats
    lengths: Floats
    free_share: Floats  # [quadrilateral, side] the part of each side that touches nothing

    def moved(self, before: Floats, after: Floats) -> "Contacts":
        """The same contacts once the quadrilaterals have moved. Where two sides slip, theirs goes half way."""
        segments, moved = (side_segments(quads)[self.pairs] for quads in (before, after))
        along = fractions_along(segments, self.middles[:, None])[..., None]
        middles = moved[:, :, 0] + along * (moved[:, :, 1] - moved[:, :, 0])
        stretch = norm(moved[:, :, 1] - moved[:, :, 0]) / norm(segments[:, :, 1] - segments[:, :, 0])
        return replace(self, middles=middles.mean(axis=1), lengths=self.lengths * stretch.mean(axis=1))


def side_segments(quads: Floats) -> Floats:
    return np.stack([quads, following(quads)], axis=2).reshape(-1, 2, 2)


def fractions_along(segments: Floats, points: Floats) -> Floats:
    """Where each segment comes nearest to its point, from 0 at its start to 1 at its end."""
    steps = segments[..., 1, :] - segments[..., 0, :]
    return np.clip(dot(points - segments[..., 0, :], steps) / dot(steps, steps), 0, 1)


def nearest_places(segments: Floats, points: Floats) -> tuple[Indices, Floats]:
    """For each point: the nearest of all the segments, and the fraction along it."""
    numbers = shapely.STRtree(shapely.linestrings(segments)).nearest(shapely.points(points))
    return numbers, fractions_along(segments[numbers], points)


def points_at(segments: Floats, numbers: Indices, fractions: Floats) -> Floats:
    return segments[numbers, 0] + fractions[:, None] * (segments[numbers, 1] - segments[numbers, 0])


def find_contacts(quads: Floats) -> Contacts:
    segments = side_segments(quads)
    steps = segments[:, 1] - segments[:, 0]
    lengths, directions = norm(steps), unit(steps)
    low, high = segments.min(axis=1) - _TOUCHING, segments.max(axis=1) + _TOUCHING
    boxes = shapely.linestrings(np.stack([low, high], axis=1))  # the tree takes only their bounds
    # Of two sides that run against each other, one leads in any given direction.
    lead = directions @ np.array([0.8, 0.6])
    forward, backward = np.flatnonzero(lead > -0.15), np.flatnonzero(lead < 0.15)
    found = shapely.STRtree(boxes[backward]).query(boxes[forward])
    one, other = forward[found[0]], backward[found[1]]
    leads = (lead[one] > lead[other]) | ((lead[one] == lead[other]) & (one < other))
    facing = leads & (dot(directions[one], directions[other]) < -0.99) & (one // 4 != other // 4)
    one, other = one[facing], other[facing]
    # Measuring from the longer side keeps the test of collinearity well conditioned.
    longer = (lengths[one] > lengths[other]) | ((lengths[one] == lengths[other]) & (one < other))
    one, other = np.where(longer, one, other), np.where(longer, other, one)
    ends = segments[other] - segments[one, :1]
    along = np.clip(dot(ends, directions[one, None]), 0, lengths[one, None])
    overlap = along[:, 0] - along[:, 1]
    apart = np.abs(cross(directions[one, None], ends)).max(axis=1)
    touching = (apart < _TOUCHING) & (overlap > np.maximum(1e-3 * lengths[other], 1e-6))
    pairs = np.stack([one, other], axis=1)[touching]
    middles = segments[one, 0] + directions[one] * along.mean(axis=1)[:, None]
    covered = np.bincount(pairs.ravel(), np.repeat(overlap[touching], 2), len(segments))
    free = np.where(lengths > 1e-6, 1 - covered / np.maximum(lengths, 1e-6), 0)
    order = np.lexsort(pairs.T[::-1])
    return Contacts(
        pairs[order],
        middles[touching][order],
        overlap[touching][order],
        np.where(free > 5e-3, free, 0).reshape(-1, 4),
    )
