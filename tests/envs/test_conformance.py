"""What every environment must do."""

import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from envs.cases import BATCH, CASES, IDS, LIVE, WRAPPERS, Case, finish
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env, data_equivalence
from helpers import python
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3.common.env_checker import check_env as sb3_check_env
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import SubprocVecEnv

import asrs_gym
from asrs_gym import InputError

OPTIONS = {name: Case(name).options for name in IDS}


@pytest.fixture(params=CASES, ids=str)
def make(request):
    return request.param.make


def test_every_id_and_wrapper_is_found():
    assert {BATCH, LIVE} <= set(IDS)
    assert {asrs_gym.TravelBetweenReward, asrs_gym.RuleChoosesLane} <= set(WRAPPERS)
    assert {wrapper for case in CASES for wrapper in case.wrappers} == set(WRAPPERS)


@pytest.mark.parametrize(
    ("name", "options"),
    [*((BATCH, {"n_requests": n}) for n in (1, 2, 15)), *((name, {}) for name in IDS)],
)
def test_the_checkers_pass_without_a_warning(name, options):
    with warnings.catch_warnings(action="error"):
        check_env(gym.make(name, **options))
        sb3_check_env(gym.make(name, **options))


def test_the_checkers_pass_on_wrapped_environments(make):
    env = make()
    env.metadata = env.metadata | {"render_modes": ["ansi"]}  # the others are slow, and run above
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", ".*is different from the unwrapped version")
        check_env(env)
        sb3_check_env(env)


def test_observations_and_masks_fit_their_spaces(make):
    env = make()
    observation, info = env.reset(seed=0)
    env.action_space.seed(0)
    ended = False
    while not ended:
        assert observation in env.observation_space
        assert np.array_equal(info["action_mask"], env.action_masks())
        action = env.action_space.sample(info["action_mask"])
        observation, _, ended, truncated, info = env.step(np.array(action))  # a 0-d array
        assert not truncated and not info["repaired"]
    assert observation in env.observation_space


def test_reset_reports_the_keys_of_a_step_with_nothing_spent(make):
    def layout(info):
        return {key: (np.asarray(value).dtype, np.shape(value)) for key, value in info.items()}

    env = make()
    _, first = env.reset(seed=0)
    assert all(layout(step[-1]) == layout(first) for step in finish(env))
    assert not any(value for key, value in first.items() if key != "action_mask")
    first.clear()
    assert "repaired" in env.reset()[1]


def test_minaris_reset_option_changes_nothing(make):
    given = {"minari_autoseed": False}
    assert data_equivalence(make().reset(seed=1, options=given), make().reset(seed=1), exact=True)
    assert given == {"minari_autoseed": False}


@pytest.mark.parametrize("name", IDS)
def test_no_two_environments_share_their_metadata(name):
    """Before Gymnasium 1.4, `SyncVectorEnv` writes its mode into that of its first environment."""
    first, second = Case(name).make(), Case(name).make()
    first.metadata["autoreset_mode"] = "SameStep"
    first.metadata["render_modes"].append("film")
    for metadata in (second.metadata, type(second.unwrapped).metadata):
        assert "autoreset_mode" not in metadata and "film" not in metadata["render_modes"]
    modes = list(gym.vector.AutoresetMode)
    for make_vec in (Case(name).make_sync, Case(name).make_vec):
        made = [make_vec(1, mode) for mode in modes]
        assert [envs.metadata["autoreset_mode"] for envs in made] == modes


def test_what_was_returned_never_changes(make):
    env = make()
    kept = [env.reset(seed=0), (env.action_masks(),), env.step(0)]
    copies = copy.deepcopy(kept)
    finish(env)
    env.reset()
    assert data_equivalence(kept, copies, exact=True)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_mid_episode_goes_on_identically(make, clone):
    env = make(render_mode="rgb_array")
    env.reset(seed=1)
    env.step(3)
    twin = clone(env)
    assert data_equivalence(finish(env), finish(twin), exact=True)
    assert data_equivalence(env.reset(), twin.reset(), exact=True)


def test_global_random_state_is_neither_read_nor_changed(make):
    episodes = []
    for global_seed in (1, 2):
        np.random.seed(global_seed)  # noqa: NPY002
        before = np.random.get_state()  # noqa: NPY002
        env = make()
        episodes.append([env.reset(seed=5), *finish(env)])
        assert data_equivalence(before, np.random.get_state(), exact=True)  # noqa: NPY002
    assert data_equivalence(*episodes, exact=True)
    assert not data_equivalence(env.reset(seed=6)[0], episodes[0][0][0])


def test_misuse_gets_a_clear_error(make):
    with pytest.raises(TypeError, match="n_request"):
        make(n_request=3)
    env = make()
    with pytest.raises(ResetNeeded, match="reset"):
        env.step(0)
    with pytest.raises(InputError, match="unknown reset option"):
        env.reset(options={"size": 3})
    env.reset(seed=0)
    for action in (-1, env.action_space.n):
        with pytest.raises(InputError, match="out of range"):
            env.step(action)
    for action in (1.0, [0, 1], None):
        with pytest.raises(InputError, match="one whole number"):
            env.step(action)
    finish(env)
    with pytest.raises(ResetNeeded, match="has ended"):
        env.step(0)


def test_strict_refuses_an_illegal_action_and_changes_nothing(make):
    env = make(strict=True)
    env.reset(seed=0)
    env.step(env.action_masks().argmax())
    while env.action_masks().all():
        env.step(0)
    twin = copy.deepcopy(env)
    with pytest.raises(InputError):
        env.step(env.action_masks().argmin())
    legal = env.action_masks().argmax()
    assert data_equivalence(env.step(legal), twin.step(legal), exact=True)


@pytest.mark.parametrize("mode", ["ansi", "rgb_array"])
@pytest.mark.parametrize("name", IDS)
def test_frames_follow_the_episode(name, mode):
    env = gym.make(name, render_mode=mode, **OPTIONS[name])
    env.reset(seed=0)
    first = env.render()
    finish(env)
    assert not np.array_equal(first, env.render())
    assert "@" in first if mode == "ansi" else first.shape == (640, 800, 3)


def test_the_human_mode_keeps_one_window():
    import matplotlib.pyplot as plt

    env = gym.make(BATCH, n_requests=2, render_mode="human")
    env.reset(seed=0)
    env.step(0)
    assert [plt.figure(k).axes[0].get_title()[:6] for k in plt.get_fignums()] == ["1 of 2"]
    env.close()
    assert not plt.get_fignums()


@pytest.mark.parametrize("name", [BATCH, LIVE])
def test_masks_reach_sb3_through_monitor_and_subprocesses(name):
    options = OPTIONS[name]
    envs = make_vec_env(
        lambda: gym.make(f"asrs_gym:{name}", **options), 1, 7, vec_env_cls=SubprocVecEnv
    )
    env = gym.make(name, **options)
    env.reset(seed=7)
    envs.reset()
    action = env.action_masks().argmax()
    env.step(action)
    envs.step(np.array([action]))
    masks = get_action_masks(envs)
    envs.close()
    assert np.array_equal(masks, [env.action_masks()]) and not masks.all()


def test_a_fresh_interpreter_needs_no_import_and_loads_nothing_heavy():
    code = f"""
import sys, gymnasium as gym
env = gym.make("asrs_gym:{BATCH}")
env.reset(seed=0)
env.step(0)
from asrs_gym.cli import build_app
build_app()
print([name for name in ("torch", "numba", "matplotlib", "scipy") if name in sys.modules])
print(gym.spec("{LIVE}").id)
"""
    assert python(code).split() == ["[]", LIVE]
