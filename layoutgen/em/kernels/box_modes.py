"""The modes of a closed metal box whose floor is the laminate: those of `greens`, at the wavenumbers that fit.

A mode has m half waves along the box and n across it. Its TM (or LSM) part needs both to be one or more, and meets
charge and the vias' currents. Its TE (or LSE) part meets the current that circulates in the sheet.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Substrate
from layoutgen.board.constants import FREE_SPACE_IMPEDANCE, LIGHT_SPEED
from layoutgen.em.kernels.greens import permittivities
from layoutgen.em.kernels.images import headroom
from layoutgen.em.lines.conductor import surface_impedance
from layoutgen.em.size_limits import check_box

_MOST_METAL_LOSS = 0.05  # 1 / Q, which the skin effect's formula would pass near DC


class BoxModes:
    """All whose `radial` wavenumber is under `most`, in 1/mm. `across` has its two parts, as [mode, axis]."""

    def __init__(self, substrate: Substrate, size_mm: Floats, most: float) -> None:
        self.substrate, self.height, self.lid = substrate, substrate.height_mm, headroom(substrate) or 0.0
        grid = np.stack(np.meshgrid(*(np.arange(0, most, np.pi / side) for side in size_mm)), axis=-1).reshape(-1, 2)
        self.across = grid[1:][np.hypot(*grid[1:].T) < most]
        self.radial, self.has_tm = np.hypot(*self.across.T), self.across.all(axis=1)
        self._metal = 1 / (self.height + self.lid) + 2 * (self.across**2 @ (1 / size_mm)) / self.radial**2

    def damped(self, k: Floats, modes: np.ndarray | slice = slice(None)) -> Complexes:
        """The wavenumbers at which a box of perfect metal has the loss of one of smooth copper.

        With an upright field, 1 / Q is the skin depth times `_metal`. A mode with half waves up the box loses more.
        """
        if not self.substrate.copper_mm:
            return k + 0j
        ohms = surface_impedance(k, replace(self.substrate, roughness_mm=0.0), 0.0).real
        return k * (1 - 0.5j * np.minimum(2 * ohms / (k * FREE_SPACE_IMPEDANCE) * self._metal[modes], _MOST_METAL_LOSS))

    def poles(self, top: float) -> Complexes:
        """The empty box's resonances up to that wavenumber, from low to high. A pole k has a Q of Re k / (2 Im k)."""
        grid = top * np.linspace(1e-3, 1, 32 + math.ceil(self.substrate.er * (top * (self.height + self.lid)) ** 2))
        near = np.flatnonzero(self.radial < 1.1 * top * math.sqrt(self.substrate.er))
        er = permittivities(self.substrate, grid[:, None]).real
        signs = self._denominators(self.radial[near], grid[:, None] + 0j, er + 0j).real > 0
        kinds, steps, columns = np.nonzero(np.diff(signs, axis=1))
        exists = (kinds == 1) | self.has_tm[near[columns]]
        kinds, k, modes = kinds[exists], (grid[steps] + grid[steps + 1])[exists] / 2 + 0j, near[columns[exists]]
        for _ in range(5):  # Newton's method
            ers, damping = permittivities(self.substrate, k.real), self.damped(k.real, modes) / k.real
            here, there = (
                np.choose(kinds, self._denominators(self.radial[modes], k * damping * nudge, ers))
                for nudge in (1, 1 + 1e-7)
            )
            k = k * (1 - 1e-7 * here / (there - here))
        return np.sort(k)

    def _denominators(self, radial: Floats, k: Complexes, er: Complexes) -> Complexes:
        """Of the TM and the TE impedance, cleared of poles: the conditions of transverse resonance."""
        above, below = np.sqrt(radial**2 - k**2), np.sqrt(radial**2 - er * k**2)
        of_air = self.lid * np.sinc(1j * above * self.lid / np.pi) * np.cosh(below * self.height)
        of_slab = self.height * np.sinc(1j * below * self.height / np.pi) * np.cosh(above * self.lid)
        return np.array([er * above**2 * of_air + below**2 * of_slab, of_air + of_slab])


@lru_cache(maxsize=512)
def box_resonances_hz(substrate: Substrate, length_mm: float, width_mm: float, top_hz: float) -> tuple[float, ...]:
    """Of the box with only the laminate in it. A circuit moves them by about a per cent, and a pour by more."""
    top, size = 2 * math.pi * top_hz / LIGHT_SPEED, np.array([length_mm, width_mm])
    check_box(*top * np.append(size, substrate.height_mm + (substrate.lid_mm or 0)))
    poles = BoxModes(substrate, size, 1.1 * top * math.sqrt(substrate.er)).poles(top)
    return tuple((poles.real * LIGHT_SPEED / (2 * math.pi)).tolist())


def lowest_resonance_hz(substrate: Substrate, length_mm: float, width_mm: float) -> float:
    """It lies under that of the same box with only air in it."""
    longest = sorted((length_mm, width_mm, substrate.height_mm + (substrate.lid_mm or 0)))[1:]
    top = 1.05 * math.pi * math.hypot(*(1 / side for side in longest))
    modes = BoxModes(
        substrate, np.array([length_mm, width_mm]), 1.01 * math.pi * math.hypot(1 / length_mm, 1 / width_mm)
    )
    return float(modes.poles(top)[0].real) * LIGHT_SPEED / (2 * math.pi)
