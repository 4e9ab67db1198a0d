"""The second, timed pass of a run, on a pretended machine whose costs the tests set."""

import itertools
from functools import lru_cache, partial

import matplotlib.pyplot as plt
import numpy as np
import pytest

from kaczmarz.study import experiment
from kaczmarz.study.measuring import cases, clock

pytestmark = pytest.mark.filterwarnings("error")
SOME = {"runs": 1, "draws": 2, "progress": False}
A = np.random.default_rng(0).standard_normal((60, 8))


class Machine:
    """A step takes 1 s, or 9 s if a measure has just taken 20 s and emptied the cache."""

    def __init__(self):
        self.now, self.cold = 0.0, False

    def __deepcopy__(self, memo):
        return self  # a copy of a method runs on the same machine

    def measure(self, x, problem):
        self.now += 20
        self.cold = bool(x.any())
        return problem.res(x)

    def method(self, A, b, x, rng):
        self.cold = False
        while True:
            self.now += 9 if self.cold else 1
            self.cold = False
            i = rng.integers(len(b))
            x += (b[i] - A[i] @ x) / (A[i] @ A[i]) * A[i]
            yield i


@pytest.fixture
def machine(monkeypatch):
    made = Machine()
    for name in ("perf_counter", "process_time"):
        monkeypatch.setattr(clock, name, lambda: made.now)
    monkeypatch.setattr(clock, "tick", lambda: 0.0)
    return made


@pytest.mark.parametrize("every", [1, 7])
def test_a_measure_does_not_slow_the_steps(machine, every):
    done = experiment({"m": machine.method}, "40x8", measure=machine.measure, every=every, **SOME)
    assert list(done.runs["seconds"]) == list(done.runs["iterations"])
    assert list(done.traces["seconds"]) == list(done.traces["step"])
    assert done.means["timed_alone"].all()


KEPT = {}
LATEST = None


def in_a_global(set_up, A):
    if A.tobytes() not in KEPT:
        KEPT[A.tobytes()] = set_up()


def by_shape(set_up, A):
    if A.shape not in KEPT:
        KEPT[A.shape] = set_up()


def only_once(set_up, A):
    global LATEST
    if LATEST is None:
        LATEST = set_up()


def in_a_default(set_up, A, kept=[]):  # noqa: B006
    kept[:] = kept or [set_up()]


def in_an_attribute(set_up, A):
    if not hasattr(in_an_attribute, "kept"):
        in_an_attribute.kept = set_up()


def in_a_closure():
    kept = None

    def keep(set_up, A):
        nonlocal kept
        kept = kept or set_up()

    return keep


@lru_cache
def remembered(machine, entries):
    machine.now += 500


@pytest.mark.parametrize(
    ("keep", "step", "every"),
    [
        (in_a_global, 0, 1),
        (in_a_global, 30, 1),
        (in_a_global, 0, 1000),
        (by_shape, 0, 1),
        (only_once, 30, 1),
        (in_a_default, 0, 1),
        (in_an_attribute, 0, 1),
        (in_a_closure(), 0, 1),
    ],
)
def test_every_run_on_one_matrix_pays_for_what_a_function_caches(machine, keep, step, every):
    def set_up():
        machine.now += 500
        return True

    def caching(A, b, x, rng):
        for k, i in enumerate(machine.method(A, b, x, rng)):
            if k == step:
                keep(set_up, A)
            yield i

    budget = {"tolerance": 0, "maxiter": 40, "every": every}
    done = experiment({"m": caching}, A, runs=3, draws=2, **budget)
    assert set(done.runs["seconds"]) == {540}


def test_a_cache_that_no_copy_empties_misses_even_in_a_second_experiment(machine):
    def caching(A, b, x, rng):
        remembered(machine, A.tobytes())
        yield from machine.method(A, b, x, rng)

    for _ in range(2):
        runs = experiment({"m": caching}, A, **SOME).runs
        assert list(runs["seconds"]) == list(500 + runs["iterations"])


class Caching:
    """Does some work at each of these steps, unless it has done so since the matrix changed."""

    def __init__(self, machine, steps):
        self.machine, self.steps, self.A, self.done = machine, steps, None, set()

    def __call__(self, A, b, x, rng):
        if not np.array_equal(A, self.A):
            self.A, self.done = A, set()
        for step, i in enumerate(self.machine.method(A, b, x, rng)):
            if step in self.steps and step not in self.done:
                self.done.add(step)
                self.machine.now += 50
            yield i


@pytest.mark.parametrize("form", [lambda m: m, lambda m: m.__call__, partial])
@pytest.mark.parametrize("every", [1, 1000])
def test_every_run_pays_for_what_an_object_caches(machine, form, every):
    A = np.random.default_rng(0).standard_normal((60, 50))
    method, budget = Caching(machine, {0, 5, 25}), {"tolerance": 0, "maxiter": 40, "every": every}
    done = experiment({"m": form(method)}, [A, "60x50", A], runs=3, draws=2, **budget)
    assert set(done.runs["seconds"]) == {40 + 3 * 50}
    assert method.done == {0, 5, 25}  # the reader's own object has run too


@pytest.mark.parametrize("fault", ["own random numbers", "an error"])
def test_a_method_that_does_not_repeat_itself_is_timed_as_it_ran(machine, fault):
    own = np.random.default_rng(0)

    def method(A, b, x, rng):
        if fault == "own random numbers":
            return machine.method(A, b, x, own)
        given = any(np.array_equal(A, seen) for seen in drawn)
        return (i for i in itertools.islice(machine.method(A, b, x, rng), None if given else 5))

    drawn = [cases.case("40x8").draw(2020, *labels).A for labels in ((), (0,), (1,))]
    methods = {"sound": machine.method, "m": method}
    with pytest.warns(UserWarning, match="^m on 40×8: did not repeat.*from rng") as caught:
        done = experiment(methods, "40x8", measure=machine.measure, **SOME)
    assert len(caught) == 1 and caught[0].filename == __file__
    runs = done.runs.query("method == 'm'")
    assert list(runs["seconds"]) == list(9 * runs["iterations"] - 8)
    assert list(done.means["timed_alone"]) == [True, False]
    assert list(done.speedups["comparable"]) == [True, False]
    column = done.layout(["40x8"]).iloc[:, 0]
    assert "between tests" in column["CPU", "m"] and "not comparable" in column["CPU", "sound / m"]
    assert "(" not in column["CPU", "sound"] + column["IT", "m"] + column["IT", "sound / m"]
    assert "did not repeat" in done.plot("seconds").get_supxlabel()
    assert not done.plot("steps").get_supxlabel()
    plt.close("all")


def test_a_method_with_its_own_random_numbers_pays_for_its_cache_too(machine):
    own = np.random.default_rng(0)

    def caching(A, b, x, rng):
        remembered(machine, A.tobytes())
        yield from machine.method(A, b, x, own)

    with pytest.warns(UserWarning, match="did not repeat"):
        runs = experiment({"m": caching}, A, **SOME).runs
    assert list(runs["seconds"]) == list(500 + runs["iterations"])


def test_a_method_that_starts_from_its_last_answer_is_marked(machine):
    last = np.zeros(8)

    def warm(A, b, x, rng):
        x[:] = last
        for i in machine.method(A, b, x, rng):
            last[:] = x
            yield i

    with pytest.warns(UserWarning, match="did not repeat"):
        assert not experiment({"m": warm}, A, **SOME).means["timed_alone"].any()
