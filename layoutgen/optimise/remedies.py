"""What to change in a spec that is refused. No change is advised until it has been planned on the circuit model."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from cells import PACKAGES
from layoutgen.em.kernels.box_modes import lowest_resonance_hz
from layoutgen.errors import InputError
from layoutgen.network.limits import Limit
from layoutgen.optimise.planner import Planner
from layoutgen.optimise.plans import Standing
from layoutgen.spec import kinds
from layoutgen.spec.bands import PassbandSpec, StopbandSpec, in_words
from layoutgen.spec.laminates import find_laminate
from layoutgen.spec.load import spec_from_table, with_overrides
from layoutgen.spec.model import Spec
from layoutgen.spec.units import format_frequency
from layoutgen.topologies import topologies_for
from layoutgen.topologies.size import sides_of
from layoutgen.topologies.topology import Margins, Topology

_MOST_PLANS, _PLANS_FOR_A_SECOND = 150, 15  # that are tuned to find any advice, and more of it
_MOST_LOSS_DB, _LEAST_REJECTION_DB, _LEAST_STRETCH = 30.0, 6, 0.2  # that are worth asking for
# Advice leaves this much room, for what the correction changes and what radiates.
_SPARE_SIZE, _SPARE_LOSS, _IN_HAND_DB = 1.08, 1.3, 5.0
_TRIAL_DB, _TRIAL_LOSS = 3.0, 0.85
_SPARE_WINDOW, _SPARE_NULL_DB, _LEAST_NULL_DB = 1.4, 3.0, 8
_PASSBAND_KEYS = {
    "return loss": "return_loss",
    "isolation": "isolation",
    "directivity": "directivity",
    "coupling": "coupling_error",
    "balance": "balance",
    "phase": "phase_error",
    "delay variation": "delay_variation",
}
_BETTER_LAMINATES = ("RO4003C", "RO4350B", "RT/duroid 5880")


class Change(NamedTuple):
    words: str
    spec: Spec


@dataclass(frozen=True)
class Obstacle:
    """`nearest` is the layout that came closest, and misses `limit`, the most `at_hz`.

    A "gap" or a "width" is at the fab's least."""

    kind: Literal["size", "loss", "rejection", "match", "gap", "width", "notch", "box"]
    nearest: Standing
    limit: Limit | None = None
    at_hz: float = 0.0


def advice(obstacle: Obstacle, topology: Topology, planner: Planner) -> list[Change]:
    """Up to two changes that meet the limits with a little in hand."""
    found, tuned = list[Change](), 0
    for change in _changes(obstacle, topology) if any(plan.response for plan in planner.plans) else ():
        if any(re.sub(r"[\d.]+", "", change.words) == re.sub(r"[\d.]+", "", one.words) for one in found):
            continue  # a larger dose of the same
        with suppress(InputError):  # a changed spec may be no valid one
            trial = _trial(spec_from_table(change.spec.to_table()), obstacle, topology, planner)
            found += [change] if trial.has_a_plan() else []
            tuned += len(trial.plans) + trial.tuned_for_parts
        if len(found) == 2 or tuned > (_PLANS_FOR_A_SECOND if found else _MOST_PLANS):
            break
    return found


def _trial(spec: Spec, obstacle: Obstacle, topology: Topology, planner: Planner) -> Planner:
    """Where the stopbands and the topology stay, so does about the order, which is quick."""
    is_another = (spec.filter.topology, spec.parts) != (planner.spec.filter.topology, planner.spec.parts)
    topologies = topologies_for(spec)[0] if is_another else [topology]
    orders = [spec.filter.order] if spec.filter.order else list(topologies[0].orders(spec))
    if not (spec.filter.order or is_another or obstacle.kind in ("rejection", "box")):
        orders = [order for order in orders if order >= obstacle.nearest.layout.order - 1][:3]
    style = obstacle.nearest.layout.style
    return Planner(_harder(spec), topologies, Margins(), orders=orders, bias_db=planner.bias_db, trial_of=style)


