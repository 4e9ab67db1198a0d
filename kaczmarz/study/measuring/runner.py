"""The one runner of the study: it counts steps, lets solvers take turns, and times them.

A *solver* is a method in one implementation: a `Stepping` or a `Call`. A chapter says which solvers
to run, as a mapping from keys to them, and on which problems, as a `Schedule`.
"""

import copy
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial, wraps
from statistics import median
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ... import solve
from ...solver.custom import Diverged, Function, Walk
from ...solver.linalg import Matrix, Vector
from ...solver.result import Result, Trace
from ...solver.system import System
from . import clock
from .cases import Case, Problem, stream
from .settings import Protocol
from .stopping import Criterion

Key = TypeVar("Key")

#: The most times that `take_turns` repeats a short round.
MOST_REPEATS = 15
#: The paper's stopping criterion: RES, after every step.
RES = Criterion()


class Run(NamedTuple):
    """What one run measures."""

    iterations: int
    converged: bool
    seconds: float
    diverged: bool = False
    #: For a `Stepping` solver: the measure, the seconds spent and the steps taken, at each test.
    #: The solvers of `experiment` keep only some of the tests, and add the rows used so far.
    history: tuple[Vector, ...] = ()
    #: How many rows its steps yielded in all. Only a `Stepping` solver counts them.
    rows_used: int = 0
    #: The last iterate. Only the solvers of `experiment` keep it.
    x: Any = None
    #: False if such a solver had to be timed between the tests of its measure.
    timed_alone: bool = True

    @property
    def status(self) -> str:
        """How the run ended, in a word."""
        return "converged" if self.converged else "diverged" if self.diverged else "capped"


class Stepping:
    """A generator function ``function(A, b, x, rng)``, which runs until a `Criterion` is met.

    The clock covers its set-up and its steps, and stops for our checks and for the measure.
    """

    def __init__(
        self, function: Function, method: str, label: str = "", criterion: Criterion = RES
    ) -> None:
        #: `method` names its random numbers, and `label` names it in an error.
        self.function, self.method, self.label = function, method, label or method
        self.criterion = criterion
        #: Whether there is a test after each step.
        self.stepwise = criterion.every == 1

    def start(self, system: System, rng: Any) -> tuple[Walk, float]:
        """Call the function. It may set up before it returns its generator, so that is timed."""
        set_up = 0.0

        @wraps(self.function)
        def timed(*arguments: Any) -> Any:
            nonlocal set_up
            steps, set_up = clock.timed(lambda: self.function(*arguments))
            return steps

        timed.__name__ = self.label
        walk = Walk(timed, system.A, system.b, system.x0.copy(), rng, trusted=self.method != "own")
        return walk, set_up

    def run(self, problem: Problem, protocol: Protocol, rng: Any) -> Run:
        """Take steps until the measure meets the tolerance, the cap is reached or x diverges."""
        own, every, cap = self.method == "own", self.criterion.every, protocol.maxiter
        test = self.criterion.start(problem, protocol.tolerance, own)
        tested_at: list[int] = []

        def tested() -> bool:
            tested_at.append(walk.steps)
            return test.ends(walk.x) or walk.steps >= cap

        def ended(yielded: object) -> bool:
            try:
                # Our methods leave A and b alone, and the test notices an x that is not finite.
                row = walk.check(yielded) if own else walk.count_rows(yielded, walk.steps)
                self.see(walk, row, yielded)
            except Diverged:
                return True
            return (walk.steps % every == 0 or walk.steps >= cap) and tested()

        with np.errstate(over="ignore", invalid="ignore"):
            walk, set_up = self.start(test.system, rng)
            spent = np.zeros(0) if tested() else clock.time_steps(walk.advance, ended)
            walk.close(strict=True)
            diverged = test.diverged(walk.x)
        seconds, steps = np.append(0, set_up + spent), np.array(tested_at)
        history = np.array(test.values), seconds[steps], steps
        return Run(walk.steps, test.met, float(seconds[-1]), diverged, history, walk.rows_used)

    def see(self, walk: Walk, row: int, yielded: object) -> None:
        """Look at a step, off the clock. This is for subclasses."""

    def warm_up(self, problem: Problem, protocol: Protocol) -> None:
        """Take a few steps."""
        self.run(problem, replace(protocol, maxiter=10), stream(0))


class Call:
    """A whole call of `solve` or `lstsq` on the compiled engine, validation and set-up included.

    The steps that RES needs are counted first. The timed call repeats them without that test.
    """

    def __init__(self, method: str, solver: Callable[..., Any] = solve, **options: Any) -> None:
        self.method, self.solver = method, partial(solver, **{"engine": "compiled"} | options)

    def count(self, problem: Problem, protocol: Protocol, rng: Any) -> Run:
        """Count the steps, and take no time."""
        A, b, x_star = problem
        limits = {"res_tol": protocol.tolerance, "maxiter": protocol.maxiter}
        result = self.solver(A, b, self.method, x_star=x_star, rng=rng, **limits)
        return Run(result.iterations, result.converged, math.nan)

    def after(self, A: Matrix, b: Vector, steps: int, rng: Any = 0, x0: Any = None) -> Vector:
        """Return the iterate after so many steps."""
        return self.solver(A, b, self.method, x0=x0, rtol=0, maxiter=steps, rng=rng).x

    def run(self, problem: Problem, protocol: Protocol, rng: Any) -> Run:
        """Count the steps, and then time them."""
        counted = self.count(problem, protocol, copy.deepcopy(rng))
        call = partial(self.after, problem.A, problem.b, counted.iterations, rng)
        return counted._replace(seconds=clock.time_call(call))

    def warm_up(self, problem: Problem, protocol: Protocol) -> None:
        """Make a whole run, since a long one may load loops that a short one does not."""
        self.run(problem, protocol, stream(0))


