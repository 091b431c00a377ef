"""What the vector form of every id and wrapper must do, measured by Gymnasium's and SB3's own."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from envs.cases import BATCH, CASES, IDS, LIVE, Case, assert_same
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.utils import get_action_masks, is_masking_supported
from stable_baselines3.common.vec_env import DummyVecEnv

import asrs_gym
from asrs_agents import SB3VecEnv
from asrs_gym import InputError

every_case = pytest.mark.parametrize("case", CASES, ids=str)
every_mode = pytest.mark.parametrize("mode", AutoresetMode, ids=lambda mode: mode.value)
every_native = pytest.mark.parametrize(
    "case", [Case(name) for name in IDS if gym.spec(name).vector_entry_point], ids=str
)


@pytest.mark.parametrize("limit", [None, 4])
@every_mode
@every_case
def test_it_gives_what_sync_vector_env_gives(case, mode, limit):
    ours = case.make_vec(3, mode, max_episode_steps=limit)
    theirs = case.make_sync(3, mode, max_episode_steps=limit)
    for name in ("observation_space", "action_space", "single_observation_space", "autoreset_mode"):
        assert getattr(ours, name) == getattr(theirs, name)
    kept, expected = [ours.reset(seed=3)], [theirs.reset(seed=3)]
    rng, ends = np.random.default_rng(0), np.zeros(3)
    while ends.min() < 2:
        actions = rng.integers(ours.single_action_space.n, size=3)
        kept.append(ours.step(actions))
        expected.append(copy.deepcopy(theirs.step(actions)))
        ends += (ended := kept[-1][2] | kept[-1][3])
        restart = ended & (mode is AutoresetMode.DISABLED)
        restart[1] |= len(kept) == 3  # from here on, the episodes end at different steps
        if restart.any():
            kept.append(ours.reset(options={"reset_mask": restart}))
            expected.append(theirs.reset(options={"reset_mask": restart}))
        assert_same(ours.call("action_masks"), theirs.call("action_masks"))
    assert_same(kept, expected)  # compared last, so this also shows that nothing was overwritten


@every_case
def test_attributes_are_as_in_sync_vector_env(case):
    ours, theirs = case.make_vec(2, "NextStep"), case.make_sync(2, "NextStep")
    ours.reset(seed=5), theirs.reset(seed=5)
    assert ours.np_random_seed == (5, 6)
    assert [rng.random() for rng in ours.np_random] == [rng.random() for rng in theirs.np_random]
    ours.set_attr("strict", True), theirs.set_attr("strict", True)
    ours.set_attr("label", ["a", "b"]), theirs.set_attr("label", ["a", "b"])
    shared = "strict", "warehouse", "reward_unit", "observation_space", "action_space"
    for name in (*shared, "label", "np_random_seed", "render_mode"):
        assert ours.get_attr(name) == theirs.get_attr(name), name
    with pytest.raises(AttributeError, match="nothing"):
        ours.get_attr("nothing")


@every_native
def test_a_copy_in_mid_episode_goes_on_identically(case):
    envs = asrs_gym.MaskInObservation(case.make_vec(2, "NextStep", max_episode_steps=4))
    envs.reset(seed=0)
    envs.step([1, 1])
    envs.reset(options={"reset_mask": [True, False]})
    twin = pickle.loads(pickle.dumps(envs))
    for _ in range(9):
        assert_same(envs.step([1, 0]), twin.step([1, 0]))


@every_native
def test_misuse_gets_a_clear_error_and_changes_nothing(case):
    with pytest.raises(InputError, match="max_episode_steps must be"):
        case.make_vec(2, "Disabled", max_episode_steps=0)
    envs, twin = (case.make_vec(2, "Disabled", max_episode_steps=1) for _ in range(2))
    with pytest.raises(ResetNeeded):
        envs.reset(options={"reset_mask": [True, False]})
    envs.reset(seed=0), twin.reset(seed=0)
    for arguments, cause in [
        ({"seed": [1]}, "1 seeds were given for 2"),
        ({"seed": [1, -1]}, "seed must be a whole number"),
        ({"seed": 1, "options": {"size": 1}}, "unknown reset option 'size'"),
        ({"seed": 1, "options": {"per_episode": [None, {"size": 1}]}}, "unknown reset option"),
        ({"options": {"per_episode": [{}]}}, "list of 2 dictionaries"),
        ({"options": [{}, {}]}, "per_episode"),
        ({"options": {"reset_mask": [0, 1]}}, "2 bools"),
        ({"options": {"reset_mask": [False, False]}}, "at least one"),
    ]:
        with pytest.raises(InputError, match=cause):
            envs.reset(**arguments)
    with pytest.raises(InputError, match="action -1 is out of range"):
        envs.step([0, -1])
    with pytest.raises(InputError, match="share strict"):
        envs.set_attr("strict", [True, False])
    with pytest.raises(InputError, match="single episodes"):
        envs.call("step", 0)
    assert_same(envs.step([0, 0]), twin.step([0, 0]))
    with pytest.raises(ResetNeeded, match="reset_mask"):
        envs.step([0, 0])
    assert_same(envs.reset(), twin.reset())


@every_mode
@every_case
def test_the_sb3_adapter_gives_what_dummy_vec_env_gives(case, mode):
    limit = {"max_episode_steps": 4} if case.wrappers else {}
    ours = SB3VecEnv(case.make_vec(3, mode, **limit))
    theirs = DummyVecEnv([lambda: case.make(**limit)] * 3)
    assert is_masking_supported(ours)
    assert ours.seed(2) == theirs.seed(2)
    assert_same(ours.reset(), theirs.reset())
    rng, ends = np.random.default_rng(0), np.zeros(3)
    for step in range(10_000):
        if step == 1:  # from here on, the episodes end at different steps
            ours.envs.reset(options={"reset_mask": np.array([False, True, False])})
            theirs.envs[1].reset()
        actions = rng.integers(ours.action_space.n, size=3)
        assert_same(result := ours.step(actions), theirs.step(actions))
        assert_same(get_action_masks(ours), get_action_masks(theirs))
        for e in np.flatnonzero(result[2]):
            assert_same(ours.reset_infos[e], theirs.reset_infos[e])
        if (ends := ends + result[2]).min() == 2:
            break
    assert ends.min() == 2


@pytest.mark.parametrize("kind", ["vector_entry_point", "sync"])
def test_the_sb3_adapter_passes_each_episode_its_own_options(kind):
    ours = SB3VecEnv(gym.make_vec(BATCH, 3, kind, n_requests=4))
    theirs = DummyVecEnv([lambda: gym.make(BATCH, n_requests=4)] * 3)
    first, last = (asrs_gym.random_instance(4, seed) for seed in (8, 9))
    for envs in (ours, theirs):
        envs.seed(0)
        envs.set_options([{"instance": first}, {}, {"instance": last}])
        envs.set_attr("label", "b", indices=1)
    assert_same(ours.reset(), theirs.reset())
    assert ours.get_attr("instance", [0, 2]) == [first, last]
    assert ours.get_attr("label", 1) == ["b"]
    for _ in range(6):  # the options serve one episode
        assert_same(ours.step(np.array([5, 5, 5])), theirs.step(np.array([5, 5, 5])))


def test_sb3_trains_on_a_wrapped_vector_environment_with_uneven_episodes():
    case = Case(LIVE, (asrs_gym.RuleChoosesLane, asrs_gym.MaskInObservation))
    envs = SB3VecEnv(case.make_vec(2, "NextStep", strict=True))  # an illegal action would raise
    model = MaskablePPO("MultiInputPolicy", envs, n_steps=64, n_epochs=1, seed=0).learn(128)
    starts = model.rollout_buffer.episode_starts
    assert (starts[:, 0] != starts[:, 1]).any()
