"""Rating a board from the field solution that judged it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from layoutgen.arrays import Floats
from layoutgen.board import Board
from layoutgen.circuit.heating import DIELECTRIC_SHARE, hot_copper
from layoutgen.em.mesh.outline import ray_lengths, rings_of, segments_of
from layoutgen.em.ports.parts import AroundParts, impedances_of
from layoutgen.em.solution import Solution
from layoutgen.fab import lands
from layoutgen.network.response import Response
from layoutgen.power.drive import Drive, drive
from layoutgen.power.gaps import find_gaps
from layoutgen.power.heat import STILL_AIR, rise_of_ground, rise_over_ground
from layoutgen.power.parts import DIVIDER_LOADS_DB, FULL_RATING_C, NO_RATING_C, currents_of_a_watt, rate_parts
from layoutgen.power.rating import AIR_BREAKDOWN_V_PER_MM, SAFETY_FACTOR, HotSpot, Place, Rating, Stress
from layoutgen.spec.bands import Band
from layoutgen.spec.model import Spec
from layoutgen.spec.power import AMBIENT_C, thermal_of
from layoutgen.spec.substrate import ONE_OUNCE_MM

_STEPS_ACROSS_A_BAND = 8
_ALLOWED_V_PER_MM = AIR_BREAKDOWN_V_PER_MM / SAFETY_FACTOR


def frequencies_to_rate(bands_hz: Sequence[Band], response: Response) -> Floats:
    """Steps across each passband, and where it absorbs most, which finds a resonance between them."""
    absorbed, chosen = 1 - (np.abs(response.s[:, :, 0]) ** 2).sum(axis=1), []
    for low, high in bands_hz:
        high = min(high, response.frequencies_hz[-1])
        chosen += list(np.linspace(low or high / (_STEPS_ACROSS_A_BAND + 1), high, _STEPS_ACROSS_A_BAND + 1))
        if (inside := (low <= response.frequencies_hz) & (response.frequencies_hz <= high)).any():
            chosen.append(response.frequencies_hz[inside][absorbed[inside].argmax()])
    return np.unique(chosen)


def rate(spec: Spec, board: Board, solution: Solution, frequencies_hz: Floats) -> Rating:
    """At the worst of the frequencies and ports. `solution` is of `board`, whose outline is what the air cools."""
    wanted, (thermal, _) = spec.filter, thermal_of(spec.substrate.laminate)
    ambient, cooling = AMBIENT_C if wanted.ambient is None else wanted.ambient, wanted.cooling or "air"
    # Power into one of a divider's outputs is half lost in its resistors, and is told apart.
    ports = 1 if wanted.kind == "divider" else len(board.ports)
    driven = drive(solution, board.substrate, frequencies_hz, wanted.impedance, ports)
    centres = solution.on_board(solution.mesh.cells[: len(driven.volts)].mean(axis=1))

    parts, of_parts = None, np.zeros_like(driven.copper)
    if board.parts:
        around = solution.around_parts(frequencies_hz, wanted.impedance)
        parts = rate_parts(board.parts, around, frequencies_hz, ambient, is_divider=ports == 1)
        of_parts = _heat_of_parts(board, around, frequencies_hz, solution.on_board(solution.mesh.cells[: len(centres)]))
        of_parts = of_parts[..., :ports].reshape(len(centres), -1)

    heat, over_ground, in_air = _rises(spec, board, solution, driven, centres, of_parts)
    rises = {"air": in_air, "heatsink": over_ground}
    lossy = bool(board.substrate.copper_mm or board.substrate.loss_tangent)
    by_heat = {how: (thermal.greatest_c - ambient) / float(rise.max()) for how, rise in rises.items() if lossy}
    closest, one_watt = _stresses(board, solution, driven, centres)
    by_voltage = (one_watt.allowed_v / one_watt.peak_v) ** 2
    limits = {"voltage": by_voltage, "heat": by_heat.get(cooling, math.inf)}
    limits |= {parts.weakest.limited_by: parts.weakest.max_w} if parts else {}
    most = min(limits.values())

    watts, hottest = wanted.power or most, None
    if lossy:
        cell, case = divmod(int(rises[cooling].argmax()), heat.shape[1])
        figures = (watts * float(x) for x in (rises[cooling][cell, case], over_ground[cell, case], heat[:, case].sum()))
        width = _width_at(board, centres[cell])
        hottest = HotSpot(_place(driven, centres[cell], case), width, *figures)
    losses = {"substrate.copper": board.substrate.copper_mm, "substrate.loss_tangent": board.substrate.loss_tangent}
    return Rating(
        most,
        min(limits, key=limits.__getitem__),
        by_heat.get("air"),
        by_heat.get("heatsink"),
        by_voltage,
        wanted.power,
        watts,
        cooling,
        ambient,
        float(thermal.greatest_c),
        hottest,
        closest and closest.scaled(watts),
        one_watt.scaled(watts),
        _assumptions(spec, ambient, cooling, ports, bool(parts)),
        tuple(key for key, value in losses.items() if not value),
        parts and replace(parts, loads=tuple(load.scaled(watts) for load in parts.loads)),
    )


def _heat_of_parts(board: Board, around: AroundParts, frequencies_hz: Floats, cells: Floats) -> Floats:
    """For one watt, as [cell, frequency, port]. All of a part's heat leaves it through its two pads."""
    impedances = impedances_of(board.parts, frequencies_hz)
    watts = np.abs(currents_of_a_watt(around, impedances)) ** 2 * impedances.real[..., None] / 2
    pads = np.array(lands.pads(board.parts))
    shares = shapely.area(shapely.intersection(shapely.polygons(cells)[:, None], pads))
    shares = (shares / (2 * shares.sum(axis=0))).reshape(len(cells), -1, 2).sum(axis=2)
    return np.asarray(np.einsum("cp,fpn->cfn", shares, watts))


