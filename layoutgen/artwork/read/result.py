"""What reading a file gives, and the wording that the formats share."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from shapely import Geometry, MultiLineString, MultiPolygon


@dataclass(frozen=True)
class Pad:
    """A Gerber flash, or a region marked as a pad, in mm. What the file's attributes do not say is "".

    `function` is the aperture's, such as "SMDPad" or "ViaPad". A file may also give the name and the `value`
    of the pad's `footprint`, and a KiCad board as `owner` a number that tells it from others with the same reference.
    """

    x_mm: float
    y_mm: float
    shape: Geometry
    function: str = ""
    component: str = ""
    pin: str = ""
    net: str = ""
    footprint: str = ""
    value: str = ""
    owner: int = 0


@dataclass(frozen=True)
class Artwork:
    """One layer of a file.

    `copper` is in mm on a 1 nm grid: valid, merged, with holes as interiors and no redundant vertex.
    `notes` name what the file holds that is not in `copper`, or that the solver does not model.
    `profile` is the board's edge, where the layer shows it. The rest only a Gerber file has: `centre_lines`
    are those of all its draws, `file_function` is such as "Copper,L1,Top", and `file_polarity` "Positive".
    """

    copper: MultiPolygon
    notes: tuple[str, ...] = ()
    profile: MultiLineString = field(default_factory=MultiLineString)
    centre_lines: MultiLineString = field(default_factory=MultiLineString)
    pads: tuple[Pad, ...] = ()
    file_function: str = ""
    file_polarity: str = ""


def listing(items: Iterable[str], most: int = 8) -> str:
    names = [printable(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def position(x_mm: float, y_mm: float) -> str:
    # Adding zero turns -0.0 into 0.0.
    return f"({round(x_mm, 3) + 0:.10g}, {round(y_mm, 3) + 0:.10g}) mm"


def extent(shape: Geometry) -> str:
    left, bottom, right, top = shape.bounds
    return f"from {position(left, bottom)} to {position(right, top)}"


def printable(text: str, most: int = 60) -> str:
    """Text from a file, made fit for a one-line message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:most])
    return shown + ("..." if len(text) > most else "")
