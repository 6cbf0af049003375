"""A small LC low-pass with a resistor, drawn from cells, for the tests of boards with parts."""

import cells

SPEC = """
name = "lc"
circuit = {{ kind = "2-port" }}
passband = {{ from = "50 MHz", to = "400 MHz", return_loss = "10 dB", insertion_loss = "1.5 dB" }}
stopband = {{ from = "1.2 GHz", to = "1.4 GHz", rejection = "12 dB" }}
substrate = {{ laminate = "FR-4", height = "1.6 mm"{substrate} }}
board = {{ fab = "{fab}"{board} }}
"""


def spec_text(fab="jlcpcb", substrate="", board=""):
    return SPEC.format(fab=fab, substrate=substrate, board=board)


def low_pass(spacing=2.0, package="0603", via_gap=300):
    """C1 and C2 go to ground on either side of L1, and R1 lies in the line."""
    whole, feed = cells.Assembly("lc"), cells.feed(2900, 2000)
    pad = cells.PACKAGES[package].pad_width
    start = whole.place("input", feed)
    node = whole.place("node 1", cells.line(pad, 1e3 * spacing), (2000, 0))
    series = whole.join("L1", cells.chip("L1", "L", 18e-9, package), "in", node.ports["out"])
    node = whole.join("node 2", cells.line(pad, 1e3 * spacing), "in", series.ports["out"])
    series = whole.join("R1", cells.chip("R1", "R", 1.0, package), "in", node.ports["out"])
    node = whole.join("node 3", cells.line(pad, 1e3 * spacing), "in", series.ports["out"])
    end = whole.place("output", feed, (node.ports["out"].x, 0))
    for name, x, way in (("C1", 1000, 90), ("C2", end.ports["in"].x + 1000, 270)):
        onto = cells.Port(x, 1450 if way == 90 else -1450, pad, way)
        shunt = whole.join(name, cells.chip(name, "C", 6.8e-12, package), "in", onto)
        lead = whole.join(f"{name} lead", cells.line(pad, via_gap + 400), "in", shunt.ports["out"]).ports["out"]
        whole.place(f"{name} via", cells.via(400, 800), (lead.x, lead.y))
    return whole.finish({"in": start.ports["in"], "out": end.ports["out"]})
