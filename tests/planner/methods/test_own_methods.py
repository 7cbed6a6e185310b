import ctypes
import os
import time
from functools import partial

import pytest

import planner
from instances.clock import Clock
from instances.stopwatch import stopwatch
from planner import Demand, InputError
from planner.display.progress import Status
from planner.gap.run import Run
from planner.gap.settings import Settings
from planner.methods.selection import resolve, resolve_all

BEST = "ldbb-m+sf+dl"
ONE = planner.load("ring:3", [Demand("0", "1", slots=1)])
MINE = "def at(instance, slot=1, order='wide'):\n    return [(['0', '1'], slot)]"


def at(slot):
    return [(["0", "1"], slot)]


def test_only_a_second_required_parameter_gets_the_context():
    seen = []

    def two(instance, context):
        seen.append((context.seed, context.k, context.objective, 0 < context.seconds_left <= 30))

    def three(instance, size, context):
        seen.append((size, context.seed))

    methods = [two, partial(three, size=9), lambda instance, k=7, *more, **others: seen.append((k, more, others))]
    planner.compare(ONE, [BEST, *methods], seed=4, k=2, objective="max-slot", time_limit=30)
    assert seen == [(4, 2, "max-slot", True), (9, 4), (7, (), {})]


def test_k_that_cannot_reach_a_function_is_warned_of(caplog):
    methods = {BEST: BEST, "deaf": lambda instance: at(1), "hearing": lambda instance, context: at(1)}
    planner.compare(ONE, methods)
    assert not caplog.text
    planner.compare(ONE, methods, k=2)
    assert "-k does not reach deaf" in caplog.text and "hearing" not in caplog.text


def test_repeats_keep_the_best_plan_and_every_value():
    seeds = []

    def drawn(instance, context):
        seeds.append(context.seed)
        return at([5, 2, 9][len(seeds) - 1])

    result = planner.solve(ONE, drawn, repeats=3, seed=6)
    assert (result.objective, result.repeats, result.own) == (2, (5, 2, 9), True)
    assert seeds[0] == 6 and len(set(seeds)) == 3
    seeds.clear()
    failed = planner.solve(ONE, drawn, repeats=4)
    assert failed.status == "failed" and "repeat 4" in failed.error and "in drawn" in failed.traceback


def test_labels_of_our_methods_are_kept():
    comparison = planner.compare("ring:4", {"paper": BEST, "plain": "ksp-ff"})
    assert {result.method for result in comparison.results} - {"ilp"} == {"paper", "plain", "search"}
    assert (comparison["paper"].objective, comparison["paper"].own) == (119, False)
    with pytest.raises(InputError, match="two methods are called"):
        resolve_all({"dijkstra+ff+db": BEST})


def test_parameters_as_text_and_as_a_table(write, tmp_path):
    write(MINE, "mine.py")
    texts = ["mine.py:at(slot=3, order=long)", "GA = mine:at(slot=4)", {"method": "mine:at", "slot": 5}]
    comparison = planner.compare(ONE, [BEST, *(resolve(text, tmp_path) for text in texts)])
    assert [comparison[name].objective for name in (texts[0], "GA", "mine:at(slot=5)")] == [3, 4, 5]
    assert comparison[texts[0]].parameters == {"slot": 3, "order": "long"}
    for text, message in (
        ("mine:at(slto=3)", "did you mean 'slot'"),
        ("mine:at(3)", "write each parameter once"),
        ("mine:at(slot=len('a'))", "write each parameter once"),
        ("spsr(k=3)", "only your own functions"),
        ({"slot": 3}, 'needs the key "method"'),
    ):
        with pytest.raises(InputError, match=message):
            resolve(text, tmp_path)


def test_a_functions_time_is_off_the_clock_and_it_is_named_meanwhile():
    clock, status, lines = Clock(100), Status(), []

    def slow(instance):
        lines.append(status.line)
        clock.discount(-1000)  # as if that long had passed
        return at(1)

    results = Run(ONE, Settings(), clock, status).evaluate(resolve_all([slow]))
    assert len(results) == 31 and not clock.expired and lines == ["waiting for slow"] and not status.awaited


def test_loading_our_code_is_no_part_of_a_functions_time():
    def loading(instance, context):
        from instances.stopwatch import stopwatch  # in the worker

        with stopwatch.paused():
            time.sleep(0.5)
        return at(1 if context.seconds_left > 0 else 2)

    def stuck_afterwards(instance):
        from instances.stopwatch import stopwatch

        with stopwatch.paused():
            pass
        time.sleep(60)

    result = planner.solve(ONE, loading, method_time_limit=0.3)
    assert result.objective == 1 and result.runtime < 0.3
    assert "in stuck_afterwards" in planner.solve(ONE, stuck_afterwards, method_time_limit=0.05).traceback


def test_the_decoder_is_prepared_off_the_stopwatch(monkeypatch):
    monkeypatch.setattr(planner.Decoder, "_is_prepared", False)
    readings = []
    monkeypatch.setattr("planner.kit.decoder.prepare", lambda *_: readings.extend([stopwatch.now(), stopwatch.now()]))
    planner.Decoder(ONE)
    assert readings[0] == readings[1]


def test_with_a_limit_functions_run_apart_and_failures_become_rows():
    def stuck(instance):
        return 10**10**10  # never lets another thread run

    def anytime(instance, context):
        time.sleep(context.seconds_left / 4)
        return at(2)

    def crashing(instance):
        ctypes.string_at(1)

    here = os.getpid()
    methods = {BEST: BEST, "stuck": stuck, "crashing": crashing, "anytime": anytime}
    comparison = planner.compare(
        ONE, methods | {"apart": lambda _: at(1 + (os.getpid() != here))}, method_time_limit=0.6
    )
    assert [comparison[name].status for name in methods] == ["optimal", "failed", "failed", "feasible"]
    assert "time limit of 0.6 s" in comparison["stuck"].error and "in stuck" in comparison["stuck"].traceback
    assert "in crashing" in comparison["crashing"].traceback and comparison["apart"].objective == 2
    assert planner.solve(ONE, lambda _: at(1 + (os.getpid() != here))).objective == 1
