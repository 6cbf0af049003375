"""A topology: where the layouts for a spec start."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from layoutgen.errors import InputError
from layoutgen.network.goal import Goal
from layoutgen.spec.model import Spec
from layoutgen.topologies.layout import Layout


@dataclass(frozen=True)
class Margins:
    """Room for the fab's tolerances, which the design keeps beyond its limits.

    Every band may move by `frequency`, as a fraction, either way. The match is `return_loss_db` better than asked.
    For a spec by its limits they are wishes: a design keeps as much of them as it can. `share` is how much of
    the wish these are; above 1, more room than that is welcome.
    """

    frequency: float = 0.0
    return_loss_db: float = 0.0
    share: float = 1.0

    def scaled(self, share: float) -> "Margins":
        return Margins(min(share, 1) * self.frequency, min(share, 1) * self.return_loss_db, share)


class Planned(NamedTuple):
    """A layout that meets its limits on its circuit model, and what it costs in dB of loss."""

    topology: "Topology"
    layout: Layout
    cost_db: float


Planning = Callable[[Spec], Sequence[Planned]]  # the best of each style; with none, it raises `UnbuildableError`


class Topology(ABC):
    """`names` are those that a spec may give it, by the kind of circuit. `family` goes into the record."""

    family: str
    names: Mapping[str, tuple[str, ...]]
    ports = 2
    # Whether `auto` may choose it only for a spec with [parts].
    needs_parts = False
    # Above this order its formulas are too far off, and a layout is tuned like one of the order below.
    highest_plain_order = 99
    # Whether the runners-up show what a further section and a thinner board would buy. Each costs a tuning.
    looks_further = False
    # Whether it can put transmission zeros where a spec asks for them.
    places_zeros = False

    @abstractmethod
    def starts(self, spec: Spec, order: int, margins: Margins) -> Iterable[Layout]:
        """The layouts to choose from, with their starting dimensions. What none can be raises `UnbuildableError`."""

    def assembled(self, spec: Spec, order: int, margins: Margins, plan: Planning) -> Iterable[Layout]:
        """Its starts. One that is made of other circuits has those planned first."""
        return self.starts(spec, order, margins)

    def uses(self, layout: Layout) -> Collection[str]:
        """Those of `SHAPING_KEYS` that a layout of its own has followed. The user is warned of any other."""
        return ()

    def preference(self, spec: Spec) -> float:
        """Those with the highest compete, and the next are tried if all of them fail. At 0 it must be named."""
        return 1.0

    def orders(self, spec: Spec) -> Sequence[int]:
        """Those to try where the spec gives none."""
        return (1,)

    def within_reach(self, spec: Spec, order: int, margins: Margins) -> bool:
        """Whether the ideal response of that order comes near enough to the stopbands to be worth a layout."""
        return True

    def restore(self, record: Mapping[str, Any], spec: Spec, goal: Goal) -> Layout:
        """The layout of a `design.json`."""
        stored, order = record["parameters"] | record.get("values", {}), record["order"]
        for start in self.starts(spec, order, Margins(goal.guard_band)):
            if start.parameters.keys() == stored.keys():
                return start.at(np.array([stored[name] for name in start.parameters]))
        raise InputError(f"the record's parameters are not those of a {self.family} layout")
