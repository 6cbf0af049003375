"""Small circuits with parts, each as its assembly and its ports."""

import cells


def _to_ground(whole, name, kind, value, package, onto, lead=700):
    pad = cells.PACKAGES[package].pad_width
    shunt = whole.join(name, cells.chip(name, kind, value, package), "in", cells.Port(*onto[:2], pad, onto[2]))
    end = whole.join(f"{name} lead", cells.line(pad, lead), "in", shunt.ports["out"]).ports["out"]
    whole.place(f"{name} via", cells.via(400, 800), (end.x, end.y))


def low_pass(spacing=2.0, package="0603", lead=700):
    """C1 and C2 go to ground on either side of L1, and R1 lies in the line."""
    whole, feed = cells.Assembly("lc"), cells.feed(2900, 2000)
    node = cells.line(cells.PACKAGES[package].pad_width, 1e3 * spacing)
    start, at = whole.place("input", feed), whole.place("node 1", node, (2000, 0)).ports["out"]
    for name, value in (("L1", 18e-9), ("R1", 1.0)):
        series = whole.join(name, cells.chip(name, name[0], value, package), "in", at)
        at = whole.join(f"after {name}", node, "in", series.ports["out"]).ports["out"]
    end = whole.place("output", feed, (at.x, 0))
    _to_ground(whole, "C1", "C", 6.8e-12, package, (1000, 1450, 90), lead)
    _to_ground(whole, "C2", "C", 6.8e-12, package, (at.x + 1000, -1450, 270), lead)
    return whole, {"in": start.ports["in"], "out": end.ports["out"]}


def loaded(package):
    """A combline: three lines, each with a via at one end and a capacitor at the other. The outer two are tapped."""
    whole, feed = cells.Assembly("combline"), cells.feed(1600, 3000)
    start = whole.place("input", feed)
    for index in range(3):
        x = 4000 + 2600 * index
        whole.place(f"line {index}", cells.line(2000, 12000), (x, -4000), 90)
        whole.place(f"via {index}", cells.via(400, 800), (x, -3400))
        _to_ground(whole, f"C{9 + index}", "C", 22e-12 if index % 2 else 0.8e-12, package, (x, 8000, 90))
    return whole, {"in": start.ports["in"], "out": whole.place("output", feed, (10200, 0)).ports["out"]}
