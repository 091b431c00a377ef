"""Sharing out jobs among threads."""

import threading

import numpy as np
import pytest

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
