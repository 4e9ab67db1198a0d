"""The paper's twelve SuiteSparse matrices, and how to recognise them.

Copies of one matrix differ in their bytes from format to format, so a matrix is identified
by invariants and not by a hash.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

#: A group or a matrix name. Safe in a path, a URL and a shell command.
PLAIN_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}"
#: The collection publishes 2-norms to six or seven digits.
NORM_RTOL = 1e-5


@dataclass(frozen=True)
class Record:
    """What is known about a matrix of the collection.

    Attributes
    ----------
    group, name : str
        The collection calls the matrix ``group/name``.
    shape : tuple of int
        Rows and columns.
    nnz : int
        Nonzero entries: both triangles of a symmetric matrix, and no explicit zeros.
    rank, norm, table : optional
        For the paper's matrices: the rank, the 2-norm, and the table that lists it.
    """

    group: str
    name: str
    shape: tuple[int, int]
    nnz: int
    rank: int | None = None
    norm: float | None = None
    table: int | None = None

    def mismatch(self, A: csr_array) -> str | None:
        """Describe the first invariant in which `A` differs, or return None if none does."""
        if A.shape != self.shape:
            return f"its shape is {A.shape}, not {self.shape}"
        nnz = A.count_nonzero()
        if nnz != self.nnz:
            return f"it has {nnz} nonzeros, not {self.nnz}"
        if self.rank is None or self.norm is None:
            return None
        dense = A.toarray()
        rank = np.linalg.matrix_rank(dense)
        if rank != self.rank:
            return f"its rank is {rank}, not {self.rank}"
        norm = np.linalg.norm(dense, 2)
        if not math.isclose(norm, self.norm, rel_tol=NORM_RTOL):
            return f"its 2-norm is {norm:.7g}, not {self.norm:.7g}"
        return None


#: By name, in the order of the paper's Tables 9 and 10.
PAPER_MATRICES: dict[str, Record] = {
    record.name: record
    for record in (
        Record("JGD_Homology", "ch7-8-b1", (1176, 56), 2352, rank=55, norm=7.0, table=9),
        Record("JGD_Homology", "ch8-8-b1", (1568, 64), 3136, rank=63, norm=7.483315, table=9),
        Record("Meszaros", "model1", (362, 798), 3028, rank=362, norm=4.969946, table=9),
        Record("JGD_Kocay", "Trec8", (23, 84), 549, rank=23, norm=46.5989, table=9),
        Record("Pajek", "Stranke94", (10, 10), 90, rank=10, norm=1336.242, table=9),
        Record("Mycielski", "mycielskian5", (23, 23), 142, rank=23, norm=6.525491, table=9),
        Record("JGD_Margulies", "flower_5_1", (211, 201), 602, rank=179, norm=3.514419, table=10),
        Record("JGD_Relat", "relat6", (2340, 157), 8108, rank=137, norm=14.16322, table=10),
        Record("JGD_SL6", "D_11", (169, 461), 2952, rank=136, norm=10.01854, table=10),
        Record("Pajek", "Sandi_sandi", (314, 360), 613, rank=239, norm=5.728622, table=10),
        Record("Pajek", "GD01_c", (33, 33), 135, rank=25, norm=8.117270, table=10),
        Record("Pajek", "GD02_a", (23, 23), 87, rank=18, norm=5.826526, table=10),
    )
}
