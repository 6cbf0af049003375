"""Writes a board whose copper has moved in the form that it was handed in, and reads it back to be sure."""

import math
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from layoutgen.artwork.board.drill_files import sidecars
from layoutgen.artwork.board.survey import Survey
from layoutgen.artwork.read.choices import Choices
from layoutgen.artwork.read.merge import islands
from layoutgen.artwork.read.result import extent, listing, position, printable
from layoutgen.artwork.read.units import unit_in_mm
from layoutgen.artwork.rewrite.board import edits_of
from layoutgen.artwork.rewrite.packing import files_of, repacked
from layoutgen.board import Board, Port, Via
from layoutgen.errors import InputError
from layoutgen.workflows.circuit import is_whole_board, opened, read_circuit
from layoutgen.workflows.read_options import ReadOptions
from layoutgen.writing import followed, naming, write_file

TOLERANCE_MM = 0.003
_KICAD_RULES = (".kicad_pro", ".kicad_dru")


def write_back(path: Path, options: ReadOptions, before: Board, after: Board, folder: Path) -> tuple[Path, list[str]]:
    """The counterpart of `path` in `folder`, and warnings. Nothing is written unless it reads back as `after`.

    `before` is the board as `read_circuit` gave it. `after` has its copper, its vias and its values changed, in the
    same order. Drill files that lie outside `path`, and a KiCad project's rules, are written beside it.
    """
    require_rewritable(path, options, folder)
    is_whole, name = is_whole_board(path), _name(path)
    try:
        with opened(path, options, is_whole) as pcb:
            survey = Survey(pcb, options.layer if is_whole else None, options.drill_origin)
            unit_mm = unit_in_mm(options.unit) if options.unit else None
            edits = edits_of(survey, Choices(options.layer, unit_mm, options.cell, options.join_mm), before, after)
            files = {name / place: data for place, data in repacked(path, pcb.members, edits.files).items()}
        files |= {Path(each.name): edits.files.get(each) or each.read_bytes() for each in _companions(path, options)}
        with TemporaryDirectory(prefix="layoutgen-") as trial:
            _write(files, Path(trial))
            tolerance_mm = TOLERANCE_MM + edits.step_mm
            try:
                warnings = _confirm(Path(trial) / name, options_for(path, options, Path(trial)), after, tolerance_mm)
            except InputError as error:
                raise InputError(str(error).replace(repr(str(Path(trial) / name)), "as rewritten")) from None
    except InputError as error:
        raise InputError(f"{printable(str(name))} cannot be written back: {error}") from None
    _write(files, folder)
    if strays := [str(each) for each in files_of(folder / name) if each.relative_to(folder) not in files]:
        warnings.append(f"these files were there before, and are no part of the board: {listing(strays)}")
    return folder / name, edits.warnings + warnings


def require_rewritable(path: Path, options: ReadOptions, folder: Path) -> None:
    """Refuses what can be known to fail before anything is tuned: above all, a write that would reach the input."""
    name, companions = _name(path), _companions(path, options)
    inputs = [each for each in (*files_of(path), *companions) if each.exists()]
    outputs = [folder / name / each.relative_to(path) for each in files_of(path)]
    outputs += [folder / each.name for each in companions]
    taken = {_identity(each) for each in inputs}
    is_inside = path.is_dir() and followed(folder / name).is_relative_to(followed(path))
    if is_inside or any(each.exists() and _identity(each) in taken for each in outputs):
        raise InputError(f"writing to {str(folder)!r} would change the input {str(path)!r}; give --out another folder")
    if len({each.name for each in companions} | {str(name)}) <= len(companions):
        raise InputError("two of the files have the same name, and cannot be written to one folder; rename one")
    if (folder / name).exists() and (folder / name).is_dir() != path.is_dir():
        raise InputError(f"{str(folder / name)!r} is in the way; remove it, or give --out another folder")
    if path.is_file() and zipfile.is_zipfile(path) and is_whole_board(path):
        _require_sound_zip(path)


def options_for(path: Path, options: ReadOptions, folder: Path) -> ReadOptions:
    """The options that read what `write_back` wrote to `folder`: they name the new drill files."""

    def new(drill: Path) -> Path:
        if not drill.is_file():
            return drill  # "none", or the name of one of the board's own files
        inside = _place_in(path, drill)
        return folder / _name(path) / inside if inside else folder / drill.name

    return replace(options, drill=[new(drill) for drill in options.drill_files])


