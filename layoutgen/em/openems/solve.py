"""Copper, substrate and ports in, openEMS's S-parameters out."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import MultiPolygon, Polygon

from layoutgen.board import Board, Port
from layoutgen.board.constants import LIGHT_SPEED
from layoutgen.board.walls import Walls
from layoutgen.em.lines.line_field import check_lid
from layoutgen.em.openems.feeds import Feed, crowding_notes, feeds_of, with_feeds
from layoutgen.em.openems.grounds import pours, with_side_grounds
from layoutgen.em.openems.installation import find_openems
from layoutgen.em.openems.laminate import Laminate, laminate_of
from layoutgen.em.openems.lumped import Lumped
from layoutgen.em.openems.materials import material_notes, material_parts
from layoutgen.em.openems.mesh import build_mesh, default_edge_cell
from layoutgen.em.openems.probes import probe_row
from layoutgen.em.openems.records import SETTLED
from layoutgen.em.openems.scattering import scattering_matrix
from layoutgen.em.openems.simulation import Model, Run, simulate
from layoutgen.em.openems.staircase import staircase_of
from layoutgen.em.openems.symmetry import port_permutations
from layoutgen.em.openems.walls import WALLS_NOTE, lead_advances, led_to_walls, wall_parts
from layoutgen.em.ports.parts import AroundParts, impedances_of
from layoutgen.errors import InputError
from layoutgen.parallel import allowed_cores


@dataclass(frozen=True)
class OpenEmsResult:
    """`s[frequency, to, from]` at the ports' edges. `time_steps` is the sum over the excitations."""

    s: np.ndarray
    notes: tuple[str, ...]
    cells: int
    time_steps: int
    edge_cell_mm: float
    version: str


def solve_openems(
    board: Board,
    frequencies_hz: np.ndarray,
    *,
    reference_ohm: float = 50.0,
    edge_cell_mm: float | None = None,
    threads: int | None = None,
    excite: Sequence[int] | None = None,
    loss_frequency_hz: float | None = None,
    settle_hz: np.ndarray | None = None,
    progress: Callable[[str], None] | None = None,
) -> OpenEmsResult:
    """Solve a board (in mm) with openEMS. Unless it has walls, its laminate, ground and any lid have no edges.

    `edge_cell_mm` is the cell size at the copper's edges: by default about an eighth of the height.
    `threads` defaults to every core that `jobs` allows. `excite` lists the ports to drive, counted from 0; entries
    between two ports that neither it nor symmetry covers are NaN. Loss tangent, roughness and finish
    hold at `loss_frequency_hz`, by default the middle of the sweep. The run ends once S has settled at
    `settle_hz`, by default the whole sweep.

    Raises `InputError` where openEMS is missing or cannot take the layout, and `OpenEmsError` where
    its run fails.
    """
    copper, substrate, ports = board.copper, board.substrate, board.ports
    frequencies_hz = np.asarray(frequencies_hz, dtype=float)
    wanted = range(len(ports)) if excite is None else excite
    _check(copper, ports, frequencies_hz, wanted)
    _check_positive(
        reference_ohm=reference_ohm,
        threads=threads,
        loss_frequency_hz=loss_frequency_hz,
        height_mm=substrate.height_mm,
        er=substrate.er,
    )
    finest, coarsest = substrate.height_mm / 1000, substrate.height_mm
    if edge_cell_mm is not None and not finest <= edge_cell_mm <= coarsest:
        raise InputError(f"edge_cell_mm is {edge_cell_mm:g}; it must be from {finest:g} to {coarsest:g}")
    check_lid(substrate)
    installation = find_openems()
    report = progress or (lambda _: None)
    feeds = with_side_grounds(feeds_of(copper, ports, substrate.height_mm), board)
    cell = edge_cell_mm or default_edge_cell(copper, substrate.height_mm)
    loss_hz = loss_frequency_hz or float(frequencies_hz.min() + frequencies_hz.max()) / 2
    laminate = laminate_of(substrate, loss_hz, float(frequencies_hz.max()))
    walls = Walls.of(board)
    model, lumped = _model(
        *(led_to_walls(board, feeds, walls) if walls else (board, feeds)), laminate, frequencies_hz.max(), cell, loss_hz
    )
    report(f"openEMS: {model.mesh.cells:,} cells, {cell:g} mm at the edges")

    permutations = [tuple(range(len(model.rows)))] if board.parts else port_permutations(board)
    runs: list[Run] = []
    watched = frequencies_hz if settle_hz is None else settle_hz
    fields: dict[int, np.ndarray] = {}  # by driven port: [voltage or current, frequency, port]
    for driven in [*wanted, *range(len(ports), len(model.rows))]:
        if driven not in fields:
            run = simulate(
                model, driven, frequencies_hz, watched, installation.python, threads or allowed_cores(), report
            )
            runs.append(run)
            for image in permutations:
                fields.setdefault(image[driven], np.array([run.voltages, run.currents])[..., np.argsort(image)])
    voltages, currents = np.stack(list(fields.values()), axis=-1)
    incident, reflected = voltages + reference_ohm * currents, voltages - reference_ohm * currents

    notes = material_notes(board, loss_hz) + ([laminate.note] if laminate.note else []) + crowding_notes(copper, feeds)
    notes += _run_notes(runs, incident, list(fields))
    s = scattering_matrix(incident, reflected, list(fields))
    if lumped.ported:
        around = AroundParts.of(s, frequencies_hz, reference_ohm, lumped.ported, np.array(lumped.cells))
        s = around.scattering(impedances_of(lumped.ported, frequencies_hz))
        names = ", ".join(part.reference for part in lumped.ported)
        notes.append(f"Solved as ports, to which our own models are connected: {names}.")
    if walls:
        s, notes = s * lead_advances(board, walls, frequencies_hz), [*notes, WALLS_NOTE]
    time_steps = sum(run.time_steps for run in runs)
    return OpenEmsResult(s, tuple(notes), model.mesh.cells, time_steps, cell, installation.version)


