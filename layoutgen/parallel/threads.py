"""Work in threads, which pays where it is mostly inside NumPy."""

import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Generic, TypeVar

from layoutgen.parallel.blas import single_threaded_blas
from layoutgen.parallel.cores import using_cores

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_stops: ContextVar[tuple[Callable[[], bool], ...]] = ContextVar("stops", default=())
_warning_filters = threading.RLock()


class Abandoned(BaseException):
    pass


def checkpoint() -> None:
    """Long work calls this now and then. Only the main thread hears Ctrl-C, and its helpers stop here."""
    if any(is_stopped() for is_stopped in _stops.get()):
        raise Abandoned


@contextmanager
def abandoned_once(is_stale: Callable[[], bool]) -> Iterator[None]:
    """From then on, the work within raises `Abandoned` at its next checkpoint."""
    token = _stops.set((*_stops.get(), is_stale))
    try:
        yield
    finally:
        _stops.reset(token)


def each(function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """`function` of every item, in order. It may be nested: a call takes only the cores that are idle.

    Where several items fail, the error is that of the first, as on one core.
    """
    with using_cores() as idle:
        return _Batch(function, items, idle).run()


@contextmanager
def ignoring(category: type[Warning]) -> Iterator[None]:
    """Warnings are filtered for the whole process, so two threads must not set and restore that across each other."""
    with _warning_filters, warnings.catch_warnings(action="ignore", category=category):
        yield


class _Batch(Generic[Item, Answer]):
    """The caller works through the items too, so that a nested call never waits for a free thread.

    An executor of `concurrent.futures` would refuse a user's thread that outlives the main one.
    """

    def __init__(self, function: Callable[[Item], Answer], items: Iterable[Item], idle: threading.Semaphore) -> None:
        self._function, self._waiting, self._idle = function, deque(enumerate(items)), idle
        self._answers: dict[int, Answer] = {}
        self._errors: dict[int, BaseException] = {}
        self._stop = threading.Event()

    def run(self) -> list[Answer]:
        helpers: list[threading.Thread] = []
        try:
            for number, item in self._take():
                while len(helpers) < len(self._waiting) and self._idle.acquire(blocking=False):
                    helpers.append(threading.Thread(target=copy_context().run, args=[self._help], daemon=True))
                    helpers[-1].start()
                self._do(number, item)
            for helper in helpers:
                while helper.is_alive() and not self._has_failed():
                    helper.join(0.1)  # on Windows, Ctrl-C cannot break a wait without a timeout
        finally:
            self._stop.set()
            for helper in filter(threading.Thread.is_alive, helpers):
                helper.join()
        if self._errors:
            raise self._errors[min(self._errors)]
        return [self._answers[number] for number in range(len(self._answers))]

    def _has_failed(self) -> bool:
        """Whether an item has failed and all before it are answered, so that no other can change the outcome."""
        failed = list(self._errors)
        return bool(failed) and all(number in self._answers for number in range(min(failed)))

    def _take(self) -> Iterator[tuple[int, Item]]:
        while not self._errors:
            try:
                yield self._waiting.popleft()
            except IndexError:
                return

    def _do(self, number: int, item: Item) -> None:
        try:
            checkpoint()
            self._answers[number] = self._function(item)
        except (Exception, Abandoned) as error:
            self._errors[number] = error

    def _help(self) -> None:
        _stops.set((*_stops.get(), self._stop.is_set))
        try:
            with single_threaded_blas():
                for number, item in self._take():
                    self._do(number, item)
        finally:
            self._idle.release()
