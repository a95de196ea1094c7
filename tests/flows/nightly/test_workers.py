"""The executors, on functions of the standard library, which any process can import."""

import math
import os
import signal
import time

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.nightly.cluster import balanced
from flows.nightly.workers import Failure, Task, in_process, in_workers


def tasks(*calls):
    return [Task(id, call[0], call[1:]) for id, call in enumerate(calls)]


@pytest.mark.parametrize("execute", [in_process, lambda *both: in_workers(*both, 2)])
def test_an_error_or_a_time_out_stops_no_other_task(execute):
    calls = (math.sqrt, 4), (math.sqrt, -1), (time.sleep, 600), (print, "noise"), (math.sqrt, 9)
    outcomes = dict(execute(tasks(*calls), 2))
    assert outcomes.pop(1).reason.startswith("ValueError: ")
    assert "timed out after 2 s" in outcomes.pop(2).reason
    assert outcomes == {0: 2, 3: None, 4: 3}


def test_a_task_that_kills_its_worker_stops_no_other():
    calls = (signal.raise_signal, signal.SIGKILL), (math.sqrt, 4), (os._exit, 3), (math.sqrt, 9)
    outcomes = dict(in_workers(tasks(*calls), 600, 2))
    assert "was killed by signal 9" in outcomes.pop(0).reason
    assert isinstance(outcomes.pop(2), Failure)
    assert outcomes == {1: 2, 3: 3}


def test_a_task_whose_worker_died_is_given_to_another():
    outcomes = in_workers(tasks((os.getpid,), (os.getpid,)), 600, 1)
    _, first = next(outcomes)
    os.kill(first, signal.SIGKILL)
    [(_, second)] = outcomes
    assert isinstance(second, int)
    assert second != first


def test_workers_use_one_thread_each_and_end_with_the_run():
    calls = [(os.getenv, "OPENBLAS_NUM_THREADS")] * 3
    before = set(psutil.Process().children())
    outcomes = in_workers(tasks(*calls), 600, 2)
    assert next(outcomes)[1] == "1"
    started = set(psutil.Process().children()) - before
    outcomes.close()
    assert [worker.is_running() for worker in started] == [False, False]


@given(st.lists(st.integers(0, 1000), min_size=1), st.integers(1, 8))
def test_batches_hold_every_task_and_differ_by_at_most_one(efforts, count):
    batches = balanced([Task(id, print, (), effort) for id, effort in enumerate(efforts)], count)
    assert sorted(task.id for batch in batches for task in batch) == list(range(len(efforts)))
    loads = [sum(task.effort for task in batch) for batch in batches]
    assert all(batches)
    assert max(loads) - min(loads) <= max(efforts)
