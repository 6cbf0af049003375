"""The S-parameters of a circuit that was read."""

from collections.abc import Callable
from dataclasses import replace

from layoutgen.arrays import Floats
from layoutgen.em.extraction import Extraction, Extractor, MeshError
from layoutgen.workflows.read_result import HandedInCircuit

_DOUBTFUL = MeshError(s=0.25, frequency=0.01)


def solve_circuit(
    circuit: HandedInCircuit,
    frequencies: Floats,
    accuracy: str,
    reference_ohm: float,
    progress: Callable[[str], None] | None = None,
) -> Extraction:
    extractor = Extractor(circuit.board, frequencies.max(), accuracy, progress=progress)
    extraction = extractor.extract(frequencies, reference_ohm)
    warnings, error = [*circuit.warnings, *extraction.warnings], extraction.mesh_error
    if error.frequency > _DOUBTFUL.frequency or error.s > _DOUBTFUL.s:
        advice = "trust sharp resonances only roughly" if accuracy == "fine" else "raise --accuracy to see it settle"
        warnings.append(f"the result still moves with the mesh, by {error.describe()}; {advice}")
    if ringing := [hz for hz in extractor.solution.box_hz if hz > frequencies.min()]:
        listed = ", ".join(f"{hz / 1e9:.3g}" for hz in ringing[:6]) + "..." * (len(ringing) > 6)
        warnings.append(f"the box resonates near {listed} GHz, in peaks that may be narrower than the sweep's steps")
    return replace(extraction, warnings=tuple(warnings), open_circuit=circuit.open_circuit)
