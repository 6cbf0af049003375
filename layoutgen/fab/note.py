"""The fab note: what the Gerber files cannot say, in plain text."""

import textwrap
from collections import Counter
from collections.abc import Sequence

import numpy as np

from layoutgen.board import Component
from layoutgen.fab import layers
from layoutgen.fab.board import FabBoard
from layoutgen.fab.connectors import choose_connector
from layoutgen.fab.launch import edge_exemption
from layoutgen.fab.parts_list import description
from layoutgen.fab.sides import in_line, side_of
from layoutgen.spec.model import Spec
from layoutgen.spec.stock import catalogue_dates
from layoutgen.spec.units import format_frequency, format_length
from layoutgen.version import __version__

Rows = list[tuple[str, str]]
_OUNCE_MM = 0.035
_CONTENTS = {
    layers.TOP_COPPER: "top copper: the {}",
    layers.INNER_COPPER[0]: "layer 2: solid ground plane, positive",
    layers.INNER_COPPER[1]: "layer 3: solid ground plane, positive",
    layers.BOTTOM_COPPER: "bottom copper: solid ground plane",
    layers.TOP_MASK: "top solder mask openings",
    layers.BOTTOM_MASK: "bottom solder mask openings",
    layers.TOP_PASTE: "top solder paste",
    layers.TOP_LEGEND: "top legend",
    layers.OUTLINE: "outline: cut on the line's centre",
    layers.DRILL: "plated holes, finished sizes (Excellon)",
}


def board_rows(board: FabBoard, spec: Spec) -> Rows:
    """What to order, as labels and values."""
    substrate, spread = spec.substrate, spec.tolerances()
    stack, at = substrate.stack, f" at {format_frequency(substrate.er_at)}" if substrate.er_at else ""
    copper = (
        f"{substrate.copper * 1e3:.4g} um ({substrate.copper / _OUNCE_MM:.2g} oz) "
        f"+/-{spread.copper_mm * 1e3:.2g} um finished, both sides"
        if substrate.copper
        else "NOT SPECIFIED: designed for an ideal sheet of no thickness. Real copper shifts the response; "
        "rebuild with its thickness before ordering"
    )
    foil = f"{substrate.foil or 'any'}, designed for {substrate.roughness * 1e3:g} um RMS on the laminate's side"
    counts = sorted(Counter(hole.diameter_mm for hole in board.holes).items())
    holes = ", ".join(f"{count} of {diameter:g} mm" for diameter, count in counts)
    mask = f"{format_length(substrate.mask)} of er {substrate.mask_er:g} over the {spec.noun}"
    rows = [
        ("Size", f"{board.length_mm:g} x {board.width_mm:g} mm, {len(layers.copper_layers(stack))} layers"),
        ("Thickness", substrate.thickness and f"order a finished board of {substrate.finished_mm:g} mm"),
        (
            "Stack-up",
            stack
            and f"{substrate.stack_to_order} at {stack.fab}: the {spec.noun}'s ground is layer {stack.ground_layer}, "
            f"under {stack.material}; inner copper {stack.inner_copper_mm * 1e3:.3g} um",
        ),
        ("Laminate", substrate.laminate or "not named: any with the permittivity and loss below"),
        ("Permittivity", f"{substrate.er:g} +/-{spread.er:.2g} (design value{at})"),
        ("Loss tangent", f"{substrate.loss_tangent:g}"),
        (
            "Height",
            f"{substrate.height:g} mm +/-{spread.height_mm:.2g} mm of dielectric; "
            + ("layer 1 to its ground" if stack else f"{substrate.finished_mm:g} mm with copper"),
        ),
        ("Copper", copper),
        ("Foil", substrate.roughness and substrate.copper and foil),
        ("Finish", spec.board.finish),
        ("Solder mask", (substrate.mask and mask) if spec.board.solder_mask else "none, and no legend"),
        ("Lid", substrate.lid and f"metal, {substrate.lid:g} mm above the laminate, fitted by the customer"),
        ("Box", substrate.walls and f"closed, {board.length_mm:g} x {board.width_mm:g} mm inside, with that lid"),
        ("Holes", f"{holes}, all plated" if holes else "none; the drill file is empty on purpose"),
        (
            "Connectors",
            f"{len(board.ports)} of {board.connector}, fitted by the customer" if board.connector else "none",
        ),
        ("Ports", spec.ports_in_words()),
        ("Design rules", spec.board.rules.name),
    ]
    return [(label, value) for label, value in rows if value]


