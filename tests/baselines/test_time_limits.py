"""A clock that the test moves shows what a search does between two looks at it."""

import tracemalloc
from types import SimpleNamespace

import pytest

import asrs_gym
from asrs_baselines import GA, iwoa, pso, sampling, search, woa
from asrs_gym import Stop, solve
from asrs_gym.batch import budget


@pytest.fixture(scope="module")
def largest():
    return asrs_gym.random_instance(5000, 0)


@pytest.fixture
def slow(monkeypatch):
    """Make a function take a second, in a world where nothing else takes time."""
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(budget, "time", clock)

    def slow(owner, name):
        function = getattr(owner, name)

        def slowed(*arguments):
            clock.now += 1
            return function(*arguments)

        monkeypatch.setattr(owner, name, slowed)

    return slow


@pytest.mark.parametrize(
    ("solver", "owner", "name"),
    [
        ("ga", GA, "_breed"),
        ("pso", pso, "fly"),
        ("woa", woa, "swim"),
        ("iwoa", iwoa, "move_whales"),
        ("iwoa-dp", iwoa, "move_whales"),
        ("random-dp", sampling, "random_orders"),
    ],
)
def test_no_population_is_begun_that_would_overrun(paper, slow, solver, owner, name):
    slow(owner, name)
    assert solve(paper, solver, stop=Stop(seconds=3.5)).runtime == 3


def test_the_dp_stops_within_an_iteration(largest, slow):
    slow(search, "forward_dp")
    result = solve(largest, "iwoa-dp", stop=Stop(seconds=2))
    assert (result.runtime, result.history[-1].evaluations) == (2, 2)


@pytest.mark.parametrize("solver", ["random", "ga", "swap"])
def test_a_search_does_not_price_all_pairs_before_it_starts(largest, solver):
    solve(asrs_gym.random_instance(2, 0), solver, stop=Stop(iterations=1))  # compiles
    tracemalloc.start()
    solve(largest, solver, stop=Stop(evaluations=1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6  # the table of all pairs has 200 MB
