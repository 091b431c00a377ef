"""The methods with several shuttles, against brute force and plain twins."""

import itertools
from functools import cache

import numpy as np
import pytest

from asrs_baselines.dp import forward_dp
from asrs_baselines.tour_dp import tour_dp
from asrs_baselines.tours import EMPTY, nodes_of, places, sequence_stops
from asrs_gym import (
    InputError,
    Instance,
    Request,
    Schedule,
    ScheduleError,
    Stop,
    Warehouse,
    random_instance,
    realistic_warehouse,
    solve,
)
from asrs_gym.toolkit import tariffs, tour_tariff

SEARCHES = ["random", "ga", "pso", "woa", "iwoa", "iwoa-dp", "random-dp", "swap"]
APART = {"input_station": (0, 4), "output_station": (41, 9)}


def batch(storages, retrievals, shuttles, seed=0, **stations):
    """Loads of any mass in lanes that all differ, so that no two tours cost the same."""
    rng = np.random.default_rng(seed)
    lanes = rng.choice(40 * 30, storages + retrievals, replace=False).tolist()
    requests = [
        Request(column=1 + lane // 30, tier=1 + lane % 30, mass=rng.uniform(50, 1500))
        for lane in lanes
    ]
    warehouse = realistic_warehouse(shuttles=shuttles, **stations)
    return Instance(requests[:storages], requests[storages:], warehouse)


def fits(tariff, nodes):
    changes = [-1 if node < tariff.storages else 1 for node in nodes]
    return max(itertools.accumulate(changes, initial=changes.count(-1))) <= tariff.shuttles


@pytest.mark.parametrize("stations", [{}, APART])
@pytest.mark.parametrize(
    ("shuttles", "counts"), [(2, (2, 2)), (2, (1, 2)), (3, (3, 2)), (3, (3, 0)), (4, (1, 4))]
)
def test_stops_come_in_the_cheapest_sequence(shuttles, counts, stations):
    instance = batch(*counts, shuttles, **stations)
    tariff, costs = tour_tariff(instance), []
    for nodes in itertools.permutations(range(sum(counts))):
        try:
            costs.append(Schedule(instance, [tariff.stops(nodes)]).cost)
        except ScheduleError:
            assert not fits(tariff, nodes)
    rows = nodes_of(tariff, np.tile(np.arange(shuttles), (2, 1)))
    (travel, nothing), (nodes, _) = sequence_stops(tariff, np.vstack([rows, 0 * rows + EMPTY]))
    assert tariff.fixed + travel == pytest.approx(min(costs), rel=1e-12)
    assert Schedule(instance, [tariff.stops(nodes)]).cost == pytest.approx(min(costs), rel=1e-12)
    assert nothing == 0


def plain_tour_dp(order, tariff):
    """A path is its cost, its order of each side, and the stops of its last tour."""
    shuttles, counts = tariff.shuttles, (tariff.storages, len(tariff.kg) - tariff.storages)
    travel = cache(lambda stops: tariff.tour(stops) if stops else 0.0)

    def extended(path, side, request):
        cost, orders, stops = path
        orders = [[*its, request] if k == side else its for k, its in enumerate(orders)]
        if request >= counts[side]:
            return cost, orders, stops
        node = request + side * tariff.storages
        way = (node, -1) if side else (-2, node)
        out, back = tariff.leg(*way, 0), tariff.leg(*way[::-1], 0)
        share = tariff.leg(*way, tariff.kg[node]) - out + (out + back) / (2 * shuttles)
        longer = [(*stops[:k], node, *stops[k:]) for k in range(len(stops) + 1)]
        best = min((nodes for nodes in longer if fits(tariff, nodes)), key=travel)
        return cost + travel(best) - travel(stops) - share, orders, best

    paths = [(0.0, [[], []], ())]
    for _ in range(len(order) // shuttles):
        ranked = [
            extended((cost, orders, ()), 0, next(i for i in order if i not in orders[0]))
            for cost, orders, _ in sorted(paths, key=lambda path: path[0])
        ]
        for side in [0] * (shuttles - 1) + [1] * shuttles:
            free = {j: [p for p in ranked if j not in p[1][side]] for j in range(len(order))}
            paths = [extended(choices[0], side, j) for j, choices in free.items() if choices]
            ranked = sorted(paths, key=lambda path: path[0])
    return ranked[0][1]


def requests_by_tour(tariff, schedule):
    return np.sort(nodes_of(tariff, np.array(schedule))).tolist()


@pytest.mark.parametrize("stations", [{}, APART])
@pytest.mark.parametrize(
    ("shuttles", "counts"), [(2, (12, 12)), (2, (9, 4)), (3, (5, 10)), (4, (12, 11)), (2, (0, 3))]
)
def test_the_dp(shuttles, counts, stations):
    instance, rng = batch(*counts, shuttles, **stations), np.random.default_rng(0)
    tariff = tour_tariff(instance)
    orders = np.array([[rng.permutation(places(instance))] for _ in range(3)])
    for (order,), schedule in zip(orders, tour_dp(orders, tariff), strict=True):
        expected = plain_tour_dp(order.tolist(), tariff)
        assert requests_by_tour(tariff, schedule) == requests_by_tour(tariff, expected)


def test_with_one_shuttle_it_is_the_papers_dp():
    # Whole seconds and a cost of 1 for each, so that rounding breaks no tie.
    energy = type(Warehouse().energy_model)(1, 1, 1)
    warehouse = Warehouse(bin_width_m=4, bin_height_m=3, speed_up_mps=1, energy=energy)
    instance, rng = random_instance(30, 0, warehouse=warehouse), np.random.default_rng(0)
    orders = np.array([[rng.permutation(30)] for _ in range(20)])
    expected = forward_dp(orders, tariffs(instance).cost)
    assert np.array_equal(tour_dp(orders, tour_tariff(instance)), expected)


def test_the_rules_by_hand():
    def members(solver):
        tours = solve(instance, solver).tours
        return [" ".join(sorted(f"{side[0]}{k}" for side, k in tour)) for tour in tours]

    storages, retrievals = (
        [Request(column=1, tier=tier) for tier in tiers] for tiers in ([2, 20, 5, 28], [25, 9, 21])
    )
    instance = Instance(storages, retrievals, Warehouse(shuttles=2))
    assert members("fcfs") == ["r0 r1 s0 s1", "r2 s2 s3"]
    assert members("nearest") == ["r1 r2 s0 s2", "r0 s1 s3"]  # tiers 2, 5, 9 and 21
    assert members("greedy") == ["r0 r2 s1 s3", "r1 s0 s2"]  # tiers 20, 21, 25 and 28


@pytest.mark.parametrize("solver", SEARCHES)
def test_a_search_improves_and_repeats(solver):
    instance, stop = batch(16, 16, 2), Stop(iterations=100)
    result = solve(instance, solver, seed=3, stop=stop)
    costs = [point.cost for point in result.history]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == pytest.approx(result.cost, rel=1e-12)
    best_known = min(solve(instance, "swap", seed=seed).cost for seed in range(5))
    left = 0.9 if solver in ("random", "woa") else 0.6  # the share of the first gap
    assert costs[-1] < costs[0]
    assert costs[-1] - best_known < left * (costs[0] - best_known)
    assert solve(instance, solver, seed=3, stop=stop).tours == result.tours
    assert solve(instance, solver, stop=Stop(evaluations=20)).history[-1].evaluations == 20


@pytest.mark.parametrize("shuttles", [2, 3])
def test_no_swap_improves_the_result_of_swap(shuttles):
    instance = batch(8, 6, shuttles, **APART)
    tariff, result = tour_tariff(instance), solve(instance, "swap")
    tours = [[k + (side == "retrieval") * 8 for side, k in tour] for tour in result.tours]

    def least(nodes):
        return min(tariff.tour(o) for o in itertools.permutations(nodes) if fits(tariff, o))

    for one, other in itertools.combinations(tours, 2):
        for a, b in itertools.product(one, other):
            if (a < 8) == (b < 8):
                after = least({*one, b} - {a}) + least({*other, a} - {b})
                assert after > tariff.tour(one) + tariff.tour(other) - 1e-9


@pytest.mark.parametrize("solver", [*SEARCHES, "fcfs", "nearest", "greedy", "dp"])
@pytest.mark.parametrize("shuttles", [2, 4])
def test_every_method_fills_the_shuttles_in_tiny_and_unequal_batches(solver, shuttles):
    for counts in [(1, 1), (0, 2), (5, 0), (7, 3), (2, 9)]:
        result = solve(batch(*counts, shuttles, **APART), solver, stop=Stop(iterations=2))
        assert len(result.tours) == -(-max(counts) // shuttles)


def test_milp_says_what_to_use():
    with pytest.raises(InputError, match="one shuttle, not 2; use 'tour-search'"):
        solve(batch(2, 2, 2), "milp")
