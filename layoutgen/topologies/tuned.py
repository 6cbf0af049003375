"""A topology's layout once `tune` has moved it off its design."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from layoutgen.arrays import Floats
from layoutgen.fab.grid import grid_length
from layoutgen.network.goal import Goal
from layoutgen.spec.kinds import KINDS_IN_WORDS
from layoutgen.spec.model import Spec
from layoutgen.topologies.copper_rules import CopperRules
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.explanation import Explanation, Passage, Table
from layoutgen.topologies.layout import Dimension, Layout
from layoutgen.topologies.record import Record
from layoutgen.topologies.topology import Topology


class _Origin(Record):
    """The design that was first tuned: the frequency that it was for, and its topology's own keys."""

    nominal_hz: float
    design: dict[str, Any]


class _TunedRecord(Record):
    origin: _Origin


@dataclass(frozen=True, eq=False)
class TunedLayout(Layout):
    """It draws as its `own` layout does. That one's prototype, aims and models no longer hold, so it shows none."""

    own: Layout
    origin: _Origin

    @classmethod
    def restore(cls, topology: Topology, record: Mapping[str, Any], spec: Spec, goal: Goal) -> Self:
        origin = _TunedRecord.model_validate(record).origin
        return cls(spec, goal, topology.restore({**origin.design, **record}, spec, goal), origin)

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
        return {
            name: one._replace(high=one.high * longer) if one.kind == "length" else one
            for name, one in self.own.parameters.items()
        }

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
            notes=[note for note in own.notes if "short circuit" in note or "not modelled" in note],
        )

    def record(self) -> dict[str, Any]:
        sizes = {key: value for key, value in self.own.record().items() if key == "dimensions"}
        return sizes | {"origin": self.origin.model_dump(mode="json")}


def _feeding(spec: Spec) -> object:
    return spec.substrate.physical(), spec.filter.impedance
