"""What the report says of a coupled-resonator filter: its sizes, and its couplings as aimed and as achieved."""

from layoutgen.spec.units import format_frequency
from layoutgen.topologies.explanation import NOTHING, Explanation, Passage, Table, gigahertz
from layoutgen.topologies.resonators.details import Couplings, ResonatorDetails
from layoutgen.topologies.resonators.loops import LoopSizes
from layoutgen.topologies.resonators.sizes import Sizes

_MEASURED_FROM = {
    "hairpin": "A hairpin's length is its overall height, and a tap counts from its closed end.",
    "edge-coupled": "A tap counts from its resonator's middle.",
    "interdigital": "A tap counts from its resonator's shorted end.",
    "open-loop": "A loop's length is its perimeter along the centre line. The slit counts from the first loop's foot,"
    " and the tap from the voltage null opposite it.",
}


def explain(design: ResonatorDetails) -> Explanation:
    target, size = design.prototype, design.dimensions
    shape = f"Chebyshev band-pass, order {size.order}, {target.ripple_db:.2g} dB ripple"
    if target.zeros_hz:
        shape += f", zeros at {' and '.join(format_frequency(float(f'{hz:.4g}')) for hz in target.zeros_hz)}"
    numbers = list(range(1, size.order + 1))
    if isinstance(size, LoopSizes):  # the labels are stacked as the loops are
        numbers.sort(key=lambda number: min(number, size.order + 1 - number))
    text = (
        f"Sizes are those of the finished copper. {_MEASURED_FROM[size.topology]}"
        " The textbook size takes each resonator and each gap alone."
    )
    return Explanation(
        shape if target.equiripple else f"Butterworth band-pass, order {size.order}",
        size.topology,
        Passage(text=text, table=_sizes(size, design.textbook_dimensions)),
        "Resonators and couplings",
        [_couplings(design)],
        {f"resonator {number}": f"R{number}" for number in numbers},
    )


def _named_sizes(size: Sizes) -> dict[str, float]:
    sizes = {"feed width": size.feed_width_mm, "resonator width": size.width_mm}
    if isinstance(size, LoopSizes):
        sizes |= {"slit width": size.spacing_mm, "slit": size.slit_mm, "cross gap": size.cross_gap_mm}
    else:
        sizes |= {"between a hairpin's arms": size.spacing_mm, "via drill": size.drill_mm}
    sizes["tap" if size.tapped else "feed gap"] = size.input_mm
    sizes |= {f"R{number} length": length for number, length in enumerate(size.lengths_mm, 1)}
    return sizes | {f"gap {number}-{number + 1}": gap for number, gap in enumerate(size.gaps_mm, 1)}


def _sizes(size: Sizes, textbook: Sizes) -> Table:
    plain = _named_sizes(textbook)
    rows = [[name, f"{mm:.3f}", f"{plain.get(name, mm):.3f}"] for name, mm in _named_sizes(size).items() if mm]
    return Table(["", "size, mm", "textbook, mm"], rows)


def _couplings(design: ResonatorDetails) -> Passage:
    target = design.prototype
    band = target.band

    def column(matrix: Couplings) -> dict[str, str]:
        cells = {"external Q": f"{matrix.external_q:.2f}"}
        cells |= {f"coupling {number}-{number + 1}": f"{k:.5f}" for number, k in enumerate(matrix.couplings, 1)}
        cells |= {f"coupling {name}": f"{k:.5f}" for name, k in matrix.cross_couplings.items()}
        detunings = (round((hertz - band.centre_hz) / 1e6, 2) + 0.0 for hertz in matrix.resonances_hz)
        return cells | {f"R{number} detuning, MHz": f"{mhz:+.2f}" for number, mhz in enumerate(detunings, 1)}

    ideal, aimed = column(Couplings.of(target.prototype, target)), column(design.aimed)
    achieved = column(design.achieved) if design.achieved else {}
    text = (
        f"Without loss the prototype has {target.return_loss_db:.1f} dB of return loss from {gigahertz(band.low_hz)}"
        f" to {gigahertz(band.high_hz)}, which is {100 * band.fraction:.2f} % of {gigahertz(band.centre_hz)}."
        f" The resonators' unloaded Q is about {design.unloaded_q:.0f}. The aim differs from the prototype by what"
        " makes up for the layout's stray couplings and loss. The achieved values are fitted to the field solution."
    )
    rows = [[name, ideal[name], aimed[name], achieved.get(name, NOTHING)] for name in ideal]
    return Passage("Coupling matrix", text, Table(["", "prototype", "aimed", "achieved"], rows))
