"""A scene as inline SVG."""

from markupsafe import Markup

from layoutgen.arrays import Floats
from layoutgen.report.scene import Area, Label, Lines, Pen, Scene


def to_svg(scene: Scene, description: str) -> Markup:
    opening = Markup(
        '<svg viewBox="0 0 {0:.0f} {1:.0f}" width="{0:.0f}" height="{1:.0f}" role="img" aria-label="{2}">'
    ).format(scene.width, scene.height, description)
    return opening + Markup("").join(map(_element, scene.marks)) + Markup("</svg>")


def _element(mark: Lines | Area | Label) -> Markup:
    if isinstance(mark, Label):
        return Markup(
            '<text x="{0.x:.1f}" y="{1:.1f}" text-anchor="{0.anchor}" fill="{0.colour}"'
            ' font-size="{0.size:g}"{2}>{0.text}</text>'
        ).format(mark, mark.y + 0.35 * mark.size, Markup(' font-weight="600"') if mark.bold else "")
    name = Markup(' data-name="{}"').format(mark.name) if mark.name else ""
    if isinstance(mark, Area):
        outline = "".join(f"{_path(ring)}Z" for polygon in mark.polygons for ring in polygon)
        return Markup('<path{} fill="{}" fill-rule="evenodd"{} d="{}"/>').format(
            name, mark.fill, _stroke(mark.pen) if mark.pen else "", outline
        )
    return Markup('<path{} fill="none"{} d="{}"/>').format(name, _stroke(mark.pen), "".join(map(_path, mark.paths)))


def _stroke(pen: Pen) -> Markup:
    stroke = Markup(' stroke="{0.colour}" stroke-width="{0.width:g}"').format(pen)
    dashes = " ".join(f"{length:g}" for length in pen.dashes)
    return stroke + Markup(' stroke-dasharray="{}"').format(dashes) if dashes else stroke


def _path(points: Floats) -> str:
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in points.round(1).tolist())
