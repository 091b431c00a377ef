"""The lower bound against hand cases, brute force, and every policy."""

import copy
import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from live.engine.twin import random_demand, random_machine

import asrs_gym
from asrs_gym import (
    Command,
    DemandGenerator,
    Move,
    Pallet,
    PaperEnergy,
    PhysicalEnergy,
    Rules,
    SeasonalGenerator,
    Simulator,
    Warehouse,
    lanes_of,
    lower_bound,
    make_demand,
    realistic_warehouse,
)
from asrs_gym.live.bound.singles import best_spells, shares

# Energy is seconds. Lanes are 10 s and 20 s from the I/O station, and the fork takes 0.75 s.
TWO_COLUMNS = Warehouse(columns=2, tiers=1, depths=1, bin_width_m=40, energy=PaperEnergy(1, 1, 1))
CRANES = [
    Warehouse(),
    realistic_warehouse(),
    Warehouse(energy=PaperEnergy(), positioning_seconds=2, handover_seconds=3),
    Warehouse(energy=PhysicalEnergy(slow_spare_axis=True, fork_power_kw=0.1), bin_width_m=6),
]


def run(demand, warehouse, policy="wait-and-pair", due=600, start=0.0, rotation="fifo"):
    rules, rng = Rules(rotation=rotation, due_seconds=due), np.random.default_rng(0)
    simulator = Simulator(lanes_of(warehouse), demand, rng, rules, measured_from=start)
    simulator.run_policy(asrs_gym.as_policy(policy), rng)
    return simulator.outcome()


def test_lone_requests_pay_their_empty_travel_and_the_third_pallet_the_dear_lane():
    times = [0, 1000, 2000, 10_000, 11_000, 12_000]
    outcome = run(make_demand(times, [True] * 3 + [False] * 3, list("ABCABC")), TWO_COLUMNS)
    by_hand = 2 * (20.75 + 20.75 + 40.75)
    assert 0.97 * by_hand < lower_bound(outcome) <= by_hand + 1e-9


def test_stock_is_fetched_from_where_it_stands():
    stock = [Pallet(sku="A", position=(1, 2, 1, 1))]
    outcome = run(make_demand([0], [False], ["A"], stock), TWO_COLUMNS)
    assert lower_bound(outcome) == pytest.approx(40.75, rel=0.01)


def test_where_no_bound_holds():
    demand = make_demand([0, 50], [True, False], ["A", "A"])
    assert lower_bound(run(demand, TWO_COLUMNS, rotation="loose")) is None
    # Lowering 50 tonnes gives back more than the empty carriage takes to climb again.
    heavy = Warehouse(columns=2, tiers=3, energy=PhysicalEnergy(load_mass_kg=50_000))
    assert lower_bound(run(demand, heavy)) is None
    unfinished = Simulator(
        lanes_of(TWO_COLUMNS), demand, np.random.default_rng(0), Rules(rotation="fifo")
    )
    assert lower_bound(unfinished.outcome()) is None


def test_no_bound_holds_for_moves_shuttles_height_classes_or_batches():
    demand = make_demand([0, 5000], [True, False], ["A", "A"], height=[1, 1])
    dwelling = iter([Move("take", "input"), Move("put", 0), Move("wait"), Move("take", 0, None, 0)])
    dwells = run(demand, TWO_COLUMNS, lambda aisle, rng: next(dwelling, Move("put", "output")))
    commands = run(demand, TWO_COLUMNS, "closest-open")
    # Waiting at the lane spares both empty trips, which no commands can do.
    assert dwells.totals().energy == 21.5 < lower_bound(commands) <= 41.5 + 1e-9
    assert lower_bound(dwells) is None
    assert lower_bound(run(demand, TWO_COLUMNS, "closest-open", rotation="batch")) is None
    for changes in ({"shuttles": 2}, {"tiers": 2, "tier_clearance_m": [1, 2]}):
        assert lower_bound(run(demand, replace(TWO_COLUMNS, **changes), "closest-open")) is None


def test_a_pallet_pays_for_the_way_round_both_stations_and_cannot_use_a_locked_lane():
    lone = make_demand(np.arange(20) * 1000, [True, False] * 10, ["A"] * 20)
    locked = replace(TWO_COLUMNS, depths=3, locked_lanes=[(1, 1, 1), (2, 1, 1)])
    # The cheapest position is the front of the second column, which is visited twice for a pallet.
    assert 0.95 < lower_bound(run(lone, locked, "closest-open")) / (10 * 2 * 40.75) <= 1 + 1e-9
    # With the output at the far end, a pallet takes 30 s to go through, and the crane 30 s back.
    through = run(lone, replace(TWO_COLUMNS, output_station=(3, 0)), "closest-open")
    assert 10 * 61.5 - 30 - 1e-9 <= lower_bound(through) <= through.totals().energy


