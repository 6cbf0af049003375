"""What readers make, the fab package is written from, and the solvers take."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field
from typing import TYPE_CHECKING

from layoutgen.board.parts import Component
from layoutgen.board.substrate import Substrate

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_NANOMETRE = 1.01e-6  # mm


@dataclass(frozen=True)
class Port:
    """The end of a line: the middle of its straight edge, which is also the reference plane.

    `angle_deg` points out of the copper: 180 for a line end on the left, 90 for one at the top.
    """

    x_mm: float
    y_mm: float
    width_mm: float
    angle_deg: float


@dataclass(frozen=True, order=True)
class Via:
    """A plated hole from the top copper to the ground plane."""

    x_mm: float
    y_mm: float
    diameter_mm: float


@dataclass(frozen=True, eq=False)
class Board:
    """Seen from the top. `copper` is the top layer, with no hole where a via is drilled.

    `mask_openings` is where the substrate's mask is absent; None leaves it everywhere. `outline` and
    `ground` are None where they are not known: the solvers take both to be without edges.
    `layers` holds what no field depends on, such as the legend, by the layer's name.
    """

    copper: BaseGeometry
    substrate: Substrate
    ports: Sequence[Port]
    vias: Sequence[Via] = ()
    mask_openings: BaseGeometry | None = None
    outline: BaseGeometry | None = None
    ground: BaseGeometry | None = None
    layers: Mapping[str, BaseGeometry] = field(default_factory=dict)
    parts: Sequence[Component] = ()

    def has_the_fields_of(self, other: Board) -> bool:
        """Whether all that a solver looks at is the same, to the nanometre of the artwork files.

        The parts' values are no matter of the fields: they are connected afterwards.
        """

        def alike(one: Sequence[Port | Via | Component], two: Sequence[Port | Via | Component]) -> bool:
            figures = ([value for item in items for value in _figures_of(item)] for items in (one, two))
            return len(one) == len(two) and all(abs(a - b) < _NANOMETRE for a, b in zip(*figures, strict=True))

        def same(one: BaseGeometry | None, two: BaseGeometry | None) -> bool:
            if one is None or two is None:
                return one is two
            return bool(one.symmetric_difference(two).buffer(-_NANOMETRE).is_empty)

        return (
            self.substrate == other.substrate
            and alike(self.ports, other.ports)
            and alike(sorted(self.vias), sorted(other.vias))
            and alike(self.parts, other.parts)
            and same(self.copper, other.copper)
            and (not self.substrate.mask_mm or same(self.mask_openings, other.mask_openings))
            and (self.substrate.lid_mm is None or same(self.outline, other.outline))
        )


def _figures_of(item: Port | Via | Component) -> tuple[float, ...]:
    if isinstance(item, Component):
        return (*item.pads_mm[0], *item.pads_mm[1], item.body_width_mm or 0.0)
    return astuple(item)
