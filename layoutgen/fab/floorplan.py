"""Where things go on the board, in whole micrometres.

+------------------------------------+
|                                    |  mask
| [pad]     |    |    |        [pad] |
| ======|===+----+----+====|======== |  window: no mask
| [pad]                        [pad] |
| [pad]   1  name and band  2  [pad] |  legend, on the side that has most room for it
+------------------------------------+
 launch |      filter      | launch

That is a circuit with one port at each end. With any other ports, the window keeps to the circuit. Each feed
then has a lane of its own to the edge, and its number and role beside that.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from layoutgen.errors import UnbuildableError
from layoutgen.fab import legend
from layoutgen.fab.grid import whole_um
from layoutgen.fab.housing import is_well_clear
from layoutgen.fab.launch import MASK_SWELL_UM, LaunchPlan, inset_um, mounting_pad_um
from layoutgen.fab.sides import BOTTOM, LEFT, RIGHT, SIDES, TOP, bounds_of, in_line, moved, reach
from layoutgen.spec.model import Spec

Box = tuple[int, int, int, int]  # left, low, right, high
Place = tuple[int, int, int]  # a side, x and y
_NUT_PITCH_UM = 10_000  # an SMA nut is 9.2 mm across its corners
_SPANNER_PITCH_UM = 15_000  # half of such a nut, and half of the 20 mm that the head of its spanner sweeps
_WALL_HEIGHTS = 3  # from copper to a wall that closes in: it takes about 1 % off a line's impedance


@dataclass(frozen=True)
class Extent:
    """How far a circuit's copper reaches towards each side, and where its ports are, all from port 1."""

    reaches: Mapping[int, int]
    ports: tuple[Place, ...]

    @property
    def in_line(self) -> bool:
        return in_line([side for side, _, _ in self.ports])

    def axes(self, side: int, towards: int) -> list[int]:
        """How far the ports of one side lie towards another."""
        return [reach(towards, x, y) for own, x, y in self.ports if own == side]

    def outermost_axis(self, side: int) -> int | None:
        """Of the feeds that run along a side, the one that comes nearest to it."""
        return max(self.axes((side + 90) % 360, side) + self.axes((side + 270) % 360, side), default=None)


@dataclass(frozen=True)
class LegendPlace:
    """The text lies from `left` to `right`, and stands on `low`. Without `labels`, the ports' stand at its ends.

    With no `rows` there is no legend at all.
    """

    rows: int
    left: int
    right: int
    low: int
    labels: tuple[Place, ...] = ()


@dataclass(frozen=True)
class Floorplan:
    """The circuit's port 1 is at `origin`, and `mouths` are where the feeds' axes meet the board's edges.

    `window` is what the circuit's field needs to itself. A feed that leaves it needs `lane` to each side of its axis.
    A mounting pad is `mounting_pad` square, or 0 if there is none, and `inset` from both edges.
    """

    length: int
    width: int
    origin: tuple[int, int]
    mouths: tuple[Place, ...]
    window: Box
    lane: int
    legend: LegendPlace
    inset: int
    mounting_pad: int


def mask_clearance_mm(spec: Spec) -> float:
    """How far solder mask stays from bare RF copper: past nearly all of the fringing field."""
    return max(4 * spec.substrate.height, 1.0)


def plan_board(extent: Extent, launch: LaunchPlan, spec: Spec) -> Floorplan:
    """The smallest board that holds the circuit, its launches and the legend.

    If its walls would then resonate anywhere near a limit, they close in on the circuit, and the legend is left off.
    """
    plan = _planned(extent, launch, spec, False)
    if spec.substrate.walls and not is_well_clear((plan.length / 1e3, plan.width / 1e3), spec):
        return _planned(extent, launch, spec, True)
    return plan


