"""Read matrices and vectors from the files people have, and write solutions back."""

from kaczmarz.problems.files.reading import read_matrix, read_vector
from kaczmarz.problems.files.writing import check_writable, write_vector

__all__ = ["check_writable", "read_matrix", "read_vector", "write_vector"]
