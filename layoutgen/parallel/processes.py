"""Work in forked processes, which pays where much of it is Python. Only the command line asks for them, on Linux."""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from importlib import import_module
from pathlib import Path

from layoutgen.errors import LayoutgenError
from layoutgen.parallel.cores import CORES, spare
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
    if not (1 < len(listed) <= _MOST_ITEMS and _may_fork()):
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
        if _may_fork() and (CORES > 1 if brief else spare.take()):
            outcomes = stack.enter_context(_helper(outcome, [None], stack.enter_context(_queue([0])), not brief))
        yield answer


@contextmanager
def standing_by(module: str, function: str) -> Iterator[Callable[..., Callable[[], object]]]:
    """A function whose module is loaded in a forked process. Call it once; it gives a way to wait for its end."""
    if not (CORES > 1 and _may_fork()):
        yield lambda *arguments: partial(getattr(import_module(module), function), *arguments)
        return
    with ExitStack() as stack:
        orders, ordering = (stack.enter_context(os.fdopen(*end)) for end in zip(os.pipe(), ("rb", "wb"), strict=True))

        def obey(_: None) -> object:
            ordering.close()
            return getattr(import_module(module), function)(*pickle.load(orders))

        answers = stack.enter_context(_helper(obey, [None], stack.enter_context(_queue([0])), has_core=False))
        orders.close()

        def call(*arguments: object) -> Callable[[], object]:
            with suppress(BrokenPipeError), ordering:
                pickle.dump(arguments, ordering)
            return lambda: answers() or getattr(import_module(module), function)(*arguments)

        yield call


def _may_fork() -> bool:
    """A fork copies no other thread, so a lock that one held would stay shut."""
    tasks = Path("/proc/self/task")
    return _allowed.is_set() and tasks.is_dir() and len(list(tasks.iterdir())) == 1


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
    (reading, writing), parent = os.pipe(), os.getpid()
    if has_core:
        spare.lend(reading)
    # A signal that came before the helper's own `try` would send it back through its parent's work.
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
            _answer(function, items, queue, writing, parent)
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:

        def answers() -> dict[int, Answer]:
            try:
                return dict(pickle.load(pipe))
            except Exception:  # it died, or its answers do not pickle
                return {}

        try:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            yield answers
        finally:
            spare.recall(reading)
            pipe.close()
            if child:
                os.kill(child, signal.SIGTERM)
                os.waitpid(child, 0)


def _answer(function: Callable[[Item], Answer], items: Sequence[Item], queue: int, pipe: int, parent: int) -> None:
    answers = {}
    try:
        while os.getppid() == parent and (next_one := os.read(queue, 1)):
            answers[next_one[0]] = function(items[next_one[0]])
    except Exception:  # the parent will meet it too
        pass
    with os.fdopen(pipe, "wb") as out:
        pickle.dump(answers, out, pickle.HIGHEST_PROTOCOL)