def _planned(extent: Extent, launch: LaunchPlan, spec: Spec, is_tight: bool) -> Floorplan:
    room = _Room.of(launch, spec)
    reaches = {side: _reaches(extent, side, launch, room) for side in SIDES}
    for free in (side for side in SIDES if is_tight and not (room.mounting_pad or extent.axes(side, side))):
        wall = extent.reaches[free] + max(whole_um(_WALL_HEIGHTS * spec.substrate.height), 2 * room.inset)
        reaches[free] = _Reaches(*[max(wall, (extent.outermost_axis(free) or 0) + room.pads + room.inset)] * 3)
    if extent.axes(TOP, RIGHT) and extent.axes(BOTTOM, RIGHT) and not is_tight:
        # Connectors stand in both rows that the legend could take, so one is made long enough for the band.
        last = min(max(extent.axes(side, RIGHT)) for side in (TOP, BOTTOM)) + room.numbered + room.gap
        band = whole_um(room.lettering.room_for(legend.wordings(spec)[1][1:]))
        reaches[RIGHT] = reaches[RIGHT]._replace(edge=max(reaches[RIGHT].edge, last + band + room.corner))

    row, edges = min(_legend_rows(extent, reaches, launch, room, spec)), {side: reaches[side].edge for side in SIDES}
    row = row._replace(growth=0, rows=0) if is_tight else row
    edges[TOP if row.on_top else BOTTOM] += row.growth
    # A wall must follow the copper smoothly, or its steps would show in the slopes.
    for free in (side for side in SIDES if not (extent.axes(side, side) or spec.substrate.walls)):
        edges[free] = whole_um(edges[free] / 1e3, 100)  # tenths of a millimetre keep the drawing readable

    x0, y0 = edges[LEFT], edges[BOTTOM]
    length, width = x0 + edges[RIGHT], y0 + edges[TOP]
    mouths = tuple((to, *moved(to, x0 + x, y0 + y, edges[to] - reach(to, x, y), 0)) for to, x, y in extent.ports)
    left, low, right, high = bounds_of({side: reaches[side].window for side in SIDES})
    labels = () if extent.in_line else tuple(_label_beside(mouth, mouths, room) for mouth in mouths)
    stands_on = width - room.inset - row.height if row.on_top else room.inset
    return Floorplan(
        length,
        width,
        (x0, y0),
        mouths,
        (x0 + left, y0 + low, x0 + right, y0 + high),
        0 if extent.in_line else room.lane,
        LegendPlace(row.rows, x0 + row.left, x0 + row.right, stands_on, labels),
        room.inset,
        room.mounting_pad,
    )


def least_pitch_um(launch: LaunchPlan, spec: Spec) -> int:
    """Between the axes of two ports on one side: for their pads, their cables' nuts, and a number between them."""
    room = _Room.of(launch, spec)
    return whole_um(max(room.lane + room.numbered + room.gap, _NUT_PITCH_UM) / 1e3, 100)


def cable_pitch_um(launch: LaunchPlan, spec: Spec) -> int:
    """What a design of our own leaves: room to tighten one cable beside another."""
    return max(least_pitch_um(launch, spec), _SPANNER_PITCH_UM * bool(launch.connector))


def require_room_for_connectors(extent: Extent, launch: LaunchPlan, spec: Spec) -> None:
    for (first, one), (second, other) in combinations(enumerate(extent.ports, 1), 2):
        apart = abs(reach((one[0] + 90) % 360, other[1] - one[1], other[2] - one[2]))
        if one[0] == other[0] and apart < (least := least_pitch_um(launch, spec)):
            raise UnbuildableError(
                f"ports {first} and {second} are {apart / 1e3:g} mm apart on one edge of the board, and their"
                f" connectors need {least / 1e3:g} mm; spread them, or lead one to another edge"
            )


@dataclass(frozen=True)
class _Room:
    """What the parts of a board need. `line`, `pads` and `lane` are measured from a feed's axis."""

    line: int
    pads: int
    lane: int
    clearance: int
    gap: int
    rim: int
    inset: int
    mounting_pad: int
    lettering: legend.Lettering
    longest_label: float

    @classmethod
    def of(cls, launch: LaunchPlan, spec: Spec) -> "_Room":
        line = max([launch.feed, *(stretch.widest for stretch in launch.stretches[3:])]) // 2
        clearance, rules = whole_um(mask_clearance_mm(spec)), spec.board.rules
        return cls(
            line=line,
            pads=round(launch.pads.outer) if launch.pads else 0,
            lane=max(line + clearance, round(launch.opening[1])),
            clearance=clearance,
            gap=whole_um(max(legend.CLEARANCE_MM, rules.min_space_mm)),
            rim=whole_um(spec.substrate.height),
            inset=inset_um(spec),
            mounting_pad=mounting_pad_um(spec),
            lettering=(lettering := legend.Lettering.within(rules)),
            longest_label=max(map(lettering.length, legend.port_labels(spec, spec.port_count))),
        )

    @property
    def number(self) -> int:
        """The side of a square that holds a port's number."""
        return whole_um(self.lettering.line_height, 2)

    @property
    def label(self) -> int:
        """The length of a port's number with its role, which run along its lane."""
        return max(whole_um(self.longest_label, 2), self.number)

    @property
    def numbered(self) -> int:
        """A lane with a number beside it."""
        return self.lane + self.gap + self.number

    @property
    def corner(self) -> int:
        """What the legend leaves free at each end of the board."""
        return self.inset + self.mounting_pad + self.gap


