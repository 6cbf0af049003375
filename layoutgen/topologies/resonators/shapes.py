"""What the fab and the substrate leave room for, and the plain formulas for a first layout. In mm."""

import math
from dataclasses import asdict, dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from layoutgen.arrays import Floats
from layoutgen.board import Substrate
from layoutgen.fab.grid import etch_allowance, grid_length, grid_width, whole_um
from layoutgen.fab.vias import via_size
from layoutgen.spec.model import Spec
from layoutgen.topologies.copper_rules import CopperRules
from layoutgen.topologies.resonators.circuit import CoupledLines
from layoutgen.topologies.resonators.loops import TALL, LoopSizes, can_lean
from layoutgen.topologies.resonators.sizes import Form, Sizes
from layoutgen.topologies.resonators.strips import pair_coupling
from layoutgen.topologies.resonators.target import Target
from layoutgen.topologies.resonators.zeros import plain_lean

_WIDEST_GAP = 12  # heights
_TAP_ABOVE_FROM = -0.8  # the zeros' lean, in plain leans, past which the slit alone cannot follow
_HIGH_STOPBAND = 1.4  # in centre frequencies
_NARROWER = (1, 0.6, 0.36, 0.2)  # narrower lines couple more across the same gap, and lose more


@dataclass(frozen=True)
class Bounds:
    """The limits on finished copper, such that the drawn copper keeps the fab's rules too."""

    height_mm: float
    least_gap_mm: float

    @classmethod
    def of(cls, spec: Spec) -> "Bounds":
        rules = CopperRules.of(spec)
        return cls(spec.substrate.height, rules.least_gap)

    @property
    def widest_gap_mm(self) -> float:
        return max(_WIDEST_GAP * self.height_mm, 2 * self.least_gap_mm)

    def ranges(self, size: Sizes) -> tuple[Floats, Floats]:
        """The least and the most of each adjustable size."""
        lengths, gaps = (size.order + 1) // 2, size.order // 2
        feed = self.tap_range(size) if size.tapped else (self.least_gap_mm, self.widest_gap_mm)
        shortest = max(1.5 * size.width_mm, 1.1 * size.feed_width_mm)
        of_loops = []
        if isinstance(size, LoopSizes):
            shortest = max(1.1 * size.width_mm / (0.5 - TALL), (shortest + size.spacing_mm) / TALL)
            of_loops = [(self.least_gap_mm, self.widest_gap_mm), size.slit_range_mm][: 1 + can_lean(size.order)]
        least, most = zip(
            *[(shortest, max(2 * size.lengths_mm[0], 2 * shortest))] * lengths,
            *[(self.least_gap_mm, self.widest_gap_mm)] * gaps,
            feed,
            *of_loops,
            strict=True,
        )
        return np.array(least), np.array(most)

    def tap_range(self, size: Sizes) -> tuple[float, float]:
        """The feed must lie wholly on the resonator's side."""
        half, length = size.feed_width_mm / 2, size.lengths_mm[0]
        if isinstance(size, LoopSizes):
            least, most = 0.005 * length, size.most_tap_mm
        elif size.topology == "edge-coupled":
            least, most = 0.01 * length, 0.47 * length - half
        else:
            least, most = max(half, size.width_mm / 2, size.via_inset_mm) + 0.02, 0.94 * length - half
        return least, max(most, 1.01 * least)


@dataclass(frozen=True)
class Shape:
    """The choices that come before any dimension."""

    topology: Form
    width_mm: float
    tapped: bool


def shapes_of(topology: Form, spec: Spec, circuit: CoupledLines) -> list[Shape]:
    """The widest lines first, which lose the least."""
    rules = CopperRules.of(spec)
    least = rules.etchable
    if topology == "interdigital":
        least = max(least, grid_width(via_size(spec).pad / 1e3 - min(etch_allowance(spec), 0)))
    if pinned := rules.pinned("line", least):
        widths = [pinned]
    else:
        feed = rules.feed_width()
        quarter = math.pi / 2 / float(circuit.line(feed).phase_constant(spec.nominal_hz))
        ohms = 44 if topology == "open-loop" else 55  # a notch is as sharp as the Q allows
        widest = min(rules.width_of(ohms, "a resonator"), quarter / (9 if topology in ("hairpin", "open-loop") else 6))
        # At the very least width, the etch's tolerance is too large a part of it.
        least = max(least, 1.3 * rules.etchable, rules.narrowest)
        widths = [grid_width(max(widest * share, least)) for share in _NARROWER]
    feeds = (True,) if topology == "open-loop" else (True, False)
    shapes = [Shape(topology, width, tapped) for width in dict.fromkeys(widths) for tapped in feeds]
    if topology == "edge-coupled":  # taps would stand it on end, so they come after narrower lines
        shapes.sort(key=lambda shape: (shape.width_mm < widths[:2][-1], shape.tapped))
    return shapes


def headroom(size: Sizes, bounds: Bounds) -> float:
    """By what factor the gap or the tap that is nearest its limit clears it."""
    gaps = size.narrowest_gap_mm / bounds.least_gap_mm
    if not size.tapped:
        return gaps
    least, most = bounds.tap_range(size)
    return min(gaps, size.input_mm / least, most / size.input_mm)


