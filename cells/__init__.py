"""Parametric microstrip cells on gdstk, joined port to port. Lengths are in micrometres."""

from cells.assembly import Assembly, Placement
from cells.chip import PACKAGES, chip
from cells.coupled import hairpin, open_loop, open_resonator, shorted_resonator
from cells.folded import folded_stub, meander
from cells.junctions import bend, cross, step, tee
from cells.launch import GroundPads, edge_launch
from cells.lines import feed, line, open_stub
from cells.part import GRID, Part, Port
from cells.stubs import patch_stub, radial_stub
from cells.via import via

__all__ = [
    "GRID",
    "PACKAGES",
    "Assembly",
    "GroundPads",
    "Part",
    "Placement",
    "Port",
    "bend",
    "chip",
    "cross",
    "edge_launch",
    "feed",
    "folded_stub",
    "hairpin",
    "line",
    "meander",
    "open_loop",
    "open_resonator",
    "open_stub",
    "patch_stub",
    "radial_stub",
    "shorted_resonator",
    "step",
    "tee",
    "via",
]
