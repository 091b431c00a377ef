"""`DoubleDeepASRSLive-v1`. The conformance tests cover what it shares with the other ids."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from envs.cases import assert_same
from live.plain import CLONES, SMALL, TINY, V1, script, start

import asrs_gym
from asrs_gym import (
    CANDIDATE_FEATURES,
    STATUS_FEATURES,
    Command,
    DemandGenerator,
    Pallet,
    PaperEnergy,
    PhysicalEnergy,
    Scenario,
    Warehouse,
)

SHORT = Scenario(demand=DemandGenerator(skus=8, turnovers=0.4), warehouse=SMALL, length_spread=0.5)


def share(ratio):
    return ratio / (1 + ratio)


def squashed(cycles):
    return 0.5 + 0.5 * cycles / (abs(cycles) + 8)


def any_legal(masks, rng):
    return (rng.random(masks.shape) * masks).argmax(-1)


@pytest.fixture(scope="module")
def by_hand():
    """Ten columns, 10 s apart. The wanted A stands behind a B in column 5, another in column 1."""
    places = [("A", 1, 5, 2), ("A", 1, 1, 2), ("B", 1, 5, 1), ("B", 2, 10, 2)]
    stock = [Pallet(sku=sku, position=(rack, at, 1, depth)) for sku, rack, at, depth in places]
    demand = script("-A +A +B", stock=stock, due=[1000, 500, 900], mass=[np.nan, 3, np.nan])
    aisle = start(demand, replace(TINY, columns=10), rotation="fifo").aisle
    return asrs_gym.offer(aisle), aisle.lanes.typical_seconds


def test_the_status_by_hand(by_hand):
    offer, cycle = by_hand
    status = asrs_gym.view_candidates(offer.observation).status
    # A has 3/4 of the counted demand and 1/2 by its stock, so 9/16 in all. The new A is second in
    # turn, and stays for 32/9 retrievals. The new B is third. The storage of B has faded A's.
    inflow, long_inflow = 0.5 ** (1 / 5), 0.5 ** (1 / 78)
    expected = {
        "fill": 4 / 40,
        "storages": 2 / 12,
        "retrievals": 1 / 11,
        "balance": share(3 / 2),
        "can_store": 1,
        "window": 1 / 10,
        "storage_slack": squashed(500 / cycle),
        "retrieval_slack": squashed(1000 / cycle),
        "storage_spare": squashed(500 / cycle - 2),
        "retrieval_spare": squashed(1000 / cycle - 1),
        "conveyor_spare": squashed(min(500 / cycle, 900 / cycle - 1)),
        "window_spare": squashed(1000 / cycle),
        "patience": share(1000 / cycle / 30),
        "relocation_price": (2 * 0.75 + 2 * 1.32 / 0.9) / 200,
        "mass": share(3 + 1),
        "zone": 1 / 40,
        "next_zone": (2 + 1) / 40,
        "stay": share(32 / 9 / 5),
        "turn": share(2 / 30),
        "past_stay": share((2 + 5) / (2 * 5)),
        "in_stock": 0.5,
        "surplus": share((long_inflow + 5) / (long_inflow + 1 + 5)),
        "inflow": share((inflow + 3) / (inflow + 1 + 3)),
        "recent_trend": 0.5,
        "medium_trend": 0.5,
        "stock_trend": share((2 + 2) / (2 / 2 + 3)),
        "stock_share": share(2.5 / (2 * 2.5**2 / 5)),
        "demand": share((1 + 3) / (0.5 + 3)),
        "misfit": 3 / 4 - 1 / 2,
        "lot": 0,
    }
    assert tuple(expected) == STATUS_FEATURES  # trained models depend on the order
    assert dict(zip(STATUS_FEATURES, status, strict=True)) == pytest.approx(expected, abs=1e-5)


def test_the_candidates_by_hand(by_hand):
    offer, cycle = by_hand
    rows = asrs_gym.view_candidates(offer.observation).candidates
    # Zone 0 is lane 0, which is half full. Zone 5 has the full lane 4 and an empty one.
    gap = 16 / 9  # between two retrievals of A; the A behind leaves one such gap before the new one
    lane = {
        "stores": 1,
        "lane_energy": 20 / 200,
        "lane_rank": 0.5 / 20,
        "off_zone": 0.5,
        "zone_room": 0.5**0.5,
        "inner_room": 0.5**0.5,
        "cell_room": share(1 / 8),
        "empty_lane": 0,
        "same_sku": 1,
        "block_chance": 0.5 + 0.5 * (gap - 10) / ((gap - 10) ** 2 + gap**2 + 10**2) ** 0.5,
        "lead": share(2),
        "behind_stay": share(gap / 5),
        "behind_turn": share(1 / 10),
        "behind_age": 0,
    }
    retrieval = {
        "fetches": 1,
        "source_energy": 100 / 200,
        "slack": squashed(1000 / cycle),
        "passes": 1,
        "blocked": 1,
        "blocker_leaves": share(10 / (16 / 7)),
        "unblocks": 0,
        "source_room": 0.5**0.5,
        "fits_next": 1 / (1 + (10 * (8.5 / 20 - 3 / 40)) ** 2),
        "fits_later": 0,
    }
    assert (*lane, "between", *retrieval) == CANDIDATE_FEATURES
    for action, command, seconds, parts in (
        (3, (0, 0), 40, lane | retrieval),
        (61, (0, None), 10, lane),
        (80, (None, 0), 50, retrieval),
        (90, (None, None), 0, {}),
    ):
        expected = dict.fromkeys(CANDIDATE_FEATURES, 0) | parts | {"between": seconds / 200}
        found = dict(zip(CANDIDATE_FEATURES, rows[action], strict=True))
        assert offer.command(action) == command and found == pytest.approx(expected, abs=1e-5)
    # Zones 1 to 9 have empty lanes, and zones 0 and 9 a half-full one.
    cells = sorted([1, 19, *range(2, 20, 2)])
    legal = [*(3 * cell for cell in cells), *(60 + cell for cell in cells), 80, 90]
    assert np.flatnonzero(offer.mask).tolist() == legal and not rows[~offer.mask].any()
    assert offer.command(3 * 18) == (18, 0)  # of columns 9 and 10, the one nearer the retrieval


def test_the_offered_lanes_and_partners_are_the_nearest_by_brute_force():
    env, rng = gym.make(V1, scenario="small"), np.random.default_rng(0)
    env.reset(seed=0)
    lanes, checked = env.lanes, 0
    between, centre = lanes.between_energy, len(lanes.between_energy) // 2
    for _ in range(400):
        aisle, masks = env.aisle, env.action_masks()
        offer, sources = asrs_gym.offer(aisle), aisle.window["lane"]
        rows = asrs_gym.view_candidates(offer.observation).candidates
        spared = rows[80:90, CANDIDATE_FEATURES.index("blocker_leaves")][: len(sources)] == 1
        for zone in range(10):  # among empty lanes, only the travel counts
            empty = np.flatnonzero((lanes.zones() == zone) & (aisle.view.height == 0))
            if not masks[6 * zone + 2] or len(empty) > 32:
                continue
            travel = between[centre + lanes.site[sources, None] - lanes.site[empty]].min(1)
            own_lanes, partners = offer.commands[6 * zone : 6 * zone + 3].T
            found = between[centre + lanes.site[sources[partners]] - lanes.site[own_lanes]]
            assert partners[0] == 0 and found == pytest.approx(travel[partners], abs=1e-6)
            costs = travel + spared * lanes.shortest_relocation()
            assert costs[partners[1:]] == pytest.approx(np.sort(costs[1:])[:2], abs=1e-6)
            checked += 1
        env.step(90 if masks[90] and rng.random() < 0.6 else any_legal(masks, rng))
    assert checked > 500


def test_the_features_that_tell_in_which_order_to_empty_a_lane():
    places = [("A", 1, 5, 2), ("B", 1, 5, 1)]
    stock = [Pallet(sku=sku, position=(rack, at, 1, depth)) for sku, rack, at, depth in places]
    demand = script("-A -B", stock=stock, due=[500, 900])
    aisle = start(demand, replace(TINY, columns=10), rotation="fifo").aisle
    rows = asrs_gym.view_candidates(asrs_gym.offer(aisle).observation).candidates
    names = "blocked", "blocker_leaves", "unblocks", "passes"
    first, second = rows[80:82, [*map(CANDIDATE_FEATURES.index, names)]]
    assert first.tolist() == [1, 1, 0, 1]
    assert second == pytest.approx([0, 0, 1, squashed(500 / aisle.lanes.typical_seconds)])


LOSSLESS = PhysicalEnergy(drive_efficiency=1, recovery=1, rolling_resistance=0, standby_power_kw=0)


@pytest.mark.parametrize("energy", [PhysicalEnergy(), PaperEnergy(), LOSSLESS])
@pytest.mark.parametrize(
    ("columns", "tiers", "depths", "fill", "window"),
    [(1, 1, 2, 1, 1), (3, 2, 1, 1, 3), (1, 30, 2, 0.5, 100), (200, 2, 2, 0.02, 10)],
)
def test_odd_racks_keep_to_the_bounds(energy, columns, tiers, depths, fill, window):
    warehouse = Warehouse(columns=columns, tiers=tiers, depths=depths, energy=energy)
    rng, generator = np.random.default_rng(0), DemandGenerator(fill=fill, load=4, turnovers=4)
    options = {"warehouse": warehouse, "window": window, "due_seconds": 100, "strict": True}
    env = gym.make(V1, demand=generator.draw(rng, warehouse), **options)
    (observation, info), ended = env.reset(seed=0), False
    while not ended:
        observation, reward, ended, _, info = env.step(any_legal(info["action_mask"], rng))
        assert observation in env.observation_space and np.isfinite(reward)
    assert env.outcome().totals().served == 2 * generator.retrievals(warehouse)


def test_a_scored_run_replays_and_its_return_is_simulates_total():
    scenario = replace(
        asrs_gym.SCENARIOS["rush"], warehouse=asrs_gym.realistic_warehouse(columns=4)
    )
    scenario, actions = replace(scenario, demand=DemandGenerator(skus=20, load=1)), []

    def policy(aisle, rng):
        offer = asrs_gym.offer(aisle)
        actions.append(any_legal(offer.mask, rng))
        return offer.command(actions[-1])

    (scored,) = asrs_gym.simulate(None, [policy], scenario=scenario, seed=5, seeds=1).outcomes[
        "policy"
    ]
    env, totals = gym.make(V1, scenario=scenario, strict=True), scored.totals()
    env.reset(seed=1, options={"test_seed": 5})
    steps = [env.step(action) for action in actions]
    assert steps[-1][2] and np.array_equal(env.outcome().cycles, scored.cycles)
    objective = totals.energy / env.reward_unit + 5 * totals.late_hours
    assert totals.late_hours and sum(step[1] for step in steps) == pytest.approx(-objective)
    assert sum(step[4]["relocated"] for step in steps) == totals.relocations
    env.reset(seed=5)
    assert not np.array_equal(env.outcome().demand.time[:9], scored.demand.time[:9])


def test_an_action_and_its_command_name_each_other():
    env, rng = gym.make(V1, scenario=SHORT), np.random.default_rng(0)
    env.reset(seed=0)
    for _ in range(40):
        for action in np.flatnonzero(env.action_masks()):
            assert env.action_of(env.command_of(action)) == action
        env.step(90 if env.aisle.can_wait and rng.random() < 0.7 else 0)


def test_an_aisle_that_was_kept_learns_of_new_skus():
    env = gym.make(V1, demand=script("+A +B", [0, 9]), warehouse=TINY)
    env.reset(seed=0)
    aisle = env.aisle
    env.step(env.action_of(Command(0)))
    assert len(aisle.turnover()) == 2


def play(envs, steps, seed=0):
    rng, masks, results = np.random.default_rng(seed), envs.unwrapped.action_masks(), []
    for _ in range(steps):
        results.append(envs.step(any_legal(masks, rng)))
        masks = results[-1][4]["action_mask"]
    return results


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_threads_and_copies_never_change_a_result(mode):
    played = []
    for threads, clone in zip((1, 2, 3), CLONES, strict=True):
        envs = gym.make_vec(V1, 50, scenario=SHORT, threads=threads, autoreset_mode=mode)
        first = [envs.reset(seed=0), *play(envs, 5)]
        twin = clone(envs)
        played.append(first + play(twin, 100))
        envs.close(), twin.close()
    assert sum(step[2].sum() for step in played[0][1:]) > 10 and any(
        0 < step[2].sum() < 50 for step in played[0][1:]
    )
    assert_same(played[1], played[0])
    assert_same(played[2], played[0])


def test_the_vector_form_replays_each_episodes_own_test_seed():
    envs, env = gym.make_vec(V1, 2, scenario=SHORT), gym.make(V1, scenario=SHORT)
    observations, _ = envs.reset(options={"per_episode": [{"test_seed": 3}, {"test_seed": 4}]})
    assert_same(observations, np.stack([env.reset(options={"test_seed": s})[0] for s in (3, 4)]))
    assert np.array_equal(envs.call("aisle")[1].held, env.aisle.held)


def test_sb3_learns_through_the_vector_form():
    from sb3_contrib import MaskablePPO

    from asrs_agents import SB3VecEnv

    envs = SB3VecEnv(gym.make_vec(V1, 4, scenario=SHORT, strict=True, autoreset_mode="SameStep"))
    options = {"n_steps": 200, "batch_size": 800, "n_epochs": 1, "policy_kwargs": {"net_arch": [8]}}
    model = MaskablePPO("MlpPolicy", envs, seed=0, **options).learn(800)
    assert model.rollout_buffer.episode_starts.sum() > 4  # strict would refuse a stale mask
