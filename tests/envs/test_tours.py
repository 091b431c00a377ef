"""`MultiShuttleASRS-v0`: its view against a plain twin, and its rewards against the check."""

from dataclasses import dataclass, replace

import gymnasium as gym
import numpy as np
import pytest
from envs.cases import assert_same
from envs.plain_tours import SIDES, PlainTours
from helpers import COST_PER_SECOND

import asrs_gym
from asrs_gym import InputError, Instance, Request, Schedule, Warehouse, random_instance, view_stops

ID = "MultiShuttleASRS-v0"
RACK = {"columns": 14, "tiers": 9}
APART = asrs_gym.realistic_warehouse(
    **RACK, shuttles=3, depths=4, input_station=(0, 2), output_station=(15, 7)
)


@dataclass(frozen=True)
class Quadratic(asrs_gym.PhysicalEnergy):
    """A user's model whose time and cost are not linear in the load."""

    def move(self, warehouse, along_m, up_m, load_kg):
        effort, factor = super().move(warehouse, along_m, up_m, load_kg), 1 + (load_kg / 900) ** 2
        return effort._replace(seconds=effort.seconds * factor, travel=effort.travel * factor)


def weighed(instance):
    rng = np.random.default_rng(0)
    sides = ([replace(r, mass=rng.uniform(0, 1500)) for r in side] for side in instance.sides)
    return Instance(*sides, instance.warehouse)


def batch(n, seed, retrievals=None, **machine):
    return random_instance(n, seed, n_retrievals=retrievals, warehouse=Warehouse(**RACK | machine))


BATCHES = {
    "more than the window": batch(19, 0, shuttles=2),
    "masses, depths and stations": weighed(random_instance(9, 1, warehouse=APART)),
    "four shuttles": batch(7, 2, shuttles=4, energy=asrs_gym.PhysicalEnergy()),
    "one shuttle": batch(8, 3, output_station=(15, 0)),
    "few storages": batch(3, 4, 10, shuttles=2),
    "no storage": batch(0, 5, 5, shuttles=3),
    "no retrieval": random_instance(5, 6, n_retrievals=0, warehouse=APART),
    "many ties": batch(10, 7, shuttles=2, columns=2, tiers=2),
    "one request": batch(1, 8, 0, shuttles=2),
}


def random_play(env, seed):
    """The steps of an episode of legal actions."""
    rng, steps = np.random.default_rng(seed), []
    env.reset(seed=seed)
    while not (steps and steps[-1][2]):
        steps.append(env.step(rng.choice(np.flatnonzero(env.action_masks()))))
    return steps


