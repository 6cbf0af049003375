"""What the dividers and couplers share. Each gives its textbook dimensions, and lays its tracks from them."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.circuit.microstrip import impedance_of, microstrip
from layoutgen.circuit.star import Star
from layoutgen.errors import InputError, UnbuildableError
from layoutgen.fab.floorplan import cable_pitch_um
from layoutgen.fab.grid import etch_allowance, grid_length
from layoutgen.fab.launch import plan_launch
from layoutgen.network.demands import goal_for
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit
from layoutgen.network.response import Response
from layoutgen.spec.model import Spec
from layoutgen.topologies.chain.junctions import stars_of
from layoutgen.topologies.chain.lines import Medium
from layoutgen.topologies.copper_rules import CopperRules, require_a_thin_substrate
from layoutgen.topologies.dividers.circuit import scattering
from layoutgen.topologies.dividers.tracks import Tracks
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.explanation import Explanation, Passage, Table, gigahertz
from layoutgen.topologies.layout import Dimension, Layout
from layoutgen.topologies.record import Record
from layoutgen.topologies.topology import Margins, Topology

Form = Mapping[str, int | str]
_NULL_WEIGHT, _WINDOW_WEIGHT = 12.0, 1.5  # of the wish to lie in the middle of the band, against a dB of shortfall
_USUAL_DIRECTIVITY_DB = 15.0


class Textbook:
    """The sizes that a spec gives to lines, in mm. `apart` is the clearance at which they hardly couple."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self.rules, self.substrate = spec, CopperRules.of(spec), spec.substrate.physical()
        self.band_hz = spec.edges_hz[0], spec.edges_hz[-1]
        self.centre_hz, self.apart = sum(self.band_hz) / 2, grid_length(3 * spec.substrate.height)
        self.feed = self.rules.feed_width()
        self.pitch = cable_pitch_um(plan_launch(spec, self.feed + etch_allowance(spec)), spec) / 1e3
        self.ohms: dict[str, float] = {}

    def width(self, name: str, admittance: float) -> dict[str, Dimension]:
        """Of a line with that many times the ports' admittance, or the nearest that can be etched."""
        self.ohms[name], least = self.spec.filter.impedance / admittance, self.rules.narrowest
        is_too_fine = self.ohms[name] > impedance_of(least, self.substrate, self.centre_hz)
        mm = least if is_too_fine else self.rules.width_of(self.ohms[name], name, self.centre_hz)
        return {name: Dimension(mm, max(0.4 * mm, least), 1.35 * mm + self.apart / 6, "width", self.apart / 3)}

    def quarter_wave(self, width: Dimension) -> float:
        return (
            math.pi
            / 2
            / float(microstrip(width.value, self.substrate, 2 * self.centre_hz).phase_constant(self.centre_hz))
        )

    def length(self, mm: float, least: float, offset: float = 0.0) -> Dimension:
        """`offset` is the rest of the line that it is a part of. Under the `least`, the copper runs together."""
        if least > mm + 0.1 * (mm + offset):
            raise UnbuildableError(
                f"at {self.centre_hz / 1e9:.3g} GHz the lines are about as wide as they are long, and run together;"
                " use a thinner substrate"
            )
        return Dimension(
            max(mm, least), max(mm - 0.4 * (mm + offset), least), mm + 0.5 * (mm + offset), "length", offset
        )

    def skew(self) -> Dimension:
        """How far a pair of ports lies to one side, which makes one feed longer than the other. It starts halfway."""
        return Dimension(self.feed, self.feed / 50, 2 * self.feed, "position", 10 * self.feed)

    def lead_out(self, tracks: Tracks, start: complex, way: int, jog: float) -> complex:
        """A feed that leaves along x, and steps aside by `jog` to make room for its connector. Gives its port."""
        turn = start + way * (self.feed + self.apart)
        points = (start, turn, turn + 1j * jog) if jog else (start,)
        return tracks.line("feeds", self.feed, *points, turn + 1j * jog + way * (self.feed / 2 + self.apart))


