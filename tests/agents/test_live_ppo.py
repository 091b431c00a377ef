"""`live-ppo`: its compiled twin, its training, and the shipped weights."""

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecNormalize

import asrs_agents
import asrs_gym
from asrs_agents.live.scorer import CandidateScorer
from asrs_agents.networks import seeded

V1 = "DoubleDeepASRSLive-v1"


def test_the_compiled_policy_takes_the_action_that_torch_scores_highest():
    network = seeded(CandidateScorer, 3)
    env, policy = gym.make(V1, scenario="small"), network.as_policy()
    observation, _ = env.reset(seed=0)
    rng, taken = np.random.default_rng(0), set()
    for _ in range(300):
        with torch.no_grad():
            scores = network.forward_actor(torch.tensor(observation)[None])[0].numpy()
        scores[~env.action_masks()] = -np.inf
        taken.add(action := env.action_of(policy(env.aisle, rng)))
        assert scores[action] == pytest.approx(scores.max(), abs=1e-4)
        wait = env.action_masks()[-1] and rng.random() < 0.5
        observation = env.step(90 if wait else rng.choice(np.flatnonzero(env.action_masks())))[0]
    assert len(taken) > 10


def test_a_few_updates_learn_and_the_run_resumes_and_is_a_policy(asrs, tmp_path):
    command = "train", "--algo", "live-ppo", "--scenario", "small", "--out", tmp_path, "--json"
    first = asrs(*command, "--steps", 12_000).json
    record = asrs(*command, "--steps", 50_000).json
    assert record["curve"][: len(first["curve"])] == first["curve"]
    assert record["curve"][-1][2] < 0.15 < record["curve"][0][2]
    rows = asrs(
        "simulate",
        "--scenario",
        "small",
        "--policies",
        f"nearest,{tmp_path}",
        "--seeds",
        1,
        "--json",
    ).json
    assert rows[1]["energy"] < 0.95 * rows[0]["energy"]
    assert "other settings: scenario" in asrs(*command[:4], "full", *command[5:]).err


@pytest.mark.parametrize("algo", ["live-ppo-no-rent", "live-ppo-mlp"])
def test_the_ablations_train_and_load(algo, tmp_path):
    asrs_agents.train(algo, tmp_path, steps=1, scenario="small")
    log = asrs_gym.make_demand([0, 9], [True, False], ["A", "A"])
    (outcomes,) = asrs_gym.simulate(log, [tmp_path], rotation="fifo").outcomes.values()
    assert outcomes[0].totals().served == 2


def test_the_public_policy_refuses_other_observations():
    with pytest.raises(asrs_gym.InputError, match="DoubleDeepASRSLive-v1"):
        MaskablePPO(asrs_agents.CandidatePolicy, gym.make("DoubleDeepASRS-v0", n_requests=3))
    envs = VecNormalize(asrs_agents.SB3VecEnv(gym.make_vec(V1, 2, scenario="small")))
    with pytest.raises(asrs_gym.InputError, match="norm_obs=False"):
        MaskablePPO(asrs_agents.CandidatePolicy, envs, n_steps=32).learn(64)


@pytest.mark.parametrize(("scenario", "published"), [("small", -0.001), ("full", 0.023)])
def test_the_shipped_weights_hold_their_published_saving_over_tuned(scenario, published):
    simulation = asrs_gym.simulate(
        scenario=scenario, policies=["tuned", "live-ppo"], seeds=2, bound=False
    )
    row = simulation.rows()[1]
    assert row["saving"] == pytest.approx(published, abs=0.007)
    assert row["late_requests"] < 0.002 * row["served"]
