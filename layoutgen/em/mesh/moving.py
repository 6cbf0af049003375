"""A mesh that moves with the copper's edges, and keeps its contacts and its unknowns.

Two fresh meshes differ by chance as well, which would swamp the effect of a move of some microns.
"""

from dataclasses import replace

import numpy as np

from layoutgen.arrays import Floats, area, dot, norm, sides
from layoutgen.board import Board
from layoutgen.board.walls import Walls
from layoutgen.em.mesh.displacement import TopologyChangedError, displacements, paired
from layoutgen.em.mesh.elastic import ElasticCells
from layoutgen.em.mesh.grading import Sizing
from layoutgen.em.mesh.meshed import Meshed
from layoutgen.em.mesh.outline import rings_of, segments_of
from layoutgen.em.mesh.pads import centres_of
from layoutgen.em.mesh.vias import Wires

_MOST_STRETCH = 3.0  # of a cell's side or its area, either way


class MovingMesh:
    """The mask is taken to move with the copper.

    Each feed goes with its port, and keeps its width so that its calibration holds. The small step that this may
    leave at the port has no effect of the first order.
    """

    def __init__(self, board: Board, sizing: Sizing) -> None:
        self._board, self.fresh = board, Meshed.of(board, sizing)
        mesh, scene = self.fresh.mesh, self.fresh.scene
        cos, sin = np.cos(scene.angle), np.sin(scene.angle)
        self._to_mesh_axes = np.array([[cos, -sin], [sin, cos]])
        self._rings, self._body = self._rings_of(board), len(mesh.cells) - mesh.feed_cells
        self._elastic = ElasticCells(
            mesh.cells[: self._body], mesh.patch_numbers[: self._body], segments_of(self._rings)
        )
        ports = np.arange(len(scene.feeds))
        of_patches = np.append(np.repeat(ports, [len(feed.grounds) for feed in scene.feeds]), ports)
        self._port_of_cells = of_patches[mesh.patch_numbers[self._body :] - mesh.patch_numbers[self._body]]
        self._port_of_wires = np.repeat(ports, [len(feed.wires) for feed in scene.feeds])

    def onto(self, board: Board, share: float = 1.0) -> Meshed | None:
        """The mesh on a board that differs a little. None if it cannot follow, as when a gap closes.

        The copper and the vias go only that `share` of the way. The substrate is the new board's.
        """
        mesh = self.fresh.mesh
        try:
            port_shifts = self._port_shifts(board)
            body = self._elastic.moved(displacements(self._rings, self._rings_of(board), *self._elastic.places))
            cells = np.concatenate([body, mesh.cells[self._body :] + port_shifts[self._port_of_cells, None]])
            wires = self._wires(board, port_shifts)
        except TopologyChangedError:
            return None
        cells = mesh.cells + share * (cells - mesh.cells)
        if not _in_good_shape(mesh.cells, cells):
            return None
        old = mesh.wires
        wires = Wires(old.points + share * (wires.points - old.points), old.radii + share * (wires.radii - old.radii))
        walls = mesh.walls and mesh.walls.towards(Walls.around(board).turned(-self.fresh.scene.angle), share)
        mesh = replace(mesh, walls=walls)
        return replace(self.fresh, mesh=mesh.moved(cells, wires, board.substrate), moved_from=self._board.substrate)

    def _rings_of(self, board: Board) -> list[Floats]:
        return [ring @ self._to_mesh_axes for ring in rings_of(board.copper)]

    def _port_shifts(self, board: Board) -> Floats:
        old, new = (np.array([(p.x_mm, p.y_mm, p.angle_deg) for p in each.ports]) for each in (self._board, board))
        if old.shape != new.shape or not np.allclose(old[:, 2], new[:, 2]):
            raise TopologyChangedError
        return (new - old)[:, :2] @ self._to_mesh_axes

    def _wires(self, board: Board, port_shifts: Floats) -> Wires:
        """A wire keeps its place on its via's barrel, or beside its feed."""
        wires, vias = self.fresh.mesh.wires, self._board.vias
        if len(vias) != len(board.vias):
            raise TopologyChangedError
        points, radii, on_vias = wires.points.copy(), wires.radii.copy(), len(wires) - len(self._port_of_wires)
        points[on_vias:] += port_shifts[self._port_of_wires]
        if on_vias:
            old, new = (centres_of(each) @ self._to_mesh_axes for each in (vias, board.vias))
            own = norm(points[:on_vias, None] - old).argmin(axis=1)
            partners = paired(old, new, np.inf)[own]
            scales = np.array(
                [board.vias[b].diameter_mm / vias[a].diameter_mm for a, b in zip(own, partners, strict=True)]
            )
            points[:on_vias] = new[partners] + scales[:, None] * (points[:on_vias] - old[own])
            radii[:on_vias] *= scales
        return Wires(points, radii)


def _in_good_shape(before: Floats, after: Floats) -> bool:
    old, new = sides(before), sides(after)
    real = norm(old) > 1e-6
    stretches = np.append(dot(new, old)[real] / dot(old, old)[real], area(after) / area(before))
    return bool(((stretches > 1 / _MOST_STRETCH) & (stretches < _MOST_STRETCH)).all())