def _harder(spec: Spec) -> Spec:
    """By what a circuit model may miss of the stopbands, the loss, and the nulls of a divider or a coupler."""
    stopbands = [band.model_copy(update={"rejection": band.rejection + _TRIAL_DB}) for band in spec.stopbands]
    split = spec.filter.split_loss_db
    passbands = [
        band.model_copy(
            update={"insertion_loss": band.insertion_loss and split + _TRIAL_LOSS * (band.insertion_loss - split)}
        )
        for band in spec.passbands
    ]
    for key in ("return_loss", "isolation", "directivity") if spec.filter.kind in ("divider", "coupler") else ():
        levels = ((band, getattr(band, key)) for band in passbands)
        passbands = [band.model_copy(update={key: level and level + _SPARE_NULL_DB / 2}) for band, level in levels]
    return spec.model_copy(update={"stopbands": tuple(stopbands), "passbands": tuple(passbands)})


def _changes(obstacle: Obstacle, topology: Topology) -> Iterator[Change]:
    """The mildest first."""
    kind, spec = obstacle.kind, obstacle.nearest.layout.spec
    wanted = spec.filter
    if kind == "box":
        yield from _smaller_boxes(obstacle)
    if kind == "size":
        yield from _with_parts(spec) if not topology.needs_parts else ()
        yield from _larger_board(obstacle.nearest)
    if topology.needs_parts:
        is_coarse = kind != "size" and spec.chips.series_of("C") != "E24"
        yield from [Change("set parts.series to E24", _with_chips(spec, series="E24"))] * is_coarse
        yield from _other_packages(spec, are_smaller=kind != "loss")
    if kind == "loss":
        yield from _more_loss(obstacle)
    if kind == "notch":
        yield from _other_zeros(spec)
        yield from _other_substrates("loss", spec)
    if (kind == "rejection" or (kind != "loss" and not spec.is_filter)) and wanted.order:
        for order in [order for order in topology.orders(spec) if order > wanted.order][:4]:
            yield Change(f"raise the order to {order}", _with(spec, "filter", order=order))
    if kind == "rejection":
        yield from _stopbands_that_were_seen(obstacle)
    if kind == "size" and wanted.fold is False:
        yield Change("set filter.fold to auto", _with(spec, "filter", fold="auto"))
    for part in ("line", "stub"):
        if getattr(wanted, f"{part}_width") or getattr(wanted, f"{part}_impedance"):
            freed = _with(spec, "filter", **{f"{part}_width": None, f"{part}_impedance": None})
            yield Change(f"leave the {part}'s width to the design", freed)
    needs_its_phases = wanted.topology == "rat-race" and any(band.phase_error for band in spec.passbands)
    if kind != "loss" and wanted.topology != "auto" and not needs_its_phases:
        others = kinds.TOPOLOGIES[wanted.kind].keys() - {wanted.topology, "rat-race"}
        others -= set() if topology.needs_parts else kinds.WITH_PARTS.keys()
        for other in sorted(others, key=lambda name: (name != "interdigital", name not in kinds.WITH_PARTS, name)):
            yield Change(f"use topology {other}", _with(spec, "filter", topology=other))
    if kind == "box":
        yield from _under_the_box(obstacle)
        yield Change(
            "line the box with absorber, and set substrate.walls to false", _with(spec, "substrate", walls=False)
        )
    if kind == "rejection":
        yield from _easier_stopbands(obstacle)
    if kind == "rejection" and wanted.order:
        yield Change("leave the order to the design", _with(spec, "filter", order=None))
        for words, eased in _easier_stopbands(obstacle):
            yield Change(f"leave the order to the design and {words}", _with(eased, "filter", order=None))
    if kind != "size" and wanted.kind == "bandstop" and spec.stopbands and len(spec.passbands) == 2:
        yield from _passbands_further_off(spec)
    if kind in ("gap", "width", "match"):
        yield from _limits_that_were_seen(obstacle.nearest)
    if kind in ("gap", "width", "match") and wanted.kind in ("divider", "coupler"):
        yield from _narrower_passband(spec)
    if kind in ("gap", "width", "match", "loss"):
        yield from _other_substrates(kind, spec)
    if kind in ("gap", "width", "match") and spec.is_filter:
        yield from _easier_passbands(spec)
    if kind in ("gap", "width") and (wanted.split or wanted.coupling):
        yield from _other_splits(kind, spec)
    if kind in ("size", "match", "width") and wanted.order and wanted.order > 3:
        yield Change(f"lower the order to {wanted.order - 2}", _with(spec, "filter", order=wanted.order - 2))


