"""Work in forked processes, which pays where much of it is Python."""

import os
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import BinaryIO

from layoutgen.errors import LayoutgenError
from layoutgen.parallel.cores import CORES, spare
from layoutgen.parallel.forks import forked, may_fork, received
from layoutgen.parallel.threads import Answer, Item, each

_MOST_ITEMS = 256  # a byte names each


def each_apart(function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """As `each`, for a function without side effects whose answers pickle. The first item is always done here.

    What a forked process fails to answer is done again here, where its error can be raised.
    """
    listed = list(items)
    if not (1 < len(listed) <= _MOST_ITEMS and may_fork()):
        return each(function, listed)
    with ExitStack() as stack:
        queue, helpers = stack.enter_context(_queue(range(1, len(listed)))), list[Callable[[], dict[int, Answer]]]()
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
            answers |= helper()
    for number in sorted(set(range(len(listed))) - answers.keys()):
        if number in failures:
            raise failures[number]
        answers[number] = function(listed[number])
    return [answers[number] for number in range(len(listed))]


@contextmanager
def ahead(function: Callable[[], Answer], brief: bool = False) -> Iterator[Callable[[], Answer]]:
    """Start on a function's answer in a forked process, if a core is idle. If not, it is worked out when asked for.

    A `brief` one does not claim its core, so that other work need not wait for it.
    """

    asker = os.getpid()

    def outcome(_: None) -> Answer | LayoutgenError:
        try:
            return function()
        except LayoutgenError as error:
            return error

    @cache
    def answer() -> Answer:
        found = outcomes() if os.getpid() == asker else {}
        if isinstance(result := found[0] if found else function(), LayoutgenError):
            raise result
        return result

    with ExitStack() as stack:
        outcomes: Callable[[], dict[int, Answer | LayoutgenError]] = dict
        if may_fork() and (CORES > 1 if brief else spare.take()):
            outcomes = stack.enter_context(_helper(outcome, [None], stack.enter_context(_queue([0])), not brief))
        yield answer


@contextmanager
def _queue(numbers: Iterable[int]) -> Iterator[int]:
    """A pipe from which any process can take the next number."""
    queue, filling = os.pipe()
    try:
        os.write(filling, bytes(numbers))
        os.close(filling)
        yield queue
    finally:
        os.close(queue)


@contextmanager
def _helper(
    function: Callable[[Item], Answer], items: Sequence[Item], queue: int, has_core: bool = True
) -> Iterator[Callable[[], dict[int, Answer]]]:
    """A process that takes items until the queue is empty, and a way to wait for its answers."""
    parent = os.getpid()

    def work(out: BinaryIO) -> None:
        answers = {}
        with suppress(Exception):  # the parent will meet it too
            while os.getppid() == parent and (next_one := os.read(queue, 1)):
                answers[next_one[0]] = function(items[next_one[0]])
        pickle.dump(answers, out, pickle.HIGHEST_PROTOCOL)

    with forked(work, has_core) as pipe:
        yield lambda: received(pipe) or {}
