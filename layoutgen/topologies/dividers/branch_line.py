"""The branch-line coupler: two lines, and branches between them a quarter wave apart.

1 ===#=====#=== 2
     |     |
4 ===#=====#=== 3
"""

import math
from collections.abc import Mapping
from itertools import pairwise
from types import MappingProxyType

from layoutgen.spec.model import Spec
from layoutgen.topologies.dividers.layout import Form, Sketch, Textbook, TrackTopology, coupled_share
from layoutgen.topologies.dividers.tracks import Tracks

WEAKEST_DB = 8.0  # of the split: for more, the branches are too fine and coupled lines lie far enough apart


class BranchLine(TrackTopology):
    family, ports, names = "branch-line", 4, MappingProxyType({"coupler": ("branch-line",)})
    most_sections = 2  # a third would need branches of over 200 ohm

    def preference(self, spec: Spec) -> float:
        return 2.0 if spec.filter.split_db < WEAKEST_DB else 1.0

    def sketch(self, book: Textbook, order: int, form: Form) -> Sketch:
        """These admittances are matched, isolated and split as asked at the centre."""
        angle = math.asin(coupled_share(book.spec))
        widths = book.width("line_width", 1 / math.cos(angle) if order == 1 else 1)
        widths |= book.width("branch_width", math.tan(angle / order))
        widths |= book.width("middle_width", math.sin(angle)) if order == 2 else {}
        line, *branches = widths.values()
        lengths = {
            "line": book.length(book.quarter_wave(line), max(one.high for one in branches) + book.apart / 6),
            "branch": book.length(book.quarter_wave(branches[0]), line.high + book.apart / 6),
        }

        def lay(size: Mapping[str, float]) -> Tracks:
            tracks, half = Tracks(), 1j * size["branch"] / 2
            places = [step * size["line"] for step in range(order + 1)]
            for x in places:
                name = "branch" if x in (0, places[-1]) else "middle"
                tracks.line(f"{name} branch" if order > 1 else name, size[f"{name}_width"], x + half, x - half)
            for start, end in pairwise(places):
                for y in (half, -half):
                    tracks.line("line", size["line_width"], start + y, end + y)
            lacking = (book.pitch - size["branch"]) / 2
            jog = max(lacking + 0.002, 1.5 * book.feed) if lacking > -0.002 else 0
            for x, way, side in ((0.0, -1, 1), (places[-1], 1, 1), (places[-1], 1, -1), (0.0, -1, -1)):
                tracks.ports.append(book.lead_out(tracks, x + side * half, way, side * jog))
            return tracks

        text = "Lengths run between the centres of the tees."
        return Sketch("branch-line", lengths | widths, lay, text, 0.1 if order == 1 else 0.3)