class Sketch(NamedTuple):
    """`lay` takes the dimensions by their names. `text` says what they measure.

    `usual_band` is about the fraction of band over which it keeps 20 dB of match, or its coupling within a dB.
    """

    style: str
    dimensions: dict[str, Dimension]
    lay: Callable[[Mapping[str, float]], Tracks]
    text: str
    usual_band: float = math.inf


class _Details(Record):
    form: dict[str, int | str]
    stars: tuple[Star, ...] = ()


@dataclass(frozen=True, eq=False)
class TrackLayout(Layout):
    sections: int
    form: Form
    book: Textbook
    sketch: Sketch
    sizes: tuple[float, ...]
    stars: tuple[Star, ...] = ()

    @cached_property
    def parameters(self) -> dict[str, Dimension]:
        plain = self.sketch.dimensions.items()
        return {name: one._replace(value=size) for (name, one), size in zip(plain, self.sizes, strict=True)}

    def at(self, values: Floats) -> Self:
        return replace(self, sizes=tuple(values.tolist()))

    def drawing(self) -> Drawing:
        return self.on_grid()._tracks.drawing(self.spec.filter.kind, self.book.rules.narrowest)

    @property
    def order(self) -> int:
        return self.sections

    @property
    def style(self) -> str:
        return self.sketch.style

    def circuit(self, frequencies_hz: Floats) -> Complexes:
        return scattering(self._tracks, self.stars, self._medium.on(frequencies_hz))

    def with_junctions(self, density: float | None) -> Self:
        shapes = (joint.tee for joint in self._tracks.tees.values())
        return replace(self, stars=tuple(stars_of(shapes, self.book.substrate, self.book.centre_hz, density)))

    def textbook(self) -> Self:
        return self.at(np.array([one.value for one in self.sketch.dimensions.values()])).on_grid()

    def preferences(self, frequencies_hz: Floats, s: Complexes) -> Floats:
        """Every null as deep as it goes, and every window's middle, whatever the limits leave room for."""
        points = np.flatnonzero(
            sum((frequencies_hz >= low) & (frequencies_hz <= high) for low, high in self.goal.passbands_hz)
        )
        sizes = np.abs(s[points])
        if self.spec.filter.kind == "coupler":
            nulls = [*(sizes[:, port, port] for port in range(4)), sizes[:, 3, 0] / sizes[:, 2, 0]]
        else:
            nulls = [sizes[:, 0, 0], *sizes[:, 1:, 1:].reshape(len(points), -1).T]
        parts = [_NULL_WEIGHT * np.ravel(nulls) / math.sqrt(np.size(nulls))]
        for limit in (limit for limit in self.goal.limits if limit.is_window and not limit.path):
            errors = limit.values(limit.readings(frequencies_hz, s, points)).ravel()
            parts.append(_WINDOW_WEIGHT * errors / limit.bound_db / math.sqrt(len(errors)))
        return np.concatenate(parts)

    def drawbacks_db(self, area_mm2: float, response: Response) -> float:
        """The plainest form wins, unless it is a coupler that tells the two directions apart only poorly."""
        drawbacks = super().drawbacks_db(area_mm2, response) + 0.2 * sum(value != 0 for value in self.form.values())
        if not self.goal.on("directivity") and (level := self.goal.least_db("directivity", response)) is not None:
            drawbacks += 0.2 * max(_USUAL_DIRECTIVITY_DB - level, 0)
        return drawbacks

    def cause(self, limit: Limit, at_hz: float) -> str | None:
        band = (self.book.band_hz[1] - self.book.band_hz[0]) / self.book.centre_hz
        if band <= self.sketch.usual_band or limit.quantity == "insertion loss":
            return None
        return (
            f"the band is {100 * band:.0f} % wide, and such a coupler covers about {100 * self.sketch.usual_band:.0f} %"
        )

    def explain(self) -> Explanation:
        wanted, plain = self.spec.filter, self.sketch.dimensions
        rows = [
            [name, f"{ohms:.1f}", *(f"{one[name].value:.3f}" for one in (plain, self.parameters))]
            for name, ohms in self.book.ohms.items()
        ]
        text = (
            f"The textbook's lines are quarter waves at {gigahertz(self.book.centre_hz)} that meet at points. Real tees"
            " shorten them and load them, so the lengths and widths were corrected."
        )
        table = Table(["line", "textbook impedance, Ω", "textbook width, mm", "width, mm"], rows)
        if wanted.kind == "coupler":
            title = f"{wanted.coupling or 3:g} dB coupler"
        else:
            title = f"{self.spec.port_count - 1}-way divider" + f", split by {wanted.split_db:g} dB" * bool(
                wanted.split
            )
        sizes = super().explain().dimensions
        return Explanation(
            title + f", {self.order} sections" * (self.order > 1),
            self.style.partition(",")[0],
            replace(sizes, text=f"{sizes.text} {self.sketch.text}"),
            "Textbook and correction",
            [Passage("", text, table if rows else None)],
        )

    def record(self) -> dict[str, Any]:
        return {"form": dict(self.form), "stars": [*map(asdict, self.stars)]}

    @cached_property
    def _tracks(self) -> Tracks:
        return self.sketch.lay(dict(zip(self.sketch.dimensions, self.sizes, strict=True)))

    @property
    def _medium(self) -> Medium:
        book, plain = self.book, self.sketch.dimensions
        widest = max(book.feed, 2.0, *(one.high for one in plain.values() if one.kind == "width"))
        pair = [plain[name][1:3] for name in ("width", "gap")] if "gap" in plain else []
        return Medium(
            book.substrate, self.spec.filter.impedance, self.goal.top_hz, (book.rules.etchable, widest), *pair
        )


