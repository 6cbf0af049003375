"""A coupled-resonator filter as `design.json` describes it. Each key carries its unit."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from layoutgen.arrays import Floats
from layoutgen.circuit.coupling_matrix import CouplingMatrix
from layoutgen.topologies.record import Record
from layoutgen.topologies.resonators.extraction import Extraction, matrix_of
from layoutgen.topologies.resonators.loops import LoopSizes
from layoutgen.topologies.resonators.sizes import Sizes
from layoutgen.topologies.resonators.target import Target


def _form(sizes: Any) -> str:
    topology = sizes.get("topology") if isinstance(sizes, dict) else getattr(sizes, "topology", None)
    return "loops" if topology == "open-loop" else "row"


_AnySizes = Annotated[Annotated[LoopSizes, Tag("loops")] | Annotated[Sizes, Tag("row")], Discriminator(_form)]


class Couplings(Record):
    """A coupling matrix in an engineer's terms: each resonator's own frequency, each k, and the external Q.

    `cross_couplings` are named by their resonators, such as "1-4".
    """

    resonances_hz: tuple[float, ...]
    couplings: tuple[float, ...]
    external_q: float
    cross_couplings: dict[str, float] = Field(default_factory=dict)

    @classmethod
    def of_terms(cls, terms: Floats, fit: Extraction, target: Target) -> "Couplings":
        """With any pair of zeros that the fit has, the terms stand for a folded matrix."""
        matrix, nodes = matrix_of(terms), np.linspace(-1, 1, len(terms))
        if fit.pair:
            polynomial = np.linalg.solve(np.vander(nodes), matrix.characteristic(nodes))
            matrix = CouplingMatrix.with_characteristic(polynomial, fit.pair.factor[::-1])
        return cls.of(matrix, target)

    @classmethod
    def of(cls, matrix: CouplingMatrix, target: Target) -> "Couplings":
        band = target.band
        return cls(
            resonances_hz=tuple(band.hertz(matrix.detunings).tolist()),
            couplings=tuple((matrix.couplings * band.fraction).tolist()),
            external_q=1 / (matrix.loadings[0] * band.fraction),
            cross_couplings={f"{one + 1}-{other + 1}": k * band.fraction for (one, other), k in matrix.cross.items()},
        )


class ResonatorDetails(Record):
    """`dimensions` are those of the finished copper, before any etch compensation.

    `achieved` is fitted to the field solution, if there was one.
    """

    prototype: Target
    dimensions: _AnySizes
    textbook_dimensions: _AnySizes
    unloaded_q: float = Field(gt=0)
    aimed: Couplings
    achieved: Couplings | None = None

    @model_validator(mode="after")
    def _of_one_order(self) -> Self:
        orders = {self.prototype.order, self.dimensions.order, self.textbook_dimensions.order}
        for matrix in filter(None, (self.aimed, self.achieved)):
            orders |= {len(matrix.resonances_hz), len(matrix.couplings) + 1}
        if len(orders) > 1:
            raise ValueError("the prototype, the dimensions and the couplings must be of one order")
        return self