def with_other_parts(planner: Planner) -> list[Change]:
    """For a spec that no layout could be started for: one change to its parts that gives a plan, if there is one."""
    spec = planner.spec
    for change in _other_packages(spec, False) if planner.topologies[0].needs_parts else _with_parts(spec):
        with suppress(InputError):
            if Planner(_harder(change.spec), topologies_for(change.spec)[0], Margins()).has_a_plan():
                return [change]
    return []


def _with_parts(spec: Spec) -> Iterator[Change]:
    if spec.filter.topology != "auto" and "lumped" in kinds.TOPOLOGIES[spec.filter.kind]:
        yield Change("use topology lumped, which has chip parts", _with(spec, "filter", topology="lumped"))
    elif not spec.parts and (
        spec.filter.kind == "diplexer" or any(one.needs_parts for one in topologies_for(_with_chips(spec))[0])
    ):
        yield Change("allow chip parts, with [parts] or --parts true", _with_chips(spec))


def _other_packages(spec: Spec, are_smaller: bool) -> Iterator[Change]:
    """The nearest first. Larger parts have more Q and larger values, and smaller ones fewer strays."""
    names = list(PACKAGES)
    own = names.index(spec.chips.package)
    smaller, larger = names[:own][::-1], names[own + 1 :]
    for name in smaller + larger if are_smaller else larger + smaller:
        yield Change(f"set parts.package to {name}", _with_chips(spec, package=name))


def _with_chips(spec: Spec, **values: object) -> Spec:
    return spec.model_copy(update={"parts": spec.chips.model_copy(update=values)})


def _smaller_boxes(obstacle: Obstacle) -> Iterator[Change]:
    spec = obstacle.nearest.layout.spec
    # A box that is higher than it is narrow resonates first between its floor and its lid.
    if (spec.substrate.lid or 0) > (lower := math.ceil(obstacle.nearest.board_mm.min() / 2)) * 2:
        yield Change(f"lower the lid to {lower} mm", _with(spec, "substrate", lid=float(lower)))
    if spec.board.mounting_holes:
        yield Change("leave out the mounting holes", spec := _with(spec, "board", mounting_holes=False))
    if spec.board.connector != "none":
        words = "set board.connector to none" + " and leave out the mounting holes" * (
            spec != obstacle.nearest.layout.spec
        )
        yield Change(f"{words}, and feed the box by pins through its walls", _with(spec, "board", connector="none"))


def _under_the_box(obstacle: Obstacle) -> Iterator[Change]:
    """The stopbands end well below its lowest resonance."""
    spec = obstacle.nearest.layout.spec
    lowest = lowest_resonance_hz(spec.substrate.physical(), *obstacle.nearest.board_mm.tolist())
    for share in (0.8, 0.7):
        top = _rounded(share * lowest, math.floor)
        cut = {band: (band.start, top, band.rejection) for band in spec.stopbands if band.stop > top}
        if cut and all(band.start < top for band in cut):
            yield _eased(spec, cut)


def _larger_board(nearest: Standing) -> Iterator[Change]:
    spec = nearest.layout.spec
    for spare in (_SPARE_SIZE, _SPARE_SIZE**3):
        sides = sides_of((spare * nearest.board_mm).tolist(), spec)
        wanted = {f"max_{side.name}": math.ceil(side.size_mm) for side in sides if side.ratio > 1}
        if max(wanted.values()) <= spec.board.rules.max_board_mm:
            words = " and ".join(f"board.{key} to {mm} mm" for key, mm in wanted.items())
            yield Change(f"set {words}", _with(spec, "board", **wanted))