def textbook_size(shape: Shape, target: Target, spec: Spec, circuit: CoupledLines) -> Sizes:
    """Each resonator and each gap taken alone. The sizes may lie outside the `Bounds`.

    Strips with a voltage coupling c give k = 2c / pi between half-wave resonators, and twice that between
    quarter-wave ones. A feed gives Qe = b (Z0 / Zr) / n^2, where b is pi / 2 or pi / 4, and n is its c, or the sine
    of the tap's angle from the voltage null.
    """
    bounds, width, centre = Bounds.of(spec), shape.width_mm, target.band.centre_hz
    line, feed = circuit.line(width), CopperRules.of(spec).feed_width()
    beta, ohms = float(line.phase_constant(centre)), float(line.impedance(centre))
    quarter, slope, reach = math.pi / 2 / beta, math.pi / 2, 1.0
    size = Sizes(shape.topology, width, (1, 1), (1,), feed, grid_length(max(5 * bounds.height_mm, feed, 1.5)), 1)
    if shape.topology == "open-loop":
        return _textbook_loops(size, target, bounds, circuit)
    if shape.topology == "edge-coupled":
        length, null = 2 * (quarter - line.open_end_mm), 0.0
    elif shape.topology == "hairpin":
        # Arms that couple to each other bring the second passband down, so a high stopband needs them well apart.
        high = any(band.stop > _HIGH_STOPBAND * centre for band in spec.stopbands)
        apart = min(6 * bounds.height_mm, quarter / 4.5) if high else min(3 * bounds.height_mm, quarter / 6)
        spacing = grid_length(max(apart, 1.5 * bounds.least_gap_mm))
        bend = spacing / 2 + circuit.corner(width)[0]
        # The arms are in their odd mode, which is the faster.
        odd = 1 + pair_coupling(width, spacing, circuit.substrate) / 3
        length, null = (quarter - bend) * odd - line.open_end_mm + width, width - bend
        size, reach = replace(size, spacing_mm=spacing), max(math.cos(beta * bend), 0.3) ** 2
    else:
        via = via_size(spec)
        drill = max(via.drill / 1e3, min(math.floor(5 * width) / 10, 1.0, math.floor(10 * width - via.ring / 50) / 10))
        size = replace(size, drill_mm=drill, ring_mm=(via.ring + whole_um(-min(etch_allowance(spec), 0)) / 2) / 1e3)
        null = size.via_inset_mm - math.atan(float(circuit.via_reactance(drill, centre)) / ohms) / beta
        length, slope = quarter + null - line.open_end_mm, math.pi / 4
    gaps = [_gap_for(slope * k / reach, width, circuit.substrate) for k in target.couplings.tolist()]
    turns = math.sqrt(slope * circuit.impedance / ohms / target.external_q)
    return replace(
        size,
        lengths_mm=(max(length, width),) * target.order,
        gaps_mm=tuple(gaps),
        tap_mm=max(null + math.asin(min(turns, 1)) / beta, 1e-3) if shape.tapped else None,
        feed_gap_mm=None if shape.tapped else _gap_for(turns / reach, width, circuit.substrate),
    )


def _textbook_loops(size: Sizes, target: Target, bounds: Bounds, circuit: CoupledLines) -> LoopSizes:
    """Two sides couple by their share of a half wave's 2c / pi. Of c, about half is electric and the rest magnetic."""
    width, matrix, band, rows = size.width_mm, target.prototype, target.band, target.order // 2
    line, slit = circuit.line(width), grid_length(max(bounds.height_mm, 1.5 * bounds.least_gap_mm))
    beta, ohms = float(line.phase_constant(band.centre_hz)), float(line.impedance(band.centre_hz))
    length = math.pi / beta - 2 * line.open_end_mm + slit + 4 * (width - circuit.corner(width)[0])

    def gap(coupling: float, reach: float) -> float:
        return _gap_for(abs(coupling) * band.fraction / reach, width, circuit.substrate)

    electric, magnetic = 0.9 * TALL, 2.2 * TALL
    cross, middle = (electric, magnetic) if rows % 2 == 0 else (magnetic, electric)
    gaps = [*(gap(k, 2 * (0.5 - TALL)) for k in matrix.couplings[: rows - 1]), gap(matrix.couplings[rows - 1], middle)]
    tap = math.asin(min(math.sqrt(math.pi / 2 * circuit.impedance / ohms / target.external_q), 1)) / beta
    lean, height = can_lean(target.order) * float(np.sum(1 / target.zeros)) / plain_lean(band), TALL * length
    is_above = lean < _TAP_ABOVE_FROM
    rise = height * (0.5 if is_above else float(np.interp(lean, [-0.4, 1], [0.15, 0.5])))
    row = replace(
        size, lengths_mm=(length,) * target.order, gaps_mm=(*gaps, *gaps[-2::-1]), tap_mm=tap, spacing_mm=slit
    )
    return LoopSizes(
        **asdict(row),
        cross_gap_mm=gap(matrix.cross[rows - 2, rows + 1], cross),
        slit_mm=rise,
        taps_above=is_above,
        end_gap_mm=grid_length(min(16 * bounds.height_mm, 0.35 * length)),
    )


@lru_cache(maxsize=4096)
def _gap_for(coupling: float, width_mm: float, substrate: Substrate) -> float:
    def excess(log_gap: float) -> float:
        return pair_coupling(width_mm, math.exp(log_gap), substrate) - coupling

    least, most = (math.log(heights * substrate.height_mm) for heights in (0.005, 2 * _WIDEST_GAP))
    if excess(least) < 0 or excess(most) > 0:
        return math.exp(least if excess(least) < 0 else most)
    return math.exp(brentq(excess, least, most, xtol=1e-3))


def within(size: Sizes, bounds: Bounds) -> Sizes:
    return size.adjusted(np.clip(size.adjustable, *bounds.ranges(size)))


def unloaded_q(width_mm: float, circuit: CoupledLines, frequency_hz: float) -> float:
    """That of the line's copper and laminate, without radiation or vias."""
    propagation = circuit.line(width_mm).constants(np.array([frequency_hz]))[1][0]
    return float(propagation.imag / max(2 * propagation.real, 1e-9 * propagation.imag))
