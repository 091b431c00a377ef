import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from envs.cases import assert_same
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, SyncVectorEnv

import asrs_gym
from asrs_gym import InputError
from asrs_gym.envs.batch.pairs.masks import pair_masks

ID = "DoubleDeepASRS-v0"
MODES = [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    "options",
    [
        {"n_requests": 1},
        {"n_requests": 5},
        {"instance": asrs_gym.random_instance(2, 0, n_retrievals=5)},
    ],
)
def test_it_gives_what_sync_vector_env_gives(mode, options):
    ours = gym.make_vec(ID, num_envs=3, autoreset_mode=mode, **options)
    theirs = SyncVectorEnv([lambda: gym.make(ID, **options)] * 3, autoreset_mode=mode)
    assert not isinstance(ours, SyncVectorEnv)
    assert (ours.observation_space, ours.action_space) == (
        theirs.observation_space,
        theirs.action_space,
    )
    rng, kept, expected = np.random.default_rng(0), [], []
    for seed in (4, None, [9, None, 1]):
        kept.append(ours.reset(seed=seed))
        expected.append(theirs.reset(seed=seed))
        for _ in range(20):
            actions = rng.integers(ours.single_action_space.n, size=3)
            kept.append((*ours.step(actions), ours.action_masks()))
            expected.append(
                copy.deepcopy((*theirs.step(actions), np.stack(theirs.call("action_masks"))))
            )
        ours = pickle.loads(pickle.dumps(ours))
    assert_same(kept, expected)  # compared last, so this also shows that nothing was overwritten


@pytest.mark.parametrize("limit", [None, 3, 5])
@pytest.mark.parametrize("mode", AutoresetMode)
def test_episodes_that_end_at_different_steps_give_what_sync_vector_env_gives(mode, limit):
    options = {"num_envs": 3, "n_requests": 5, "max_episode_steps": limit}
    ours = gym.make_vec(ID, autoreset_mode=mode, **options)
    theirs = gym.make_vec(
        ID, vectorization_mode="sync", vector_kwargs={"autoreset_mode": mode}, **options
    )
    assert_same(ours.reset(seed=1), theirs.reset(seed=1))
    rng = np.random.default_rng(0)
    for step in range(60):
        actions = rng.integers(25, size=3)
        assert_same(result := ours.step(actions), theirs.step(actions))
        mask = (result[2] | result[3]) & (mode is AutoresetMode.DISABLED) | (rng.random(3) < 0.1)
        if mask.any():
            given = {"instance": asrs_gym.random_instance(3, step, n_retrievals=5)}
            given = {"reset_mask": mask} | (given if step % 2 else {})
            assert_same(ours.reset(options=given), theirs.reset(options=given))
        assert ours.get_attr("instance") == theirs.get_attr("instance")


@pytest.mark.parametrize("n", [1, 3, 63, 64, 65, 130])
def test_masks_are_outer_products(n):
    pending = np.random.default_rng(n).random((4, 2, n)) < 0.6
    expected = [np.outer(storages, retrievals).ravel() for storages, retrievals in pending]
    assert np.array_equal(pair_masks(pending), expected)


def test_each_episode_gets_its_own_options():
    late = [asrs_gym.Request(column=k, tier=k, release=9 - k) for k in (1, 2, 3)]
    options = [{"instance": asrs_gym.Instance(late, late[:2])}, None, {}]
    options.append({"instance": asrs_gym.random_instance(3, 7)})
    envs = gym.make_vec(ID, num_envs=4, n_requests=3)
    envs.reset(seed=0, options={"per_episode": options})
    rewards = np.array([envs.step([0] * 4)[1] for _ in range(3)])  # two steps need repair
    for e, own in enumerate(options):
        env = gym.make(ID, n_requests=3)
        env.reset(seed=e, options=own)
        assert envs.instance(e) == env.instance
        assert rewards[:, e].tolist() == [env.step(0)[1] for _ in range(3)]


def test_np_random_also_draws_as_one_generator_and_leaves_the_episodes_alone():
    envs, twin = (gym.make_vec(ID, num_envs=2, n_requests=3) for _ in range(2))
    envs.reset(seed=0), twin.reset(seed=0)
    envs.step(envs.np_random.integers(9, size=2))
    assert_same(envs.reset(), twin.reset())
    envs.np_random, twin.np_random = np.random.default_rng(1), np.random.default_rng(1)
    assert_same(envs.reset(), twin.reset())
    assert envs.np_random_seed == (-1, -1) and envs.instance(0) != envs.instance(1)


def test_misuse_gets_a_clear_error():
    with pytest.raises(InputError, match="past the limit of 2 GB"):
        gym.make_vec(ID, num_envs=100_000, n_requests=1000)
    with pytest.raises(InputError, match="NextStep, SameStep or Disabled"):
        gym.make_vec(ID, autoreset_mode="never")
    envs = gym.make_vec(ID, num_envs=2, n_requests=3, strict=True)
    with pytest.raises(ResetNeeded):
        envs.step([0, 0])
    envs.reset(seed=0)
    envs.step([0, 0])
    for actions, cause in [
        ([4], "2 whole"),
        ([4, 9], "out of range"),
        ([4, 1], "action 1 .* served"),
    ]:
        with pytest.raises(InputError, match=cause):
            envs.step(actions)
