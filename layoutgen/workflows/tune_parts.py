"""What `--part` means to `tune`, for a build and for a board."""

from dataclasses import replace

from layoutgen.board import Board
from layoutgen.board.makers_data import MakersData
from layoutgen.errors import InputError
from layoutgen.optimise.retuning import with_sizes
from layoutgen.spec.markings import is_not_fitted, read_value, size_in
from layoutgen.spec.parts_table import PartsSpec
from layoutgen.topologies.layout import UNITS
from layoutgen.topologies.tuned import TunedLayout
from layoutgen.workflows.given_parts import given_parts
from layoutgen.workflows.read_options import ReadOptions
from layoutgen.workflows.read_result import HandedInCircuit
from layoutgen.workflows.tune_request import TuneRequest


def with_given_parts(layout: TunedLayout, request: TuneRequest) -> TunedLayout:
    """A build's layout, with each part that the request gives held at its value, or at that of its maker's file."""
    known = {part.reference.casefold(): part for part in layout.board().parts if part.reference in layout.parameters}
    values, data = {}, {}
    for where, said in given_parts(request.parts).items():
        if not (part := known.get(str(where).casefold())):
            names = ", ".join(part.reference for part in known.values()) or "none"
            raise InputError(f"--part {where} is not the reference of one of this build's parts; it has {names}")
        kind, value = (read_value(said, part.kind) or ("", 0.0)) if isinstance(said, str) else said.kind_and_value
        text = said.lower() if isinstance(said, str) else ""
        if kind != part.kind or is_not_fitted(text) or "ideal" in text or size_in(text) not in (None, part.package):
            raise InputError(f"--part {where} must be a part like its own, of {part.marking} in {part.package}")
        if isinstance(said, MakersData):
            data[part.reference] = said
            value = part.value if said.is_of(part.kind, part.value) else PartsSpec().nearest(part.kind, value)
        values[part.reference] = float(f"{value / UNITS[part.kind][1]:.9g}")
    with_sizes(layout.own, values, {})
    layout = layout.with_parts(values, data)
    if both := sorted(layout.held.keys() & {*request.sizes_mm, *request.vary}):
        raise InputError(f"--set and --vary cannot move {both[0]}, which --part or its maker's file holds at its value")
    return layout


def with_values_of(tuned: Board, came: HandedInCircuit, options: ReadOptions) -> tuple[ReadOptions, list[str]]:
    """The options that read the tuned board, and a warning of the new values that were given by them."""
    given, flags = dict(came.given), []
    for old, new in zip(came.board.parts, tuned.parts, strict=True):
        if old != new and (one := came.mounted[old.reference]).given_as:
            given[one.given_as] = f"{new.marking.replace(' ', '')}/{one.size or 'ideal'}"
            flags.append(f"{one.flag}={given[one.given_as]}")
    said = f"parts that --part gave have new values; fit these, and read the tuned board with {' '.join(flags)}"
    return replace(options, parts=given), [said] * bool(flags)
