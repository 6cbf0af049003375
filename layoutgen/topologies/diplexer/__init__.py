"""Diplexers: any two of our filters on one tee. Each is planned alone, and the pairs that suit each other together."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from layoutgen.errors import InputError, UnbuildableError
from layoutgen.network.demands import goal_for
from layoutgen.network.goal import Goal
from layoutgen.spec.kinds import FILTERS
from layoutgen.spec.kinds import TOPOLOGIES as NAMES
from layoutgen.spec.model import Spec
from layoutgen.topologies.copper_rules import require_a_thin_substrate
from layoutgen.topologies.diplexer.channels import PORTS, channel_spec, suits
from layoutgen.topologies.diplexer.layout import DiplexerLayout
from layoutgen.topologies.layout import Layout
from layoutgen.topologies.topology import Margins, Planned, Planning, Topology

# By how much a channel alone is to beat the return loss and the rejection, in dB, at each try.
_IN_HAND = ((2.0, 0.0), (5.0, 10.0))
_MOST_PAIRS = 3
_HOPELESS_MATCH_DB = 1.5  # before they are tuned together
_PER_DB_OF_MISMATCH = 0.6  # in dB of loss


class Diplexer(Topology):
    """Its `orders` count the tries, since each channel finds an order of its own."""

    family, ports = "diplexer", 3
    names: Mapping[str, tuple[str, ...]] = {"diplexer": (*NAMES["diplexer"], "auto")}

    def orders(self, spec: Spec) -> Sequence[int]:
        return range(1, len(_IN_HAND) + 1)

    def starts(self, spec: Spec, order: int, margins: Margins) -> Iterator[Layout]:
        yield from ()

    def assembled(self, spec: Spec, order: int, margins: Margins, plan: Planning) -> Iterator[Layout]:
        require_a_thin_substrate(spec, spec.edges_hz[-1])
        goal, pairs = goal_for(spec), []
        for in_hand in _IN_HAND[: 1 if spec.filter.order else order]:  # what an easier try lacks, a harder one does too
            kinds = {port: _kinds_of(spec, port, in_hand) for port in PORTS}
            choices = [_choices(port, specs, plan) for port, specs in kinds.items()]
        for pair in product(*choices):
            start = DiplexerLayout.of(spec, goal, pair)
            layout, match_db, merit_db = start.with_best_lines(goal.match_db + margins.return_loss_db)
            if match_db > _HOPELESS_MATCH_DB:
                pairs.append((sum(one.cost_db for one in pair) - _PER_DB_OF_MISMATCH * merit_db, layout))
        if not pairs:
            raise UnbuildableError(
                f"each pair of filters that was found, such as a {layout.style}, shorts the tee somewhere in a"
                " passband, whatever the lines between them; shorted stubs do so at low frequencies"
            )
        yield from (layout.arranged() for _, layout in sorted(pairs, key=lambda pair: pair[0])[:_MOST_PAIRS])

    def uses(self, layout: Layout) -> Collection[str]:
        assert isinstance(layout, DiplexerLayout)
        return {key for topology, channel in layout.channels for key in topology.uses(channel)}

    def restore(self, record: Mapping[str, Any], spec: Spec, goal: Goal) -> DiplexerLayout:
        return DiplexerLayout.restore(record, spec, goal)


def _kinds_of(spec: Spec, port: int, in_hand: tuple[float, float]) -> list[Spec]:
    """As each kind of filter that can have that port's bands. Those that suit them come first."""
    specs = []
    for kind in FILTERS:
        with suppress(InputError):
            specs.append(channel_spec(spec, port, kind, *in_hand))
    if not specs:
        raise InputError(
            f"no filter of topology {spec.filter.topology} has the bands of port {port}; use topology auto, and let"
            " each port pass one band, or two with the other port's between them"
        )
    return sorted(specs, key=lambda own: not suits(own))


def _choices(port: int, specs: list[Spec], plan: Planning) -> list[Planned]:
    found, reasons = list[Planned](), list[str]()
    for own in specs:
        try:
            found += plan(own) if suits(own) or not found else []
        except (InputError, UnbuildableError) as obstacle:
            reasons.append(f"as a {own.filter.kind}, {obstacle}")
    if not found:
        raise UnbuildableError(f"no filter was found for port {port}: {reasons[0]}")
    return found


TOPOLOGIES = [Diplexer()]
