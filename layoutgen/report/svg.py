"""A scene as inline SVG."""

from markupsafe import Markup, escape

from layoutgen.arrays import Floats
from layoutgen.report.scene import Area, Label, Lines, Pen, Scene


def to_svg(scene: Scene, description: str) -> Markup:
    opening = Markup(
        '<svg viewBox="0 0 {0:.0f} {1:.0f}" width="{0:.0f}" height="{1:.0f}" role="img" aria-label="{2}">'
    ).format(scene.width, scene.height, description)
    return opening + Markup("".join(map(_element, scene.marks))) + Markup("</svg>")


def _element(mark: Lines | Area | Label) -> str:
    """Only a label's text and a mark's name can be a user's."""
    if isinstance(mark, Label):
        bold = ' font-weight="600"' * mark.bold
        return (
            f'<text x="{mark.x:.1f}" y="{mark.y + 0.35 * mark.size:.1f}" text-anchor="{mark.anchor}"'
            f' fill="{mark.colour}" font-size="{mark.size:g}"{bold}>{escape(mark.text)}</text>'
        )
    name, stroke = f' data-name="{escape(mark.name)}"' * bool(mark.name), _stroke(mark.pen) if mark.pen else ""
    if isinstance(mark, Area):
        outline = "".join(f"{_path(ring)}Z" for polygon in mark.polygons for ring in polygon)
        return f'<path{name} fill="{mark.fill}" fill-rule="evenodd"{stroke} d="{outline}"/>'
    return f'<path{name} fill="none"{stroke} d="{"".join(map(_path, mark.paths))}"/>'


def _stroke(pen: Pen) -> str:
    dashes = " ".join(f"{length:g}" for length in pen.dashes)
    return f' stroke="{pen.colour}" stroke-width="{pen.width:g}"' + f' stroke-dasharray="{dashes}"' * bool(dashes)


def _path(points: Floats) -> str:
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in points.round(1).tolist())
