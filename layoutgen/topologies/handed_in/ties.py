"""What no dimension may change: the held copper, the directions of the sides, lines that run on, and symmetry."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutgen.arrays import Complexes
from layoutgen.topologies.handed_in.measures import Measure, apart, scaled, shift, together
from layoutgen.topologies.handed_in.skeleton import SLOPPY_MM, Skeleton
from layoutgen.topologies.handed_in.strips import Span

_SAME_MM = 0.003
_NEIGHBOURS = 6


def points_of(places: Sequence[complex] | Complexes) -> BaseGeometry:
    return shapely.points(np.real(places), np.imag(places))


def width_of(span: Span) -> Measure:
    return apart(span.one.start, span.other.start, 1j * span.along * np.sign(span.across))


def held_nodes(skeleton: Skeleton, held: BaseGeometry) -> set[int]:
    """With the far end of any taper or curve that begins there, which is part of the launch."""
    nodes = set(np.flatnonzero(shapely.intersects(held, points_of(skeleton.places))).tolist())
    bent = [{side.start, side.end} for side in skeleton.sides if side.shape != "straight"]
    return nodes.union(*(ends for ends in bent if ends & nodes))


def sides_held(skeleton: Skeleton, held: BaseGeometry) -> Iterator[Measure]:
    """A line's edge that runs under a part may have no corner there."""
    for side in skeleton.sides:
        if held.intersects(shapely.LineString(np.column_stack([side.points.real, side.points.imag]))):
            yield shift(side.start, 1j * skeleton.direction(side))


def shapes_kept(skeleton: Skeleton, arcs: set[int]) -> Iterator[Measure]:
    """`arcs` are the first nodes of sides that belong to a circle, which keeps their shape."""
    for side in skeleton.sides:
        if side.start in arcs or side.shape == "taper":
            continue
        if side.shape == "corner" or side.length < 1.5 * SLOPPY_MM:
            yield from together(side.start, side.end, skeleton.axis)
        else:
            yield apart(side.start, side.end, 1j * skeleton.direction(side))


def lines_run_on(skeleton: Skeleton, strips: Sequence[Span]) -> Iterator[Measure]:
    """An edge that goes on beyond a junction stays in line, and a line keeps one width round a bend."""
    sides = [(side, skeleton.direction(side)) for side in skeleton.sides if side.shape == "straight"]
    for (one, along), (other, way) in combinations(sides, 2):
        piece, offset = skeleton.piece_of[one.start], (other.points[0] - one.points[-1]) / along
        if abs(along - way) < 1e-3 and abs(offset.imag) < _SAME_MM and piece == skeleton.piece_of[other.start]:
            ends = np.array([one.points[-1], other.points[0]] if offset.real > 0 else [other.points[-1], one.points[0]])
            inside = ends + 2j * _SAME_MM * along
            if skeleton.pieces[piece].covers(shapely.LineString(np.column_stack([inside.real, inside.imag]))):
                yield apart(one.start, other.start, 1j * along)
    for strip in strips:
        for end in strip.middles:
            if len(met := meeting(skeleton, strips, strip, end)) == 1 and abs(met[0].across - strip.across) < _SAME_MM:
                yield width_of(strip) + scaled(width_of(met[0]), -1)


def meeting(skeleton: Skeleton, strips: Sequence[Span], strip: Span, end: complex) -> list[Span]:
    """The other strips of its piece that end near that end of it."""
    return [
        other
        for other in strips
        if other is not strip
        and skeleton.piece_of[other.one.start] == skeleton.piece_of[strip.one.start]
        and min(abs(end - own) for own in other.middles) < 0.75 * (strip.across + other.across)
    ]


