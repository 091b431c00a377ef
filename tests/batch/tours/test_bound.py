from itertools import permutations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from tour_cases import COUNTS, MACHINES, all_stops, batch, cost_of, handling, optimum, tour_costs

from asrs_gym import InputError, Instance, PhysicalEnergy, Request, Warehouse, random_instance
from asrs_gym.batch.tours.bound import tour_bound
from asrs_gym.batch.tours.bound.interior_point import central_solution
from asrs_gym.batch.tours.bound.network import network_of
from asrs_gym.batch.tours.bound.optimum import optimal_tours
from asrs_gym.batch.tours.bound.pricing import price
from asrs_gym.batch.tours.bound.relaxation import relax
from asrs_gym.batch.tours.tariff import tour_tariff


class Quadratic(PhysicalEnergy):
    def move(self, warehouse, along_m, up_m, load_kg):
        return super().move(warehouse, along_m, up_m, load_kg**2 / 700)


def every_tour(instance):
    """The nodes of each tour that the crane can run, and its travel."""
    stops = all_stops(instance)
    sizes = range(1, 2 * instance.warehouse.shuttles + 1)
    tours = [tour for size in sizes for tour in permutations(range(len(stops)), size)]
    costs = tour_costs(instance, [[stops[node] for node in tour] for tour in tours])
    visits = np.zeros((len(tours), len(stops)))
    for k, tour in enumerate(tours):
        visits[k, list(tour)] = 1
    return visits[np.isfinite(costs)], costs[np.isfinite(costs)]


@pytest.mark.parametrize(("number", "machine"), list(enumerate(MACHINES)))
@pytest.mark.parametrize("shuttles", [1, 2, 3, 4])
def test_the_bound_and_the_optimum_against_brute_force(shuttles, number, machine):
    for counts in COUNTS[(shuttles + number) % 2 :: 2]:
        instance = batch(counts, shuttles, machine)
        best = optimum(instance)
        assert best - 0.1 * abs(best) < tour_bound(instance) <= best
        assert cost_of(instance, optimal_tours(instance)) == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("machine", ["paper", "recovering"])
def test_a_batch_of_several_tours_against_highs(machine):
    instance = batch((7, 5), 2, machine)
    visits, costs = every_tour(instance)
    unit, fixed = costs.mean(), handling(instance)
    relaxed = linprog(costs / unit, A_eq=visits.T, b_eq=np.ones(12)).fun * unit + fixed
    sets, index = np.unique(visits, axis=0, return_inverse=True)
    cheapest = np.full(len(sets), np.inf)
    np.minimum.at(cheapest, index.ravel(), costs / unit)
    once = LinearConstraint(sets.T, 1, 1)
    whole = milp(cheapest, integrality=1, bounds=Bounds(0, 1), constraints=once)
    best = whole.fun * unit + fixed
    assert relaxed * 1.001 < tour_bound(instance) <= best  # the cuts lift it above the plain LP
    assert cost_of(instance, optimal_tours(instance)) == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("work_each", [1, 40, 10**6])
@pytest.mark.parametrize(("counts", "shuttles"), [((4, 4), 2), ((4, 2), 4), ((3, 3), 3)])
def test_pricing_leaves_no_negative_tour_even_if_cut_short(counts, shuttles, work_each):
    instance, rng = batch(counts, shuttles, "recovering"), np.random.default_rng(work_each)
    net, (visits, costs) = network_of(tour_tariff(instance)), every_tour(instance)
    for _ in range(10):
        cuts = rng.random((3, sum(counts))) < 0.5
        asked = rng.uniform(0, 0.7, sum(counts) + 3)
        priced = price(net, asked, cuts, work_each)
        columns = np.hstack([visits, visits @ cuts.T > 0])
        assert (costs / net.scale - columns @ asked).min() < 0
        assert (costs / net.scale - columns @ priced.duals).min() > -1e-12


def test_every_round_gives_a_true_bound():
    instance = batch((4, 2), 2, "physical")
    tariff = tour_tariff(instance)
    net = network_of(tariff)
    bounds = [tariff.fixed + net.scale * relax(net, rounds=k).bound for k in (1, 2, 4, 30)]
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] <= optimum(instance) * (1 + 1e-12)


def test_the_interior_point_agrees_with_highs():
    rng = np.random.default_rng(0)
    matrix = np.hstack([np.eye(8), rng.random((8, 40)) < 0.3])
    matrix = np.vstack([matrix, matrix[0]])  # a dependent row
    cost, demand = rng.uniform(0.5, 1.5, 48), np.ones(9)
    x, duals = central_solution(sparse.csc_array(matrix), cost, demand, np.zeros(9), 1e-9)
    least = linprog(cost, A_eq=matrix, b_eq=demand).fun
    assert (cost @ x, demand @ duals) == pytest.approx((least, least))


@pytest.mark.parametrize("shuttles", [2, 3, 4])
def test_requests_in_one_bin_need_whole_tours(shuttles):
    requests = [Request(column=3, tier=9)] * 7
    instance = Instance(requests, requests, Warehouse(shuttles=shuttles))
    round_trip = tour_costs(instance, [[("storage", 0)]])[0]
    best = handling(instance) + -(-7 // shuttles) * round_trip
    assert tour_bound(instance) == pytest.approx(best, rel=1e-3)
    assert cost_of(instance, optimal_tours(instance)) == pytest.approx(best)


def test_a_tour_may_begin_with_a_retrieval_while_a_storage_is_aboard():
    instance = batch((1, 5), 4, "apart")
    assert tour_bound(instance) <= optimum(instance)


def test_tours_that_recover_more_than_they_draw():
    instance = batch((11, 11), 4, "recovering", 11, clusters=1, spread=0.02)
    best = cost_of(instance, optimal_tours(instance))
    assert best - 0.05 * abs(best) < tour_bound(instance) <= best


def test_the_bound_repeats():
    instance = random_instance(20, 1, warehouse=Warehouse(shuttles=3))
    assert tour_bound(instance) == tour_bound(instance)


def test_what_cannot_be_proven_is_declined():
    curved = random_instance(3, 0, warehouse=Warehouse(shuttles=2, energy=Quadratic()))
    large = random_instance(301, 0, warehouse=Warehouse(shuttles=2))
    assert tour_bound(curved) is tour_bound(large) is None
    with pytest.raises(InputError, match="linear in the mass"):
        optimal_tours(curved)
    with pytest.raises(InputError, match="2 shuttles, not 301"):
        optimal_tours(large)
