"""Reading a build's Gerber and drill files, with a reason for each one that cannot be used."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import shapely
from shapely import LineString, MultiPolygon, Polygon

from layoutgen.artwork.board.excellon import read_excellon
from layoutgen.artwork.board.holes import Hole
from layoutgen.artwork.read import read_artwork
from layoutgen.artwork.read.limits import MAX_FILE_BYTES
from layoutgen.artwork.write.shapes import Layer
from layoutgen.board import Component
from layoutgen.errors import LayoutgenError
from layoutgen.fab import layers
from layoutgen.fab.parts_list import PartsLists, read_parts_lists
from layoutgen.spec.stackups import Stackup
from layoutgen.textfile import read_text

# Every mention counts, since a fab's software may heed the first or the last.
_FILE_ATTRIBUTE = re.compile(r"(?:[%*]|#@!)\s*TF\.(FileFunction|FilePolarity),([^*%\n]*)")


@dataclass
class FabFiles:
    """`areas` lacks the layers in `problems`. `holes` is None if the drill file is among them.

    `names` are the files' names, and `attributes` what each file says of its function and polarity.
    A board with parts has its `lists` of them, or the `lists_problem` that kept them from being read.
    """

    names: dict[Layer, str]
    areas: dict[Layer, MultiPolygon] = field(default_factory=dict)
    holes: list[Hole] | None = None
    outline_paths: list[LineString] | None = None
    attributes: dict[Layer, list[tuple[str, str]]] = field(default_factory=dict)
    problems: dict[Layer, str] = field(default_factory=dict)
    lists: PartsLists | None = None
    lists_problem: str = ""

    @property
    def parts(self) -> list[Component]:
        return self.lists.parts if self.lists else []

    @cached_property
    def board(self) -> Polygon | None:
        """What the largest closed loop of the outline encloses."""
        loops = shapely.polygonize([shapely.union_all(self.outline_paths or [])]).geoms
        return max(loops, key=lambda loop: Polygon(loop.exterior).area, default=None)


def read_fab_files(folder: Path, stem: str, stack: Stackup | None = None, has_parts: bool = False) -> FabFiles:
    """Whatever can be read of the Gerber and drill files, and of the lists of parts."""
    paths = {layer: layers.layer_path(folder, stem, layer, stack) for layer in layers.fab_files(stack, has_parts)}
    files = FabFiles({layer: path.name for layer, path in paths.items()})
    for layer, path in paths.items():
        if not path.is_file():
            files.problems[layer] = f"{path.name} is missing"
            continue
        try:
            _read_into(files, layer, path)
        except LayoutgenError as error:
            files.problems[layer] = str(error).replace(repr(str(path)), repr(path.name))
    try:
        files.lists = read_parts_lists(folder, stem) if has_parts else None
    except LayoutgenError as error:
        files.lists_problem = str(error)
    return files


def _read_into(files: FabFiles, layer: Layer, path: Path) -> None:
    text = read_text(path, "artwork", MAX_FILE_BYTES, keep_controls=True)
    if layer == layers.DRILL:
        files.holes = list(dict.fromkeys(read_excellon(path).holes))
    else:
        # A fab plots all that the file draws, so nothing is set aside as a frame.
        artwork = read_artwork(path, outer="copper", accept_negative=True)
        files.areas[layer] = artwork.copper
        if layer == layers.OUTLINE:
            # A fab cuts along the centre lines of the draws.
            lines = [*artwork.centre_lines.geoms, *artwork.profile.geoms]
            files.outline_paths = list(shapely.set_precision(lines, 1e-3)) if lines else []
    files.attributes[layer] = [(name, value.strip()) for name, value in _FILE_ATTRIBUTE.findall(text)]
