"""Batches on machines that the paper does not have."""

import itertools

import gymnasium as gym
import pytest

import asrs_gym
from asrs_gym import InputError, Instance, Request, Schedule, Warehouse, random_instance, solve

LOCKED = [(rack, column, 2) for rack in (1, 2, 3) for column in (1, 2, 3)] + [(1, 2, 1)]
SMALL = Warehouse(columns=3, tiers=3, depths=3, locked_lanes=LOCKED)


def test_a_cycle_runs_from_the_input_by_way_of_the_output():
    warehouse = Warehouse(depths=12, input_station=(0, 3), output_station=(41, 3))
    deep = Request(column=20, tier=3, depth=12)
    (cycle,) = Schedule(Instance([deep], [deep], warehouse), [(0, 0)]).cycles
    column_s, fork_s = 1.15 / 4, 2.5 * 2 * 12 * 1.5 / 4
    parts = (cycle.t1, cycle.ts, cycle.t2, cycle.tr, cycle.t3)
    assert parts == pytest.approx((20 * column_s, fork_s, 0, fork_s, (21 + 41) * column_s))


@pytest.mark.parametrize("retrievals", [2, 4, 5])
def test_exact_is_the_optimum_with_stations_apart(retrievals):
    warehouse = asrs_gym.realistic_warehouse(input_station=(41, 20), output_station=(0, 4))
    instance = random_instance(4, 1, n_retrievals=retrievals, warehouse=warehouse)
    orders = itertools.permutations(range(instance.n))
    tours = (Schedule(instance, enumerate(order)).tours for order in orders)
    assert solve(instance).cost == pytest.approx(min(Schedule(instance, t).cost for t in tours))


@pytest.mark.parametrize("lane", [(1, 1, 2), (1, 2, 1), (3, 3, 2)])
def test_a_request_in_a_locked_lane_is_refused(lane):
    request = Request(**dict(zip(("rack", "column", "tier"), lane, strict=True)))
    with pytest.raises(InputError, match=f"retrieval '1': the lane at rack {lane[0]}, .*locked"):
        Instance([Request(rack=4, column=3, tier=3)], [request], SMALL)


@pytest.mark.parametrize("clusters", [0, 40])
def test_draws_reach_every_bin_but_the_locked_ones(clusters):
    instance = random_instance(2000, 0, clusters=clusters, spread=0.5, warehouse=SMALL)
    drawn = {(r.rack, r.column, r.tier, r.depth) for r in instance.storages}
    every = itertools.product((1, 2), *[(1, 2, 3)] * 3)
    assert drawn == {place for place in every if place[:3] not in LOCKED}


def test_nothing_is_drawn_where_every_lane_is_locked():
    closed = Warehouse(columns=1, tiers=1, locked_lanes=[(1, 1, 1), (2, 1, 1)])
    with pytest.raises(InputError, match="locked_lanes holds every lane"):
        random_instance(3, 0, warehouse=closed)


@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
@pytest.mark.parametrize("env_id", ["DoubleDeepASRS-v0", "DoubleDeepASRSShortlist-v0"])
@pytest.mark.parametrize(
    "field",
    [{"shuttles": 2}, {"depths": 3}, {"input_station": (0, 1)}, {"output_station": (41, 0)}],
)
def test_environments_of_pairs_refuse_what_they_cannot_show(make, env_id, field):
    cause = f"with {next(iter(field))} = .*MultiShuttleASRS-v0"
    with pytest.raises(InputError, match=cause):
        make(env_id, warehouse=Warehouse(**field))
    with pytest.raises(InputError, match=cause):
        make(env_id, instance=random_instance(3, 0, warehouse=Warehouse(**field)))


def test_an_environment_of_pairs_draws_as_random_instance_does_among_locked_lanes():
    warehouse = Warehouse(columns=3, tiers=3, locked_lanes=LOCKED, conveyor_places=1)
    env = gym.make("DoubleDeepASRS-v0", warehouse=warehouse)
    env.reset(seed=4)
    assert env.unwrapped.instance == random_instance(50, 4, warehouse=warehouse)
