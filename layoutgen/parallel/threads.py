"""Work in threads, which pays where it is mostly inside NumPy."""

import threading
from collections.abc import Callable, Iterable
from typing import TypeVar

from layoutgen.parallel.cores import spare

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_local = threading.local()  # `stops` has an event for each call that this thread helps with


class _Abandoned(BaseException):
    pass


def checkpoint() -> None:
    """Long work calls this now and then. Only the main thread hears Ctrl-C, and its helpers stop here."""
    if any(stop.is_set() for stop in getattr(_local, "stops", ())):
        raise _Abandoned


def each(function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """`function` of every item, in order. It may be nested: a call takes only the cores that are idle."""
    waiting = list(enumerate(items))[::-1]
    answers: dict[int, Answer] = {}
    errors: dict[int, BaseException] = {}
    helpers: list[threading.Thread] = []
    stops = (*getattr(_local, "stops", ()), threading.Event())

    def work(recruit: bool) -> None:
        while not errors:
            try:
                number, item = waiting.pop()
            except IndexError:
                return
            if recruit and waiting and spare.take():
                helpers.append(threading.Thread(target=help_out, daemon=True))
                helpers[-1].start()
            try:
                checkpoint()
                answers[number] = function(item)
            except (Exception, _Abandoned) as error:
                errors[number] = error

    def help_out() -> None:
        _local.stops = stops
        try:
            work(recruit=False)
        finally:
            spare.give_back()

    try:
        work(recruit=True)
        for helper in helpers:
            helper.join()
    finally:
        stops[-1].set()
        for helper in filter(threading.Thread.is_alive, helpers):
            helper.join()
    if errors:
        raise errors[min(errors)]
    return [answers[number] for number in range(len(answers))]
