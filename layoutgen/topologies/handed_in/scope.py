"""Which of a board's copper is the circuit and may move, and what must stay."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import shapely
from shapely import Point, Polygon, affinity
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.board.live import live_copper
from layoutgen.artwork.ports.evidence import is_pour
from layoutgen.artwork.read.merge import islands
from layoutgen.board import Board, Port

COUPLING_HEIGHTS = 6.0  # copper further from the circuit than this is not coupled to it
_LONGEST_LAUNCH_MM = 8.0
_LEAST_FEED = 0.5  # of its width: a shorter one is read as a pad
_TOUCH_MM = 0.02


@dataclass(frozen=True, eq=False)
class Scope:
    """`moving` and `others` are the board's pieces of copper. Whatever lies in `held` stays, on any piece.

    So does what lies in `lands`, under the parts.
    """

    moving: Sequence[Polygon]
    others: Sequence[Polygon]
    held: BaseGeometry
    lands: BaseGeometry
    crop: BaseGeometry | None
    layers: Sequence[BaseGeometry]

    @classmethod
    def of(
        cls,
        board: Board,
        pads: Sequence[BaseGeometry] = (),
        crop: BaseGeometry | None = None,
        layers: Sequence[BaseGeometry] = (),
        parts: Sequence[BaseGeometry] = (),
    ) -> Self:
        """`pads` are those of connectors, and `parts` those of each part. `layers` is the other layers' copper."""
        pieces, height = islands(board.copper), board.substrate.height_mm
        vias = shapely.MultiPoint([(via.x_mm, via.y_mm) for via in board.vias])
        ends = shapely.MultiPoint([(port.x_mm, port.y_mm) for port in board.ports])
        area = (board.outline or board.copper.envelope.buffer(5)).area
        live = live_copper(board.copper, vias, area, board.ports, [part.pads_mm for part in board.parts])
        moving = [piece for piece in pieces if piece.dwithin(ends, _TOUCH_MM)]
        # Bare artwork has no vias to tell a connector's ground pads by, but they come in pairs.
        ground_pads = [
            piece
            for port in board.ports
            for piece in _beside(port, pieces)
            if piece not in moving and (piece.intersects(vias) or _has_a_twin(port, piece, pieces))
        ]
        # A resonator is longer than the board is thick, which most lettering is not.
        loose = [
            piece
            for piece in pieces
            if piece not in (*moving, *ground_pads)
            and piece.intersection(live).area > 0.3 * piece.area
            and shapely.minimum_bounding_radius(piece) > height
            and not is_pour(piece, vias, area)
        ]
        lands = shapely.union_all([part.convex_hull.buffer(_TOUCH_MM, quad_segs=2) for part in parts])
        moving += [piece for piece in loose if piece.intersects(lands)]
        for piece in moving:  # which grows as it is walked
            moving += [one for one in loose if one not in moving and one.dwithin(piece, COUPLING_HEIGHTS * height)]
        others = [piece for piece in pieces if piece not in moving]
        held = [
            *(_launch(port, ground_pads) for port in board.ports),
            *pads,
            *(piece.difference(live.buffer(_TOUCH_MM)) for piece in moving if is_pour(piece, vias, area)),
            *([crop.boundary] if crop else []),
        ]
        return cls(moving, others, shapely.union_all(shapely.buffer(held, _TOUCH_MM, quad_segs=2)), lands, crop, layers)


def _launch(port: Port, ground_pads: Sequence[Polygon]) -> Polygon:
    """The line's end, as far in as a connector's ground pads lie beside it."""
    depth = max([_LEAST_FEED * port.width_mm, *(_from(port, pad).bounds[2] for pad in _beside(port, ground_pads))])
    half = port.width_mm / 2 + min(depth, 1.0)
    turned = affinity.rotate(shapely.box(-depth, -half, 0, half), port.angle_deg, (0, 0))
    return affinity.translate(turned, port.x_mm, port.y_mm)


def _from(port: Port, piece: Polygon) -> Polygon:
    """With the port at the origin, and its line along x."""
    return affinity.rotate(affinity.translate(piece, -port.x_mm, -port.y_mm), 180 - port.angle_deg, (0, 0))


def _beside(port: Port, pieces: Sequence[Polygon]) -> list[Polygon]:
    near = (piece for piece in pieces if piece.dwithin(Point(port.x_mm, port.y_mm), port.width_mm / 2 + 4))
    return [piece for piece in near if (box := _from(port, piece).bounds)[0] < 1 and box[2] <= _LONGEST_LAUNCH_MM]


def _has_a_twin(port: Port, piece: Polygon, pieces: Sequence[Polygon]) -> bool:
    image = affinity.scale(_from(port, piece), 1, -1, origin=(0, 0))
    return any(image.intersection(_from(port, one)).area > 0.8 * piece.area for one in _beside(port, pieces))
