"""Microstrip structures on which the field solvers are compared. Thin lossless copper, in mm."""

import json
import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry import Polygon, box

from layoutgen.board import Board, Port, Substrate, Via

OPENEMS_RESULTS = Path(__file__).parent / "em" / "openems_results"
RO4350B = Substrate(er=3.66, height_mm=0.508)
LINE_WIDTH = 1.1  # 50 ohm on RO4350B


@dataclass(frozen=True)
class StoredResult:
    """`s[frequency, to, from]` in 50 ohm, at the ports' edges."""

    frequencies_hz: np.ndarray
    s: np.ndarray
    edge_cell_mm: float


def openems_results(name: str) -> list[StoredResult]:
    """What `benchmarks/openems_references.py` stored for the structure `name`, coarsest mesh first."""
    results = []
    for path in OPENEMS_RESULTS.glob(f"{name}_*um.json"):
        stored = json.loads(path.read_text(encoding="utf-8"))
        rows = np.array(stored["rows"])
        s = (rows[:, 1::2] + 1j * rows[:, 2::2]).reshape(-1, stored["ports"], stored["ports"])
        results.append(StoredResult(rows[:, 0] * 1e9, s, stored["edge_cell_mm"]))
    if not results:
        raise FileNotFoundError(f"no openEMS result for {name} in {OPENEMS_RESULTS}")
    return sorted(results, key=lambda result: -result.edge_cell_mm)


def reference_filter() -> Board:
    """The corrected Chebyshev low-pass of order 7, with its -3 dB point near 2.18 GHz."""
    feed_length, feed_width, line_width, stub_width = 5.0, 2.4267, 0.4548, 6.1688
    outer_stub, inner_stub, outer_line, inner_line = 7.531, 13.545, 8.265, 8.954
    # From left to right: length along x, lower edge, upper edge.
    half = [
        (feed_length, -feed_width / 2, feed_width / 2),
        (stub_width, -feed_width / 2, outer_stub),
        (outer_line, -line_width / 2, line_width / 2),
        (stub_width, -line_width / 2, inner_stub),
    ]
    pieces, x = [], 0.0
    for length, lower, upper in [*half, (inner_line, -line_width / 2, line_width / 2), *half[::-1]]:
        pieces.append(box(x, lower, x + length, upper))
        x += length
    ports = (Port(0.0, 0.0, feed_width, 180.0), Port(x, 0.0, feed_width, 0.0))
    return Board(shapely.union_all(pieces), Substrate(er=2.2, height_mm=0.7874), ports)


def in_a_row(copies: int) -> Board:
    """That many reference filters, end to end."""
    one = reference_filter()
    first, last = one.ports
    pieces = [affinity.translate(one.copper, number * last.x_mm) for number in range(copies)]
    ports = [first, replace(last, x_mm=copies * last.x_mm)]
    return replace(one, copper=shapely.union_all(pieces, grid_size=1e-6), ports=ports)


def notch() -> Board:
    """The openEMS tutorial's open stub, with its zero near 3.67 GHz."""
    return _on_through_line(box(-0.3, 0, 0.3, 12.3), 10.0, 0.6, Substrate(er=3.66, height_mm=0.254))


def sheen() -> Board:
    """The low-pass of Sheen, Ali, Abouzahra and Kong: -3 dB at 5.59 GHz, zeros near 7.03 and 8.2."""
    bar_width, bar_length, inset, width, feed = 2.54, 20.32, 5.65, 2.413, 5.0
    left_y, right_y = inset + width / 2, bar_length - inset - width / 2
    pieces = [
        box(0, 0, bar_width, bar_length),
        box(-feed, left_y - width / 2, 0, left_y + width / 2),
        box(bar_width, right_y - width / 2, bar_width + feed, right_y + width / 2),
    ]
    ports = (Port(-feed, left_y, width, 180.0), Port(bar_width + feed, right_y, width, 0.0))
    return Board(shapely.union_all(pieces), Substrate(er=2.2, height_mm=0.794), ports)