def _more_loss(obstacle: Obstacle) -> Iterator[Change]:
    assert obstacle.limit
    spec, loss = obstacle.nearest.layout.spec, obstacle.limit.bound_db - obstacle.nearest.spare_db[obstacle.limit]
    # What a divider radiates is a large share of the little that it loses beyond its split.
    for spare in _SPARE_LOSS ** np.array((2, 3) if spec.filter.split_loss_db else (1, 2)):
        if (allowed := math.ceil(10 * (loss + (spare - 1) * (loss - spec.filter.split_loss_db))) / 10) > _MOST_LOSS_DB:
            return
        bands = tuple(
            band.model_copy(update={"insertion_loss": allowed}) for band in spec.passbands or [PassbandSpec()]
        )
        yield Change(f"set passband.insertion_loss to {allowed:g} dB", spec.model_copy(update={"passbands": bands}))


def _missed_stopbands(obstacle: Obstacle) -> list[StopbandSpec]:
    spare, spec = obstacle.nearest.spare_db, obstacle.nearest.layout.spec
    missed = {limit.band_hz for limit in obstacle.nearest.layout.goal.on("rejection") if spare[limit] < 0}
    return [band for band in spec.stopbands if (band.start, band.stop) in missed]


def _stopbands_that_were_seen(obstacle: Obstacle) -> Iterator[Change]:
    """The longest stretch of the band that has the rejection, or the level that all of it has, with some in hand."""
    found, limit = obstacle.nearest, obstacle.limit
    assert limit
    spec, response = found.layout.spec, found.response
    # Tuning trades the match for rejection, so a layout that kept its match would reject less.
    level = math.floor(limit.bound_db + found.spare_db[limit] - 2 * found.mismatch_db - _IN_HAND_DB)
    if not spec.stopbands and spec.filter.attenuation and level >= 10:
        yield Change(f"set filter.attenuation to {level} dB", _with(spec, "filter", attenuation=level))
    for band in (band for band in _missed_stopbands(obstacle) if (band.start, band.stop) == limit.band_hz):
        at = np.linspace(band.start, band.stop, 801)
        levels = np.interp(at, response.frequencies_hz, response.loss_db) + min(found.bias_db.get(limit.name, 0), 0)
        runs = np.flatnonzero(np.diff([0, *(levels >= band.rejection + _IN_HAND_DB), 0])).reshape(-1, 2)
        for first, end in runs[np.argsort(-np.diff(runs)[:, 0])][:1]:
            start = band.start if first == 0 else _rounded(1.005 * at[first], math.ceil)
            stop = band.stop if end == len(at) else _rounded(0.98 * at[end - 1], math.floor)
            if stop - start > _LEAST_STRETCH * min(band.stop - band.start, start):
                yield _eased(spec, {band: (start, stop, band.rejection)})
        if level >= max(_LEAST_REJECTION_DB, band.rejection / 2):
            yield _eased(spec, {band: (band.start, band.stop, level)})


def _easier_stopbands(obstacle: Obstacle) -> Iterator[Change]:
    """Every stopband that is missed, less deep, and further from the passband or else shorter of a second passband."""
    spec, bands = obstacle.nearest.layout.spec, _missed_stopbands(obstacle)
    for stretch, share in sorted(
        product((1, 2, 4, 8, 16), (1, 0.7, 0.45, 0.25)), key=lambda way: way[0] ** 0.6 / way[1]
    )[1:]:
        eased = {}
        for band in bands:
            below = max((high for _, high in spec.passing_hz if high < band.start), default=None)
            above = min((low for low, _ in spec.passing_hz if low > band.stop), default=None)
            start = _rounded(below * (band.start / below) ** stretch, math.ceil) if below else band.start
            stop = _rounded(above * (band.stop / above) ** stretch, math.floor) if above else band.stop
            if below and not above and obstacle.at_hz > 1.3 * band.start:
                start, stop = band.start, _rounded(band.start * (band.stop / band.start) ** stretch**-0.7, math.floor)
            eased[band] = (start, stop if stretch > 1 else band.stop, round(share * band.rejection))
        if bands and all(start < stop and level >= _LEAST_REJECTION_DB for start, stop, level in eased.values()):
            yield _eased(spec, eased)


