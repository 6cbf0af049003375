"""A topology's layout once `tune` has moved it off its design."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat

from layoutgen.arrays import Floats
from layoutgen.board import Board, Component
from layoutgen.board.makers_data import MakersData
from layoutgen.fab.grid import grid_length
from layoutgen.network.goal import Goal
from layoutgen.spec.kinds import KINDS_IN_WORDS
from layoutgen.spec.model import Spec
from layoutgen.topologies.copper_rules import CopperRules
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.explanation import Explanation, Passage, Table
from layoutgen.topologies.layout import UNITS, Dimension, Layout
from layoutgen.topologies.record import Record
from layoutgen.topologies.topology import Topology


class _Origin(Record):
    """The design that was first tuned: the frequency that it was for, and its topology's own keys."""

    nominal_hz: float
    design: dict[str, Any]


class _MakersFile(Record):
    """A copy of what was read from it. Each row has a frequency in Hz, a resistance and a reactance."""

    file: str
    rows: tuple[tuple[PositiveFloat, NonNegativeFloat, float], ...] = Field(min_length=2)

    @classmethod
    def of(cls, data: MakersData) -> Self:
        rows = zip(data.frequencies_hz, data.ohms, strict=True)
        return cls(file=data.name, rows=tuple((hertz, ohm.real, ohm.imag) for hertz, ohm in rows))

    def data(self) -> MakersData:
        ohms = {hertz: complex(resistance, reactance) for hertz, resistance, reactance in sorted(self.rows)}
        return MakersData(self.file, tuple(ohms), tuple(ohms.values()))


class _TunedRecord(Record):
    origin: _Origin
    makers_files: dict[str, _MakersFile] = Field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class TunedLayout(Layout):
    """It draws as its `own` layout does. That one's prototype, aims and models no longer hold, so it shows none.

    The parts of `held` stay at those values, as all with a maker's `data` do.
    """

    own: Layout
    origin: _Origin
    data: Mapping[str, MakersData]
    held: Mapping[str, float]

    @classmethod
    def restore(cls, topology: Topology, record: Mapping[str, Any], spec: Spec, goal: Goal) -> Self:
        tuned = _TunedRecord.model_validate(record)
        own = topology.restore({**tuned.origin.design, **record}, spec, goal)
        data = {name: file.data() for name, file in tuned.makers_files.items()}
        held = {name: value for name, value in own.part_values().items() if name in data}
        return cls(spec, goal, own, tuned.origin, data, held)

    @classmethod
    def of(cls, topology: Topology, layout: Layout, spec: Spec, goal: Goal) -> Self:
        """The same copper for another spec, with feeds that suit it. The bounds are that spec's."""
        old, record = layout.spec, layout.record()
        if not isinstance(layout, TunedLayout):
            design = {key: record.pop(key) for key in list(record) if key != "dimensions"}
            record["origin"] = {"nominal_hz": old.nominal_hz, "design": design}
        record |= {"parameters": layout.sizes_mm(), "values": layout.part_values(), "order": layout.order}
        if "dimensions" in record and _feeding(spec) != _feeding(old):
            length = record["dimensions"]["feed_length_mm"] * max(spec.substrate.height / old.substrate.height, 1)
            feeds = {"feed_width_mm": CopperRules.of(spec).feed_width(), "feed_length_mm": grid_length(length)}
            record["dimensions"] = record["dimensions"] | feeds
        return cls.restore(topology, record, spec, goal)

    @cached_property
    def parameters(self) -> dict[str, Dimension]:
        """A topology may reckon the most that a length can be from the frequency of its first design."""
        longer = max(self.origin.nominal_hz / self.spec.nominal_hz, 1)
        own = self.own.parameters
        lengths = {name: one._replace(high=one.high * longer) for name, one in own.items() if one.kind == "length"}
        return {**own, **lengths, **{name: own[name]._replace(low=at, high=at) for name, at in self.held.items()}}

    def with_parts(self, values: Mapping[str, float], data: Mapping[str, MakersData]) -> Self:
        """Held at these values, in ohm, nH or pF. Those with no `data` have the generic model again."""
        kept = {name: each for name, each in self.data.items() if name not in values}
        return replace(self, own=self.own.resized(values), data={**kept, **data}, held={**self.held, **values})

    def with_makers_data(self, board: Board) -> Board:
        """A part whose value was edited in the order's files is another part."""

        def fitted(part: Component) -> Component:
            is_its_file = math.isclose(
                part.value, self.held.get(part.reference, -1) * UNITS[part.kind][1], rel_tol=1e-3
            )
            return replace(part, data=self.data.get(part.reference)) if is_its_file else part

        return replace(board, parts=[*map(fitted, board.parts)]) if self.data else board

    def at(self, values: Floats) -> Self:
        return replace(self, own=self.own.at(values))

    def on_grid(self) -> Self:
        return replace(self, own=self.own.on_grid())

    def drawing(self) -> Drawing:
        return self.own.drawing()

    @property
    def order(self) -> int:
        return self.own.order

    @property
    def style(self) -> str:
        return self.own.style

    @property
    def aims(self) -> Goal:
        return self.own.aims

    def explain(self) -> Explanation:
        own, kind = self.own.explain(), self.spec.filter.kind
        sizes = [[names, f"{mm:.3f}"] for names, mm in self.drawing().critical_widths]
        text = "The dimensions were tuned on field solutions, to the limits alone. They follow no prototype."
        return replace(
            super().explain(),
            response=f"Tuned {KINDS_IN_WORDS.get(kind, kind)}, order {self.order}",
            topology=own.topology,
            passages=[Passage("", text, Table(["width or gap", "size, mm"], sizes))],
            labels=own.labels,
            notes=[note for note in own.notes if "short circuit" in note or "not modelled" in note]
            + [f"{name} is solved from {data.name}, and not as a generic part" for name, data in self.data.items()],
        )

    def record(self) -> dict[str, Any]:
        sizes = {key: value for key, value in self.own.record().items() if key == "dimensions"}
        files = {name: _MakersFile.of(data) for name, data in self.data.items()}
        return sizes | _TunedRecord(origin=self.origin, makers_files=files).model_dump(
            mode="json", exclude_defaults=True
        )


def _feeding(spec: Spec) -> object:
    return spec.substrate.physical(), spec.filter.impedance
