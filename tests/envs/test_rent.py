"""Rent, by hand and as a reward."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from live.plain import script, start

import asrs_gym
from asrs_gym import (
    Command,
    Pallet,
    PaperEnergy,
    RentReward,
    Warehouse,
    lanes_of,
    make_demand,
    rents_of,
)
from asrs_gym.compiled import LaneTerms, least_slot_price, price_lanes

V1 = "DoubleDeepASRSLive-v1"
# Energy is seconds: a round trip takes 20 s to column 1, and 40 s to column 2.
TWO_COLUMNS = Warehouse(columns=2, tiers=1, depths=1, bin_width_m=40, energy=PaperEnergy(1, 1, 1))
PLAIN = LaneTerms(1.0, 1.0, *[0.0] * 11, grace=1.0)  # the round trip and the rent alone


def two_fast_and_two_slow():
    """Each of the fast pallets A and B stays for 3 requests or so, and C and D for 12 or so."""
    words = ["+A", "+B", "+C", "+D"]
    for _ in range(40):
        words += ["-A", "+A", "-B", "+B"] * 3 + ["-C", "+C", "-D", "+D"]
    return make_demand(
        np.arange(len(words)) * 500, [w[0] == "+" for w in words], [w[1] for w in words]
    )


def test_at_these_rents_a_slow_pallet_gains_nothing_from_the_near_lanes():
    demand, lanes = two_fast_and_two_slow(), lanes_of(TWO_COLUMNS)
    rents, near, far = rents_of(demand, lanes), 0, 1
    fast, slow = 4 + 16 * 20 + 1, 4 + 16 * 20 + 13
    assert [demand.sku_names[demand.sku[k]] for k in (fast, slow)] == ["A", "C"]

    def prices(request):
        view = start(script("+A"), TWO_COLUMNS, rotation="fifo").aisle.view
        conveyor = view.conveyor.copy()
        conveyor[0]["number"], conveyor[0]["pallet"] = request, demand.claims[request]
        least, _ = least_slot_price(rents, request, demand.claims[request])
        view = view._replace(conveyor=conveyor)
        return least + price_lanes(view, rents, PLAIN, np.array([near, far]))

    # The slow ones stay for 15 requests, so the near lanes cost 20 / 15 a request. A stays for 3.
    assert prices(slow) == pytest.approx([40, 40], rel=0.15)
    assert prices(fast) == pytest.approx([20 + 3 * 20 / 15, 40], rel=0.05)
    assert least_slot_price(rents, fast, demand.claims[fast])[1] == pytest.approx(20)


@pytest.mark.parametrize(("lead", "share"), [(1, 0.1), (5, 0.5), (21, 1)])
def test_a_pallet_pays_for_blocking_by_how_far_the_one_behind_leads(lead, share):
    stock = [Pallet(sku="A", position=(1, 1, 1, 2))]
    demand = script("+B -A " + "+C -C " * (lead // 2) + "-B", stock=stock)
    aisle = start(demand, replace(TWO_COLUMNS, depths=2), rotation="fifo").aisle
    rents, before_a, opposite = rents_of(demand, aisle.lanes), 0, 2
    terms = PLAIN._replace(blocking=1.0)
    prices = price_lanes(aisle.view, rents, terms, np.array([before_a, opposite, -1]))
    assert prices[0] - prices[1] == pytest.approx(share * aisle.lanes.shortest_relocation())
    assert prices[2] == 0 < aisle.lanes.shortest_relocation()


def test_rent_changes_the_reward_alone_and_foretells_it():
    plain, shaped = (gym.make(V1, scenario="small") for _ in range(2))
    shaped, rng = RentReward(shaped), np.random.default_rng(0)
    assert np.array_equal(plain.reset(seed=1)[0], shaped.reset(seed=1)[0])
    rewards = []
    for _ in range(1500):
        action = rng.choice(np.flatnonzero(plain.action_masks()))
        foretold = shaped.candidate_rewards()
        assert not foretold[~plain.action_masks()].any()
        ours, theirs = shaped.step(action), plain.step(action)
        np.testing.assert_equal((ours[0], *ours[2:]), (theirs[0], *theirs[2:]))
        assert ours[1] == pytest.approx(foretold[action]) and not ours[4]["late_hours"]
        rewards.append(ours[1])
    assert abs(np.mean(rewards)) < 0.25 * np.std(rewards)


def test_the_true_stay_decides_which_lane_earns_more():
    def preferred(leaves_after):
        others = [(k % 2 == 0, f"X{k // 2 % 3}") for k in range(60)]
        requests = [(True, "A"), *others[:leaves_after], (False, "A"), *others[leaves_after:]]
        kinds, skus = zip(*requests, strict=True)
        demand = make_demand(np.arange(len(kinds)) * 500, list(kinds), skus)
        warehouse = Warehouse(columns=1, tiers=12, depths=1)
        env = RentReward(gym.make(V1, demand=demand, warehouse=warehouse), spread=3, crowding=0)
        observation, _ = env.reset(seed=0)
        rewards = np.where(env.action_masks(), env.candidate_rewards(), -np.inf)[:-1]
        return observation, env.unwrapped.lanes.tier[
            env.unwrapped.command_of(rewards.argmax()).lane
        ]

    (seen, soon), (seen_too, late) = preferred(0), preferred(60)
    assert np.array_equal(seen, seen_too) and soon == 1 < late


def test_waiting_is_free_until_a_request_is_pressed():
    demand = make_demand([0], [True], ["A"])
    env = RentReward(gym.make(V1, demand=demand))
    env.reset(seed=0)
    wait = env.unwrapped.action_of(Command())
    rewards = [env.step(wait)[1] for _ in range(60)]
    assert rewards[:40] == pytest.approx([0] * 40, abs=1e-3)
    assert rewards[-1] == pytest.approx(-20 * 5 / 60, rel=0.25)  # a minute at the price of lateness


def test_lateness_is_charged_as_it_grows_and_not_at_the_service():
    """Otherwise an agent that discounts would put a late request off for ever."""
    demand = script("-A -B -B -B", stock={"A": 1, "B": 3}, due=[0, 9000, 9000, 9000])
    env = RentReward(gym.make(V1, demand=demand))
    env.reset(seed=0)
    for action in (81, 81, 81, 80):
        foretold = env.candidate_rewards()[action]
        _, reward, _, _, info = env.step(action)
        assert foretold - reward == pytest.approx(20 * 5 * info["time"] / 3600)


def test_the_best_candidates_in_hindsight_beat_a_good_rule():
    env = RentReward(gym.make(V1, scenario="small"))
    env.reset(options={"test_seed": 0})
    ended = False
    while not ended:
        rewards = np.where(env.action_masks(), env.candidate_rewards(), -np.inf)
        ended = env.step(rewards.argmax())[2]
    rule = asrs_gym.simulate(scenario="small", policies=["wait-and-pair"], seeds=1)
    totals = env.unwrapped.outcome().totals()
    assert totals.energy < 0.97 * rule.outcomes["wait-and-pair"][0].totals().energy
    assert totals.late_requests < 0.02 * totals.served
