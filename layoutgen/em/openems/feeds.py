"""The straight line that continues each port out of the simulated volume."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import shapely
from shapely.geometry import LineString, MultiPolygon, Polygon

from layoutgen.board import Port
from layoutgen.errors import InputError

ON_EDGE_MM = 2e-3  # artwork formats round coordinates to about a micrometre
_FAR_MM = 1e5
_COUPLING_HEIGHTS = 3


@dataclass(frozen=True)
class SideGround:
    """Grounded copper beside a feed, from `low` to `high` across it, with its vias at `wall`.

    It joins the board's own copper `setback` behind the reference plane.
    """

    low: float
    high: float
    wall: float
    setback: float


@dataclass(frozen=True)
class Feed:
    """A line along `axis` (0 for x, 1 for y) from `plane` towards `outward` (+1 or -1).

    Distances along it count outwards from the port's reference plane. One in a tunnel has a `roof` at that z.
    """

    axis: int
    outward: int
    plane: float
    centre: float
    width: float
    height: float
    grounds: tuple[SideGround, ...] = ()
    roof: float = math.inf

    @property
    def probe_span(self) -> tuple[float, float]:
        """Where the line is measured: clear of the fringing fields of both the circuit and the source."""
        return self._field_reach, 2 * self._field_reach

    @property
    def source_distance(self) -> float:
        return 4 * self._field_reach

    @property
    def _field_reach(self) -> float:
        return 2 * self.height + self.width / 2

    def position(self, distance: float) -> float:
        return self.plane + self.outward * distance

    def point(self, along: float, across: float) -> tuple[float, float]:
        return (along, across) if self.axis == 0 else (across, along)

    def strip(self, start: float = -ON_EDGE_MM, stop: float = _FAR_MM) -> Polygon:
        return self.band(self.centre - self.width / 2, self.centre + self.width / 2, start, stop)

    def band(self, low: float, high: float, start: float, stop: float = _FAR_MM) -> Polygon:
        return LineString([self.point(self.position(start), low), self.point(self.position(stop), high)]).envelope


def feeds_of(copper: Polygon | MultiPolygon, ports: Sequence[Port], height: float) -> list[Feed]:
    """One feed a port. Raises `InputError` for a port that cannot have one."""
    feeds: list[Feed] = []
    for number, port in enumerate(ports, 1):
        name = f"port {number} at ({port.x_mm:g}, {port.y_mm:g}) mm"
        quarter_turns = port.angle_deg / 90
        if not abs(quarter_turns - round(quarter_turns, 0)) < 1e-4:
            raise InputError(f"{name} points to {port.angle_deg:g} degrees; openEMS needs 0, 90, 180 or 270")
        axis, outward = [(0, 1), (1, 1), (0, -1), (1, -1)][round(quarter_turns) % 4]
        plane, centre = (port.x_mm, port.y_mm) if axis == 0 else (port.y_mm, port.x_mm)
        feed = Feed(axis, outward, plane, centre, port.width_mm, height)
        behind = feed.strip(-2 * ON_EDGE_MM, -ON_EDGE_MM)
        if not port.width_mm > 0 or behind.intersection(copper).area < 0.9 * behind.area:
            raise InputError(f"{name} is not on a copper edge {port.width_mm:g} mm wide")
        if feed.strip(ON_EDGE_MM).intersects(with_feeds(copper, feeds)):
            raise InputError(f"{name} faces copper or another port's feed; openEMS needs a clear way out")
        feeds.append(feed)
    return feeds


def with_feeds(copper: Polygon | MultiPolygon, feeds: Sequence[Feed]) -> Polygon | MultiPolygon:
    grounds = [feed.band(ground.low, ground.high, -ground.setback) for feed in feeds for ground in feed.grounds]
    return shapely.union_all([copper, *(feed.strip() for feed in feeds), *grounds])


def crowding_notes(copper: Polygon | MultiPolygon, feeds: Sequence[Feed]) -> list[str]:
    """A note for each feed that couples to other copper, since de-embedding takes it to be alone."""
    notes = []
    for number, feed in enumerate(feeds, 1):
        others = with_feeds(copper, [other for other in feeds if other is not feed])
        for ground in feed.grounds:
            others -= feed.band(ground.low - ON_EDGE_MM, ground.high + ON_EDGE_MM, -_FAR_MM)
        reach = _COUPLING_HEIGHTS * feed.height
        gap = feed.strip(reach + ON_EDGE_MM).distance(others)
        if gap < reach:
            notes.append(
                f"The feed added to port {number} passes {gap:.2g} mm from other copper, "
                "and that coupling stays in the result."
            )
    return notes
