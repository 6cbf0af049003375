"""The `layoutgen` command. Nothing slow is imported before it can hear Ctrl-C."""

import ctypes
import gc
import os
import sys
from collections.abc import Sequence

from layoutgen.cli import shell


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. What a user can cause is told in one line."""
    from layoutgen.cli.commands import run_command

    return run_command(arguments)


def main() -> None:
    sys.exit(shell.until_interrupted(_run_as_a_program))


def launch() -> None:
    """As `main`, but without the fifth of a second or more in which Python takes its modules apart."""
    os._exit(shell.until_interrupted(_run_as_a_program))


def _run_as_a_program() -> int:
    # As it loads, OpenBLAS would start a thread on every core, to spin for a while whatever --jobs says.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _keep_memory()
    shell.guard_streams()
    return run()


def _keep_memory() -> None:
    """Worth a tenth of a short run. A library must leave such settings to the program that imports it."""
    gc.set_threshold(200_000)  # importing makes many objects and no garbage
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # Or else glibc hands each large temporary array back to the system, to be faulted in afresh.
        trim_threshold, mmap_threshold, most_arenas = -1, -3, -8
        mallopt(trim_threshold, 128 << 20)
        mallopt(mmap_threshold, 32 << 20)
        mallopt(most_arenas, 1)  # so that one thread can use what another has freed
