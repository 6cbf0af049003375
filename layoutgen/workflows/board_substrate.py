"""The substrate of someone's board: what its files say, under what the user says."""

import re
from collections.abc import Mapping

from layoutgen.artwork.board.stack import Ply, Stack
from layoutgen.board import Substrate
from layoutgen.errors import InputError
from layoutgen.spec.finishes import finish_warnings, solved_finish
from layoutgen.spec.substrate import stated_substrate
from layoutgen.spec.substrate_values import PARSERS

# KiCad's own figure, so that a board and the Gerber files plotted from it are solved alike.
USUAL_MASK_MM = 0.01
_HEIGHT, _MATERIAL = {"height", "thickness", "stackup"}, {"er", "laminate", "stackup"}
_SHOWN = {"er": "er", "height": "height", "thickness": "thickness", "copper": "copper", "loss_tangent": "loss tangent"}


def board_substrate(
    flags: Mapping[str, object], stack: Stack, layers: tuple[int, int], is_masked: bool
) -> tuple[Substrate, list[str], list[str]]:
    """The substrate between two copper layers, the circuit's first; where it came from; and what was assumed."""
    plies, assumed = stack.between(*layers), []
    filed = _filed(stack, plies, layers)
    if _HEIGHT & flags.keys():
        filed = {key: value for key, value in filed.items() if key not in _HEIGHT}
    if _MATERIAL & flags.keys():
        overridden = {"er", "er_at"} | ({"loss_tangent"} if "er" not in flags else set())
        filed = {key: value for key, value in filed.items() if key not in overridden}
    if "lid" in flags and PARSERS["lid"](flags["lid"], "--lid") is None:
        filed.pop("walls", None)
    if "foil" in flags:
        filed.pop("roughness", None)
    if not is_masked:
        filed = {key: value for key, value in filed.items() if not key.startswith("mask")}
    keys = {**filed, **flags}
    depth = "--height"
    if (stack.layer_count or 2) > 2:
        depth += " or --stackup" * (abs(layers[0] - layers[1]) == 1)
        if "stackup" not in keys and keys.pop("thickness", None) and "height" not in keys:
            raise InputError(f"a board's thickness does not say how deep its inner layers lie; give {depth}")
    lacking = [
        advice for group, advice in ((_HEIGHT, depth), (_MATERIAL, "--er or --laminate")) if not group & keys.keys()
    ]
    if lacking:
        raise InputError(f"the substrate is missing from the board's files; give {', with '.join(lacking)}")
    if is_masked and "mask" not in keys:
        keys["mask"] = f"{USUAL_MASK_MM} mm"
        assumed.append(f"solder mask covers the circuit, and is taken as {1e3 * USUAL_MASK_MM:g} um; --mask sets it")
    if "stackup" in flags and "er" not in flags and abs(layers[0] - layers[1]) > 1:
        assumed.append("the stack's core is solved with the er of its prepreg; --er sets it")
    if not {"loss_tangent", "laminate", "stackup"} & keys.keys():
        assumed.append("no loss tangent is stated, so the laminate is lossless; --loss-tangent sets it")
    if "er" in filed and len({ply.er for ply in plies if ply.er}) > 1:
        assumed.append(f"dielectrics of unlike er lie over the ground, and are solved as one of {filed['er']}")
    if stack.finish and "finish" not in flags:
        assumed += finish_warnings(stack.finish, solved_finish(stack.finish))
    shown = _SHOWN | {"mask": "mask", "finish": "finish", "lid": "lid", "walls": "walls"}
    taken = [word for key, word in shown.items() if key in filed.keys() - flags]
    try:
        return stated_substrate(keys), [f"from {stack.source}: {', '.join(taken)}"] * bool(taken), assumed
    except InputError as error:
        raise InputError(f"{error} (with {', '.join(taken)} from {stack.source})" if taken else str(error)) from None


def check_depth(flags: Mapping[str, object], stack: Stack, layers: tuple[int, int], doubt: str) -> None:
    """Refuse a height that need not be the ground's. `doubt` says why the ground's number may be wrong."""
    if "height" in flags:
        return
    if "stackup" in flags and abs(layers[0] - layers[1]) > 1:
        doubt = f"--stackup gives the height of the first inner layer, but the ground is layer {layers[1]}"
    elif "stackup" in flags and stack.layer_count == 2:
        doubt = "--stackup is for four layers, but the files have two"
    if doubt:
        raise InputError(f"{doubt}; give the ground's depth with --height")


def _filed(stack: Stack, plies: list[Ply], layers: tuple[int, int]) -> dict[str, object]:
    """The files' figures, as the flags would give them."""
    filed: dict[str, object] = {}
    dielectrics = [ply for ply in plies if ply.kind == "dielectric"]
    if dielectrics and all(ply.thickness_mm for ply in dielectrics):
        # Resin fills the room of an inner layer's copper where that is etched away.
        filed["height"] = f"{round(sum(ply.thickness_mm or 0 for ply in plies), 6)} mm"
        filed |= _in_series(dielectrics)
    elif stack.thickness_mm and sorted(layers) == [1, 2] and (stack.layer_count or 2) == 2:
        filed["thickness"] = f"{stack.thickness_mm} mm"
    copper, mask = stack.copper(layers[0]), stack.mask("top" if layers[0] == 1 else "bottom")
    if copper and copper.thickness_mm is not None:
        filed["copper"] = f"{copper.thickness_mm} mm"
    if mask and mask.thickness_mm:
        filed["mask"] = f"{mask.thickness_mm} mm"
    if mask and mask.er:
        filed["mask_er"] = mask.er
    for key, words in (("er_at", "er at"), ("roughness", "roughness"), ("lid", "lid")):
        if dielectrics and (found := re.search(rf"\b{words} ([\d.]+ ?[a-zA-Z]+)", dielectrics[0].notes)):
            filed[key] = found[1]
    if "lid" in filed and "with walls" in dielectrics[0].notes:
        filed["walls"] = True
    if stack.finish and (finish := solved_finish(stack.finish)):
        filed["finish"] = finish
    return filed


def _in_series(plies: list[Ply]) -> dict[str, object]:
    """The er and loss tangent of sheets that one field crosses in turn, as a wide line's does."""
    if not all(ply.er for ply in plies):
        return {}
    gaps = [(ply.thickness_mm or 0) / (ply.er or 1) for ply in plies]
    found: dict[str, object] = {"er": round(sum(ply.thickness_mm or 0 for ply in plies) / sum(gaps), 4)}
    if all(ply.loss_tangent is not None for ply in plies):
        losses = [gap * (ply.loss_tangent or 0) for gap, ply in zip(gaps, plies, strict=True)]
        found["loss_tangent"] = round(sum(losses) / sum(gaps), 6)
    return found
