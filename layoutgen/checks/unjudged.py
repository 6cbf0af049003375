"""What no limit forbids, but must not pass unremarked."""

import math

from layoutgen.network.figures import figures_of
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Quantity
from layoutgen.network.response import HALF_POWER_DB, Response

_POOR_DB: dict[Quantity, float] = {"isolation": 10.0, "directivity": 10.0}


def unjudged_warnings(goal: Goal, response: Response, has_stopband: bool) -> list[str]:
    figures, warnings = figures_of(goal, response), []
    shared_db = 10 * math.log10(response.nports - 1)  # what an even split among the outputs costs each
    if not goal.on("insertion loss") and (loss := figures.insertion_loss_db or 0) > HALF_POWER_DB + shared_db:
        warnings.append(
            f"the passband loses up to {loss:.1f} dB, which the spec does not limit; if that matters, give"
            " passband.insertion_loss"
        )
    for quantity, least in _POOR_DB.items():
        if not goal.on(quantity) and (level := goal.least_db(quantity, response)) is not None and level < least:
            warnings.append(
                f"the {quantity} is only {level:.1f} dB, which the spec does not limit; if that matters, give"
                f" passband.{quantity}"
            )
    if goal.watched_hz and not has_stopband:
        start, spurious = figures.stopband_from_hz, figures.spurious_hz
        if not start or (spurious and spurious < 2 * goal.skirts[-1].edge_hz):
            end = f"is over by {spurious / 1e9:.3g} GHz" if spurious else "never reaches 20 dB"
            warnings.append(f"the stopband {end}; if that matters, give a [stopband] and the design must meet it")
    return warnings
