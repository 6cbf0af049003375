"""The source and the probes on a feed, placed on mesh lines."""

from dataclasses import dataclass

import numpy as np

from layoutgen.board import Substrate
from layoutgen.em.openems.feeds import Feed
from layoutgen.em.openems.mesh import Mesh
from layoutgen.em.openems.parts import Box, Part
from layoutgen.errors import InputError


@dataclass(frozen=True)
class ProbeRow:
    """Voltage probes at `distances` from a port's plane, and current probes midway between them.

    A part's port has one voltage probe along all of its `distances`.
    """

    distances: np.ndarray
    voltages: list[Part]
    currents: list[Part]
    sources: list[Part]


def probe_row(feed: Feed, number: int, mesh: Mesh, substrate: Substrate) -> ProbeRow:
    """Voltages count from the ground up to the strip, and currents into the circuit."""
    along, across = mesh.lines[feed.axis], mesh.lines[1 - feed.axis]
    on_strip = np.flatnonzero(abs(across - feed.centre) <= feed.width / 2)
    if on_strip.size < 2:
        raise InputError(
            f"port {number} is {feed.width:g} mm wide, too narrow for openEMS's {mesh.edge_cell:g} mm "
            "edge cells: use smaller ones"
        )
    bottom, top = substrate.height_mm, substrate.height_mm + substrate.copper_mm

    def box(position: float, sides: tuple[float, float], heights: tuple[float, float]) -> list[Box]:
        return [((*feed.point(position, sides[0]), heights[0]), (*feed.point(position, sides[1]), heights[1]))]

    def nearest_line(distance: float) -> int:
        return int(abs(along - feed.position(distance)).argmin())

    first, last = map(nearest_line, feed.probe_span)
    planes = along[np.arange(first, last + feed.outward, feed.outward)]
    middle = across[abs(across - feed.centre).argmin()]
    strip = (across[on_strip[0]], across[on_strip[-1]])
    loop = enclosing(across, *strip), enclosing(mesh.z, bottom, top)
    voltages = [
        Part("Probe", f"v{number}_{k}", box(plane, (middle, middle), (0, bottom)), {"p_type": 0, "weight": -1})
        for k, plane in enumerate(planes)
    ]
    current: dict[str, float | list[float]] = {"p_type": 1, "weight": -feed.outward, "norm_dir": feed.axis}
    currents = [
        Part("Probe", f"i{number}_{k}", box(plane, *loop), current)
        for k, plane in enumerate((planes[1:] + planes[:-1]) / 2)
    ]
    plane = along[nearest_line(feed.source_distance)]

    def source(name: str, heights: tuple[float, float], field: float) -> Part:
        return Part("Excitation", name, box(plane, strip, heights), {"exc_type": 0, "exc_val": [0, 0, field]})

    sources = [source("source", (0, bottom), -1)]
    if substrate.lid_mm is not None:
        # The lid gets its share of the current, or a strong wave would start between it and the ground.
        ceiling = mesh.ceiling_of(feed)
        sources.append(source("upper source", (top, ceiling), substrate.er * bottom / (ceiling - top)))
    return ProbeRow(abs(planes - feed.plane), voltages, currents, sources)


def enclosing(lines: np.ndarray, low: float, high: float) -> tuple[float, float]:
    """Bounds that snap to the magnetic field's lines, half a cell outside `low` and `high`."""
    before, after = lines[lines < low - 1e-9][-1], lines[lines > high + 1e-9][0]
    return low + 0.45 * (before - low), high + 0.45 * (after - high)
