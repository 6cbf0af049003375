"""Chip resistors, inductors and capacitors on their lands. Sizes are in micrometres."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import gdstk

from cells.part import TOP_COPPER, Part, Port

PARTS = 12  # the layer of the labels that say which part lies where


class Package(NamedTuple):
    """A body, and its two pads, whose centres lie `pitch` apart. Lengths run from one pad to the other.

    `courtyard` is the room that it needs around its pads.
    """

    length: float
    width: float
    pad_length: float
    pad_width: float
    pitch: float
    courtyard: float


# The pads are IPC-7351's nominal ones, as KiCad's library has them for capacitors.
PACKAGES = {
    "0402": Package(1000, 500, 560, 620, 960, 150),
    "0603": Package(1600, 800, 900, 950, 1550, 250),
    "0805": Package(2000, 1250, 1000, 1450, 1900, 250),
    "1206": Package(3200, 1600, 1150, 1800, 2950, 250),
}


class PlacedChip(NamedTuple):
    """What `chip` was given, and the centres of its pads."""

    reference: str
    kind: str
    value: float
    package: str
    pads: tuple[tuple[float, float], tuple[float, float]]


def chip(reference: str, kind: str, value: float, package: str = "0603") -> Part:
    """A part of kind "R", "L" or "C" about the origin, with its value in ohm, H or F.

       +---+   +---+
    in |   |   |   | out
       +---+   +---+
    """
    if kind not in ("R", "L", "C") or package not in PACKAGES:
        raise ValueError(f"a chip is an R, L or C in one of {', '.join(PACKAGES)}, and not a {kind} in {package}")
    if not (reference.isascii() and reference.isalnum() and reference[0].isalpha() and 0 <= value < math.inf):
        raise ValueError(f"a chip needs a reference such as C1 and a value, and not {reference!r} and {value!r}")
    _, _, length, width, pitch, _ = PACKAGES[package]
    cell = gdstk.Cell(f"chip_{package}_{reference}")
    for x in (-pitch / 2, pitch / 2):
        cell.add(gdstk.rectangle((x - length / 2, -width / 2), (x + length / 2, width / 2), layer=TOP_COPPER))
    cell.add(gdstk.Label(f"{reference} {kind} {value:.9g} {package}", (0, 0), layer=PARTS))
    end = (pitch + length) / 2
    return Part(cell, {"in": Port(-end, 0, width, 180), "out": Port(end, 0, width, 0)})


def chips_in(cell: gdstk.Cell) -> Iterator[PlacedChip]:
    """Those of a cell and of everything under it."""
    for label in cell.get_labels(layer=PARTS, texttype=0):
        reference, kind, value, package = label.text.split()
        (x, y), half = label.origin, PACKAGES[package].pitch / 2
        along_x, along_y = half * math.cos(label.rotation), half * math.sin(label.rotation)
        pads = (x - along_x, y - along_y), (x + along_x, y + along_y)
        yield PlacedChip(reference, kind, float(value), package, pads)
