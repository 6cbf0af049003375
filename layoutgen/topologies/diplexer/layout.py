"""Two filters on one tee: port 1 comes from the left, port 2's filter runs up, and port 3's down."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from pydantic import Field
from skrf.network import connect_s

import cells
from layoutgen.arrays import Complexes, Floats
from layoutgen.circuit.junctions import JunctionShape
from layoutgen.circuit.netlist import Netlist
from layoutgen.circuit.star import Star
from layoutgen.fab.feeds import extent_of, ports_in_order
from layoutgen.fab.grid import grid_length
from layoutgen.fab.sides import BOTTOM, TOP
from layoutgen.network.demands import goal_for
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit
from layoutgen.network.response import decibels_down, embedded, s_from_chain
from layoutgen.spec.model import Spec
from layoutgen.topologies import topology_of
from layoutgen.topologies.chain.elements import NO_JUNCTION
from layoutgen.topologies.chain.junctions import stars_of
from layoutgen.topologies.chain.lines import Lines, Medium
from layoutgen.topologies.copper_rules import CopperRules, wavelength_mm
from layoutgen.topologies.diplexer.channels import PORTS, channel_spec
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.explanation import Explanation, Passage
from layoutgen.topologies.layout import Dimension, Layout
from layoutgen.topologies.record import Record
from layoutgen.topologies.topology import Planned, Topology

Channel = tuple[Topology, Layout]
_TRIED_LENGTHS, _TRIED_POINTS = 30, 7  # of each line, and in each passband
_SMALL_BOARD_MM, _PER_DOUBLING_DB = 50.0, 4.0  # of return loss, for lines that make such a board twice as long


class _Tee(Record):
    """`feed_length_mm` is port 1's in the circuit model. A channel that is `flipped` is drawn as its mirror image."""

    feed_width_mm: float = Field(gt=0)
    feed_length_mm: float = Field(gt=0)
    lines_mm: tuple[float, float]
    flipped: tuple[bool, bool] = (False, False)
    star: Star = NO_JUNCTION


class _Channel(Record):
    """`design` is what the filter's own record would be."""

    kind: str
    family: str
    design: dict[str, Any]


class _Sizes(_Tee):
    channels: tuple[_Channel, _Channel]


class _Details(Record):
    dimensions: _Sizes