class TrackTopology(Topology):
    most_sections = 1

    def orders(self, spec: Spec) -> Sequence[int]:
        return range(1, self.most_sections + 1)

    def forms(self, book: Textbook, order: int) -> Iterable[Form]:
        """Each that is worth a `sketch`, the plainest first. It goes into the record."""
        return [{}]

    @abstractmethod
    def sketch(self, book: Textbook, order: int, form: Form) -> Sketch: ...

    def starts(self, spec: Spec, order: int, margins: Margins) -> Iterator[TrackLayout]:
        if order > (most := self.most_sections):
            has = f"up to {most} sections" if most > 1 else "one section"
            raise UnbuildableError(f"a {self.family} has {has}, and filter.order is {order}; leave it to the design")
        require_a_thin_substrate(spec, spec.edges_hz[-1])
        first, *others = self.forms(Textbook(spec), order)
        yield self._start(spec, goal_for(spec), order, first)
        for form in others:
            with suppress(UnbuildableError):
                yield self._start(spec, goal_for(spec), order, form)

    def restore(self, record: Mapping[str, Any], spec: Spec, goal: Goal) -> TrackLayout:
        details, stored = _Details.model_validate(record), record["parameters"] | record.get("values", {})
        start = self._start(spec, goal, record["order"], details.form)
        if start.parameters.keys() != stored.keys():
            raise InputError(
                f"the layout's dimensions are not those of a {self.family} for this spec; an equal split and an"
                " unequal one each take a design of their own"
            )
        return replace(start.resized(stored), stars=details.stars)

    def _start(self, spec: Spec, goal: Goal, order: int, form: Form) -> TrackLayout:
        sketch = self.sketch(book := Textbook(spec), order, form)
        return TrackLayout(
            spec, goal, order, form, book, sketch, tuple(one.value for one in sketch.dimensions.values())
        )


def coupled_share(spec: Spec) -> float:
    """The voltage that reaches a coupler's port 3."""
    return 1 / math.sqrt(1 + 10 ** (spec.filter.split_db / 10))
