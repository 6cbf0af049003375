"""`layoutgen line`."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from layoutgen.cli import options, show
from layoutgen.cli.options import Text, flag
from layoutgen.errors import InputError

if TYPE_CHECKING:
    from layoutgen.board import Substrate
    from layoutgen.circuit.line import Line

Rows = dict[str, tuple[str, float, str]]  # by JSON key: label, value and unit
_DB_PER_METRE = 1e3 * 20 / math.log(10)  # for one neper per mm


@options.with_substrate_flags
def line(
    at: options.At,
    impedance: Annotated[
        Text, flag("OHMS", "Find the width that has this impedance; with --gap, this sqrt(Ze Zo).")
    ] = None,
    width: Annotated[Text, flag("LENGTH", "Find the impedance of this width.")] = None,
    gap: Annotated[Text, flag("LENGTH", "Two such lines this far apart: their even and odd modes.")] = None,
    even: Annotated[
        Text, flag("OHMS", "With --odd: find the width and gap that have this even-mode impedance.")
    ] = None,
    odd: Annotated[Text, flag("OHMS", "The odd-mode impedance that goes with --even.")] = None,
    *,
    substrate_flags: options.SubstrateFlags,
    json: options.Json = False,
) -> int:
    """A microstrip line's width, impedance, effective permittivity, wavelength and loss, alone or in a pair."""
    from layoutgen.circuit import coupled_lines
    from layoutgen.circuit.microstrip import check_width, width_for
    from layoutgen.em.validity import frequency_warnings
    from layoutgen.spec.units import parse_frequency, parse_impedance, parse_length

    by_modes = even is not None or odd is not None
    if by_modes and (None in (even, odd) or (impedance, width, gap) != (None, None, None)):
        raise InputError("give --even and --odd together, and without --impedance, --width or --gap")
    if not by_modes and (impedance is None) == (width is None):
        raise InputError("give either --impedance or --width")
    substrate, frequency = (options.unbounded_substrate(substrate_flags), parse_frequency(at, "--at"))
    gap_mm = None if gap is None else parse_length(gap, "--gap")
    if gap_mm is not None:
        coupled_lines.check_gap(gap_mm, substrate)
    if by_modes:
        modes = parse_impedance(even, "--even"), parse_impedance(odd, "--odd")
        width_mm, gap_mm = coupled_lines.width_and_gap_for(*modes, substrate, frequency)
    elif width is not None:
        width_mm = parse_length(width, "--width")
        check_width(width_mm, substrate)
    elif gap_mm is None:
        width_mm = width_for(parse_impedance(impedance, "--impedance"), substrate, frequency)
    else:
        width_mm = coupled_lines.pair_width_for(parse_impedance(impedance, "--impedance"), gap_mm, substrate, frequency)
    rows = _lone(width_mm, substrate, frequency) if gap_mm is None else _pair(width_mm, gap_mm, substrate, frequency)
    show.warn(frequency_warnings(substrate, width_mm, frequency))
    show.quantities(
        {"width_mm": ("width", width_mm, "mm")} | rows,
        json,
        {"frequency_hz": frequency, "substrate": asdict(substrate)},
        options.describe_substrate(substrate),
    )
    return 0


def _lone(width_mm: float, substrate: "Substrate", frequency: float) -> Rows:
    from layoutgen.circuit.microstrip import Microstrip

    strip = Microstrip(width_mm, substrate, frequency)
    return _figures(strip, frequency) | {"open_end_mm": ("open end's extra length", strip.open_end_mm, "mm")}


def _pair(width_mm: float, gap_mm: float, substrate: "Substrate", frequency: float) -> Rows:
    from layoutgen.circuit.coupled_lines import CoupledLines

    pair = CoupledLines(width_mm, gap_mm, substrate, frequency)
    even, odd = (float(mode.impedance(frequency)) for mode in (pair.even, pair.odd))
    rows = {
        "gap_mm": ("gap", gap_mm, "mm"),
        "impedance_ohm": ("impedance, sqrt(Ze Zo)", math.sqrt(even * odd), "ohm"),
        "differential_impedance_ohm": ("differential impedance", 2 * odd, "ohm"),
        "coupling": ("coupling, (Ze - Zo) / (Ze + Zo)", float(pair.coupling(frequency)), ""),
        "mutual_capacitance_pf_per_m": ("mutual capacitance", 1e15 * pair.mutual_capacitance, "pF/m"),
    }
    for name, mode in (("even", pair.even), ("odd", pair.odd)):
        for key, (label, value, unit) in _figures(mode, frequency).items():
            rows[f"{name}_{key}"] = (label if label.startswith(" ") else f"{name} {label}", value, unit)
    return rows


def _figures(strip: "Line", frequency: float) -> Rows:
    conductor, dielectric = (
        _DB_PER_METRE * float(loss(frequency)) for loss in (strip.conductor_loss, strip.dielectric_loss)
    )
    return {
        "impedance_ohm": ("impedance", float(strip.impedance(frequency)), "ohm"),
        "effective_permittivity": ("effective permittivity", float(strip.permittivity(frequency)), ""),
        "wavelength_mm": ("wavelength", 2 * math.pi / float(strip.phase_constant(frequency)), "mm"),
        "loss_db_per_m": ("loss", conductor + dielectric, "dB/m"),
        "conductor_loss_db_per_m": ("  in the copper", conductor, "dB/m"),
        "dielectric_loss_db_per_m": ("  in the substrate", dielectric, "dB/m"),
    }
