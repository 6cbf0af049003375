"""Settings for the whole process, which a command may make and a library may not."""

import ctypes
import gc
import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader
from types import ModuleType

from layoutgen.parallel import BLAS_THREADS, allow_forks

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3


class _UnusedLibraries:
    """SciPy imports these, which are slow to load and not used here. So they are put off."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in ("numpy.f2py", "numpy.testing", "scipy.spatial") else None
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
        return spec


def tune_process() -> None:
    # Set before NumPy loads, this spares it starting threads that the solver would only switch off.
    for name in BLAS_THREADS:
        os.environ.setdefault(name, "1")
    gc.set_threshold(700_000)  # importing makes many objects and no garbage
    allow_forks()
    sys.meta_path.insert(0, _UnusedLibraries())
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # The C library would hand each large temporary array back to the system, and fault in the next one afresh.
        for setting, megabytes in ((_M_MMAP_THRESHOLD, 32), (_M_TRIM_THRESHOLD, 64), (_M_TOP_PAD, 16)):
            mallopt(setting, megabytes << 20)
