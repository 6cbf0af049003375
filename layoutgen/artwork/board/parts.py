"""Which of a board's parts are solved, which can be left out, and which must first be given a value."""

from collections.abc import Sequence
from itertools import count

import shapely
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.board.live import port_islands
from layoutgen.artwork.board.mounted import Mounted, why_unknown
from layoutgen.artwork.board.survey import Survey
from layoutgen.artwork.groups import linked_groups
from layoutgen.artwork.ports.evidence import is_on_ground, is_pour
from layoutgen.artwork.read.merge import islands
from layoutgen.artwork.read.result import listing, position, printable
from layoutgen.board import Port
from layoutgen.errors import InputError
from layoutgen.spec.markings import kind_of

_LAUNCH_MM = 7.0
_COUPLED_HEIGHTS = 3
_STITCHES = 6  # copper with so many vias is a ground, but for what of it is live


def parts_on_circuit(
    mounted: Sequence[Mounted],
    survey: Survey,
    copper: MultiPolygon,
    live: BaseGeometry,
    ports: Sequence[Port],
    height_mm: float,
    has_named_ports: bool,
) -> dict[str, Mounted]:
    """Those to solve, by a name of their own. Every part is entered in the account."""
    account, way = survey.account, _Way(survey, copper, live, ports)
    ends = shapely.MultiPoint([(port.x_mm, port.y_mm) for port in ports])
    solved, unknown, far_copper = [], [], survey.far_copper_joined_to(live)
    for one in mounted:
        if not one.is_fitted:
            account.leave_out(one.label, "not fitted")
        elif one.is_on_far_side:
            account.leave_out(one.label, "on the other side")
            unknown += [one] * one.area.intersects(far_copper)
        elif not (way.pieces_of(one) or (one.given_as and copper.intersects(one.area))):
            account.leave_out(one.label, "not on the circuit", matters=bool(one.given_as))
        elif one.area.dwithin(ends, 0.01) and not one.component:
            account.leave_out(one.label, "a port takes its place")
        elif len(one.pads) == 2 and copper.covers(shapely.LineString(one.pads_mm)):
            account.leave_out(one.label, "copper shorts its pads", matters=True)
        elif not one.component:
            account.leave_out(one.label, "near the circuit, with no known value", matters=True)
            unknown.append(one)
        elif all(copper.intersects(shapely.Point(pad)) for pad in one.pads_mm):
            solved.append(one)
        else:
            account.leave_out(one.label, "a pad of it is cut off, by a port or by --crop", matters=True)

    joined = way.reached(solved, 0.0)
    coupled = way.reached(solved, _COUPLED_HEIGHTS * height_mm)
    # Pads alone may be no part's, so to name the ports and no part is to ask for the copper alone.
    wants_copper = has_named_ports and not any(one.given_as for one in mounted)
    in_the_way = [
        one
        for one in unknown
        if one.is_on_far_side
        or way.pieces_of(one) & (joined if one.reference and not kind_of(one.reference) else coupled)
        if one.reference or not wants_copper
    ]
    if in_the_way:
        first, *others = in_the_way
        more = f". Also in the way: {listing((f'{one.label} ({one.flag})' for one in others), 12)}" * bool(others)
        alone = ". With --port for each port and no --part, the copper is solved alone" * (not first.reference)
        raise InputError(f"{first.label} is on the signal's way, and {why_unknown(first)}{more}{alone}")
    _warn_of_paste(survey, mounted, live, ends)
    return _named(solved, mounted, survey)


class _Way:
    """The pieces of copper that the signal can reach. A ground passes nothing on."""

    def __init__(self, survey: Survey, copper: MultiPolygon, live: BaseGeometry, ports: Sequence[Port]) -> None:
        self._pieces, self._live, vias = islands(copper), live, survey.evidence().vias
        self._tree, self._fed = shapely.STRtree(self._pieces), set(port_islands(copper, ports))
        self._grounds = {
            number
            for number, piece in enumerate(self._pieces)
            if is_pour(piece, vias, survey.area.area) or len(shapely.get_parts(vias.intersection(piece))) >= _STITCHES
        }

    def pieces_of(self, part: Mounted) -> set[int]:
        """Under its pads that are not grounded. A shorted resonator is on the ground's net from end to end."""
        return {
            number
            for pad in [pad for pad in part.pads if not is_on_ground(pad)] or part.pads
            for number in self._tree.query(pad.shape, "intersects").tolist()
            if number not in self._grounds or self._live.intersects(pad.shape)
        }

    def reached(self, parts: Sequence[Mounted], gap_mm: float) -> set[int]:
        """From the ports, through these parts, and across gaps to anything long enough to resonate."""
        links = [tuple(pair) for part in parts if len(pair := self.pieces_of(part)) == 2]
        lines = [k for k, piece in enumerate(self._pieces) if 2 * shapely.minimum_bounding_radius(piece) > gap_mm > 0]
        lines = [k for k in lines if k not in self._grounds and self._pieces[k].intersects(self._live)]
        for one in {*lines, *self._fed} if lines else ():
            links += [(one, k) for k in self._tree.query(self._pieces[one], "dwithin", gap_mm).tolist() if k in lines]
        return {k for group in linked_groups(len(self._pieces), links) if self._fed.intersection(group) for k in group}


def _warn_of_paste(survey: Survey, mounted: Sequence[Mounted], live: BaseGeometry, ends: BaseGeometry) -> None:
    if (paste := survey.paste()) is not None and not any(pad.component for pad in survey.artwork.pads):
        known = shapely.union_all([ends.buffer(_LAUNCH_MM), *(one.area.buffer(1.0) for one in mounted)])
        spots = [spot for spot in islands(paste) if spot.intersects(live) and not known.covers(spot)]
        where = listing((position(*spot.centroid.coords[0]) for spot in spots), most=6)
        said = f"solder paste shows a part on the circuit at {where}; it is left out, unless --part gives it"
        survey.account.warn(*[said] * bool(spots))


def _named(solved: Sequence[Mounted], mounted: Sequence[Mounted], survey: Survey) -> dict[str, Mounted]:
    """In the order of their names. One that has none, or shares it, takes the first free number."""
    named: dict[str, Mounted] = {}
    for one in solved:
        assert one.component
        name, taken = printable(one.reference), {*named, *(other.reference for other in mounted)}
        if not name or name in named:
            name = next(free for k in count(1) if (free := f"{one.component.kind}{k}") not in taken)
        named[name] = one
        survey.account.use(one.label, f"solved as {name}, {one.component.marking}")
        marked = one.value_in(one.pads[0].value)
        if one.component.data and marked and marked != (one.component.kind, one.component.value):
            survey.account.warn(
                f"{name} is marked {printable(one.pads[0].value)}, but its file is of {one.component.marking}"
            )
        if one.size != one.component.package and not one.component.data:
            survey.account.warn(f"{name} is a {one.size}, and is solved with the model of a {one.component.package}")
    return dict(sorted(named.items(), key=lambda item: (item[0].rstrip("0123456789"), len(item[0]), item[0])))