def symmetries(skeleton: Skeleton, free: Sequence[int], vias: Sequence[int]) -> Iterator[Measure]:
    """The mirrors and the half turn that the `free` nodes have. The launches and the feeds' lengths may differ."""
    places, axis = np.array(skeleton.places)[list(free)], skeleton.axis
    local = places / axis
    centre = axis * complex(local.real.min() + local.real.max(), local.imag.min() + local.imag.max()) / 2
    outline = shapely.MultiPolygon(skeleton.pieces).boundary
    corners = {side.start for side in skeleton.sides}
    curved = [node for side in skeleton.sides if len(side.points) > 2 for node in (side.start, side.end)]
    # The four corners of a lone stub lie like a rectangle's, but do not face like them.
    normals = np.zeros(len(skeleton.places), complex)
    for side in skeleton.sides:
        normals[[side.start, side.end]] += 1j * skeleton.direction(side)
    facing = normals[list(free)]
    sorts = np.array([0 if node in corners else 1 if node in vias else 2 for node in free])
    for turn, is_mirror in ((-(axis**2), True), (axis**2, True), (-1 + 0j, False)):
        images = centre + turn * ((places - centre).conj() if is_mirror else places - centre)
        misses = np.where(sorts[:, None] == sorts, np.abs(images[:, None] - places), np.inf)
        unlike = np.abs(turn * (facing.conj() if is_mirror else facing)[:, None] - facing) > 0.5
        misses[unlike] = np.inf
        is_paired = misses.min(axis=1) < SLOPPY_MM
        # A curve may be cut into chords in another way than its image.
        if not (is_paired | (np.isin(free, curved) & shapely.dwithin(outline, points_of(images), SLOPPY_MM))).all():
            continue
        for number in np.flatnonzero(is_paired).tolist():
            for way in (axis, 1j * axis):
                image = turn * (way.conjugate() if is_mirror else way)
                yield shift(free[number], way) + shift(free[int(misses[number].argmin())], -image)


def centre_lines(skeleton: Skeleton, strips: Sequence[Span], vias: Sequence[int]) -> Iterator[Measure]:
    """Strips and vias on one centre line stay on it as the strips widen."""
    for strip, via in product(strips, vias):
        offset, across = (skeleton.places[via] - strip.centre) / strip.along, 1j * strip.along
        if abs(offset.imag) < SLOPPY_MM and abs(offset.real) < strip.length / 2:
            yield apart(strip.one.start, via, across) + apart(strip.other.start, via, across)
    for one, other in combinations(strips, 2):
        is_in_line = max(abs(((end - one.centre) / one.along).imag) for end in other.middles) < SLOPPY_MM / 2
        if is_in_line and skeleton.piece_of[one.one.start] == skeleton.piece_of[other.one.start]:
            across = 1j * one.along
            yield apart(one.one.start, other.one.start, across) + apart(one.other.start, other.other.start, across)


def feeds_kept_centred(skeleton: Skeleton, strips: Sequence[Span], feeds: Sequence[Span]) -> Iterator[Measure]:
    """Or the legs of a meander, each free, would slide a line sideways off its feed."""
    for feed in feeds:
        for other in (other for end in feed.middles for other in meeting(skeleton, strips, feed, end)):
            yield from centre_lines(skeleton, [feed, other], [])


def shorts_kept(skeleton: Skeleton, strips: Sequence[Span], vias: Sequence[int]) -> Iterator[Measure]:
    """A shorted resonator grows at its open end, so that its holes need not move."""
    for strip, via in product(strips, vias):
        is_at_an_end = min(abs(skeleton.places[via] - end) for end in strip.middles) < max(strip.across, 1.2)
        if is_at_an_end and skeleton.piece_of[via] == skeleton.piece_of[strip.one.start]:
            yield shift(via, strip.along)


def neighbours(skeleton: Skeleton, free: Sequence[int]) -> Iterator[Measure]:
    """What no dimension has settled goes with the nearest nodes of its piece, the closest pairs first."""
    places, pieces = np.array(skeleton.places)[list(free)], np.array(skeleton.piece_of)[list(free)]
    distances = np.where(pieces[:, None] == pieces, np.abs(places[:, None] - places), np.inf).round(3)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, : _NEIGHBOURS + 1]
    pairs = {(distances[one, other], *sorted((one, other))) for one, row in enumerate(nearest) for other in row}
    for distance, one, other in sorted(pairs):
        if one != other and np.isfinite(distance):
            yield from together(free[one], free[other], skeleton.axis)