def fab_note(board: FabBoard, spec: Spec, critical: Sequence[tuple[str, float]]) -> str:
    """The note's text. `critical` holds a label and a drawn width in mm for each width that matters."""
    edges = "two short edges," if in_line([side_of(port) for port in board.ports]) else "edges"
    etch, bias = spec.tolerances().etch_mm, spec.board.etch_compensation
    parts = board.board.parts
    instructions = [
        f"Do not substitute the laminate or its height: they set the {spec.noun}'s frequency.",
        f"The {spec.noun} is designed for the mask that covers it: keep to the thickness above. Put no legend, order "
        "number or copper thieving near it, and keep the ground plane solid."
        if spec.substrate.mask
        else f"The large opening in the top mask is on purpose. Put no {'more ' * bool(parts)}mask, legend, order "
        "number or copper thieving in it, and keep the ground plane solid."
        if spec.board.solder_mask
        else "Both mask files are wholly open and the legend is empty, on purpose. Add no order number or copper "
        "thieving, and keep the ground plane solid.",
        f"The artwork's widths already include {bias * 1e3:g} um for etching. Add no more."
        if bias
        else "The widths are finished sizes. Compensate for your etch, but do not tune them for impedance.",
        f"Keep panel tabs off the {edges} where the connectors sit.",
    ]
    stack = spec.substrate.stack
    if stack:
        instructions.append(
            f"Choose {spec.substrate.stack_to_order} on the order form. Every hole joins all four layers."
        )
    if spec.substrate.walls:
        instructions.append("The underside is bare on purpose: it is bonded to the floor of a box.")
    if board.circuit_holes:
        instructions.append(f"The holes in the {spec.noun} set its frequency: keep their finished size and position.")
    if parts and spec.board.solder_mask:
        instructions.append("Keep the mask around each part's pads, and the references: it is the solder dam.")
    if board.connector:
        instructions.append("The vias in the ground pads are left open: do not tent or plug them.")
    if exemption := edge_exemption(choose_connector(spec)[0], spec):
        instructions.append(f"Do not pull the copper back at the {exemption}.")
    notes = list(board.notes)
    if dates := catalogue_dates(spec.substrate, spec.board.rules):
        gathered = ", ".join(f"{entry} on {date}" for entry, date in dates.items())
        notes.append(
            f"confirm the catalogue's figures with the fab. They were gathered, mostly at second hand: {gathered}"
        )
    sections = {
        "BOARD": _table(board_rows(board, spec)),
        "CRITICAL WIDTHS, TOP COPPER": _table([(label, f"{width:.3f} mm +/-{etch:g} mm") for label, width in critical]),
        "INSTRUCTIONS": _bullets(instructions),
        "ASSEMBLY": _table(part_rows(parts, spec)) + _bullets(_assembly(parts, spec)) if parts else [],
        "FILES (mm, seen from the top, origin at the lower left corner)": _table(
            [
                (f".{suffix}", _CONTENTS[layer].format(spec.noun))
                for layer, (suffix, _) in layers.fab_files(stack, bool(parts)).items()
            ]
            + [(".gbrjob", "Gerber job file")]
            + [("-bom.csv", "bill of materials"), ("-positions.csv", "the parts' centres and turns")] * bool(parts)
        ),
        "FOR THE CUSTOMER": _bullets([f"{note[0].upper()}{note[1:]}." for note in notes]),
    }
    lines = [f"FABRICATION NOTE: {spec.name}", f"{spec.in_words()}; artwork by layoutgen {__version__}"]
    for heading, body in sections.items():
        lines += ["", heading, *body] if body else []
    return "\n".join([*lines, ""])


def part_rows(parts: Sequence[Component], spec: Spec) -> Rows:
    """What to buy, with the Q and the self-resonance that the design took each inductor and capacitor to have."""
    hertz, rows = float(f"{spec.nominal_hz:.3g}"), []
    sweep = np.geomspace(1e6, 1e11, 2001)
    for part in parts:
        text = f"{description(part)}, {part.package}"
        if part.kind != "R":
            ohms, reactances = part.impedance(np.array([hertz]))[0], part.impedance(sweep).imag
            resonance = float(f"{sweep[np.argmax(reactances * reactances[0] < 0)]:.2g}")
            text += f"; designed for Q {float(f'{abs(ohms.imag) / ohms.real:.2g}'):g} at {format_frequency(hertz)}"
            text += f", self-resonant at {format_frequency(resonance)}" * bool(resonance > sweep[0])
        rows.append((part.reference, text))
    return rows


def _assembly(parts: Sequence[Component], spec: Spec) -> list[str]:
    kinds = {part.kind for part in parts}
    lines = [
        "All parts are on the top, and none has a polarity. The connectors are not in the bill of materials.",
        "The values set the response: change no value or package, and fit no wider tolerance.",
        "C" in kinds and "Capacitors must be C0G (NP0), never X7R or the like.",
        "L" in kinds
        and "Inductors must be wound on ceramic, with about that Q or more: no ferrite or multilayer type.",
        not spec.board.solder_mask and "No mask holds the solder on the pads: solder by hand, from the drawing.",
    ]
    return [line for line in lines if line]


def _table(rows: Rows) -> list[str]:
    width = max((len(label) for label, _ in rows), default=0)
    return [_wrapped(f"  {label:<{width}}  ", value) for label, value in rows]


def _bullets(items: list[str]) -> list[str]:
    return [_wrapped("  - ", item) for item in items]


def _wrapped(lead: str, text: str) -> str:
    indent = " " * len(lead)
    return textwrap.fill(text, 100, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False)
