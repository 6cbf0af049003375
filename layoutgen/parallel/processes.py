"""Work in forked processes, which pays where much of it is Python. Only the command line asks for them, on Linux."""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from layoutgen.parallel.cores import spare
from layoutgen.parallel.threads import Answer, Item, each

_MOST_ITEMS = 256  # a byte names each
_allowed = threading.Event()


def allow_forks() -> None:
    if sys.platform == "linux":
        _allowed.set()


def each_apart(function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """As `each`, for a function without side effects whose answers pickle. The first item is always done here.

    What a forked process fails to answer is done again here, where its error can be raised.
    """
    listed = list(items)
    if not (1 < len(listed) <= _MOST_ITEMS and _allowed.is_set() and _is_single_threaded()):
        return each(function, listed)
    with ExitStack() as stack:
        queue, filling = os.pipe()
        stack.callback(os.close, queue)
        os.write(filling, bytes(range(1, len(listed))))
        os.close(filling)
        helpers: list[BinaryIO] = []
        while len(helpers) < len(listed) - 1 and spare.take():
            helpers.append(stack.enter_context(_helper(function, listed, queue)))
        answers, failures = {0: function(listed[0])}, dict[int, Exception]()
        while not failures and (next_one := os.read(queue, 1)):
            try:
                answers[next_one[0]] = function(listed[next_one[0]])
            except Exception as error:
                failures[next_one[0]] = error
        os.read(queue, _MOST_ITEMS)
        for helper in helpers:
            try:
                answers |= pickle.load(helper)
            except (EOFError, pickle.UnpicklingError):
                continue
    for number in sorted(set(range(len(listed))) - answers.keys()):
        if number in failures:
            raise failures[number]
        answers[number] = function(listed[number])
    return [answers[number] for number in range(len(listed))]


def _is_single_threaded() -> bool:
    """A fork copies no other thread, so a lock that one held would stay shut."""
    tasks = Path("/proc/self/task")
    return threading.active_count() == 1 and tasks.is_dir() and len(list(tasks.iterdir())) == 1


@contextmanager
def _helper(function: Callable[[Item], Answer], items: Sequence[Item], queue: int) -> Iterator[BinaryIO]:
    """A process that takes items until the queue is empty, and the pipe that its answers come through."""
    (reading, writing), parent = os.pipe(), os.getpid()
    spare.lend(reading)
    try:
        child = os.fork()
    except OSError:  # no memory or process to spare, and the empty pipe says so
        child = None
    if child == 0:
        try:
            os.close(reading)
            spare.reset(0)
            _answer(function, items, queue, writing, parent)
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        try:
            yield pipe
        finally:
            spare.recall(reading)
            if child:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _answer(function: Callable[[Item], Answer], items: Sequence[Item], queue: int, pipe: int, parent: int) -> None:
    answers = {}
    try:
        while os.getppid() == parent and (next_one := os.read(queue, 1)):
            answers[next_one[0]] = function(items[next_one[0]])
    finally:
        with os.fdopen(pipe, "wb") as out:
            pickle.dump(answers, out, pickle.HIGHEST_PROTOCOL)