def _name(path: Path) -> Path:
    return Path(path.name if path.name not in ("", "..") else followed(path).name)


def _identity(path: Path) -> object:
    status = path.stat()
    return (status.st_dev, status.st_ino) if status.st_ino else followed(path)


def _place_in(path: Path, drill: Path) -> Path | None:
    return next((each.relative_to(path) for each in files_of(path) if each.samefile(drill)), None)


def _companions(path: Path, options: ReadOptions) -> list[Path]:
    drills = [drill for drill in options.drill_files if drill.is_file() and not _place_in(path, drill)]
    rules = [path.with_suffix(suffix) for suffix in _KICAD_RULES if path.suffix.lower() == ".kicad_pcb"]
    settings = [member.path for drill in drills for member in sidecars(drill)]
    return list(dict.fromkeys([*drills, *settings, *filter(Path.is_file, rules)]))


def _require_sound_zip(path: Path) -> None:
    """Reading a board opens only the files that may be part of it, but all are packed again."""
    try:
        with zipfile.ZipFile(path) as archive:
            cause = archive.testzip()
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        cause = str(error)
    if cause:
        raise InputError(f"a file in {str(path)!r} cannot be copied ({printable(cause)}); give the unpacked folder")


def _write(files: Mapping[Path, bytes], folder: Path) -> None:
    for place, data in files.items():
        with naming(folder / place):
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
        write_file(folder / place, data)


def _confirm(path: Path, options: ReadOptions, after: Board, tolerance_mm: float) -> list[str]:
    """Raises unless the file holds the board. Warns if its ports must now be named, or its mask differs."""
    warnings = []
    try:
        found = read_circuit(path, after.substrate, options).board
    except InputError:
        found = None
    if found is None or _misplaced(found.ports, after.ports, tolerance_mm):
        places = [(port.x_mm, port.y_mm) for port in after.ports]
        found = read_circuit(path, after.substrate, replace(options, ports=places)).board
        flags = " ".join(f"--port {x:.3f},{y:.3f}" for x, y in places)
        warnings.append(f"the written board's ports are not found by themselves; read it with {flags}")
    for one, other, fault in ((after, found, "lacks"), (found, after, "has extra")):
        if wrong := islands(one.copper.difference(other.copper.buffer(tolerance_mm))):
            raise InputError(f"the result {fault} copper {extent(max(wrong, key=lambda part: part.area))}")
    if len(islands(found.copper)) != len(islands(after.copper)):
        raise InputError("the result's copper is joined or parted where the tuned board's is not")
    vias = list(found.vias)
    if len(vias) == len(after.vias):  # they are read in the order of their places
        vias = [min(found.vias, key=partial(_apart, each)) for each in after.vias]
    if where := _misplaced(vias, after.vias, tolerance_mm):
        raise InputError(f"the result's vias are not those of the tuned board{where}")
    if where := _misplaced(found.ports, after.ports, tolerance_mm):
        raise InputError(f"the result's ports are not those of the tuned board{where}")
    if [part.marking for part in found.parts] != [part.marking for part in after.parts]:
        raise InputError("the result's parts are not those of the tuned board")
    if after.mask_openings is not None and found.mask_openings is not None:
        differing = found.mask_openings.symmetric_difference(after.mask_openings).intersection(after.copper)
        if (wrong := differing.buffer(-tolerance_mm)).area > 0.01 * after.copper.area:
            warnings.append(f"the mask's openings have moved with their pads, but were solved unmoved, {extent(wrong)}")
    return warnings


def _apart(one: Port | Via, other: Port | Via) -> float:
    return math.dist((one.x_mm, one.y_mm), (other.x_mm, other.y_mm))


def _misplaced(read: Sequence[Port | Via], wanted: Sequence[Port | Via], tolerance_mm: float) -> str:
    if len(read) != len(wanted):
        return f": there are {len(read)}, not {len(wanted)}"
    wrong = [each for found, each in zip(read, wanted, strict=True) if _apart(found, each) > tolerance_mm]
    return f", at {position(wrong[0].x_mm, wrong[0].y_mm)}" if wrong else ""
