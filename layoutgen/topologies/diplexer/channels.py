"""Each channel of a diplexer as the spec of a filter."""

from layoutgen.errors import InputError
from layoutgen.spec.bands import PassbandSpec, StopbandSpec, check_bands
from layoutgen.spec.kinds import TOPOLOGIES
from layoutgen.spec.model import Spec

PORTS = (2, 3)
_LEAST_REJECTION_DB = 15.0  # of the other's passband: a channel that took more of it would spoil its match
_WIDE, _FAR = 1.25, 1.4  # a passband's top over its foot, and the like across the skirt


def channel_spec(spec: Spec, port: int, kind: str, more_match_db: float = 0.0, more_rejection_db: float = 0.0) -> Spec:
    """Bands that this kind of filter cannot have, or a topology that is not of this kind, raise `InputError`."""
    name = spec.filter.topology.split("+")[0 if port == PORTS[0] else -1]
    if name not in (*TOPOLOGIES[kind], "auto"):
        raise InputError(f"a {kind} filter has no topology {name}")
    wanted = spec.filter.model_copy(update={"kind": kind, "topology": name})
    passbands = [
        PassbandSpec().model_copy(
            update={key: getattr(band, key) for key in ("start", "stop", "insertion_loss")}
            | {"return_loss": (band.return_loss or wanted.return_loss_db) + more_match_db}
        )
        for band in spec.passbands
        if band.port == port
    ]
    stopped = [(band.start, band.stop, band.rejection) for band in spec.stopbands if band.port == port]
    for band in (band for band in spec.passbands if band.port != port):
        start, stop, level = band.start or 0.0, band.stop or 0.0, max(band.isolation or 0, _LEAST_REJECTION_DB)
        if not any(low <= start and stop <= high and level <= db for low, high, db in stopped):
            stopped.append((start, stop, level))
    stopbands = [
        StopbandSpec.model_validate({"from": start, "to": stop, "rejection": min(level + more_rejection_db, 120)})
        for start, stop, level in stopped
    ]
    check_bands(wanted, passbands, stopbands)
    board = spec.board.model_copy(update={"max_length": None, "max_width": None})
    tables = {"filter": wanted, "passbands": tuple(passbands), "stopbands": tuple(stopbands), "board": board}
    return spec.model_copy(update=tables | {"limits": ()})


def suits(channel: Spec) -> bool:
    """A band-pass suits a narrow band. The others suit a wide one, or one that lies far from the stopbands."""
    low, high = min(band.start or 0.0 for band in channel.passbands), channel.passing_hz[-1][1]
    if channel.filter.kind == "bandpass":
        return high < _WIDE**2 * low
    is_far = all(band.start > _FAR * high or _FAR * band.stop < low for band in channel.stopbands)
    return is_far or high > _WIDE * low
