"""What a Touchstone file says of its board, so that it can be understood far from the folder that it was written in."""

from collections.abc import Mapping, Sequence

from layoutgen.board import Port, Substrate
from layoutgen.spec.substrate import completed, copper_in_words
from layoutgen.spec.substrate_table import SubstrateSpec
from layoutgen.spec.units import format_frequency, format_length

_FACING: dict[float, str] = {0: "+x", 90: "+y", 180: "-x", 270: "-y"}


def board_header(
    substrate: Substrate | SubstrateSpec, ports: Sequence[Port], flags: Mapping[str, object] | None = None
) -> list[str]:
    """The names of the laminate and the foil are a spec's own, or else those in the substrate's `flags`."""
    if isinstance(substrate, SubstrateSpec):
        named = {"laminate": substrate.laminate, "stackup": substrate.stack_to_order, "foil": substrate.foil}
        substrate = substrate.physical()
    else:
        named = completed({key: value for key, value in (flags or {}).items() if key != "thickness"}, str)
    laminate = ", stack ".join(filter(None, map(named.get, ("laminate", "stackup"))))
    at = f" at {format_frequency(substrate.er_at_hz)}" if substrate.er_at_hz else ""
    mask = f"{format_length(substrate.mask_mm)} of er {substrate.mask_er:g}" if substrate.mask_mm else "none"
    return [
        f"laminate: {laminate or 'not named'}",
        f"substrate: er {substrate.er:g}{at}, loss tangent {substrate.loss_tangent:g},"
        f" height {substrate.height_mm:g} mm",
        f"conductor: {copper_in_words(substrate, named.get('foil'))}",
        f"finish: {substrate.finish or 'bare copper'}",
        f"solder mask on the circuit: {mask}",
        f"lid: {f'{substrate.lid_mm:g} mm above the laminate' if substrate.lid_mm else 'none'}",
        *["walls: a closed box at the board's edges"] * substrate.walls,
        *(
            f"port {number}: reference plane at x = {port.x_mm:zg} mm, y = {port.y_mm:zg} mm,"
            f" {port.width_mm:g} mm wide, facing {_FACING.get(port.angle_deg % 360, f'{port.angle_deg:g} deg')}"
            for number, port in enumerate(ports, 1)
        ),
    ]