class _Reaches(NamedTuple):
    """Towards one side: where the window ends, where the board is clear of all that the ports need, and its edge."""

    window: int
    clear: int
    edge: int


def _reaches(extent: Extent, side: int, launch: LaunchPlan, room: _Room) -> _Reaches:
    copper, axis = extent.reaches[side], extent.outermost_axis(side)
    if extent.in_line and axis is None:
        return _Reaches(*[copper + launch.length] * 3)
    window = (copper if axis is None else max(copper, axis + room.line)) + room.clearance
    pads = copper if axis is None else axis + (room.pads if extent.in_line else room.numbered)
    clear = max(window, pads + MASK_SWELL_UM) + room.gap
    if room.mounting_pad:
        edge = clear + max(room.mounting_pad + room.inset, room.rim)
    else:
        edge = max(window + max(room.rim, room.inset), pads + room.inset)
    if extent.axes(side, side):
        # Launches on the long sides begin beyond the connectors on the ends, so that none meet in a corner.
        start = max(copper, pads) if side in (TOP, BOTTOM) else copper
        edge = max(edge, start + launch.length, window + room.gap + room.label + room.inset)
    return _Reaches(window, clear, edge)


class _Row(NamedTuple):
    """A place for the legend, from `left` to `right` of port 1. The least is the best."""

    lacking: int
    growth: int
    rows: int
    on_top: bool
    left: int
    right: int
    height: int


def _legend_rows(
    extent: Extent, reaches: Mapping[int, _Reaches], launch: LaunchPlan, room: _Room, spec: Spec
) -> Iterator[_Row]:
    """Along each long side: beyond the connectors on the ends or between their pads, and between any on that side."""
    between_pads = round(launch.pads.end if launch.pads else room.inset) + 2 * room.gap
    sizes = [
        (len(lines), whole_um(room.lettering.room_for(lines)), whole_um(len(lines) * room.lettering.line_height))
        for lines in legend.wordings(spec)
    ]
    half = room.numbered + room.gap
    for side in (BOTTOM, TOP):
        starts = [(room.corner, reaches[side].clear)]
        if extent.in_line and not room.mounting_pad:
            starts.append((between_pads, reaches[side].window + room.gap))
        taken = [end for axis in sorted(extent.axes(side, RIGHT)) for end in (axis - half, axis + half)]
        for margin, start in starts:
            ends = [margin - reaches[LEFT].edge, *taken, reaches[RIGHT].edge - margin]
            left, right = max(zip(ends[::2], ends[1::2], strict=True), key=lambda span: span[1] - span[0])
            for rows, length, height in sizes:
                growth = max(start + height + room.inset - reaches[side].edge, 0)
                yield _Row(max(length - (right - left), 0), growth, rows, side == TOP, left, right, height)


def _label_beside(mouth: Place, mouths: tuple[Place, ...], room: _Room) -> Place:
    """Its centre, on the side of the lane that faces away from most of the neighbours."""
    side, x, y = mouth
    ahead = [reach((side + 90) % 360, u - x, v - y) > 0 for own, u, v in mouths if own == side and (u, v) != (x, y)]
    way = -1 if 2 * sum(ahead) > len(ahead) else 1
    return side, *moved(side, x, y, -room.inset - room.label // 2, way * (room.numbered - room.number // 2))


def require_within_limits(plan: Floorplan, spec: Spec) -> None:
    """Refuse a board that is larger than the user or the fab allows."""
    rules = spec.board.rules
    fab_limit = f"the largest board of {rules.name}"
    for size, adjective, limit, source in (
        (plan.length / 1e3, "long", spec.board.max_length, "board.max_length"),
        (plan.width / 1e3, "wide", spec.board.max_width, "board.max_width"),
        (plan.length / 1e3, "long", rules.max_board_mm, fab_limit),
        (plan.width / 1e3, "wide", rules.max_board_mm, fab_limit),
    ):
        if limit is not None and size > limit + 1e-6:
            raise UnbuildableError(
                f"the board would be {size:g} mm {adjective}, {size - limit:.4g} mm over {source} ({limit:g} mm)"
            )