def compiled(method: str, protocol: Protocol, **options: Any) -> Call:
    """Return a method on the compiled engine, with the protocol's θ if it is RGRK."""
    return Call(method, theta=protocol.theta if method == "rgrk" else None, **options)


def traced(
    method: str, problem: Problem, protocol: Protocol, rng: Any, **options: Any
) -> tuple[Result, Trace]:
    """Make a run that is traced and not timed. The `options` are those of `solve`."""
    call = compiled(method, protocol, trace=True, **options).solver
    limits = {"res_tol": protocol.tolerance, "maxiter": protocol.maxiter}
    result = call(problem.A, problem.b, method, x_star=problem.x_star, rng=rng, **limits)
    return result, result.trace


class Schedule(NamedTuple):
    """A sequence of problems, on each of which every solver runs once."""

    name: str
    rounds: int
    #: Gives the problem of round k.
    problem: Callable[[int], Problem]
    #: With the name, the method and the round, this picks the random stream of a run.
    tags: tuple[str, ...] = ()

    def rng(self, seed: int, method: str, k: int) -> np.random.Generator:
        """Return a method's random numbers for round k."""
        return stream(seed, self.name, method, *self.tags, k)


def one_draw(case: Case, seed: int, runs: int) -> Schedule:
    """Return so many runs on the same drawn problem, as in the paper."""
    problem = case.draw(seed)
    return Schedule(case.name, runs, lambda k: problem)


def fresh_draws(case: Case, seed: int, draws: int) -> Schedule:
    """Return one run on each of so many draws."""
    return Schedule(case.name, draws, partial(case.draw, seed), ("draw",))


def run_rounds(
    solvers: Mapping[Key, Stepping | Call],
    schedule: Schedule,
    protocol: Protocol,
    at_least: float = 0.0,
    patience: float = math.inf,
) -> Iterator[tuple[Key, int, Run]]:
    """Warm the solvers up, and yield ``(key, round, run)`` as `take_turns` does."""
    problem = lru_cache(1)(schedule.problem)

    def once(solver: Stepping | Call, k: int) -> Run:
        return solver.run(problem(k), protocol, schedule.rng(protocol.seed, solver.method, k))

    for solver in solvers.values() if schedule.rounds else ():
        solver.warm_up(problem(0), protocol)
    turns = {key: partial(once, solver) for key, solver in solvers.items()}
    return take_turns(turns, schedule.rounds, at_least, patience)


def medians(
    calls: Mapping[str, Callable[[], object]],
    repeats: int,
    self_timed: Mapping[str, Callable[[], float]] | None = None,
) -> dict[str, float]:
    """Return the median seconds of each call, over `repeats` turns after one to warm up.

    A call in `self_timed` returns its own seconds, as one in another process must.
    """
    timers = dict(self_timed or {})
    timers |= {name: partial(clock.time_call, call) for name, call in calls.items()}

    def once(name: str, k: int) -> Run:
        return Run(0, True, timers[name]())

    made = list(take_turns({name: partial(once, name) for name in timers}, repeats + 1))
    return {
        name: median(run.seconds for key, k, run in made if key == name and k) for name in timers
    }


def take_turns(
    solvers: Mapping[Key, Callable[[int], Run]],
    rounds: int,
    at_least: float = 0.0,
    patience: float = math.inf,
) -> Iterator[tuple[Key, int, Run]]:
    """Yield ``(key, k, solvers[key](k))`` for each round k.

    A round that takes less than `at_least` seconds is repeated, by everyone alike, and each gets
    the median of its times. So a solver must do the same work whenever it is given one number.
    It retires once `patience` of its runs have not converged.
    """
    order = _Order()
    failures: Counter[Key] = Counter()
    for k in range(rounds):
        made: dict[Key, list[Run]] = {key: [] for key in solvers if failures[key] < patience}
        for _ in range(MOST_REPEATS):
            for key in order(list(made)):
                made[key].append(solvers[key](k))
            if sum(each.seconds for repeats in made.values() for each in repeats) >= at_least:
                break
        for key, repeats in made.items():
            failures[key] += not repeats[0].converged
            yield key, k, repeats[0]._replace(seconds=median(each.seconds for each in repeats))


class _Order:
    """Orders rounds so that each goes first, and follows each other, about equally often.

    Whoever follows a rival that has filled the caches with its own data is slowed, and a plain
    shuffle can leave that to one solver twice as often as to another.
    """

    def __init__(self) -> None:
        self.rng, self.last = np.random.default_rng(0), None
        self.led: Counter[Any] = Counter()
        self.followed: Counter[tuple[Any, Any]] = Counter()

    def __call__(self, keys: Sequence[Any]) -> Iterator[Any]:
        waiting = [keys[i] for i in self.rng.permutation(len(keys))]
        while waiting:
            first = len(waiting) == len(keys)
            key = min(waiting, key=partial(self._wear, first))
            waiting.remove(key)
            self.led[key] += first
            self.followed[self.last, key] += 1
            self.last = key
            yield key

    def _wear(self, first: bool, key: Any) -> tuple[int, bool, int]:
        led = self.led[key] if first else 0
        return led, key == self.last, self.followed[self.last, key]
