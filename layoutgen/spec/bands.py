"""A spec's passbands and stopbands, and where each kind of filter may have them."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import accumulate, pairwise, product
from typing import Annotated

from pydantic import Field

from layoutgen.errors import InputError
from layoutgen.spec import fields, units
from layoutgen.spec.fields import decibels, frequency, read_as, write_frequency
from layoutgen.spec.filter_table import FilterSpec
from layoutgen.spec.kinds import FILTERS, in_full
from layoutgen.spec.table import Table
from layoutgen.spec.units import format_frequency

Band = tuple[float, float]
MAX_BANDS = 16
# A shorted-stub high-pass stops again higher up, so its passband needs an end. In cutoffs.
HIGH_PASS_SPAN = 2.5
parse_start = units.within(partial(units.parse_frequency, allow_zero=True), format_frequency, 0, 1e12)
_KINDS_WITH = {
    "isolation": ("divider", "coupler", "diplexer"),
    "balance": ("divider", "coupler"),
    "phase_error": ("divider", "coupler"),
    "coupling_error": ("coupler",),
    "directivity": ("coupler",),
}


class PassbandSpec(Table):
    """Beside a cutoff or a centre, what is left out is that of the filter's own passband."""

    start: Annotated[float | None, read_as("passband.from", parse_start, write_frequency), Field(alias="from")] = None
    stop: Annotated[float | None, frequency("passband.to"), Field(alias="to")] = None
    return_loss: Annotated[float | None, decibels("passband.return_loss", 3.1, 46)] = None
    insertion_loss: Annotated[float | None, decibels("passband.insertion_loss", 0.001, 30)] = None
    isolation: Annotated[float | None, decibels("passband.isolation", 3, 120)] = None
    balance: Annotated[float | None, fields.level_error("passband.balance")] = None
    phase_error: Annotated[float | None, fields.phase_error("passband.phase_error")] = None
    coupling_error: Annotated[float | None, fields.level_error("passband.coupling_error")] = None
    directivity: Annotated[float | None, decibels("passband.directivity", 1, 60)] = None
    delay_variation: Annotated[float | None, fields.delay("passband.delay_variation")] = None
    port: Annotated[int | None, read_as("passband.port", fields.parse_port)] = None


class StopbandSpec(Table):
    start: Annotated[float, read_as("stopband.from", parse_start, write_frequency), Field(alias="from")]
    stop: Annotated[float, frequency("stopband.to"), Field(alias="to")]
    rejection: Annotated[float, decibels("stopband.rejection", 3, 120)]
    port: Annotated[int | None, read_as("stopband.port", fields.parse_port)] = None


def passing_bands(wanted: FilterSpec, passbands: Sequence[PassbandSpec]) -> list[Band]:
    """What the filter as a whole passes: one band, or for a band-stop two. Other circuits pass each as given."""
    if edges := wanted.edges_hz:
        return _textbook_bands(wanted.kind, edges, max((band.stop or 0 for band in passbands), default=0))
    bands = sorted((band.start or 0.0, band.stop or 0.0) for band in passbands)
    if wanted.kind not in FILTERS:
        return bands
    top = max(stop for _, stop in bands)
    if wanted.kind != "bandstop":
        return [(0.0 if wanted.kind == "lowpass" else bands[0][0], top)]
    below, above = max(pairwise(bands), key=lambda pair: pair[1][0] - pair[0][1])
    return [(bands[0][0], below[1]), (above[0], top)]


def gaps_that_pass(wanted: FilterSpec, passbands: Sequence[PassbandSpec]) -> list[Band]:
    """The gaps between a spec's passbands which the filter passes too, since it takes those bands as one."""
    if wanted.edges_hz or wanted.kind not in FILTERS:
        return []
    bands = sorted((band.start or 0.0, band.stop or 0.0) for band in passbands)
    gaps = zip(accumulate((stop for _, stop in bands), max), (start for start, _ in bands[1:]), strict=False)
    passing = passing_bands(wanted, passbands)
    return [(start, stop) for start, stop in gaps if any(low <= start < stop <= high for low, high in passing)]


def _textbook_bands(kind: str, edges: tuple[float, ...], top: float) -> list[Band]:
    if kind == "lowpass":
        return [(0.0, edges[0])]
    if kind == "highpass":
        return [(edges[0], top or HIGH_PASS_SPAN * edges[0])]
    if kind == "bandpass":
        return [(edges[0], edges[1])]
    # Quarter-wave resonators stop again at three times the centre, so the upper passband ends well short of that.
    return [(0.0, edges[0]), (edges[1], top if top > edges[1] else edges[1] + edges[0] / 2)]


