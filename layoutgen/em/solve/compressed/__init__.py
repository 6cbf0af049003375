"""The solver for large meshes: kernels compressed by skeletons, and a model for each band of frequency."""

from layoutgen.em.solve.compressed.projection import Projection
from layoutgen.em.solve.compressed.sweep import TOLERANCE, compressed_sweep
from layoutgen.em.solve.compressed.system import CompressedSystem

__all__ = ["TOLERANCE", "CompressedSystem", "Projection", "compressed_sweep"]
