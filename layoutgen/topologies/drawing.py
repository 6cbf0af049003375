"""A circuit as cells, and as the board that a solver takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import gdstk
import shapely

import cells
from cells.part import TOP_COPPER
from cells.via import BOTTOM_COPPER
from layoutgen.artwork.write.shapes import cell_area, cell_polygons
from layoutgen.board import Board, Substrate
from layoutgen.board.etch import widened
from layoutgen.fab.board import cell_parts, cell_vias, port_in_mm, ports_in_order
from layoutgen.fab.grid import GRID_MM


@dataclass(frozen=True)
class Drawing:
    """`part` has its first port at the origin, facing left. Its ports are its reference planes.

    `widths` and `gaps` are those that the fab must hold, each with a label, in mm.
    """

    part: cells.Part
    placements: Sequence[cells.Placement]
    widths: Sequence[tuple[str, float]]
    gaps: Sequence[tuple[str, float]] = ()

    @property
    def critical_widths(self) -> list[tuple[str, float]]:
        """Each distinct size, with all that have it."""
        labels: dict[float, dict[str, None]] = {}
        for label, size in (*self.widths, *self.gaps):
            labels.setdefault(round(size, 6), {})[label] = None
        return [(", ".join(names), size) for size, names in labels.items()]

    def board(self, substrate: Substrate, outline: shapely.Polygon | None = None) -> Board:
        """The circuit alone, between its reference planes."""
        cell, ports = self.part.cell, [port_in_mm(port) for port in ports_in_order(self.part)]
        return Board(
            cell_area(cell, TOP_COPPER), substrate, ports, cell_vias(cell), outline=outline, parts=cell_parts(cell)
        )

    def grown(self, etch_mm: float, substrate: Substrate) -> "Drawing":
        """As one cell, with every edge moved outward by half of `etch_mm`. A via keeps at least its pad."""
        if not etch_mm:
            return self
        own, cell = self.part.cell, gdstk.Cell(self.part.cell.name)
        copper = shapely.union(widened(self.board(substrate), etch_mm).copper, cell_area(own, BOTTOM_COPPER))
        cell.add(*cell_polygons(shapely.set_precision(copper, GRID_MM).simplify(1e-7), TOP_COPPER))
        cell.add(*(polygon for polygon in own.get_polygons() if polygon.layer != TOP_COPPER), *own.get_labels())
        ports = {name: replace(port, width=port.width + round(1e3 * etch_mm)) for name, port in self.part.ports.items()}
        widths = [(label, size + etch_mm) for label, size in self.widths]
        gaps = [(label, size - etch_mm) for label, size in self.gaps]
        return Drawing(cells.Part(cell, ports), self.placements, widths, gaps)
