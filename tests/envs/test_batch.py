import gymnasium as gym
import numpy as np
import pytest
from helpers import COST_PER_SECOND, PAPER_OPTIMUM

import asrs_gym
from asrs_gym import InputError, Instance, PhysicalEnergy, Request, Schedule, Warehouse

ID = "DoubleDeepASRS-v0"


@pytest.mark.parametrize("masked", [True, False])
@pytest.mark.parametrize(
    "options",
    [
        {"n_requests": 20},
        {"n_requests": 9, "warehouse": Warehouse(columns=7, depths=1, energy=PhysicalEnergy())},
        {"instance": asrs_gym.random_instance(4, 0, n_retrievals=11)},
        {"instance": asrs_gym.random_instance(6, 0, n_retrievals=0)},
    ],
)
def test_rewards_add_up_to_the_schedules_cost(options, masked):
    env = gym.make(ID, **options)
    env.action_space.seed(0)
    _, info = env.reset(seed=0)
    rewards = seconds = 0
    for step in range(env.n_requests):
        action = env.action_space.sample(info["action_mask"] if masked else None)
        _, reward, ended, _, info = env.step(action)
        rewards, seconds = rewards + reward, seconds + info["time"]
        assert ended == (step == env.n_requests - 1)
    schedule = Schedule(env.unwrapped.instance, env.pairs)
    assert rewards * env.unwrapped.reward_unit == pytest.approx(-schedule.cost, rel=1e-12)
    assert seconds == pytest.approx(schedule.total_time)


def test_the_optimum_plays_through_the_environment(paper):
    rewards = asrs_gym.play(paper, asrs_gym.solve(paper).pairs)
    assert sum(rewards) * gym.make(ID).reward_unit == pytest.approx(
        -PAPER_OPTIMUM * COST_PER_SECOND
    )


@pytest.mark.parametrize("energy", [None, PhysicalEnergy()])
def test_a_typical_reward_is_minus_one(energy):
    instance = asrs_gym.random_instance(1000, 0, warehouse=Warehouse(energy=energy))
    rewards = asrs_gym.play(instance, [(k, k) for k in range(1000)])
    assert np.mean(rewards) == pytest.approx(-1, abs=0.03)


def test_a_served_request_is_replaced_by_the_oldest_pending_one():
    requests = [Request(column=1, tier=1, release=t) for t in (9, 5, 7, 0)]
    env = gym.make(ID, instance=Instance(requests, requests[:3]))
    env.reset()
    assert [env.step(a)[4]["repaired"] for a in (3 * 4 + 0, 3 * 4 + 2, 0, 0)] == [
        False,
        True,
        True,
        True,
    ]
    assert env.pairs == ((3, 0), (1, 2), (0, 1), (2, 3))


def test_the_observation_by_hand():
    instance = Instance([Request(column=40, tier=15, depth=2)], [Request(column=20, tier=30)] * 2)
    env = gym.make(ID, instance=instance)
    env.reset()
    storages, retrievals = asrs_gym.view_requests(env.step(1)[0])
    assert storages == pytest.approx(np.array([[11.5 / 44, 0.5, 1, 0], [0, 0, 0, 1]]))
    assert retrievals == pytest.approx(np.array([[5.75 / 44, 1, 0.5, 1], [5.75 / 44, 1, 0.5, 0]]))
    assert env.action_masks().tolist() == [False, False, True, False]


def test_a_seed_gives_the_same_instance_as_the_generator():
    env = gym.make(ID)
    env.reset(seed=3)
    assert env.instance == asrs_gym.random_instance(50, 3)
    env.reset()
    assert env.instance != asrs_gym.random_instance(50, 3)


def test_the_wrapper_keeps_only_the_travel_between(paper):
    env = asrs_gym.TravelBetweenReward(gym.make(ID, instance=paper))
    env.reset()
    seconds = [-env.step(16 * k)[1] * env.reward_unit / COST_PER_SECOND for k in range(3)]
    assert seconds == pytest.approx([20.5, 4.4, 11.7], abs=0.05)  # T2 in Table 3a


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n_requests": 1001}, "from 1 to 1,000"),
        ({"n_requests": 0}, "n_requests"),
        ({"instance": "requests.csv"}, "read_requests"),
        ({"instance": asrs_gym.random_instance(3, 0), "n_requests": 4}, "has n = 3"),
        (
            {"instance": Instance([Request(column=1, tier=1, rack=r) for r in (1, 3)], [])},
            "by_crane",
        ),
    ],
)
def test_wrong_arguments_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        gym.make(ID, **options)
