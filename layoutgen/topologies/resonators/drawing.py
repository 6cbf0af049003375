"""A row of resonators as an assembly of library cells. Sizes here are in micrometres.

The resonators stand upright between two feeds. Only an edge-coupled filter with coupled feeds lies along them.
"""

from dataclasses import dataclass

import cells
from cells.coupled import hairpin, open_loop, open_resonator, shorted_resonator
from cells.part import snap, snap_width
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.resonators.loops import LoopSizes
from layoutgen.topologies.resonators.sizes import Sizes


@dataclass(frozen=True)
class _Strip:
    """A resonator or a feed's strip. From `foot` it runs `up` (1) or down (-1)."""

    label: str
    x: float
    foot: float
    length: float
    up: int = 1

    def at(self, distance: float) -> float:
        return self.foot + self.up * distance


def draw(size: Sizes) -> Drawing:
    if isinstance(size, LoopSizes):
        return _loops(size)
    strips = _resonators(size)
    if not size.tapped:
        strips = _with_feed_strips(strips, size)
    lying = size.topology == "edge-coupled" and not size.tapped
    first, last = strips[0], strips[-1]
    width, feed_length = snap_width(1e3 * size.width_mm), snap(1e3 * size.feed_length_mm)
    # Where the feeds meet the copper, as x and y in the finished drawing, but for its origin.
    if lying:
        start, end = (first.foot, -first.x), (last.at(last.length), -last.x)
    else:
        right = last.x + width / 2 + (_fold(size) if size.tapped else 0)
        start, end = (first.x - width / 2, _feed_y(first, size, -1)), (right, _feed_y(last, size, 1))
    left = start[0] - feed_length

    assembly = cells.Assembly("filter")
    feed = cells.feed(1e3 * size.feed_width_mm, feed_length)
    port_in = assembly.place("feed 1", feed).ports["in"]
    for strip in strips:
        x, y = (strip.foot, -strip.x) if lying else (strip.x, strip.foot)
        part = _part(strip, size)
        assembly.place(strip.label, part, (x - left, y - start[1]), 270 if lying else 0, flip=strip.up < 0)
    port_out = assembly.place("feed 2", feed, (end[0] - left, end[1] - start[1])).ports["out"]
    return _finished(assembly, port_in, port_out, size, [("feed gap", size.input_mm)] * (not size.tapped))


def _loops(size: LoopSizes) -> Drawing:
    """Each loop of the right column lies one gap from its image, so that an odd gap stays on the grid."""
    loops, width, assembly = list(size.loops(digits=3)), snap_width(1e3 * size.width_mm), cells.Assembly("filter")
    outermost = min(min(loop.back, loop.face) for loop in loops)
    lead = snap(1e3 * (size.feed_length_mm + loops[0].back - outermost))
    feed, mirror = cells.feed(1e3 * size.feed_width_mm, lead), lead + width / 2 - 1e3 * loops[0].back
    port_in, backs = assembly.place("feed 1", feed).ports["in"], []
    for row, loop in enumerate(loops):
        span, height = snap(1e3 * abs(loop.face - loop.back)), snap(1e3 * (loop.top - loop.foot))
        part = open_loop(width, span, height, 1e3 * size.spacing_mm, 1e3 * (loop.slit - loop.foot))
        left, y = snap(mirror + 1e3 * loop.back), snap(1e3 * loop.foot) - snap(1e3 * size.feed_y_mm)
        backs.append(left + snap(-2e3 * loop.back))
        for number, x, faces_left in ((row + 1, left, row % 2), (size.order - row, backs[-1], 1 - row % 2)):
            assembly.place(f"resonator {number}", part, (x, y), 180 * faces_left, flip=bool(faces_left))
    port_out = assembly.place("feed 2", feed, (backs[0] + width / 2, 0)).ports["out"]
    return _finished(assembly, port_in, port_out, size, [("cross gap", size.cross_gap_mm), ("slits", size.spacing_mm)])


def _finished(
    assembly: cells.Assembly, port_in: cells.Port, port_out: cells.Port, size: Sizes, gaps: list[tuple[str, float]]
) -> Drawing:
    part = assembly.finish({"in": port_in, "out": port_out})
    gaps += [(f"gap {number}-{number + 1}", gap) for number, gap in enumerate(size.gaps_mm, 1)]
    return Drawing(part, assembly.placements, [("feed", size.feed_width_mm), ("resonators", size.width_mm)], gaps)


def _fold(size: Sizes) -> float:
    """From a resonator's left arm to its right."""
    return snap_width(1e3 * size.width_mm) + snap(1e3 * size.spacing_mm) if size.topology == "hairpin" else 0.0


def _resonators(size: Sizes) -> list[_Strip]:
    width, x, foot, strips = snap_width(1e3 * size.width_mm), 0.0, 0.0, []
    overlaps = [snap(1e3 * overlap) for overlap in size.overlaps_mm().round(6).tolist()]
    for index, (length_mm, gap_mm) in enumerate(zip(size.lengths_mm, (*size.gaps_mm, 0), strict=True)):
        label, length = f"resonator {index + 1}", snap(1e3 * length_mm)
        if size.topology == "edge-coupled":
            strips.append(_Strip(label, x, foot, length))
            foot += length - [*overlaps, 0][index]
        else:
            up = -1 if index % 2 else 1
            strips.append(_Strip(label, x, -up * snap(length / 2), length, up))
        x += _fold(size) + width + snap(1e3 * gap_mm)
    return strips


def _with_feed_strips(strips: list[_Strip], size: Sizes) -> list[_Strip]:
    first, last = strips[0], strips[-1]
    pitch = snap_width(1e3 * size.width_mm) + snap(1e3 * size.input_mm)
    left, right = first.x - pitch, last.x + _fold(size) + pitch
    if size.topology == "edge-coupled":
        lead, half = snap(1e3 * size.lead_mm), snap(first.length / 2)
        ends = (left, first.foot - lead, half + lead, 1), (right, last.at(last.length) - half, half + lead, 1)
    else:
        ends = (left, first.foot, first.length, first.up), (right, last.foot, last.length, last.up)
    return [_Strip("feed strip 1", *ends[0]), *strips, _Strip("feed strip 2", *ends[1])]


def _feed_y(strip: _Strip, size: Sizes, outward: int) -> float:
    if not size.tapped:  # flush with the end that lies beside the resonator's open one
        return strip.at(strip.length - snap_width(1e3 * size.feed_width_mm) / 2)
    if size.topology != "edge-coupled":
        return strip.at(snap(1e3 * size.input_mm))
    from_free_end = snap(strip.length / 2) - snap(1e3 * size.input_mm)
    return strip.at(from_free_end if outward < 0 else strip.length - from_free_end)


def _part(strip: _Strip, size: Sizes) -> cells.Part:
    width, length = 1e3 * size.width_mm, strip.length
    if strip.label.startswith("feed") or size.topology == "edge-coupled":
        return open_resonator(width, length)
    if size.topology == "hairpin":
        return hairpin(width, length, 1e3 * size.spacing_mm)
    return shorted_resonator(width, length, 1e3 * size.drill_mm, 1e3 * size.ring_mm)
