"""What a spec means when a board is to be ordered from it.

A stored build is never read this way, so it keeps the figures that it was designed on.
Tables are in the form of a spec file, and are changed in place.
"""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from layoutgen.errors import InputError
from layoutgen.spec import stackups
from layoutgen.spec.board_table import BoardSpec
from layoutgen.spec.finishes import solved_finish
from layoutgen.spec.laminate_file import is_laminate_file, laminate_path, read_laminate_file
from layoutgen.spec.laminates import find_laminate, stock_size
from layoutgen.spec.offers import Offer, find_offer
from layoutgen.spec.rules import builtin_name
from layoutgen.spec.substrate import check_thickness, completed
from layoutgen.spec.substrate_table import SubstrateSpec, key_name
from layoutgen.spec.substrate_values import PARSERS
from layoutgen.spec.units import format_length
from layoutgen.spec.words import parse_text

_MATERIAL = ("er", "er_at", "loss_tangent")
_DISPLACED = {
    "laminate": _MATERIAL,
    "stackup": ("laminate", *_MATERIAL, "height", "thickness"),
    "height": ("thickness",),
    "thickness": ("height",),
    "foil": ("roughness",),
}


def clear_overridden(table: dict[str, Any], overrides: Mapping[str, object]) -> dict[str, object]:
    """Take out of [substrate] what the overrides contradict, and return the overrides with all that they imply."""
    keys, implied = table.get("substrate", {}), dict(overrides)
    if {"substrate.laminate", "substrate.stackup", "substrate.copper"} & overrides.keys():
        _drop_roughness_of_foil(keys)
    laminate = overrides.get("substrate.laminate")
    if is_laminate_file(laminate):
        implied["substrate.laminate"] = str(laminate_path(laminate))  # it is where the user stands
    elif laminate is not None and find_laminate(laminate, "substrate.laminate").name != stackups.LAMINATE:
        keys.pop("stackup", None)
    if (stack := overrides.get("substrate.stackup")) and stackups.find_stackup(stack, "substrate.stackup").copper_mm:
        keys.pop("copper", None)
    for key, displaced in _DISPLACED.items():
        if f"substrate.{key}" in overrides and not (key == "height" and "stackup" in keys):
            for other in displaced:
                keys.pop(other, None)
    for key in ("substrate.finish", "board.finish"):
        if overrides.get(key) is not None:
            finish = parse_text(overrides[key], key)
            implied |= {"board.finish": finish, "substrate.finish": solved_finish(finish)}
    return implied


def as_ordered(table: dict[str, Any], folder: Path = Path()) -> list[str]:
    """Fill in what the fab will deliver, and return a note on each reading that may surprise.

    A laminate file is looked for in `folder`.
    """
    keys = table["substrate"] = {key: value for key, value in table.get("substrate", {}).items() if value is not None}
    board = table.setdefault("board", {})
    if is_laminate_file(keys.get("laminate")):
        own = read_laminate_file(laminate_path(keys.pop("laminate"), folder))
        if own.er_tolerance is not None and "er" not in keys:
            table.setdefault("tolerance", {}).setdefault("er", own.er_tolerance)
        keys |= own.under(keys)
    _choose_fab_of_stack(keys, board)
    notes = []
    offer = find_offer(builtin_name(board.get("fab", "generic")) or "", completed(keys, key_name).get("laminate"))
    if {"height", "thickness"} <= keys.keys():
        check_thickness(keys, key_name)
    elif "height" in keys and "stackup" not in keys:
        notes += _stock_board(keys, offer)
    _stock_er(keys, offer)
    _finish(keys, board, offer)
    return notes + _bare_ceramic(keys, board)


def for_spec_file(table: dict[str, Any]) -> None:
    """Make a stored spec's [substrate] say no more than it must, in words that `as_ordered` leaves as they are."""
    keys, fab = table["substrate"], builtin_name(table["board"]["fab"]) or ""
    stored = SubstrateSpec.model_validate(keys)
    keys.pop("finish", None)
    if table["board"]["solder_mask"] and not _is_ceramic(stored):
        del table["board"]["solder_mask"]
    for key in ("roughness", "foil", "mask", "mask_er", "walls"):
        if SubstrateSpec.model_validate({name: keys[name] for name in keys.keys() - {key}}) == stored:
            keys.pop(key, None)
    if stored.laminate is None:
        return
    offer = find_offer(fab, stored.laminate)
    if stored.thickness is None and _stock_board(dict(keys), offer):
        keys["thickness"] = format_length(stored.finished_mm, exact=True)
    for group in (("er", "er_at"), ("loss_tangent",)):
        shorter = {key: value for key, value in keys.items() if key not in group}
        ordered = dict(shorter)
        _stock_er(ordered, offer)
        if SubstrateSpec.model_validate(shorter) == SubstrateSpec.model_validate(ordered) == SubstrateSpec(**keys):
            keys = table["substrate"] = shorter


