"""Whether the mesh is fine enough for a pass."""

import numpy as np

from layoutgen.em.extraction import MeshError
from layoutgen.network.demands import EDGE_TOLERANCE
from layoutgen.network.goal import Goal
from layoutgen.network.response import Response
from layoutgen.network.verdict import Check

MESH_CHECK = "mesh error"
_DOUBT = 0.5  # of the way from the last mesh to its limit, which may be that much further still


def check_convergence(goal: Goal, in_the_limit: Response, on_the_mesh: Response, error: MeshError) -> Check:
    """A ripple edge on a shallow skirt moves much more than the passband as a whole, so it is followed too."""
    detail = f"{error.in_words()}, and S by {error.s:.4f} in the passband; at most 1 %"
    for limit in goal.edge_limits if error.frequency <= EDGE_TOLERANCE else ():
        edge, meshed = limit.value(in_the_limit), limit.value(on_the_mesh)
        if not (edge and limit.skirt and limit.margin(edge) >= 0):
            continue
        # A narrow band's ripples on the mesh may stand above the level, so it is followed by its -3 dB point.
        if len(goal.skirts) > 1:
            ends = [response.half_power_hz(limit.skirt) for response in (in_the_limit, on_the_mesh)]
            meshed = edge * ends[1] / ends[0] if ends[0] and ends[1] else None
        if meshed and limit.margin(further := edge + _DOUBT * (edge - meshed)) < 0:
            return Check(
                MESH_CHECK,
                False,
                f"the {limit.quantity} still moves with the mesh, and may lie at"
                f" {100 * (further / limit.skirt.edge_hz - 1):+.2f} %; use a finer --accuracy, a larger ripple, or the"
                " -3 dB point as the cutoff",
            )
    return Check(MESH_CHECK, error.frequency <= EDGE_TOLERANCE, detail)


def narrow_passes(goal: Goal, response: Response, error: MeshError) -> list[str]:
    """A warning where a limit holds by less than the mesh's error in frequency, or without skirts that in S."""
    slid = [Response(response.frequencies_hz * (1 + sign * error.frequency), response.s) for sign in (1, -1)]
    doubts = {f"the response lay {100 * error.frequency:.2f} % away": slid}
    if not (goal.skirts or goal.on("rejection")):  # a flat response hardly changes as it slides
        phases = np.exp(1j * np.angle(response.s))
        sizes = (np.maximum(np.abs(response.s) + sign * error.s, 0) for sign in (1, -1))
        doubts[f"S were off by {error.s:.2g}"] = [Response(response.frequencies_hz, size * phases) for size in sizes]
    held, warnings = [limit for limit in goal.limits if limit.holds(response)], []
    for doubt, others in doubts.items():
        if close := [limit.name for limit in held if not all(map(limit.holds, others))]:
            warnings.append(
                f"the {' and '.join(close)} would be missed if {doubt}, which is within the mesh's error;"
                " `verify --accuracy fine` narrows that"
            )
    return warnings
