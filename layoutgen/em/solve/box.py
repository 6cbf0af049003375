"""What a box's walls add to the impedance matrix: a sum of terms w(k) u u', each with a real shape u.

In a box each kernel is the sum of its images in the walls, and that sum is taken in two parts, as Ewald's is.

- The long waves of the remainder reach every image. `Remainder` leaves them out, and they come back here as a sum
  over the box's modes. That holds every resonance, and radiates nothing.
- The static kernels reach only the first image in each wall, which a pivoted Cholesky factor stands for.

A feed passes through its wall, and what lies outside meets neither part. So its calibration holds as it is.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Substrate
from layoutgen.board.walls import Walls
from layoutgen.em.kernels.box_modes import BoxModes
from layoutgen.em.kernels.greens import Remainder, permittivities
from layoutgen.em.kernels.images import Images, static_images
from layoutgen.em.kernels.integrals import moments
from layoutgen.em.mesh.cells import Mesh
from layoutgen.em.mesh.contacts import side_segments
from layoutgen.em.size_limits import check_box, check_box_terms
from layoutgen.em.solve.basis import Basis
from layoutgen.em.solve.currents import Currents

_BEYOND = 1.4  # times the top wavenumber, up to which a pole spoils a polynomial within the sweep
_LEAST_IMAGE = 1e-6  # over the height: it changes a line's impedance by some 0.002 %


@dataclass(frozen=True, eq=False)
class BoxWeights:
    """The weights of the modes' shapes, then of the images' of current (with their `signs`), and of charge."""

    modes: BoxModes
    remainder: Remainder
    signs: Floats
    charges: int
    poles: Complexes

    def __call__(self, wavenumbers: Floats) -> Complexes:
        modes, k = self.modes, wavenumbers[:, None]
        damped = modes.damped(k)
        er = permittivities(modes.substrate, k)
        vector, scalar, *of_vias = 1j * damped * self.remainder.long_waves(modes.radial, damped, er)
        circulating = damped**2 * vector
        spreading = circulating / modes.radial**2
        of_tm = [spreading - scalar]
        if of_vias:  # a product of two shapes is half the square of their sum, less their own squares
            of_tm = [-scalar - of_vias[0], of_vias[1] - of_vias[0], spreading + of_vias[0]]
        of_images = [1j * k * self.signs, np.repeat(1j / k, self.charges, axis=1)]
        return np.concatenate([circulating, *(part[:, modes.has_tm] for part in of_tm), *of_images], axis=1)


@dataclass(frozen=True, eq=False)
class BoxTerms:
    """`shapes` are indexed [term, current], for the branches or for a basis."""

    shapes: Floats
    weights: BoxWeights

    @classmethod
    def of(cls, mesh: Mesh, currents: Currents, centres: Floats, remainder: Remainder) -> "BoxTerms | None":
        if (walls := mesh.walls) is None:
            return None
        substrate, top = remainder.substrate, remainder.max_wavenumber
        check_box(*top * np.append(walls.size, substrate.height_mm + (substrate.lid_mm or 0)))
        modes = BoxModes(substrate, walls.size, remainder.long_until)
        check_box_terms(len(modes.radial) * (4 if len(mesh.wires) else 2) * mesh.unknowns)
        flows = [axis[0] * currents.means[0] + axis[1] * currents.means[1] for axis in walls.axes]
        upright, circulating = _mode_fields(modes, walls, centres)
        shapes = [circulating[0] @ flows[0] + circulating[1] @ flows[1], charge := upright @ currents.divergence]
        if len(mesh.wires):
            rising = np.zeros_like(charge)
            rising[:, -len(mesh.wires) :] = _mode_fields(modes, walls, mesh.wires.points)[0]
            shapes += [rising, charge + rising]

        er, signs, of_charges = float(permittivities(substrate, np.array(top / 3)).real), list[float](), []
        vector, scalar = (static_images(one, modes.height, modes.lid) for one in (1, er))
        for axis, mirrored in _Mirrored.in_each_wall(walls, mesh, substrate):
            factor = mirrored.factor(vector, _LEAST_IMAGE / modes.height)
            shapes += [factor @ flows[axis], factor @ flows[1 - axis]]
            signs += [1.0] * len(factor) + [-1.0] * len(factor)
            of_charges.append(mirrored.factor(scalar, _LEAST_IMAGE / modes.height / er))
        charges = np.concatenate(of_charges) @ currents.divergence
        weights = BoxWeights(modes, remainder, np.array(signs), len(charges), modes.poles(_BEYOND * top))
        return cls(np.concatenate([*shapes, charges]), weights)

    def on(self, basis: Basis) -> "BoxTerms":
        shapes = self.shapes @ basis.currents
        shapes[len(shapes) - self.weights.charges :] *= basis.charged
        return BoxTerms(shapes, self.weights)

    def leading(self, size: int) -> "BoxTerms":
        return BoxTerms(self.shapes[:, :size], self.weights)

    def reactance(self, k: float) -> Floats:
        """Im Z / k."""
        return self.shapes.T * (self.weights(np.array([k]))[0].imag / k) @ self.shapes

    def matrices(self, wavenumbers: Floats) -> Complexes:
        weighted = np.ascontiguousarray(self.weights(wavenumbers)[..., None] * self.shapes)
        return (self.shapes.T @ weighted.view(float)).view(complex)

    def times(self, wavenumbers: Floats, currents: Complexes) -> Complexes:
        """Z times a column of currents at each wavenumber."""
        amounts = (self.shapes @ np.ascontiguousarray(currents).view(float)).view(complex)
        return (self.shapes.T @ np.ascontiguousarray(self.weights(wavenumbers).T * amounts).view(float)).view(complex)

    def denominator_logs(self, wavenumbers: Floats) -> Complexes:
        """Of what clears a determinant of the poles among those wavenumbers, and beside them."""
        poles = self.weights.poles
        near = poles[np.abs(poles - wavenumbers.mean()) < 1.5 * np.ptp(wavenumbers)]
        return np.log(wavenumbers[:, None] - near).sum(axis=1)


def _mode_fields(modes: BoxModes, walls: Walls, points: Floats) -> tuple[Floats, Floats]:
    """Of unit norm, and zero outside: the TM potentials [mode, point], and the TE fields [axis, mode, point]."""
    places = walls.within(points)
    phases = modes.across.T[..., None] * places.T[:, None]
    (sin_x, sin_y), (cos_x, cos_y) = np.sin(phases), np.cos(phases)
    scale = np.outer(np.sqrt(np.where(modes.has_tm, 4, 2) / walls.size.prod()), walls.hold(places))
    along, across = (modes.across.T / modes.radial)[..., None]
    return (scale * sin_x * sin_y)[modes.has_tm], scale * np.array([across * cos_x * sin_y, -along * sin_x * cos_y])


@dataclass(frozen=True, eq=False)
class _Mirrored:
    """Cells as a wall sees them: each is two threads along it, from `low` to `high` and `before` it: [cell, thread].

    The wall mirrors that `share` of each.
    """

    before: Floats
    low: Floats
    high: Floats
    shares: Floats

    @classmethod
    def in_each_wall(cls, walls: Walls, mesh: Mesh, substrate: Substrate) -> Iterator[tuple[int, "_Mirrored"]]:
        """With the axis that is normal to it. A wall is open where a port passes, for that belongs to the connector."""
        centres, covariances = moments(walls.within(mesh.cells))
        deviations = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
        mouths = [walls.within(side_segments(mesh.cells)[group].reshape(-1, 2)) for group in mesh.port_sides]
        for axis, end in product((0, 1), (0, 1)):
            before = np.abs(centres[:, [axis]] - end * walls.size[axis] + deviations[:, [axis]] * [-1, 1])
            along, half = centres[:, [1 - axis]], math.sqrt(3) * deviations[:, [1 - axis]]
            shares = walls.hold(centres)[:, None] * np.ones(2)
            for across, beside in (mouth.T[[axis, 1 - axis]] for mouth in mouths):
                if np.ptp(across) < np.ptp(beside) and (across[0] > walls.size[axis] / 2) == end:
                    aside = along - along.clip(beside.min(), beside.max())
                    shares *= np.clip(np.hypot(before, aside) / (2 * substrate.height_mm) - 0.5, 0, 1)
            # Nearer than this, a cell's image could outweigh the cell, whose edges are moved for their thickness.
            before = np.maximum(before, max(0.1 * substrate.height_mm, substrate.copper_mm))
            yield axis, cls(before, along - half, along + half, shares)

    def factor(self, images: Images, least: float) -> Floats:
        """F [term, cell], such that F' F is the mean kernel between each cell and the image of each other."""
        left, rows, count = self._with(slice(None), images), np.empty((16, len(self.low))), 0
        while left[pivot := left.argmax()] > least:
            if count == len(rows):
                check_box_terms(8 * rows.size)
                rows = np.concatenate([rows, rows])
            column = self._with(slice(pivot, pivot + 1), images) - rows[:count, pivot] @ rows[:count]
            rows[count] = column / math.sqrt(left[pivot])
            left -= rows[count] ** 2
            left[pivot], count = 0, count + 1
        return rows[:count]

    def _with(self, others: slice, images: Images) -> Floats:
        """Between each cell and the image of one, or its own. The integral along two threads has a closed form."""
        low, high = self.low[others], self.high[others]
        along = np.hstack([self.high - low, self.low - high, self.high - high, self.low - low])[..., None]
        apart = np.hypot((self.before[:, :, None] + self.before[others, None]).reshape(-1, 4, 1), images.depths)
        apart = apart.reshape(len(apart), 1, -1)
        twice = along * np.arcsinh(along / apart) - np.sqrt(along**2 + apart**2)
        means = ([1, 1, -1, -1] @ twice).reshape(-1, 2, 2, len(images.depths)) @ images.weights.real
        shares = self.shares[:, :, None] * self.shares[others, None]
        return (means * shares).mean(axis=(1, 2)) / (4 * np.pi * (self.high - self.low) * (high - low))[:, 0]
