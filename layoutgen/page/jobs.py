"""Long work. It runs as the very command that the page shows, so that it can be stopped and outlives its tab."""

import os
import shlex
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from layoutgen.errors import InputError
from layoutgen.page.desk import Desk
from layoutgen.store.folder import manifest

_LOG_BYTES = 20_000


@dataclass(frozen=True)
class Job:
    """`out` is the folder that it writes, and `source` what it began from. `result` is what `--json` printed."""

    number: str
    title: str
    arguments: list[str]
    out: str
    source: str
    is_running: bool
    is_cancelled: bool
    log: str
    result: dict[str, Any]
    digests: dict[str, str]

    @property
    def command(self) -> str:
        return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["layoutgen", *self.arguments])

    @property
    def state(self) -> str:
        if self.is_running or not self.result:
            return "running" if self.is_running else "cancelled" if self.is_cancelled else "stopped"
        unjudged = "fail" if self.result.get("open_circuit") else "solved"
        return "refused" if "error" in self.result else str(self.result.get("verdict", unjudged))


class Jobs:
    def __init__(self, desk: Desk, cores: int | None) -> None:
        self.cores, self._desk = cores, desk
        self._running: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, title: str, arguments: list[object], out: Path, source: str = "") -> str:
        number, words = str(time.time_ns()), [*map(str, arguments)]
        record = {"title": title, "arguments": words, "out": self._desk.name_of(out), "source": source}
        (folder := self._desk.inside(".page", "jobs", number)).mkdir(parents=True)
        # -P keeps a user's own files from being imported in place of ours.
        command = [
            sys.executable,
            "-P",
            "-m",
            "layoutgen",
            *words,
            "--json",
            *[f"--jobs={self.cores}"] * bool(self.cores),
        ]
        with (folder / "result.json").open("wb") as result, (folder / "log").open("wb") as log:
            self._running[number] = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=result,
                stderr=log,
                env=os.environ | {"PYTHONIOENCODING": "utf-8"},
                start_new_session=True,
            )
        self._desk.keep(f"jobs/{number}/job", record)
        threading.Thread(target=self._see_out, args=[number, out, self._desk.spec_beside(out)], daemon=True).start()
        return number

    def cancel(self, number: str) -> None:
        """As Ctrl-C would."""
        if process := self._running.get(number):
            self._desk.keep(f"jobs/{number}/cancelled", {"at": time.time()})
            process.terminate()

    def close(self) -> None:
        """A tuning takes the first signal as a wish for its best so far, and ends at the second."""
        for process in list(self._running.values()):
            for stop, patience_s in ((process.terminate, 1), (process.terminate, 10), (process.kill, 10)):
                stop()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(patience_s)

    def find(self, number: str) -> Job:
        is_running, kept = number in self._running, lambda name: self._desk.kept(f"jobs/{number}/{name}")
        if not (record := kept("job")):
            raise InputError(f"there is no job {number}")
        log = self._desk.inside(".page", "jobs", number, "log").read_bytes()[-_LOG_BYTES:].decode(errors="replace")
        ending = (bool(kept("cancelled")), log, {} if is_running else kept("result"), kept("digests"))
        return Job(number, record["title"], record["arguments"], record["out"], record["source"], is_running, *ending)

    def all(self) -> list[Job]:
        """The newest first."""
        numbers = (path.parent.name for path in self._desk.inside(".page", "jobs").glob("*/job.json"))
        return [self.find(number) for number in sorted(numbers, reverse=True)]

    def _see_out(self, number: str, out: Path, spec: bytes | None) -> None:
        try:
            self._running[number].wait()
            if self._desk.kept(f"jobs/{number}/cancelled"):
                self._desk.release(out, spec)
            with suppress(OSError):
                self._desk.keep(f"jobs/{number}/digests", manifest(out))
        finally:
            del self._running[number]
