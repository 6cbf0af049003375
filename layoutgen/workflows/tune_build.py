"""Tuning a build into a new one."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from layoutgen.checks.files.edits import differing_parameters, draws_the_board
from layoutgen.checks.verification import verify, with_other_copper
from layoutgen.circuit.microstrip import microstrip
from layoutgen.em.extraction import density_of
from layoutgen.errors import InputError, UnbuildableError
from layoutgen.fab import layers
from layoutgen.fab.grid import GRID_MM
from layoutgen.measured.acceptance import reason_not_to_correct
from layoutgen.measured.correction import corrected_spec
from layoutgen.measured.fit import BoardFit
from layoutgen.network.demands import goal_following
from layoutgen.optimise.retuning import Retuning, with_sizes
from layoutgen.optimise.tuning import Freedom
from layoutgen.parallel import takes_jobs
from layoutgen.spec.amend import amended
from layoutgen.spec.model import Spec
from layoutgen.store.coupon import is_coupon
from layoutgen.store.lock import recover
from layoutgen.store.record import Design, load_design
from layoutgen.store.tuned_board import free_folder
from layoutgen.topologies import topology_of
from layoutgen.topologies.copper_rules import CopperRules, require_a_thin_substrate
from layoutgen.topologies.layout import Layout
from layoutgen.topologies.scripted import CALL_IT_AGAIN, ScriptedLayout
from layoutgen.topologies.tuned import TunedLayout
from layoutgen.workflows.fit import NO_FIT_OF_MORE_PORTS, Files, compare_with_design, read_measurement
from layoutgen.workflows.pipeline import TUNED, build_into
from layoutgen.workflows.result import Result
from layoutgen.workflows.tune_parts import with_given_parts
from layoutgen.workflows.tune_request import TuneRequest


@takes_jobs
def tune_build(
    folder: str | Path,
    out: str | Path | None = None,
    *,
    limits: str | Path | None = None,
    overrides: Mapping[str, object] | None = None,
    sizes_mm: Mapping[str, float] | None = None,
    vary: Freedom | None = None,
    parts: Mapping[str | tuple[float, ...], str | Path] | None = None,
    measured: Files | None = None,
    accuracy: str | None = None,
    progress: Callable[[str], None] | None = None,
    jobs: int | None = None,
) -> Result:
    """Tune a build's dimensions, and write the result to `out` as a new build. The folder stays as it is.

    `limits` is a spec file, whole or in part, and `overrides` are keys such as {"substrate.er": 3.3}. `vary` gives the
    dimensions that may move, each with its least and its most in mm, or with None. After `sizes_mm` only those move.
    A part's value is in ohm, nH or pF. `parts` holds some at a value such as "2.2pF", or gives their makers' files.
    A layout that misses a limit is written too, without the fab zip.
    """
    path = None if limits is None else Path(limits)
    request = TuneRequest(path, overrides or {}, sizes_mm or {}, vary or {}, measured, accuracy, (), parts or {})
    return retune(Path(folder), request, None if out is None else Path(out), progress or (lambda message: None))


def retune(folder: Path, request: TuneRequest, out: Path | None, say: Callable[[str], None]) -> Result:
    recover(folder, say)
    design, out = _opened(folder), out or free_folder(folder, re.sub(r"-tuned(-\d+)?$", "", folder.resolve().name))
    if out.exists() and out.samefile(folder):
        raise InputError(f"--out {out} is the build itself, which is never written over; give another folder")
    density_of(accuracy := request.accuracy or design.accuracy)
    spec, fit = _spec_for(design, design.spec, request), None
    built, edited, sizes_mm = _with_edits(design, folder)
    request.check_units(edited)
    with_sizes(
        with_given_parts(_suited(edited, design, spec), request),
        sizes_mm := {**sizes_mm, **request.sizes_mm},
        request.vary,
    )
    if request.measured:
        fit = _fitted(design, spec, request.measured, accuracy, say)
        spec = _spec_for(design, corrected_spec(design.spec, fit), request)
    came = _suited(built, design, spec)
    fitted = came if edited is built else _suited(edited, design, spec)
    start = with_sizes(with_given_parts(fitted, request) if request.parts else fitted, sizes_mm, request.vary)
    freedom = request.vary if request.vary or sizes_mm or edited is not built else None
    if freedom is None and spec.chips.series != design.spec.chips.series:
        start = start.as_sold()
    notes = [f"tuned from the build in {folder.resolve().name}", *_changes(built, came, fit)]
    if edited is not built or sizes_mm.keys() - request.sizes_mm.keys():
        notes.append("the sizes that were edited in its design.json are taken as set by hand")
    stretch = _stretch(design.spec, spec) if freedom is None else 1.0
    warnings = _warnings(design.spec, start, is_moved=freedom != {} or bool(sizes_mm), edited=edited)
    slower = design.spec.nominal_hz / spec.nominal_hz
    retuning = Retuning(design.family, came, start, say, freedom, stretch, tuple(notes), tuple(warnings), slower)
    return replace(build_into(out, spec, retuning.design, TUNED, accuracy, say), fit=fit)


def layout_of_build(folder: Path, request: TuneRequest) -> Layout:
    """With any edit of its record, and with the bounds that the request's spec gives it."""
    design = _opened(folder)
    _, edited, sizes_mm = _with_edits(design, folder)
    suited = _suited(edited, design, _spec_for(design, design.spec, request))
    return with_sizes(with_given_parts(suited, request), sizes_mm, {})


