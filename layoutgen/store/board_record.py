"""The board as `design.json` keeps it: all that decides what a fab makes."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

import shapely
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from cells import Placement
from layoutgen.artwork.write.shapes import Layer, as_area
from layoutgen.board import Component, Port, Via
from layoutgen.fab import layers
from layoutgen.fab.board import FabBoard
from layoutgen.fab.note_reader import statements_by_heading
from layoutgen.topologies.record import Record

Ring = Annotated[tuple[tuple[float, float], ...], Field(min_length=3)]
Polygons = tuple[Annotated[tuple[Ring, ...], Field(min_length=1)], ...]  # each is its outline, then its holes


class PlacedCell(Record):
    """`box_mm` is (left, low, right, high) on the board."""

    label: str
    cell: str
    box_mm: tuple[float, float, float, float]


class PlacedPart(Record):
    """A resistor, inductor or capacitor. `value` is in ohm, H or F, and `pads_mm` are the centres of its pads."""

    reference: str
    kind: Literal["R", "L", "C"]
    value: float = Field(ge=0)
    package: Literal["0402", "0603", "0805", "1206"]
    pads_mm: tuple[tuple[float, float], tuple[float, float]]


class BoardRecord(Record):
    """A record of 1.0.0 ends with `top_copper_mm`; `store.first_release` works out the rest.

    `ends` are the launches' outer ends in the order of their numbers, and `vias` all the holes.
    `layers_mm` has the other copper, the masks'
    openings and the outline, by the layer's name. `note` is what the fab note says under each heading, and `job`
    the job file.
    """

    length_mm: float
    width_mm: float
    connector: str | None
    top_copper_mm: Polygons
    ends: tuple[Port, ...] | None = None
    vias: tuple[Via, ...] | None = None
    parts: tuple[PlacedPart, ...] | None = None
    layers_mm: dict[str, Polygons] | None = None
    note: dict[str, tuple[str, ...]] | None = None
    job: dict[str, Any] | None = None

    @property
    def components(self) -> list[Component]:
        return [Component(**dict(part)) for part in self.parts or ()]

    def area(self, layer: Layer) -> MultiPolygon:
        """Empty for a layer that the record does not have."""
        polygons = self.top_copper_mm if layer == layers.TOP_COPPER else (self.layers_mm or {}).get(layer.name, ())
        area = MultiPolygon([(rings[0], rings[1:]) for rings in polygons])
        return area if area.is_valid else as_area(shapely.make_valid(area))

    @model_serializer(mode="wrap")
    def _without_what_it_never_had(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in serialise(self).items() if value is not None or key == "connector"}


def board_record(board: FabBoard, folder: Path | None = None, stem: str = "") -> BoardRecord:
    """`folder` holds the board's fab note and job file, just written under the name `stem`."""
    names = {*board.board.layers, layers.TOP_MASK.name, layers.OUTLINE.name} - {layers.TOP_LEGEND.name}
    return BoardRecord(
        length_mm=board.length_mm,
        width_mm=board.width_mm,
        connector=board.connector,
        top_copper_mm=polygons_of(board.layer(layers.TOP_COPPER)),
        ends=tuple(board.board.ports),
        parts=tuple(PlacedPart.model_validate(part, from_attributes=True) for part in board.board.parts),
        vias=tuple(board.board.vias),
        layers_mm={name: polygons_of(board.layer(name)) for name in sorted(names)},
        note=statements_by_heading(layers.note_path(folder, stem).read_text("utf-8")) if folder else None,
        job=json.loads(layers.job_path(folder, stem).read_bytes()) if folder else None,
    )


def polygons_of(area: BaseGeometry) -> Polygons:
    return tuple(
        tuple(tuple(map(tuple, shapely.get_coordinates(ring)[:-1].round(6).tolist())) for ring in rings)
        for rings in map(shapely.get_rings, as_area(area).geoms)
    )


def placed_cell(placement: Placement, x: float, y: float) -> PlacedCell:
    corners = placement.reference.bounding_box()
    assert corners and not isinstance(placement.reference.cell, str)
    (left, low), (right, high) = corners
    left, right = (round(edge / 1e3 + x, 6) for edge in (left, right))
    low, high = (round(edge / 1e3 + y, 6) for edge in (low, high))
    return PlacedCell(label=placement.label, cell=placement.reference.cell.name, box_mm=(left, low, right, high))
