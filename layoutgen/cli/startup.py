"""Settings for the whole process, which a command may make and a library may not."""

import ctypes
import gc
import os
import sys

from layoutgen.parallel import allow_forks

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3


def tune_process() -> None:
    # Set before NumPy loads, this spares it starting threads that the solver would only switch off.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # importing makes many objects and no garbage
    allow_forks()
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # The C library would hand each large temporary array back to the system, and fault in the next one afresh.
        for setting, megabytes in ((_M_MMAP_THRESHOLD, 32), (_M_TRIM_THRESHOLD, 64), (_M_TOP_PAD, 16)):
            mallopt(setting, megabytes << 20)
