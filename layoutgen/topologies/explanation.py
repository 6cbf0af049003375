"""What a layout says of a design, as plain data that the report lays out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from layoutgen.network.figures import in_five_figures

NOTHING = "–"


@dataclass(frozen=True)
class Table:
    """Each row begins with its name. The first `words` columns are text, and the rest numbers."""

    head: list[str]
    rows: list[list[str]]
    words: int = 1


@dataclass(frozen=True)
class Rung:
    """One element of a lumped ladder. `values` stand under its name, and `remark` under those, in blue.

    `symbols` lie in series, and each has the kinds of some parts in parallel, such as "CL". Without any, it is
    an inductor in the line, or a capacitor to ground with an inductor if it is `resonant`.
    """

    label: str
    in_series: bool
    resonant: bool
    values: Sequence[str]
    remark: str = ""
    symbols: Sequence[str] = ()


@dataclass(frozen=True)
class LadderDiagram:
    rungs: Sequence[Rung]


@dataclass(frozen=True)
class StarDiagram:
    has_stub: bool


@dataclass(frozen=True)
class Passage:
    """A diagram, some text and a table, any of which may be absent."""

    heading: str = ""
    text: str = ""
    table: Table | None = None
    diagram: LadderDiagram | StarDiagram | None = None


@dataclass(frozen=True)
class Explanation:
    """`response` is such as "Chebyshev low-pass, order 7", and `topology` is the one that was built.

    `dimensions` goes under the board's picture, in which `labels` names some cells, by their placements' labels.
    `passages` make up the section called `title`.
    """

    response: str
    topology: str
    dimensions: Passage
    title: str
    passages: Sequence[Passage] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()


def in_a_table(amount: float, unit: str) -> str:
    """Under a heading in mm, so a part's value brings its own unit."""
    return f"{amount:.3f}" if unit == "mm" else f"{amount:.10g} {unit}"


def gigahertz(hertz: float | None) -> str:
    return NOTHING if hertz is None else in_five_figures(hertz)
