"""What the writers are given, and the passage between gdstk cells (um) and shapely areas (mm)."""

from dataclasses import dataclass
from functools import lru_cache

import gdstk
import numpy as np
import shapely
from shapely import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

Point = tuple[float, float]
NANOMETRE = 1e-6  # in mm


@dataclass(frozen=True)
class Layer:
    """A layer's name in DXF and KLayout, its number in GDSII, and the colour it is shown in."""

    name: str
    number: int
    colour: str


@dataclass(frozen=True, order=True)
class Circle:
    """A round hole."""

    x_mm: float
    y_mm: float
    diameter_mm: float


@dataclass(frozen=True)
class Strokes:
    """Paths drawn with one round pen."""

    width_mm: float
    paths: tuple[tuple[Point, ...], ...]

    def area(self) -> MultiPolygon:
        """What the pen covers."""
        return _inked(self)


@lru_cache(maxsize=4)
def _inked(strokes: Strokes) -> MultiPolygon:
    inked = shapely.MultiLineString(strokes.paths).buffer(strokes.width_mm / 2, quad_segs=6)
    return as_area(shapely.set_precision(inked, NANOMETRE))


def as_area(geometry: BaseGeometry) -> MultiPolygon:
    """The polygons of any geometry, in a fixed order and without corners that lie on straight edges."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    polygons = [part.simplify(0) for part in parts if isinstance(part, Polygon) and not part.is_empty]
    return shapely.normalize(MultiPolygon(polygons))


def outlines(area: BaseGeometry) -> list[tuple[list[Point], bool]]:
    """Each ring's corners, and whether it is a hole. A ring comes after every ring that encloses it."""
    polygons = sorted(as_area(area).geoms, key=lambda polygon: -Polygon(polygon.exterior).area)
    return [
        (ring.coords[:-1], index > 0)
        for polygon in polygons
        for index, ring in enumerate([polygon.exterior, *polygon.interiors])
    ]


def cell_area(cell: gdstk.Cell, layer: int) -> MultiPolygon:
    """One layer of a cell and everything under it, merged."""
    # Merging in whole nanometres keeps the rounding of turned references from opening a joint.
    polygons = cell.get_polygons(layer=layer, datatype=0)
    return _merged(tuple(np.rint(np.asarray(polygon.points) * 1e3).tobytes() for polygon in polygons))


@lru_cache(maxsize=32)
def _merged(corners_nm: tuple[bytes, ...]) -> MultiPolygon:
    """A design draws its board at every step, and most layers stay as they were."""
    pieces = [shapely.make_valid(Polygon(np.frombuffer(corners).reshape(-1, 2))) for corners in corners_nm]
    return shapely.transform(as_area(shapely.union_all(pieces)), lambda points: points / 1e6)


def cell_circles(cell: gdstk.Cell, layer: int) -> tuple[Circle, ...]:
    """The circles that the polygons of a layer stand for."""
    boxes = (polygon.bounding_box() for polygon in cell.get_polygons(layer=layer, datatype=0))
    sizes = (((x0 + x1) / 2, (y0 + y1) / 2, x1 - x0) for (x0, y0), (x1, y1) in boxes)
    return tuple(sorted(Circle(*(round(um / 1e3, 6) for um in size)) for size in sizes))


def cell_polygons(area: BaseGeometry, layer: int) -> list[gdstk.Polygon]:
    """An area as gdstk polygons. GDSII has no holes, so each is joined to its outline by a cut."""
    polygons = []
    for polygon in as_area(area).geoms:
        shell, *holes = (
            gdstk.Polygon([(x * 1e3, y * 1e3) for x, y in ring.coords[:-1]], layer=layer)
            for ring in [polygon.exterior, *polygon.interiors]
        )
        polygons += gdstk.boolean(shell, holes, "not", precision=1e-3, layer=layer) if holes else [shell]
    return polygons
