"""The stack that a filter's field sees, from its ground plane to any lid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Substrate:
    """One dielectric slab on a ground plane, with copper on top and air above.

    `copper_mm = 0` is an ideal sheet: no thickness, and no loss in it, its ground or its vias.
    `roughness_mm` is the copper's RMS roughness.
    `er` and `loss_tangent` hold at `er_at_hz` and vary causally about it. Without it they are constant.
    `mask_mm` of solder mask, of permittivity `mask_er`, coats the top wherever the board has no opening.
    `lid_mm` is how far above the laminate a metal cover lies. `walls` close it at the board's edges.
    `finish` names the plating of bare copper.
    """

    er: float
    height_mm: float
    copper_mm: float = 0.0
    loss_tangent: float = 0.0
    roughness_mm: float = 0.0
    er_at_hz: float | None = None
    mask_mm: float = 0.0
    mask_er: float = 3.8
    lid_mm: float | None = None
    finish: str | None = None
    walls: bool = False
