"""Surface finishes, and the metal that each leaves on copper that no mask covers."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Plating:
    """One layer of metal. `conductivity` is in S/mm."""

    metal: str
    thickness_mm: float
    conductivity: float


@dataclass(frozen=True)
class Finish:
    """`plating` runs from the copper outwards. It is empty where the finish conducts as copper does."""

    name: str
    plating: tuple[Plating, ...] = ()


# Electroless nickel is an alloy with phosphorus: a poor conductor, and taken as not magnetic. Its conductivity and
# ENIG's thickness of gold are fitted to one shop's line (Z. Hatab's); docs/accuracy.md has the comparison.
_NICKEL = Plating("nickel", 5e-3, 1.2e3)

# The other thicknesses are typical ones, and the other conductivities are those of the bulk metals.
FINISHES = {
    finish.name: finish
    for finish in (
        Finish("ENIG", (_NICKEL, Plating("gold", 0.025e-3, 4.1e4))),
        Finish("HASL", (Plating("tin-lead solder", 10e-3, 6.9e3),)),
        Finish("lead-free HASL", (Plating("lead-free solder", 10e-3, 7.7e3),)),
        Finish("OSP"),
        Finish("immersion silver"),
        Finish("immersion tin", (Plating("tin", 1e-3, 8.7e3),)),
        Finish("bare copper"),
    )
}

_LEVELLED = r"(hasl|hal|hotair(solder)?level+(ing|ed)?)"
_LEAD_FREE = r"(leadfree|pbfree|lf|rohs|unleaded|nolead|withoutlead)"
_LEADED = r"(withlead|leaded|tinlead|snpb|pbsn|lead)"
_IMMERSION = r"(immersion|imm?|i|chem(ical)?)"
_SPELLINGS = {
    "ENIG": rf"(enig|(electroless)?nickel(immersion)?gold|{_IMMERSION}(gold|au|niau)|niau)+(rohs)?",
    "HASL": rf"{_LEADED}?{_LEVELLED}{_LEADED}?",
    "lead-free HASL": rf"{_LEAD_FREE}{_LEVELLED}(rohs)?|{_LEVELLED}{_LEAD_FREE}+",
    "OSP": r"(osp|organicsolderabilitypreservative|entek)+",
    "immersion silver": rf"{_IMMERSION}?(silver|ag)",
    "immersion tin": rf"({_IMMERSION}|white)?(tin|sn)",
    "bare copper": r"(bare|plain)(copper|cu)?|copper|cu|none|nofinish|unplated",
}


def find_finish(text: str | None) -> Finish | None:
    """The finish that people, fabs or KiCad call so, whatever the case and punctuation. None if unknown."""
    without_thickness = re.sub(r"[\d.]+ ?(u\"|u''|[uµμ](in|m)?\b)", "", (text or "")[:100].casefold())
    letters = re.sub(r"[\W_]", "", without_thickness)
    return next((FINISHES[name] for name, spelling in _SPELLINGS.items() if re.fullmatch(spelling, letters)), None)
