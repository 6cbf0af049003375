"""Using the machine's cores.

The solver's matrices are too small for a threaded BLAS, which spins while it waits and is ten times
slower on a busy machine. So BLAS keeps to one thread, and independent solutions run side by side.
Results then do not depend on the number of cores either.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from layoutgen.parallel.cores import CORES
from layoutgen.parallel.forks import allow_forks
from layoutgen.parallel.processes import ahead, each_apart
from layoutgen.parallel.standby import elsewhere, standing_by
from layoutgen.parallel.threads import checkpoint, each, ignoring

__all__ = [
    "BLAS_THREADS",
    "CORES",
    "ahead",
    "allow_forks",
    "checkpoint",
    "each",
    "each_apart",
    "elsewhere",
    "ignoring",
    "single_threaded_blas",
    "standing_by",
]

BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    if all(os.environ.get(name) == "1" for name in BLAS_THREADS):
        yield
        return
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):
        yield