def _eased(spec: Spec, eased: Mapping[StopbandSpec, tuple[float, float, float]]) -> Change:
    words, bands = [], list(spec.stopbands)
    for band, (start, stop, level) in eased.items():
        ends = [f"from {format_frequency(start)}"] * (start != band.start)
        ends += [f"up to {format_frequency(stop)}"] * (stop != band.stop)
        which = f" in stopband {bands.index(band) + 1}" * (len(bands) > 1)
        words.append(f"{level:g} dB{which}{' only ' * bool(ends)}{' '.join(ends)}")
        bands[bands.index(band)] = band.model_copy(update={"start": start, "stop": stop, "rejection": level})
    return Change(f"ask for {' and '.join(words)}", spec.model_copy(update={"stopbands": tuple(bands)}))


def _passbands_further_off(spec: Spec) -> Iterator[Change]:
    """Where the skirts are too steep, and the stopband is too narrow to give way."""
    for stretch in (4, 10, 25):
        (below, above), start, stop = spec.passbands, spec.stopbands[0].start, spec.stopbands[-1].stop
        assert below.stop and above.start
        low = _rounded(start * (below.stop / start) ** stretch, math.floor)
        high = _rounded(stop * (above.start / stop) ** stretch, math.ceil)
        bands = (below.model_copy(update={"stop": low}), above.model_copy(update={"start": high}))
        words = f"end the lower passband at {format_frequency(low)} and start the upper at {format_frequency(high)}"
        yield Change(words, spec.model_copy(update={"passbands": bands}))


def _other_zeros(spec: Spec) -> Iterator[Change]:
    """Evenly about the band: as far out as the nearer, as the further, and beyond that."""
    centre = math.sqrt(math.prod(spec.edges_hz))
    reaches = sorted(abs(math.log(zero / centre)) for zero in spec.filter.zeros or ())
    for reach in (*reaches, 1.3 * reaches[-1], 1.7 * reaches[-1]):
        zeros = tuple(float(f"{centre * math.exp(way * reach):.4g}") for way in (-1, 1))
        words = f"put the zeros at {' and '.join(map(format_frequency, zeros))}"
        yield Change(words, _with(spec, "filter", zeros=zeros))


def _easier_passbands(spec: Spec) -> Iterator[Change]:
    wanted = spec.filter
    for factor in (0.6, 2, 0.35, 4) if wanted.bandwidth and wanted.centre else ():
        assert wanted.bandwidth and wanted.centre
        per_cent = float(f"{100 * factor * wanted.bandwidth.around(wanted.centre) / wanted.centre:.2g}")
        with suppress(InputError):
            yield Change(
                f"set filter.bandwidth to {per_cent:g} %", with_overrides(spec, {"filter.bandwidth": f"{per_cent} %"})
            )
    match = max([band.return_loss or wanted.return_loss_db for band in spec.passbands] or [wanted.return_loss_db])
    for level in (level for level in (round(match - 4), round(match - 8)) if level >= 8):
        bands = tuple(band.model_copy(update={"return_loss": band.return_loss and level}) for band in spec.passbands)
        eased = _with(spec, "filter", ripple=None, return_loss=level).model_copy(update={"passbands": bands})
        yield Change(f"ask for {level} dB of return loss", eased)


