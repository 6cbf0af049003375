"""Resonators that couple to their neighbours across a gap. Sizes are in micrometres, and each runs up the y axis."""

import gdstk

from cells.part import TOP_COPPER, Part, cell_name, require_positive, snap, snap_width
from cells.via import via


def open_resonator(width: float, length: float) -> Part:
    """A strip that is open at both ends, the lower of which is centred on the origin."""
    require_positive(half_width=width / 2, length=length)
    width, length = snap_width(width), snap(length)
    cell = gdstk.Cell(cell_name("open_resonator", width, length))
    cell.add(gdstk.rectangle((-width / 2, 0), (width / 2, length), layer=TOP_COPPER))
    return Part(cell, {})


def shorted_resonator(width: float, length: float, drill: float, ring: float) -> Part:
    """A strip with a via in its lower end, which is centred on the origin. `ring` is the copper beyond the hole.

    | |
    | |
    |o|
    """
    width, length, drill, ring = snap_width(width), snap(length), snap_width(drill), snap(ring)
    pad = drill + 2 * ring
    if min(width, length) < pad:
        raise ValueError(f"a strip of {width:g} by {length:g} um cannot hold a via whose pad is {pad:g} um")
    cell = gdstk.Cell(cell_name("shorted_resonator", width, length, drill, ring))
    cell.add(gdstk.rectangle((-width / 2, 0), (width / 2, length), layer=TOP_COPPER))
    cell.add(gdstk.Reference(via(drill, pad).cell, (0, pad / 2)))
    return Part(cell, {})


def open_loop(width: float, span: float, height: float, slit: float, slit_at: float) -> Part:
    """A rectangular ring, `span` by `height` along its centre line, whose lower left corner is the origin.

    Its right side has a `slit`, whose middle lies `slit_at` above the foot's centre line.
    """
    require_positive(half_width=width / 2, slit=slit, window=min(span, height) - width)
    width, span, height, slit = snap_width(width), snap(span), snap(height), snap(slit)
    half = width / 2
    low = min(max(snap(slit_at - slit / 2), half), height - half - slit)
    ring = gdstk.rectangle((-half, -half), (span + half, height + half))
    window = gdstk.rectangle((half, half), (span - half, height - half))
    cut = gdstk.rectangle((span - width, low), (span + width, low + slit))
    cell = gdstk.Cell(cell_name("open_loop", width, span, height, slit, low))
    cell.add(*gdstk.boolean(ring, [window, cut], "not", layer=TOP_COPPER))
    return Part(cell, {})


def hairpin(width: float, length: float, spacing: float) -> Part:
    """A folded strip, `length` tall overall, with `spacing` between its arms. Its left arm is centred on x = 0.

    | |  | |
    | |__| |
    |______|
    """
    require_positive(half_width=width / 2, spacing=spacing, arm=length - width)
    width, length, spacing = snap_width(width), snap(length), snap(spacing)
    left, inner, outer = -width / 2, width / 2 + spacing, 1.5 * width + spacing
    corners = [(left, 0), (outer, 0), (outer, length), (inner, length)]
    corners += [(inner, width), (-left, width), (-left, length), (left, length)]
    cell = gdstk.Cell(cell_name("hairpin", width, length, spacing))
    cell.add(gdstk.Polygon(corners, layer=TOP_COPPER))
    return Part(cell, {})
