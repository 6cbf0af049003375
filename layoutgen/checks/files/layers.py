"""The layers around the circuit against the design: ground planes, masks and outline, and what each file says it is."""

from collections.abc import Iterator

import shapely
from shapely import MultiPolygon, Polygon

from layoutgen.artwork.read.result import printable
from layoutgen.artwork.write.shapes import Layer
from layoutgen.board import Port
from layoutgen.checks.files.copper import between_planes, signal_copper
from layoutgen.checks.files.differences import SAME_MM, WITHIN, at, differences, thick_parts
from layoutgen.checks.files.findings import Findings
from layoutgen.checks.rules.readback import FabFiles
from layoutgen.fab import layers
from layoutgen.fab.sides import moved, reach, reaches_of, side_of
from layoutgen.store.record import Design

_WIDEST_OUTLINE_PEN_MM = 0.5


def check_ground(files: FabFiles, design: Design, found: Findings) -> None:
    """The solver takes the ground to be solid, so it must be, wherever the circuit's field reaches it."""
    stack, height = design.spec.substrate.stack, design.spec.substrate.height
    planes, ground = layers.copper_layers(stack)[1:], layers.ground_layer(stack)
    if unread := [files.names[layer] for layer in planes if layer not in files.areas]:
        found.cannot_judge("ground plane", unread[0])
        return
    field = between_planes(files.areas[layers.TOP_COPPER], design.ports).envelope.buffer(height, join_style="mitre")
    faults = [
        f"{files.names[ground]}: {part.area:.3g} mm2 is missing under the circuit {at(part)}"
        for part in thick_parts(field.difference(files.areas[ground]))
    ]
    for layer in planes:
        if not (faults and layer == ground):
            changes = differences(files.areas[layer], design.board.area(layer))
            faults += [f"{files.names[layer]} has {change}" for change in changes]
    found.judge("ground plane", faults, f"solid under the circuit, and as designed{' on 3 layers' * bool(stack)}")


def check_masks(files: FabFiles, design: Design, found: Findings) -> None:
    if unread := [files.names[layer] for layer in layers.NEGATIVE if layer not in files.areas]:
        found.cannot_judge("solder mask", unread[0])
        return
    top = design.board.area(layers.TOP_COPPER)
    pads = top.difference(signal_copper(top, design.ports))
    faults = []
    for layer, side in zip(layers.NEGATIVE, ("top", "bottom"), strict=True):
        openings, named = files.areas[layer], f"the {side} mask, {files.names[layer]},"
        # A connector's legs are soldered to its pads on top, and to the plane under them.
        covered = thick_parts(pads.difference(openings))
        changes = [f"covers the connector or mounting pad {at(part)}" for part in covered]
        changes = changes or [
            f"has {change}" for change in differences(openings, design.board.area(layer), (), "opening")
        ]
        faults += [f"{named} {change}" for change in changes]
    found.judge("solder mask", faults, "both sides are open where the design has them open")


def check_outline(files: FabFiles, design: Design, found: Findings) -> None:
    name, board = files.names[layers.OUTLINE], files.board
    if layers.OUTLINE not in files.areas:
        found.cannot_judge("outline", name)
        return
    faults = ["no closed outline is drawn"] if board is None else list(_outline_faults(files, board, design))
    size = f"{design.board.length_mm:g} x {design.board.width_mm:g} mm"
    found.judge("outline", [f"{name}: {fault}" for fault in faults], f"{size}, and meets the launches, {WITHIN}")


def check_functions(files: FabFiles, design: Design, found: Findings) -> None:
    """A fab's software stacks the layers by what they say they are, and by their suffix where they do not say."""
    faults = []
    for layer, (_, function) in layers.fab_files(design.spec.substrate.stack, bool(design.board.parts)).items():
        if layer in files.problems:
            continue
        name, stated = files.names[layer], files.attributes[layer]
        wanted = {"FileFunction": function, "FilePolarity": "Negative" if layer in layers.NEGATIVE else "Positive"}
        for attribute, value in stated:
            if not _says(value, wanted[attribute], layer):
                what = attribute.removeprefix("File").lower()
                faults.append(f"{name} gives its {what} as {printable(value)}; it must be {wanted[attribute]}")
        if unsaid := wanted.keys() - dict(stated).keys() - ({"FilePolarity"} if layer == layers.DRILL else set()):
            found.warn(name, f"does not state its {' or '.join(sorted(unsaid))}, so a fab will go by its suffix")
    found.judge("layer functions", faults, "each file has its layer's function and polarity")


def _says(value: str, wanted: str, layer: Layer) -> bool:
    """A function may end in an optional field, such as a copper layer's "Signal" or a drill file's "Drill"."""
    fields, required = (text.casefold().replace(" ", "").split(",") for text in (value, wanted))
    optional = ("drill",) if layer == layers.DRILL else ("signal", "plane", "mixed", "1")
    return fields[: len(required)] == required and all(field in optional for field in fields[len(required) :])


def _outline_faults(files: FabFiles, board: Polygon, design: Design) -> Iterator[str]:
    drawn = design.board.area(layers.OUTLINE)
    changes = differences(board, drawn, (), "board")
    for number, end in enumerate(design.board.ends or (), 1):
        setback, designed = (_setback(area, end) for area in (board, drawn))
        if abs(setback - designed) > SAME_MM:
            yield f"the edge is {setback:.3f} mm from the end of launch {number}, and {designed:.3f} mm in the design"
    yield from changes
    # What is flashed, or drawn with a broad pen, is routed out too.
    pen = board.boundary.buffer(_WIDEST_OUTLINE_PEN_MM / 2)
    marks = files.areas[layers.OUTLINE]
    if not changes and differences(marks, board):
        yield from (f"something else is drawn {at(part)}" for part in thick_parts(marks.difference(pen)))


def _setback(board: Polygon | MultiPolygon, end: Port) -> float:
    """Negative where the line runs off the board, and NaN where it misses it."""
    side = side_of(end)
    axis = shapely.LineString([moved(side, end.x_mm, end.y_mm, out, 0) for out in (-1e5, 1e5)])
    return round(reaches_of(board.intersection(axis).bounds)[side] - reach(side, end.x_mm, end.y_mm), 6)
