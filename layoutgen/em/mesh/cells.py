"""The mesh: cells that hold charge, and branches that carry current between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutgen.arrays import Floats, Indices, dot, left_of, unit
from layoutgen.board import Component, Substrate
from layoutgen.board.walls import Walls
from layoutgen.em.lines.coating import coverage
from layoutgen.em.lines.conductor import exposed_share, is_plated
from layoutgen.em.mesh.bodies import Body, body_of
from layoutgen.em.mesh.contacts import Contacts, find_contacts, side_segments
from layoutgen.em.mesh.edges import edge_of
from layoutgen.em.mesh.feeds import Feed, Patch
from layoutgen.em.mesh.free_sides import FreeSides, depths_behind, run_lengths
from layoutgen.em.mesh.grading import Sizing
from layoutgen.em.mesh.outline import widths_and_gaps
from layoutgen.em.mesh.patches import graded_patches
from layoutgen.em.mesh.scene import Scene
from layoutgen.em.mesh.side_walls import Bridges, find_bridges
from layoutgen.em.mesh.vias import NO_WIRES, Wires
from layoutgen.em.size_limits import MAX_UNKNOWNS, check_outline_size, check_unknowns, check_wires


@dataclass(frozen=True)
class Mesh:
    cells: Floats  # [cell, vertex, axis]
    charge_cells: Floats  # the cells with their free edges moved, as the cross-section demands
    current_cells: Floats
    resistance_factors: Floats
    plated_shares: Floats  # of each cell's resistance, the part in faces that have a finish
    bridges: Bridges
    contacts: Contacts
    port_sides: list[Indices]
    feed_cells: int  # the last cells belong to the feeds, and then one to each part's body
    wires: Wires  # their currents are the last unknowns
    patch_numbers: Indices  # of each cell
    free_sides: FreeSides
    bodies: list[Body]  # their currents come after the ports'
    walls: Walls | None = None

    @property
    def unknowns(self) -> int:
        return len(self.contacts.pairs) + sum(map(len, self.port_sides)) + len(self.bodies) + len(self.wires)

    @property
    def body_cells(self) -> Floats:
        return self.cells[len(self.cells) - len(self.bodies) :]

    def moved(self, cells: Floats, wires: Wires, substrate: Substrate) -> "Mesh":
        """The same unknowns, on cells and wires that have moved a little, and on that substrate.

        Its corrections are not rounded as a fresh mesh's are, so compare it only with others that were made here.
        """
        cells = _with_bodies(cells[: len(cells) - len(self.bodies)], self.bodies)
        sides = self.free_sides.moved(self.cells, cells, substrate)
        segments = side_segments(cells)[sides.numbers]
        return Mesh(
            cells,
            *_edge_corrections(cells, sides, substrate),
            find_bridges(segments, sides, segments, substrate, smooth=True),
            self.contacts.moved(self.cells, cells),
            self.port_sides,
            self.feed_cells,
            wires,
            self.patch_numbers,
            sides,
            self.bodies,
            self.walls,
        )


def mesh_scene(scene: Scene, substrate: Substrate, sizing: Sizing) -> Mesh:
    check_outline_size(scene.copper)
    patches, wires, outline = graded_patches(scene, sizing)
    mesh = mesh_patches(
        patches, scene.feeds, outline, substrate, wires, scene.mask_openings, sizing.most_unknowns, scene.parts
    )
    return replace(mesh, walls=scene.walls)


def mesh_patches(
    body: list[Patch],
    feeds: list[Feed],
    outline: Floats,
    substrate: Substrate,
    wires: Wires = NO_WIRES,
    openings: BaseGeometry | None = None,
    most_unknowns: int = MAX_UNKNOWNS,
    parts: Sequence[Component] = (),
) -> Mesh:
    strips = [feed.strip for feed in feeds]
    patches = [*body, *(patch for feed in feeds for patch in feed.grounds), *strips]
    wires = sum((feed.wires for feed in feeds), wires)
    check_wires(len(wires))
    counts = np.array([(len(patch.u) - 1) * (len(patch.v) - 1) for patch in patches])
    check_unknowns(int(counts.sum()) * 3 // 2, most_unknowns)
    cells = np.concatenate([_cells(patch) for patch in patches])
    contacts = find_contacts(cells)
    ends = np.cumsum(counts)[-len(feeds) :]
    port_sides = [4 * np.arange(end - len(strip.v) + 1, end) + 1 for strip, end in zip(strips, ends, strict=True)]
    check_unknowns(len(contacts.pairs) + len(wires), most_unknowns)

    share = contacts.free_share.ravel().copy()
    share[np.concatenate(port_sides)] = 0
    free = np.flatnonzero(share)
    edges = side_segments(cells)[free]
    widths, gaps = widths_and_gaps(edges, outline)
    depths = depths_behind(cells, free)
    patch_numbers = np.repeat(np.arange(len(patches)), counts)
    owners = patch_numbers[free // 4]
    # A feed is coated all along as its line is at the port.
    of_feeds = [*(feed for feed in feeds for _ in feed.grounds), *feeds]
    coated = coverage(edges, openings, substrate)
    on_feed = owners >= len(body)
    coated[on_feed] = np.array([feed.shape.coverage for feed in of_feeds])[owners[on_feed] - len(body)]
    lines = [(patch.v, 1 - patch.u[::-1], 1 - patch.v[::-1], patch.u) for patch in patches]
    found = [
        edge_of(substrate, width, depth, lines[owner][side % 4].tolist(), coat)
        for width, depth, owner, side, coat in zip(
            *(a.tolist() for a in (widths, depths, owners, free, coated)), strict=True
        )
    ]
    bodies = [body_of(part, side_segments(cells), free, max(feed.shape.width for feed in feeds)) for part in parts]
    cells = _with_bodies(cells, bodies)
    sides = FreeSides(
        free,
        share[free],
        found,
        widths,
        gaps,
        run_lengths(edges, outline),
        ~np.array([patch.grounded for patch in patches])[owners],
        coated < 0.85,  # an opening that just clears the copper leaves 5/6 of the coat's effect
        shapely.STRtree(shapely.linestrings(edges)).nearest(shapely.points(cells.mean(axis=1))),
    )
    return Mesh(
        cells,
        *_edge_corrections(cells, sides, substrate),
        find_bridges(edges, sides, outline, substrate),
        contacts,
        port_sides,
        int(counts[len(body) :].sum()) + len(bodies),
        wires,
        np.pad(patch_numbers, (0, len(bodies)), mode="edge"),
        sides,
        bodies,
    )


def _with_bodies(cells: Floats, bodies: list[Body]) -> Floats:
    return np.concatenate([cells, *(body.cell(side_segments(cells))[None] for body in bodies)])


def _edge_corrections(cells: Floats, sides: FreeSides, substrate: Substrate) -> tuple[Floats, Floats, Floats, Floats]:
    """The cells for charge and for current, and each cell's resistance factor and plated share."""
    shifts = np.array([edge.shifts_within(gap) for edge, gap in zip(sides.edges, sides.gaps.tolist(), strict=True)])
    charge, current = (stretched(cells, sides.numbers, shift * sides.shares) for shift in shifts.T)
    plated: Floats = np.zeros(len(sides.edges))
    if is_plated(replace(substrate, mask_mm=0.0)):
        plated = sides.bare * exposed_share(np.array([edge.width for edge in sides.edges]), substrate)
    resistance_factors = np.array([edge.resistance_factor for edge in sides.edges])
    return charge, current, resistance_factors[sides.nearest], plated[sides.nearest]


def _cells(patch: Patch) -> Floats:
    u, v, quad = patch.u[:, None, None], patch.v[None, :, None], patch.quad
    lower, upper = quad[0] + u * (quad[1] - quad[0]), quad[3] + u * (quad[2] - quad[3])
    grid = lower + v * (upper - lower)
    return np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2).reshape(-1, 4, 2)


def stretched(cells: Floats, free: Indices, shifts: Floats) -> Floats:
    """Cells stretched so that each free side moves out by its shift."""
    result = cells.copy()
    for side in range(4):
        chosen = free % 4 == side
        number = free[chosen] // 4
        quads = cells[number]
        outward = -left_of(unit(quads[:, (side + 1) % 4] - quads[:, side]))[:, None]
        level = dot(quads, outward)
        level -= level.min(axis=1, keepdims=True)
        result[number] += outward * (shifts[chosen, None] * level / level.max(axis=1, keepdims=True))[..., None]
    return result