@pytest.mark.parametrize("name", BATCHES)
def test_the_view_is_the_documented_one(name):
    env, plain = gym.make(ID, instance=BATCHES[name], strict=True), PlainTours(BATCHES[name])
    rng, (observation, info) = np.random.default_rng(0), env.reset()
    assert env.distance_unit == pytest.approx(plain.unit)
    while plain.pending:
        offers = plain.offers()
        assert np.flatnonzero(info["action_mask"]).tolist() == list(offers)
        np.testing.assert_allclose(observation, plain.observe(offers), atol=1e-5)
        for slot, numbers in enumerate(env.offers.tolist()):
            stops = [(SIDES[k // env.n_requests], k % env.n_requests) for k in numbers if k >= 0]
            sketch = offers[slot][-1] if slot in offers else []
            assert stops[:1] == sketch[:1] and sorted(stops) == sorted(sketch)
        slot = rng.choice(list(offers))
        plain.serve(slot, offers[slot][-1][0])
        observation, _, ended, _, info = env.step(slot)
        assert env.tours == tuple(map(tuple, plain.tours)) and ended == (not plain.pending)
    assert not observation.any() and not info["action_mask"].any()


@pytest.mark.parametrize(
    "instance",
    [
        *BATCHES.values(),
        weighed(random_instance(6, 0, warehouse=replace(APART, energy=Quadratic()))),
    ],
)
def test_the_rewards_add_up_to_minus_the_checked_cost(instance):
    env = gym.make(ID, instance=instance)
    for seed in range(4):
        _, rewards, _, _, infos = zip(*random_play(env, seed), strict=True)
        schedule = Schedule(instance, env.tours)
        assert sum(rewards) * env.reward_unit == pytest.approx(-schedule.cost, rel=1e-11)
        assert sum(info["time"] for info in infos) == pytest.approx(schedule.total_time, rel=1e-11)


def test_a_tour_by_hand():
    storages = [Request(column=1, tier=tier) for tier in (9, 18)]
    env = gym.make(ID, instance=Instance(storages, [Request(column=1, tier=3)]), shuttles=2)
    stops, tour = view_stops(env.reset()[0])
    assert stops.offered.sum() == 3 and (tour.leader_side, tour.storage_room) == (1, 2 / 4)
    infos = [env.step(0)[-1] for _ in range(3)]
    assert env.tours == ((("storage", 1), ("storage", 0), ("retrieval", 0)),)
    # The way to tier 18 and back is charged at once. The other bins lie on the way home.
    seconds = [2 * 18 * 1.32 / 0.9 + 0.75, 0.75, 0.75]
    assert [info["time"] for info in infos] == pytest.approx(seconds)
    assert [info["cost"] / COST_PER_SECOND for info in infos] == pytest.approx(seconds)


@pytest.mark.parametrize("shuttles", [2, 3])
def test_the_view_reaches_the_optimum_of_a_small_batch(shuttles):
    instance = batch(3, shuttles, shuttles=shuttles)
    envs = gym.make_vec(ID, 20_000, instance=instance)
    rng, (_, info), costs = np.random.default_rng(0), envs.reset(seed=0), 0
    for _ in range(6):
        info = envs.step((rng.random((20_000, 9)) * info["action_mask"]).argmax(1))[-1]
        costs += info["cost"]
    assert costs.min() == pytest.approx(asrs_gym.solve(instance, "exact").cost)


def test_an_empty_slot_runs_the_first():
    repaired, plain = (gym.make(ID, n_requests=5) for _ in range(2))
    for env in (repaired, plain):
        env.reset(seed=0)
    assert repaired.step(8)[-1]["repaired"] and not plain.step(0)[-1]["repaired"]
    assert repaired.tours == plain.tours


@pytest.mark.parametrize(
    ("options", "shuttles"),
    [
        ({}, 2),
        ({"shuttles": 4}, 4),
        ({"warehouse": Warehouse(depths=3)}, 1),
        ({"warehouse": APART}, 3),
        ({"warehouse": APART, "shuttles": 2}, 2),
        ({"instance": BATCHES["four shuttles"]}, 4),
        ({"instance": asrs_gym.paper_instance(), "shuttles": 3}, 3),
    ],
)
def test_where_the_shuttles_come_from(options, shuttles):
    env = gym.make(ID, **options)
    env.reset(seed=0)
    assert env.instance.warehouse.shuttles == shuttles


def test_the_papers_machine_is_played_with_a_warning_unless_one_shuttle_is_asked_for():
    gym.make(ID, warehouse=Warehouse(), shuttles=1)
    with pytest.warns(asrs_gym.InputWarning, match="has one shuttle"):
        gym.make(ID, warehouse=Warehouse())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shuttles": 5}, "shuttles"),
        ({"shuttles": 2.5}, "shuttles"),
        ({"n_requests": 1001}, "n_requests"),
        ({"instance": "requests.csv"}, "must be an Instance"),
        ({"warehouse": "w.toml", "shuttles": 2}, "must be a Warehouse"),
        ({"instance": Instance([Request(column=1, tier=1, rack=r) for r in (1, 3)], [])}, "cranes"),
    ],
)
@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
def test_wrong_arguments_are_named(make, options, cause):
    with pytest.raises(InputError, match=cause):
        make(ID, **options)


def test_a_seed_gives_the_batch_of_random_instance():
    env = gym.make(ID, n_requests=7, warehouse=APART)
    steps = random_play(env, 3)
    assert env.instance == random_instance(7, 3, warehouse=APART)
    assert_same(random_play(gym.make(ID, instance=env.instance), 3), steps)


def test_vector_episodes_of_given_batches_end_apart_as_single_ones_do():
    short, full = (weighed(random_instance(5, k, n_retrievals=k, warehouse=APART)) for k in (1, 5))
    given = [short, short, None, full, short]
    options = [None if each is None else {"instance": each} for each in given]
    envs = gym.make_vec(ID, 5, n_requests=5, warehouse=APART)
    envs.reset(seed=0, options={"per_episode": options})
    steps = [envs.step(np.ones(5, int)) for _ in range(14)]
    for e, its_options in enumerate(options):
        env, ended = gym.make(ID, n_requests=5, warehouse=APART), False
        env.reset(seed=e, options=its_options)
        for observations, rewards, *_ in steps:
            observation, reward, ended = (env.reset()[0], 0, False) if ended else env.step(1)[:3]
            assert np.array_equal(observation, observations[e]) and reward == rewards[e]
        assert np.array_equal(env.offers, envs.call("offers")[e])
        assert (env.tours, env.instance) == (envs.call("tours")[e], envs.call("instance")[e])


def test_view_stops_takes_batches_and_refuses_other_observations():
    observations = gym.make_vec(ID, 3).reset(seed=0)[0]
    stops, tour = view_stops(observations)
    assert np.array_equal(stops.regret, observations[:, :144].reshape(3, 9, 16)[..., 1])
    assert tour.shuttles.tolist() == [0.5] * 3
    with pytest.raises(InputError, match=r"has 159 numbers, but this has shape \(17,\)"):
        view_stops(np.zeros(17))


@pytest.mark.parametrize("name", ["masses, depths and stations", "few storages", "one shuttle"])
def test_play_gives_tours_the_rewards_of_their_episode(name):
    env = gym.make(ID, instance=BATCHES[name])
    rewards = [step[1] for step in random_play(env, 0)]
    assert asrs_gym.play(env.instance, env.tours) == pytest.approx(rewards)


def test_play_takes_pairs_on_a_machine_with_several_shuttles():
    instance = BATCHES["more than the window"]
    pairs, unit = [(k, k) for k in range(19)], gym.make(ID, instance=instance).reward_unit
    rewards = asrs_gym.play(instance, pairs)
    assert len(rewards) == 38 and -sum(rewards) * unit == pytest.approx(
        Schedule(instance, pairs).cost
    )