def every_run(simulator):
    if not simulator.unserved:
        yield simulator.outcome()
        return
    aisle = simulator.aisle
    lanes = [None, *(aisle.open_lanes.tolist() if aisle.can_store else [])]
    for command in itertools.product(lanes, [None, *range(len(aisle.window))]):
        if command != (None, None) or aisle.can_wait:
            twin = copy.deepcopy(simulator, {id(simulator.demand): simulator.demand})
            twin.run(Command(*command))
            yield from every_run(twin)


MACHINES = [
    {"output_station": (2, 2)},
    {"input_station": (0, 2), "depths": 3, "locked_lanes": [(2, 1, 1)]},
    {"input_station": (2, 1), "output_station": (0, 2), "conveyor_places": 1},
]


@pytest.mark.parametrize(("seed", "machine"), [*enumerate([{}] * 6), *enumerate(MACHINES, start=2)])
def test_no_sequence_of_commands_beats_it_in_a_tiny_aisle(seed, machine):
    rng = np.random.default_rng(seed)
    warehouse = replace(CRANES[seed % 4], columns=1, tiers=2, bin_height_m=9, **machine)
    kinds = rng.permutation([True, True, False, False])
    skus = np.where(kinds, rng.choice(list("AB"), 4), list("AB" * 2))
    stock = {"A": 2, "B": 3}
    demand = make_demand(
        np.sort(rng.integers(150, size=4)), kinds, skus, stock, mass=rng.uniform(300, 900, 4)
    )
    demand = demand.select(np.arange(4) < 3) if machine else demand  # which is much quicker
    rules, start = Rules(rotation="fifo", due_seconds=50), demand.time[1] * (seed > 3)
    first = Simulator(lanes_of(warehouse), demand, rng, rules, measured_from=start)
    runs = sorted(every_run(first), key=lambda outcome: outcome.totals().energy)
    assert len(runs) > 20
    for outcome in runs[:30] + runs[30::10]:
        assert lower_bound(outcome) <= outcome.totals().energy * (1 + 1e-9)
    assert start or lower_bound(runs[0]) > (0.2 if machine else 0.6) * runs[0].totals().energy


@settings(max_examples=12)
@given(
    seed=st.integers(0, 10**6),
    crane=st.sampled_from(CRANES),
    kind=st.sampled_from([DemandGenerator, SeasonalGenerator]),
    depths=st.sampled_from([1, 2, 2]),
    fill=st.sampled_from([0.3, 0.85, 1.0]),
    load=st.sampled_from([0.05, 0.6, 1.5]),
    due=st.sampled_from([60, 3600]),
    measured=st.sampled_from([0, 0.4]),
)
def test_no_policy_beats_it_in_random_aisles(seed, crane, kind, depths, fill, load, due, measured):
    rng, warehouse = np.random.default_rng(seed), replace(crane, columns=5, tiers=4, depths=depths)
    demand = kind(fill=fill, skus=7, load=load, turnovers=4).draw(rng, warehouse)
    if seed % 2:
        demand = replace(demand, mass=rng.uniform(100, 1200, len(demand)))
    start = measured and demand.time_after(measured)
    for policy in ("fcfs-random", "closest-open", "nearest", "wait-and-pair", "tuned", "hindsight"):
        outcome = run(demand, warehouse, policy, due, start)
        assert 0.2 * outcome.totals().energy < lower_bound(outcome) <= outcome.totals().energy


@pytest.mark.parametrize("seed", range(8))
def test_no_policy_beats_it_with_any_depth_stations_and_locks(seed):
    rng = np.random.default_rng(seed)
    machine = replace(random_machine(rng), shuttles=1, tier_clearance_m=None)
    machine = replace(machine, energy=CRANES[seed % 4].energy)
    demand = random_demand(rng, machine, requests=150)
    for policy in ("closest-open", "nearest"):
        outcome = run(demand, machine, policy, 300, demand.time_after(0.3) * (seed % 3 == 0))
        assert lower_bound(outcome) <= outcome.totals().energy


def test_it_is_near_the_policy_with_hindsight():
    simulator = asrs_gym.SCENARIOS["small"].start_test(0)
    simulator.run_policy(asrs_gym.as_policy("hindsight"), None)
    outcome = simulator.outcome()
    assert 0.85 < lower_bound(outcome) / outcome.totals().energy < 1


@given(st.lists(st.tuples(st.integers(0, 20), st.booleans()), min_size=1, max_size=9))
def test_the_spells_count_the_retrievals_that_no_matching_can_pair(requests):
    from scipy.optimize import linear_sum_assignment

    arrival, stores = (np.array(own) for own in zip(*sorted(requests), strict=True))
    arrival = arrival.astype(float)
    spells = best_spells(arrival, arrival + 3, stores, np.ones(len(arrival)))
    marked = shares(spells, arrival, arrival + 3, stores)
    can_pair = np.abs(arrival[stores, None] - arrival[~stores]) <= 3
    assert not (can_pair & ~marked[stores, None] & marked[~stores]).any()
    paired = can_pair[linear_sum_assignment(can_pair, maximize=True)].sum()
    assert marked[~stores].sum() - marked[stores].sum() == (~stores).sum() - paired
