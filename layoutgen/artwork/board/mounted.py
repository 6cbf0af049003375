"""The parts that a board's files show, with what they and the user say of each."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import shapely
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.board.survey import Survey
from layoutgen.artwork.ports.evidence import PortEvidence, is_connector, is_on_ground
from layoutgen.artwork.ports.part_pads import unnamed_parts
from layoutgen.artwork.read import Pad
from layoutgen.artwork.read.merge import islands
from layoutgen.artwork.read.result import listing, position, printable
from layoutgen.board import Component
from layoutgen.board.chips import Kind
from layoutgen.board.makers_data import MakersData
from layoutgen.board.parts import Point
from layoutgen.errors import InputError
from layoutgen.spec.markings import is_not_fitted, kind_of, read_value, size_in

Where = str | tuple[float, ...]  # a reference, or a point on each pad

_NO_PART = ("ViaPad", "EtchedComponent", "FiducialPad", "TestPad", "WasherPad")
_LUMPED = re.compile(r"(D|FB|FL|Q|U|IC|T|SW|Y)\d+", re.IGNORECASE)
_MODELLED_AS = {"0201": "0402", "1008": "1206", "1210": "1206"}
_LONGEST_PAD_MM = 4.5
_INSET_MM, _REACH_MM = 0.1, 0.15  # a point that is given at the copper's edge is moved in


@dataclass(frozen=True)
class Mounted:
    """It has one of `pads` for each pin, and no `reference` where the files give none.

    `said` is its value as written, or a maker's data. `given_as` is how `--part` names it, if that does.
    """

    reference: str
    pads: tuple[Pad, ...]
    said: str | MakersData = ""
    given_as: Where | None = None
    is_on_far_side: bool = False

    @property
    def pads_mm(self) -> tuple[Point, Point]:
        first, second = ((round(pad.x_mm, 6), round(pad.y_mm, 6)) for pad in self.pads[:2])
        return first, second

    @cached_property
    def area(self) -> BaseGeometry:
        return shapely.union_all([pad.shape for pad in self.pads])

    @property
    def label(self) -> str:
        return f"{printable(self.reference) or 'a part'} at {position(*self.area.centroid.coords[0])}"

    @property
    def flag(self) -> str:
        """That names it, up to the equals sign."""
        points = ",".join(f"{round(mm, 3) + 0:g}" for point in self.pads_mm for mm in point)
        return f"--part {self.reference if re.fullmatch(r'[A-Za-z][A-Za-z0-9_]*', self.reference) else points}"

    @property
    def is_fitted(self) -> bool:
        return isinstance(self.said, MakersData) or not is_not_fitted(self.said)

    @property
    def size(self) -> str | None:
        said = self.said if isinstance(self.said, str) else ""
        own = size_in(self.pads[0].footprint)
        return None if "ideal" in said.lower() else (size_in(said) or own) if self.given_as else (own or size_in(said))

    @cached_property
    def component(self) -> Component | None:
        """None where it is not fitted, or cannot be modelled."""
        data = self.said if isinstance(self.said, MakersData) else None
        if len(self.pads) != 2 or self.is_on_far_side or not self.is_fitted:
            return None
        value = self.value_in(self.said) if isinstance(self.said, str) else self.said.kind_and_value
        if data and (marked := self.value_in(self.pads[0].value)) and data.is_of(*marked):
            value = marked
        package = self.size and _MODELLED_AS.get(self.size, self.size)
        return value and Component(self.reference, *value, package, self.pads_mm, data)

    def value_in(self, text: str) -> tuple[Kind, float] | None:
        kind = kind_of(self.reference)
        value = read_value(text, kind)
        # A bead's ohms and a crystal's load are not their values.
        is_another_part = not (kind or self.given_as) and _LUMPED.fullmatch(self.reference)
        return None if value and is_another_part and (value[0] == "R" or "hz" in text.lower()) else value


def footprints_of(pads: Sequence[Pad]) -> list[Mounted]:
    """Footprints of two or more pins, but for connectors and what is only etched."""
    pins: dict[tuple[str, int], dict[object, list[Pad]]] = defaultdict(lambda: defaultdict(list))
    for number, pad in enumerate(pads):
        if pad.component and pad.function not in _NO_PART and not is_connector(pad):
            pins[pad.component, pad.owner][pad.pin or number].append(pad)
    own = {name: tuple(map(_as_one, each.values())) for name, each in pins.items() if len(each) > 1}
    return [Mounted(reference, each, each[0].value) for (reference, _), each in own.items()]


def _as_one(pads: list[Pad]) -> Pad:
    """The pads of one pin, with a point well inside the largest."""
    main = max(pads, key=lambda pad: pad.shape.area)
    inside = main.shape.centroid if main.shape.contains(main.shape.centroid) else main.shape.representative_point()
    x, y = (main.x_mm, main.y_mm) if inside.dwithin(shapely.Point(main.x_mm, main.y_mm), 0.01) else inside.coords[0]
    return replace(main, x_mm=x, y_mm=y, shape=shapely.union_all([pad.shape for pad in pads]))


def mounted_parts(
    survey: Survey, copper: MultiPolygon, evidence: PortEvidence, given: Mapping[Where, str | MakersData]
) -> list[Mounted]:
    """By their references or their values: other footprints are test points, antennas, jumpers and the like."""
    found = footprints_of(evidence.pads)
    near = {one.reference for one in found}
    found += [
        replace(one, is_on_far_side=True) for one in footprints_of(survey.far_pads()) if one.reference not in near
    ]
    for pair in unnamed_parts(copper, evidence):
        found.append(
            Mounted(
                "", tuple(Pad(pad.centroid.x, pad.centroid.y, pad) for pad in sorted(pair, key=lambda pad: pad.bounds))
            )
        )
    for where, said in given.items():
        old, new = _by_reference(where, found) if isinstance(where, str) else _at_points(where, found, copper)
        new = [replace(one, said=said, given_as=where) for one in new]
        _check(new[0], old)
        found = [*(one for one in found if one not in old), *new]
    parts = [one for one in found if one.given_as or one.component or kind_of(one.reference) or not one.reference]
    chips = shapely.union_all([one.area for one in parts if not one.is_on_far_side])
    for one in (one for one in found if one not in parts and _LUMPED.fullmatch(one.reference)):
        if one.is_on_far_side or not _is_printed(one, chips):
            parts.append(one)
        else:
            survey.account.warn(f"{one.label} is taken for printed copper with no part on it, by the shape of its pads")
    return parts


def _is_printed(one: Mounted, chips: BaseGeometry) -> bool:
    """As a filter that is drawn as a footprint: its pads are longer than pins, or have parts on them."""
    pads = [piece for pad in one.pads if not is_on_ground(pad) for piece in islands(pad.shape)]
    # One long pad may be a transistor's tab, or a module's ground.
    long = [pad for pad in pads if 2 * shapely.minimum_bounding_radius(pad) > _LONGEST_PAD_MM]
    return 2 * len(long) >= len(pads) > 0 or any(pad.intersects(chips) for pad in pads)


def _by_reference(name: str, found: Sequence[Mounted]) -> tuple[list[Mounted], list[Mounted]]:
    if own := [one for one in found if one.reference and one.reference.casefold() == name.casefold()]:
        return own, own
    known = listing(sorted({one.reference for one in found} - {""}), most=20)
    advice = (
        f"there are {known}" if known else "the files name no parts, so give a point on each pad: X1,Y1,X2,Y2=VALUE"
    )
    raise InputError(f"--part {printable(name)} names no part on the circuit's side; {advice}")


def _at_points(
    where: Sequence[float], found: Sequence[Mounted], copper: MultiPolygon
) -> tuple[list[Mounted], list[Mounted]]:
    """What it replaces, and the part. Of a part with more pins, the user's elements stand for the whole."""
    if len(where) != 4 or not math.isfinite(sum(where)):
        raise InputError(f"--part {where} must be a reference, or the four coordinates of two pads in mm")
    points = [_well_on(copper, shapely.Point(where[k : k + 2])) for k in (0, 2)]
    under = [one for one in found if not one.is_on_far_side and one.area.dwithin(points, _REACH_MM).all()]
    if same := [one for one in under if len(one.pads) == 2]:
        return same[:1], same[:1]
    reach = min(points[0].distance(points[1]) / 2, 1.0)
    pads = (Pad(point.x, point.y, point.union(copper.intersection(point.buffer(reach)))) for point in points)
    new = Mounted("", tuple(pads))
    way = shapely.LineString(points)
    # The points may lie on the lines, behind the pads.
    crossed = [one for one in found if not one.is_on_far_side and all(way.intersects(pad.shape) for pad in one.pads)]
    return (crossed, crossed) if len(crossed) == 1 else (under, [new])


