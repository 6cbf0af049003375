"""The evidence that goes with a verdict: the response files and the report."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import shapely
from shapely.geometry.base import BaseGeometry

from layoutgen.board import Board
from layoutgen.checks.verification import Verification
from layoutgen.em.extraction import passive
from layoutgen.em.solution import Solution
from layoutgen.fab import lands, layers
from layoutgen.network.response import Response
from layoutgen.network.touchstone import write_touchstone
from layoutgen.optimise.trials import Trials
from layoutgen.report.content import Content, SurfaceCurrent
from layoutgen.store.folder import RESPONSE_SIGNATURE
from layoutgen.store.record import Design
from layoutgen.version import __version__
from layoutgen.workflows.header import board_header

if TYPE_CHECKING:
    from layoutgen.measured.fit import BoardFit

REPORT_FILE = "report.html"
NOT_MODELLED = [
    "The connectors' bodies and pins, and their solder.",
    "The edges of the board. Without walls, substrate, ground and any lid are taken to be endless.",
    "A permittivity that changes with direction or temperature.",
    "The slope of etched edges: the copper's cross-section is a rectangle.",
]


def response_files(verification: Verification, stem: str) -> dict[str, str]:
    """By source, the name of each response's file."""
    suffix = f".s{len(verification.design.ports)}p"
    names = {"layout": stem, "board": f"{stem}-board", "openems": f"{stem}-openems"}
    return {source: name + suffix for source, name in names.items() if source in verification.responses}


def save_response(verification: Verification, source: str, path: Path) -> Path:
    design, response = verification.design, verification.responses[source]
    solved = {"layout": verification.solved, "board": verification.whole}.get(source, verification.judged)
    assert solved
    comments = [f"{design.spec.name}: {RESPONSE_SIGNATURE} {__version__}"]
    comments.append("the whole board, with its launches" if solved is verification.whole else "the circuit alone")
    comments += board_header(design.spec.substrate, solved.board.ports)
    comments += [f"the ports are {roles}" for roles in [design.spec.ports_in_words()] if roles]
    comments.append(
        "solver: openems" if source == "openems" else f"mesh error: {solved.extraction.mesh_error.describe()}"
    )
    write_touchstone(path, response.frequencies_hz, response.s, design.spec.filter.impedance, comments)
    return path


def brief_content(verification: Verification) -> Content:
    """Enough for the picture. It holds no solver, so it is small and can be pickled."""
    design, shapes = verification.design, board_layers(verification.drawn)
    return Content(design.spec.name, verification.checks, verification.responses, shapes, [], [], design)


def report_content(
    verification: Verification,
    trials: Trials | None = None,
    fit: BoardFit | None = None,
) -> Content:
    design, textbook = verification.design, uncompensated(verification)
    return Content(
        design.spec.name,
        verification.checks,
        verification.responses | ({"uncompensated": textbook} if textbook else {}),
        board_layers(verification.drawn),
        [*design.warnings, *verification.warnings],
        NOT_MODELLED + _left_out_of(design),
        design,
        _currents(verification),
        verification.rules,
        trials,
        fit,
        verification.power,
        tuning=design.tuning,
    )


def _left_out_of(design: Design) -> list[str]:
    substrate, left_out = design.spec.substrate.physical(), []
    if design.board.parts:
        left_out.append("The parts' own data: their models are generic, and no inductor couples to another.")
        if not substrate.mask_mm:
            left_out.append("The solder on the parts' pads, and the small patches of mask around them.")
    if not substrate.lid_mm:
        left_out.append("A lid: the board is solved in open air. Give substrate.lid if it will have one.")
    if substrate.walls:
        left_out.append("Gaps between the board and its box, holes in the walls, and a metal poorer than copper.")
    if not substrate.er_at_hz:
        left_out.append("A permittivity that changes with frequency. Give substrate.er_at to have it.")
    if substrate.finish is None:
        left_out.append("The surface finish. Nickel under gold adds loss.")
    elif substrate.finish == "ENIG":
        left_out.append(
            "How nickel differs between plating shops: the model is fitted to one, and a magnetic nickel loses "
            "several times as much below 3 GHz."
        )
    return left_out


def board_layers(board: Board) -> dict[str, BaseGeometry]:
    holes = shapely.union_all([shapely.Point(via.x_mm, via.y_mm).buffer(via.diameter_mm / 2, 8) for via in board.vias])
    shapes = {
        layers.TOP_COPPER: board.copper,
        layers.TOP_MASK: board.mask_openings,
        layers.TOP_LEGEND: board.layers.get(layers.TOP_LEGEND.name),
        layers.OUTLINE: board.outline,
        layers.DRILL: holes,
    }
    bodies = (
        {"PARTS": shapely.union_all([lands.body(part) for part in board.parts if part.package])} if board.parts else {}
    )
    return {layer.name: shape for layer, shape in shapes.items() if shape is not None} | bodies


def uncompensated(verification: Verification) -> Response | None:
    design = verification.design
    if design.compensation == "none" and "layout" in verification.responses:
        return verification.responses["layout"]
    if (textbook := design.layout.textbook()) is None:
        return None
    sweep, impedance = design.goal.sweep_hz, design.spec.filter.impedance
    solution = Solution(textbook.board(), sweep[-1], 0.65)
    return Response(sweep, passive(solution.scattering(sweep, impedance))[0], impedance)


def _currents(verification: Verification) -> tuple[SurfaceCurrent, ...]:
    if verification.solved is None:
        return ()
    goal, solution = verification.design.goal, verification.solved.extractor.solution
    low, high = goal.passbands_hz[0]
    frequencies = {"passband": (low + high) / 2 if low else 0.8 * high}
    for start, stop in goal.stopbands_hz[-1:]:
        frequencies["stopband"] = math.sqrt(start * stop) or stop / 2
    return tuple(
        SurfaceCurrent(
            label, frequency, *solution.surface_current(frequency, verification.design.spec.filter.impedance)
        )
        for label, frequency in frequencies.items()
    )
