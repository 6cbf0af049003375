"""What a watt of incident power does in each cell of a field solution."""

import math
from dataclasses import dataclass

import numpy as np

from layoutgen.arrays import Complexes, Floats, Indices
from layoutgen.board import Substrate
from layoutgen.board.constants import LIGHT_SPEED
from layoutgen.em.lines.conductor import foil_impedance, plating_impedance, surface_impedance
from layoutgen.em.solution import Solution


@dataclass(frozen=True, eq=False)
class Drive:
    """For each case, a frequency and the port that is driven; the others are matched. Arrays are [cell, case].

    `copper` and `dielectric` are watts of heat, and `volts` are peak volts to ground. The copper's heat includes
    that of the ground plane beneath the cell, and of the vias that land on it. The feeds' cells are left out.
    """

    frequencies_hz: Floats
    ports: Indices
    copper: Floats
    dielectric: Floats
    volts: Complexes


def drive(
    solution: Solution, substrate: Substrate, frequencies_hz: Floats, reference_ohm: float, driven: int | None = None
) -> Drive:
    """At the first `driven` ports, or at all."""
    by_port = solution.branch_currents(frequencies_hz, reference_ohm)[..., :driven] * math.sqrt(2 * reference_ohm)
    ports = by_port.shape[2]
    currents, frequencies = np.concatenate(list(by_port), axis=1), np.repeat(frequencies_hz, ports)
    wavenumbers = 2 * np.pi * frequencies / LIGHT_SPEED
    outflows = solution.system.currents.divergence @ currents
    volts, lossy_volts = solution.system.potentials(wavenumbers, outflows)
    body = slice(len(volts) - solution.mesh.feed_cells)
    return Drive(
        frequencies,
        np.tile(np.arange(ports), len(frequencies_hz)),
        _copper_heat(solution, substrate, wavenumbers, currents)[body],
        (outflows.conj() * lossy_volts).real[body] / 2,
        volts[body],
    )


def _copper_heat(solution: Solution, substrate: Substrate, wavenumbers: Floats, currents: Complexes) -> Floats:
    """The solver's own resistances, taken cell by cell."""
    mesh, maps = solution.mesh, solution.system.currents
    if not substrate.copper_mm:
        return np.zeros((len(mesh.cells), len(wavenumbers)))
    skin = surface_impedance(wavenumbers, substrate, plated_share=0.0).real
    foil, plating = foil_impedance(wavenumbers, substrate).real, plating_impedance(wavenumbers, substrate).real
    ohms = mesh.resistance_factors[:, None] * (skin + mesh.plated_shares[:, None] * plating) + foil
    squares = sum(np.abs(shape @ currents) ** 2 for shape in (*maps.means, *maps.slopes)) / maps.areas[:, None]
    heat = ohms * squares / 2
    via_currents, landings = solution.system.via_currents, maps.landings
    in_vias = (via_currents.squares @ np.abs(currents) ** 2)[via_currents.unknowns] * (skin + foil) / 2
    np.add.at(heat, landings.cells, landings.shares[:, None] * in_vias[landings.wires])
    return np.asarray(heat)
