"""The quasi-static modes of any number of equal strips side by side. In mm.

Each strip is a row of line charges at Chebyshev nodes, over the slab's static Green's function. The strips
are thin and bare, but for the capacitance between facing walls, and are scaled to the true lone line.
That is good to some 5 % in a coupling: enough for a start, and for the slopes of a correction.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import eigh

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Substrate

_CHARGES = 8
_ANGLES = (np.arange(_CHARGES) + 0.5) * np.pi / _CHARGES
_DISTANCES = np.sinh(np.linspace(0, math.asinh(60), 160))  # in heights


@dataclass(frozen=True, eq=False)
class Modes:
    """Relative to one strip alone: each mode's phase constant, and the admittance matrix that it carries."""

    slowness: Floats
    admittances: Floats  # [mode, strip, strip]

    def lines(self, ohms: Complexes, propagation: Complexes) -> list[tuple[Floats, tuple[Complexes, Complexes]]]:
        """Each mode's weights and constants, as a netlist takes them, from the constants of one strip alone."""
        found = []
        for slowness, admittances in zip(self.slowness, self.admittances, strict=True):
            weights = admittances[np.diag(admittances).argmax()]  # the matrix is their outer product
            found.append((weights / np.linalg.norm(weights), (ohms / np.trace(admittances), propagation * slowness)))
        return found


@lru_cache(maxsize=256)
def modes(width_mm: float, gaps_mm: tuple[float, ...], substrate: Substrate) -> Modes:
    filled, air = (_capacitances(width_mm, gaps_mm, substrate, er) for er in (substrate.er, 1.0))
    lone, lone_air = _lone(width_mm, substrate)
    permittivities, voltages = eigh(filled, air)
    charges = air @ voltages
    admittances = np.einsum("m,im,jm->mij", np.sqrt(permittivities / (lone * lone_air)), charges, charges)
    return Modes(np.sqrt(permittivities * lone_air / lone), admittances)


def pair_coupling(width_mm: float, gap_mm: float, substrate: Substrate) -> float:
    """(Ze - Zo) / (Ze + Zo) of two strips."""
    own, mutual = modes(width_mm, (gap_mm,), substrate).admittances.sum(axis=0)[0]
    return float(-mutual / own)


@lru_cache(maxsize=64)
def _lone(width_mm: float, substrate: Substrate) -> tuple[float, ...]:
    return tuple(float(_capacitances(width_mm, (), substrate, er)[0, 0]) for er in (substrate.er, 1.0))


def _capacitances(width_mm: float, gaps_mm: tuple[float, ...], substrate: Substrate, er: float) -> Floats:
    """Maxwell's matrix, over eps0."""
    height, count = substrate.height_mm, len(gaps_mm) + 1
    centres = np.cumsum([0, *(gap + width_mm for gap in gaps_mm)])
    places = (centres[:, None] - width_mm / 2 * np.cos(_ANGLES)).ravel() / height
    apart = np.abs(places[:, None] - places)
    # A row of wires acts as a sheet if each has the radius of their spacing over 2 pi.
    np.fill_diagonal(apart, np.tile(width_mm / height * np.sin(_ANGLES) / (4 * _CHARGES), count))
    lid = substrate.lid_mm and substrate.lid_mm / height
    potentials = _one_image(apart, er) + np.interp(apart, _DISTANCES, _remainder(er, lid))
    potentials[apart > _DISTANCES[-1]] = 0
    members = np.repeat(np.eye(count), _CHARGES, axis=0)
    facing = np.diff(np.eye(count), axis=0)
    walls = facing.T * (substrate.copper_mm / np.array(gaps_mm) / (1 + np.array(gaps_mm) / height)) @ facing
    return np.asarray(members.T @ np.linalg.solve(potentials, members) + walls)


def _one_image(apart: Floats, er: float) -> Floats:
    return np.asarray(np.log1p(4 / apart**2) / (2 * np.pi * (er + 1)))


@lru_cache(maxsize=16)
def _remainder(er: float, lid: float | None) -> Floats:
    """What one image leaves of the potential, whose transform is 1 / (k (er coth kh + coth kd))."""
    step = 0.01
    k = np.arange(step / 2, 7 / min(lid or 1, 1), step)
    above = 1 / np.tanh(k * lid) if lid else 1
    spectrum = (1 / (er / np.tanh(k) + above) + np.expm1(-2 * k) / (er + 1)) / k
    return np.asarray(np.cos(_DISTANCES[:, None] * k) @ spectrum * step / np.pi)
