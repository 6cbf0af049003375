"""The folder that the page works in, and the only one that it reaches."""

import json
import os
import threading
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from layoutgen.errors import InputError
from layoutgen.store.lock import reserved
from layoutgen.writing import write_file

BROUGHT, MEASURED = "brought", "measured"


class Desk:
    """What the page remembers lies in `.page`, and what was dropped on it in `brought`."""

    def __init__(self, folder: Path) -> None:
        # Commands show it, and a relative path must not begin like a flag.
        self.folder = folder.resolve() if str(folder).startswith((".", "-")) else folder
        with reserved(self.folder):
            self.inside(".page").mkdir(exist_ok=True)
        self._naming, self._named = threading.Lock(), set[Path]()
        self._spare_specs: dict[Path, bytes | None] = {}

    def inside(self, *names: str) -> Path:
        """Neither `..`, a whole path nor a link leads out of the folder."""
        path = self.folder.joinpath(*(name.replace("\\", "/") for name in names))
        with suppress(ValueError, OSError, RuntimeError):
            # The first test looks at no disk, so the name of a share asks no other machine.
            is_within = ".." not in path.relative_to(self.folder).parts
            if is_within and path.resolve().is_relative_to(self.folder.resolve()):
                return path
        raise InputError(f"{'/'.join(names)!r} is outside {self.folder}, and the page reads no other folder")

    def folders(self, *within: str) -> list[Path]:
        """The newest first."""
        found = (path for path in self.inside(*within).glob("*") if path.is_dir() and not path.is_symlink())
        return sorted(found, key=lambda path: -path.stat().st_mtime)

    def free(self, stem: str, *within: str) -> Path:
        """A name that no folder has, no spec beside it, and no work that is under way."""
        with self._naming:
            self._named.add(path := self.next_free(stem, *within))
        return path

    def next_free(self, stem: str, *within: str) -> Path:
        """What `free` would give now."""
        paths = (self.inside(*within) / f"{stem}{f'-{number}' * (number > 1)}" for number in count(1))
        return next(path for path in paths if not self._is_taken(path))

    def release(self, path: Path, spec: bytes | None) -> None:
        """The name of work that was cancelled. The spec beside it may be written over, unless it has been edited."""
        with self._naming:
            self._named.discard(path)
            self._spare_specs[path] = spec

    def spec_beside(self, path: Path) -> bytes | None:
        with suppress(OSError, InputError):
            return self.inside(f"{self.name_of(path)}.toml").read_bytes()
        return None

    def _is_taken(self, path: Path) -> bool:
        is_spare = (spec := self._spare_specs.get(path)) is not None and spec == self.spec_beside(path)
        has_a_spec = os.path.lexists(f"{path}.toml") and not is_spare
        return path in self._named or path == self.folder / BROUGHT or os.path.lexists(path) or has_a_spec

    def name_of(self, path: Path | str) -> str:
        return Path(path).relative_to(self.folder).as_posix()

    def keep(self, key: str, value: object) -> None:
        (path := self.inside(".page", f"{key}.json")).parent.mkdir(parents=True, exist_ok=True)
        write_file(path, json.dumps(value, default=str).encode())

    def kept(self, key: str) -> dict[str, Any]:
        """Empty if there is none, or it is not whole."""
        with suppress(OSError, ValueError):
            if isinstance(found := json.loads(self.inside(".page", f"{key}.json").read_bytes()), dict):
                return found
        return {}
