"""Masks in the observation, and the notice for those who train without them."""

import gymnasium as gym
import numpy as np
import pytest
from envs.cases import BATCH, LIVE, Case
from helpers import python

from asrs_gym import InputError, MaskInObservation, RuleChoosesLane, TravelBetweenReward
from asrs_gym.envs.common import actions


@pytest.mark.parametrize(
    ("library", "key", "mask_key", "dtype"),
    [
        ("tianshou", "obs", "mask", np.bool_),
        ("torchrl", "observation", "action_mask", np.bool_),
        ("rllib", "observations", "action_mask", np.float32),
    ],
)
def test_each_library_gets_its_keys_and_type(library, key, mask_key, dtype):
    plain, env = (gym.make(BATCH, n_requests=2) for _ in range(2))
    env = MaskInObservation(env, library)
    envs = MaskInObservation(gym.make_vec(BATCH, 1, n_requests=2), library=library)
    plain.reset(seed=0), env.reset(seed=0), envs.reset(seed=0)
    expected = plain.step(1)[0]
    for wrapped, seen in [(env, env.step(1)[0]), (envs, envs.step([1])[0])]:
        assert seen.keys() == {key, mask_key} and seen in wrapped.observation_space
        assert np.array_equal(seen[key].ravel(), expected)
        assert seen[mask_key].dtype == wrapped.observation_space[mask_key].dtype == dtype
        assert seen[mask_key].ravel().tolist() == [0, 0, 1, 0]  # storage 1 with retrieval 0


def test_a_wrapper_names_what_it_cannot_wrap():
    for wrap, cause in [
        (lambda: MaskInObservation(gym.make(BATCH), "ray"), "one of torchrl, tianshou, rllib"),
        (lambda: MaskInObservation(gym.make("Pendulum-v1")), "Discrete action"),
        (lambda: MaskInObservation(gym.make("CartPole-v1")).reset(), "action_mask"),
        (lambda: TravelBetweenReward(Case(LIVE).make()), f"is for {BATCH}"),
        (lambda: TravelBetweenReward(Case(LIVE).make_vec(1, "NextStep")), f"is for {BATCH}"),
        (lambda: RuleChoosesLane(gym.make(BATCH)), f"is for {LIVE}"),
        (lambda: RuleChoosesLane(gym.make_vec(BATCH)), "no vector form"),
    ]:
        with pytest.raises(InputError, match=cause):
            wrap()


def test_a_subclass_keeps_its_behaviour_in_the_vector_form():
    class Doubled(TravelBetweenReward):
        def step(self, action):
            observation, reward, *rest = super().step(action)
            return observation, 2 * reward, *rest

    ours, plain = (w(gym.make_vec(BATCH, 2, "sync")) for w in (Doubled, TravelBetweenReward))
    ours.reset(seed=0), plain.reset(seed=0)
    assert ours.step([0, 0])[1].tolist() == (2 * plain.step([0, 0])[1]).tolist()
    with pytest.raises(InputError, match=r"wrappers=\[Doubled\]"):
        Doubled(gym.make_vec(BATCH))


@pytest.fixture
def notices(monkeypatch, caplog):
    monkeypatch.setattr(actions, "_tally", actions._Tally())
    return lambda: [record.getMessage() for record in caplog.records]


@pytest.mark.parametrize("vector", [False, True])
@pytest.mark.parametrize("case", [Case(BATCH), Case(LIVE), Case(LIVE, (RuleChoosesLane,))], ids=str)
@pytest.mark.parametrize("choose", [np.argmax, np.argmin], ids=["legal", "illegal"])
def test_mostly_repaired_actions_are_told_once(case, vector, choose, notices):
    if vector:
        envs = case.make_vec(8, "SameStep")
        info = envs.reset(seed=0)[1]
        for _ in range(260):
            info = envs.step(choose(info["action_mask"], axis=1))[4]
    else:
        env = case.make()
        env.reset(seed=0)
        for _ in range(2050):
            if env.step(choose(env.action_masks()))[2]:
                env.reset()
    assert ["MaskInObservation" in text for text in notices()] == [True] * (choose is np.argmin)


def test_the_notice_is_seen_and_stops_no_program_that_forbids_warnings():
    code = f"""
import sys, warnings, gymnasium as gym
env = gym.make("asrs_gym:{BATCH}", n_requests=1000)
warnings.simplefilter("error")
sys.stderr = sys.stdout
env.reset(seed=0)
print(sum(env.step(0)[4]["repaired"] for _ in range(1000)))
"""
    notice, repaired = python(code).splitlines()
    assert notice.startswith("asrs_gym: 999 of the last 1000 actions") and repaired == "999"
