"""Where the solver's model stops holding."""

import math

import numpy as np
import shapely

from layoutgen.arrays import Floats
from layoutgen.board import Board, Substrate
from layoutgen.board.constants import LIGHT_SPEED
from layoutgen.em.kernels.greens import surface_wave_index
from layoutgen.em.lines.line_field import line_field
from layoutgen.em.mesh.pours import RESONANT_REACH

THICK_SUBSTRATE = 0.07  # height over the wavelength in the dielectric
HOUSING_DOUBT = 0.05  # of a resonance: a housing is a little larger than its board, and the copper loads it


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


def housing_size_mm(board: Board) -> tuple[float, float]:
    """The length and the width of the least box that holds the board, or without an outline its copper."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(board.outline or board.copper))
    width, length = sorted(np.hypot(*np.diff(corners[:3], axis=0).T))
    return float(length), float(width)


def housing_resonance_hz(length_mm: float, width_mm: float, substrate: Substrate, from_hz: float = 0.0) -> float:
    """The first resonance from that frequency up of a metal box on the board, as high as the lid.

    These are a rectangular cavity's modes, with m, n and p half waves along, across and up. With p = 0 the field
    stands upright, and sees the laminate and the air in series; the others are taken to lie in air. That is good
    to a few per cent while the laminate is electrically thin.
    """
    height, lid = substrate.height_mm, substrate.lid_mm or 0.0
    index = math.sqrt((height + lid) / (height / substrate.er + lid))
    least = 2 * from_hz / LIGHT_SPEED  # half waves a mm in air, as are those below
    along, across = (np.arange(int(least * index * side) + 2) / side for side in (length_mm, width_mm))
    flat = np.hypot(along[:, None], across)
    upright, lying = flat[1:, 1:] / index, flat[flat > 0]
    p = np.maximum(np.ceil((height + lid) * np.sqrt(np.maximum(least**2 - lying**2, 0))), 1)
    return LIGHT_SPEED / 2 * float(min(upright[upright >= least].min(), np.hypot(lying, p / (height + lid)).min()))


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
    length, width = housing_size_mm(board)
    resonance_hz = housing_resonance_hz(length, width, board.substrate)
    if resonance_hz > (1 + HOUSING_DOUBT) * max_hz:
        return []
    return [
        f"a housing of the {'board' if board.outline else 'copper'}'s size, {length:.3g} by {width:.3g} mm, would"
        f" resonate at about {resonance_hz / 1e9:.3g} GHz; the lid is solved without walls, so that does not show."
        " Walls can also spoil the match between resonances. A narrower housing, or absorber on its lid, is the cure"
    ]


def _low_lid_warnings(board: Board) -> list[str]:
    substrate = board.substrate
    if substrate.lid_mm is None:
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
