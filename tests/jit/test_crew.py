"""Sharing out jobs among threads."""

import os
import threading

import numpy as np
import pytest
from envs.cases import Case
from helpers import python

from asrs_gym.jit import kernel
from asrs_gym.jit.crew import NO_JOB, Crew, end_shift, next_job


@kernel
def count_visits(shift, visits):
    job = next_job(shift, NO_JOB)
    while job != NO_JOB:
        visits[job] += 1
        job = next_job(shift, job)
    return end_shift(shift)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_each_job_is_done_once_before_the_call_returns(threads):
    crew = Crew(threads)
    for jobs in [0, 1, 3, 20_000] * 25:
        visits = np.zeros(jobs, np.int64)
        crew.run(count_visits, jobs, threads, visits)
        assert (visits == 1).all()
    crew.close()


def test_a_helper_that_comes_too_late_is_not_waited_for_and_does_nothing():
    crew, visits, over = Crew(2), np.zeros(10, np.int64), threading.Event()

    def late(shift, visits):
        assert not shift.thread or over.wait(60)
        return count_visits(shift, visits)

    crew.run(late, 10, 2, visits)
    done = visits.copy()
    over.set()
    crew.close()
    assert (done == 1).all() and (visits == 1).all()


def test_a_crew_that_is_dropped_leaves_no_threads():
    before = set(threading.enumerate())
    crew = Crew(3)
    helpers = set(threading.enumerate()) - before
    del crew
    for helper in helpers:
        helper.join(60)
    assert [helper.is_alive() for helper in helpers] == [False, False]


def test_the_caller_works_alone_where_no_thread_may_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    Crew(4).run(count_visits, 100, 4, visits := np.zeros(100, np.int64))
    assert (visits == 1).all()


def test_the_live_vector_environment_steps_after_the_main_thread_has_ended():
    code = """
import threading
import gymnasium as gym, numpy as np, asrs_gym

def start(threads):
    demand = asrs_gym.DemandGenerator(skus=6, turnovers=0.2)
    rack = asrs_gym.Warehouse(columns=5, tiers=3)
    envs = gym.make_vec("DoubleDeepASRSLive-v1", 32, demand=demand, warehouse=rack, threads=threads)
    envs.reset(seed=0)
    return envs

def train(envs):
    threading.main_thread().join()
    made = envs, start(2), start(None), start(1)
    first, *others = [envs.step(np.zeros(32, int))[1] for envs in made]
    print(all((first == other).all() for other in others))

threading.Thread(target=train, args=[start(2)]).start()
"""
    assert python(code).split() == ["True"]


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="only Linux sets an affinity")
def test_the_live_vector_environment_takes_only_the_cores_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        envs = Case("DoubleDeepASRSLive-v1").make_vec(64, "NextStep")
        before = set(threading.enumerate())
        envs.reset(seed=0)
        envs.step(np.zeros(64, int))
        assert set(threading.enumerate()) <= before
    finally:
        os.sched_setaffinity(0, allowed)