def mitred_bend() -> Board:
    """A right-angle bend in a 50 ohm line, from the left to the top, with half the corner cut off."""
    arm, half = 4.0, LINE_WIDTH / 2
    outline = [(-arm, -half), (-half, -half), (half, half), (half, arm), (-half, arm), (-half, half)]
    ports = (Port(-arm, 0.0, LINE_WIDTH, 180.0), Port(0.0, arm, LINE_WIDTH, 90.0))
    return Board(Polygon([*outline, (-arm, half)]), RO4350B, ports)


def taper() -> Board:
    """A line that widens to 4 mm and narrows again, with a reflection zero near 8.8 GHz."""
    upper = [(-8.5, LINE_WIDTH / 2), (-6.5, LINE_WIDTH / 2), (-2.5, 2.0)]
    upper += [(-x, y) for x, y in reversed(upper)]
    bulge = Polygon(upper + [(x, -y) for x, y in reversed(upper)])
    return _on_through_line(bulge, 17.0)


def radial_stub() -> Board:
    """A 70 degree sector of radius 5 mm, with its apex on the line's axis: a zero near 7.1 GHz."""
    angles = [math.radians(55 + 70 * step / 28) for step in range(29)]
    sector = Polygon([(0, 0), *((5 * math.cos(angle), 5 * math.sin(angle)) for angle in angles)])
    return _on_through_line(sector, 10.0)


def diagonal_stub() -> Board:
    """An open stub at 45 degrees, 7 mm from the line's axis to its end: a zero near 7.4 GHz."""
    stub = affinity.rotate(box(0, -LINE_WIDTH / 2, 7, LINE_WIDTH / 2), 45, origin=(0, 0))
    return _on_through_line(affinity.translate(stub, -2.0), 12.0)


def tee3() -> Board:
    """A 50 ohm line with a 2.2 mm branch to a third port at the top."""
    through = _on_through_line(box(-1.1, 0, 1.1, 4.0), 8.0)
    return Board(through.copper, RO4350B, (*through.ports, Port(0.0, 4.0, 2.2, 90.0)))


def coupled_neighbour() -> Board:
    """A line 0.2 mm from an unconnected half-wave resonator: a dip near 8 GHz.

    The resonator is bent into a U, because one that lies wholly along the line hardly couples.
    """
    lower = LINE_WIDTH / 2 + 0.2
    resonator = box(-3, lower, 3, lower + 3.5).difference(box(-2.4, lower + 0.6, 2.4, lower + 3.5))
    return _on_through_line(resonator, 10.0)


def interdigital() -> Board:
    """Three tapped quarter-wave resonators, each with one via, that pass about 4.7 to 5.7 GHz."""
    half, pitch, via_inset, tap, end = LINE_WIDTH / 2, LINE_WIDTH + 0.6, 0.55, 2.6, 5.0
    outer_length, inner_top, inner_length = 9.0, 9.0, 8.6
    pieces = [box(-half, inner_top - inner_length, half, inner_top)]
    for side in (-1, 1):
        pieces.append(box(side * pitch - half, 0, side * pitch + half, outer_length))
        pieces.append(box(side * pitch, tap - half, side * end, tap + half))
    vias = (Via(-pitch, via_inset, 0.5), Via(0.0, inner_top - via_inset, 0.5), Via(pitch, via_inset, 0.5))
    ports = (Port(-end, tap, LINE_WIDTH, 180.0), Port(end, tap, LINE_WIDTH, 0.0))
    return Board(shapely.union_all(pieces), RO4350B, ports, vias)


def grounded_coplanar() -> Board:
    """A line 8 mm long and 0.9 wide, 0.2 from grounds that a fence of vias holds down on each side."""
    width, inner, outer = 0.9, 0.65, 2.15
    grounds = box(-4, inner, 4, outer) | box(-4, -outer, 4, -inner)
    vias = [Via(x - 3.5, y, 0.4) for x in range(8) for y in (-1.15, 1.15)]
    return replace(_on_through_line(grounds, 8.0, width), vias=vias)


def _on_through_line(shape: Polygon, length: float, width: float = LINE_WIDTH, substrate: Substrate = RO4350B) -> Board:
    """`shape` with a line along x, centred on the origin, that has a port at each end."""
    line = box(-length / 2, -width / 2, length / 2, width / 2)
    ports = (Port(-length / 2, 0.0, width, 180.0), Port(length / 2, 0.0, width, 0.0))
    return Board(line.union(shape), substrate, ports)
