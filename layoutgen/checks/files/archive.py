"""The zip that the fab gets, against the files that were checked."""

import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from layoutgen.artwork.read.result import printable
from layoutgen.checks.files.findings import Findings
from layoutgen.errors import InputError
from layoutgen.fab import layers
from layoutgen.store.record import Design
from layoutgen.writing import write_file

_LARGEST_MEMBER = 20_000_000  # bytes
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, OSError, ValueError)


def check_zip(folder: Path, design: Design, found: Findings, judge: Callable[[Path], Findings]) -> None:
    """`judge` checks the fab's files in a folder. A member that differs passes only if both versions do."""
    stem = design.spec.file_stem
    path = layers.zip_path(folder, stem)
    if not path.exists():
        return
    files = {
        file.name: file
        for file in layers.zip_members(folder, stem, design.spec.substrate.stack, bool(design.board.parts))
    }
    try:
        packed, strangers = _unpack(path, set(files))
    except _DAMAGE:
        found.judge("fab zip", [f"{path.name} is damaged or encrypted"], "")
        return
    stale = [name for name, data in packed.items() if not files[name].is_file() or files[name].read_bytes() != data]
    faults = [f"lacks {name}" for name in files if name not in packed]
    faults += [f"also holds {printable(name)}, which was not checked" for name in strangers]
    if stale:
        differs = f"differs from the folder in {', '.join(stale)}"
        if faults or found.failures:
            faults.insert(0, differs)
        elif cause := _fault_of(packed, {name: file.relative_to(folder) for name, file in files.items()}, judge):
            faults.append(f"{differs}: {cause}")
        else:
            found.warn(path.name, f"{differs}, but both pass the same checks")
    found.judge("fab zip", [f"{path.name} {fault}" for fault in faults], "holds the files that were checked")


def _unpack(path: Path, names: set[str]) -> tuple[dict[str, bytes], list[str]]:
    """The members by name, in whichever folder of the zip they lie, and the names of any others."""
    packed, strangers = {}, []
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            place = PurePosixPath(member.filename.replace("\\", "/"))
            if member.is_dir() or place.name == ".DS_Store" or (place.name[:2] == "._" and "__MACOSX" in place.parts):
                continue
            if place.name in names and place.name not in packed and member.file_size <= _LARGEST_MEMBER:
                packed[place.name] = archive.read(member)
            else:
                strangers.append(member.filename)
    return packed, strangers


def _fault_of(packed: dict[str, bytes], places: dict[str, Path], judge: Callable[[Path], Findings]) -> str | None:
    with tempfile.TemporaryDirectory(prefix="layoutgen-") as scratch:
        for name, data in packed.items():
            Path(scratch, places[name]).parent.mkdir(exist_ok=True)
            write_file(Path(scratch, places[name]), data)
        try:
            return next((check.detail for check in judge(Path(scratch)).failures), None)
        except InputError as error:
            return str(error)
