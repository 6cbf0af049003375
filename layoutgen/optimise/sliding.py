"""A first step for a layout that is merely off frequency. Slopes cannot see a narrow band that has missed its place."""

from collections.abc import Callable

import numpy as np

from layoutgen.network.goal import Goal
from layoutgen.network.response import Response
from layoutgen.optimise.fields import Fields
from layoutgen.optimise.mask import margin_db, weight_of
from layoutgen.optimise.tuning import Freedom
from layoutgen.optimise.values import has_reactances
from layoutgen.topologies.layout import Layout

_SLIDES = np.exp(sorted(np.linspace(-0.2, 0.2, 161), key=abs))
_WORTHWHILE_DB, _FAR_DB = 1.0, 6.0


def slid(fields: Fields, solve: Callable[[Layout], Fields], freedom: Freedom | None) -> Fields:
    """With all its free lengths, inductors and capacitors scaled alike, if that brings it nearer to its limits."""
    layout, response, goal = fields.layout, fields.response, fields.layout.goal
    if (first := _merit_db(goal, response)) >= 0:
        return fields
    if has_reactances(layout) and first > -_FAR_DB:  # fewer new parts will do
        return fields
    merits = [_merit_db(goal, Response(response.frequencies_hz * slide, response.s)) for slide in _SLIDES]
    if max(merits) < first + _WORTHWHILE_DB:
        return fields
    values, slide = [], _SLIDES[np.argmax(merits)]
    for name, one in layout.parameters.items():
        is_scaled = (one.sets_the_frequency or one.kind == "position") and (freedom is None or name in freedom)
        low, high = (freedom or {}).get(name) or (one.low, one.high)
        own = one._replace(value=round(float(np.clip(one.value / slide, low, high)), 4), low=low, high=high)
        values.append(own.sold(layout.spec.chips)[0] if is_scaled else one.value)
    scaled = layout.at(np.array(values))
    if scaled.fault() or scaled.stated() == layout.stated():
        return fields
    return max(fields, solve(scaled), key=lambda one: _merit_db(goal, one.response))


def _merit_db(goal: Goal, response: Response) -> float:
    """The sum of the shortfalls, or the least margin if there are none."""
    margins = np.array([weight_of(limit) * margin_db(limit, response) for limit in goal.limits])
    return float(margins.min() if margins.min() >= 0 else margins[margins < 0].sum())
