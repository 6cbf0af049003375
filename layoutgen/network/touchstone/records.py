"""Grouping a file's rows of numbers into one matrix for each frequency."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from layoutgen.network.touchstone.syntax import Contents, Row, TouchstoneError, time_not_frequency
from layoutgen.spec.numerals import shown

_NOISE_ROW_LENGTH = 5
_FORWARD_ROW_LENGTH = 5  # frequency, S11 and S21
# Seconds stay below this, and no sweep does: in GHz it is 10 kHz.
_LONGEST_TIME = 1e-5


@dataclass(frozen=True)
class Records:
    """In the file's order and units. `pairs[k, i, j]` are the two numbers of entry i, j.

    With `forward_only`, the file has no S12 and S22, and their pairs are zeros.
    """

    frequencies: NDArray[np.float64]
    pairs: NDArray[np.float64]
    has_noise_data: bool
    forward_only: bool


def count_ports(contents: Contents) -> int:
    if "number of ports" in contents.keywords:
        return _count(contents.keywords, "number of ports")
    return _ports_shown_by(_without_noise_data(_split_at_frequencies(contents.rows)))


def gather(contents: Contents, ports: int) -> Records:
    keywords = contents.keywords
    if "mixed-mode order" in keywords:
        raise TouchstoneError("it holds mixed-mode parameters; export single-ended ones")
    shape = keywords.get("matrix format", "full").lower()
    if shape not in ("full", "lower", "upper"):
        raise TouchstoneError(f"[Matrix Format] {shown(shape)} must be Full, Lower or Upper")

    # Whatever its other columns, such a file is best refused for what it is.
    width = len(contents.rows[0].numbers)
    if width and all(len(row.numbers) == width for row in contents.rows) and "number of ports" not in keywords:
        _check_not_time(np.array([row.numbers[0] for row in contents.rows]))

    if "number of ports" in keywords:
        _check_ports(_count(keywords, "number of ports"), ports)
        entries = ports**2 if shape == "full" else ports * (ports + 1) // 2
        records = _split_by_length(contents.rows, 1 + 2 * entries)
        has_noise_data = "noise data" in keywords
    else:
        shape = "full"
        everything = _split_at_frequencies(contents.rows)
        records = _without_noise_data(everything)
        has_noise_data = len(records) < len(everything)
        _check_ports(_ports_shown_by(records), ports)
    if "number of frequencies" in keywords and _count(keywords, "number of frequencies") != len(records):
        raise TouchstoneError(
            f"it announces {keywords['number of frequencies']} frequencies but holds {len(records)}; export it again"
        )

    table = np.array([record.numbers for record in records])
    _check_not_time(table[:, 0])
    _check_values(table, records, contents.options.number_format)
    forward_only = table.shape[1] == _FORWARD_ROW_LENGTH
    if forward_only:
        if contents.options.parameter != "s":
            raise TouchstoneError("it has five columns, which must be S11 and S21, but its option line does not say S")
        table = np.pad(table, ((0, 0), (0, 4)))
    by_column = forward_only or (ports == 2 and "12_21" not in keywords.get("two-port data order", ""))
    pairs = _as_matrices(table[:, 1:].reshape(len(table), -1, 2), ports, shape)
    return Records(table[:, 0], pairs.swapaxes(1, 2) if by_column else pairs, has_noise_data, forward_only)


def _count(keywords: dict[str, str], name: str) -> int:
    text = keywords[name]
    if not (text.isdecimal() and len(text) < 10):
        raise TouchstoneError(f"[{name.title()}] {shown(text)} must be a whole number")
    return int(text)


def _check_ports(found: int, needed: int) -> None:
    if found != needed:
        raise TouchstoneError(f"it holds a {found}-port, but a {needed}-port (.s{needed}p) is needed")


def _split_by_length(rows: list[Row], length: int) -> list[Row]:
    """Version 2 may break lines anywhere, except that each frequency starts one."""
    records: list[Row] = []
    for row in rows:
        if not records or len(records[-1].numbers) >= length:
            records.append(Row(row.line, []))
        records[-1].numbers.extend(row.numbers)
    _check_lengths(records, length)
    return records


def _split_at_frequencies(rows: list[Row]) -> list[Row]:
    """Values come in pairs, so only a line that starts with a frequency has an odd count."""
    records: list[Row] = []
    for row in rows:
        if not records or len(row.numbers) % 2:
            records.append(Row(row.line, []))
        elif len(records[-1].numbers) == 9 and len(records[0].numbers) == 9 and len(records) > 1:
            _check_lengths([row], 9)  # A two-port's row is whole, so this one has lost a number.
        records[-1].numbers.extend(row.numbers)
    return records


def _without_noise_data(records: list[Row]) -> list[Row]:
    """A two-port's noise rows are shorter, come last, and start again from a lower frequency."""
    end = len(records)
    while end and len(records[end - 1].numbers) == _NOISE_ROW_LENGTH:
        end -= 1
    if 0 < end < len(records) and len(records[0].numbers) == 9:
        highest = max(record.numbers[0] for record in records[:end] if record.numbers)
        if records[end].numbers[0] <= highest:
            return records[:end]
    return records


