"""Read matrices and vectors from the files people have, and write solutions back."""

from .reading import read, read_along, read_both, read_matrix, read_system, read_vector
from .request import Request
from .writing import check_writable, write_vector

__all__ = [
    "Request",
    "check_writable",
    "read",
    "read_along",
    "read_both",
    "read_matrix",
    "read_system",
    "read_vector",
    "write_vector",
]
