"""Where the solver's model stops holding."""

import math

import numpy as np
import shapely

from layoutgen.arrays import Floats
from layoutgen.board import Board, Substrate
from layoutgen.board.constants import LIGHT_SPEED
from layoutgen.board.walls import Walls
from layoutgen.em.kernels.box_modes import lowest_resonance_hz
from layoutgen.em.kernels.greens import surface_wave_index
from layoutgen.em.lines.line_field import line_field
from layoutgen.em.mesh.pours import RESONANT_REACH

THICK_SUBSTRATE = 0.07  # height over the wavelength in the dielectric
_RECTANGULAR = 0.97  # of its box's area, which an outline with rounded corners still has


UNSTITCHED = "grounded copper at"


def thick_substrate_hz(substrate: Substrate) -> float:
    """Above this a microstrip radiates freely and its impedance has no one meaning."""
    return THICK_SUBSTRATE * LIGHT_SPEED / (substrate.height_mm * math.sqrt(substrate.er))


def surface_wave_hz(substrate: Substrate) -> float:
    """The cutoff of the slab's second surface wave, TE1: c / (4 h sqrt(er - 1))."""
    return LIGHT_SPEED / (4 * substrate.height_mm * math.sqrt(max(substrate.er - 1, 1e-12)))


def higher_mode_hz(width_mm: float, substrate: Substrate) -> float:
    """The first transverse resonance of a strip: c / (sqrt(er) (2 w + 0.8 h)), good to some 10 %."""
    return LIGHT_SPEED / (math.sqrt(substrate.er) * (2 * width_mm + 0.8 * substrate.height_mm))


def frequency_warnings(substrate: Substrate, port_width_mm: float, max_hz: float) -> list[str]:
    limits = [
        (thick_substrate_hz(substrate), "the substrate is electrically thick, and results are less exact"),
        (
            surface_wave_hz(substrate),
            "a second surface wave travels, and a real board's edges will reflect it",
        ),
        (
            higher_mode_hz(port_width_mm, substrate),
            f"a {port_width_mm:.3g} mm line carries a higher mode, which a port cannot describe",
        ),
    ]
    return [f"above {limit / 1e9:.3g} GHz {why}" for limit, why in limits if limit < max_hz]


def model_warnings(board: Board, max_hz: float, unstitched: list[tuple[Floats, float]]) -> list[str]:
    """`unstitched` holds the points of grounded copper that are far from a via, with that distance."""
    warnings = frequency_warnings(board.substrate, max(port.width_mm for port in board.ports), max_hz)
    warnings += _housing_warnings(board, max_hz) + _low_lid_warnings(board) + _loose_copper_warnings(board)
    warnings += [
        f"{part.reference}: {part.data.name} ends at {part.data.frequencies_hz[-1] / 1e9:.3g} GHz, and is extended"
        " beyond that as a plain reactance"
        for part in board.parts
        if part.data and part.data.frequencies_hz[-1] < 0.999 * max_hz
    ]
    return warnings + stitching_warnings(board.substrate, max_hz, unstitched)


def longest_reach_mm(substrate: Substrate, max_hz: float) -> float:
    """How far grounded copper may lie from a via's wall, and not resonate up to that frequency."""
    return RESONANT_REACH * LIGHT_SPEED / (max_hz * math.sqrt(substrate.er))


def stitching_warnings(substrate: Substrate, max_hz: float, unstitched: list[tuple[Floats, float]]) -> list[str]:
    most = longest_reach_mm(substrate, max_hz)
    if not (loose := [point for point, reach in unstitched if reach > most]):
        return []
    reach = max(distance for _, distance in unstitched)
    return [
        f"{UNSTITCHED} {_places(loose)} is up to {reach:.3g} mm from a via's wall, and may resonate from about"
        f" {max_hz * most / reach / 1e9:.2g} GHz; only its part near the circuit is solved, so that may not show."
        f" It needs a via within {math.floor(100 * most) / 100:g} mm of every point"
    ]


def _housing_warnings(board: Board, max_hz: float) -> list[str]:
    if board.substrate.lid_mm is None:
        return []
    length, width = Walls.around(board).size
    size = f"{length:.3g} by {width:.3g} mm"
    if board.substrate.walls:
        is_odd = board.outline and board.outline.area < _RECTANGULAR * length * width
        return [f"the outline is no rectangle; the walls are taken to stand around it, {size}"] * bool(is_odd)
    if (resonance_hz := lowest_resonance_hz(board.substrate, length, width)) > 1.05 * max_hz:
        return []
    return [
        f"the lid is solved without walls; a closed box of {size} resonates from {resonance_hz / 1e9:.3g} GHz, and can"
        " undo a stopband. If the board will lie in one, give --walls true"
    ]


def _low_lid_warnings(board: Board) -> list[str]:
    substrate = board.substrate
    if substrate.lid_mm is None or substrate.walls:
        return []
    line = line_field(min(port.width_mm for port in board.ports), substrate)
    if line.permittivity > 1.5 * surface_wave_index(substrate, 0) ** 2 or substrate.lid_mm > 2 * substrate.height_mm:
        return []
    return [
        f"a lid only {substrate.lid_mm:.3g} mm up lets the lines leak into the wave between it and the ground;"
        " expect an error of 0.05 or more in S, and a result that depends on the housing's walls"
    ]


def _loose_copper_warnings(board: Board) -> list[str]:
    warnings, pieces = [], shapely.get_parts(board.copper)
    held = shapely.distance(pieces, shapely.MultiPoint([(port.x_mm, port.y_mm) for port in board.ports])) < 1e-2
    pads = shapely.points(np.reshape([part.pads_mm for part in board.parts], (-1, 2)))
    held[shapely.STRtree(pieces).query(pads, "intersects")[1]] = True
    if board.vias:
        centres = shapely.points([(via.x_mm, via.y_mm) for via in board.vias])
        radii = np.array([via.diameter_mm / 2 for via in board.vias])
        landed, grounded = shapely.STRtree(pieces).query(centres, "dwithin", 0.999 * radii)
        held[grounded] = True
        missed = np.delete(centres, landed)
        if len(missed := missed[shapely.intersects(board.copper.envelope, missed)]):
            places = _places(list(shapely.get_coordinates(missed)))
            warnings.append(f"{len(missed)} via(s) touch no top copper and are left out, at {places}")
    if not held.all():
        places = _places(list(shapely.get_coordinates(shapely.point_on_surface(pieces[~held]))))
        warnings.append(
            f"{(~held).sum()} copper island(s) reach no port and no via, and are solved as floating, at {places}"
        )
    return warnings


def _places(points: list[Floats]) -> str:
    shown = ", ".join(f"({x:.4g}, {y:.4g})" for x, y in points[:3])
    return f"{shown} mm" + (f" and {len(points) - 3} more places" if len(points) > 3 else "")
