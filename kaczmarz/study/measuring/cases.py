"""The problems of an experiment: a Gaussian shape or one matrix, and what is drawn from it."""

import hashlib
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import lsqr

from ... import theory
from ...problems import collection, files
from ...solver import inputs
from ...solver.linalg import Matrix, Vector, is_sparse, norm
from ...solver.system import row_sizes
from . import published
from .draws import book_problem, stream
from .problem import Problem, Unsolved

#: A sparse matrix of more places than this is made dense only if LSQR cannot find A†b.
DENSIFIED = 10**6
#: Rows whose sizes differ by more than this factor are scaled to one size before A†b is computed.
UNEVEN = 1e4
#: Where that cannot be done, rows or columns that differ by more than this factor get a warning.
DOUBTFUL = 1e10


@dataclass(frozen=True, eq=False)
class Case:
    """A column of a table: a Gaussian shape or one matrix, from which problems are drawn."""

    name: str
    shape: tuple[int, int]
    #: "gaussian", "collection", "constructed", "file", or "own" for a reader's.
    source: str
    matrix: Matrix = None
    #: A right-hand side to use in place of a drawn one.
    b: Vector | None = None
    #: What a reader calls it. The random numbers depend on the name alone.
    label: str = ""

    @property
    def title(self) -> str:
        """Its name in results and errors."""
        return self.label or self.name

    @property
    def table(self) -> int:
        """The paper's table that holds this case, or 0."""
        return 0 if self.source == "file" else int(published.figures()["table"].get(self.name, 0))

    @property
    def is_wide_gaussian(self) -> bool:
        """Whether each draw is a dense random matrix with fewer rows than columns."""
        return self.source == "gaussian" and self.shape[0] < self.shape[1]

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the entries in their order: reordered rows make another problem."""
        if self.matrix is None:
            return "drawn"
        A = csr_array(self.matrix)
        digest = hashlib.sha256()
        for part, dtype in (A.indptr, "<i8"), (A.indices, "<i8"), (A.data, "<c16"):
            for start in range(0, len(part), 2**14):  # in pieces, which stay in the cache
                digest.update(part[start : start + 2**14].astype(dtype).tobytes())
        return "sha256:" + digest.hexdigest()[:12]

    @cached_property
    def space(self) -> theory.RowSpace | None:
        """The matrix's SVD, or None if it is too large."""
        try:
            return theory.row_space(self.matrix)
        except theory.TooLarge:
            return None

    def draw(self, seed: int, *labels: object) -> Problem:
        """Draw a consistent problem. A b that the case holds gives way to its part in A's range."""
        if self.matrix is None:
            return book_problem(*self.shape, seed, *labels)
        rng = stream(seed, self.name, "problem", *labels)
        A = self.matrix
        if self.b is None:
            b = A @ rng.standard_normal(self.shape[1])
            return Unsolved(A, b, None, partial(self.solution, b))
        x_star = self.solution(self.b)
        return Problem(A, A @ x_star, x_star)

    def solution(self, b: Vector) -> Vector:
        """Return A†b, with a warning if the scaling of A puts it in doubt.

        Beside very large rows the others pass for rounding error, and would be ignored. Scaling
        the equations cures that, and leaves the solutions of a consistent system as they are.
        """
        if _spread(self._row_sizes) > UNEVEN:
            scales, even = self._with_even_rows
            x_star = even.solution(scales * b)
            if norm(scales * b - even.matrix @ x_star) <= 1e-10 * norm(scales * b):
                return x_star
        spread = max(_spread(self._row_sizes), _spread(self._column_sizes))
        if spread > DOUBTFUL:
            inputs.warn(
                f"the rows or columns of {self.title} differ in size by a factor of {spread:.0e}, "
                "so the computed A†b, and every RES, may be wrong. In `experiment`, "
                'give the solution as Problem(A, b, x_star), or use measure="residual"'
            )
        return self._least_norm(b)

    @cached_property
    def _row_sizes(self) -> Vector:
        return row_sizes(inputs.as_matrix(self.matrix))

    @cached_property
    def _column_sizes(self) -> Vector:
        sizes = abs(self.matrix).max(axis=0)
        return sizes.toarray().ravel() if is_sparse(sizes) else sizes

    @cached_property
    def _with_even_rows(self) -> tuple[Vector, "Case"]:
        """The factors that bring the rows to one size, and the case with its rows so scaled."""
        sizes = self._row_sizes
        scales = np.divide(1, sizes, out=np.zeros(len(sizes)), where=sizes > 0)
        scaled = diags_array(scales, format="csr") @ self.matrix
        return scales, Case(self.name, self.shape, self.source, scaled, label=self.label)

    def _least_norm(self, b: Vector) -> Vector:
        """Return A†b: by the SVD, or by LSQR if A is too large for that or is large and sparse."""
        A = self.matrix
        spared = is_sparse(A) and math.prod(self.shape) > DENSIFIED and "space" not in vars(self)
        if spared or self.space is None:
            sizes = abs(A).max(), norm(b) or 1  # LSQR's tests assume sizes near 1
            limits = {"atol": 1e-14, "btol": 1e-14, "conlim": 0, "iter_lim": 20_000}
            x_star, stop = lsqr(A / sizes[0], b / sizes[1], **limits)[:2]
            if stop != 7:
                return x_star * (sizes[1] / sizes[0])
        if self.space is None:
            raise ValueError(
                f"RES needs A†b, but {self.title} is too large for an SVD "
                "and too ill-conditioned for 20,000 steps of LSQR. In `experiment`, "
                'give the solution as Problem(A, b, x_star), or use measure="residual"'
            )
        return self.space.solve(b)

    def properties(self) -> dict[str, object]:
        """Return shape, density in per cent, rank, and σ_max over the least positive σ."""
        m, n = self.shape
        space = self.space
        return {
            "problem": self.name,
            "source": self.source,
            "m": m,
            "n": n,
            "density": 100 * csr_array(self.matrix).count_nonzero() / (m * n),
            "rank": space.rank if space else np.nan,
            "cond": space.sigma[0] / space.sigma[-1] if space and space.rank else np.nan,
        }