@dataclass(frozen=True, eq=False)
class DiplexerLayout(Layout):
    """Each filter reflects the other's passband. The line from the tee turns that into an open circuit."""

    tee: _Tee
    channels: Sequence[Channel]

    @classmethod
    def of(cls, spec: Spec, goal: Goal, pair: Sequence[Planned]) -> Self:
        """By way of the record, which gives both filters the same feeds and the diplexer's sweep."""
        feed = CopperRules.of(spec).feed_width()
        tee = _Tee(feed_width_mm=feed, feed_length_mm=feed, lines_mm=(feed, feed))
        channels = [(one.topology, one.layout.renumbered(port)) for port, one in zip(PORTS, pair, strict=True)]
        return cls.restore(cls(spec, goal, tee, channels).record(), spec, goal)

    @classmethod
    def restore(cls, record: Mapping[str, Any], spec: Spec, goal: Goal) -> Self:
        sizes, channels = _Details.model_validate(record).dimensions, []
        for port, stored in zip(PORTS, sizes.channels, strict=True):
            own, topology = channel_spec(spec, port, stored.kind), topology_of(stored.family)
            fed = {"dimensions": stored.design.get("dimensions", {}) | {"feed_width_mm": sizes.feed_width_mm}}
            own_goal = replace(goal_for(own), top_hz=goal.top_hz)
            channels.append((topology, topology.restore(stored.design | fed, own, own_goal)))
        return cls(spec, goal, _Tee.model_validate(sizes.model_dump()), channels)

    def with_best_lines(self, enough_db: float) -> tuple[Self, float, float]:
        """Also the most return loss that any lines give port 1, and what these give less the cost of their length.

        Tuning the filters makes up for some dB, so long lines are taken only where short ones are far worse.
        """
        at_hz = np.concatenate([np.linspace(*band, _TRIED_POINTS) for band in self.goal.passbands_hz]).clip(1e3)
        propagation, admittances = self._lines(at_hz).single(self.tee.feed_width_mm)[1], []
        shares = 0.8 * np.linspace(0, 1, _TRIED_LENGTHS) ** 1.5
        lengths = [one.low + shares * (one.high - one.low) for one in self._line_dimensions.values()]
        for (_, channel), tried in zip(self.channels, lengths, strict=True):
            back = _circuit(channel, at_hz.tobytes())[:, 0, 0] * np.exp(-2 * np.outer(tried, propagation))
            admittances.append((1 - back) / (1 + back))
        both = admittances[0][:, None] + admittances[1]
        match = decibels_down((1 - both) / (1 + both)).min(axis=2)
        merit = np.minimum(match, enough_db) - _PER_DOUBLING_DB * np.log2(1 + np.add.outer(*lengths) / _SMALL_BOARD_MM)
        best = np.unravel_index(merit.argmax(), match.shape)
        lines = tuple(float(tried[k]) for tried, k in zip(lengths, best, strict=True))
        return self._with(lines_mm=lines), float(match.max()), float(merit[best])

    def arranged(self) -> Self:
        """With the bulk of each filter away from port 1, and that port's feed as long as it is drawn."""
        drawings = [channel.on_grid().drawing() for _, channel in self.channels]
        upper, lower = (extent_of(own.part).reaches for own in drawings)
        turned = self._with(flipped=(upper[TOP] > upper[BOTTOM], lower[BOTTOM] > lower[TOP]))
        return turned._with(feed_length_mm=turned._feed_um(drawings) / 1e3)

    @cached_property
    def parameters(self) -> dict[str, Dimension]:
        """A part's value keeps the name of its reference."""
        return self._line_dimensions | {
            name if one.is_value else f"port{port}_{name}": one
            for port, (_, channel) in zip(PORTS, self.channels, strict=True)
            for name, one in channel.parameters.items()
        }

    def at(self, values: Floats) -> Self:
        lines, *own = np.split(values, [2, 2 + len(self.channels[0][1].parameters)])
        moved = [(one, _at(channel, sizes.tobytes())) for (one, channel), sizes in zip(self.channels, own, strict=True)]
        return replace(self._with(lines_mm=tuple(lines.tolist())), channels=moved)

    def on_grid(self) -> Self:
        channels = [(topology, channel.on_grid()) for topology, channel in self.channels]
        return replace(self._with(lines_mm=tuple(map(grid_length, self.tee.lines_mm))), channels=channels)

    def drawing(self) -> Drawing:
        whole, width = cells.Assembly("diplexer"), 1e3 * self.tee.feed_width_mm
        drawings = [channel.drawing() for _, channel in self.channels]
        feed = whole.place("feed 1", cells.feed(width, self._feed_um(drawings)))
        tee = whole.join("tee", cells.tee(width, width, width), "stub", feed.ports["out"])
        ports, widths, gaps = {"1": feed.ports["in"]}, [("feeds", self.tee.feed_width_mm)], []
        arms = sorted((tee.ports["in"], tee.ports["out"]), key=lambda arm: arm.angle)
        for port, arm, own, length, is_flipped in zip(
            PORTS, arms, drawings, self.tee.lines_mm, self.tee.flipped, strict=True
        ):
            end = whole.join(f"line {port}", cells.line(width, 1e3 * length), "in", arm).ports["out"]
            whole.adopt(f"port {port} ", own.placements, (end.x, end.y), end.angle, is_flipped)
            ports[str(port)] = ports_in_order(own.part)[1].moved((end.x, end.y), end.angle, is_flipped)
            widths += [(f"port {port} {label}", mm) for label, mm in own.widths]
            gaps += [(f"port {port} {label}", mm) for label, mm in own.gaps]
        return Drawing(whole.finish(ports), whole.placements, widths, gaps)

    def circuit(self, frequencies_hz: Floats) -> Complexes:
        tee, lines = self.tee, self._lines(frequencies_hz)
        arms = [s_from_chain(lines.chain(tee.feed_width_mm, mm)) for mm in (tee.feed_length_mm, *tee.lines_mm)]
        for k, (_, channel) in enumerate(self.channels, 1):
            arms[k] = connect_s(_circuit(channel, frequencies_hz.tobytes())[:, ::-1, ::-1], 1, arms[k], 0)
        return embedded(tee.star.scattering(lines.frequencies_hz, lines.impedance)[:, [2, 0, 1]][..., [2, 0, 1]], arms)

    def wire(self, netlist: Netlist) -> list[str]:
        tee, spec = self.tee, self.spec
        line = tee.feed_width_mm, tuple(self._lines(netlist.frequencies_hz).single(tee.feed_width_mm)[:2])
        netlist.remark("the tee, and the feed of port 1")
        lower, common = netlist.star(upper := netlist.node(), tee.star)
        ports = [netlist.line(common, None, tee.feed_length_mm, *line)]
        for port, arm, length, (_, channel) in zip(PORTS, (upper, lower), tee.lines_mm, self.channels, strict=True):
            netlist.remark(f"the filter to port {port}")
            first, last = replace(channel, spec=channel.spec.model_copy(update={"substrate": spec.substrate})).wire(
                netlist
            )
            netlist.line(arm, first, length, *line)
            ports.append(last)
        return ports

    def with_junctions(self, density: float | None) -> Self:
        width, channels = self.tee.feed_width_mm, [(one, own.with_junctions(density)) for one, own in self.channels]
        tee = JunctionShape("tee", width, width, width)
        (star,) = stars_of([tee], self.spec.substrate.physical(), self.goal.passbands_hz[-1][1], None)
        return replace(self._with(star=star), channels=channels).arranged()

    @property
    def order(self) -> int:
        return max(channel.order for _, channel in self.channels)

    @property
    def style(self) -> str:
        return " and ".join(f"{channel.style} {channel.spec.filter.kind}" for _, channel in self.channels)

    def cause(self, limit: Limit, at_hz: float) -> str | None:
        return "each filter loads the other's passband" if limit.quantity == "return loss" else None

    def explain(self) -> Explanation:
        own = dict(zip(PORTS, (channel.explain() for _, channel in self.channels), strict=True))
        text = (
            "Sizes are those of the finished copper. line2 and line3 run from the tee to each filter's own feed."
            " Each filter was planned alone, and both were then tuned together, so they follow no prototype."
        )
        return Explanation(
            "Diplexer",
            "+".join(dict.fromkeys(one.topology for one in own.values())),
            Passage(text=text, table=self.bounds_table()),
            "The two filters",
            [
                replace(one.dimensions, heading=f"Port {port}: {one.response}, {one.topology}")
                for port, one in own.items()
            ],
            notes=list(dict.fromkeys(note for one in own.values() for note in one.notes)),
        )

    def record(self) -> dict[str, Any]:
        channels = []
        for topology, own in self.channels:
            design = own.record() | {"order": own.order, "parameters": own.sizes_mm(), "values": own.part_values()}
            channels.append({"kind": own.spec.filter.kind, "family": topology.family, "design": design})
        return {"dimensions": self.tee.model_dump(mode="json") | {"channels": channels}}

    @property
    def _line_dimensions(self) -> dict[str, Dimension]:
        """Each can turn the reflection once round, in the other port's passband."""
        found, least = {}, grid_length(self.spec.substrate.height)
        for port, length, (_, other) in zip(PORTS, self.tee.lines_mm, self.channels[::-1], strict=True):
            wave = wavelength_mm(self.spec, other.spec.passing_hz[0][1])
            found[f"line{port}"] = Dimension(length, least, least + 0.7 * wave, "length", wave / 4)
        return found

    def _feed_um(self, drawings: Sequence[Drawing]) -> float:
        """Port 1's reference plane lies beyond both filters."""
        sides = (BOTTOM if self.tee.flipped[0] else TOP, TOP if self.tee.flipped[1] else BOTTOM)
        reaches = (extent_of(own.part).reaches[side] for own, side in zip(drawings, sides, strict=True))
        return max(*reaches, 2500 * self.tee.feed_width_mm) - 500 * self.tee.feed_width_mm

    def _lines(self, frequencies_hz: Floats) -> Lines:
        return Medium(self.spec.substrate.physical(), self.spec.filter.impedance, self.goal.top_hz).on(frequencies_hz)

    def _with(self, **sizes: object) -> Self:
        return replace(self, tee=self.tee.model_copy(update=sizes))


# A slope moves one filter, and finds the other here.
@lru_cache(maxsize=64)
def _at(channel: Layout, values: bytes) -> Layout:
    return channel.at(np.frombuffer(values))


@lru_cache(maxsize=64)
def _circuit(channel: Layout, frequencies: bytes) -> Complexes:
    s = channel.circuit(np.frombuffer(frequencies))
    assert s is not None
    return s
