from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from tour_cases import COUNTS, MACHINES, batch, optimum, tour_costs

from asrs_baselines.tour_search import TourSearch, farthest_first
from asrs_baselines.tour_search.anneal import anneal, new_state
from asrs_baselines.tour_search.assignment import assign
from asrs_baselines.tour_search.best import merge, new_best
from asrs_baselines.tour_search.block import new_block, price_pieces
from asrs_gym import Stop, Warehouse, batch_bound, random_instance, solve
from asrs_gym.toolkit import tour_tariff


@pytest.mark.parametrize("machine", MACHINES)
@pytest.mark.parametrize("shuttles", [1, 2, 3, 4])
def test_small_batches_reach_the_optimum(shuttles, machine):
    for counts in COUNTS:
        instance = batch(counts, shuttles, machine)
        result = solve(instance, TourSearch(), stop=Stop(iterations=100))
        assert result.cost == pytest.approx(optimum(instance), rel=1e-9)
        assert result.history[-1].cost == pytest.approx(result.cost, rel=1e-9)


@pytest.mark.parametrize("shuttles", [1, 2])
def test_a_larger_batch_ends_near_its_bound(shuttles):
    instance = random_instance(40, 0, warehouse=Warehouse(shuttles=shuttles))
    result, bound = solve(instance, TourSearch()), batch_bound(instance)
    assert result.history[0].cost > 1.02 * bound
    assert result.cost < 1.004 * bound


def test_a_seed_repeats_and_limits_are_kept():
    instance = batch((30, 21), 3, "physical")
    runs = [solve(instance, TourSearch(), seed=s, stop=Stop(evaluations=250)) for s in (1, 1, 2)]
    assert runs[0].tours == runs[1].tours != runs[2].tours
    assert runs[0].history[-1].evaluations == 250
    assert len(solve(instance, TourSearch(), stop=Stop(iterations=3)).history) == 4


def test_the_largest_batch_is_improved():
    instance = random_instance(5000, 0, warehouse=Warehouse(shuttles=4))
    history = solve(instance, TourSearch(), stop=Stop(iterations=2)).history
    assert all(before.cost > after.cost for before, after in pairwise(history))


@pytest.mark.parametrize("machine", MACHINES)
@pytest.mark.parametrize(("counts", "shuttles"), [((9, 9), 2), ((11, 3), 3), ((7, 13), 4)])
def test_a_block_is_priced_as_by_trying_every_place(counts, shuttles, machine):
    instance = batch(counts, shuttles, machine)
    tariff = tour_tariff(instance)
    state = new_state(tariff, farthest_first(tariff), np.random.default_rng(0))
    block = new_block(tariff, 3)
    for _ in range(6):
        anneal(tariff, state, block, state.costs.max(), 10)  # hot, so that tours are partial
        price_pieces(tariff, block, 3, 2)
        for row, column in np.ndindex(3, 3):
            rest = tariff.stops(block.remainders[row, : block.kept[row]])
            piece = tariff.stops(block.pieces[column, : block.moved[column]])
            ways = [
                [*rest[:gap], *piece[::direction], *rest[gap:]]
                for gap in range(len(rest) + 1)
                for direction in (1, -1)
            ]
            assert block.costs[row, column] == pytest.approx(tour_costs(instance, ways).min())
    for rows, costs in ((state.tours, state.costs), (state.best.tours, state.best.costs)):
        assert sorted(rows[rows >= 0]) == list(range(sum(counts)))
        travel = tour_costs(instance, [tariff.stops(row) for row in rows]).sum()
        assert costs.sum() == pytest.approx(travel)


def test_the_assignment_agrees_with_scipy():
    rng = np.random.default_rng(0)
    for size in [1, 2, 3, 5, 8] * 20:
        cost = rng.integers(-3, 4, (8, 8)).astype(float)
        cost[(rng.random((8, 8)) < 0.4) & ~np.eye(8, dtype=bool)] = np.inf
        wholes = np.empty((4, 8), np.int64)
        assign(cost, size, np.empty((2, 8)), wholes)
        assert sorted(wholes[0, :size]) == list(range(size))
        least = cost[linear_sum_assignment(cost[:size, :size])].sum()
        assert cost[wholes[0, :size], range(size)].sum() == least


def test_the_best_takes_only_the_parts_that_are_cheaper():
    best = new_best(np.array([[0, 1], [2, 3], [4, 5], [6, 7]]), np.array([5.0, 5, 5, 5]))
    other = np.array([[3, 0], [1, -1], [2, -1], [4, 7], [6, 5]])
    merge(best, other, np.array([6.0, 1, 2, 1, 10]))
    assert best.tours.tolist() == [[1, -1], [2, -1], [3, 0], [4, 5], [6, 7]]
    assert best.costs.sum() == 19
