"""Forking this process safely. Only the command line allows it, and only on Linux."""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from layoutgen.parallel.cores import spare

_allowed = threading.Event()


def allow_forks() -> None:
    if sys.platform == "linux":
        _allowed.set()


def may_fork() -> bool:
    """A fork copies no other thread, so a lock that one held would stay shut."""
    tasks = Path("/proc/self/task")
    return _allowed.is_set() and tasks.is_dir() and len(list(tasks.iterdir())) == 1


@contextmanager
def forked(work: Callable[[BinaryIO], None], has_core: bool) -> Iterator[BinaryIO]:
    """A process that works and writes to a pipe, and the pipe's other end. It is stopped on the way out."""
    reading, writing = os.pipe()
    if has_core:
        spare.lend(reading)
    # A signal that came before the child's own `try` would send it back through its parent's work.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        child = os.fork()
    except OSError:  # no memory or process to spare, and the empty pipe says so
        child = None
    if child == 0:
        try:
            # As an exception, so that it removes its temporary files.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            os.close(reading)
            spare.reset(0)
            work(out := os.fdopen(writing, "wb"))
            out.close()
        finally:
            os._exit(0)
    os.close(writing)
    pipe = os.fdopen(reading, "rb")
    try:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        yield pipe
    finally:
        spare.recall(reading)
        pipe.close()
        if child:
            os.kill(child, signal.SIGTERM)
            os.waitpid(child, 0)


def received(pipe: BinaryIO) -> Any:
    """The next thing that a child sent. None if it died, or that does not pickle."""
    try:
        return pickle.load(pipe)
    except Exception:
        return None