def _spread(sizes: Vector) -> float:
    """Return the largest of some sizes over the smallest that is not zero."""
    positive = sizes[sizes > 0]
    return float(positive.max()) / float(positive.min()) if len(positive) else 1.0


def case(name: str) -> Case:
    """Return a Gaussian shape such as "1000x50", or a matrix of the collection."""
    if shape := re.fullmatch(r"([1-9]\d*)x([1-9]\d*)", name):
        return Case(name, (int(shape[1]), int(shape[2])), "gaussian")
    found = collection.find(name)
    source = "constructed" if found.source == "constructed" else "collection"
    return Case(found.name, found.matrix.shape, source, found.matrix)


def file_or_case(name: str, request: files.Request | None = None) -> Case:
    """Return the matrix in the file of this name if there is one, and else `case(name)`."""
    if Path(name).is_file():
        A = files.read(name, request) if request else files.read_matrix(name)
        return Case(Path(name).name, A.shape, "file", A)
    try:
        return case(name)
    except (ValueError, collection.MatrixUnavailable) as error:
        raise ValueError(f"there is no file {name!r}, and as a name: {error}") from error


def gather(names: Iterable[str]) -> tuple[list[Case], dict[str, str]]:
    """Return the cases that can be had, and the reason for each of the others."""
    cases, missing = [], {}
    for name in published.expand(names):
        try:
            cases.append(case(name))
        except collection.MatrixUnavailable as reason:
            missing[name.rpartition("/")[2]] = str(reason)
    return cases, missing


def describe(cases: list[Case], missing: dict[str, str]) -> pd.DataFrame:
    """Tabulate the properties of some matrices, and why others are missing."""
    facts = [case.properties() for case in cases if case.matrix is not None]
    for name, reason in missing.items():
        facts.append({"problem": name, "source": "missing", "reason": reason})
    columns = ["problem", "source", "m", "n", "density", "rank", "cond", "reason"]
    return pd.DataFrame(facts, columns=columns)
