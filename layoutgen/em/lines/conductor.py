"""Copper's impedance per square, in ohms, at a free-space wavenumber in 1/mm."""

import math
from functools import lru_cache

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Substrate
from layoutgen.board.constants import COPPER_CONDUCTIVITY, FREE_SPACE_IMPEDANCE
from layoutgen.board.finish import Plating, find_finish
from layoutgen.em.lines.line_field import line_field

_TYPICAL_WIDTH = 2.0  # heights: near 50 ohm on the usual laminates
_SHARE_WIDTHS = np.geomspace(0.01, 100, 13)  # heights


def surface_impedance(wavenumbers: Floats, substrate: Substrate, plated_share: float | None = None) -> Complexes:
    """The skin effect. Roughness follows Hammerstad and Jensen (1980), and can at most double the loss.

    It adds resistance alone. A rough foil also slows the wave, but a laminate's design er is measured on
    lines of that foil and holds that already, so a reactance here would count it twice.

    A finish covers only a strip's top and walls, which have `plated_share` of the bare line's resistance:
    by default, as on a line two heights wide. Copper under a mask is not plated.
    """
    depth = _skin_depth(wavenumbers)
    rough = 2 / np.pi * np.arctan(1.4 * (substrate.roughness_mm / depth) ** 2)
    bare = (1 + rough + 1j) / (COPPER_CONDUCTIVITY * depth)
    if plated_share is None and is_plated(substrate):
        plated_share = float(exposed_share(_TYPICAL_WIDTH * substrate.height_mm, substrate))
    return bare + plated_share * plating_impedance(wavenumbers, substrate) if plated_share else bare


def is_plated(substrate: Substrate) -> bool:
    """Whether the finish changes the lines' loss: it is a poorer metal, and no mask kept it off them."""
    return bool(substrate.copper_mm and not substrate.mask_mm and _plating(substrate.finish))


def plating_impedance(wavenumbers: Floats, substrate: Substrate) -> Complexes:
    """What the finish adds to a smooth face that it covers.

    Each layer is a transmission line of impedance sqrt(j omega mu / sigma), ended by the one beneath
    (Ramo, Whinnery and Van Duzer's coated conductor). It holds for layers much thinner than the strip.
    """
    face = copper = (1 + 1j) / (COPPER_CONDUCTIVITY * _skin_depth(wavenumbers))
    for layer in _plating(substrate.finish):
        propagation = np.sqrt(1j * wavenumbers * FREE_SPACE_IMPEDANCE * layer.conductivity)
        own, through = propagation / layer.conductivity, np.tanh(propagation * layer.thickness_mm)
        face = own * (face + own * through) / (own + face * through)
    return face - copper


def exposed_share(widths_mm: Floats | float, substrate: Substrate) -> Floats:
    """The part of a lone line's resistance, its ground's included, that lies in its top and walls."""
    thickness, logs = float(f"{substrate.copper_mm / substrate.height_mm:.2g}"), np.log(_SHARE_WIDTHS)
    places = np.interp(np.log(widths_mm) - math.log(substrate.height_mm), logs, np.arange(len(logs)))
    nodes = np.unique([np.floor(places), np.ceil(places)]).astype(int).tolist()
    return np.asarray(np.interp(places, nodes, [_exposed_share(node, thickness) for node in nodes]))


def foil_impedance(wavenumbers: Floats, substrate: Substrate) -> Complexes:
    """What a foil of few skin depths adds to that. At DC it is the whole sheet resistance."""
    propagation = (1 + 1j) / _skin_depth(wavenumbers)
    return propagation / COPPER_CONDUCTIVITY * (1 / np.tanh(propagation * substrate.copper_mm) - 1)


def _skin_depth(wavenumbers: Floats) -> Floats:
    return np.sqrt(2 / (wavenumbers * FREE_SPACE_IMPEDANCE * COPPER_CONDUCTIVITY))


def _exposed_share(node: int, thickness: float) -> float:
    field = line_field(float(_SHARE_WIDTHS[node]), Substrate(1.0, 1.0, thickness))
    return field.exposed_squares / field.squares if thickness else 0.0


@lru_cache(maxsize=64)
def _plating(name: str | None) -> tuple[Plating, ...]:
    finish = find_finish(name)
    return finish.plating if finish else ()
