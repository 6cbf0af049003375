"""A Touchstone file as S-parameters in frequency order, at the reference impedance asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from layoutgen.errors import InputError
from layoutgen.network.touchstone.records import Records, count_ports, gather
from layoutgen.network.touchstone.syntax import Contents, TouchstoneError, numbers_in, parse
from layoutgen.textfile import read_text

Matrices = NDArray[np.complex128]
MAX_BYTES = 50_000_000
# Tools that cannot write zero in dB write -300 dB or less.
_AS_GOOD_AS_ZERO = 1.1e-15
# Calibration errors take a passive board a little above 1, but not this far.
_LARGEST_PASSIVE_MAGNITUDE = 1.2


@dataclass(frozen=True, eq=False)
class Touchstone:
    """`s[k, i, j]` is from port j to port i at `frequencies_hz[k]`, which rise strictly.

    `measured[i, j]` is False where the file holds only zeros. `notes` say what was done to the data.
    """

    frequencies_hz: NDArray[np.float64]
    s: Matrices
    notes: tuple[str, ...]
    measured: NDArray[np.bool_]
    reference_ohm: float = 50.0


def read_touchstone(path: str | Path, ports: int, *, reference_ohm: float = 50.0) -> Touchstone:
    """Read version 1 or 2. A file with any other number of ports than `ports` is refused."""
    with blamed_on(path):
        return network(parse(touchstone_file_text(path)), ports, reference_ohm)


def ports_in(path: str | Path) -> int:
    """By what it holds, whatever its name."""
    with blamed_on(path):
        return count_ports(parse(touchstone_file_text(path)))


def touchstone_file_text(path: str | Path) -> str:
    return read_text(path, "Touchstone file", MAX_BYTES, keep_controls=True)


@contextmanager
def blamed_on(path: str | Path) -> Iterator[None]:
    """Turns what is wrong with a file's contents into an `InputError` that names it."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
        return
    except TouchstoneError as error:
        problem = str(error)
    except (FloatingPointError, np.linalg.LinAlgError):
        problem = "its values give no finite S-parameters; check the format on its option line"
    raise InputError(f"Touchstone file {str(path)!r}: {problem}")


def network(contents: Contents, ports: int, reference_ohm: float) -> Touchstone:
    records = gather(contents, ports)
    notes = ["the noise data is ignored"] if records.has_noise_data else []
    values = _complex_values(records, contents.options.number_format)
    port_ohms = port_impedances(contents, len(values), ports)
    measured = np.ones((ports, ports), dtype=bool)

    if contents.options.parameter != "s":
        s = _from_immittances(values, port_ohms, contents, reference_ohm)
        notes.append(f"converted from {contents.options.parameter.upper()}-parameters")
    else:
        s, measured = _with_blanks_marked(values, records)
        if records.forward_only:
            notes.append("five columns, taken as S11 and S21: the reverse direction is not measured")
        in_file = measured[:, :1] if records.forward_only else measured
        if not in_file.all():
            blanks = ", ".join(f"S{i + 1}{j + 1}" for i, j in np.argwhere(~in_file))
            notes.append(f"zero throughout, so taken as not measured: {blanks}")
        if (port_ohms != reference_ohm).any():
            s, how = renormalised(s, measured, port_ohms, contents.waves, reference_ohm)
            notes.append(how)
    if not np.isfinite(s).all():
        raise FloatingPointError
    if (largest := np.abs(s).max()) > _LARGEST_PASSIVE_MAGNITUDE:
        notes.append(f"|S| reaches {largest:.3g}, which no passive part does; check format and calibration")

    hertz = records.frequencies * contents.options.hertz_per_unit
    frequencies_hz, first = np.unique(hertz, return_index=True)
    if (np.diff(hertz) < 0).any():
        notes.append("the rows were out of order and have been sorted by frequency")
    if len(first) < len(hertz):
        notes.append(f"rows that repeat an earlier frequency are ignored: {len(hertz) - len(first)}")
    return Touchstone(frequencies_hz, s[first], tuple(notes), measured, reference_ohm)