def _limits_that_were_seen(found: Standing) -> Iterator[Change]:
    """Each limit of the passbands that the nearest layout keeps by too little, at what it reached and some in hand."""
    spec, eased = found.layout.spec, dict[str, tuple[float, str]]()
    for limit, spare in sorted(found.spare_db.items(), key=lambda pair: -pair[1]):
        if limit.path or not (key := _PASSBAND_KEYS.get(limit.quantity)):
            continue
        if limit.is_window and (level := float(f"{_SPARE_WINDOW * (limit.bound_db - spare):.2g}")) > limit.bound_db:
            eased[key] = level, limit.unit
        elif not limit.is_window and spare < _SPARE_NULL_DB / 2 and not spec.is_filter:
            eased[key] = math.floor(limit.bound_db + spare - _SPARE_NULL_DB), limit.unit
    is_of_use = all(level >= _LEAST_NULL_DB for key, (level, _) in eased.items() if key in ("return_loss", "isolation"))
    if eased and is_of_use and all(level > 0 for level, _ in eased.values()):
        keys = {f"passband.{key}": f"{level:g} {unit}" for key, (level, unit) in eased.items()}
        with suppress(InputError):  # a window may be wider than a spec can ask for
            yield Change(
                f"set {' and '.join(f'{key} to {level}' for key, level in keys.items())}", with_overrides(spec, keys)
            )


def _narrower_passband(spec: Spec) -> Iterator[Change]:
    low, high = spec.edges_hz
    for share in (0.75, 0.55, 0.35, 0.2, 0.1) if len(spec.passbands) == 1 else ():
        inset = (1 - share) * (high - low) / 2
        start, stop = _rounded(low + inset, math.ceil), _rounded(high - inset, math.floor)
        band = spec.passbands[0].model_copy(update={"start": start, "stop": stop})
        yield Change(
            f"ask for a passband only {in_words((start, stop))}", spec.model_copy(update={"passbands": (band,)})
        )


def _other_splits(kind: str, spec: Spec) -> Iterator[Change]:
    """A weaker coupling has a wider gap, and a more even split has wider lines."""
    key, own = ("split", spec.filter.split) if spec.filter.split else ("coupling", spec.filter.coupling)
    for step in (2, 4, 7, 11):
        level = round(own or 0) + (step if kind == "gap" else -step)
        if level >= (3 if key == "coupling" else 1):
            yield Change(f"set filter.{key} to {level} dB", _with(spec, "filter", **{key: level}))


def _rounded(hertz: float, direction: Callable[[float], int]) -> float:
    unit = 10.0 ** (math.floor(math.log10(hertz)) - 2)
    return float(direction(hertz / unit) * unit)


def _other_substrates(kind: str, spec: Spec) -> Iterator[Change]:
    """A thicker one has wider gaps and less loss in its copper. A thinner one has a narrower feed."""
    substrate, stocked = spec.substrate, spec.board.rules.laminates
    height, table = substrate.height, spec.to_table()
    if kind == "loss" and substrate.finish == "ENIG":  # its nickel lies in the current's path
        with suppress(InputError):
            bare = with_overrides(spec, {"substrate.finish": "OSP", "board.finish": "OSP"})
            if len(bare.warnings()) <= len(spec.warnings()):  # so the fab sells it
                yield Change("use the finish OSP", bare)
    if kind == "loss":
        for name in _BETTER_LAMINATES:
            laminate = find_laminate(name, "laminate")
            if laminate.loss_tangent < 0.7 * substrate.loss_tangent and (not stocked or name in stocked):
                size = min(laminate.heights_mm, key=lambda size: abs(math.log(size / height / 1.2)))
                with suppress(InputError):
                    given = {"laminate": name, "height": f"{size} mm"}
                    yield Change(
                        f"use {name}, {size:g} mm high",
                        spec_from_table(table | {"substrate": given, "tolerance": {}}),
                    )
    sizes = find_laminate(substrate.laminate, "laminate").heights_mm if substrate.laminate else ()
    for factor in (1.6, 3, 6) if kind in ("gap", "width", "loss") else (0.6, 0.35):
        size = min(sizes or [float(f"{factor * height:.2g}")], key=lambda size: abs(math.log(size / height / factor)))
        if (size > 1.15 * height) if factor > 1 else (size < height / 1.15):
            yield Change(f"use a substrate {size:g} mm high", with_overrides(spec, {"substrate.height": f"{size} mm"}))
            sizes = tuple(other for other in sizes if other != size) or sizes


def _with(spec: Spec, table: str, **values: object) -> Spec:
    return spec.model_copy(update={table: getattr(spec, table).model_copy(update=values)})
