"""A layout's dimensions as the vector that a search steps in."""

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.topologies.layout import Layout


class Coordinates:
    """Each is the logarithm of a dimension plus its offset. `lengths` marks those that set the frequency."""

    def __init__(self, layout: Layout) -> None:
        dimensions = layout.parameters.values()
        values, low, high, self._offsets = np.array(
            [(one.value, one.low, one.high, one.offset) for one in dimensions]
        ).T
        self._layout, self.lengths = layout, np.array([one.sets_the_frequency for one in dimensions])
        self.low, self.high = self.of(low), self.of(high)
        self.here = self.of(np.maximum(values, 1e-3 - self._offsets))

    def of(self, values: Floats) -> Floats:
        return np.asarray(np.log(values + self._offsets))

    def inside(self, x: Floats) -> Floats:
        return np.asarray(np.clip(x, self.low + 1e-9, self.high - 1e-9))

    def layout(self, x: Floats) -> Layout:
        return self._layout.at(np.exp(x) - self._offsets)