def _ports_shown_by(records: list[Row]) -> int:
    """The rows are trusted over the extension, since files get renamed."""
    length = Counter(len(record.numbers) for record in records).most_common(1)[0][0]
    ports = 2 if length == _FORWARD_ROW_LENGTH else math.isqrt(length // 2)
    if ports == 0 or length not in (_FORWARD_ROW_LENGTH, 1 + 2 * ports**2):
        raise TouchstoneError(
            f"the data from line {records[0].line} has {length} numbers for a frequency; "
            "there must be 3 for one port, 9 for two (5 for S11 and S21 alone), 19 for three"
        )
    _check_lengths(records, length)
    return ports


def _check_lengths(records: list[Row], length: int) -> None:
    for record in records:
        if len(record.numbers) != length:
            raise TouchstoneError(
                f"the data at line {record.line} has {len(record.numbers)} numbers "
                f"where {length} are needed; the file may be cut short"
            )


def _check_not_time(first_column: NDArray[np.float64]) -> None:
    if len(first_column) < 2 or not np.isfinite(first_column).all():
        return
    if first_column[0] < 0 and (np.diff(first_column) > 0).all():
        raise time_not_frequency(f"it rises from {first_column[0]:g}, which would be a negative frequency")
    if 0 < first_column.max() < _LONGEST_TIME:
        raise time_not_frequency(f"it ends at {first_column.max():g}")


def _check_values(table: NDArray[np.float64], records: list[Row], number_format: str) -> None:
    finite = np.isfinite(table)
    if number_format == "db":
        finite[:, 1::2] |= np.isneginf(table[:, 1::2])  # An exact zero.
    for bad, complaint in (
        (~finite.all(axis=1), "NaN or infinity; every value must be a finite number"),
        (table[:, 0] < 0, "a negative frequency; frequencies must be zero or more"),
        (
            (table[:, 1::2] < 0).any(axis=1) & (number_format == "ma"),
            "a negative magnitude; if the values are not MA, the option line must say RI or DB",
        ),
    ):
        if bad.any():
            raise TouchstoneError(f"the data at line {records[int(bad.argmax())].line} has {complaint}")


def _as_matrices(pairs: NDArray[np.float64], ports: int, shape: str) -> NDArray[np.float64]:
    if shape == "full":
        return pairs.reshape(-1, ports, ports, 2)
    row, column = np.tril_indices(ports) if shape == "lower" else np.triu_indices(ports)
    matrices = np.empty((len(pairs), ports, ports, 2))
    matrices[:, row, column] = matrices[:, column, row] = pairs
    return matrices
