"""One side of a board, with all that bears on a circuit there: its edge, holes, ground, mask and parts."""

from collections.abc import Sequence

import shapely
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.board.drill_files import drill_flags
from layoutgen.artwork.board.holes import NO_SPAN, Hole, Place
from layoutgen.artwork.board.live import Joints, live_copper
from layoutgen.artwork.board.outline import board_area
from layoutgen.artwork.board.pcb import Layer, Pcb
from layoutgen.artwork.board.registration import registered
from layoutgen.artwork.board.sides import circuit_layer
from layoutgen.artwork.board.underside import Underside
from layoutgen.artwork.board.vias import (
    Fate,
    account_for_holes,
    as_vias,
    centres,
    dives,
    is_profile,
    sort_holes,
    unsettled_on,
    without_repeats,
)
from layoutgen.artwork.ports.evidence import PortEvidence
from layoutgen.artwork.read import Pad
from layoutgen.artwork.read.merge import islands
from layoutgen.board import Port, Via
from layoutgen.errors import InputError

_LEAST_MASKED_SHARE = 0.02
_DAM_MM = 0.6
_NOT_DRILLED = "the plated holes are not modelled"


class Survey:
    """It enters each of the board's layers and holes in the board's account."""

    def __init__(self, pcb: Pcb, layer: str | None, drill_origin: Place | None) -> None:
        self.pcb, self.account = pcb, pcb.account
        self.layer = circuit_layer(pcb, layer)
        self.account.use(self.layer.name, "the circuit")
        self.artwork = artwork = self.layer.artwork
        self.outline = board_area(pcb.edge or artwork.profile, artwork.copper)
        if pcb.edge and not self.outline:
            self.account.warn("the board's edge does not close round its copper, so it is not used")
        self.registration = registered(pcb.drills, self.layer, self.outline, drill_origin, self.account)
        self.holes = self._all_holes()
        self.account.warn(*(note for note in artwork.notes if not (self.holes and _NOT_DRILLED in note)))

        self.side = "top" if self.layer is pcb.coppers[0] and self.layer.number == 1 else "bottom"
        for other in (*pcb.masks.values(), *pcb.pastes.values()):
            self.account.leave_out(other.name, "on the other side")
        self.openings = self._optional(pcb.masks.get(self.side), "the mask's openings")
        self.area = self.outline or artwork.copper.envelope.buffer(5, join_style="mitre")
        self._check_mask_polarity()
        self.underside = Underside(pcb, self.layer, self.outline, self.area, self.holes)
        self._ends = self.outline

    @property
    def layer_numbers(self) -> tuple[int, int]:
        """The circuit's and the ground's."""
        return self.layer.number, self.underside.number

    def crop(self, box: BaseGeometry) -> None:
        """Lines that the box cuts through end at an edge too."""
        self._ends = box.intersection(self.outline) if self.outline else None

    def find_ground(self, live: BaseGeometry, ports: Sequence[Port], wanted: str | None) -> None:
        self.underside.find_ground(live, ports, wanted)
        if wanted is None and (doubt := self.underside.check_polarity()):
            raise InputError(doubt)

    def live(self, copper: MultiPolygon, ports: Sequence[Port] = (), joints: Joints = ()) -> BaseGeometry:
        """The copper that carries the signal. Until a ground is found, every plated hole is taken for a via."""
        return live_copper(copper, self.evidence().vias, self.area.area, ports, joints)

    def evidence(self) -> PortEvidence:
        grounded = sort_holes(self.holes, self.artwork.copper, self.layer.number, self.underside.seen_ground)[Fate.VIA]
        marked = [(pad.x_mm, pad.y_mm) for pad in self.artwork.pads if pad.function == "ViaPad"]
        vias = centres(grounded) if self.holes else shapely.MultiPoint(marked)
        return PortEvidence(self._ends, self.artwork.pads, self.openings, vias)

    def is_masked(self, live: BaseGeometry, lands: Sequence[BaseGeometry]) -> bool:
        """The dams round the `lands` of parts do not make a bare circuit a coated one."""
        live = (
            live.difference(shapely.union_all([land.buffer(_DAM_MM, quad_segs=2) for land in lands])) if lands else live
        )
        return self.openings is not None and live.difference(self.openings).area > _LEAST_MASKED_SHARE * live.area

    def paste(self) -> BaseGeometry | None:
        return self._optional(self.pcb.pastes.get(self.side), "a sign of parts")

    def far_pads(self) -> Sequence[Pad]:
        """Those of the other side, which is read only if a hole could lead the signal there."""
        return self.underside.planes[-1].layer.artwork.pads if self._signal_holes() else ()

    def far_copper_joined_to(self, live: BaseGeometry) -> BaseGeometry:
        fed = centres([hole for hole in self._signal_holes() if live.dwithin(hole.axis, hole.diameter_mm / 2)])
        pieces = () if fed.is_empty else islands(self.underside.planes[-1].copper)
        return MultiPolygon([piece for piece in pieces if piece.intersects(fed)])

    def _signal_holes(self) -> list[Hole]:
        return sort_holes(self.holes, self.artwork.copper, self.layer.number, self.underside.seen_ground)[Fate.SIGNAL]

    def describe(self) -> str:
        mask = f", mask from {self.pcb.masks[self.side].name}" if self.openings is not None else ""
        plane = self.underside.ground
        ground = f", ground on {plane.layer.name} (layer {plane.layer.number})" if plane else ""
        return f"circuit on {self.layer.name}{ground}{mask}"

    def judge(
        self,
        copper: MultiPolygon,
        live: BaseGeometry,
        ports: Sequence[Port],
        height_mm: float,
        named_ground: str | None,
        has_named_ports: bool,
    ) -> list[Via]:
        """The vias. What would leave the result meaningless is refused, unless the ground or the ports are named."""
        holes = sort_holes(self.holes, copper, self.layer.number, self.underside.seen_ground, ports)
        if unsettled := unsettled_on(live, holes):
            raise InputError(self._advice_on(unsettled[0]))
        account_for_holes(holes, live, height_mm, self.account)
        of_ground = self.underside.objections(live, ports, height_mm, self.account)
        in_path = dives(holes, live, self.underside.planes, height_mm)
        for objections, is_overruled, advice in (
            (of_ground, named_ground, f"--ground {self.underside.number}"),
            (in_path, has_named_ports, " ".join(f"--port {port.x_mm:.3f},{port.y_mm:.3f}" for port in ports)),
        ):
            if objections and not is_overruled:
                raise InputError(f"{objections[0]}. The result would not be this board's; {advice} solves it anyway")
            self.account.warn(*objections)
        return as_vias(holes[Fate.VIA])

    def _advice_on(self, hole: Hole) -> str:
        others = [drill.name for drill in self.pcb.drills if not any(each.doubt for each in drill.holes)]
        flags = drill_flags(others)
        remedy = ", and one more --drill with its name takes its holes to go through" * (hole.doubt.endswith(NO_SPAN))
        return (
            f"the {hole.describe()} is on the circuit, but in doubt ({hole.doubt}); {flags} solves"
            f" the board without that file{remedy}"
        )

    def _all_holes(self) -> list[Hole]:
        drilled = self.registration.holes()
        holes = []
        for hole in (*without_repeats(self.pcb.holes, drilled), *drilled):
            if is_profile(hole, self.outline, self.artwork.copper):
                self.account.leave_out(hole.describe(), "routed along the board's edge")
            else:
                holes.append(hole)
        return holes

    def _check_mask_polarity(self) -> None:
        """By the format, a positive mask draws the mask itself. But some tools mark their openings so."""
        if self.openings is not None and self.openings.area > self.area.area / 2:
            mask = self.pcb.masks[self.side]
            if mask.artwork.file_polarity.lower() == "positive":
                self.account.warn(f"{mask.name} is marked as positive, but is taken to draw the mask's openings")

    def _optional(self, layer: Layer | None, use: str) -> BaseGeometry | None:
        if layer is None:
            return None
        try:
            self.account.use(layer.name, use)
            return layer.artwork.copper
        except InputError as error:
            self.account.leave_out(layer.name, str(error), matters=True)
            return None
