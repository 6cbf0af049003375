"""What reading someone's artwork gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.board.account import Entry
from layoutgen.artwork.board.mounted import Mounted, Where
from layoutgen.board import Board


@dataclass(frozen=True)
class HandedInCircuit:
    """`facts` say which of a board's layers and figures were read. `left_out` is copper that is not solved.

    `account` has an entry for each file, layer, hole and piece of copper. `facts` and `warnings` word it.
    """

    board: Board
    warnings: list[str]
    open_circuit: bool
    facts: list[str] = field(default_factory=list)
    left_out: MultiPolygon = field(default_factory=MultiPolygon)
    account: list[Entry] = field(default_factory=list)
    connector_pads: list[BaseGeometry] = field(default_factory=list)
    crop: tuple[float, float, float, float] | None = None  # in the copper's coordinates
    other_layers: list[BaseGeometry] = field(default_factory=list)  # their copper, where there are vias
    mounted: dict[str, Mounted] = field(default_factory=dict)  # what is known of each of the board's parts
    given: Mapping[Where, str | Path] = field(default_factory=dict)  # by --part, in the copper's coordinates
