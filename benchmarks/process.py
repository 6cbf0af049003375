"""Running `layoutgen` as a user does, and measuring the whole process. Needs Linux or macOS."""

import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Run:
    status: int
    seconds: float
    megabytes: float
    output: str
    cpu_seconds: float

    @property
    def result(self) -> dict[str, Any]:
        return json.loads(self.output)


def layoutgen(*arguments: object, python: str | None = None, script: str | None = None) -> Run:
    """`python` is that of another installation. A `script` runs in place of the command."""
    interpreter = [python, "-I"] if python else [sys.executable]
    with tempfile.TemporaryFile("w+") as output:
        start, shared, ended = time.perf_counter(), [0.0], threading.Event()
        command = [*interpreter, *(["-c", script] if script else ["-m", "layoutgen"]), *map(str, arguments)]
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)

        def watch() -> None:
            while not ended.wait(0.25):
                shared.append(_megabytes_with_helpers(child.pid))

        threading.Thread(target=watch, daemon=True).start()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        ended.set()
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        largest = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1024)
        return Run(child.returncode, seconds, max(largest, *shared), output.read(), usage.ru_utime + usage.ru_stime)


def _megabytes_with_helpers(pid: int) -> float:
    """Of a process and those that it forked, with each shared page counted once. Zero where it is alone."""
    try:
        helpers = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        sums = [Path(f"/proc/{each}/smaps_rollup").read_text() for each in (pid, *helpers) if helpers]
    except OSError:
        return 0.0
    return sum(int(text.partition("Pss:")[2].split()[0]) for text in sums if text) / 1024


def repeated(count: int, *arguments: object, allowed: int = 0, **how: str | None) -> list[Run]:
    runs = [layoutgen(*arguments, **how) for _ in range(count)]
    if any(run.status > allowed for run in runs):
        raise SystemExit(f"layoutgen {arguments} failed:\n{runs[0].output}")
    return runs


def print_costs(built: list[Run], refused: list[Run]) -> None:
    times = [run.seconds for run in built]
    print(f"Median {statistics.median(times):.1f} s, slowest {max(times):.1f} s.")
    print(f"At most {max(run.megabytes for run in built):.0f} MB.")
    print(f"The slowest refusal took {max((run.seconds for run in refused), default=0):.1f} s.")


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [line.split(":")[1].strip() for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    return f"{os.cpu_count()} cores of {names[0] if names else platform.machine()}, Python {platform.python_version()}"
