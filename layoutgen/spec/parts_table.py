"""A spec's [parts]: which chips may be soldered to the board."""

import math
from typing import Annotated

from layoutgen.spec.fields import one_of
from layoutgen.spec.table import Table

_PACKAGES: dict[str, tuple[str, ...]] = {
    "0402": ("402", "1005", "1005M", "1005 metric"),
    "0603": ("603", "1608", "1608M", "1608 metric"),
    "0805": ("805", "2012", "2012M", "2012 metric"),
    "1206": ("3216", "3216M", "3216 metric"),
}
# IEC 60063. The series up to E24 are older than the formula, and depart from it.
_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
_E96 = tuple(round(100 * 10 ** (step / 96)) for step in range(96))
_SERIES = {f"E{24 // every}": [10 * value for value in _E24[::every]] for every in (4, 2, 1)} | {
    f"E{96 // every}": list(_E96[::every]) for every in (2, 1)
}


class PartsSpec(Table):
    """`package` is the imperial code."""

    package: Annotated[str, one_of("parts.package", _PACKAGES)] = "0603"
    series: Annotated[str, one_of("parts.series", {name: (name[1:],) for name in _SERIES})] = "E24"

    def series_of(self, kind: str) -> str:
        """Only resistors are made in a series finer than E24."""
        return self.series if kind == "R" or len(_SERIES[self.series]) <= 24 else "E24"

    def values(self, kind: str, low: float, high: float) -> list[float]:
        """Those of the series from `low` to `high`, rising, for an "R", "L" or "C". Any decimal unit will do."""
        decades = range(math.floor(math.log10(low)) - 2, math.ceil(math.log10(high)))
        every = (float(f"{digits}e{decade}") for decade in decades for digits in _SERIES[self.series_of(kind)])
        return [value for value in every if low * (1 - 1e-9) <= value <= high * (1 + 1e-9)]

    def nearest(self, kind: str, value: float) -> float:
        return min(self.values(kind, value / 2, 2 * value), key=lambda sold: abs(math.log(sold / value)))
