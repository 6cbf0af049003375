"""The bill of materials, the placement file and the paste against the design's parts."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import shapely

from layoutgen.artwork.read.result import counted, printable
from layoutgen.board import Component
from layoutgen.checks.files.differences import SAME_MM, WITHIN, differences, thick_parts
from layoutgen.checks.files.findings import Findings
from layoutgen.checks.rules.readback import FabFiles
from layoutgen.fab import lands, layers
from layoutgen.fab.parts_list import description
from layoutgen.store.record import Design

_SAME_DEGREES = 0.1


def check_assembly(files: FabFiles, design: Design, found: Findings) -> None:
    if not (designed := design.board.components):
        return
    faults = [files.lists_problem]
    if lists := files.lists:
        faults = [*lists.faults, *part_changes(lists.parts, designed, " ".join(lists.faults).split())]
        faults = faults or [
            f'{part.reference} is ordered as "{printable(text)}", and designed as "{description(part)}"'
            for part in designed
            if _letters(text := lists.wording[part.reference]) != _letters(description(part))
        ]
        if lists.numbered:
            name = f"{design.spec.file_stem}-bom.csv"
            found.warn(
                name, f"has part numbers for {', '.join(lists.numbered)}, which were not held against the values"
            )
    found.judge("parts", faults, f"{counted(len(designed), 'part')}, ordered and placed as designed")

    name = files.names[layers.TOP_PASTE]
    if (paste := files.areas.get(layers.TOP_PASTE)) is None:
        found.cannot_judge("paste", name)
        return
    dry = [part for part in designed if thick_parts(shapely.union_all(lands.pads([part])) - paste)]
    faults = [f"lacks paste on a pad of {part.reference}" for part in dry]
    faults = faults or [f"has {it}" for it in differences(paste, shapely.union_all(lands.pads(designed)), (), "paste")]
    found.judge("paste", [f"{name} {fault}" for fault in faults], f"on each pad and nowhere else, {WITHIN}")


def part_changes(found: list[Component], designed: list[Component], told: Sequence[str] = ()) -> Iterator[str]:
    """But for the references that are `told` of already. A chip has no polarity, so half a turn changes nothing."""
    own = {part.reference: part for part in found}
    for wanted in designed:
        if (part := own.pop(name := wanted.reference, None)) is None:
            yield from [f"{name} is missing"] * (name not in told)
            continue
        (*place, degrees), (*wanted_place, wanted_degrees) = lands.placement(part), lands.placement(wanted)
        if (part.marking, part.package) != (wanted.marking, wanted.package):
            yield f"{name} is {part.marking} in {part.package}, and {wanted.marking} in {wanted.package} in the design"
        if (apart := math.dist(place, wanted_place)) > SAME_MM:
            yield f"{name} is moved by {apart:.3f} mm"
        if (turn := abs(math.remainder(degrees - wanted_degrees, 180))) > _SAME_DEGREES:
            yield f"{name} is turned by {turn:.3g} degrees"
    strangers = [*own, *(name for name, count in Counter(part.reference for part in found).items() if count > 1)]
    yield from (f"{printable(name)} is more than the design has" for name in strangers)


def _letters(text: str) -> str:
    return "".join(text.replace("±", "+/-").casefold().split()).replace("np0", "c0g")
