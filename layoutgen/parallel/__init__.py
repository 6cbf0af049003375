"""Using the machine's cores: independent solutions run side by side in threads, each with a BLAS of one thread.

No result then depends on the number of cores.
"""

from layoutgen.parallel.blas import single_threaded_blas
from layoutgen.parallel.cores import DEFAULT_JOBS, allowed_cores, takes_jobs, using_cores
from layoutgen.parallel.threads import Abandoned, abandoned_once, checkpoint, each, ignoring

__all__ = [
    "DEFAULT_JOBS",
    "Abandoned",
    "abandoned_once",
    "allowed_cores",
    "checkpoint",
    "each",
    "ignoring",
    "single_threaded_blas",
    "takes_jobs",
    "using_cores",
]
