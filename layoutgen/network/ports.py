"""What the ports of each kind of circuit are for, and so which paths a passband's limits hold on."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations

from layoutgen.network.limits import Limit, path_name
from layoutgen.spec.bands import Band, PassbandSpec
from layoutgen.spec.model import Spec

# How far a split may be off where the spec does not say. Without any limit, any split would pass.
USUAL_SPLIT_ERROR_DB = 1.0


def matched_paths(passband: PassbandSpec) -> tuple[str, ...]:
    """None stands for all. A port that stops a band reflects it."""
    return ("S11", f"S{passband.port}{passband.port}") if passband.port else ()


def passing_paths(spec: Spec, port: int | None = None) -> tuple[str, ...]:
    """None stands for those from port 1 to each other. A weak coupler's sample is not its output."""
    if spec.filter.kind == "coupler":
        return ("S21",) if spec.filter.split_db else ("S21", "S31")
    return (f"S{port}1",) if port else ()


def nulls_between_ports(spec: Spec, band: Band) -> Iterator[Limit]:
    """The isolation and the directivity, as far as it has them, with no bound."""
    if spec.filter.kind == "coupler":
        yield Limit("isolation", "isolation", band, 0.0, paths=("S41",))
        yield Limit("directivity", "directivity", band, 0.0, paths=("S41",), against=("S31",))
    elif spec.port_roles:
        paths = tuple(path_name(second, first) for first, second in combinations(range(1, spec.port_count), 2))
        yield Limit("isolation", "isolation", band, 0.0, paths=paths)


def limits_between_ports(spec: Spec, passband: PassbandSpec, band: Band) -> Iterator[Limit]:
    wanted, is_coupler = spec.filter, spec.filter.kind == "coupler"
    limit = partial(Limit, band_hz=band)
    outputs = range(1, 3 if is_coupler else spec.port_count)
    pairs = list(combinations(outputs, 2))
    for null in nulls_between_ports(spec, band):
        if least := getattr(passband, null.quantity):
            yield replace(null, bound_db=least)
    if wanted.kind not in ("divider", "coupler"):
        return
    is_unsaid = not any(band.balance or band.coupling_error for band in spec.passbands)
    is_a_sampler = is_coupler and bool(wanted.split_db)
    if error := passband.coupling_error or USUAL_SPLIT_ERROR_DB * (is_unsaid and is_a_sampler):
        yield limit(
            "coupling", "coupling", bound_db=error, paths=("S31",), nominal=wanted.coupling or 3.0, is_default=is_unsaid
        )
    if error := passband.balance or USUAL_SPLIT_ERROR_DB * (is_unsaid and not is_a_sampler):
        splits = {pair: wanted.split_db * (pair[0] <= len(outputs) // 2 < pair[1]) for pair in pairs}
        for split in sorted(set(splits.values())):
            paths, against = _compared([pair for pair in pairs if splits[pair] == split])
            yield limit(
                "balance", "balance", bound_db=error, paths=paths, against=against, nominal=split, is_default=is_unsaid
            )
    if passband.phase_error:
        phase, (paths, against) = partial(limit, "phase", "phase", bound_db=passband.phase_error), _compared(pairs)
        is_a_ring = wanted.topology == "rat-race"
        yield phase(paths=paths, against=against, nominal=90.0 * (is_coupler and not is_a_ring))
        if is_a_ring:
            yield phase(paths=("S34",), against=("S24",), nominal=180.0)


def _compared(pairs: list[tuple[int, int]]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The paths to the second output of each pair, and those to the first."""
    return tuple(path_name(second, 0) for _, second in pairs), tuple(path_name(first, 0) for first, _ in pairs)
