"""Work in threads, which pays where it is mostly inside NumPy."""

import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from layoutgen.parallel.cores import spare

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_local = threading.local()  # `stops` has an event for each call that this thread helps with
_warning_filters = threading.RLock()


class _Abandoned(BaseException):
    pass


def checkpoint() -> None:
    """Long work calls this now and then. Only the main thread hears Ctrl-C, and its helpers stop here."""
    if any(stop.is_set() for stop in getattr(_local, "stops", ())):
        raise _Abandoned


def each(function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """`function` of every item, in order. It may be nested: a call takes only the cores that are idle."""
    return _Job(function, items).run()


@contextmanager
def ignoring(category: type[Warning]) -> Iterator[None]:
    """Warnings are filtered for the whole process, so two threads must not set and restore that across each other."""
    with _warning_filters, warnings.catch_warnings(action="ignore", category=category):
        yield


class _Job(Generic[Item, Answer]):
    def __init__(self, function: Callable[[Item], Answer], items: Iterable[Item]) -> None:
        self._function, self._waiting = function, list(enumerate(items))[::-1]
        self._answers: dict[int, Answer] = {}
        self._errors: dict[int, BaseException] = {}
        self._helpers: list[threading.Thread] = []
        self._stops = (*getattr(_local, "stops", ()), threading.Event())

    def run(self) -> list[Answer]:
        try:
            self._work(recruit=True)
            if self._errors and all(number in self._answers for number in range(min(self._errors))):
                self._stops[-1].set()  # no later item can change the outcome
            for helper in self._helpers:
                helper.join()
        finally:
            self._stops[-1].set()
            for helper in filter(threading.Thread.is_alive, self._helpers):
                helper.join()
        if self._errors:
            raise self._errors[min(self._errors)]
        return [self._answers[number] for number in range(len(self._answers))]

    def _work(self, recruit: bool) -> None:
        while not self._errors:
            try:
                number, item = self._waiting.pop()
            except IndexError:
                return
            if recruit and self._waiting and spare.take():
                self._helpers.append(threading.Thread(target=self._help_out, daemon=True))
                self._helpers[-1].start()
            try:
                checkpoint()
                self._answers[number] = self._function(item)
            except (Exception, _Abandoned) as error:
                self._errors[number] = error

    def _help_out(self) -> None:
        _local.stops = self._stops
        try:
            self._work(recruit=False)
        finally:
            spare.give_back()
