"""`simulate` takes what `compare` takes, and scores it as its own loop would."""

import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib import MaskablePPO
from stable_baselines3 import PPO

import asrs_gym
from asrs_agents import CandidatePolicy
from asrs_gym import DemandGenerator, EnvPolicy, InputError, Rules, Scenario, Warehouse

V0, V1 = "DoubleDeepASRSLive-v0", "DoubleDeepASRSLive-v1"
RACK = Warehouse(columns=4, tiers=3)
TINY = Scenario(demand=DemandGenerator(skus=5, turnovers=1), warehouse=RACK)
# Without stock, nothing is left to a seed.
LOG = asrs_gym.make_demand(np.arange(24) * 40, [True] * 12 + [False] * 12, list("ABC" * 8))


def own_loop(env, act, **reset):
    (observation, _), ended = env.reset(**reset), False
    while not ended:
        observation, _, ended, *_ = env.step(act(observation, env.action_masks()))
    return env.unwrapped.outcome().cycles


def scored(policy, **arguments):
    return asrs_gym.simulate(policies={"mine": policy}, seeds=1, **arguments).outcomes["mine"][0]


def likeliest(model):
    return lambda seen, mask: model.predict(seen, action_masks=mask, deterministic=True)[0]


def last_but_one(observation, mask):
    return np.flatnonzero(mask)[-2:][0]


@pytest.mark.parametrize("network", ["MlpPolicy", CandidatePolicy])
def test_a_model_of_v1_plays_the_scored_run(network, tmp_path):
    env = asrs_gym.RentReward(gym.make(V1, scenario=TINY))
    model = MaskablePPO(network, env, n_steps=16, batch_size=16, n_epochs=1, seed=0).learn(16)
    expected = own_loop(env, likeliest(model), options={"test_seed": 0})
    model.save(tmp_path / "model")
    for own in (model, MaskablePPO.load(tmp_path / "model")):
        assert np.array_equal(scored(own, scenario=TINY).cycles, expected)


def test_a_model_of_v0_plays_behind_its_wrapper():
    env = asrs_gym.RuleChoosesLane(gym.make(V0, demand=LOG, warehouse=RACK), "turnover")
    model = MaskablePPO("MlpPolicy", env, seed=0)
    expected = own_loop(env, likeliest(model), seed=0)
    assert np.array_equal(scored(model, demand=LOG, warehouse=RACK).cycles, expected)


@pytest.mark.parametrize(
    ("policy", "rotation", "env_id"),
    [
        (last_but_one, "fifo", V1),
        (last_but_one, "loose", V0),
        (asrs_gym.PolicySolver(last_but_one), "fifo", V1),
        (EnvPolicy(lambda a, b: last_but_one(a, b), V0), "loose", V0),
    ],
)
def test_a_function_of_observation_and_mask(policy, rotation, env_id):
    expected = own_loop(gym.make(env_id, demand=LOG, warehouse=RACK), last_but_one, seed=0)
    found = scored(policy, demand=LOG, warehouse=RACK, rotation=rotation)
    assert np.array_equal(found.cycles, expected) and found.rules == Rules(rotation=rotation)


@pytest.mark.parametrize(
    "env", [{"id": V0, "warehouse": RACK}, {"id": "DoubleDeepASRS-v0", "n_requests": 3}]
)
def test_a_model_of_something_else_is_refused(env):
    model = PPO("MlpPolicy", gym.make(**env))
    with pytest.raises(InputError, match="fits only the rack and the window"):
        scored(model, demand=LOG, warehouse=Warehouse(columns=5, tiers=3))


def test_a_policy_that_happens_to_have_a_solvers_attributes_is_still_called():
    class Planner:
        solve = policy = None

        def __call__(self, aisle, rng):
            return asrs_gym.as_policy("nearest")(aisle, rng)

    own, rule = (scored(policy, scenario=TINY) for policy in (Planner(), "nearest"))
    assert np.array_equal(own.cycles, rule.cycles)
