"""A .kicad_pcb file as a board: its layers, holes and stack."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TypeVar

import shapely

from layoutgen.artwork.board.account import Account
from layoutgen.artwork.board.holes import Hole
from layoutgen.artwork.board.kicad.layer_names import copper_layers
from layoutgen.artwork.board.kicad.layers import Plotter
from layoutgen.artwork.board.kicad.pads import hole_of, placement_of
from layoutgen.artwork.board.kicad.sexpr import Node, parse
from layoutgen.artwork.board.kicad.vias import via_hole
from layoutgen.artwork.board.pcb import Layer, Pcb
from layoutgen.artwork.board.stack import Ply, Stack, figure, ply_of
from layoutgen.errors import InputError
from layoutgen.textfile import read_text

MAX_KICAD_BYTES = 30_000_000
_KICAD_10 = 20260206
_SECOND_DRILLS = ("backdrill", "tertiary_drill", "front_post_machining", "back_post_machining")
_Read = TypeVar("_Read")
_SIDES = {"top": "F", "bottom": "B"}


def read_kicad(path: Path, name: str, with_paste: bool = False) -> Pcb:
    try:
        board = parse(read_text(path, "KiCad board", MAX_KICAD_BYTES))
    except InputError as error:
        raise InputError(str(error).replace(repr(str(path)), repr(name))) from None
    version = int(figure(board["version"].word()) or 0)
    shown = copper_layers(board, version)
    if board.name != "kicad_pcb" or not shown:
        raise InputError("it is not a KiCad board with copper layers; give the project's .kicad_pcb")
    plotter = Plotter(board, list(shown), version)

    def layer(named: str, number: int = 0) -> Layer:
        plot = partial(_naming_errors, plotter.plot, named, name)
        return Layer(shown.get(named, named), plot, number, flaw=_naming_errors(plotter.flaw, named, name), source=path)

    masks = {side: layer(f"{letter}.Mask") for side, letter in _SIDES.items()}
    return Pcb(
        [layer(named, number) for number, named in enumerate(shown, start=1)],
        masks=masks,
        pastes={side: layer(f"{letter}.Paste") for side, letter in _SIDES.items() if with_paste},
        edge=plotter.edge(),
        holes=_holes(plotter, board),
        stack=_stack(board, name, len(shown)),
        account=_account(plotter, board, version, masks.values()),
        y_runs_down=True,
    )


def _naming_errors(read: Callable[[str], _Read], layer: str, name: str) -> _Read:
    try:
        return read(layer)
    except (InputError, shapely.errors.GEOSException) as error:
        raise InputError(f"{name}, layer {layer}: {error}") from None


def _account(plotter: Plotter, board: Node, version: int, masks: Iterable[Layer]) -> Account:
    account = Account()
    account.warn(*(f"{mask.name}: {mask.flaw}" for mask in masks if mask.flaw))
    if version > _KICAD_10:
        account.warn("the board is from a KiCad later than 10; check its copper in the picture")
    if board["setup"]["stackup"].says("edge_plating"):
        account.leave_out("the plating of the board's edge", "not modelled", matters=True)
    for layer in (*plotter.coppers, "F.Mask", "B.Mask"):
        for place in plotter.lettering(layer):
            account.leave_out(f"{place} on {layer}", "lettering")
    for item in plotter.items:
        if item.node.all(*_SECOND_DRILLS):
            account.leave_out(f"the back-drill or countersink at {item.where()}", "not modelled", matters=True)
    return account


def _holes(plotter: Plotter, board: Node) -> list[Hole]:
    vias = [via_hole(via, plotter.net(via), board, plotter.coppers) for via in board.all("via")]
    pads = [item for item in plotter.items if item.node.name == "pad"]
    return vias + [hole for pad in pads if (hole := hole_of(pad.node, placement_of(pad.node, pad.place)))]


def _stack(board: Node, name: str, layer_count: int) -> Stack:
    stackup = board["setup"]["stackup"]
    plies = [ply for entry in stackup.all("layer") for ply in _plies(entry)]
    thickness = figure(board["general"]["thickness"].word())
    return Stack(plies, name, thickness, layer_count, stackup["copper_finish"].word())


def _plies(entry: Node) -> list[Ply]:
    """A dielectric of several sheets lists their figures one sheet after another."""
    sheets: list[dict[str, str]] = []
    for field in entry.all("thickness", "epsilon_r", "loss_tangent"):
        if not sheets or field.name in sheets[-1]:
            sheets.append({})
        sheets[-1][field.name] = field.word()
    keys = ("thickness", "epsilon_r", "loss_tangent")
    kind, material = entry["type"].word(), entry["material"].word()
    figures = (map(sheet.get, keys) for sheet in sheets or [{}])
    return [ply for thickness, er, loss in figures for ply in ply_of(kind, thickness, er, loss, material)]
