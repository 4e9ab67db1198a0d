"""The problems of an experiment: a Gaussian shape or one matrix, and what is drawn from it."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ...problems import collection, files
from ...solver.linalg import Matrix, Vector
from . import published
from .draws import book_problem, stream
from .problem import Problem, Unsolved
from .solution import Pseudoinverse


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

    @property
    def identity(self) -> str:
        """The fingerprint, with a digest of any b that the case holds."""
        of_b = "" if self.b is None else hashlib.sha256(self.b.tobytes()).hexdigest()
        return self.fingerprint + of_b

    @cached_property
    def solution(self) -> Pseudoinverse:
        """The function that gives A†b for any b."""
        return Pseudoinverse(self.matrix, self.title)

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

    def properties(self) -> dict[str, object]:
        """Return shape, density in per cent, rank, and σ_max over the least positive σ.

        The last two are NaN if the matrix is too large, or too badly scaled, for its SVD to tell.
        """
        m, n = self.shape
        space = None if self.solution.hides_rank else self.solution.space
        return {
            "problem": self.name,
            "source": self.source,
            "m": m,
            "n": n,
            "density": 100 * csr_array(self.matrix).count_nonzero() / (m * n),
            "rank": space.rank if space else np.nan,
            "cond": space.sigma[0] / space.sigma[-1] if space and space.rank else np.nan,
        }


def case(name: str) -> Case:
    """Return a Gaussian shape such as "1000x50", or a matrix of the collection."""
    if shape := re.fullmatch(r"([1-9]\d*)x([1-9]\d*)", name):
        return Case(name, (int(shape[1]), int(shape[2])), "gaussian")
    found = collection.find(name)
    source = "constructed" if found.source == "constructed" else "collection"
    return Case(found.name, found.matrix.shape, source, found.matrix)


def supplied(name: str, of_A: files.Request, of_b: files.Request, rhs: str = "") -> Case:
    """Return the system in the file of this name if there is one, and else `case(name)`.

    Its b is the one in the file `rhs`, or else the one that the matrix's file holds, if any.
    """
    if Path(name).is_file():
        A, b = files.read_both(name, rhs or None, of_A, of_b)
        if not abs(A).max():
            raise ValueError(f"{Path(name).name} is zero, so there is nothing to study")
        return Case(Path(name).name, A.shape, "file", A, b)
    try:
        found = case(name)
    except (ValueError, collection.MatrixUnavailable) as error:
        raise ValueError(f"there is no file {name!r}, and as a name: {error}") from error
    if not rhs:
        return found
    b = files.read(rhs, of_b)
    if len(b) != found.shape[0]:
        raise ValueError(f"{rhs} has {len(b)} entries, but {name} has {found.shape[0]} rows")
    return replace(found, b=b, source="file")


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