def _complex_values(records: Records, number_format: str) -> Matrices:
    first, second = records.pairs[..., 0], records.pairs[..., 1]
    if number_format == "ri":
        return (first + 1j * second).astype(np.complex128)
    magnitude = 10 ** (first / 20) if number_format == "db" else first
    return (magnitude * np.exp(1j * np.radians(second))).astype(np.complex128)


def port_impedances(contents: Contents, frequencies: int, ports: int) -> Matrices:
    """A solver's comments come before [Reference], and that before the option line."""
    if blocks := contents.port_impedances:
        if len(blocks) != frequencies or {len(block) for block in blocks} not in (
            {2 * ports},
            {2 * ports**2},
        ):
            raise TouchstoneError(
                "its '! Port Impedance' comments do not cover every port at every frequency; "
                "export it renormalised to 50 ohm"
            )
        ohms = np.array(blocks).view(np.complex128)
        if ohms.shape[1] != ports:  # A terminal solution gives a whole matrix.
            ohms = ohms[:, :: ports + 1]
    else:
        listed = contents.keywords.get("reference")
        given = contents.options.resistances if listed is None else numbers_in(listed)
        if not given or len(given) not in (1, ports):
            raise TouchstoneError(f"it must give one reference impedance, or one for each of its {ports} ports")
        ohms = np.broadcast_to(np.array(given, dtype=complex), (frequencies, ports))
    if not (np.isfinite(ohms).all() and (ohms.real > 0).all()):
        raise TouchstoneError(f"its reference impedance {ohms.real.min():g} ohm must be finite and above zero")
    return ohms


def _from_immittances(values: Matrices, port_ohms: Matrices, contents: Contents, reference_ohm: float) -> Matrices:
    from skrf.network import y2s, z2s

    # Version 1 normalises Y and Z to the reference. Version 2 gives siemens and ohms.
    normalised = contents.keywords.get("version", "1").startswith("1")
    scale = np.sqrt(port_ohms[:, :, None] * port_ohms[:, None, :]) if normalised else 1.0
    if contents.options.parameter == "z":
        return z2s(values * scale, reference_ohm)
    return y2s(values / scale, reference_ohm)


def _with_blanks_marked(s: Matrices, records: Records) -> tuple[Matrices, NDArray[np.bool_]]:
    measured = np.asarray((np.abs(s) > _AS_GOOD_AS_ZERO).any(axis=0))
    # In dB, "0 0" would be a full reflection and a full transmission at once, so it is a blank too.
    if s.shape[1] > 1:
        measured &= records.pairs.any(axis=(0, 1, 3))
    return np.where(measured, s, 0), measured


def renormalised(
    s: Matrices, measured: NDArray[np.bool_], port_ohms: Matrices, definition: str, reference_ohm: float
) -> tuple[Matrices, str]:
    uniform = (port_ohms == port_ohms[0, 0].real).all()
    origin = f"{port_ohms[0, 0].real:g} ohm" if uniform else "the file's port impedances"
    note = f"renormalised from {origin} to {reference_ohm:g} ohm"
    if len(measured) == 1 or measured.any(axis=0).all():
        return _stepped(s, port_ohms, definition, reference_ohm), note
    # Every new value depends on all the old ones, and a one-way analyser gives only half of them.
    if measured.shape != (2, 2) or not (measured | measured[::-1, ::-1]).all():
        raise TouchstoneError(
            f"it cannot be {note} with some S-parameters missing; measure every one, or at that impedance"
        )
    whole = _stepped(np.where(measured, s, s[:, ::-1, ::-1]), port_ohms, definition, reference_ohm)
    return np.where(measured, whole, 0), f"{note}, taking the part to be symmetric"


def _stepped(s: Matrices, port_ohms: Matrices, definition: str, reference_ohm: float) -> Matrices:
    """Through a step of impedance at each port. `renormalize_s` goes by way of Z, which a series element lacks."""
    from skrf.network import impedance_mismatch, s2s

    from layoutgen.network.response import embedded

    steps = [impedance_mismatch(np.full_like(ohms, reference_ohm), ohms, "traveling") for ohms in port_ohms.T]
    return embedded(s2s(s, port_ohms, "traveling", definition), steps)
