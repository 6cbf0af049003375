"""What an engineer would move on a board, each with a name and with the move of the nodes that changes it alone."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
import shapely

from layoutgen.arrays import Complexes
from layoutgen.board import Board
from layoutgen.errors import InputError
from layoutgen.topologies.handed_in import ties
from layoutgen.topologies.handed_in.measures import Measure, Measures, apart, scaled, shift, together
from layoutgen.topologies.handed_in.scope import COUPLING_HEIGHTS, Scope
from layoutgen.topologies.handed_in.skeleton import SLOPPY_MM, Skeleton, circle_through
from layoutgen.topologies.handed_in.strips import Span, strips_and_gaps, tip

_MOST_CORNERS = 800
_PAD_RING_MM = 0.35  # copper within this of a via's hole is its pad


class Feature(NamedTuple):
    """Such as a "stub" or a "gap"."""

    noun: str
    place: complex


class Size(NamedTuple):
    feature: Feature
    kind: Literal["length", "width", "gap", "position"]
    mm: float
    measure: Measure


@dataclass(frozen=True, eq=False)
class Handles:
    """`moves` is indexed [size, node], for 1 mm more. `via_nodes` is by the number of each via that may move."""

    skeleton: Skeleton
    sizes: dict[str, Size]
    moves: Complexes
    via_nodes: dict[int, int]


def find_handles(board: Board, scope: Scope) -> Handles:
    skeleton, port = Skeleton(scope.moving), board.ports[0]
    if len(skeleton.places) > _MOST_CORNERS:
        if board.parts:  # whose values can still be tuned
            return Handles(skeleton, {}, np.zeros((0, len(skeleton.places)), complex), {})
        raise InputError(
            f"the circuit's copper has {len(skeleton.places)} corners, and at most {_MOST_CORNERS} can be tuned;"
            " --crop keeps a part of it"
        )
    finder = _Finder(board, scope, skeleton)
    inward = -np.exp(1j * np.radians(port.angle_deg))

    def from_port_1(size: Size) -> tuple[float, float]:
        place = (size.feature.place - complex(port.x_mm, port.y_mm)) / inward
        return round(place.real, 2), -round(place.imag, 2)

    fixed, groups = finder.ties_and_sizes()
    measures = Measures(len(skeleton.places))
    measures.hold(fixed)
    tried = [(size, measures.add(size.measure)) for group in groups for size in sorted(group, key=from_port_1)]
    found = sorted(((size, row) for size, row in tried if row is not None), key=lambda pair: from_port_1(pair[0]))
    if not found and not board.parts:
        raise InputError(
            "nothing was found to tune: the copper between the ports has no stub, step, gap, tap or ring that can"
            " move; check --port, --layer and --crop"
        )
    measures.hold(ties.centre_lines(skeleton, finder.strips, list(finder.via_nodes.values())))
    measures.hold(ties.neighbours(skeleton, finder.free))
    measures.hold(ties.shorts_kept(skeleton, finder.strips, list(finder.via_nodes.values())))
    counts, numbers, sizes = Counter[str](), dict[Feature, int](), {}
    for size, _ in found:
        if size.feature not in numbers:
            counts[size.feature.noun] += 1
            numbers[size.feature] = counts[size.feature.noun]
        sizes[f"{size.feature.noun}{numbers[size.feature]}{'_width' * (size.kind == 'width')}"] = size
    return Handles(skeleton, sizes, measures.moves([row for _, row in found]), finder.via_nodes)


class _Finder:
    def __init__(self, board: Board, scope: Scope, skeleton: Skeleton) -> None:
        self.board, self.height, self.skeleton = board, board.substrate.height_mm, skeleton
        self.via_nodes = {
            number: skeleton.add(complex(via.x_mm, via.y_mm), piece)
            for number, via in enumerate(board.vias)
            for piece, copper in enumerate(scope.moving)
            if copper.intersects(shapely.Point(via.x_mm, via.y_mm))
        }
        self.circles = [(ring.piece, ring.circle) for ring in skeleton.rings if ring.circle]
        radii = {circle.size for _, circle in self.circles}
        self.lands, launched = scope.lands, ties.held_nodes(skeleton, scope.held) - radii
        self.held = launched | ties.held_nodes(skeleton, scope.lands) - radii
        self.free = [node for node in range(len(skeleton.places)) if node not in self.held | radii]
        self.strips, self.gaps = strips_and_gaps(skeleton, COUPLING_HEIGHTS * self.height)
        self.feeds = [strip for strip in self.strips if launched & set(strip.ends)]

    def ties_and_sizes(self) -> tuple[list[Measure], list[list[Size]]]:
        """What must hold, and the sizes in groups. Where not all can be free, those of an earlier group are."""
        skeleton, axis = self.skeleton, self.skeleton.axis
        round_ties, arcs, round_sizes = self._rings()
        fixed = [
            *(shift(node, way) for node in sorted(self.held) for way in (axis, 1j * axis)),
            *ties.shapes_kept(skeleton, arcs),
            *ties.sides_held(skeleton, self.lands),
            *round_ties,
            *self._pads(),
            *ties.lines_run_on(skeleton, self.strips),
            *ties.feeds_kept_centred(skeleton, self.strips, self.feeds),
            *(ties.symmetries(skeleton, self.free, list(self.via_nodes.values())) if self.free else ()),
        ]
        lengths, widths, ends = [], [], []
        for strip in self.strips:
            tips = [tip(skeleton, strip, end, self.held) for end in (0, 1)]
            feature = Feature(self._noun(strip, tips), strip.centre)
            reach = np.concatenate([strip.middles, *(one for one in tips if one is not None)]) / strip.along
            length = Size(feature, "length", float(np.ptp(reach.real)), apart(*strip.ends, strip.along))
            if strip not in self.feeds:
                lengths.append(length)
                widths.append(Size(feature, "width", strip.across, ties.width_of(strip)))
            elif any(one is not None for one in tips) and self._leads_to_a_port(strip):
                ends.append(length._replace(kind="position"))
        return fixed, [
            list(self._taps()),
            [*round_sizes, *self._fans(arcs), *lengths],
            list(self._gaps()),
            [size for size in widths if size.feature.noun in ("stub", "resonator")],  # which name a shared width
            widths,
            list(self._vias()),
            ends,
        ]

    def _leads_to_a_port(self, strip: Span) -> bool:
        """Unlike a finger of a pour, which is held at one end too."""
        offsets = ((complex(port.x_mm, port.y_mm) - strip.centre) / strip.along for port in self.board.ports)
        return any(abs(offset.imag) < strip.across / 2 for offset in offsets)

    def _noun(self, strip: Span, tips: list[Complexes | None]) -> str:
        if strip in self.feeds:
            return "end"
        vias = [self.skeleton.places[node] for node in self.via_nodes.values()]
        ends = [end for end, one in zip(strip.middles, tips, strict=True) if one is not None]
        is_shorted = any(abs(via - end) < max(strip.across, 1.2) for via in vias for end in ends)
        if len(ends) == 2:
            return "resonator"
        return "via" if is_shorted else "stub" if ends else "line"

    def _taps(self) -> Iterator[Size]:
        """Where a feed meets the side of a strip: from the feed's centre line to the strip's nearer end."""
        skeleton = self.skeleton
        leaving, arriving = ({getattr(side, end): side for side in skeleton.sides} for end in ("start", "end"))
        for feed in self.feeds:
            inward, outward = (feed.one, feed.other) if feed.ends[0] in self.held else (feed.other, feed.one)
            arms, way = (leaving[inward.end], arriving[outward.start]), -1j * skeleton.direction(inward)
            met = (other for end in feed.middles for other in ties.meeting(skeleton, self.strips, feed, end))
            runs_on = any(abs(((other.centre - feed.centre) / feed.along).imag) < SLOPPY_MM for other in met)
            if not runs_on and all(abs(skeleton.direction(arm) - way) < 0.1 for arm in arms):
                near, far = sorted(arms, key=lambda arm: round(arm.length, 2))
                if far.length > 1.2 * near.length:
                    feature = Feature("tap", skeleton.places[inward.end] + 0.5j * feed.across * 1j * way)
                    yield Size(feature, "position", near.length + feed.across / 2, apart(near.start, near.end, way))

    def _gaps(self) -> Iterator[Size]:
        skeleton, seen = self.skeleton, set()
        for gap in self.gaps:
            pieces = sorted(skeleton.piece_of[side.start] for side in (gap.one, gap.other))
            size = -gap.across
            if (pieces[0] != pieces[1] and gap.length > size / 2) or size < min(1.5 * self.height, gap.length / 3):
                seen.add(tuple(pieces))
                yield Size(Feature("gap", gap.centre), "gap", size, ties.width_of(gap))
        for (first, one), (second, other) in combinations(enumerate(skeleton.pieces), 2):
            if (first, second) not in seen and 0 < one.distance(other) < 2 * self.height:
                start, stop = (complex(*point) for point in shapely.shortest_line(one, other).coords)
                way = (stop - start) / abs(stop - start)
                measure = self._edge_shift(second, stop, way) + self._edge_shift(first, start, -way)
                yield Size(Feature("gap", (start + stop) / 2), "gap", abs(stop - start), measure)

    def _edge_shift(self, piece: int, place: complex, way: complex) -> Measure:
        """Of the vertex of a piece that is nearest to a place."""
        rings = [ring for ring in self.skeleton.rings if ring.piece == piece]
        ring = min(rings, key=lambda ring: np.abs(ring.vertices - place).min())
        weights = ring.weights[np.abs(ring.vertices - place).argmin()]
        return [(node, weight * way.conjugate()) for node, weight in zip(ring.nodes, weights, strict=True)]

    def _fans(self, arcs: set[int]) -> Iterator[Size]:
        """A radial stub is as long as its straight sides."""
        for ring in self.skeleton.rings:
            for number, side in enumerate(ring.sides):
                before, after = ring.sides[number - 1], ring.sides[(number + 1) % len(ring.sides)]
                outward, inward = (self.skeleton.direction(one) for one in (before, after))
                if (
                    side.start not in arcs
                    and before.shape == after.shape == "straight"
                    and (self.skeleton.direction(side) / outward).imag > 0
                    and (inward / outward).imag < -0.1
                    and side.length > abs(after.points[-1] - before.points[0]) + 0.15 * before.length
                    and abs(after.length / before.length - 1) < 0.3
                ):
                    feature = Feature("stub", complex(side.points[len(side.points) // 2] + before.points[0]) / 2)
                    yield Size(feature, "length", before.length, apart(before.start, before.end, outward))

    def _rings(self) -> tuple[list[Measure], set[int], list[Size]]:
        """What keeps rings round, the sides that are their outer arcs, and the sizes of rings and discs."""
        places, axis = self.skeleton.places, self.skeleton.axis
        fixed: list[Measure] = [shift(circle.size, 1j) for _, circle in self.circles]
        arcs, sizes = set(), []
        for piece, circle in self.circles:
            centre, inner = places[circle.centre], shift(circle.size, 1 + 0j)
            rims: list[tuple[float, Measure]] = []
            for ring in (ring for ring in self.skeleton.rings if ring.piece == piece and ring.circle is not circle):
                if ring.circle and abs(places[ring.circle.centre] - centre) < SLOPPY_MM:
                    fixed += together(circle.centre, ring.circle.centre, axis)
                    rims.append((ring.circle.radius, shift(ring.circle.size, 1 + 0j)))
                for side in (side for side in ring.sides if side.shape != "straight"):
                    if (arc := circle_through(side.points)) and abs(arc[0] - centre) < 0.02 * circle.radius:
                        arcs.add(side.start)
                        spokes = {node: places[node] - centre for node in (side.start, side.end)}
                        rims += [(arc[1], apart(circle.centre, node, way / abs(way))) for node, way in spokes.items()]
            if circle.is_hole and rims:
                (radius, outer), feature = rims[0], Feature("ring", centre)
                fixed += [other + scaled(outer, -1) for _, other in rims[1:]]
                sizes.append(Size(feature, "length", (radius + circle.radius) / 2, scaled(outer + inner, 0.5)))
                sizes.append(Size(feature, "width", radius - circle.radius, outer + scaled(inner, -1)))
            elif not circle.is_hole and not rims:
                sizes.append(Size(Feature("disc", centre), "length", circle.radius, inner))
            elif circle.is_hole:
                fixed.append(inner)
        return fixed, arcs, sizes

    def _pads(self) -> Iterator[Measure]:
        """The corners close round a via go with it, so that it keeps its ring of copper."""
        places = np.array(self.skeleton.places)
        for number, node in self.via_nodes.items():
            reach = 1.45 * (self.board.vias[number].diameter_mm / 2 + _PAD_RING_MM)
            for near in np.flatnonzero(np.abs(places - places[node]) < reach).tolist():
                if self.skeleton.piece_of[near] == self.skeleton.piece_of[node]:
                    yield from together(node, near, self.skeleton.axis)

    def _vias(self) -> Iterator[Size]:
        """One at a strip's end goes with that end. Any other is measured from the further end."""
        for node in self.via_nodes.values():
            place = self.skeleton.places[node]
            for strip in self.strips:
                if strip.box.intersects(shapely.Point(place.real, place.imag)):
                    end = int(abs(place - strip.middles[1]) > abs(place - strip.middles[0]))
                    way = -strip.along if end else strip.along
                    distance = ((place - strip.middles[end]) / way).real
                    if strip.length - distance > max(strip.across, 1.0):
                        yield Size(Feature("via", place), "length", distance, apart(strip.ends[end], node, way))
