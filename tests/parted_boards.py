"""KiCad boards with parts, as a stranger would draw them, and makers' files."""

import numpy as np
from made_boards import kicad, kicad_zone

FR4 = {"er": "4.4", "height": "0.8mm", "loss_tangent": "0.02", "mask": "0"}


def track(x0, y0, x1, y1, width=1.5, layer="F.Cu"):
    """With square ends. Like all here, it takes y upward."""
    dx, dy = (0, width / 2) if y0 == y1 else (width / 2, 0)
    corners = f"(start {x0 - dx} {-y0 - dy}) (end {x1 + dx} {-y1 + dy})"
    return f'(gr_rect {corners} (stroke (width 0)) (fill solid) (layer "{layer}"))'


def via(x, y, net=1):
    return f'(via (at {x} {-y}) (size 0.8) (drill 0.4) (layers "F.Cu" "B.Cu") (net {net}))'


def chip(reference, value, x, y, angle=0, name="C_0603_1608Metric", more="", layer="F.Cu", nets=(2, 2)):
    pads = "".join(
        f'(pad "{k + 1}" smd roundrect (at {at} 0 {angle}) (size 0.9 0.95) (layers "{layer}") (net {net}))'
        for k, (at, net) in enumerate(zip((-0.775, 0.775), nets, strict=True))
    )
    fields = f'(property "Reference" "{reference}") (property "Value" "{value}")'
    return f'(footprint "{name}" (layer "{layer}") (at {x} {-y} {angle}) {fields} {more} {pads})'


def shunt(reference, value, x, **more):
    """From the line down to a via."""
    return chip(reference, value, x, -1.5, 270, nets=(2, 1), **more) + track(x, -2.3, x, -3.3, 0.8) + via(x, -3.2)


def board(*items):
    return kicad("\n".join([*items, kicad_zone("B.Cu")]))


def in_series(value, reference="C1", *items, **more):
    return board(track(0.3, 0, 14.3, 0), track(15.7, 0, 29.7, 0), chip(reference, value, 15, 0, **more), *items)


def low_pass(c1="3p3", l1="8n2", c2="3.3pF/50V", *items):
    return in_series(l1, "L1", shunt("C1", c1, 12), shunt("C2", c2, 18), *items, name="L_0603_1608Metric")


def makers_file(path, hertz, ohms, how="series", pad_farads=0.0):
    """The textbook S of a lone impedance; in series, between the capacitances of a fixture's pads."""
    z, y = ohms / 50, 2j * np.pi * hertz * pad_farads * 50
    if how == "one port":
        traces = [(z - 1) / (z + 1)]
    else:
        a, b, c = (1 + z * y, z, y * (2 + z * y)) if how == "series" else (1, 0, 1 / z)
        s11, s21 = (b - c) / (2 * a + b + c), 2 / (2 * a + b + c)
        traces = [s11, s21, s21, s11]
    rows = np.column_stack([hertz, *(part for trace in traces for part in (trace.real, trace.imag))])
    np.savetxt(path, rows, header="# Hz S RI R 50", comments="")
    return path