def check_bands(wanted: FilterSpec, passbands: Sequence[PassbandSpec], stopbands: Sequence[StopbandSpec]) -> None:
    for name, bands in (("passband", passbands), ("stopband", stopbands)):
        if len(bands) > MAX_BANDS:
            raise InputError(f"there are {len(bands)} {name}s; a spec may have {MAX_BANDS}")
    if not wanted.edges_hz:
        _check_limits_suffice(wanted, passbands)
    _check_ports(wanted, passbands, stopbands)
    if wanted.kind in FILTERS and not (stopbands or wanted.zeros) and wanted.order is None:
        raise InputError("filter.order is missing; give one from 2 to 15, or a [stopband] to meet")
    passing = passing_bands(wanted, passbands)
    _check_zeros(wanted, passing[0])
    for stopband in stopbands:
        if any(low < stopband.start < high for low, high in gaps_that_pass(wanted, passbands)):
            has, each = ("stops one band", "gap") if wanted.kind == "bandstop" else ("passes one band", "passband")
            raise InputError(
                f"the stopband {in_words((stopband.start, stopband.stop))} lies between two passbands, and a"
                f" {wanted.kind} filter {has} only; build a filter for each {each}, or leave that stopband out"
            )
        own = [band for band in passbands if stopband.port in (None, band.port) or not band.port]
        if own or wanted.edges_hz:
            _check_stopband(wanted, passing_bands(wanted, own), stopband)
    for name, bands in (("passband", passbands), ("stopband", stopbands)):
        for band in bands:
            if band.stop is not None and band.stop <= (band.start or 0):
                start, stop = format_frequency(band.start or 0), format_frequency(band.stop)
                raise InputError(f"{name}.to {stop} must be above {name}.from, {start}")
    for passband in passbands:
        ends = [end for end in (passband.start, passband.stop) if end is not None]
        if not any(all(low * (1 - 1e-9) <= end <= high * (1 + 1e-9) for end in ends) for low, high in passing):
            raise InputError(
                f"a [passband] reaches outside the filter's own, {' and '.join(map(in_words, passing))};"
                " leave out the cutoff or the centre and bandwidth, and the design will choose its edges"
            )


def _check_zeros(wanted: FilterSpec, passband: Band) -> None:
    if wanted.zeros and wanted.kind != "bandpass":
        raise InputError(f"filter.zeros is for a bandpass filter, not a {in_full(wanted.kind)}; give a [stopband]")
    for zero in wanted.zeros or ():
        if passband[0] <= zero <= passband[1]:
            raise InputError(f"filter.zeros has {format_frequency(zero)}, in the passband {in_words(passband)}")
        if not 0.5 * passband[0] <= zero <= 1.5 * passband[1]:
            raise InputError(
                f"filter.zeros has {format_frequency(zero)}, far from the passband {in_words(passband)}; a zero lies on"
                " a skirt, and further off a [stopband] says what is needed"
            )


def _check_ports(wanted: FilterSpec, passbands: Sequence[PassbandSpec], stopbands: Sequence[StopbandSpec]) -> None:
    kind = in_full(wanted.kind)
    for key, kinds in _KINDS_WITH.items():
        if wanted.kind not in kinds and any(getattr(band, key) for band in passbands):
            raise InputError(
                f"passband.{key} is for a {' or a '.join(kinds)}; give that kind, or a [[limit]] on a path"
            )
    for name, bands in (("passband", passbands), ("stopband", stopbands)):
        for band in bands:
            if band.port and wanted.kind in (*FILTERS, "divider", "coupler"):
                raise InputError(f"{name}.port does not apply to a {kind}; leave it out, or give a [[limit]] on a path")
            if (band.port or 0) > wanted.port_count:
                raise InputError(f"{name}.port is {band.port}, but a {kind} has {wanted.port_count} ports")
            if wanted.kind == "diplexer" and not band.port:
                raise InputError(
                    f"{name}.port is missing; under each [[{name}]] of a diplexer, add port = 2 or port = 3"
                    f" (--{name} FROM,TO,DB,PORT)"
                )
    for band in passbands:
        if band.insertion_loss and band.insertion_loss <= wanted.split_loss_db:
            raise InputError(
                f"passband.insertion_loss {band.insertion_loss:g} dB includes the split, which alone costs"
                f" {wanted.split_loss_db:.2f} dB; it must be more than that"
            )
    if wanted.kind == "diplexer":
        second, third = ([(one.start or 0, one.stop or 0) for one in passbands if one.port == port] for port in (2, 3))
        if not (second and third):
            raise InputError("a diplexer needs a [[passband]] with port = 2, and another with port = 3")
        for one, other in product(second, third):
            if one[0] <= other[1] and other[0] <= one[1]:
                raise InputError(f"port 2's passband {in_words(one)} overlaps port 3's {in_words(other)}")


