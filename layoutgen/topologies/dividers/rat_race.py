"""The rat-race, or 180 degree hybrid: a ring of six quarter waves. Port 1 is the sum, and port 4 the difference.

1 ===#-----#=== 2
     |     |
3 ===#     #=== 4
     |_____|
"""

import math
from collections.abc import Mapping
from types import MappingProxyType

from layoutgen.spec.model import Spec
from layoutgen.topologies.dividers.layout import Form, Sketch, Textbook, TrackTopology, coupled_share
from layoutgen.topologies.dividers.tracks import Tracks


class RatRace(TrackTopology):
    family, ports, names = "rat-race", 4, MappingProxyType({"coupler": ("rat-race",)})

    def preference(self, spec: Spec) -> float:
        """Its phases are not those of the other couplers, so it must be asked for."""
        return 0.0

    def sketch(self, book: Textbook, order: int, form: Form) -> Sketch:
        share = coupled_share(book.spec)
        through = math.sqrt(1 - share**2)
        widths = book.width("top_width", through) | book.width("side_width", share) | book.width("loop_width", through)
        top, side, _ = map(book.quarter_wave, widths.values())
        least = max(book.feed, *(one.high for one in widths.values())) + book.apart / 6
        lengths = {"top": book.length(top, least), "side": book.length(side, least)}
        lengths |= {"loop": book.length(top, least, top / 2), "skew": book.skew()}

        def lay(size: Mapping[str, float]) -> Tracks:
            tracks, right, low = Tracks(), size["top"], -1j * size["side"]
            tracks.line("top", size["top_width"], 0, right)
            for x in (0, right):
                tracks.line("sides", size["side_width"], x, x + low)
            bottom = low - 1j * size["loop"]
            tracks.line("loop", size["loop_width"], low, bottom, right + bottom, right + low)
            jog, skew = max((book.pitch - size["side"]) / 2 + 0.002, 2.5 * book.feed), size["skew"] - book.feed
            for y, own in ((0, skew + jog), (low, skew - jog)):
                tracks.ports += [book.lead_out(tracks, x + y, way, own) for x, way in ((0, -1), (right, 1))]
            return tracks

        text = "Lengths run between centre lines. The skew makes the feeds of ports 1 and 2 longer than the others."
        return Sketch("rat-race", lengths | widths, lay, text, 0.3)
