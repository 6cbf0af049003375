"""The layer map, and where each file goes in a build's folder."""

from pathlib import Path

from cells.part import TOP_COPPER as TOP_COPPER_NUMBER
from cells.via import BOTTOM_COPPER as BOTTOM_COPPER_NUMBER
from cells.via import DRILL as DRILL_NUMBER
from layoutgen.artwork.write.excellon import FILE_FUNCTION as DRILL_FUNCTION
from layoutgen.artwork.write.shapes import Layer
from layoutgen.spec.stackups import Stackup

TOP_COPPER = Layer("TOP_COPPER", TOP_COPPER_NUMBER, "#c87533")
BOTTOM_COPPER = Layer("BOTTOM_COPPER", BOTTOM_COPPER_NUMBER, "#4d7fc4")
TOP_MASK = Layer("TOP_MASK", 3, "#2e8b57")
BOTTOM_MASK = Layer("BOTTOM_MASK", 4, "#20b2aa")
TOP_LEGEND = Layer("TOP_LEGEND", 5, "#9370db")
OUTLINE = Layer("OUTLINE", 6, "#b8a000")
DRILL = Layer("DRILL", DRILL_NUMBER, "#707070")
INNER_COPPER = (Layer("INNER_COPPER_1", 8, "#c2c24d"), Layer("INNER_COPPER_2", 9, "#c24dc2"))  # layers 2 and 3
LID = Layer("LID", 10, "#e05555")  # what a lid must cover; the fab does not get it
TOP_PASTE = Layer("TOP_PASTE", 11, "#a0a0b0")  # only on a board with parts

# Each layer's file suffix and X2 file function, on two layers.
FAB_FILES = {
    TOP_COPPER: ("gtl", "Copper,L1,Top"),
    BOTTOM_COPPER: ("gbl", "Copper,L2,Bot"),
    TOP_MASK: ("gts", "Soldermask,Top"),
    BOTTOM_MASK: ("gbs", "Soldermask,Bot"),
    TOP_LEGEND: ("gto", "Legend,Top"),
    OUTLINE: ("gko", "Profile,NP"),
    DRILL: ("xln", DRILL_FUNCTION),
}
LAYERS = tuple(FAB_FILES)
NEGATIVE = (TOP_MASK, BOTTOM_MASK)  # their shapes are the openings


def fab_files(stack: Stackup | None, has_parts: bool = False) -> dict[Layer, tuple[str, str]]:
    """`FAB_FILES` for a board on this stack, or on two layers."""
    if has_parts:
        return fab_files(stack) | {TOP_PASTE: ("gtp", "Paste,Top")}
    if stack is None:
        return FAB_FILES
    inner = zip(INNER_COPPER, stack.inner_suffixes, (2, 3), strict=True)
    files = {TOP_COPPER: FAB_FILES[TOP_COPPER]}
    files |= {layer: (suffix, f"Copper,L{number},Inr") for layer, suffix, number in inner}
    return files | FAB_FILES | {BOTTOM_COPPER: ("gbl", "Copper,L4,Bot"), DRILL: ("xln", "Plated,1,4,PTH")}


def copper_layers(stack: Stackup | None) -> tuple[Layer, ...]:
    """From the top down."""
    return (TOP_COPPER, *(INNER_COPPER if stack else ()), BOTTOM_COPPER)


def ground_layer(stack: Stackup | None) -> Layer:
    """The plane that the filter's field ends on."""
    return copper_layers(stack)[stack.ground_layer - 1] if stack else BOTTOM_COPPER


def layer_path(folder: Path, stem: str, layer: Layer, stack: Stackup | None = None) -> Path:
    """A layer's Gerber or drill file. Only an inner layer's depends on the stack."""
    return folder / "gerber" / f"{stem}.{fab_files(stack, True)[layer][0]}"


def job_path(folder: Path, stem: str) -> Path:
    """The Gerber job file."""
    return folder / "gerber" / f"{stem}.gbrjob"


def note_path(folder: Path, stem: str) -> Path:
    """The plain-text fab note."""
    return folder / f"{stem}-fab-note.txt"


def parts_paths(folder: Path, stem: str) -> list[Path]:
    """The bill of materials and the placement file."""
    return [folder / f"{stem}-bom.csv", folder / f"{stem}-positions.csv"]


def zip_path(folder: Path, stem: str) -> Path:
    """What the fab house gets."""
    return folder / f"{stem}-fab.zip"


def zip_members(folder: Path, stem: str, stack: Stackup | None = None, has_parts: bool = False) -> list[Path]:
    """The files that go into the zip."""
    plots = (layer_path(folder, stem, layer, stack) for layer in fab_files(stack, has_parts))
    return [*plots, job_path(folder, stem), note_path(folder, stem), *parts_paths(folder, stem) * has_parts]
