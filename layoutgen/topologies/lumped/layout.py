"""What the filters with parts share: a chain of pieces, whose wiring is their circuit model."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Component
from layoutgen.board.parts import Kind
from layoutgen.circuit.netlist import Netlist
from layoutgen.circuit.nodal import Nodal
from layoutgen.errors import InputError
from layoutgen.fab.grid import grid_length
from layoutgen.fab.vias import via_size
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit
from layoutgen.network.response import Response
from layoutgen.spec.kinds import KINDS_IN_WORDS
from layoutgen.spec.model import Spec
from layoutgen.topologies import chain
from layoutgen.topologies.chain.chips import Bank, Ground
from layoutgen.topologies.chain.elements import Feed, Piece
from layoutgen.topologies.chain.lines import Medium
from layoutgen.topologies.copper_rules import CopperRules
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.explanation import Explanation, LadderDiagram, Passage, Rung
from layoutgen.topologies.layout import UNITS, Dimension, Layout
from layoutgen.topologies.lumped.ideal import Ideal
from layoutgen.topologies.record import Record

_ASSEMBLY_DB, _A_PART_DB = 0.5, 0.06  # what soldering anything counts for, and each part


class Sizes(Record):
    """Those that no tuning moves. `strip_width_mm` is that of the printed inductors or resonators."""

    feed_width_mm: float
    feed_length_mm: float
    via_drill_mm: float
    via_pad_mm: float
    strip_width_mm: float = 0.0

    @classmethod
    def of(cls, spec: Spec, strip_width_mm: float = 0.0) -> "Sizes":
        via = via_size(spec)
        return cls(
            feed_width_mm=CopperRules.of(spec).feed_width(),
            feed_length_mm=grid_length(max(spec.substrate.height, 1.0)),
            via_drill_mm=via.drill / 1e3,
            via_pad_mm=via.pad / 1e3,
            strip_width_mm=strip_width_mm,
        )


class Section(Record):
    """`banks` lie in series, and each has the references of parts in parallel. A printed inductor may follow them.

    One to ground lies on a `side` of the line, above (+1) or below. One in the line has none.
    """

    banks: tuple[tuple[str, ...], ...]
    side: int = 0
    is_printed: bool = False
    turns: int = 0


class Details(Record):
    ideal: Ideal
    sections: tuple[Section, ...]
    dimensions: Sizes

    @property
    def references(self) -> list[str]:
        return [name for section in self.sections for bank in section.banks for name in bank]


def kind_of(reference: str) -> Kind:
    return "L" if reference.startswith("L") else "C"


@dataclass(frozen=True, eq=False)
class PartsLayout(Layout):
    """Each part's value is the dimension of its reference."""

    details: Details
    dimensions: Mapping[str, Dimension]

    @classmethod
    def of(cls, spec: Spec, goal: Goal, details: Details, stated: Mapping[str, float]) -> Self:
        """What is not `stated` gets its least."""
        values = {name: Dimension.of_part(kind_of(name), 0, spec.chips.package) for name in details.references}
        bounds = values | cls(spec, goal, details, {})._lengths()
        dimensions = {name: one._replace(value=stated.get(name, one.value or one.low)) for name, one in bounds.items()}
        return cls(spec, goal, details, dimensions)

    @classmethod
    def restore(cls, record: Mapping[str, Any], spec: Spec, goal: Goal) -> Self:
        stated = record["parameters"] | record["values"]
        layout = cls.of(spec, goal, Details.model_validate(record), stated)
        if layout.parameters.keys() != stated.keys():
            raise InputError(f"the record's parameters and values must be {', '.join(layout.parameters)}")
        return layout

    @abstractmethod
    def _lengths(self) -> dict[str, Dimension]:
        """The dimensions of its copper."""

    @abstractmethod
    def _pieces(self) -> list[Piece]:
        """From one feed to the other."""

    @abstractmethod
    def _rungs(self) -> list[Rung]: ...

    @property
    def parameters(self) -> Mapping[str, Dimension]:
        return self.dimensions

    @property
    def order(self) -> int:
        return self.details.ideal.order

    def at(self, values: Floats) -> Self:
        moved = zip(self.dimensions.items(), values.tolist(), strict=True)
        return replace(self, dimensions={name: old._replace(value=value) for (name, old), value in moved})

    def renumbered(self, prefix: int) -> Self:
        new = {name: f"{name[0]}{prefix}{name[1:]}" for name in self.details.references}
        sections = tuple(
            one.model_copy(update={"banks": tuple(tuple(new[name] for name in bank) for bank in one.banks)})
            for one in self.details.sections
        )
        dimensions = {new.get(name, name): one for name, one in self.dimensions.items()}
        return replace(self, details=self.details.model_copy(update={"sections": sections}), dimensions=dimensions)

    def drawing(self) -> Drawing:
        return chain.draw(self._chain())

    def wire(self, netlist: Netlist) -> list[str]:
        spec, feed = self.spec, self.details.dimensions.feed_width_mm
        widths = CopperRules.of(spec).narrowest, max(1.5 * feed, 7.0)
        medium = Medium(spec.substrate.physical(), spec.filter.impedance, self.goal.top_hz, widths)
        return chain.wire(self._chain(), medium, netlist)

    def circuit(self, frequencies_hz: Floats) -> Complexes:
        nodal = Nodal(frequencies_hz)
        return nodal.scattering(self.wire(nodal), self.spec.filter.impedance)

    def ideal(self, frequencies_hz: Floats) -> dict[str, Response]:
        return {"ladder": self.details.ideal.response_at(frequencies_hz, self.spec.filter.impedance)}

    def drawbacks_db(self, area_mm2: float, response: Response) -> float:
        return super().drawbacks_db(area_mm2, response) + _ASSEMBLY_DB + _A_PART_DB * len(self.details.references)

    def cause(self, limit: Limit, at_hz: float) -> str | None:
        """Q limits the loss and a notch's depth. Far above the passband, the parts are no longer what they were."""
        hertz, kind = np.array([self.spec.nominal_hz]), self.spec.filter.kind
        coils = [self._part(name).impedance(hertz)[0] for name in self.details.references if kind_of(name) == "L"]
        if coils and (limit.quantity == "insertion loss" or (limit.quantity == "rejection" and kind == "bandstop")):
            return (
                f"the {self.spec.chips.package} inductors have a Q of about {min(z.imag / z.real for z in coils):.0f}"
            )
        if limit.quantity == "rejection" and at_hz > 3 * self.spec.nominal_hz:
            return "the parts and their vias resonate there"
        return None

    def record(self) -> dict[str, Any]:
        return self.details.model_dump(mode="json")

    def _explained(self, topology: str, sizes: str, circuit: str) -> Explanation:
        spec, ideal, names = self.spec, self.details.ideal, self.details.references
        notes = [
            f"the parts are generic {spec.chips.package} models, so check the Q, tolerance and self-resonance of those"
            " that you buy; a maker's spread of these is not modelled"
        ]
        if sum(kind_of(name) == "L" for name in names) > 1:
            notes.append("coupling between the inductors' windings is not modelled; they lie apart or at right angles")
        return Explanation(
            f"{ideal.response.capitalize()} {KINDS_IN_WORDS[spec.filter.kind]}, order {ideal.order}",
            topology,
            Passage(text=f"Sizes are those of the finished copper. {sizes}", table=self.bounds_table()),
            "Circuit and values",
            [Passage("", circuit, None, LadderDiagram(self._rungs()))],
            notes=notes,
        )

    def _size(self, name: str) -> float:
        return self.dimensions[name].value

    def _part(self, reference: str) -> Component:
        kind = kind_of(reference)
        value = self._size(reference) * UNITS[kind][1]
        return Component(reference, kind, value, self.spec.chips.package, ((0, 0), (0, 0)))

    def _marked(self, references: tuple[str, ...]) -> list[str]:
        return [f"{name} {self._part(name).marking}" for name in references]

    def _bank(self, references: tuple[str, ...], width_mm: float = 0.0) -> Bank:
        return Bank(tuple(map(self._part, references)), width_mm)

    def _ground(self, label: str, width_mm: float, length_mm: float, vias: int) -> Ground:
        sizes = self.details.dimensions
        return Ground(label, width_mm, length_mm, vias, sizes.via_drill_mm, sizes.via_pad_mm)

    def _chain(self) -> list[Piece]:
        feed = self.details.dimensions.feed_width_mm, self.details.dimensions.feed_length_mm
        return [Feed("1", *feed), *self._pieces(), Feed("2", *feed)]
