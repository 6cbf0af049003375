"""Parts as `--part` gives them, and as a result lists them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from layoutgen.artwork.board.mounted import Where
from layoutgen.board import Component
from layoutgen.board.makers_data import MakersData
from layoutgen.network.touchstone.part import read_part

_A_LINE = 6


def given_parts(parts: Mapping[Where, str | Path]) -> dict[Where, str | MakersData]:
    """With the makers' files read."""
    return {where: read_part(Path(said)) if is_a_file(said) else str(said) for where, said in parts.items()}


def is_a_file(said: str | Path) -> bool:
    suffix = Path(str(said)).suffix.lower()
    return isinstance(said, Path) or suffix == ".ts" or (suffix.startswith(".s") and suffix.endswith("p"))


def parts_in_words(parts: Sequence[Component]) -> list[str]:
    named = [
        " ".join(filter(None, [one.reference, one.marking, one.package, f"({one.model})" * (one.model != "generic")]))
        for one in parts
    ]
    lines = [f"parts: {', '.join(named[k : k + _A_LINE])}" for k in range(0, len(named), _A_LINE)]
    generic = [one.reference for one in parts if one.model == "generic"]
    return lines + [f"the parts' models are generic; --part {name}=FILE.s2p takes a maker's" for name in generic[:1]]
