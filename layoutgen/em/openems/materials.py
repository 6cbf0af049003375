"""The copper, its vias and the ground plane as openEMS materials."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from layoutgen.board import Board, Substrate
from layoutgen.board.constants import COPPER_CONDUCTIVITY, LIGHT_SPEED
from layoutgen.em.lines.conductor import surface_impedance
from layoutgen.em.openems.feeds import Feed
from layoutgen.em.openems.laminate import Laminate
from layoutgen.em.openems.mask import mask_parts
from layoutgen.em.openems.parts import HAIR_MM, Box, Part
from layoutgen.em.openems.staircase import Rectangle, Staircase
from layoutgen.em.openems.vias import via_wires


def material_parts(
    board: Board, staircase: Staircase, feeds: Sequence[Feed], laminate: Laminate, loss_hz: float
) -> list[Part]:
    """Everything but the ports. Roughness and finish hold at `loss_hz`."""
    substrate, (x, y, z) = board.substrate, staircase.mesh.lines
    bottom, thickness = substrate.height_mm, substrate.copper_mm
    copper, everywhere = staircase.rectangles(), [(x[0], y[0], x[-1], y[-1])]
    parts = [laminate.part(_boxes(everywhere, z[0], bottom))]
    if substrate.mask_mm:
        parts += mask_parts(board, staircase, feeds)
    if posts := via_wires(board.vias, staircase, bottom) + _boxes(_feed_walls(feeds, staircase), 0, bottom):
        parts.append(Part("Metal", "vias", posts, priority=1))
    if thickness == 0:
        return [*parts, Part("Metal", "copper", _boxes(copper, bottom, bottom), priority=1)]

    def sheet(name: str, boxes: list[Box], depth_mm: float, factor: float, priority: int = 2) -> Part:
        # An openEMS sheet carries current on both faces, and these have one face to the field. A quarter
        # of the conductivity restores the surface impedance, and the thicknesses restore the DC resistance.
        conductivity = 1e3 * COPPER_CONDUCTIVITY / 4 / factor**2
        settings: dict[str, float | list[float]] = {"conductivity": conductivity, "thickness": depth_mm / 1e3}
        return Part("ConductingSheet", name, boxes, settings, priority)

    top, (rough, plated) = bottom + thickness, _resistance_factors(substrate, loss_hz)
    parts += [
        Part("Metal", "core", _boxes(copper, bottom + thickness / 100, top - thickness / 100), priority=1),
        sheet("faces", _boxes(copper, bottom, bottom) + _boxes(copper, top, top), 2 * thickness, rough),
        sheet("ground", _boxes(everywhere, 0, 0), 4 * thickness, rough),
    ]
    if _has_plating(board, loss_hz):
        exposed = staircase.rectangles(board.mask_openings) if substrate.mask_mm else copper
        # Deeper by as much as its skin depth is.
        parts.append(sheet("finish", _boxes(exposed, top, top), 2 * thickness * plated / rough, plated, priority=3))
    return parts


def material_notes(board: Board, loss_hz: float) -> list[str]:
    substrate, notes = board.substrate, []
    if substrate.copper_mm > 0:
        notes.append(
            f"The copper is {substrate.copper_mm * 1e3:g} um thick in the mesh, with skin-effect loss on its "
            "faces and on the ground. The mesh smooths the current at the edges, so that loss comes out low."
        )
        if substrate.roughness_mm > 0:
            notes.append(f"Roughness raises the surface impedance by its factor at {loss_hz / 1e9:.3g} GHz.")
        ideal = ["the vias"] * bool(board.vias) + ["the box" if substrate.walls else "the lid"] * (
            substrate.lid_mm is not None
        )
        if ideal:
            notes.append(f"There is no loss in {' or '.join(ideal)}.")
    if _has_plating(board, loss_hz):
        notes.append(
            f"The {substrate.finish} finish raises the top face's surface impedance by its resistance at "
            f"{loss_hz / 1e9:.3g} GHz. Its own course over frequency, and its loss on the walls, are left out."
        )
    if substrate.lid_mm is not None and not substrate.walls:
        notes.append(
            "The sources start a weak wave between lid and ground, which reaches the probes. It shows as a "
            "little loss at high frequencies, and may limit deep rejection."
        )
    if substrate.mask_mm:
        notes.append("The solder mask is averaged into the cells that it enters, and has no loss.")
    if board.ground is not None and not board.ground.buffer(substrate.height_mm).covers(board.copper):
        notes.append("The ground plane is solved as whole, though some copper lies over a gap in it or past its edge.")
    return notes


def _has_plating(board: Board, loss_hz: float) -> bool:
    substrate, openings = board.substrate, board.mask_openings
    exposed = not substrate.mask_mm or (openings is not None and openings.intersects(board.copper))
    rough, plated = _resistance_factors(substrate, loss_hz)
    return bool(substrate.copper_mm and exposed and plated > rough)


def _resistance_factors(substrate: Substrate, frequency_hz: float) -> tuple[float, float]:
    """The surface resistance of a rough face and of a plated one, over that of smooth copper."""
    wavenumber = np.array(2 * np.pi * frequency_hz / LIGHT_SPEED)
    smooth = surface_impedance(wavenumber, replace(substrate, roughness_mm=0.0), 0.0).real
    rough, plated = (float(surface_impedance(wavenumber, substrate, share).real / smooth) for share in (0.0, 1.0))
    return rough, plated


def _feed_walls(feeds: Sequence[Feed], staircase: Staircase) -> list[Rectangle]:
    """A wall under each ground beside a feed, in place of the vias that would go on there."""
    walls = []
    for feed in feeds:
        across = staircase.mesh.lines[1 - feed.axis]
        for ground in feed.grounds:
            under = across[(across >= ground.low) & (across <= ground.high)]
            if under.size:
                line = under[abs(under - ground.wall).argmin()]
                walls.append(feed.band(line - HAIR_MM, line + HAIR_MM, 0).bounds)
    return walls


def _boxes(rectangles: Sequence[Rectangle], low: float, high: float) -> list[Box]:
    return [((x0, y0, low), (x1, y1, high)) for x0, y0, x1, y1 in rectangles]