def _opened(folder: Path) -> Design:
    if is_coupon(folder):
        raise InputError(f"{folder} is a coupon, which has no limits to be tuned to")
    if isinstance((design := load_design(folder)).layout, ScriptedLayout):
        raise InputError(CALL_IT_AGAIN)
    return design


def _spec_for(design: Design, spec: Spec, request: TuneRequest) -> Spec:
    built = {"order": design.order, "topology": design.topology}
    spec = amended(spec, request.limits, request.keys, built)
    require_a_thin_substrate(spec, spec.nominal_hz)
    return spec


def _with_edits(design: Design, folder: Path) -> tuple[Layout, Layout, dict[str, float]]:
    """The layout as it was built, as far as that is known; that of its `dimensions`; and its edited `parameters`."""
    layout, names, stated = design.layout, differing_parameters(design), design.stated
    known, path = layout.parameters, folder / "design.json"
    if known.keys() != stated.keys():
        raise InputError(f"the parameters in {path} must be {', '.join(known)}")
    if draws_the_board(layout, design):
        return layout, layout, {name: stated[name] for name in names}
    try:
        layout.drawing()
        built = layout.at(np.array([stated[name] for name in known])).on_grid()
    except ValueError as error:
        raise InputError(f"the sizes in {path} cannot be drawn: {error}") from None
    if names and not draws_the_board(built, design):
        raise InputError(f"`parameters` and `dimensions` in {path} disagree on {', '.join(names)}; make them agree")
    return built, layout, {}


def _suited(layout: Layout, design: Design, spec: Spec) -> TunedLayout:
    return TunedLayout.of(topology_of(design.family), layout, spec, goal_following(design.goal, design.spec, spec))


def _fitted(design: Design, asked: Spec, measured: Files, accuracy: str, say: Callable[[str], None]) -> BoardFit:
    """Of the board that the record has, whatever has become of its files since."""
    spec = design.spec
    stated = ("er", "loss_tangent", "height", "copper")
    if any(getattr(asked.substrate, key) != getattr(spec.substrate, key) for key in stated) or (
        asked.board.etch_compensation != spec.board.etch_compensation
    ):
        raise InputError("--measured finds the laminate and the etch, so leave out the keys that change them")
    if len(design.ports) != 2:
        raise InputError(f"--measured cannot tune a board of {len(design.ports)} ports: {NO_FIT_OF_MORE_PORTS}")
    data = read_measurement(measured, spec.filter.impedance)
    found = with_other_copper(design, design.board.area(layers.TOP_COPPER))
    compared, fit = compare_with_design(verify(design, found, accuracy, say), data, accuracy, say)
    if reason := reason_not_to_correct(fit, data) if fit else compared.warnings[-1]:
        raise UnbuildableError(f"the measurement is no ground for tuning: {reason}")
    assert fit
    return fit


def _stretch(old: Spec, new: Spec) -> float:
    """How much longer a wave has become."""

    def wavelength(spec: Spec) -> float:
        line = microstrip(CopperRules.of(old).feed_width(), spec.substrate.physical(), 2 * spec.nominal_hz)
        return 2 * math.pi / float(line.phase_constant(spec.nominal_hz))

    return wavelength(new) / wavelength(old)


def _changes(built: Layout, came: Layout, fit: BoardFit | None) -> list[str]:
    old, new = (layout.board().ports[0].width_mm for layout in (built, came))
    notes = [f"the feeds are {new:.3f} mm wide in place of {old:.3f} mm, both before and after tuning"] * (old != new)
    return notes + ["the laminate and the etch compensation are those that explain its measured board"] * bool(fit)


def _warnings(old: Spec, start: Layout, is_moved: bool, edited: Layout) -> list[str]:
    warnings = []
    if start.spec.substrate.physical() != old.substrate.physical():
        pins = (key for key in ("line_impedance", "stub_impedance") if getattr(old.filter, key))
        warnings += [f"filter.{key} set a width on the former substrate, and that width stays" for key in pins]
    if old.parts and not start.spec.parts and start.part_values():
        warnings.append("parts false takes a new design, so this one keeps its parts; use `layoutgen build`")
    lost = edited.at(edited.values).on_grid().board().copper.symmetric_difference(edited.board().copper)
    if is_moved and not lost.buffer(-4 * GRID_MM).is_empty:
        warnings.append("the layout is mirrored, so its second half follows the first and loses any edit of its own")
    return warnings
