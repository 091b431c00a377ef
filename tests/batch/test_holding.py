"""Waits in a batch, and the cheapest pairing that limits them."""

import itertools
from collections import Counter

import numpy as np
import pytest

from asrs_gym import Instance, Request, Warehouse, solve, solve_with_max_hold, waits_of
from asrs_gym.model.physics import PhysicalEnergy

WAREHOUSE = Warehouse(energy=PhysicalEnergy())


def requests(rng, count):
    values = rng.integers([1, 1, 1, 0], [5, 41, 31, 1000], (count, 4)).tolist()
    return [Request(rack=r, column=c, tier=t, release=at) for r, c, t, at in values]


def cheapest(storages, retrievals, hold):
    """Try every partner, and none, for the first storage."""

    def price(*sides):
        return solve(Instance(*sides, WAREHOUSE), "fcfs").cost

    if not storages:
        return sum(price([], [own]) for own in retrievals)
    first, *rest = storages
    costs = [price([first], []) + cheapest(rest, retrievals, hold)]
    for k, own in enumerate(retrievals):
        if own.crane == first.crane and abs(own.release - first.release) <= hold:
            others = retrievals[:k] + retrievals[k + 1 :]
            costs.append(price([first], [own]) + cheapest(rest, others, hold))
    return min(costs)


@pytest.mark.parametrize(("seed", "hold"), list(itertools.product(range(4), (0, 250, 1000))))
def test_it_is_the_cheapest_schedule_within_the_hold(seed, hold):
    rng = np.random.default_rng(seed)
    storages, retrievals = requests(rng, 4), requests(rng, 2 + seed)
    instance = Instance(storages, retrievals, WAREHOUSE)
    result = solve_with_max_hold(instance, hold)
    assert result.cost == pytest.approx(cheapest(storages, retrievals, hold))
    for side, given in zip(("storage", "retrieval"), instance.sides, strict=True):
        assert Counter(filter(None, (getattr(c, side) for c in result.cycles))) == Counter(given)
    duals = [c for c in result.cycles if c.storage and c.retrieval]
    assert all(abs(c.storage.release - c.retrieval.release) <= hold for c in duals)


def test_the_command_shows_the_waits_beside_the_saving(asrs, write):
    file = write("type,rack,column,tier,depth,release\nin,1,9,9,1,0\nout,1,9,9,1,1200\n")
    free, held = (asrs("solve", file, "--json", *more).json for more in ([], ["--max-hold", 19]))
    assert (free["mean_wait_seconds"], free["max_wait_seconds"], len(free["cycles"])) == (
        600,
        1200,
        1,
    )
    assert (held["max_wait_seconds"], len(held["cycles"])) == (0, 2)
    assert asrs("solve", file).out.split()[-4:] == ["fcfs", "10.0", "20.0", "20.0"]
    assert "leave out --solver" in asrs("solve", file, "--max-hold", 5, "--solver", "ga").err


@pytest.mark.parametrize("hold", [0, 100, 400, 1000])
def test_tours_keep_the_hold_and_beat_the_best_pairs(hold):
    rng = np.random.default_rng(0)
    sides = requests(rng, 24), requests(rng, 20)
    instance = Instance(*sides, Warehouse(energy=PhysicalEnergy(), shuttles=3))
    result = solve_with_max_hold(instance, hold, "swap")
    spans = [np.ptp([stop.request.release for stop in trip.stops]) for trip in result.trips]
    assert waits_of(result).max_hold_seconds == max(spans) <= hold
    pairs = solve_with_max_hold(Instance(*sides, WAREHOUSE), hold)
    assert result.cost < pairs.cost * (0.97 if hold else 1 + 1e-12)
    if hold == 1000:  # all arrivals lie within it
        free = [solve(batch, "swap").cost for batch in instance.by_crane().values()]
        assert result.cost == pytest.approx(sum(free))


def test_a_request_is_held_until_the_last_of_its_tour_arrives():
    storages = [Request(column=9, tier=9, release=at) for at in (0, 30, 1000, 1090)]
    instance = Instance(storages, [], Warehouse(shuttles=4))
    assert waits_of(solve(instance, "fcfs")) == ((1090 + 1060 + 90) / 4, 1090, 1090)
    held = solve_with_max_hold(instance, 90, "fcfs")
    assert [sorted(k for _, k in tour) for tour in held.tours] == [[0, 1], [2, 3]]
    assert waits_of(held) == (30, 90, 90)
