"""Mirrors and turns that map a layout onto itself, so that one excitation stands for several."""

import numpy as np
import shapely

from layoutgen.board import Board

_TOLERANCE_MM = 2e-3
_MAPS = [np.diag([x_sign, y_sign])[order] for order in ([0, 1], [1, 0]) for x_sign in (1, -1) for y_sign in (1, -1)]


def port_permutations(board: Board) -> list[tuple[int, ...]]:
    """For each symmetry, the identity first, the index of the port on which each port lands."""
    centre = np.reshape(board.copper.bounds, (2, 2)).mean(axis=0)
    barrels = shapely.union_all([shapely.Point(via.x_mm, via.y_mm).buffer(via.diameter_mm / 2) for via in board.vias])
    areas = [board.copper, barrels, board.mask_openings if board.substrate.mask_mm else None]
    areas += [board.outline.envelope] if board.substrate.walls and board.outline else []
    outlines = [
        shapely.transform(area.boundary, lambda points: points - centre) for area in areas if area and area.area
    ]
    near_outlines = shapely.buffer(outlines, _TOLERANCE_MM)
    places = np.array([(port.x_mm, port.y_mm) for port in board.ports]) - centre
    widths = np.array([port.width_mm for port in board.ports])
    permutations = [tuple(range(len(places)))]
    for matrix in _MAPS[1:]:
        misfit = np.linalg.norm((places @ matrix)[:, None] - places, axis=2) + abs(widths[:, None] - widths)
        images = shapely.transform(outlines, matrix.__rmatmul__)
        if misfit.min(axis=1).max() < _TOLERANCE_MM and shapely.covers(near_outlines, images).all():
            permutations.append(tuple(misfit.argmin(axis=1).tolist()))
    return permutations
