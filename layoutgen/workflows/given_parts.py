"""Parts as `--part` gives them, and as a result lists them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from layoutgen.artwork.board.mounted import Where
from layoutgen.board import Board, Component
from layoutgen.board.makers_data import MakersData
from layoutgen.network.touchstone.part import read_part
from layoutgen.workflows.read_options import ReadOptions
from layoutgen.workflows.read_result import HandedInCircuit

_A_LINE = 6


def given_parts(parts: Mapping[Where, str | Path]) -> dict[Where, str | MakersData]:
    """With the makers' files read."""
    return {where: read_part(Path(said)) if _is_a_file(said) else str(said) for where, said in parts.items()}


def _is_a_file(said: str | Path) -> bool:
    suffix = Path(str(said)).suffix.lower()
    return isinstance(said, Path) or suffix == ".ts" or (suffix.startswith(".s") and suffix.endswith("p"))


def with_values_of(tuned: Board, came: HandedInCircuit, options: ReadOptions) -> tuple[ReadOptions, list[str]]:
    """The options that read the tuned board, and a warning of the new values that were given by them."""
    given, flags = dict(came.given), []
    for old, new in zip(came.board.parts, tuned.parts, strict=True):
        if old != new and (one := came.mounted[old.reference]).given_as:
            given[one.given_as] = f"{new.marking.replace(' ', '')}/{one.size or 'ideal'}"
            flags.append(f"{one.flag}={given[one.given_as]}")
    said = f"parts that --part gave have new values; fit these, and read the tuned board with {' '.join(flags)}"
    return replace(options, parts=given), [said] * bool(flags)


def parts_in_words(parts: Sequence[Component]) -> list[str]:
    named = [
        " ".join(filter(None, [one.reference, one.marking, one.package, f"({one.model})" * (one.model != "generic")]))
        for one in parts
    ]
    lines = [f"parts: {', '.join(named[k : k + _A_LINE])}" for k in range(0, len(named), _A_LINE)]
    generic = [one.reference for one in parts if one.model == "generic"]
    return lines + [f"the parts' models are generic; --part {name}=FILE.s2p takes a maker's" for name in generic[:1]]
