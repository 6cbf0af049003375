"""S-parameters of anyone's artwork or board."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from layoutgen.arrays import Floats
from layoutgen.em.extraction import Extraction, Extractor, MeshError, density_of
from layoutgen.errors import InputError
from layoutgen.parallel import single_threaded_blas
from layoutgen.workflows.circuit import Circuit, StatedSubstrate, read_circuit
from layoutgen.workflows.read_options import ReadOptions

__all__ = ["MAX_POINTS", "Circuit", "ReadOptions", "extract_artwork", "read_circuit", "solve_circuit"]

MAX_POINTS = 100_001
_DOUBTFUL = MeshError(s=0.25, frequency=0.01)


def extract_artwork(
    path: str | Path,
    substrate: StatedSubstrate | None,
    frequencies_hz: ArrayLike,
    options: ReadOptions | None = None,
    *,
    accuracy: str = "normal",
    reference_ohm: float = 50.0,
    progress: Callable[[str], None] | None = None,
) -> Extraction:
    """Solve a Gerber, DXF or GDSII file, a zip or folder of fab files, or a KiCad board.

    The reference planes are the ports' edges. A board's own stack is used if `substrate` is None; a mapping
    such as {"er": 4.3} overrides those figures, and a `Substrate` all of them. A long solve tells `progress`
    of each step.
    """
    frequencies = np.atleast_1d(np.asarray(frequencies_hz, float))
    if not (frequencies.ndim == 1 and 0 < len(frequencies) <= MAX_POINTS):
        raise InputError(f"there are {frequencies.size} frequencies; there must be from 1 to {MAX_POINTS}")
    if not (np.isfinite(frequencies).all() and frequencies.min() >= 0 and frequencies.max() > 0):
        raise InputError("frequencies must be finite and not negative, and one must be above 0 Hz")
    density_of(accuracy)
    circuit = read_circuit(Path(path), substrate or {}, options or ReadOptions(), reference_ohm)
    return solve_circuit(circuit, frequencies, accuracy, reference_ohm, progress)


def solve_circuit(
    circuit: Circuit,
    frequencies: Floats,
    accuracy: str,
    reference_ohm: float,
    progress: Callable[[str], None] | None = None,
) -> Extraction:
    with single_threaded_blas():
        extractor = Extractor(circuit.board, frequencies.max(), accuracy, progress=progress)
        extraction = extractor.extract(frequencies, reference_ohm)
    warnings, error = [*circuit.warnings, *extraction.warnings], extraction.mesh_error
    if error.frequency > _DOUBTFUL.frequency or error.s > _DOUBTFUL.s:
        advice = "trust sharp resonances only roughly" if accuracy == "fine" else "raise --accuracy to see it settle"
        warnings.append(f"the result still moves with the mesh, by {error.describe()}; {advice}")
    return replace(extraction, warnings=tuple(warnings), open_circuit=circuit.open_circuit)
