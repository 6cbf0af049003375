"""A handed-in board as a function of the dimensions that were found on it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import gdstk
import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

import cells
from cells.part import TOP_COPPER
from layoutgen.arrays import Complexes, Floats
from layoutgen.artwork.write.shapes import cell_polygons
from layoutgen.board import Board, Component
from layoutgen.board.etch import widened
from layoutgen.board.parts import buyable_range
from layoutgen.network.goal import Goal
from layoutgen.spec.model import Spec
from layoutgen.topologies.copper_rules import CopperRules
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.handed_in.handles import Handles, Size, find_handles
from layoutgen.topologies.handed_in.room import Room
from layoutgen.topologies.handed_in.scope import Scope
from layoutgen.topologies.layout import UNITS, Dimension, Layout

# The least and the most of each kind, in times its size as drawn.
_RANGES = {"length": (0.5, 1.6), "width": (0.4, 2.5), "gap": (0.25, 4.0), "position": (0.25, 2.5)}
_HALVINGS = 6
_USUAL_PACKAGE = "0603"  # whose range an ideal element takes


@dataclass(frozen=True, eq=False)
class HandedInLayout(Layout):
    """Its dimensions are those of the artwork. Every line comes out of the etch wider by `etch_mm`."""

    drawn: Board
    scope: Scope
    handles: Handles
    room: Room
    dimensions: Mapping[str, Dimension]
    etch_mm: float = 0.0

    @classmethod
    def of(cls, board: Board, scope: Scope, spec: Spec, goal: Goal, etch_mm: float = 0.0) -> Self:
        handles = find_handles(board, scope)
        wide = {name: _dimension(size, spec) for name, size in handles.sizes.items()}
        values = {part.reference: _value(part) for part in board.parts if not part.data}
        layout = cls(spec, goal, board, scope, handles, Room(board, scope, spec.board.rules), wide | values, etch_mm)
        return replace(layout, dimensions={name: layout._bounded(name) for name in wide} | values)

    @property
    def usual_freedom(self) -> dict[str, None]:
        """Resistors, DC blocks and chokes are there for more than the response, so they move only when named."""
        kept = [part.reference for part in self.drawn.parts if not _is_for_rf(part)]
        return dict.fromkeys(name for name in self.dimensions if name not in kept)

    @property
    def parameters(self) -> Mapping[str, Dimension]:
        return self.dimensions

    def at(self, values: Floats) -> Self:
        moved = zip(self.dimensions.items(), values.tolist(), strict=True)
        return replace(self, dimensions={name: old._replace(value=value) for (name, old), value in moved})

    @cached_property
    def artwork(self) -> Board:
        """The board as it is to be drawn. Its copper keeps its vertices, and its vias their order."""
        vias = list(self.drawn.vias)
        for number, node in self.handles.via_nodes.items():
            via, move = vias[number], complex(self._moves[node])
            vias[number] = replace(via, x_mm=via.x_mm + move.real, y_mm=via.y_mm + move.imag)
        moved = dict(zip(self.scope.moving, self._pieces, strict=True))
        copper = shapely.MultiPolygon([moved.get(piece, piece) for piece in shapely.get_parts(self.drawn.copper)])
        return replace(self.drawn, copper=copper, vias=vias, parts=[*map(self._revalued, self.drawn.parts)])

    def _revalued(self, part: Component) -> Component:
        own = self.dimensions.get(part.reference)
        return replace(part, value=float(f"{own.value * UNITS[part.kind][1]:.12g}")) if own else part

    def board(self) -> Board:
        return widened(self.artwork, self.etch_mm)

    def outline_mm(self) -> Floats:
        return np.asarray(np.ptp(np.reshape((self.drawn.outline or self.drawn.copper).bounds, (2, 2)), axis=0))

    def fault(self) -> str | None:
        return self.room.fault(self._pieces, self.artwork.vias)

    def drawing(self) -> Drawing:
        cell = gdstk.Cell("handed_in").add(*cell_polygons(self.artwork.copper, TOP_COPPER))
        ports = {
            str(number): cells.Port(1e3 * port.x_mm, 1e3 * port.y_mm, 1e3 * port.width_mm, round(port.angle_deg))
            for number, port in enumerate(self.drawn.ports, 1)
        }
        widths, gaps = (
            [(name, one.value) for name, one in self.dimensions.items() if one.kind == kind]
            for kind in ("width", "gap")
        )
        return Drawing(cells.Part(cell, ports), (), widths, gaps)

    @property
    def style(self) -> str:
        return "as handed in"

    @cached_property
    def _moves(self) -> Complexes:
        changes = [self.dimensions[name].value - _as_listed(size) for name, size in self.handles.sizes.items()]
        return np.array(changes) @ self.handles.moves

    @cached_property
    def _pieces(self) -> list[BaseGeometry]:
        return self.handles.skeleton.copper(self._moves)

    def _bounded(self, name: str) -> Dimension:
        """As far as it can go alone, either way."""
        own, is_own = self.dimensions[name], np.array([other == name for other in self.dimensions])

        def furthest(bound: float) -> float:
            good, trial = own.value, bound
            for _ in range(_HALVINGS + 1):
                if not self.at(np.where(is_own, trial, self.values)).fault():
                    good = trial
                else:
                    bound = trial
                if good == bound:
                    break
                trial = (good + bound) / 2
            return round(good, 4)

        return own._replace(low=furthest(own.low), high=furthest(own.high))


def _value(part: Component) -> Dimension:
    """Within what is sold, or a decade beyond a value that is outside that. A link stays one."""
    value = float(f"{part.value / UNITS[part.kind][1]:.12g}")
    sold = Dimension.of_part(part.kind, value, part.package or _USUAL_PACKAGE)
    low, high = sold.low if value >= sold.low else value / 10, sold.high if value <= sold.high else 10 * value
    return sold._replace(low=low, high=high if value else 0.0)


def _is_for_rf(part: Component) -> bool:
    return part.kind != "R" and part.value <= buyable_range(part.kind, part.package or _USUAL_PACKAGE)[1]


def _as_listed(size: Size) -> float:
    return round(size.mm, 4)


def _dimension(size: Size, spec: Spec) -> Dimension:
    rules, value, (least, most) = CopperRules.of(spec), _as_listed(size), _RANGES[size.kind]
    finest = {"width": rules.etchable, "gap": rules.least_gap}.get(size.kind, 0.0)
    # A short line acts with its junctions and its open end, which are about as long as the board is thick.
    offset = 0.0 if finest else spec.substrate.height
    low = min(max(least * (value + offset) - offset, finest, value / 10), value)
    return Dimension(value, low, most * (value + offset) - offset, size.kind, offset)
