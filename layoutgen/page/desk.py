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

BROUGHT = "brought"


class Desk:
    """What the page remembers lies in `.page`, and what was dropped on it in `brought`."""

    def __init__(self, folder: Path) -> None:
        # Commands show it, and a relative path must not begin like a flag.
        self.folder = folder.resolve() if str(folder).startswith((".", "-")) else folder
        with reserved(self.folder):
            self.inside(".page").mkdir(exist_ok=True)
        self._naming, self._named = threading.Lock(), set[Path]()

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
        paths = (self.inside(*within) / f"{stem}{f'-{number}' * (number > 1)}" for number in count(1))
        with self._naming:
            for path in paths:
                is_taken = path in self._named or path == self.folder / BROUGHT
                if not (is_taken or os.path.lexists(path) or os.path.lexists(f"{path}.toml")):
                    break
            self._named.add(path)
        return path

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