def _model(
    board: Board, feeds: Sequence[Feed], laminate: Laminate, highest_hz: float, cell: float, loss_hz: float
) -> tuple[Model, Lumped]:
    copper, substrate = board.copper, board.substrate
    speed = LIGHT_SPEED / math.sqrt(substrate.er)
    # A sweep that ends low would otherwise get a needlessly long pulse.
    top_hz = max(highest_hz, speed / (100 * substrate.height_mm))
    mesh = build_mesh(board, feeds, top_hz, cell)
    rows = [probe_row(feed, number, mesh, substrate) for number, feed in enumerate(feeds, 1)]
    staircase = staircase_of(with_feeds(copper, feeds), mesh)
    longest_path = (
        copper.length - sum(pour.length for pour in pours(board)) + 2 * max(feed.source_distance for feed in feeds)
    )
    materials = material_parts(board, staircase, feeds, laminate, loss_hz)
    materials += wall_parts(Walls.around(board), feeds, mesh) if substrate.walls else []
    lumped = Lumped.of(board, mesh)
    return Model(mesh, materials + lumped.elements, rows + lumped.rows, 1.5 * top_hz, longest_path / speed), lumped


def _run_notes(runs: Sequence[Run], incident: np.ndarray, driven: Sequence[int]) -> list[str]:
    notes = []
    if (drift := max(run.drift for run in runs)) > SETTLED:
        notes.append(
            f"The layout was still ringing at the last time step: S was moving by {drift:.1g}, "
            "and sharp resonances come out too shallow."
        )
    if idle := [port for port in range(incident.shape[1]) if port not in driven]:
        returned = abs(incident[:, idle] @ np.linalg.inv(incident[:, driven])).max()
        notes.append(
            f"Not driven: port {', '.join(str(port + 1) for port in idle)}. Entries between undriven ports "
            f"are NaN, and the mismatch of their feeds leaves up to {returned:.1g} in the others."
        )
    return notes


def _check(
    copper: Polygon | MultiPolygon, ports: Sequence[Port], frequencies_hz: np.ndarray, driven: Sequence[int]
) -> None:
    if copper.is_empty or not copper.is_valid:
        raise InputError("the copper is empty or crosses itself; openEMS needs valid polygons")
    if not ports:
        raise InputError("there are no ports; openEMS needs at least one")
    usable = frequencies_hz.ndim == 1 and np.isfinite(frequencies_hz).all() and (frequencies_hz >= 0).all()
    if not usable or not frequencies_hz.any():
        raise InputError("the frequencies must be a list of finite values from 0 Hz up, not all 0")
    if len(driven) == 0 or any(port not in range(len(ports)) for port in driven):
        raise InputError(f"excite is {list(driven)}; it must list ports from 0 to {len(ports) - 1}")


def _check_positive(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} is {value:g}; it must be above 0")
