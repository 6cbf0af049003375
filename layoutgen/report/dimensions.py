"""A layout's copper with each dimension marked where it acts. That is found by moving it a little."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import shapely
from PIL.PngImagePlugin import PngInfo
from scipy.spatial import KDTree

from layoutgen.arrays import Floats, Indices
from layoutgen.board import Board
from layoutgen.fab.grid import GRID_MM
from layoutgen.report.figures.board import COPPER, LAMINATE, View
from layoutgen.report.picture_path import SIGNATURE
from layoutgen.report.raster import to_image, write_png
from layoutgen.report.scene import BLUE, INK, WHITE, Area, Label, Lines, Pen, Scene, circle, text_width
from layoutgen.topologies.explanation import in_a_table
from layoutgen.topologies.layout import Dimension, Layout

_NUDGE_MM = 8 * GRID_MM
_WIDTH, _MOST_HEIGHT, _MARGIN, _ZOOM = 1200, 800, 0.075, 1.5
_MOST_RAYS = 3000
_STILL = 0.2  # of the nudge: the grid moves a corner by less


@dataclass(frozen=True, eq=False)
class _Spans:
    """Straight stretches between two points of the outline: its edges, and those across the copper and its gaps.

    Each end lies at the `shares` of the way between two `corners`, indexed [span, end, corner].
    """

    points: Floats
    corners: Indices
    shares: Floats
    kinds: Indices

    EDGE, COPPER, GAP, CORNERS = range(4)

    @classmethod
    def of(cls, board: Board) -> "_Spans":
        rings = shapely.get_rings(shapely.get_parts(board.copper))
        points, ring = shapely.get_coordinates(rings, return_index=True)
        first = np.flatnonzero((ring[:-1] == ring[1:]) & np.diff(points, axis=0).any(axis=1))
        edges, along = np.column_stack([first, first + 1]), points[first + 1] - points[first]
        corners, shares, kinds = [np.stack([edges, edges], 1)], [np.tile([0.0, 1.0], (len(edges), 1))], [0 * first]
        for k in np.argsort(-np.hypot(*along.T))[: _MOST_RAYS // 2]:
            middle, normal = points[first[k]] + along[k] / 2, along[k, ::-1] * [1, -1] / np.hypot(*along[k])
            with np.errstate(divide="ignore", invalid="ignore"):
                apart = points[first] - middle
                reach, share = (_cross(apart, way) / _cross(normal, along) for way in (along, normal))
            for sign in (1, -1):
                hits = np.flatnonzero((sign * reach > GRID_MM) & (share >= 0) & (share <= 1))
                if len(hits):
                    hit = hits[np.argmin(sign * reach[hits])]
                    is_copper = shapely.contains_xy(board.copper, *(middle + normal * reach[hit] / 2))
                    if not is_copper and abs(normal @ along[hit]) > 0.1 * np.hypot(*along[hit]):
                        continue  # a gap lies between edges that face each other
                    corners.append(edges[None, [k, hit]])
                    shares.append(np.array([[0.5, share[hit]]]))
                    kinds.append(np.array([cls.COPPER if is_copper else cls.GAP]))
        # A root or a neck has no edge of its own, only two corners that face each other.
        pairs = first[KDTree(points[first]).query(points[first], min(4, len(first)))[1][:, 1:]]
        pairs = np.column_stack([np.repeat(first, pairs.shape[1]), pairs.ravel()])
        pairs = pairs[np.any(points[pairs[:, 0]] != points[pairs[:, 1]], axis=1)]
        corners.append(np.stack([pairs, pairs], 2))
        shares.append(np.zeros((len(pairs), 2)))
        kinds.append(np.full(len(pairs), cls.CORNERS))
        return cls(points, np.concatenate(corners), np.concatenate(shares), np.concatenate(kinds))

    def ends(self, points: Floats) -> Floats:
        start, stop = points[self.corners[..., 0]], points[self.corners[..., 1]]
        return np.asarray(start + self.shares[..., None] * (stop - start))


def _cross(one: Floats, other: Floats) -> Floats:
    return np.asarray(one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0])


def places_of(layout: Layout) -> dict[str, Floats]:
    """For each dimension, the two ends of a stretch that grows with it, in mm. They are one point for a via."""
    board = layout.board()
    spans, rates, places = _Spans.of(board), {}, {}
    ends = spans.ends(spans.points)
    along = ends[:, 1] - ends[:, 0]
    lengths = np.hypot(*along.T)
    for number, (name, one) in enumerate(layout.parameters.items()):
        values, nudge = layout.values, _NUDGE_MM if one.value + _NUDGE_MM <= one.high else -_NUDGE_MM
        values[number] += nudge
        moved = layout.at(values).board()
        if one.is_value:
            if own := [part for part, after in zip(board.parts, moved.parts, strict=True) if part != after]:
                places[name] = np.array(own[0].pads_mm)
            continue
        others = shapely.get_coordinates(moved.copper)
        later = spans.ends(others[KDTree(others).query(spans.points)[1]])
        rate = np.sum((later[:, 1] - later[:, 0] - along) * along, axis=1) / lengths / nudge
        vias = [via for via, after in zip(board.vias, moved.vias, strict=False) if via != after]
        if np.abs(rate).max() > _STILL:
            rates[name] = rate
        elif vias:
            places[name] = np.array([(vias[0].x_mm, vias[0].y_mm)] * 2)
    shared = sum(np.abs(rate) > _STILL for rate in rates.values())
    from_the_input = np.hypot(*(ends.mean(axis=1) - (board.ports[0].x_mm, board.ports[0].y_mm)).T)
    for name, rate in rates.items():
        misfit = _misfit(layout.parameters[name], spans.kinds, lengths, rate) + 0.8 * shared
        places[name] = ends[np.argmin(misfit + 1e-4 * from_the_input)]
    return places


def _misfit(one: Dimension, kinds: Indices, lengths: Floats, rates: Floats) -> Floats:
    """How unlike the dimension each stretch is: in how it grows, in size and in kind."""
    own_kind = {"gap": _Spans.GAP, "width": _Spans.COPPER}.get(one.kind)
    is_unlike = (kinds != own_kind) & (own_kind is not None)
    return np.asarray(
        2 * np.minimum(np.abs(rates - 1), 2)
        + 100 * (np.abs(rates) <= _STILL)
        + np.abs(np.log(lengths / max(one.value, _NUDGE_MM)))
        + 1.5 * (one.kind == "position") * (kinds != _Spans.COPPER)
        + np.where(kinds == _Spans.CORNERS, 0.5, 2 * is_unlike)
    )


def write_dimension_picture(layout: Layout, path: Path) -> None:
    scene = draw_dimensions(layout, places_of(layout), layout.board().copper.bounds, _WIDTH, _MOST_HEIGHT)
    scene.add(Label(10, 14, "Sizes in mm. Where copper is mirrored, one side is marked.", "start"))
    signature = PngInfo()
    signature.add_text(*SIGNATURE)
    write_png(path, to_image(scene, _ZOOM), pnginfo=signature)


def draw_dimensions(
    layout: Layout,
    places_mm: Mapping[str, Floats],
    bounds_mm: Sequence[float],
    width: float,
    most_height: float,
    one_at_a_time: bool = False,
) -> Scene:
    """`bounds_mm` set the scale, which then holds still as a dimension moves.

    Labels that a page shows `one_at_a_time` may lie on each other, and each mark has a handle to point at.
    """
    board, sizes, (x0, y0, x1, y1), margin = layout.board(), layout.parameters, bounds_mm, _MARGIN * width
    scale = min((width - 2 * margin) / (x1 - x0), (most_height - 2 * margin) / (y1 - y0))
    height = max(scale * (y1 - y0) + 2 * margin, min(most_height, 120 + 12 * len(places_mm)))
    view, scene = View(((width - scale * (x0 + x1)) / 2, (height + scale * (y0 + y1)) / 2), scale), Scene(width, height)
    scene.box(0, 0, scene.width, scene.height, LAMINATE)
    scene.add(view.area(board.copper, COPPER))
    for via in board.vias:
        x, y = view.place((via.x_mm, via.y_mm))
        scene.add(Area([[circle(x, y, scale * via.diameter_mm / 2)]], INK))
    for part in board.parts:
        ends, across = view.place(np.array(part.pads_mm)), max(scale * (part.body_width_mm or 0.5), 3)
        scene.add(Area([[_around(ends, across / 2, "flat")]], INK))
        if text_width(part.reference, 10) <= across:
            x, y = ends.mean(axis=0)
            scene.add(Label(x, y, part.reference, colour=WHITE, size=10))
    places = {name: view.place(ends) for name, ends in places_mm.items()}
    taken = [shapely.MultiPoint(ends).convex_hull.buffer(7) for ends in places.values()]
    for number, port in enumerate(board.ports, 1):
        turn = np.radians(port.angle_deg)
        x, y = view.place((port.x_mm, port.y_mm)) + 16 * np.array([np.cos(turn), -np.sin(turn)])
        scene.add(Label(x, y, f"P{number}", colour=INK, bold=True))
        taken.append(shapely.Point(x, y).buffer(12))
    if one_at_a_time:
        taken = [shapely.union_all([*taken, shapely.transform(board.copper, view.place).buffer(2, quad_segs=1)])]
    labels: list[Area | Label] = []
    for name, ends in places.items():
        text = f"{name} = {in_a_table(sizes[name].value, sizes[name].unit)}"
        leader, frame, label = _label(scene, name, text, ends, [*taken] if one_at_a_time else taken)
        labels += [frame, label]
        if not sizes[name].is_value:
            scene.add(Lines(_bar(ends), Pen(BLUE, 2), name * one_at_a_time))
        scene.add(Lines([leader], Pen(BLUE, 0.8), name * one_at_a_time))
        if one_at_a_time:
            scene.add(Area([[_around(ends, 7, "round")]], "transparent", name=name))
    scene.add(*labels)
    return scene


def _around(ends: Floats, reach: float, cap: Literal["flat", "round"]) -> Floats:
    return shapely.get_coordinates(shapely.LineString(ends).buffer(reach, quad_segs=2, cap_style=cap))


def _bar(ends: Floats) -> list[Floats]:
    along = ends[1] - ends[0]
    if not (length := np.hypot(*along)):
        return [circle(ends[0, 0], ends[0, 1], 9)]
    across = 5 * along[::-1] * [1, -1] / length
    return [ends, *(np.array([end - across, end + across]) for end in ends)]


def _label(
    scene: Scene, name: str, text: str, ends: Floats, taken: list[shapely.Geometry]
) -> tuple[Floats, Area, Label]:
    """At the nearest place that is free, with a leader to its mark."""
    text, middle = text if len(text) < 36 else f"…{text[-34:]}", ends.mean(axis=0)
    half, turns = np.array([text_width(text) / 2 + 3, 9]), np.radians([270, 90, 0, 180, 315, 225, 45, 135])
    ways = np.column_stack([np.cos(turns), np.sin(turns)])
    centres = np.concatenate([middle + ways * (half + reach) for reach in range(12, 300, 14)])
    centres = np.clip(centres, np.add(half, (0, 24)), (scene.width, scene.height) - half)
    boxes = shapely.box(*(centres - half).T, *(centres + half).T)
    best = int(np.argmin(shapely.intersects(boxes, shapely.union_all(taken))))
    taken += [boxes[best].buffer(2), shapely.LineString([middle, centres[best]]).buffer(1)]
    x, y = centres[best]
    frame = Area([[shapely.get_coordinates(boxes[best])]], WHITE, Pen(BLUE, 0.8), name)
    return np.array([middle, centres[best]]), frame, Label(x, y, text, colour=INK)
