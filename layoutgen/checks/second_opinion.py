"""The same copper, solved by openEMS."""

from collections.abc import Callable
from dataclasses import replace

from layoutgen.checks.verification import Verification
from layoutgen.em.openems import solve_openems
from layoutgen.network.demands import EDGE_TOLERANCE
from layoutgen.network.response import Response
from layoutgen.network.verdict import Check

# What openEMS's own mesh is good for, at the cell size that it is given.
_DOUBT_DB = {"return loss": 1.5, "rejection": 2.0, "isolation": 2.0, "directivity": 2.0}
_DOUBT_DB |= {"coupling": -0.5, "balance": -0.3, "phase": -2.0}  # a window grows


def ask_openems(verification: Verification, progress: Callable[[str], None]) -> Verification:
    solved, design = verification.judged, verification.design
    if solved is None:
        return verification
    goal, layout = design.goal, solved.response
    ours = [layout.half_power_hz(skirt) or skirt.edge_hz for skirt in goal.skirts]
    # A spurious resonance can ring many times longer than anything that is judged.
    judged = goal.sweep_hz <= max([*(1.1 * edge for edge in ours), *(limit.band_hz[1] for limit in goal.limits)])
    result = solve_openems(
        solved.board,
        goal.sweep_hz,
        reference_ohm=design.spec.filter.impedance,
        loss_frequency_hz=design.spec.nominal_hz,
        settle_hz=goal.sweep_hz[judged],
        progress=progress,
    )
    response = Response(goal.sweep_hz, result.s, design.spec.filter.impedance)
    checks = []
    if ours:
        theirs = [response.half_power_hz(skirt) or 0 for skirt in goal.skirts]
        apart = max((other / edge - 1 for other, edge in zip(theirs, ours, strict=True)), key=abs)
        detail = f"its -3 dB point is {100 * apart:+.2f} % from ours; at most 1 %"
        checks.append(Check("openEMS cutoff", abs(apart) <= EDGE_TOLERANCE, detail))
    checks += [
        replace(limit, name=f"openEMS {limit.name}", allowance_db=_DOUBT_DB[limit.quantity]).judge(response)
        for limit in goal.limits
        if limit.quantity in _DOUBT_DB
    ]
    return verification.with_opinion("openems", response, checks, [f"openEMS: {note}" for note in result.notes])
