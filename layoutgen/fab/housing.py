"""The lid or the box that a board is designed for: where it resonates, and what its maker must know."""

from collections.abc import Sequence

from layoutgen.board import Substrate
from layoutgen.em.kernels.box_modes import box_resonances_hz, lowest_resonance_hz
from layoutgen.spec.model import Spec
from layoutgen.spec.units import format_frequency

_WELL_CLEAR = 1.25  # times the highest limit: nearer than that, a resonance's skirt lets much past the filter


def is_well_clear(size_mm: Sequence[float], spec: Spec) -> bool:
    """Whether the box's resonances all lie far above every band of the spec."""
    bands = (band.stop for bands in (spec.stopbands, spec.limits) for band in bands)
    return lowest_resonance_hz(spec.substrate.physical(), *size_mm) > _WELL_CLEAR * max(
        [spec.passing_hz[-1][1], *bands]
    )


def resonance_near(
    band_hz: Sequence[float], size_mm: Sequence[float], substrate: Substrate, share: float
) -> float | None:
    """The first that lies in the band, or within that share of it. None without walls."""
    found = box_resonances_hz(substrate, *size_mm, band_hz[1] * (1 + share)) if substrate.walls else ()
    return next((hz for hz in found if hz > band_hz[0] * (1 - share)), None)


def box_in_words(size_mm: Sequence[float], resonance_hz: float) -> str:
    at = format_frequency(float(f"{resonance_hz:.3g}"))
    return f"box of {size_mm[0]:.1f} x {size_mm[1]:.1f} mm resonates at {at}"


def housing_notes(size_mm: Sequence[float], spec: Spec) -> tuple[str, ...]:
    substrate, (length, width) = spec.substrate, size_mm
    if not substrate.walls:
        lid = f"the circuit is designed for a grounded lid {substrate.lid or 0:g} mm above the laminate, without walls"
        return (f"{lid}, over at least the layer LID",) * bool(substrate.lid)
    lowest = format_frequency(float(f"{lowest_resonance_hz(substrate.physical(), length, width):.3g}"))
    inner = f", and its plated or soldered edges to layer {substrate.stack.ground_layer}" if substrate.stack else ""
    return (
        f"the {spec.noun} is designed for a closed metal box, {length:g} x {width:g} mm inside and at most 0.1 mm more,"
        f" with its lid {substrate.lid:g} mm above the laminate; its lowest resonance is near {lowest}",
        f"solder or bond the board's whole bare underside to the box's floor{inner}, and seat the lid on the walls all"
        " round; each connector's pin passes through a wall",
    )
