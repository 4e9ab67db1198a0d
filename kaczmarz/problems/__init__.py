"""Test problems: the SuiteSparse collection, tomography, and your own files."""

from .collection import MatrixUnavailable, fetch, suitesparse
from .files import read_matrix, read_system, read_vector, write_vector
from .tomography import parallel_beam, phantom

__all__ = [
    "MatrixUnavailable",
    "fetch",
    "parallel_beam",
    "phantom",
    "read_matrix",
    "read_system",
    "read_vector",
    "suitesparse",
    "write_vector",
]
