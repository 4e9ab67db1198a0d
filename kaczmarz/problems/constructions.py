"""Matrices of the SuiteSparse collection that follow from their definitions."""

from collections.abc import Callable
from functools import partial
from itertools import combinations, product

import numpy as np
from scipy.sparse import csr_array


def chessboard(p: int, q: int) -> csr_array:
    """Build ``chP-Q-b1``, the first boundary matrix of the p × q chessboard complex.

    There is a column for each square, and a row for each pair of squares on which two rooks
    do not attack each other, with -1 at the first square and +1 at the second. The collection
    orders rows and columns differently and may give a row the other sign.
    """
    squares = enumerate(product(range(p), range(q)))
    pairs = [
        (first, second)
        for (first, (i, j)), (second, (k, m)) in combinations(squares, 2)
        if i != k and j != m
    ]
    signs = np.tile([-1.0, 1.0], len(pairs))
    columns = np.array(pairs, dtype=np.int32).ravel()
    starts = np.arange(0, columns.size + 1, 2, dtype=np.int32)
    return csr_array((signs, columns, starts), shape=(len(pairs), p * q))


def mycielskian(k: int) -> csr_array:
    """Build ``mycielskianK``, the adjacency matrix of the Mycielski graph that needs k colours.

    Starting from one edge (k = 2), each step gives every vertex a copy with the same
    neighbours and joins the copies to a new apex. As in the collection, the old vertices come
    first, then the copies, then the apex.
    """
    if k < 2:
        raise ValueError(f"k must be at least 2, not {k}")
    A = np.array([[0.0, 1.0], [1.0, 0.0]])
    for _ in range(k - 2):
        n = len(A)
        old = slice(n)
        copies = slice(n, 2 * n)
        apex = 2 * n
        grown = np.zeros((2 * n + 1, 2 * n + 1))
        grown[old, old] = grown[old, copies] = grown[copies, old] = A
        grown[copies, apex] = grown[apex, copies] = 1.0
        A = grown
    return csr_array(A)


#: The paper's matrices that need no file.
CONSTRUCTIONS: dict[str, Callable[[], csr_array]] = {
    "ch7-8-b1": partial(chessboard, 7, 8),
    "ch8-8-b1": partial(chessboard, 8, 8),
    "mycielskian5": partial(mycielskian, 5),
}
