"""The clock, on a pretended machine whose load and whose CPU ticks the tests set."""

import itertools
import math
from collections import Counter

import pytest

from kaczmarz.study.measuring import clock, runner

WINDOWS = 1 / 64


class Machine:
    def __init__(self, monkeypatch, tick=1e-9, threads=1):
        self.elapsed = self.cpu = 0.0
        self.threads = threads
        monkeypatch.setattr(clock, "perf_counter", lambda: self.elapsed)
        monkeypatch.setattr(clock, "process_time", lambda: math.floor(self.cpu / tick) * tick)
        monkeypatch.setattr(clock, "tick", lambda: tick)

    def work(self, seconds, waiting=0.0):
        self.cpu += seconds * self.threads
        self.elapsed += seconds + waiting


def test_waiting_for_a_core_is_not_charged(monkeypatch):
    machine = Machine(monkeypatch)
    assert clock.time_call(lambda: machine.work(0.002, waiting=0.1)) == pytest.approx(0.002, 1e-4)


def test_several_threads_are_charged_the_elapsed_time(monkeypatch):
    machine = Machine(monkeypatch, threads=4)
    assert clock.time_call(lambda: machine.work(0.5)) == 0.5


def test_coarse_ticks_neither_hide_a_short_run_nor_charge_a_long_wait(monkeypatch):
    machine = Machine(monkeypatch, WINDOWS)
    short = [clock.time_call(lambda: machine.work(0.001)) for _ in range(40)]
    assert short == pytest.approx([0.001] * 40)
    assert 1 <= clock.time_call(lambda: machine.work(1, waiting=3)) <= 1 + 2 * WINDOWS


def test_the_tick_is_measured(monkeypatch):
    readings = (n // 5 * WINDOWS for n in itertools.count(3))
    monkeypatch.setattr(clock, "process_time", lambda: next(readings))
    assert clock.tick.__wrapped__() == WINDOWS


def test_steps_are_charged_but_not_tests_or_interruptions(monkeypatch):
    machine, count = Machine(monkeypatch), itertools.count(1)

    def step():
        k = next(count)
        machine.work(1, waiting=50 * (k == 2))
        return k

    def ended(k):
        machine.work(3, waiting=70 * (k == 4))
        return k == 10

    spent = clock.time_steps(step, ended)
    assert spent == pytest.approx(range(1, 11))


def test_a_single_stretch_is_charged_in_full_though_its_test_is_interrupted(monkeypatch):
    machine = Machine(monkeypatch)
    spent = clock.time_stretches(
        lambda: machine.work(10, waiting=5), lambda _: machine.work(1, waiting=4) or True
    )
    assert spent == pytest.approx([10])


def test_short_rounds_are_repeated_by_all_and_the_median_is_kept():
    calls = []

    def solver(name, seconds):
        def run(number):
            calls.append(name)
            return runner.Run(number, True, next(seconds))

        return run

    both = {"a": solver("a", iter([1, 1, 20])), "b": solver("b", iter([3, 2, 4]))}
    assert list(runner.take_turns(both, 1, at_least=10)) == [
        ("a", 0, runner.Run(0, True, 1)),
        ("b", 0, runner.Run(0, True, 3)),
    ]
    calls.clear()
    instant = {name: solver(name, itertools.repeat(0)) for name in "ab"}
    assert len(list(runner.take_turns(instant, 20))) == len(calls) == 40
    assert set(calls[::2]) == {"a", "b"}  # nobody always goes first
    calls.clear()
    list(runner.take_turns(instant, 1, at_least=1))
    assert len(calls) == 2 * runner.MOST_REPEATS


def test_each_follows_each_other_equally_often_and_the_warm_up_is_dropped():
    calls = []

    def solver(name):
        return lambda: calls.append(name) or (100.0 if calls.count(name) == 1 else 1.0)

    assert runner.medians({}, 1, {"a": solver("a")}) == {"a": 1}
    calls.clear()
    runner.medians({}, 59, {name: solver(name) for name in "abcd"})
    followed = Counter(pair for pair in itertools.pairwise(calls) if len(set(pair)) == 2)
    assert len(followed) == 12 and max(followed.values()) - min(followed.values()) <= 3
    assert set(Counter(calls[::4]).values()) == {15}


def test_a_solver_retires_when_its_patience_is_used_up():
    solvers = {"good": lambda k: runner.Run(1, True, 0), "odd": lambda k: runner.Run(1, k % 2, 0)}
    made = Counter(key for key, _, _ in runner.take_turns(solvers, 9, patience=2))
    assert made == {"good": 9, "odd": 3}
