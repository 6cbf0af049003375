"""A forked process that loads slow libraries while this one is busy, and then runs what needs them."""

import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import BinaryIO

from layoutgen.parallel.cores import CORES
from layoutgen.parallel.forks import forked, may_fork, received
from layoutgen.parallel.threads import Answer

_pipes: dict[int, tuple[BinaryIO, BinaryIO]] = {}  # orders and answers, by the process that may use them


@contextmanager
def standing_by(*modules: str) -> Iterator[None]:
    if not (CORES > 1 and may_fork()):
        yield
        return
    reading, writing = os.pipe()

    def serve(out: BinaryIO) -> None:
        os.close(writing)
        for module in modules:
            import_module(module)
        orders = os.fdopen(reading, "rb")
        while function := received(orders):
            pickle.dump([function()], out)
            out.flush()

    with forked(serve, has_core=False) as answers:
        os.close(reading)
        _pipes[os.getpid()] = orders, _ = os.fdopen(writing, "wb"), answers
        try:
            yield
        finally:
            _pipes.pop(os.getpid(), None)
            with suppress(BrokenPipeError):
                orders.close()


def elsewhere(function: Callable[[], Answer]) -> Callable[[], Answer]:
    """Start a function in the process that stands by, and give a way to wait for its answer.

    If none is free, or the function fails there, it runs here when asked for. It must pickle.
    """
    if not (pipes := _pipes.pop(os.getpid(), None)):
        return function
    with suppress(BrokenPipeError):
        pickle.dump(function, pipes[0])
        pipes[0].flush()

    def answer() -> Answer:
        found: list[Answer] | None = received(pipes[1])
        if not found:
            return function()
        _pipes[os.getpid()] = pipes
        return found[0]

    return answer
