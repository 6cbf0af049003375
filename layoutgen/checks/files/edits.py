"""Dimensions that were edited in `design.json`, and so are not those of the artwork."""

from collections.abc import Sequence

import numpy as np
import shapely

from layoutgen.board import Component
from layoutgen.checks.files.copper import between_planes, check_as_designed
from layoutgen.errors import LayoutgenError
from layoutgen.fab import layers
from layoutgen.fab.grid import GRID_MM, etch_allowance
from layoutgen.network.verdict import Check
from layoutgen.store.record import Design
from layoutgen.topologies.layout import Layout
from layoutgen.topologies.scripted import CALL_IT_AGAIN, ScriptedLayout


def differing_parameters(design: Design) -> list[str]:
    """Those on which `parameters` and the topology's own keys disagree."""
    own, stated = design.layout.stated(), design.stated
    return [name for name in own | stated if not abs(own.get(name, np.nan) - stated.get(name, np.nan)) < GRID_MM / 4]


def draws_the_board(layout: Layout, design: Design) -> bool:
    """Whether it gives the copper, the vias and the parts that the record has between its planes."""
    try:
        drawn = layout.draw(etch_allowance(design.spec)).board(design.spec.substrate.physical())
    except (ValueError, LayoutgenError):  # such as a length under zero
        return False
    shift = np.array([design.ports[0].x_mm, design.ports[0].y_mm])
    copper = shapely.transform(drawn.copper, lambda points: points + shift)
    holes = np.reshape([(via.x_mm, via.y_mm, via.diameter_mm) for via in design.board.vias or ()], (-1, 3))
    vias = (np.array([via.x_mm + shift[0], via.y_mm + shift[1], via.diameter_mm]) for via in drawn.vias)
    return (
        bool(check_as_designed(copper, design, whole_board=False).passed)
        and np.allclose(
            copper.bounds, between_planes(design.board.area(layers.TOP_COPPER), design.ports).bounds, 0, 2 * GRID_MM
        )
        and all((np.abs(holes - via).max(axis=1) < 2 * GRID_MM).any() for via in vias)
        and _bought(drawn.parts) == _bought(design.board.components)
    )


def _bought(parts: Sequence[Component]) -> set[tuple[str, str, str | None]]:
    return {(part.reference, part.marking, part.package) for part in parts}


def check_unedited(design: Design) -> list[Check]:
    """A failed check if a dimension was edited, and else none."""
    layout, names = design.layout, differing_parameters(design)
    is_scripted = isinstance(layout, ScriptedLayout)
    if not names and (is_scripted or draws_the_board(layout, design)):
        return []
    advice = (
        CALL_IT_AGAIN if is_scripted else "`layoutgen tune` on this folder draws, solves and judges the edited sizes"
    )
    what = f"{', '.join(names)} in design.json" if names else "a dimension in design.json"
    return [Check("dimensions", False, f"{what} was edited, and the artwork does not have the edit; {advice}")]