def _rises(
    spec: Spec, board: Board, solution: Solution, driven: Drive, centres: Floats, of_parts: Floats
) -> tuple[Floats, ...]:
    """For one watt: each cell's heat, its rise over the ground plane, and its rise over still air."""
    substrate, (thermal, _) = board.substrate, thermal_of(spec.substrate.laminate)
    height, foil = substrate.height_mm, substrate.copper_mm or ONE_OUNCE_MM
    copper = driven.copper * hot_copper(thermal.greatest_c) + of_parts
    heat, in_strip = copper + driven.dielectric, copper + DIELECTRIC_SHARE * driven.dielectric
    over_ground = rise_over_ground(solution.mesh, in_strip, height, foil, thermal.conductivity)
    corner, opposite = np.reshape((board.outline or board.copper).bounds, (2, 2))
    ground = stack.inner_copper_mm if (stack := spec.substrate.stack) else foil
    faces = 1 if substrate.lid_mm else 2
    of_ground = rise_of_ground(centres - corner, heat, opposite - corner, height, ground, thermal.conductivity, faces)
    return heat, over_ground, over_ground + of_ground


def _stresses(board: Board, solution: Solution, driven: Drive, centres: Floats) -> tuple[Stress | None, Stress]:
    """For one watt: across the closest gap, and wherever the field comes nearest to breakdown."""

    def worst(across: str, volts: Floats, distances: Floats, points: Floats) -> Stress:
        row, case = divmod(int((volts / distances[:, None]).argmax()), volts.shape[1])
        distance, place = float(distances[row]), _place(driven, points[row], case)
        return Stress(place, across, distance, float(volts[row, case]), _ALLOWED_V_PER_MM * distance)

    substrate, closest = board.substrate, None
    clearances = {"ground": substrate.height_mm}
    if substrate.lid_mm:
        clearances["lid"] = substrate.lid_mm - substrate.copper_mm
    found = [worst(to, np.abs(driven.volts), np.full(len(centres), mm), centres) for to, mm in clearances.items()]
    gaps = find_gaps(solution.mesh, len(centres), substrate.height_mm)
    if len(gaps.widths):
        volts = np.abs(driven.volts[gaps.cells[:, 0]] - driven.volts[gaps.cells[:, 1]])
        middles, least = solution.on_board(gaps.middles), gaps.widths < 1.02 * gaps.widths.min()
        closest = worst("gap", volts[least], gaps.widths[least], middles[least])
        found.append(worst("gap", volts, gaps.widths, middles))
    return closest, max(found, key=lambda stress: stress.peak_v / stress.allowed_v)


def _place(driven: Drive, point: Floats, case: int) -> Place:
    x, y = point.round(3).tolist()
    return Place(x, y, float(driven.frequencies_hz[case]), int(driven.ports[case]) + 1)


def _width_at(board: Board, point: Floats) -> float:
    """The shortest way across the copper through a point."""
    angles = np.pi * np.arange(24) / 12
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    reaches = ray_lengths(np.tile(point, (len(angles), 1)), directions, segments_of(rings_of(board.copper)))
    return round(min(float(reaches.reshape(2, -1).sum(axis=0).min()), math.sqrt(board.copper.area)), 3)


def _assumptions(spec: Spec, ambient_c: float, cooling: str, ports: int, has_parts: bool) -> tuple[str, ...]:
    thermal, known = thermal_of(spec.substrate.laminate)
    laminate = spec.substrate.laminate if known else "The laminate is not named, so it is taken to be poor: it"
    faces = "its underside only, as it has a lid" if spec.substrate.lid else "each face"
    driven, others = ("either port", "port") if spec.port_count == 2 else ("any one port", "ports")
    driven = "port 1" if ports == 1 else driven
    parts = (
        f"The parts have generic ratings, with no margin. Their rated heat falls from {FULL_RATING_C:g} C to none at"
        f" {NO_RATING_C:g} C, and warms the board through their pads."
    ) + f" They are rated for loads with a return loss of {DIVIDER_LOADS_DB:g} dB, in the worst phases." * (ports == 1)
    return (
        f"A steady carrier into {driven}, at the passband's worst frequency, with the other {others} matched."
        + " A fully reflecting load can quarter the rating." * (not has_parts),
        f"The board is alone in still air at {ambient_c:g} C, and loses {STILL_AIR:g} W/(m2 K) from {faces}."
        if cooling == "air"
        else f"The whole ground plane is held at {ambient_c:g} C, and the top loses no heat.",
        f"{laminate} conducts {thermal.conductivity:g} W/(m K) and may reach {thermal.greatest_c:g} C."
        " The copper has its resistance at that temperature. Vias and cables carry no heat away.",
        f"Air breaks down at {AIR_BREAKDOWN_V_PER_MM / 1e3:g} kV/mm peak, near sea level; the voltage keeps a safety"
        f" factor of {SAFETY_FACTOR:g}.",
        *[parts] * has_parts,
        "Not rated: the connectors, and power outside the passband.",
    )
