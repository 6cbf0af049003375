"""What a soldered part needs of its board: pads, paste, room, a dam of solder mask and its reference. In mm."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np
import shapely
from shapely import MultiPolygon, Point, Polygon, affinity, box
from shapely.geometry.base import BaseGeometry

from cells.chip import PACKAGES, Package
from layoutgen.artwork.write.shapes import NANOMETRE, Circle, Strokes, as_area
from layoutgen.board import Component, Via
from layoutgen.fab import font
from layoutgen.fab.legend import Lettering

PAD_SWELL_MM = 0.05  # of a pad's opening, for the mask's registration
DAM_MM = 0.25  # of mask around that opening
LEAST_DAM_MM = 0.1
REACH_MM = 6.0  # from a part's courtyard; its dam and its reference lie within it
_NEAR_MM = LEAST_DAM_MM + 1e-5  # off the grid, so that rounding decides nothing
_ISLAND_MM = 0.15  # of mask around a reference
_STEP_MM = 0.25


def package_of(part: Component) -> Package:
    return Package(*(um / 1e3 for um in PACKAGES[str(part.package)]))


def placement(part: Component) -> tuple[float, float, float]:
    """Its centre, and the degrees anticlockwise by which the way from its first pad to its second is turned from x."""
    (x0, y0), (x1, y1) = part.pads_mm
    return round((x0 + x1) / 2, 6), round((y0 + y1) / 2, 6), round(math.degrees(math.atan2(y1 - y0, x1 - x0)), 3) % 360


def _rectangle(part: Component, length: float, width: float, along: float = 0.0) -> Polygon:
    x, y, degrees = placement(part)
    own = box(x + along - length / 2, y - width / 2, x + along + length / 2, y + width / 2)
    return shapely.transform(affinity.rotate(own, degrees, (x, y)), lambda points: points.round(6))


def pads(parts: Iterable[Component], swell: float = 0.0) -> list[Polygon]:
    """Two for each part. As they are, they are also its paste."""
    return [
        _rectangle(part, size.pad_length + 2 * swell, size.pad_width + 2 * swell, way * size.pitch / 2)
        for part, size in ((part, package_of(part)) for part in parts)
        for way in (-1, 1)
    ]


def body(part: Component) -> Polygon:
    return _rectangle(part, *package_of(part)[:2])


def around_pads(part: Component, margin: float) -> Polygon:
    size = package_of(part)
    return _rectangle(part, size.pitch + size.pad_length + 2 * margin, size.pad_width + 2 * margin)


def courtyard(part: Component) -> Polygon:
    """The room that a placing machine needs. No two may overlap."""
    return around_pads(part, package_of(part).courtyard)


def is_seated(part: Component, copper: BaseGeometry) -> bool:
    """Whether it has copper under each end, and bridges a gap."""
    return all(shapely.intersects_xy(copper, *zip(*part.pads_mm, strict=True))) and not copper.intersects(
        Point(placement(part)[:2])
    )


def dams(parts: Sequence[Component], holes: Iterable[Circle | Via]) -> MultiPolygon:
    """Mask all around each part, which keeps its solder from running down a line. A via that it meets is covered."""
    patches = [around_pads(part, PAD_SWELL_MM + DAM_MM) for part in parts]
    whole = shapely.union_all(patches)
    tents = (Point(at.x_mm, at.y_mm).buffer(at.diameter_mm / 2 + LEAST_DAM_MM, cap_style="square") for at in holes)
    patches += [tent for tent in tents if whole.dwithin(tent, _NEAR_MM)]
    # Two that barely meet would leave a sliver of mask between their corners.
    joints = [
        _grown(one, DAM_MM) & _grown(other, DAM_MM) & (one | other).envelope
        for one, other in combinations(patches, 2)
        if one.dwithin(other, _NEAR_MM) and (one & other).length < 10 * _NEAR_MM
    ]
    return as_area(shapely.union_all([*patches, *joints], grid_size=NANOMETRE))


def with_parts(openings: BaseGeometry, parts: Sequence[Component], mask: BaseGeometry) -> MultiPolygon:
    """A mask's openings, with more `mask` in them and with the parts' pads open."""
    left = _grown(_grown(openings.difference(mask), -LEAST_DAM_MM), LEAST_DAM_MM)
    return as_area(shapely.union_all([left, *pads(parts, PAD_SWELL_MM)], grid_size=NANOMETRE))


def references(
    parts: Sequence[Component], lettering: Lettering, free: BaseGeometry
) -> tuple[Strokes, MultiPolygon, list[str]]:
    """Each reference as near its part as `free` has room, the mask that it is printed on, and those left out.

    A place near another part counts as further, so that it is plain whose reference it is.
    Those that lie furthest from any room choose first.
    """
    steps = np.arange(-REACH_MM, REACH_MM, _STEP_MM)
    offsets, centres = np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2), [placement(part)[:2] for part in parts]
    paths, islands, left_out = [], [], []
    for part in sorted(parts, key=lambda part: -round(free.distance(Point(placement(part)[:2])), 3)):
        centre = placement(part)[:2]
        places, room = (offsets + centre).round(3), free & _grown(courtyard(part), REACH_MM - 1)
        shapely.prepare(room)
        places = places[shapely.contains_xy(_grown(room, -lettering.height / 2), *places.T)]
        others = np.reshape([other for other in centres if other != centre], (-1, 2))
        own, apart = np.hypot(*(places - centre).T), np.hypot(*(places[:, None] - others).T).min(0, initial=REACH_MM)
        costs = own - apart / 3 + 2 * np.maximum(own - apart, 0)
        length = lettering.length(part.reference)
        half = [round(size / 2 + _ISLAND_MM, 3) for size in (length, lettering.height + lettering.pen)]
        for choice in np.argsort(np.concatenate([costs, costs + 2 * _STEP_MM]), kind="stable").tolist():
            is_upright, best = divmod(choice, len(places))
            (x, y), (wide, high) = places[best].tolist(), (half[::-1] if is_upright else half)
            if room.contains(island := box(x - wide, y - high, x + wide, y + high)):
                break
        else:
            left_out.append(part.reference)
            continue
        for path in font.text_paths(part.reference, lettering.height, (-length / 2, -lettering.height / 2)):
            turned = [(-v, u) for u, v in path] if is_upright else path
            paths.append(tuple((round(x + u, 3), round(y + v, 3)) for u, v in turned))
        islands.append(island)
        free = free - _grown(island, DAM_MM)
    return Strokes(lettering.pen, tuple(paths)), MultiPolygon(islands), left_out


def _grown(area: BaseGeometry, by: float) -> BaseGeometry:
    return area.buffer(by, join_style="mitre")
