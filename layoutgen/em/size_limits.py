"""How large a problem the solver takes."""

import math

import shapely
from shapely.geometry.base import BaseGeometry

from layoutgen.errors import InputError

MAX_UNKNOWNS = 50_000
MAX_DENSE_UNKNOWNS = 12_000  # which takes 4 GB
SIDE_BY_SIDE_UNKNOWNS = 32_000  # past this, two meshes or two bands at once take too much memory
THREADS_FROM_UNKNOWNS = 4000  # on a smaller mesh, threads would spend their time waiting for each other
MAX_WIRES = 5000
MAX_VERTICES = 10_000
MAX_WAVELENGTHS = 60
MAX_POINTS = 100_001
MAX_BOX_RESONANCES = 300
_MAX_BOX_PHASE, _MAX_BOX_ENTRIES = 100, 60_000_000
_HOW_TO_UNBOX = "lower the top frequency, or leave the walls out"
_CROP = "crop the artwork to the circuit (--crop)"
_HOW_TO_SHRINK = f"{_CROP}, or lower the top frequency"


class TooLargeError(InputError):
    """The problem is past the solver's limits."""


def check_outline_size(copper: BaseGeometry, before_tidying: bool = False) -> None:
    """Curves lose most of their vertices in tidying, so before it four times as many may pass."""
    vertices, most = shapely.get_num_coordinates(copper), MAX_VERTICES * (4 if before_tidying else 1)
    if vertices > most:
        raise TooLargeError(f"the copper has {vertices} vertices and the solver takes {most}; {_CROP}")


def check_wires(wires: int) -> None:
    if wires > MAX_WIRES:
        raise TooLargeError(f"the vias need {wires} wires and the solver takes {MAX_WIRES}; {_HOW_TO_SHRINK}")


def check_extent(wavelengths: float) -> None:
    if wavelengths > MAX_WAVELENGTHS:
        raise TooLargeError(
            f"the layout spans {wavelengths:.3g} wavelengths and the solver takes {MAX_WAVELENGTHS}; {_HOW_TO_SHRINK}"
        )


def check_box(length: float, width: float, height: float) -> None:
    """Its sides are in radians at the top frequency. Weyl's law counts its resonances."""
    count = length * width * max(1 / (4 * math.pi), height / (3 * math.pi**2))
    if count > MAX_BOX_RESONANCES or height > _MAX_BOX_PHASE:
        raise TooLargeError(
            f"the box has some {count:.0f} resonances in the sweep and is {height / (2 * math.pi):.2g} wavelengths"
            f" high; the solver takes {MAX_BOX_RESONANCES} and {_MAX_BOX_PHASE // (2 * math.pi):.0f}, so lower the lid,"
            f" {_HOW_TO_UNBOX}"
        )


def check_box_terms(entries: int) -> None:
    if entries > _MAX_BOX_ENTRIES:
        raise TooLargeError(f"so much copper cannot be solved in so large a box; {_CROP}, {_HOW_TO_UNBOX}")


def check_unknowns(unknowns: int, most: int = MAX_UNKNOWNS) -> None:
    if unknowns > most:
        raise TooLargeError(f"the mesh needs over {unknowns} unknowns and the solver takes {most}; {_HOW_TO_SHRINK}")
