"""Collections and spectra to vectors, and the distances between units."""

from .distances.matrix import distance_matrix
from .kernels import heat
from .vectors import Embedding

__all__ = ["Embedding", "distance_matrix", "heat"]
