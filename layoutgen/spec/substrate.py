"""A substrate from the values of flags or keys: what a laminate, a stack or a thickness stands for."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from layoutgen.board import Substrate
from layoutgen.errors import InputError
from layoutgen.spec import stackups
from layoutgen.spec.finishes import parse_finish
from layoutgen.spec.foils import parse_foil, roughness_mm
from layoutgen.spec.laminate_file import is_laminate_file, laminate_path, read_laminate_file
from layoutgen.spec.laminates import Laminate, find_laminate, stock_size
from layoutgen.spec.substrate_values import PARSERS
from layoutgen.spec.units import format_length

REFERENCE_SUBSTRATE = Substrate(er=2.2, height_mm=0.7874, copper_mm=0.035, loss_tangent=0.0009)
ONE_OUNCE_MM = 0.035
Naming = Callable[[str], str]  # what a message calls a key

_FIELDS = {
    "er": "er",
    "height": "height_mm",
    "copper": "copper_mm",
    "loss_tangent": "loss_tangent",
    "roughness": "roughness_mm",
    "er_at": "er_at_hz",
    "mask": "mask_mm",
    "mask_er": "mask_er",
    "lid": "lid_mm",
    "walls": "walls",
    "finish": "finish",
}


def resolve_substrate(
    laminate: object = None,
    er: object = None,
    height: object = None,
    copper: object = None,
    loss_tangent: object = None,
    roughness: object = None,
    **more: object,
) -> Substrate:
    """What is not given comes from the stack or laminate, if one is named, and else from the reference substrate.

    `more` holds the other keys of [substrate].
    """
    first = {"laminate": laminate, "er": er, "height": height, "copper": copper, "loss_tangent": loss_tangent}
    given = {key: value for key, value in {**first, "roughness": roughness, **more}.items() if value is not None}
    keys = completed(given, _flag)
    if {"height", "thickness"} <= given.keys():
        check_thickness(keys, _flag)
    parsers = PARSERS | {"finish": parse_finish}
    figures: dict[str, Any] = {
        _FIELDS[key]: parsers[key](value, _flag(key)) for key, value in keys.items() if key in _FIELDS
    }
    substrate = replace(REFERENCE_SUBSTRATE, **figures)
    check_proportions(substrate)
    return substrate


def stated_substrate(flags: Mapping[str, object]) -> Substrate:
    """For other people's artwork, where the reference substrate would be a silent guess."""
    named = {"laminate", "stackup"} & flags.keys()
    if not ({"height", "thickness", "stackup"} & flags.keys() and (named or "er" in flags)):
        raise InputError("the substrate is missing; give --height or --thickness with --er or --laminate, or --stackup")
    return resolve_substrate(**{"loss_tangent": None if named else 0, **flags})


def completed(given: Mapping[str, Any], what: Naming, folder: Path = Path()) -> dict[str, Any]:
    """The keys with all that their laminate, stack, foil and thickness stand for. A given figure stays."""
    keys = dict(given)
    if is_laminate_file(keys.get("laminate")):
        keys = read_laminate_file(laminate_path(keys.pop("laminate"), folder)).under(keys)
    laminate = find_laminate(keys["laminate"], what("laminate")) if "laminate" in keys else None
    defaults: dict[str, object] = {}
    if "stackup" in keys:
        stack = stackups.find_stackup(keys["stackup"], what("stackup"))
        if laminate and laminate.name != stackups.LAMINATE:
            raise InputError(
                f"{what('stackup')} {stack.name} is made of {stackups.LAMINATE}, not {laminate.name}; "
                f"leave out {what('stackup')} or {what('laminate')}"
            )
        thickness = stack.thickness_named(keys["stackup"])
        laminate, keys["stackup"] = find_laminate(stackups.LAMINATE), stack.name
        defaults = {"er": stack.er, "loss_tangent": stack.loss_tangent}
        defaults |= {"height": f"{stack.prepreg_mm} mm", "thickness": f"{thickness} mm"}
        if stack.copper_mm:
            defaults["copper"] = f"{stack.copper_mm} mm"
    elif "thickness" in keys and "height" not in keys:
        keys["height"] = f"{_dielectric_mm(keys, laminate, what)!r} mm"
    if laminate:
        keys["laminate"] = laminate.name
        defaults = {"er": laminate.er, "loss_tangent": laminate.loss_tangent} | defaults
        if "er" not in keys:
            defaults["er_at"] = laminate.er_at_hz
    return defaults | keys | _foil(keys, laminate, what)


