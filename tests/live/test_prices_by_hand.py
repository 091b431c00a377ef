"""Rents, the prices of lanes and an aisle's usual costs, in racks where energy is seconds."""

from dataclasses import replace

import numpy as np
import pytest
from live.plain import TINY, script, start

import asrs_gym
from asrs_gym import lanes_of, rents_of
from asrs_gym.compiled import LaneTerms, price_lanes

# The 16 positions of column 1 take 20 s there and back, and the 16 of column 2 take 40 s.
RACK = replace(TINY, tiers=4)
# In each round of 8 requests, 3 of the 12 A and 1 of the 6 B are replaced.
ROUND, ROUNDS = "-A +A -A +A -A +A -B +B ", 50
STAY = {"A": 4 * 8 - 1, "B": 6 * 8 - 1}
PLAIN = LaneTerms(1.0, 1.0, *[0.0] * 11, grace=1.0)  # the round trip and the rent alone


def steady_demand(never_asked_for=0):
    stock = {"A": 12, "B": 6, "Z": never_asked_for}
    return script(ROUND * ROUNDS, [100 * k for k in range(8 * ROUNDS)], stock)


@pytest.mark.parametrize(
    ("never_asked_for", "spread", "stay_at_border"),
    [
        (0, 1, STAY["B"]),  # all A fit into the near column, and some B
        (12, 1, STAY["A"]),  # the initial stock takes 6 near positions, and leaves 10 for the 12 A
        (0, 2, STAY["A"]),  # there is room for 8 pallets
        (0, 0.5, np.inf),  # there is room for all, so nobody is displaced
    ],
)
def test_near_lanes_cost_what_the_first_displaced_pallet_loses(
    never_asked_for, spread, stay_at_border
):
    rents = rents_of(steady_demand(never_asked_for), lanes_of(RACK), spread)
    midway = int(4 * ROUNDS / rents.period)
    rate = (rents.paid[midway + 1] - rents.paid[midway]) / rents.period
    assert rate[[0, -1]] == pytest.approx([(40 - 20) / stay_at_border, 0])


def prices(sku, terms, never_asked_for=0):
    """What an open near lane and a far one cost a pallet of this SKU, halfway through the run."""
    demand = steady_demand(never_asked_for)
    simulator = start(demand, RACK, rotation="fifo")
    aisle, policy = simulator.aisle, asrs_gym.as_policy("fcfs-random")
    rng = np.random.default_rng(0)
    while True:
        columns = aisle.lanes.column[aisle.open_lanes]
        stores = aisle.can_store and demand.sku_names[aisle.conveyor["sku"][0]] == sku
        if simulator.unserved < 5 * ROUNDS and stores and {*columns} == {1, 2}:
            break
        simulator.run(policy(aisle, rng))
    lanes = aisle.open_lanes[[columns.argmin(), columns.argmax()]]
    return price_lanes(aisle.view, rents_of(demand, aisle.lanes), terms, lanes)


def test_a_lane_too_far_and_one_too_near_have_a_weight_each():
    terms = PLAIN._replace(too_far=2.0, too_near=3.0)
    fast_and_near = 20 + STAY["A"] * 20 / STAY["B"]
    assert prices("A", terms) == pytest.approx([0, 2 * (40 - fast_and_near)], abs=1e-6)
    slow_and_near = 20 + STAY["B"] * 20 / STAY["A"]
    assert prices("B", terms, 12) == pytest.approx([3 * (slow_and_near - 40), 0], abs=1e-6)


@pytest.mark.parametrize("term", ["crowding", "inner_crowding"])
def test_rent_falls_in_a_zone_with_much_room(term):
    near, far = prices("A", PLAIN._replace(**{term: 1.0})) - prices("A", PLAIN)
    assert -STAY["A"] * 20 / STAY["B"] < near < -1
    assert far == pytest.approx(0, abs=1e-6)  # it pays no rent


def test_the_usual_dual_command_and_the_shortest_relocation():
    lanes = lanes_of(replace(RACK, handover_seconds=8, bin_height_m=0.9))  # a tier takes 1 s
    # Two lanes are 10 s apart or in one column, where their tiers differ by 1.25 on average.
    out, between, fork = (10 + 20) / 2, (10 + 1.25) / 2, (0.75 + 1.5) / 2
    by_hand = 8 + out + fork + between + fork + out + 8
    assert (lanes.typical_cost, lanes.typical_seconds) == pytest.approx((by_hand, by_hand))
    assert lanes.shortest_relocation() == pytest.approx(0.75 + 1 + 0.75 + 1)
