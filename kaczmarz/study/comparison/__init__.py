"""A reader's own method beside the built-in ones: the same draws, engine and clock."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ...solver import inputs
from ...solver.custom import Function
from ..measuring.progress import Progress, show
from ..measuring.settings import Protocol
from ..measuring.stopping import Criterion, Measure
from . import caveats, loading, saving, trials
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
    measure: Measure = "error",
    every: int = 1,
    give_up: bool = True,
    proposed: str | None = None,
    folder: str | PathLike[str] | None = None,
    progress: bool = True,
) -> Experiment:
    """Put methods through the paper's protocol, for tables and figures to take away.

    All methods run as Python generators on the same drawn problems, and take turns at one clock.
    With the book's seed, a built-in method meets the problems and random numbers of the book's
    tables. No label changes a count, and no input is modified.

    A run that fails has either met the cap or *diverged*. It has diverged if x is not finite, or
    if its error has grown 1e16 times, or 1000 times by the cap. With any other measure than the
    error, the growth of the residual decides.

    Parameters
    ----------
    methods : mapping
        From a label to a generator function as in `solve`, a name in `kaczmarz.METHODS`, or one of
        ``"mwrk"``, ``"fdbk"``, ``"rek"`` and ``"cgls"``.
    problems : mapping or list
        From a label to a problem, or the problems alone. Each is one of these:

        - A table such as ``"table-1"``, a shape such as ``"300x20"``, a name in the collection, or
          a matrix file. A matrix of the collection that cannot be had is left out, with a warning.
          A file that also holds a b counts as the pair.
        - A dense or sparse matrix. As for those above, b is A times a standard normal vector.
        - A pair ``(A, b)``. The b is used as it is, consistent or not.
        - A `Problem`, which is a pair that may also carry a known solution and a start.
        - A function of a `numpy.random.Generator`, which returns a matrix, a pair or a `Problem`.
          It is called once for the runs, if there are any, and once for each draw.
    runs : int
        The runs on one drawn problem, as in the paper, which makes 50. It may be 0.
    draws : int
        The fresh draws of each problem, with one run on each.
    seed : int
        Every random stream derives from it.
    tolerance : float
        A run has converged once the measure is at most this. 0 asks for a *fixed budget* of
        `maxiter` steps. A run that uses it up has the status ``"capped"``, but has not failed.
        Every run is made, and the tables give the final measure and the time. A run stops sooner
        only if it diverges or its measure falls to 0, and a warning then says so.
    theta : float
        The parameter of ``"rgrk"``.
    maxiter : int
        The cap on the steps of a run. On noisy data most methods stall, so lower it.
    measure : {"error", "residual"} or callable
        ``"error"`` is RES = ‖x − x_star‖² / ‖x_star‖², where `x_star` is A†b unless a `Problem`
        says otherwise. ``"residual"`` is ‖b − Ax‖² / ‖b‖². Both are ratios of squares, so 1e-6
        means three digits. If the denominator is zero, the first numerator takes its place.
        A function is called as ``measure(x, problem)``, with a copy of x and a `Problem`, and
        returns a number that is small for a good x. It must depend on nothing else, such as a
        method's inner state, and is refused if it gives two values for one start. Tables and axes
        show the function's name.
    every : int
        Take the measure only after every so many steps, and at the cap. Counts are then multiples
        of this number, so keep it below a tenth of the steps of the fastest method. Otherwise a
        warning says whose steps and time are only upper bounds, and the results mark them. Use it
        when a step costs much less than the measure, as on a large sparse matrix. The kind of a
        step, in `Experiment.means`, is then told from the first twenty.
    give_up : bool
        Whether to give a method up on a problem after one run that fails, and after three draws
        that fail. A warning, the figures and the saved files then say what is left out. False
        makes every run, so that a rate of success can be given.
    proposed : str, optional
        The label of the method whose speed-up over each of the others is reported.
    folder : path, optional
        Save there as each problem ends, as `Experiment.save` does. An error or Ctrl-C then loses
        only the problem that was running. A folder that `save` would refuse is refused at once.
    progress : bool
        Whether to print what is running, once the work has lasted two seconds.

    Returns
    -------
    Experiment
        Every run, with the means, tables and figures that are made from them.

    Raises
    ------
    ValueError
        If the measure needs A†b, and A is too badly scaled for that to be computed reliably.

    See Also
    --------
    compare : The same, for the means alone.
    Problem : A system with a known solution or a start.
    kaczmarz.solve : Solve one system, with a built-in method or your own.

    Notes
    -----
    The seconds are processor time, with BLAS held to one thread, so time spent waiting is not
    counted. They cover a method's set-up and its steps, but not the measure.

    A measure also slows the step after it, by pushing the method's data out of the processor's
    caches. So each run is made twice. The first pass counts the steps. The second starts from the
    same random numbers, and times as many steps with no test between. No cache shortens it: it is
    made by a copy of the method as you gave it, on equations that are all multiplied by a new
    factor between 0.99 and 1. What you have computed before the experiment, and the method uses
    without looking at A, is not charged.

    A method should take all its random numbers from `rng`, and no step should depend on an earlier
    call. If it does not repeat its first steps, or fails in the second pass, it is charged the
    longer of the two passes. A warning then says so, and the tables mark its times.

    The protocol is that of [E1]_. FDBK is due to [E2]_, and REK to [E3]_.

    References
    ----------
    .. [E1] H. Li and Y. Zhang, "A novel greedy Kaczmarz method for solving consistent linear
       systems", arXiv:2004.02062, 2020.
    .. [E2] J.-Q. Chen and Z.-D. Huang, "On a fast deterministic block Kaczmarz method for solving
       large-scale linear systems", Numerical Algorithms 89(3), 1007–1029, 2022.
    .. [E3] A. Zouzias and N. Freris, "Randomized extended Kaczmarz for solving least squares",
       SIAM Journal on Matrix Analysis and Applications 34(2), 773–793, 2013.

    Examples
    --------
    >>> from kaczmarz.study import experiment
    >>> def noisy(rng):
    ...     A = rng.standard_normal((60, 5))
    ...     return A, A @ rng.standard_normal(5) + 0.1 * rng.standard_normal(60)
    ...
    >>> methods, problems = {"GK": "gk", "CG": "cgls"}, {"paper": "60x5", "noisy": noisy}
    >>> done = experiment(methods, problems, runs=1, draws=3, maxiter=300, progress=False)
    >>> done.means[["problem", "method", "status", "step"]]
      problem method     status        step
    0   paper     GK  converged  projection
    1   paper     CG  converged      no row
    2   noisy     GK     capped  projection
    3   noisy     CG  converged      no row

    On a fixed budget, the traces give any average over the draws:

    >>> from kaczmarz.study import experiment
    >>> done = experiment({"RK": "rk"}, "60x5", runs=0, draws=8, tolerance=0, maxiter=20)
    >>> done.traces.groupby("step")["res"].mean().shape, done.x["60x5", "RK"].shape
    ((21,), (8, 5))
    """
    protocol, criterion = Protocol(seed, tolerance, theta, maxiter), Criterion(measure, every)
    loading.require_methods(methods)
    if proposed is not None:
        inputs.as_choice(proposed, "proposed method", tuple(methods))
    if not isinstance(give_up, bool | np.bool_):
        raise TypeError(f"give_up must be True or False, not {give_up!r}")
    runs, draws = inputs.as_count(runs, "runs"), inputs.as_count(draws, "draws")
    if not runs + draws:
        raise ValueError("runs and draws are both 0, so there is nothing to run")
    plan = trials.Plan(methods, protocol, criterion, runs, draws, give_up)
    cases, missing = loading.problems(problems)
    for name, reason in missing.items():
        caveats.warn(f"{name} is left out: {reason}")
    if folder is not None:
        saving.claim(Path(folder).expanduser())

    tracker = Progress(show if progress else lambda line: None)
    series: list[trials.Series] = []
    with threadpool_limits(1):
        # Without a folder a late error would lose everything, so all cases are tried out first.
        ready = [trials.Contest(plan, c, tracker) for c in tracker.through([] if folder else cases)]
        for case in tracker.through(cases):
            series += (ready.pop(0) if ready else trials.Contest(plan, case, tracker)).run()
            if folder is not None:
                Experiment(plan, series, missing, proposed).save(folder)
    done = Experiment(plan, series, missing, proposed)
    for fact, remedy in caveats.REMEDIES.items():
        if facts := caveats.sentences(fact, plan, done.means, done.names):
            caveats.warn(" ".join([*facts, remedy]))
    return done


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
    measure: Measure = "error",
    every: int = 1,
    give_up: bool = True,
    proposed: str | None = None,
    folder: str | PathLike[str] | None = None,
) -> pd.DataFrame:
    """Return the `Experiment.means` of an `experiment` with these arguments, made in silence."""
    return experiment(**locals(), progress=False).means
