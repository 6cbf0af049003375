"""A finished design and its board, put into the record."""

from pathlib import Path

from layoutgen.fab.board import FabBoard
from layoutgen.network.goal import GoalSummary
from layoutgen.optimise.search import FinishedDesign
from layoutgen.spec.model import Spec
from layoutgen.store.board_record import board_record, placed_cell
from layoutgen.store.record import Design
from layoutgen.topologies import topology_of
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.unheeded import unheeded_keys
from layoutgen.version import __version__


def describe(
    spec: Spec,
    design: FinishedDesign,
    board: FabBoard,
    drawing: Drawing,
    folder: Path,
    compensation: str,
    accuracy: str,
) -> Design:
    """`folder` holds the fab package that was written for the board."""
    layout, explanation = design.layout, design.layout.explain()
    notes = [*design.choices, *explanation.notes]
    if layout.goal.guard_band and not design.tuning:
        notes.append(f"the passband is widened by a guard band of {100 * layout.goal.guard_band:.2f} %")
    if spec.board.etch_compensation:
        notes.append("the artwork is drawn wide for the etch; the response is that of the copper once etched")
    unheeded = [*design.warnings] if design.tuning else unheeded_keys(topology_of(design.family), layout)
    if spec.filter.guard_band == "auto" and compensation in ("none", "junction"):
        unheeded.append("filter.guard_band auto has no effect without --compensation full; give it a percentage")
    return Design(
        layoutgen=__version__,
        spec=spec,
        family=design.family,
        topology=explanation.topology,
        order=layout.order,
        parameters=layout.sizes_mm(),
        values=layout.part_values(),
        choices=design.choices,
        choice=next(iter(design.choices), None),
        options=design.options,
        compensation=compensation,
        accuracy=accuracy,
        goal=GoalSummary.of(layout.goal),
        corrections=design.steps,
        ports=board.ports,
        cells=tuple(placed_cell(placement, *board.filter_origin_mm) for placement in drawing.placements),
        board=board_record(board, folder, spec.file_stem),
        notes=(*notes, *(note for note in board.notes if note not in board.warnings)),
        warnings=(*spec.warnings(), *unheeded, *board.warnings),
        tuning=design.tuning.summary if design.tuning else None,
        **layout.record(),
    )
