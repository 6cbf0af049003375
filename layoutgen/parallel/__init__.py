"""Using the machine's cores.

The solver's matrices are too small for a threaded BLAS, which spins while it waits and is ten times
slower on a busy machine. So BLAS keeps to one thread, and independent solutions run side by side.
Results then do not depend on the number of cores either.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from layoutgen.parallel.cores import CORES
from layoutgen.parallel.processes import ahead, allow_forks, each_apart
from layoutgen.parallel.threads import checkpoint, each

__all__ = ["CORES", "ahead", "allow_forks", "checkpoint", "each", "each_apart", "single_threaded_blas"]


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):
        yield