def _drop_roughness_of_foil(keys: dict[str, Any]) -> None:
    """One that only repeats its foil's was not the user's, and another laminate's foil has its own."""
    if {"foil", "roughness"} <= keys.keys() and not is_laminate_file(keys.get("laminate")):
        read, stated = PARSERS["roughness"], keys.pop("roughness")
        of_foil = completed(keys, key_name)["roughness"]
        if not math.isclose(read(stated, "substrate.roughness"), read(of_foil, "substrate.foil")):
            keys["roughness"] = stated


def _choose_fab_of_stack(keys: dict[str, Any], board: dict[str, Any]) -> None:
    if "stackup" not in keys:
        return
    stack = stackups.find_stackup(keys["stackup"], "substrate.stackup")
    fab = builtin_name(board.get("fab", "generic"))
    if fab == "generic" and "rules" not in board:
        board["fab"] = stack.fab
    elif fab not in (None, "generic", stack.fab):
        own = " or ".join(other.name for other in stackups.stackups() if other.fab == fab)
        raise InputError(
            f"{fab} does not sell the stack {stack.name}; set board.fab to {stack.fab}"
            + (f", or substrate.stackup to {own}" if own else "")
        )


def _stock_board(keys: dict[str, Any], offer: Offer) -> list[str]:
    """People type the size on the order form, which for FR-4 is the finished board's."""
    if "laminate" not in keys or not (laminate := find_laminate(keys["laminate"])).sold_finished:
        return []
    height = PARSERS["height"](keys["height"], "substrate.height")
    if (stock := stock_size(height, (*laminate.heights_mm, *offer.sizes_mm))) is None:
        return []
    del keys["height"]
    keys["thickness"] = format_length(stock)
    dielectric = completed(keys, key_name)["height"]
    return [
        f"{laminate.name} is sold by its finished thickness, so height {format_length(height)} is taken as the stock "
        f'{format_length(stock)} board, which has {dielectric} of dielectric; write thickness = "{stock:g} mm" '
        "(--thickness) in its place to say so"
    ]


def _stock_er(keys: dict[str, Any], offer: Offer) -> None:
    """The permittivity of this fab's stock, or of a thin core."""
    if "laminate" not in keys or {"er", "stackup"} & keys.keys() or not {"height", "thickness"} & keys.keys():
        return
    laminate = find_laminate(keys["laminate"])
    height = PARSERS["height"](completed(keys, key_name)["height"], "substrate.height")
    keys["er"] = offer.er or laminate.er_of_core(height)
    keys.setdefault("er_at", laminate.er_at_hz)


def _is_ceramic(substrate: SubstrateSpec) -> bool:
    """No resin has so high an er with so little loss. Alumina's loss is often left out, so its er alone tells."""
    er, loss = substrate.er, substrate.loss_tangent
    return (er >= 3.5 and 0 < loss <= 0.0005) or (8.5 <= er <= 10 and loss <= 0.001)


def _bare_ceramic(keys: dict[str, Any], board: dict[str, Any]) -> list[str]:
    try:
        substrate = SubstrateSpec.model_validate(keys)
    except ValueError:  # which reading the whole spec will tell
        return []
    if "solder_mask" in board or substrate.mask or not _is_ceramic(substrate):
        return []
    board["solder_mask"] = False
    return [
        f"er {substrate.er:g} with so little loss is taken for a ceramic such as alumina, so the board has no solder"
        " mask and no legend; set board.solder_mask (--solder-mask, --no-solder-mask) to choose"
    ]


def _finish(keys: dict[str, Any], board: dict[str, Any], offer: Offer) -> None:
    """Order and model one finish: the one named, or else the first that the fab sells."""
    typed = {"board.finish": board.get("finish"), "substrate.finish": keys.get("finish")}
    named = [parse_text(value, key) for key, value in typed.items() if value is not None]
    if len({solved_finish(name) for name in named}) > 1:
        raise InputError(f"board.finish is {named[0]!r} but substrate.finish is {named[1]!r}; keep only one of them")
    board["finish"] = (*named, *offer.finishes, BoardSpec.model_fields["finish"].default)[0]
    keys["finish"] = solved_finish(board["finish"])
