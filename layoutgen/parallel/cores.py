"""The count of idle cores, which threads and forked processes share."""

import os
import select
import threading

CORES = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 4)


class _Spare:
    def __init__(self, count: int) -> None:
        self.reset(count)

    def reset(self, count: int) -> None:
        self._count, self._lent, self._lock = count, set[int](), threading.Lock()

    def take(self) -> bool:
        with self._lock:
            if not self._count and self._lent:
                finished = select.select(self._lent, [], [], 0)[0]
                self._lent.difference_update(finished)
                self._count += len(finished)
            taken = self._count > 0
            self._count -= taken
            return taken

    def give_back(self) -> None:
        with self._lock:
            self._count += 1

    def lend(self, pipe: int) -> None:
        """A core that was taken is idle again once its process starts to answer on `pipe`."""
        with self._lock:
            self._lent.add(pipe)

    def recall(self, pipe: int) -> None:
        with self._lock:
            self._count += pipe in self._lent
            self._lent.discard(pipe)


spare = _Spare(CORES - 1)
