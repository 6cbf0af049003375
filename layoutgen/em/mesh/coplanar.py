"""Ports with ground beside them. The feed then has that ground too, as a connector's body joins it."""

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from layoutgen.arrays import Floats, left_of, norm
from layoutgen.board import Port
from layoutgen.em.mesh.feeds import Side, feed_length

_WIDEST_GAP = 3  # heights: past this the port is plain microstrip
_GROUND_WIDTH = 2  # heights
_SETBACK = 0.6  # mm, or a height if that is more: how far behind the line's end a ground may stop


def in_front(port: Port, height: float, lead: float = 0.0) -> BaseGeometry:
    """The ground that a port's feed takes the place of."""
    half = port.width_mm / 2 + (_WIDEST_GAP + _GROUND_WIDTH + 2) * height
    ahead = shapely.box(0, -half, (lead or feed_length(port.width_mm, height)) + 4 * height, half)
    return affinity.translate(affinity.rotate(ahead, port.angle_deg, (0, 0)), port.x_mm, port.y_mm)


def coplanar_sides(
    edge: Floats, copper: BaseGeometry, circuit: BaseGeometry | None, height: float
) -> tuple[list[Side | None], list[BaseGeometry]]:
    """The ground beyond each end of a port's edge, and the copper that brings it up to the reference plane."""
    if circuit is None:
        return [None, None], []
    along = (edge[1] - edge[0]) / norm(edge[1] - edge[0])
    sides: list[Side | None] = []
    bridges = []
    for corner, sideways in ((edge[0], -along), (edge[1], along)):
        axes = np.array([sideways, left_of(along)])
        search = shapely.box(1e-3, 0, (_WIDEST_GAP + _GROUND_WIDTH) * height, max(_SETBACK, height))
        parts = shapely.get_parts(copper.intersection(_placed(search, corner, axes)))
        outlines = [
            (shapely.get_coordinates(part) - corner) @ axes.T
            for part in parts
            if part.area > 1e-6 and circuit.intersection(part).area < part.area / 2
        ]
        nearest = min(outlines, key=lambda points: points[:, 0].min(), default=None)
        if nearest is None or not 0.01 < (gap := nearest[:, 0].min()) < _WIDEST_GAP * height:
            sides.append(None)
            continue
        width = min(nearest[:, 0].max() - gap, _GROUND_WIDTH * height)
        sides.append(Side(round(float(gap), 6), round(float(width), 6)))
        setback = nearest[nearest[:, 0] < gap + 1e-4, 1].min()
        if setback > 1e-6:
            bridges.append(_placed(shapely.box(gap, 0, gap + width, setback + 1e-5), corner, axes))
    return sides, bridges


def _placed(shape: BaseGeometry, origin: Floats, axes: Floats) -> BaseGeometry:
    return shapely.transform(shape, lambda points: origin + points @ axes)
