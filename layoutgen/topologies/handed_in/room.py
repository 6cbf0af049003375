"""Where a handed-in board's circuit may go. What was drawn against a rule may stay so, but gets no worse."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from layoutgen.arrays import Floats
from layoutgen.artwork.read.merge import islands
from layoutgen.board import Board, Via
from layoutgen.spec.rules import DesignRules
from layoutgen.topologies.handed_in.scope import Scope

_POUR_CLEARANCE_MM = 0.5  # KiCad's usual one; a pour that was drawn closer keeps what it has
_VIA_TRAVEL_MM, _WIDEST_ANTIPAD_MM = 10.0, 1.5
_SLACK_MM = 1e-3


class Room:
    def __init__(self, board: Board, scope: Scope, rules: DesignRules) -> None:
        drawn = MultiPolygon(scope.moving)
        self._others = MultiPolygon(scope.others)
        self._clearance = min(drawn.distance(self._others), max(_POUR_CLEARANCE_MM, rules.min_space_mm))
        self._drawn, self._held = drawn, {"run into a port's launch": scope.held, "change under a part": scope.lands}
        edged = board.outline and board.outline.buffer(-rules.min_edge_clearance_mm)
        areas = {"come too near the board's edge": edged, "leave --crop": scope.crop, "leave its ground": board.ground}
        # A ground's small holes, as round other nets' vias, are for the reader of the tuned board to judge.
        self._areas = {
            words: shapely.union_all([*map(Polygon, shapely.get_exterior_ring(shapely.get_parts(area))), drawn]).buffer(
                _SLACK_MM, join_style="mitre"
            )
            for words, area in areas.items()
            if area
        }
        self._gaps = np.minimum(_gaps(scope.moving), rules.min_space_mm)
        self._vias = [number for number, via in enumerate(board.vias) if drawn.intersects(_centre(via))]
        self._rings = np.minimum(self._rings_of(drawn, board.vias), rules.min_annular_ring_mm)
        pads = shapely.union_all([_centre(board.vias[number]).buffer(_WIDEST_ANTIPAD_MM, 4) for number in self._vias])
        # A pour that was filled with no clearance stops a hair short of a via's pad.
        near = (layer.intersection(pads.buffer(_VIA_TRAVEL_MM, 2)).buffer(5 * _SLACK_MM, 1) for layer in scope.layers)
        layers = [MultiPolygon([part for part in islands(layer) if not pads.covers(part)]) for layer in near]
        self._beside_vias = {number: _not_met(board.vias[number], layers) for number in self._vias}
        self._via_clearances = {
            number: min(_clearance(board.vias[number], copper), rules.min_space_mm + rules.min_annular_ring_mm)
            for number, copper in self._beside_vias.items()
        }

    def fault(self, pieces: Sequence[Polygon], vias: Sequence[Via]) -> str | None:
        """What is wrong with the circuit's pieces and the board's vias, once moved."""
        copper = MultiPolygon(pieces)
        if not copper.is_valid:
            return "the copper would run into itself"
        if (_gaps(pieces) < self._gaps - _SLACK_MM).any():
            return "a gap would be under the fab's minimum"
        if copper.distance(self._others) < self._clearance - _SLACK_MM:
            return f"the circuit would come within {self._clearance:.2g} mm of other copper"
        for words, held in self._held.items():
            if copper.intersection(held).symmetric_difference(self._drawn.intersection(held)).area > 10 * _SLACK_MM:
                return f"the circuit would {words}"
        if (self._rings_of(copper, vias) < self._rings - _SLACK_MM).any():
            return "a via would lose its ring of copper"
        for number, beside in self._beside_vias.items():
            if _clearance(vias[number], beside) < self._via_clearances[number] - _SLACK_MM:
                return "a via would come too near the copper of another layer"
        return next(
            (f"the circuit would {words}" for words, area in self._areas.items() if not area.covers(copper)), None
        )

    def _rings_of(self, copper: MultiPolygon, vias: Sequence[Via]) -> Floats:
        own, edge = [vias[number] for number in self._vias], copper.boundary
        inside = [edge.distance(_centre(via)) * copper.intersects(_centre(via)) for via in own]
        return np.array(inside) - [via.diameter_mm / 2 for via in own]


def _centre(via: Via) -> shapely.Point:
    return shapely.Point(via.x_mm, via.y_mm)


def _not_met(via: Via, layers: Sequence[BaseGeometry]) -> BaseGeometry:
    """The copper near a via that it neither touches nor passes in an antipad, which would go with it."""
    near, antipad = (_centre(via).buffer(via.diameter_mm / 2 + mm, 4) for mm in (_VIA_TRAVEL_MM, _WIDEST_ANTIPAD_MM))
    parts = [part for layer in layers for part in islands(layer.intersection(near))]
    return MultiPolygon(
        [
            part
            for part in parts
            if not part.dwithin(_centre(via), via.diameter_mm / 2)
            and not any(antipad.covers(hole) and Polygon(hole).covers(_centre(via)) for hole in part.interiors)
        ]
    )


def _clearance(via: Via, copper: BaseGeometry) -> float:
    return float(copper.distance(_centre(via)) - via.diameter_mm / 2)


def _gaps(pieces: Sequence[Polygon]) -> Floats:
    shapes = np.array(pieces)
    first, second = np.triu_indices(len(shapes), 1)
    return np.asarray(shapely.distance(shapes[first], shapes[second]))
