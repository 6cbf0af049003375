"""How to take the circuit out of what was handed in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class ReadOptions:
    """Positions are in mm, in the copper's coordinates. What is left at its default is found from the files.

    `layer` holds the circuit and `ground` is the board's layer under it. `ports` are points at or near line
    ends. `crop` is (x0, y0, x1, y1). Gaps up to `heal_mm` wide are closed. `drill` is one drill file or
    several, or "none", in place of any that a board has; their origin lies at `drill_origin`. `cell` is a GDSII
    top cell.
    Loose DXF lines are joined within `join_mm`. `outer` ("edge" or "copper") says what an outline round
    everything is, and `inner` ("hole" or "copper") what a DXF outline inside another is.
    `parts` gives a part, by its reference or by a point on each pad as (x1, y1, x2, y2), a value such as "2.2pF",
    "2.2pF/0603" or "DNP", or a maker's Touchstone file.
    """

    layer: str | None = None
    unit: str | None = None
    ports: Sequence[tuple[float, float]] | None = None
    crop: tuple[float, float, float, float] | None = None
    heal_mm: float = 0.0
    drill: str | Path | Sequence[str | Path] = ()
    drill_origin: tuple[float, float] | None = None
    ground: str | None = None
    cell: str | None = None
    join_mm: float | None = None
    outer: str | None = None
    inner: str | None = None
    parts: Mapping[str | tuple[float, ...], str | Path] = field(default_factory=dict)

    @property
    def drill_files(self) -> list[Path]:
        return [Path(self.drill)] if isinstance(self.drill, str | Path) else [Path(name) for name in self.drill or ()]
