"""A reader's own method beside the built-in ones: the same draws, engine and clock."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from ...custom import Function
from ..measuring.settings import Protocol
from . import loading, trials
from .outcome import Experiment


def experiment(
    methods: Mapping[str, str | Function],
    problems: Any,
    *,
    runs: int,
    draws: int,
    seed: int = 2020,
    tolerance: float = 1e-6,
    theta: float = 1.0,
    maxiter: int = 200_000,
    progress: bool = True,
) -> Experiment:
    """Put methods through the paper's protocol, for tables and figures to take away.

    All methods run as Python generators on the same drawn problems, from x = 0, and take turns at
    one clock. It covers their set-up and their steps, but not RES, which is always measured against
    A†b. With the book's seed, a built-in method meets the problems and random numbers of the book's
    tables. No label changes a count.

    A run has *diverged* if x is not finite, or its error has grown 1e16 times, or 1000 times by
    the cap. On each problem a method is given up after one run that does not converge, and after
    three such draws.

    Parameters
    ----------
    methods : mapping
        From a label to a generator function as in `solve`, a name in `kaczmarz.METHODS`, or one of
        ``"mwrk"``, ``"fdbk"``, ``"rek"`` and ``"cgls"``.
    problems : mapping or list
        From a label to a problem, or the problems alone. Each is one of these:

        - A table such as ``"table-1"``, a shape such as ``"300x20"``, a name in the collection, or
          a matrix file. A matrix of the collection that cannot be had is left out, with a warning.
        - A dense or sparse matrix. As for those above, b is A times a standard normal vector.
        - A pair ``(A, b)``. The b is used as it is, consistent or not.
        - A function of a `numpy.random.Generator`, which returns a matrix or a pair. It is called
          once for the runs, and once for each draw.
    runs : int
        The runs on one drawn problem, as in the paper, which makes 50.
    draws : int
        The fresh draws of each problem, with one run on each.
    seed : int
        Every random stream derives from it.
    tolerance : float
        The bound on RES.
    theta : float
        The parameter of ``"rgrk"``.
    maxiter : int
        The cap on the steps of a run. On noisy data most methods stall, so lower it.
    progress : bool
        Whether to print what is running, once the work has lasted two seconds.

    Examples
    --------
    >>> def noisy(rng):
    ...     A = rng.standard_normal((60, 5))
    ...     return A, A @ rng.standard_normal(5) + 0.1 * rng.standard_normal(60)
    >>> methods, problems = {"GK": "gk", "CG": "cgls"}, {"paper": "60x5", "noisy": noisy}
    >>> done = experiment(methods, problems, runs=2, draws=3, maxiter=300, progress=False)
    >>> done.means[["problem", "method", "status", "step"]]
      problem method     status        step
    0   paper     GK  converged  projection
    1   paper     CG  converged      no row
    2   noisy     GK     capped  projection
    3   noisy     CG  converged      no row
    """
    protocol = Protocol(seed, tolerance, theta, maxiter)
    return _conduct(methods, problems, protocol, runs, draws, progress)


def compare(
    methods: Mapping[str, str | Function],
    problems: Any,
    *,
    runs: int,
    draws: int,
    seed: int = 2020,
    tolerance: float = 1e-6,
    theta: float = 1.0,
    maxiter: int = 200_000,
) -> pd.DataFrame:
    """Return the `Experiment.means` of an `experiment` with these arguments, made in silence."""
    protocol = Protocol(seed, tolerance, theta, maxiter)
    return _conduct(methods, problems, protocol, runs, draws, False).means


def _conduct(
    methods: Any, problems: Any, protocol: Protocol, runs: int, draws: int, progress: bool
) -> Experiment:
    loading.require_methods(methods)
    found, missing = loading.problems(problems)
    for name, reason in missing.items():
        warnings.warn(f"{name} is left out: {reason}", stacklevel=3)
    report = partial(print, flush=True) if progress else lambda text: None
    return Experiment(methods, trials.run(methods, found, protocol, runs, draws, report), missing)
