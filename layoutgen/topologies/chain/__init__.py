"""A chain of lines, steps and stubs. Each element draws and models itself, so the two cannot disagree."""

from collections.abc import Sequence
from functools import lru_cache

import cells
from layoutgen.arrays import Complexes
from layoutgen.circuit.netlist import Netlist
from layoutgen.network.response import cascade, s_from_chain
from layoutgen.topologies.chain.elements import Element, Piece
from layoutgen.topologies.chain.lines import Lines, Medium
from layoutgen.topologies.drawing import Drawing


def draw(elements: Sequence[Piece]) -> Drawing:
    assembly, x = cells.Assembly("filter"), 0.0
    for element in elements:
        x = element.place(assembly, x)
    first, last = assembly.placements[0], assembly.placements[-1]
    part = assembly.finish({"in": first.ports["in"], "out": last.ports["out"]})
    widths = [size for element in elements for size in element.widths()]
    return Drawing(part, assembly.placements, widths, [size for element in elements for size in element.gaps()])


def scattering(elements: Sequence[Element], lines: Lines) -> Complexes:
    """Of dispersive lossy lines, open ends, vias, and a star at each junction. No element couples to another."""
    return s_from_chain(_cascaded(tuple(elements), lines))


def wire(elements: Sequence[Piece], medium: Medium, netlist: Netlist) -> list[str]:
    """Add the same model to a netlist, and give the nodes of its ports."""
    lines = medium.on(netlist.frequencies_hz)
    first = last = netlist.node()
    for element in elements:
        last = element.wire(netlist, last, lines)
    return [first, last]


@lru_cache(maxsize=512)
def _cascaded(elements: tuple[Element, ...], lines: Lines) -> Complexes:
    """By halves, since a derivative changes one element and finds the rest here."""
    if len(elements) == 1:
        return elements[0].chain(lines)
    middle = len(elements) // 2
    return cascade(_cascaded(elements[:middle], lines), _cascaded(elements[middle:], lines))
