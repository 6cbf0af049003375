"""The figures that an engineer reads off a response."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from layoutgen.network.goal import Goal
from layoutgen.network.response import Response
from layoutgen.spec.bands import Band, in_words


@dataclass(frozen=True)
class Figures:
    """Levels are the worst over their bands. Of two skirts, the edges with no prefix are the lower one's.

    `stopband_from_hz` is where the rejection reaches 20 dB above the passband, and `spurious_hz` where it next
    falls below. `centre_hz` and `bandwidth_hz` are those of the two -3 dB points.
    """

    ripple_edge_hz: float | None
    half_power_hz: float | None
    return_loss_db: float | None
    insertion_loss_db: float | None
    rejection_db: float | None
    stopband_from_hz: float | None
    spurious_hz: float | None
    upper_ripple_edge_hz: float | None = None
    upper_half_power_hz: float | None = None
    centre_hz: float | None = None
    bandwidth_hz: float | None = None
    isolation_db: float | None = None
    directivity_db: float | None = None


def figures_of(goal: Goal, response: Response) -> Figures:
    ripple_edges = [*(response.ripple_edge_hz(goal.match_db, skirt) for skirt in goal.skirts), None, None]
    low, high, *_ = [*(response.half_power_hz(skirt) for skirt in goal.skirts), None, None]
    rejections = [limit.value(response) for limit in goal.on("rejection")]
    return Figures(
        ripple_edges[0],
        low,
        goal.worst_return_loss_db(response),
        goal.insertion_loss_db(response),
        min(_known(rejections or (response.rejection_db(*band) for band in goal.stopbands_hz)), default=None),
        *_stopband_hz(goal, response),
        ripple_edges[1],
        high,
        math.sqrt(low * high) if low and high else None,
        high - low if low and high else None,
        goal.least_db("isolation", response),
        goal.least_db("directivity", response),
    )


def _stops_above(goal: Goal) -> bool:
    return bool(goal.skirts) and goal.skirts[-1].upward


def _stopband_hz(goal: Goal, response: Response) -> tuple[float | None, float | None]:
    if not _stops_above(goal):
        return None, None
    last = goal.skirts[-1]
    return response.stopband_hz(above_hz=last.edge_hz if last.from_hz[0] else 0)


def in_five_figures(hertz: float) -> str:
    return f"{hertz / 1e9:.4f} GHz" if hertz >= 1e9 else f"{hertz / 1e6:#.5g} MHz"


def figure_rows(goal: Goal, columns: list[Figures]) -> list[list[str]]:
    """A table for people: each row is a label, then one value a column."""

    def row(label: str, key: str, unknown: str = "-") -> list[str]:
        form = in_five_figures if key.endswith("hz") else "{:.2f} dB".format
        values = (getattr(figures, key) for figures in columns)
        return [label, *(unknown if value is None else form(value) for value in values)]

    rows, passbands = [], _named(goal.passbands_hz, "passbands")
    sides = ({}, {"": ""}, {", lower": "", ", upper": "upper_"})[len(goal.skirts)]
    for label, key in (
        (f"ripple edge ({goal.match_db:.1f} dB match)", "ripple_edge_hz"),
        ("-3 dB point", "half_power_hz"),
    ):
        rows += [row(label + side, prefix + key) for side, prefix in sides.items()]
    if len(goal.skirts) > 1:
        rows += [row("centre", "centre_hz"), row("3 dB bandwidth", "bandwidth_hz")]
    rows.append(row(f"worst return loss {passbands}", "return_loss_db"))
    rows.append(row(f"insertion loss {passbands}", "insertion_loss_db"))
    for quantity in dict.fromkeys(limit.quantity for limit in goal.reported if limit.quantity != "insertion loss"):
        rows.append(row(f"{quantity} {passbands}", f"{quantity}_db"))
    if goal.stopbands_hz:
        rows.append(row(f"rejection {_named(goal.stopbands_hz, 'stopbands')}", "rejection_db"))
    if _stops_above(goal):
        rows += [
            row("20 dB down from", "stopband_from_hz"),
            row("first spurious passband", "spurious_hz", "not in sweep"),
        ]
    return rows


def _named(bands: list[Band], plural: str) -> str:
    return in_words(bands[0]) if len(bands) == 1 else f"in the {plural}"


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]
