"""The coupled-line coupler: a quarter wave of two lines side by side.

1 ===+         +=== 2
  ---#=========#---      fingers, if it needs them
  ---#=========#---
3 ===+         +=== 4

In microstrip the odd mode outruns the even one, which spoils the directivity. Fingers that lie close together put a
capacitance across each end, which slows the odd mode alone.
"""

import math
from collections.abc import Iterable, Mapping
from types import MappingProxyType

from layoutgen.circuit.coupled_lines import GAP_RANGE, coupled_lines, width_and_gap_for
from layoutgen.errors import InputError
from layoutgen.fab.grid import grid_width
from layoutgen.spec.model import Spec
from layoutgen.topologies.dividers.branch_line import WEAKEST_DB
from layoutgen.topologies.dividers.layout import Form, Sketch, Textbook, TrackTopology, coupled_share
from layoutgen.topologies.dividers.tracks import Tracks
from layoutgen.topologies.layout import Dimension


class CoupledLine(TrackTopology):
    family, ports, names = "coupled-line", 4, MappingProxyType({"coupler": ("coupled-line",)})

    def preference(self, spec: Spec) -> float:
        return 1.0 if spec.filter.split_db < WEAKEST_DB else 2.0

    def forms(self, book: Textbook, order: int) -> Iterable[Form]:
        return [{"fingers": 0}, {"fingers": 1}]

    def sketch(self, book: Textbook, order: int, form: Form) -> Sketch:
        share, ohms, centre, rules = coupled_share(book.spec), book.spec.filter.impedance, book.centre_hz, book.rules
        even, widest_gap = ohms * math.sqrt((1 + share) / (1 - share)), GAP_RANGE[1] * book.substrate.height_mm / 2
        try:
            width, gap = width_and_gap_for(even, ohms**2 / even, book.substrate, centre)
        except InputError:
            width, gap = (0.7 * book.feed, rules.least_gap) if share > 0.1 else (book.feed, widest_gap)
        width, gap = max(width, rules.narrowest), min(max(gap, rules.least_gap), widest_gap)
        pair = coupled_lines(width, gap, book.substrate, centre)
        slow, fast = (float(mode.phase_constant(centre)) for mode in (pair.even, pair.odd))
        quarter = math.pi / (slow + fast)
        dimensions = {
            "length": book.length(quarter, book.feed + book.apart / 3),
            "width": Dimension(width, max(0.55 * width, rules.narrowest), 1.3 * width, "width"),
            "gap": Dimension(gap, max(0.4 * gap, rules.least_gap), min(3.5 * gap, widest_gap), "gap"),
        }
        fine = grid_width(rules.etchable + 0.004), grid_width(rules.least_gap + 0.004)
        if form.get("fingers"):
            # Each end takes half of what the odd mode lacks in phase, as a shunt 2C across its impedance.
            farads = (slow - fast) * quarter / (4 * math.pi * centre * ohms**2 / even)
            finger = farads / coupled_lines(*fine, book.substrate, centre).mutual_capacitance
            least = book.feed / 2 + fine[0]
            dimensions["finger"] = Dimension(max(finger, least), least, least + 0.7 * quarter, "length", book.feed)

        def lay(size: Mapping[str, float]) -> Tracks:
            tracks, finger = Tracks(), size.get("finger", 0.0)
            y = tracks.pair("coupled lines", size["width"], size["gap"], 0, size["length"], is_tuned=True)
            outer = max(book.pitch / 2, y + size["width"] + book.feed)
            for side in (1j, -1j):
                for x, way in ((0.0, -1), (size["length"], 1)):
                    end = x + way * (max(finger, book.feed / 2) + book.apart) + side * outer
                    tracks.ports.append(tracks.line("feeds", book.feed, x + side * y, x + side * outer, end))
            for x, way in ((0.0, -1), (size["length"], 1)) if finger else ():
                near = tracks.pair("fingers", *fine, x, x + way * finger, is_tuned=False)
                for side in (1j, -1j):
                    tracks.line("to the fingers", book.feed, x + side * y, x + side * near)
            return tracks

        style = "coupled-line" + ", compensated" * bool(form.get("fingers"))
        return Sketch(style, dimensions, lay, "Lengths run from the centres of the feeds.", 0.8)
