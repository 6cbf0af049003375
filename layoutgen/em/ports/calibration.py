"""Short-open calibration of the feeds (Zhu and Wu, IEEE Trans. MTT, 2002).

Two feeds back to back, driven evenly, put an open circuit at the reference plane; driven oddly, a short.
With the current in that short and reciprocity, this gives the feed's chain matrix. The voltage at the
plane is then the one that goes with the total strip current and the power.
"""

from dataclasses import replace

import numpy as np
import shapely

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Substrate
from layoutgen.em.kernels.greens import Remainder
from layoutgen.em.mesh.cells import mesh_patches
from layoutgen.em.mesh.feeds import Feed, FeedShape, feed_length
from layoutgen.em.mesh.grading import Sizing
from layoutgen.em.mesh.outline import rings_of, segments_of
from layoutgen.em.solve.dense import DenseSystem
from layoutgen.em.solve.dense_sweep import dense_sweep
from layoutgen.em.solve.system import TERMINATION_OHM


class Standard:
    """The calibration standard for feeds of one shape. It is meshed as they were, and `moved_from` that substrate."""

    def __init__(
        self,
        shape: FeedShape,
        sizing: Sizing,
        remainder: Remainder,
        extensions: bool,
        only_at: float | None,
        moved_from: Substrate | None,
    ) -> None:
        substrate, max_wavenumber = remainder.substrate, remainder.max_wavenumber
        edge = np.array([[0, shape.width / 2], [0, -shape.width / 2]])
        feeds = [Feed.on(edge, shape, sizing), Feed.on(edge[::-1], replace(shape, sides=shape.sides[::-1]), sizing)]
        both = shapely.union_all([part for feed in feeds for part in feed.polygons], grid_size=1e-7)
        mesh = mesh_patches([], feeds, segments_of(rings_of(both)), moved_from or substrate)
        if moved_from:
            mesh = mesh.moved(mesh.cells, mesh.wires, substrate)
        system = DenseSystem(mesh, remainder, extensions)
        x, y = mesh.cells.mean(axis=1)[mesh.contacts.pairs // 4].T
        rightward = np.zeros(mesh.unknowns)
        rightward[: x.shape[1]] = ((x[1] > 0).astype(float) - (x[0] > 0)) * (np.abs(y[0]) < shape.width / 2)
        length = shape.lead or feed_length(shape.width, sizing.height)
        half_waves = 2 * length * max_wavenumber * substrate.er**0.5 / np.pi
        self._sweep = dense_sweep(
            system, np.column_stack([system.currents.ports, rightward]), float(half_waves), only_at
        )

    def chain(self, wavenumbers: Floats) -> Complexes:
        """A, B, C and D from the injection to the reference plane, each over frequency."""
        y = self._sweep.admittances(wavenumbers)
        own, other = (y[:, 0, 0] + y[:, 1, 1]) / 2, y[:, 0, 1]
        even, odd, shorted = own + other, own - other, y[:, 2, 0] - y[:, 2, 1]
        b, d = (1 - TERMINATION_OHM * odd) / shorted, odd / shorted
        even_voltage = 1 - TERMINATION_OHM * even
        scale = 1 / (even_voltage * d - b * even)
        return np.stack([even_voltage * scale, b, even * scale, d])


def waves_at_planes(currents: Complexes, chains: Complexes, reference_ohm: float) -> tuple[Complexes, Complexes]:
    """Incident and reflected voltage waves, [frequency, port, driven port], from the injected currents."""
    voltages = np.eye(currents.shape[1]) - TERMINATION_OHM * currents
    a, b, c, d = chains.transpose(1, 2, 0)[..., None]
    plane_voltage, plane_current = d * voltages - b * currents, a * currents - c * voltages
    return (plane_voltage + reference_ohm * plane_current) / 2, (plane_voltage - reference_ohm * plane_current) / 2
