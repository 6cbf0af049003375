"""The two pads of a chip part, where the files do not name it. They look like launches, and are none."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely import MultiPolygon, STRtree
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.ports.evidence import AT_EDGE_MM, PortEvidence
from layoutgen.artwork.read.merge import islands

# From an 01005 to a 2512.
_LARGEST_PAD_MM, _WIDEST_GAP_IN_PADS = 3.6, 1.5
_LEAST_FILL = 0.82  # of its bounding rectangle; a round pad is a pin's or a via's


def unnamed_parts(copper: MultiPolygon, evidence: PortEvidence) -> list[tuple[BaseGeometry, BaseGeometry]]:
    """Each is two small, like pads side by side on separate copper. A launch has a third, for its second ground."""
    if any(pad.component for pad in evidence.pads):
        return []
    spots = [pad.shape for pad in evidence.pads] if evidence.openings is None else islands(evidence.openings)
    pads, pieces = [spot for spot in spots if _may_be_a_chip_s(spot, evidence)], STRtree(islands(copper))
    twins, parts = _twins(pads), []
    for first, second in twins.items():
        if first < second and twins.get(second) == first:
            under = [set(pieces.query(pads[k].centroid, "intersects").tolist()) for k in (first, second)]
            if all(under) and under[0] != under[1]:
                parts.append((pads[first], pads[second]))
    return parts


def _may_be_a_chip_s(pad: BaseGeometry, evidence: PortEvidence) -> bool:
    box = shapely.oriented_envelope(pad)
    if not 0 < _LEAST_FILL * box.area <= pad.area or _size(pad) > _LARGEST_PAD_MM:
        return False
    return evidence.outline is None or evidence.outline.contains(pad.buffer(AT_EDGE_MM))


def _twins(pads: Sequence[BaseGeometry]) -> dict[int, int]:
    """Each pad's nearest like neighbour, where no other is about as near."""
    tree, twins = STRtree(pads), {}
    for number, pad in enumerate(pads):
        near = tree.query(pad, "dwithin", _WIDEST_GAP_IN_PADS * _size(pad)).tolist()
        gaps = sorted(
            (pad.distance(pads[k]), k)
            for k in near
            if k != number and math.isclose(pads[k].area, pad.area, rel_tol=0.02)
        )
        if gaps and (len(gaps) == 1 or gaps[1][0] > 1.2 * gaps[0][0]):
            twins[number] = gaps[0][1]
    return twins


def _size(pad: BaseGeometry) -> float:
    """Its longer side."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(pad))
    return float(np.linalg.norm(np.diff(corners, axis=0), axis=1).max())
