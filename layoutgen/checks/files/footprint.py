"""The KiCad footprint against the design. On a user's own board, it is what gets made."""

import re
from collections.abc import Iterator
from pathlib import Path

import shapely
from shapely import Point
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from layoutgen.checks.files.copper import between_planes
from layoutgen.checks.files.differences import SAME_MM, WITHIN, at, cells_of, differences, thick_parts
from layoutgen.checks.files.findings import Findings
from layoutgen.errors import InputError
from layoutgen.fab import lands, layers
from layoutgen.fab.footprint import MASK_DAM_MM, between_pads, field_of, fitted, ground_pad, needs
from layoutgen.fab.footprint_reader import Footprint, parse_footprint
from layoutgen.fab.sides import along
from layoutgen.store.record import Design
from layoutgen.textfile import read_text

_LARGEST_FOOTPRINT = 5_000_000  # bytes
_FIGURES = re.compile(r"Needs solid ground under \S+ mm of er \S+, and tracks \S+ mm wide\.")


def check_footprint(folder: Path, design: Design, found: Findings) -> None:
    """Positions are the board's. A footprint that is gone makes nothing, and is only warned of."""
    path = folder / f"{design.spec.file_stem}.kicad_mod"
    if not path.exists():
        return
    try:
        footprint = parse_footprint(read_text(path, "footprint", _LARGEST_FOOTPRINT))
    except InputError as error:
        found.judge("footprint", [f"{path.name} cannot be read: {str(error).replace(str(path), path.name)}"], "")
        return
    strip = between_planes(design.board.area(layers.TOP_COPPER), design.ports)
    faults = [
        *footprint.strangers,
        *_copper_faults(footprint, strip, design),
        *_via_faults(footprint, strip, design),
    ]
    faults = faults or list(_faults_around(footprint, strip, design))
    needed = needs(design.spec, design.ports[0].width_mm)
    if needed not in footprint.description:
        if _FIGURES.search(footprint.description):
            faults.append(f'describes another board than the design\'s: "{needed}"')
        else:
            found.warn(path.name, f'no longer says "{needed}"')
    if (parts := fitted(design.board.components)) not in footprint.description:
        faults.append(f'no longer says "{parts}"')
    found.judge("footprint", [f"{path.name} {fault}" for fault in faults], f"is the design's circuit {WITHIN}")


def _on_the_board(shape: BaseGeometry, design: Design) -> BaseGeometry:
    return translate(shape, design.ports[0].x_mm, design.ports[0].y_mm)


def _copper_faults(footprint: Footprint, strip: BaseGeometry, design: Design) -> Iterator[str]:
    copper = _on_the_board(footprint.area("F.Cu"), design)
    # A pad may run on along its feed, outside the plane.
    tracks = shapely.union_all([along(port, 0, port.width_mm, port.width_mm / 2) for port in design.ports])
    changes = differences(copper.difference(tracks), strip, cells_of(design))
    if changes and not copper.is_empty:
        (left, low, right, high), (start, bottom, end, top) = copper.difference(tracks).bounds, strip.bounds
        size, designed = (f"{x:.3f} x {y:.3f} mm" for x, y in ((right - left, high - low), (end - start, top - bottom)))
        if size != designed:
            yield f"has copper of {size}, and the circuit is {designed}"
    yield from (f"differs from the design: {change}" for change in changes)
    pieces, drawn = (len(shapely.get_parts(shapely.set_precision(area, 1e-5))) for area in (copper, strip))
    if pieces != drawn and not changes:
        yield f"has {pieces} pieces of copper, and the circuit has {drawn}"
    for number, port in enumerate(design.ports, 1):
        plane = Point(port.x_mm, port.y_mm)
        there = {name for name, pad in footprint.pads if _on_the_board(pad, design).dwithin(plane, SAME_MM)}
        if there != {str(number)}:
            yield f"does not have pad {number} at port {number}"


def _via_faults(footprint: Footprint, strip: BaseGeometry, design: Design) -> Iterator[str]:
    drawn = [(Point(via.x_mm, via.y_mm), via.diameter_mm) for via in design.board.vias or ()]
    drawn = [(centre, size) for centre, size in drawn if strip.intersects(centre)]
    own = [(_on_the_board(Point(via.x_mm, via.y_mm), design), via.diameter_mm) for via in footprint.vias]
    for these, those, verb in ((drawn, own, "lacks the"), (own, drawn, "has an extra")):
        for centre, size in these:
            if not any(centre.dwithin(place, SAME_MM) and abs(size - other) <= SAME_MM for place, other in those):
                yield f"{verb} {size:g} mm via {at(centre)}"
    ground = ground_pad(design.ports)
    for centre, _ in drawn:
        if any(name != ground and _on_the_board(pad, design).contains(centre) for name, pad in footprint.pads):
            yield f"does not number the via {at(centre)} as pad {ground}"


def _faults_around(footprint: Footprint, strip: BaseGeometry, design: Design) -> Iterator[str]:
    """What keeps the user's mask and copper from the circuit's field."""
    field, numbers = field_of(strip, design.ports, design.spec), map(str, range(1, len(design.ports) + 1))
    pads = [shapely.union_all([pad for name, pad in footprint.pads if name == number]) for number in numbers]
    pads = [_on_the_board(pad, design) for pad in pads]
    feeds = shapely.union_all(pads)
    openings = _on_the_board(footprint.area("F.Mask"), design)
    if parts := design.board.components:
        dams, paste = lands.dams(parts, design.board.vias or ()), _on_the_board(footprint.area("F.Paste"), design)
        wanted = lands.with_parts(shapely.Polygon(), parts, dams)
        yield from (f"has {change} around a part" for change in differences(openings & dams, wanted, (), "opening"))
        yield from (f"has {change}" for change in differences(paste, shapely.union_all(lands.pads(parts)), (), "paste"))
    # Between two dams, an opening that is too narrow to make is closed.
    dams = dams.buffer(2 * lands.LEAST_DAM_MM, join_style="mitre") if parts else shapely.Polygon()
    if design.spec.substrate.mask:
        yield from (f"opens the mask over the circuit {at(part)}" for part in thick_parts((field & openings) - dams))
    else:
        masked = field.difference(openings | dams).difference(feeds.buffer(MASK_DAM_MM, join_style="mitre"))
        yield from (f"leaves mask on or near the circuit {at(part)}" for part in thick_parts(masked))
    between = between_pads(field, design.ports, pads)
    for what, words, area in (("copperpour", "pours", field), ("vias", "vias", field), ("tracks", "tracks", between)):
        barred = _on_the_board(shapely.union_all([shapely.Polygon(), *footprint.keep_outs[what]]), design)
        yield from (f"does not keep {words} from the circuit {at(part)}" for part in thick_parts(area - barred)[:1])
