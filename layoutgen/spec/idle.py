"""Keys that the rest of a spec leaves with nothing to do, whatever the layout."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from layoutgen.spec.bands import gaps_that_pass, in_words

if TYPE_CHECKING:
    from layoutgen.spec.model import Spec


def idle_keys(spec: "Spec") -> Iterator[str]:
    """A warning for each."""
    wanted, substrate, board = spec.filter, spec.substrate, spec.board
    has_own_matches = not wanted.edges_hz and all(band.return_loss for band in spec.passbands)
    is_a_sheet = not substrate.copper
    idle = {
        "filter.cutoff_at": wanted.cutoff_at != "ripple" and not wanted.edges_hz and "without a cutoff or a centre",
        "filter.ripple": wanted.ripple and has_own_matches and "where every passband has its own return_loss",
        "filter.return_loss": wanted.return_loss and has_own_matches and "where every passband has its own",
        "substrate.roughness": substrate.roughness
        and is_a_sheet
        and not substrate.foil
        and "on copper of no thickness",
        "substrate.walls": substrate.walls is not None and substrate.lid is None and "without a lid",
        "tolerance.copper": spec.tolerance.copper and is_a_sheet and "on copper of no thickness",
        "board.via_pitch": board.via_pitch and board.connector == "none" and "without a connector's ground pads",
    }
    yield from (f"{key} has no effect {where}; leave it out" for key, where in idle.items() if where)
    if wanted.attenuation is not None and wanted.response != "elliptic":
        yield "filter.attenuation only shapes an elliptic response; use [stopband] for rejection"
    for gap in gaps_that_pass(wanted, spec.passbands):
        yield f"this {wanted.kind} filter does not stop what lies between its passbands, {in_words(gap)}"
