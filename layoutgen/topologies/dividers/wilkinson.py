"""The Wilkinson divider: two arms of quarter-wave sections, with a resistor between them after each.

     +---#---#=== 2
1 ===#   R   R
     +---#---#=== 3

Four ways are three of them. An unequal split has arms of unlike widths, and more sections to bring each to its port.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from types import MappingProxyType

import numpy as np

from cells import PACKAGES
from layoutgen.errors import UnbuildableError
from layoutgen.fab.grid import grid_length
from layoutgen.network.demands import goal_for
from layoutgen.spec.model import Spec
from layoutgen.topologies.dividers.layout import Form, Sketch, Textbook, TrackTopology
from layoutgen.topologies.dividers.tracks import Tracks
from layoutgen.topologies.layout import Dimension, Layout

_LONG_MM, _UNEVEN_DB = 100.0, 4.0
_SMALL_CHIPS_FROM_HZ = 4e9  # above it, an 0603's lands and body are a good part of a section


class Wilkinson(TrackTopology):
    family, ports, names = "wilkinson", 3, MappingProxyType({"divider": ("wilkinson",)})
    most_sections = 8

    def orders(self, spec: Spec) -> Sequence[int]:
        """From what an ideal transformer needs for the match, to one more than it needs for 10 dB to spare."""
        low, high = spec.edges_hz[0], spec.edges_hz[-1]
        ratio, reach = 10 ** (spec.filter.split_db / 20), math.acosh(1 / math.cos(math.pi * low / (low + high)))
        step = math.log(ratio + 1 / ratio) / 2 * 10 ** (goal_for(spec).match_db / 20)
        least, ample = (math.ceil(math.acosh(max(spare * step, 1.001)) / reach) for spare in (0.7, 3.2))
        return range(min(least, self.most_sections), min(ample + 1, self.most_sections) + 1)

    def uses(self, layout: Layout) -> Collection[str]:
        return ("fold",)

    def forms(self, book: Textbook, order: int) -> Iterator[Form]:
        wanted, step = book.spec.filter, book.feed + book.apart
        quarter = book.quarter_wave(book.width("arm", math.sqrt(0.5))["arm"])
        length = quarter * (order * (book.spec.port_count // 2) + (order + 1) // 2 * bool(wanted.split))
        is_long = length > min(_LONG_MM, (book.spec.board.max_length or math.inf) / 3)
        may_fold = quarter > 6 * step and (is_long if wanted.fold == "auto" else wanted.fold)
        folds = [max(round(math.sqrt(quarter / step / 10)), 1)] * bool(may_fold)
        if wanted.fold is True and not folds:
            raise UnbuildableError("the arms are too short to fold; set filter.fold to auto")
        for turns in [0] * (wanted.fold is not True) + folds:
            # One ahead of the tee lowers the weak arm's impedance, and widens the band of a single section.
            for transformer in (0, 1) if wanted.split and order == 1 else (int(wanted.split_db > _UNEVEN_DB),):
                yield {"turns": turns, "transformer": transformer}

    def sketch(self, book: Textbook, order: int, form: Form) -> Sketch:
        spec, turns, is_four = book.spec, int(form.get("turns", 0)), book.spec.port_count == 5
        first = _Stage(book, order, turns, spec.filter.split_db, bool(form.get("transformer")))
        second = _Stage(book, order, turns, 0, False, "outer_") if is_four and spec.filter.split else first
        dimensions = first.dimensions | second.dimensions
        if is_four:
            least = book.feed + book.apart
            dimensions["link"] = Dimension(1.5 * least, least, least + 2 * second.quarter, "position", 2 * book.pitch)

        def lay(size: Mapping[str, float]) -> Tracks:
            tracks, lead = Tracks(), book.feed / 2 + book.apart
            tracks.ports.append(-lead - (size["input"] if first.has_input else 0))
            start = tracks.line("feeds", book.feed, tracks.ports[0], -size["input"] if first.has_input else 0)
            if first.has_input:
                tracks.line("input", size["input_width"], start, 0)
            if not is_four:
                tracks.ports += first.lay(tracks, size, 0, book.pitch / 2, lead)
                return tracks
            spread = max(book.pitch, second.reach(size) + book.apart)
            for middle in first.lay(tracks, size, 0, spread + book.feed * bool(first.split_db), size["link"]):
                tracks.ports += second.lay(tracks, size, middle, book.pitch / 2, lead)
            return tracks

        style = "wilkinson" + ", folded" * bool(turns) + ", with an input transformer" * first.has_input
        return Sketch(style, dimensions, lay, "Sections count from the input, and lengths run between centre lines.")


class _Stage:
    """A two-way divider. In the even mode its arms in parallel are a Chebyshev transformer.

    In the odd mode, the k-th resistor of 2k times the ports' impedance takes an equal share of the power.
    """

    def __init__(
        self, book: Textbook, order: int, turns: int, split_db: float, has_input: bool, prefix: str = ""
    ) -> None:
        self.book, self.order, self.turns, self.split_db, self.has_input = book, order, turns, split_db, has_input
        spec, ratio, self.prefix = book.spec, 10 ** (split_db / 20), prefix
        self.package = "0402" if spec.parts is None and book.band_hz[1] > _SMALL_CHIPS_FROM_HZ else spec.chips.package
        lands = PACKAGES[self.package]
        # The arms lie as far apart as the resistor's lands allow, so that they couple little.
        self.half_gap = max(
            lands.pitch / 2e3, min(book.apart / 2, (lands.pitch + lands.pad_length) / 2e3), book.apart / 4
        )
        self.arms = ("strong_", "weak_") if split_db else ("", "")

        both = _transformer(1, ratio + 1 / ratio, order + has_input, book.band_hz)
        self.dimensions = book.width("input_width", both[0]) if has_input else {}
        if has_input:
            self.dimensions["input"] = book.length(book.quarter_wave(self.dimensions["input_width"]), book.feed)
        shares = (ratio**2 / (1 + ratio**2), 1 / (1 + ratio**2))
        outputs = (order + 1) // 2 * bool(split_db)
        arms = [
            [*share * both[has_input:], *_transformer(end, 1, outputs, book.band_hz)]
            for share, end in zip(shares, (ratio, 1 / ratio), strict=True)
        ]
        sections = [
            book.width(f"{prefix}{self.arms[0]}width{k}", strong) | book.width(f"{prefix}{self.arms[1]}width{k}", weak)
            for k, (strong, weak) in enumerate(zip(*arms, strict=True), 1)
        ]
        widest = max(book.feed, *(one.value for widths in sections for one in widths.values()))
        self.count, self.step = len(sections), grid_length(widest + book.apart)
        for k, widths in enumerate(sections, 1):
            self.quarter = float(np.mean([*map(book.quarter_wave, widths.values())]))
            rest = (self.half_gap + widest / 2) * (k == 1) + (2 * turns + 1) * self.step * bool(turns)
            share = 1 / (2 * turns or 1)
            length = book.length(share * (self.quarter - rest), 1.3 * widest + book.rules.least_gap, share * rest)
            self.dimensions |= {f"{prefix}{'fold' if turns else 'length'}{k}": length} | widths
            if k <= order:
                ohms = k * spec.filter.impedance * (ratio + 1 / ratio)
                self.dimensions[f"{prefix}resistor{k}"] = Dimension(ohms, round(ohms / 4), round(4 * ohms), "ohm")
        self.dimensions |= {"skew": book.skew()} if split_db else {}

    def reach(self, size: Mapping[str, float]) -> float:
        """Of its arms from its axis."""
        folds = (size.get(f"{self.prefix}fold{k}", 0) for k in range(1, self.count + 1))
        return self.half_gap + 2 * self.book.feed + max(folds)

    def lay(self, tracks: Tracks, size: Mapping[str, float], tee: complex, spread: float, lead: float) -> list[complex]:
        """Gives the ends of its outputs, which lie `spread` to each side and `lead` beyond its last section."""
        sections, nodes, ends = range(1, self.count + 1), [], []
        skew = size["skew"] - self.book.feed if self.split_db else 0
        for arm, side in zip(self.arms, (1j, -1j), strict=True):
            widths = [size[f"{self.prefix}{arm}width{k}"] for k in sections]
            points, own = [tee, tee + side * (self.half_gap + max(widths) / 2)], []
            for k, width in zip(sections, widths, strict=True):
                fold = side * size.get(f"{self.prefix}fold{k}", 0)
                for move in [self.step, fold, self.step, -fold] * self.turns:
                    points.append(points[-1] + move)
                end = points[-1] + (self.step if self.turns else size[f"{self.prefix}length{k}"])
                points = [tracks.line(f"{self.prefix}{arm}section {k}".replace("_", " "), width, *points, end)]
                own += points
            y = max(spread + 0.002, abs((end - tee).imag) + max(widths) + self.book.feed + abs(skew))
            corner = complex(end.real, tee.imag + skew) + side * y
            ends.append(tracks.line("feeds", self.book.feed, end, corner, corner + lead))
            nodes.append(own)
        for k, upper, lower in zip(sections[: self.order], *nodes, strict=False):
            tracks.resistor(
                size[f"{self.prefix}resistor{k}"], self.package, complex(upper.real, tee.imag), upper, lower
            )
        return ends


def _transformer(first: float, last: float, sections: int, band_hz: tuple[float, float]) -> np.ndarray:
    """The admittances of quarter waves from one to another, for equal ripples by the theory of small reflections."""
    edge, angles = math.pi * band_hz[0] / sum(band_hz), np.pi * np.arange(sections + 1) / (sections + 1)
    ripples = np.polynomial.Chebyshev.basis(sections)(np.cos(angles) / math.cos(edge))
    steps = np.fft.ifft(ripples * np.exp(-1j * sections * angles)).real
    return np.asarray(first * (last / first) ** (np.cumsum(steps)[:-1] / steps.sum()))
