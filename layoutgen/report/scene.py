"""A drawing as plain marks, which the page writes as SVG and the picture paints. Pixels, with y downward."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from layoutgen.arrays import Floats

INK = "#1c2530"
MUTED = "#566270"
GRID = "#e2e6ea"
RULE = "#9aa4af"
BLUE = "#005fa3"
RED = "#b3261e"
PALE_RED = "#fbeeec"
WHITE = "#ffffff"

Anchor = Literal["start", "middle", "end"]


@dataclass(frozen=True)
class Pen:
    """`dashes` are lengths on and off, in turn."""

    colour: str
    width: float = 1.0
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Lines:
    """`name` tells a program that reads the page whose curve this is."""

    paths: list[Floats]
    pen: Pen
    name: str = ""


@dataclass(frozen=True, eq=False)
class Area:
    """Each polygon is its outline, then its holes. `name` tells the page's script what it stands for."""

    polygons: list[list[Floats]]
    fill: str
    pen: Pen | None = None
    name: str = ""


@dataclass(frozen=True)
class Label:
    """`y` is the middle of the line of text."""

    x: float
    y: float
    text: str
    anchor: Anchor = "middle"
    colour: str = MUTED
    size: float = 13
    bold: bool = False


@dataclass
class Scene:
    width: float
    height: float
    marks: list[Lines | Area | Label] = field(default_factory=list)

    def add(self, *marks: Lines | Area | Label) -> None:
        self.marks.extend(marks)

    def line(self, pen: Pen, *paths: ArrayLike) -> None:
        self.add(Lines([np.asarray(path, float) for path in paths], pen))

    def place(self, other: "Scene", top: float) -> float:
        """Add another scene's marks, that far down. Gives where it ends."""
        for mark in other.marks:
            if isinstance(mark, Label):
                self.add(replace(mark, y=mark.y + top))
            elif isinstance(mark, Lines):
                self.add(replace(mark, paths=[np.add(path, (0, top)) for path in mark.paths]))
            else:
                self.add(replace(mark, polygons=[[np.add(ring, (0, top)) for ring in one] for one in mark.polygons]))
        return top + other.height

    def box(self, left: float, top: float, right: float, bottom: float, fill: str) -> None:
        self.add(Area([[np.array([(left, top), (right, top), (right, bottom), (left, bottom)])]], fill))


def circle(x: float, y: float, radius: float) -> Floats:
    angles = np.linspace(0, 2 * np.pi, 25 if radius < 20 else 121)
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])


def text_width(text: str, size: float = 13) -> float:
    """A generous guess, as the reader's font is not known."""
    return 0.6 * size * len(text)
