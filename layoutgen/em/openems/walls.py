"""A closed box. Each port's line runs on to its wall, and leaves by a tunnel in which it is driven and measured."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from layoutgen.board import Board
from layoutgen.board.constants import LIGHT_SPEED
from layoutgen.board.walls import Walls
from layoutgen.em.lines.line_field import line_field
from layoutgen.em.openems.feeds import ON_EDGE_MM, Feed
from layoutgen.em.openems.mesh import Mesh
from layoutgen.em.openems.parts import HAIR_MM, Part

_TUNNEL_HEIGHTS = 3  # beside and above the line: most of its field passes, and no wave of the tunnel's own
WALLS_NOTE = (
    "Each port's line runs on through a tunnel in its wall. Only the delay of the stretch up to the wall is removed."
)


def led_to_walls(board: Board, feeds: Sequence[Feed], walls: Walls) -> tuple[Board, list[Feed]]:
    """With the reference planes at the walls."""
    assert board.substrate.lid_mm
    leads, height = [walls.lead_mm(port) for port in board.ports], board.substrate.height_mm
    lines = [feed.strip(-ON_EDGE_MM, lead) for feed, lead in zip(feeds, leads, strict=True)]
    led = [
        replace(
            feed,
            plane=feed.position(lead),
            grounds=tuple(replace(ground, setback=ground.setback + lead) for ground in feed.grounds),
            roof=height + min(board.substrate.lid_mm, _TUNNEL_HEIGHTS * height),
        )
        for feed, lead in zip(feeds, leads, strict=True)
    ]
    return replace(board, copper=shapely.union_all([board.copper, *lines])), led


def wall_parts(walls: Walls, feeds: Sequence[Feed], mesh: Mesh) -> list[Part]:
    """Solid metal beyond each wall that has ports, but for their tunnels. The mesh ends at the other walls."""
    boxes = []
    for axis, outward in {(feed.axis, feed.outward) for feed in feeds}:
        own = sorted((one for one in feeds if (one.axis, one.outward) == (axis, outward)), key=lambda one: one.centre)
        across, first = mesh.lines[1 - axis], own[0]
        wall = walls.corner[axis] + walls.size[axis] * (outward > 0) - outward * HAIR_MM
        end = mesh.lines[axis][-1 if outward > 0 else 0]
        sides = [
            across[np.abs(across - feed.centre - way * (feed.width / 2 + _TUNNEL_HEIGHTS * feed.height)).argmin()]
            for feed in own
            for way in (-1, 1)
        ]
        ends = [across[0], *sides, across[-1]]
        spans = [(low, high, mesh.z[0]) for low, high in zip(ends[::2], ends[1::2], strict=True) if low <= high]
        boxes += [
            ((*first.point(wall, low - HAIR_MM), floor - HAIR_MM), (*first.point(end, high + HAIR_MM), mesh.z[-1]))
            for low, high, floor in [*spans, (across[0], across[-1], mesh.ceiling_of(first))]
        ]
    return [Part("Metal", "walls", boxes, priority=4)]


def lead_advances(board: Board, walls: Walls, frequencies_hz: np.ndarray) -> np.ndarray:
    """What multiplies S to bring its planes back from the walls to the ports, by the lines' static speed."""
    paths = [
        walls.lead_mm(port) * line_field(port.width_mm, board.substrate).permittivity ** 0.5 for port in board.ports
    ]
    return np.exp(2j * np.pi * np.multiply.outer(frequencies_hz, np.add.outer(paths, paths)) / LIGHT_SPEED)