def copper_in_words(substrate: Substrate, foil: str | None = None) -> str:
    """Such as "35 um copper, standard foil of 2.8 um RMS roughness"."""
    if not substrate.copper_mm:
        return "ideal thin copper"
    copper = f"{1e3 * substrate.copper_mm:g} um copper"
    if not substrate.roughness_mm:
        return f"{copper}, smooth foil"
    kind = f"{foil} foil" if foil and foil != "smooth" else "foil"
    return f"{copper}, {kind} of {1e3 * substrate.roughness_mm:g} um RMS roughness"


def check_thickness(keys: Mapping[str, Any], what: Naming) -> None:
    """Refuse a height and a thickness that cannot be those of one two-layer board."""
    if "stackup" in keys:
        return
    height, thickness = (PARSERS[key](keys[key], what(key)) for key in ("height", "thickness"))
    coppers = 2 * PARSERS["copper"](keys.get("copper", "1 oz"), what("copper"))
    if not height + coppers / 2 - 1e-9 <= thickness <= height + coppers + max(0.1, 0.1 * thickness):
        raise InputError(
            f"{what('height')} {format_length(height)} and its copper make a board {format_length(height + coppers)} "
            f"thick, but {what('thickness')} is {format_length(thickness)}; give only one of them, or "
            f"{what('stackup')} for a four-layer board"
        )


def check_substrate(substrate: Substrate) -> None:
    """Hold a substrate that a program made to the ranges that the flags have."""
    typed: dict[str, object] = {}
    for key, name in _FIELDS.items():
        value = getattr(substrate, name)
        if value is not None:
            is_figure, unit = key not in ("finish", "walls"), name.endswith("_mm")
            typed[key] = value if not is_figure else f"{float(value)!r} mm" if unit else float(value)
    resolve_substrate(**typed)


def check_proportions(substrate: Substrate) -> None:
    if substrate.copper_mm > substrate.height_mm:
        raise InputError(
            f"copper {format_length(substrate.copper_mm)} is thicker than the substrate; "
            f"it must be at most the height, {format_length(substrate.height_mm)}"
        )
    if substrate.walls and substrate.lid_mm is None:
        raise InputError("substrate.walls (--walls) close a lid, and there is none; give substrate.lid (--lid) too")
    coated = substrate.copper_mm + substrate.mask_mm
    if substrate.lid_mm is not None and substrate.lid_mm <= 2 * coated:
        raise InputError(
            f"lid {format_length(substrate.lid_mm)} would all but touch the copper; it is measured from the "
            f"laminate, and must be over {format_length(2 * coated)}"
        )


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _foil(keys: Mapping[str, Any], laminate: Laminate | None, what: Naming) -> dict[str, object]:
    """A stored build always has its roughness, so it never gains a foil that it was not designed on."""
    is_ideal = not PARSERS["copper"](keys.get("copper", "1 oz"), what("copper"))
    if "foil" in keys:
        foil = parse_foil(keys["foil"], what("foil"))
    elif laminate and not is_ideal and "roughness" not in keys:
        foil = laminate.foil
    else:
        return {}
    return {"foil": foil, "roughness": keys.get("roughness", f"{0 if is_ideal else roughness_mm(foil, laminate)} mm")}


def _dielectric_mm(keys: Mapping[str, Any], laminate: Laminate | None, what: Naming) -> float:
    """What is left of a finished two-layer board without its coppers, or the stock core that makes such a board."""
    thickness = PARSERS["thickness"](keys["thickness"], what("thickness"))
    # An ideal sheet stands for the usual copper, which is still part of the board.
    copper = PARSERS["copper"](keys.get("copper", "1 oz"), what("copper")) or ONE_OUNCE_MM
    left = round(float(thickness - 2 * copper), 6)
    if left < copper:
        raise InputError(
            f"{what('thickness')} {format_length(thickness)} leaves too little dielectric between two coppers of "
            f"{format_length(copper)}; it must be at least {format_length(3 * copper)}"
        )
    if laminate is None or laminate.sold_finished or not laminate.heights_mm:
        return left
    # Such laminates are ordered by their core, so a core's own size can only mean that core.
    nearest = min(laminate.heights_mm, key=lambda core: abs(core - left))
    return stock_size(thickness, laminate.heights_mm) or (nearest if abs(nearest - left) <= 0.09 else left)