def _well_on(copper: MultiPolygon, point: shapely.Point) -> shapely.Point:
    near = copper.intersection(point.buffer(1.0))
    for area in (near.buffer(-_INSET_MM), near):
        if area.dwithin(point, _REACH_MM):
            return shapely.Point(shapely.shortest_line(area, point).coords[0])
    raise InputError(f"--part has a pad at {position(point.x, point.y)}, where there is no copper")


def _check(new: Mounted, old: Sequence[Mounted]) -> None:
    if any(one.given_as for one in old):
        raise InputError(f"--part gives {new.label} twice; give it once")
    if new.component or not new.is_fitted:
        return
    if len(new.pads) > 2 or new.is_on_far_side:
        raise InputError(f"{new.label} {why_unknown(new)}")
    raise InputError(
        f"{new.flag}={printable(str(new.said))} gives no value that can be told; write it like 2.2pF, 4.7nH/0603 or"
        " 50ohm, or give DNP or a Touchstone file"
    )


def why_unknown(one: Mounted) -> str:
    """With what solves the board."""
    without = f"{one.flag}=DNP solves the board without it"
    if one.is_on_far_side:
        return f"is on the other side of the board, where parts cannot be solved; {without}"
    if len(one.pads) > 2:
        return f"has {len(one.pads)} pins, and no model; {without}, and --part X1,Y1,X2,Y2=VALUE joins two of its pads"
    said = (
        f"has the value {printable(one.said)!r}, which cannot be read"
        if one.said and isinstance(one.said, str)
        else "has no known value"
    )
    example = {"R": "50ohm", "L": "4.7nH"}.get(kind_of(one.reference) or "", "2.2pF")
    return f"{said}; give it like {one.flag}={example}, or as a maker's .s2p; {without}"


def with_lands(evidence: PortEvidence, mounted: Sequence[Mounted], copper: MultiPolygon) -> PortEvidence:
    """A footprint with one pin among its grounds may be a connector by another name, so it can be a port."""
    grounds = shapely.union_all([piece for piece in islands(copper) if evidence.has_via(piece)])

    def may_be_a_connector(one: Mounted) -> bool:
        live = [pad for pad in one.pads if not (is_on_ground(pad) or pad.shape.intersects(grounds))]
        return not kind_of(one.reference) and len(live) <= 1 and sum(len(islands(pad.shape)) for pad in one.pads) > 2

    lands = [one.area for one in mounted if not (one.is_on_far_side or may_be_a_connector(one))]
    gaps = [shapely.LineString(one.pads_mm) for one in mounted if one.component]
    return replace(evidence, lands=[*lands, *gaps])
