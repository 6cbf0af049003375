"""How the branch currents of a mesh make up the current in each cell.

The current in a cell is its mean plus a slope, both exact for a uniform flow in any convex cell. So the
inductance, like the potential, needs only the kernel's mean over pairs of cells, and cells need not
meet corner to corner.
"""

import math

import numpy as np
from scipy import sparse

from layoutgen.arrays import Floats, Indices, area, left_of, norm, sides, unit
from layoutgen.em.mesh.cells import Mesh
from layoutgen.em.mesh.contacts import side_segments
from layoutgen.em.mesh.vias import landings

_SLOPE_WEIGHT = 1 / 3  # the mean square of a ramp from -1 to 1
# The energy of a current that enters a side unevenly and spreads out within about a quarter of it.
_SPREADING_WEIGHT = 1 / 16


class Currents:
    """Sparse maps from the branch currents to each cell's outflow, mean (as x and y moments) and slopes."""

    def __init__(self, mesh: Mesh, centres: Floats) -> None:
        contacts, count = mesh.contacts, len(mesh.cells)
        self.areas = area(mesh.cells)
        steps = sides(mesh.cells).reshape(-1, 2)
        side_middles, self._side_lengths = mesh.cells.reshape(-1, 2) + steps / 2, norm(steps)
        port_sides, inner = np.concatenate(mesh.port_sides), len(contacts.pairs)

        # One entry for each end of a branch. Current flows from a contact's first side, and in at a port.
        side = np.concatenate([contacts.pairs[:, 0], contacts.pairs[:, 1], port_sides])
        branch = np.concatenate([np.arange(inner), np.arange(inner + len(port_sides))])
        lengths = np.concatenate([contacts.lengths, self._side_lengths[port_sides]])[branch]
        outflow = np.where(np.arange(len(side)) < inner, 1.0, -1.0)
        points = np.concatenate([contacts.middles, side_middles[port_sides]])[branch]
        ends = [(side, branch, lengths, outflow, points)]
        first_body = inner + len(port_sides)
        ends += [_ends_of_body(mesh, number, first_body + number) for number in range(len(mesh.bodies))]
        side, branch, lengths, outflow, points = map(np.concatenate, zip(*ends, strict=True))
        self._side, self._branch, arms = side, branch, points - centres[side // 4]
        self._crowding = outflow**2 / np.minimum(lengths, self._side_lengths[side])
        self._through_sides = _matrix(outflow, side, branch, 4 * count, mesh.unknowns)

        # A via's wire flows in at a point within the cell, and crosses no side.
        self.landings = landed = landings(mesh.wires, mesh.cells)
        cell, column = (
            np.append(side // 4, landed.cells),
            np.append(branch, first_body + len(mesh.bodies) + landed.wires),
        )
        outflow, arms = (
            np.append(outflow, -landed.shares),
            np.concatenate([arms, landed.points - centres[landed.cells]]),
        )
        self.divergence = _matrix(outflow, cell, column, count, mesh.unknowns)
        self.means = [_matrix(outflow * arm, cell, column, count, mesh.unknowns) for arm in arms.T]

        # What crosses each side beyond the mean's share is the slope, kept as a symmetric tensor.
        every_side = np.arange(4 * count)
        owner, excess = every_side // 4, self._through_sides
        for mean, share in zip(self.means, (-left_of(steps) / self.areas[owner, None]).T, strict=True):
            excess = excess - _matrix(share, every_side, owner, 4 * count, count) @ mean
        arms = side_middles - centres[owner]
        x, y = unit(arms).T
        self.slopes = [
            _matrix(math.sqrt(_SLOPE_WEIGHT) * norm(arms) * part, owner, every_side, count, 4 * count) @ excess
            for part in (x * x, y * y, math.sqrt(2) * x * y)
        ]

        port_of = np.repeat(np.arange(len(mesh.port_sides)), [len(group) for group in mesh.port_sides])
        # Each part is one more port, in series with its body.
        port_of = np.append(port_of, len(mesh.port_sides) + np.arange(len(mesh.bodies)))
        self.ports = np.zeros((mesh.unknowns, port_of[-1] + 1))
        self.ports[inner + np.arange(len(port_of)), port_of] = 1

    def spreading(self, self_terms: Floats) -> sparse.csr_array:
        """The inductance of currents that are uneven along a side which has several contacts."""
        lengths, owner = self._side_lengths, np.arange(len(self._side_lengths)) // 4
        reach = np.minimum(lengths, self.areas[owner] / np.maximum(lengths, 1e-12))
        weight = _SPREADING_WEIGHT * self_terms[owner] * reach**2
        each = np.bincount(self._branch, (weight * lengths)[self._side] * self._crowding, len(self.ports))
        return sparse.diags_array(each) - self._through_sides.T @ scaled_rows(self._through_sides, weight)

    def resistance(self, per_square: Floats) -> sparse.csr_array:
        shapes = sparse.vstack([*self.means, *self.slopes], format="csr")
        return shapes.T @ scaled_rows(shapes, np.tile(per_square / self.areas, 5))


def _ends_of_body(mesh: Mesh, number: int, branch: int) -> tuple[Indices, Indices, Floats, Floats, Floats]:
    """Sides, branches, lengths, outflows and places: out of one pad, through the body, and into the other pad."""
    body, cell = mesh.bodies[number], len(mesh.cells) - len(mesh.bodies) + number
    on_pads, of_threads, counts = np.unique(body.sides.ravel(), return_inverse=True, return_counts=True)
    places = [
        np.bincount(of_threads, axis) / counts for axis in body.points(side_segments(mesh.cells)).reshape(-1, 2).T
    ]
    shares = np.append(counts / body.sides.shape[1], [1, 1])
    signs = np.append(np.where(np.isin(on_pads, body.sides[0]), 1, -1), [-1, 1])
    own = (mesh.cells[cell, [3, 1]] + mesh.cells[cell, [0, 2]]) / 2
    sides = np.append(on_pads, 4 * cell + np.array([3, 1]))
    return (
        sides,
        np.full(len(sides), branch),
        shares * body.width,
        signs * shares,
        np.vstack([np.transpose(places), own]),
    )


def scaled_rows(matrix: sparse.csr_array, factors: Floats) -> sparse.csr_array:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)


def _matrix(values: Floats, rows: Indices, columns: Indices, height: int, width: int) -> sparse.csr_array:
    """Without the rounding noise that would fill in the zeros of an axis-aligned mesh."""
    real = np.abs(values) > 1e-9
    return sparse.csr_array((values[real], (rows[real], columns[real])), (height, width))
