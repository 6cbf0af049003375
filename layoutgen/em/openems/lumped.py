"""Parts in openEMS. An ideal R or C is its lumped element. It has none for the rest, so each of those is a port."""

from dataclasses import dataclass, field

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.board import Board, Component
from layoutgen.em.mesh.bodies import body_of, check_pads
from layoutgen.em.mesh.outline import rings_of, segments_of
from layoutgen.em.openems.mesh import Mesh
from layoutgen.em.openems.parts import Box, Part
from layoutgen.em.openems.probes import ProbeRow, enclosing
from layoutgen.errors import InputError

_PORT_OHM = 50.0


@dataclass
class Lumped:
    """`ported` are the parts that are ports, each with its strip in `cells` and its probes in `rows`."""

    elements: list[Part] = field(default_factory=list)
    ported: list[Component] = field(default_factory=list)
    cells: list[Floats] = field(default_factory=list)
    rows: list[ProbeRow] = field(default_factory=list)

    @classmethod
    def of(cls, board: Board, mesh: Mesh) -> "Lumped":
        check_pads(board.parts, board.copper)
        lumped, edges = cls(), segments_of(rings_of(board.copper))
        for part in board.parts:
            body = body_of(part, edges, np.arange(len(edges)), max(port.width_mm for port in board.ports))
            if np.abs(body.along).min() > 0.02:
                raise InputError(f"{part.reference} lies aslant; openEMS needs every part along x or y")
            lumped._add(part, body.cell(edges), int(np.abs(body.along).argmax()), board, mesh)
        return lumped

    def _add(self, part: Component, cell: Floats, axis: int, board: Board, mesh: Mesh) -> None:
        """It reaches from the last mesh line on one pad to the first on the other."""
        (start, end), (low, high) = ((cell[:, way].min(), cell[:, way].max()) for way in (axis, 1 - axis))
        along, across = mesh.lines[axis], mesh.lines[1 - axis]
        along = along[np.flatnonzero(along <= start)[-1] : np.flatnonzero(along >= end)[0] + 1]
        under = across[(across >= low) & (across <= high)]
        if under.size < 2:
            raise InputError(f"{part.reference} is too narrow for openEMS's {mesh.edge_cell:g} mm edge cells")
        bottom, name = board.substrate.height_mm, str(len(self.elements))

        def box(ends: tuple[float, float], sides: tuple[float, float], heights: tuple[float, float]) -> list[Box]:
            first, second = zip(*((sides, ends) if axis else (ends, sides)), heights, strict=True)
            return [(first, second)]

        ends, sides, level = (along[0], along[-1]), (under[0], under[-1]), (bottom, bottom)
        is_own = part.is_ideal and part.kind != "L" and part.value > 0
        value: dict[str, float] = {part.kind: part.value} if is_own else {"R": _PORT_OHM}
        self.elements.append(Part("LumpedElement", f"part{name}", box(ends, sides, level), {"ny": axis, **value}, 5))
        if is_own:
            return
        line, current = under[under.size // 2], {"p_type": 1, "weight": 1, "norm_dir": axis}
        around = enclosing(across, *sides), enclosing(mesh.z, *level)
        loops = [box((plane, plane), *around) for plane in (along[1:] + along[:-1]) / 2]
        field_along = [-float(way == axis) for way in range(3)]
        self.rows.append(
            ProbeRow(
                along,
                [Part("Probe", f"vp{name}", box(ends, (line, line), level), {"p_type": 0, "weight": -1})],
                [Part("Probe", f"ip{name}_{k}", loop, {**current}) for k, loop in enumerate(loops)],
                [Part("Excitation", "source", box(ends, sides, level), {"exc_type": 0, "exc_val": field_along}, 5)],
            )
        )
        self.ported.append(part)
        self.cells.append(cell)