def _check_limits_suffice(wanted: FilterSpec, passbands: Sequence[PassbandSpec]) -> None:
    if not passbands and wanted.kind not in FILTERS:
        raise InputError(f"a {wanted.kind} needs a [passband], with from, to and return_loss")
    if not passbands:
        key, example = "cutoff", 'a line such as cutoff = "2 GHz"'
        if wanted.kind in ("bandpass", "bandstop"):
            key, example = "centre", 'lines such as centre = "2.45 GHz" and bandwidth = "8 %"'
        raise InputError(f"filter.{key} is missing; under [filter], add {example}, or give a [passband]")
    for band in passbands:
        if band.stop is None:
            raise InputError(
                'passband.to is missing; under [passband], add a line such as to = "2 GHz" (--passband-to)'
            )
        if not band.start and wanted.kind in ("highpass", "bandpass", "divider", "coupler"):
            raise InputError(
                f"passband.from is missing, and a {in_full(wanted.kind)} needs it; under [passband], add a line such as"
                ' from = "1 GHz" (--passband-from)'
            )
        if band.return_loss is None and wanted.return_loss is None and wanted.ripple is None:
            raise InputError(
                'passband.return_loss is missing; under [passband], add a line such as return_loss = "15 dB"'
                " (--return-loss)"
            )
    if wanted.kind == "bandstop" and (
        len(passbands) < 2 or (passing := passing_bands(wanted, passbands))[0][1] >= passing[1][0]
    ):
        raise InputError("a bandstop filter needs two [[passband]] tables, one on each side of what it stops")


def _check_stopband(wanted: FilterSpec, passing: list[Band], stopband: StopbandSpec) -> None:
    start, stop, (low, high) = stopband.start, stopband.stop, passing[0]
    edge = "the cutoff" if wanted.cutoff else "the passband's edge"
    if wanted.kind == "lowpass" and start <= high:
        raise InputError(f"stopband.from {format_frequency(start)} must be above {edge}, {format_frequency(high)}")
    if wanted.kind == "highpass" and stop >= low:
        raise InputError(f"stopband.to {format_frequency(stop)} must be below {edge}, {format_frequency(low)}")
    for band in passing if wanted.kind == "bandpass" or wanted.kind not in FILTERS else ():
        if start <= band[1] and stop >= band[0]:
            raise InputError(f"the stopband {in_words((start, stop))} overlaps the passband {in_words(band)}")
    if wanted.kind == "bandstop" and not (high < start and stop < passing[1][0]):
        between = in_words((high, passing[1][0]))
        raise InputError(f"the stopband {in_words((start, stop))} must lie between the passbands, {between}")


def in_words(band: Band) -> str:
    end = format_frequency(band[1])
    return f"from {format_frequency(band[0])} to {end}" if band[0] else f"up to {end}"


def nominal_hz(wanted: FilterSpec, passing: list[Band]) -> float:
    """The one frequency that a filter is known by: its edge or its centre, or where a diplexer divides."""
    if given := wanted.cutoff or wanted.centre:
        return given
    edges = (passing[0][1], passing[-1][0]) if wanted.kind == "diplexer" else skirt_edges_hz(wanted.kind, passing)
    return edges[0] if len(edges) == 1 else float(f"{math.sqrt(math.prod(edges)):.3g}")


def skirt_edges_hz(kind: str, passing: Sequence[Band]) -> tuple[float, ...]:
    """The ends of the passbands at which a skirt begins, from low to high. Without skirts, their outer ends."""
    (low, high), last = passing[0], passing[-1]
    if kind not in FILTERS:
        return tuple(filter(None, (low, max(stop for _, stop in passing))))
    return {"lowpass": (high,), "highpass": (low,), "bandpass": (low, high), "bandstop": (high, last[0])}[kind]
