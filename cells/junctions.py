"""Where lines meet: tees, crosses, steps and bends. Sizes are in micrometres."""

import gdstk

from cells.part import TOP_COPPER, Part, Port, cell_name, require_positive, snap, snap_width


def tee(width_in: float, width_out: float, stub_width: float) -> Part:
    """The rectangle where a stub meets a through line, as tall as the wider through arm.

         stub
       +------+
    in |      | out
       +------+
    """
    return _crossing("tee", width_in, width_out, stub_width, {"stub": 1})


def cross(width_in: float, width_out: float, stub_width: float) -> Part:
    """The rectangle where two equal stubs meet a through line.

         stub
       +------+
    in |      | out
       +------+
         stub2
    """
    return _crossing("cross", width_in, width_out, stub_width, {"stub": 1, "stub2": -1})


def step(width_in: float, width_out: float, arm: float) -> Part:
    """A change of width about one centre line, with a length `arm` of each line.

       +--+
    in |  +--+ out
       |  +--+
       +--+
    """
    require_positive(half_width_in=width_in / 2, half_width_out=width_out / 2, arm=arm)
    width_in, width_out, arm = snap_width(width_in), snap_width(width_out), snap(arm)
    cell = gdstk.Cell(cell_name("step", width_in, width_out, arm))
    cell.add(gdstk.rectangle((0, -width_in / 2), (arm, width_in / 2), layer=TOP_COPPER))
    cell.add(gdstk.rectangle((arm, -width_out / 2), (2 * arm, width_out / 2), layer=TOP_COPPER))
    return Part(cell, {"in": Port(0, 0, width_in, 180), "out": Port(2 * arm, 0, width_out, 0)})


def bend(width_in: float, width_out: float, mitre: float = 1.0) -> Part:
    """The corner where two centre lines meet at the origin. `mitre` is the share of its outer sides that is cut off.

     out
    +---+
     \\  | in
       \\+
    """
    require_positive(half_width_in=width_in / 2, half_width_out=width_out / 2)
    if not 0 <= mitre <= 1:
        raise ValueError(f"mitre is {mitre:g}; it must be from 0 to 1")
    width_in, width_out = snap_width(width_in), snap_width(width_out)
    x, y, cut_x, cut_y = width_out / 2, width_in / 2, snap(mitre * width_out), snap(mitre * width_in)
    corners = [(x, -y), (x, y), (-x, y), (-x, cut_y - y), (cut_x - x, -y)]
    cell = gdstk.Cell(cell_name("bend", width_in, width_out, cut_x, cut_y))
    cell.add(gdstk.Polygon(list(dict.fromkeys(corners)), layer=TOP_COPPER))
    return Part(cell, {"in": Port(x, 0, width_in, 0), "out": Port(0, y, width_out, 90)})


def _crossing(kind: str, width_in: float, width_out: float, stub_width: float, stubs: dict[str, int]) -> Part:
    require_positive(half_width_in=width_in / 2, half_width_out=width_out / 2, half_stub_width=stub_width / 2)
    width_in, width_out, stub_width = snap_width(width_in), snap_width(width_out), snap_width(stub_width)
    top = max(width_in, width_out) / 2
    cell = gdstk.Cell(cell_name(kind, width_in, width_out, stub_width))
    cell.add(gdstk.rectangle((0, -top), (stub_width, top), layer=TOP_COPPER))
    ports = {"in": Port(0, 0, width_in, 180), "out": Port(stub_width, 0, width_out, 0)}
    for name, side in stubs.items():
        ports[name] = Port(stub_width / 2, side * top, stub_width, side * 90 % 360)
    return Part(cell, ports)
