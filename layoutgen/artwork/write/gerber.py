"""Gerber X2: regions, flashed pads and round-pen draws, in mm with six decimals."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.write.shapes import Point, Strokes, as_area, outlines
from layoutgen.artwork.write.text import decimal
from layoutgen.version import __version__
from layoutgen.writing import write_file

_RESERVED = "*%,\\"


class GerberImage:
    """One layer. Shapes are plotted in the order they are added, each with its `.AperFunction`."""

    def __init__(self, project: str, file_function: str, negative: bool = False) -> None:
        self._header = [
            f"%TF.GenerationSoftware,layoutgen,layoutgen,{__version__}*%",
            f"%TF.ProjectId,{escape(project)},{project_guid(project)},1*%",
            "%TF.SameCoordinates,Original*%",
            f"%TF.FileFunction,{file_function}*%",
            f"%TF.FilePolarity,{'Negative' if negative else 'Positive'}*%",
            "%FSLAX46Y46*%",
            "%MOMM*%",
        ]
        self._apertures: dict[tuple[str, str], int] = {}
        self._body: list[str] = []

    def fill(self, area: BaseGeometry, function: str) -> None:
        """Plot an area as regions. Its holes also clear whatever was plotted before it."""
        # Some readers refuse a file that has no aperture, or a region before one is selected.
        self._select("C,0.1", function)
        self._body.append(f"%TA.AperFunction,{function}*%")
        for corners, is_hole in outlines(area):
            region = ["G36*", *_path([*corners, corners[0]]), "G37*"]
            self._body += ["%LPC*%", *region, "%LPD*%"] if is_hole else region
        self._body.append("%TD.AperFunction*%")

    def flash_rectangles(self, pads: BaseGeometry, function: str) -> None:
        """Flash upright rectangles, which is how a fab's software tells pads from other copper."""
        for pad in as_area(pads).geoms:
            if not pad.equals(pad.envelope):
                raise ValueError(f"the pad within {pad.bounds} is not an upright rectangle")
            left, low, right, high = pad.bounds
            self._select(f"R,{decimal(right - left)}X{decimal(high - low)}", function)
            self._body.append(f"{_xy(((left + right) / 2, (low + high) / 2))}D03*")

    @contextmanager
    def labelled(self, **attributes: Sequence[str]) -> Iterator[None]:
        """Give what is plotted within these object attributes, each with its fields."""
        self._body += [f"%TO.{name},{','.join(map(escape, fields))}*%" for name, fields in attributes.items()]
        yield
        self._body.append("%TD*%")

    def draw(self, strokes: Strokes, function: str) -> None:
        """Draw paths with a round aperture."""
        self._select(f"C,{decimal(strokes.width_mm)}", function)
        for path in strokes.paths:
            self._body += _path(path)

    def write(self, path: Path) -> None:
        """Save the layer."""
        apertures = [
            line
            for (template, function), code in self._apertures.items()
            for line in (f"%TA.AperFunction,{function}*%", f"%ADD{code}{template}*%", "%TD.AperFunction*%")
        ]
        lines = [*self._header, *apertures, "%LPD*%", "G01*", *self._body, "M02*", ""]
        write_file(path, "\n".join(lines).encode("ascii"))

    def _select(self, template: str, function: str) -> None:
        code = self._apertures.setdefault((template, function), 10 + len(self._apertures))
        self._body.append(f"D{code}*")


def escape(text: str) -> str:
    """Text as an attribute's field: ASCII, with Unicode escapes for the rest and for Gerber's delimiters."""

    def escaped(character: str) -> str:
        if " " <= character <= "~" and character not in _RESERVED:
            return character
        return f"\\u{ord(character):04X}" if ord(character) <= 0xFFFF else f"\\U{ord(character):08X}"

    return "".join(map(escaped, text))


def project_guid(project: str) -> str:
    """The identifier that ties a project's files together. It follows from the name, so builds repeat."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, f"layoutgen {escape(project)}"))


def _path(points: Sequence[Point]) -> list[str]:
    return [f"{_xy(point)}{'D01' if index else 'D02'}*" for index, point in enumerate(points)]


def _xy(point: Point) -> str:
    x, y = (round(millimetres * 1e6) for millimetres in point)
    if max(abs(x), abs(y)) >= 10**10:
        raise ValueError(f"{point} mm is beyond the 10 m that the coordinate format holds")
    return f"X{x}Y{y}"
