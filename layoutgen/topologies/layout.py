"""A layout: a drawing as a function of named dimensions. Nothing above it knows how one is made."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, NamedTuple, Protocol, Self

import numpy as np

from cells import Part
from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Board
from layoutgen.board.parts import Kind, buyable_range
from layoutgen.circuit.netlist import Netlist
from layoutgen.fab.board import outline_about, outline_mm
from layoutgen.fab.feeds import out_to_the_sides
from layoutgen.fab.grid import GRID_MM, etch_allowance
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit
from layoutgen.network.response import Response
from layoutgen.spec.model import Spec
from layoutgen.spec.parts_table import PartsSpec
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.explanation import Explanation, Passage, Table, in_a_table

Solve = Callable[[Floats], Response]

_MOST_LOSS_DB = 15.0  # in a passband for which the spec sets no limit
Unit = Literal["ohm", "nH", "pF"]
UNITS: dict[Kind, tuple[Unit, float]] = {"R": ("ohm", 1.0), "L": ("nH", 1e-9), "C": ("pF", 1e-12)}
_KINDS: dict[str, Kind] = {unit: kind for kind, (unit, _) in UNITS.items()}


class Dimension(NamedTuple):
    """In mm. The response goes about as the logarithm of `value + offset`, so that is what a search steps in.

    That of a part's value is in the unit that its `kind` names.
    """

    value: float
    low: float
    high: float
    kind: Literal["length", "width", "gap", "position", "ohm", "nH", "pF"] = "length"
    offset: float = 0.0

    @classmethod
    def of_part(cls, kind: Kind, value: float, package: str) -> "Dimension":
        """Within what is sold in that package. `value` is in ohm, nH or pF."""
        unit, scale = UNITS[kind]
        low, high = (float(f"{end / scale:.6g}") for end in buyable_range(kind, package))
        return cls(value, low, high, unit)

    @property
    def is_value(self) -> bool:
        """Of a part. It moves no copper."""
        return self.kind in _KINDS

    @property
    def unit(self) -> str:
        return self.kind if self.is_value else "mm"

    @property
    def sets_the_frequency(self) -> bool:
        """With all of these twice as large, a response lies at about half the frequency."""
        return self.kind in ("length", "nH", "pF")

    def sold(self, parts: PartsSpec) -> list[float]:
        """The values of the series within its bounds, the nearest first. Without any, or for a length, its own."""
        found = parts.values(_KINDS[self.kind], max(self.low, 1e-3), max(self.high, 1e-3)) if self.is_value else []
        return sorted(found, key=lambda value: abs(np.log(value / max(self.value, 1e-3)))) or [self.value]

    def on_grid(self) -> float:
        """Both edges of a centred line must lie on the grid."""
        if self.is_value:
            return self.value
        step = GRID_MM * (2 if self.kind == "width" else 1)
        nearest = step * round(self.value / step)
        return round(nearest + step * (nearest < self.low - 1e-9), 6)


class Residual(Protocol):
    """How far a response is from a layout's own aim, in terms that are nearly linear in its dimensions.

    Linearity ends at errors of about 0.25. A `miss` under 1 is close enough.
    """

    @property
    def errors(self) -> Floats: ...

    @property
    def miss(self) -> float: ...

    @property
    def weights(self) -> Floats:
        """What counts of the errors, as a matrix, where a bound keeps them from vanishing."""

    @property
    def steady_errors(self) -> Floats | None:
        """The errors against an aim that stays put from one response to the next, if there is one."""

    def on_circuit(self, layout: Any) -> Floats:
        """The errors of the circuit model of nearly the same dimensions, but for a constant."""


@dataclass(frozen=True, eq=False)
class Layout(ABC):
    """Only `parameters`, `at` and `drawing` are needed. All else makes a design quicker, better or better explained."""

    spec: Spec
    goal: Goal

    # Whether its circuit model can be fitted to its `ideal` response, as a first tuning.
    follows_ideal: ClassVar[bool] = False

    @property
    @abstractmethod
    def parameters(self) -> Mapping[str, Dimension]: ...

    @abstractmethod
    def at(self, values: Floats) -> Self:
        """With other values of its parameters, in their order."""

    @abstractmethod
    def drawing(self) -> Drawing:
        """The finished copper."""

    @property
    def order(self) -> int:
        return 1

    @property
    def values(self) -> Floats:
        return np.array([dimension.value for dimension in self.parameters.values()])

    def sizes_mm(self) -> dict[str, float]:
        return {name: round(one.value, 6) for name, one in self.parameters.items() if not one.is_value}

    def part_values(self) -> dict[str, float]:
        """In ohm, nH or pF."""
        return {name: round(one.value, 6) for name, one in self.parameters.items() if one.is_value}

    def stated(self) -> dict[str, float]:
        return self.sizes_mm() | self.part_values()

    def resized(self, sizes_mm: Mapping[str, float]) -> Self:
        """With other values of the parameters that are named."""
        return self.at(np.array([sizes_mm.get(name, one.value) for name, one in self.parameters.items()]))

    def on_grid(self) -> Self:
        return self.at(np.array([dimension.on_grid() for dimension in self.parameters.values()]))

    def as_sold(self) -> Self:
        """With each value the nearest of the spec's series. `on_grid` leaves them, as a user may have set them."""
        sold = {name: one.sold(self.spec.chips)[0] for name, one in self.parameters.items() if one.is_value}
        return self.resized(sold) if sold else self

    def renumbered(self, prefix: int) -> Self:
        """With that digit ahead of each part's number, so that it can share a board with another."""
        return self

    def draw(self, etch_mm: float = 0.0) -> Drawing:
        """With every line wider by `etch_mm`."""
        return self.drawing().grown(etch_mm, self.spec.substrate.physical())

    def board(self) -> Board:
        """What is solved for the slopes: the circuit between its reference planes, within any walls."""
        drawing, substrate = self.drawing(), self.spec.substrate.physical()
        walls = outline_about(drawing.part, self.spec) if substrate.walls else None
        return self.with_makers_data(drawing.board(substrate, walls))

    def with_makers_data(self, board: Board) -> Board:
        """A board that was drawn from it, with any files that replace the models of its parts."""
        return board

    def outline_mm(self) -> Floats:
        """The length and width of its whole board."""
        return np.array(outline_mm(self.on_grid().draw(etch_allowance(self.spec)).part, self.spec))

    def fault(self) -> str | None:
        """Why these dimensions cannot go together, though each is within its bounds."""
        return None

    # Models

    def circuit(self, frequencies_hz: Floats) -> Complexes | None:
        """The circuit model's S between the reference planes."""
        return None

    def wire(self, netlist: Netlist) -> list[str]:
        """Add the circuit model to a netlist, and give the nodes of its ports: none, if it has no such model."""
        return []

    def with_junctions(self, density: float | None) -> Self:
        """With its junctions solved into the circuit model: on a mesh of that density, or roughly, for a first look."""
        return self

    def ideal(self, frequencies_hz: Floats) -> dict[str, Response]:
        """The response that it stands for: as "ladder" if that is lumped, or else as "prototype"."""
        return {}

    def models(self, frequencies_hz: Floats) -> dict[str, Response]:
        s = self.circuit(frequencies_hz)
        return self.ideal(frequencies_hz) | (
            {} if s is None else {"circuit": Response(frequencies_hz, s, self.spec.filter.impedance)}
        )

    # Aims

    @property
    def aims(self) -> Goal:
        """The goal, with anything more that a sound design keeps to. A passband that is all loss is well matched."""
        goal, most = self.goal, _MOST_LOSS_DB + 3 * self.spec.filter.by_half_power
        for low, high in self.spec.passing_hz if self.spec.is_filter else ():
            if not any(one.band_hz[0] < high and low < one.band_hz[1] for one in goal.on("insertion loss")):
                goal = goal.with_limit(Limit("insertion loss", "insertion loss", (low, high), most))
        return goal

    def residual(self, solve: Solve, earlier: Any, is_near: bool) -> Residual | None:
        """Of the response that `solve` gives. `earlier` is that of a like layout, which this one `is_near` or not."""
        return None

    def informed(self, residual: Any, is_final: bool) -> Self:
        """With what a residual shows: that of its last field solution, or else an earlier one."""
        return self

    def preferences(self, frequencies_hz: Floats, s: Complexes) -> Floats:
        """What tuning should keep small besides the shortfalls from its limits, in about dB."""
        return np.empty(0)

    def spans_mm(self) -> tuple[float, Floats] | None:
        """If tuning may press it into a box: its length, and its width across each pair of parts that face away."""
        return None

    # Choices

    @property
    def style(self) -> str:
        """In words. Layouts of one style differ alike from their circuit models."""
        return self.spec.filter.topology

    @property
    def is_as_asked(self) -> bool:
        """False for one that only leads to those which the spec asks for."""
        return True

    def tuned_like(self, other: Self) -> Self:
        """A start that is off its formulas as that tuned layout of its style is, if that helps."""
        return self

    def variants(self, is_stuck: bool) -> Iterable[Self]:
        """Other starts of the same order and style that are worth trying, the likeliest first."""
        return ()

    def for_a_junction(self) -> Iterable[Self]:
        """Other starts of the same response that may load a shared port less, outside their passband."""
        return ()

    def folded(self) -> Iterable[Self]:
        """Starts that need less board."""
        return ()

    def drawbacks_db(self, area_mm2: float, response: Response) -> float:
        """What counts against it besides its loss and its margins, as so many dB of loss."""
        return 0.5 * float(np.log2(area_mm2))

    def cause(self, limit: Limit, at_hz: float) -> str | None:
        """Why layouts like this miss that limit there, if physics gives a reason."""
        return None

    # Description

    def textbook(self) -> Self | None:
        """The same design with the dimensions of the plain formulas, if it has such."""
        return None

    def explain(self) -> Explanation:
        sizes = Passage(text="Sizes are those of the finished copper.", table=self.bounds_table(with_values=False))
        return Explanation(self.spec.filter.kind.capitalize(), self.style, sizes, "Design")

    def bounds_table(self, with_values: bool = True) -> Table:
        shown = {name: one for name, one in self.parameters.items() if with_values or not one.is_value}
        rows = [[name, *(in_a_table(x, one.unit) for x in one[:3])] for name, one in shown.items()]
        return Table(["dimension", "size, mm", "least, mm", "most, mm"], rows)

    def traits(self) -> dict[str, Any]:
        """What tells it from other layouts of its topology, for the table of runners-up."""
        return {}

    def record(self) -> dict[str, Any]:
        """What `design.json` says of it besides its parameters."""
        return {}

    def findings(self, measured: Response, expected: Response) -> list[str]:
        """Which of its parts a measurement shows to be off. `expected` is the field solution of the artwork."""
        return []


@dataclass(frozen=True, eq=False)
class DrawnLayout(Layout):
    """`function` takes each dimension by its name, in mm or a value's own unit, and gives the part."""

    function: Callable[..., Part]
    dimensions: Mapping[str, Dimension]

    @property
    def parameters(self) -> Mapping[str, Dimension]:
        return self.dimensions

    def at(self, values: Floats) -> Self:
        moved = zip(self.dimensions.items(), values.tolist(), strict=True)
        return replace(self, dimensions={name: old._replace(value=value) for (name, old), value in moved})

    def drawing(self) -> Drawing:
        drawn = self.function(**{name: dimension.value for name, dimension in self.dimensions.items()})
        widths, gaps = (
            [(name, dimension.value) for name, dimension in self.dimensions.items() if dimension.kind == kind]
            for kind in ("width", "gap")
        )
        return Drawing(
            out_to_the_sides(drawn), (), [("feeds", next(iter(drawn.ports.values())).width / 1e3), *widths], gaps
        )
