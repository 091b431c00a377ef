"""Each method of `SB3VecEnv`, over each kind of vector environment, against `DummyVecEnv`."""

import threading
from itertools import product

import gymnasium as gym
import numpy as np
import pytest
from envs.cases import BATCH, IDS, Case, assert_same
from gymnasium.wrappers.vector import DictInfoToList, RecordEpisodeStatistics
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv

import asrs_gym
from asrs_agents import SB3VecEnv
from asrs_gym import InputError

NATIVE = "vector_entry_point"
every_kind = pytest.mark.parametrize("kind", [NATIVE, "sync", "async"])
with_singles = pytest.mark.parametrize("kind", ["sync", "async"])
FIRST = np.zeros(3, int)


class Counts(gym.Wrapper):
    def __init__(self, env):
        super().__init__(env)
        self.count, self.lock = 0, threading.Lock()

    def add(self, amount=1):
        self.count += amount
        return self.count


@pytest.fixture
def vector():
    made = []

    def make(kind, mode="NextStep", copy=True, **options):
        options["autoreset_mode" if kind == NATIVE else "vector_kwargs"] = (
            mode if kind == NATIVE else {"autoreset_mode": mode, "copy": copy}
        )
        made.append(gym.make_vec(BATCH, 3, kind, n_requests=4, **options))
        return made[-1]

    yield make
    for envs in made:
        envs.close()


def reference(**options):
    return DummyVecEnv([lambda: gym.make(BATCH, n_requests=4, **options)] * 3)


@with_singles
def test_a_method_runs_in_the_chosen_episodes_and_only_when_called(vector, kind):
    envs = SB3VecEnv(vector(kind, wrappers=[Counts]))
    assert envs.has_attr("add") and envs.has_attr("instance") and not envs.has_attr("nothing")
    assert envs.has_attr("lock") and callable(envs.get_attr("action_masks", 0)[0])
    assert envs.env_method("add", 5, indices=1) == [5]
    assert envs.env_method("add", amount=2, indices=[-1, 1]) == [2, 7]
    assert envs.env_method("add", indices=[]) == []
    envs.set_attr("count", 9, indices=np.int64(0))
    assert envs.get_attr("count") == [9, 7, 2]


def test_errors_leave_the_workers_alive(vector):
    envs = SB3VecEnv(vector("async", wrappers=[Counts]))
    with pytest.raises(AttributeError, match="nothing"):
        envs.get_attr("nothing")
    with pytest.raises(TypeError, match="unsupported operand"):
        envs.env_method("add", "text")
    with pytest.raises(InputError, match=r"cannot leave its worker.*lock"):
        envs.get_attr("lock")
    assert envs.env_method("add") == [1, 1, 1]


@every_kind
def test_attributes_are_those_of_the_chosen_episodes(vector, kind):
    for envs in (reference(), SB3VecEnv(vector(kind))):
        envs.set_attr("label", ["a", "b", "c"], indices=1)
        assert envs.get_attr("label", 1) == [["a", "b", "c"]] and not envs.has_attr("label")
        with pytest.raises(AttributeError, match="label"):
            envs.get_attr("label", 0)
        envs.set_attr("twice", lambda value: 2 * value)
        assert envs.env_method("twice", 4, indices=[0, 2]) == [8, 8]
        envs.env_method("set_wrapper_attr", "strict", True)
        assert envs.env_method("get_wrapper_attr", "strict", indices=2) == [True]
        assert envs.env_method("has_wrapper_attr", "strict") == [True] * 3
        assert envs.has_attr("step") and envs.has_attr("action_masks")
        with pytest.raises(IndexError):
            envs.get_attr("strict", 3)


@pytest.mark.parametrize("name", IDS)
def test_asking_for_an_attribute_needs_no_reset(name):
    envs = SB3VecEnv(Case(name).make_vec(2, "NextStep"))
    for attribute in ("action_masks", "close", *getattr(envs.envs, "episode_methods", ["aisle"])):
        assert envs.has_attr(attribute)
    assert not envs.envs.closed


def test_the_native_form_refuses_what_would_reach_other_episodes(vector):
    envs = SB3VecEnv(vector(NATIVE))
    with pytest.raises(InputError, match="share strict"):
        envs.set_attr("strict", True, indices=0)
    with pytest.raises(InputError, match="single episodes"):
        envs.env_method("close", indices=0)


@every_kind
def test_one_episode_can_be_reset(vector, kind):
    def history(envs):
        envs.seed(0)
        steps = [envs.reset(), envs.step(FIRST), envs.env_method("reset", seed=7, indices=1)]
        return steps + [envs.step(FIRST) for _ in range(5)]

    assert_same(history(SB3VecEnv(vector(kind, copy=False))), history(reference()))


@pytest.mark.parametrize("wrapper", [asrs_gym.TravelBetweenReward, asrs_gym.MaskInObservation])
@pytest.mark.parametrize("kind", [NATIVE, "sync"])
def test_our_wrappers_are_found_in_their_vector_forms(vector, kind, wrapper):
    envs = SB3VecEnv(wrapper(vector(kind)))
    assert envs.env_is_wrapped(wrapper, [0, 2]) == [True, True]
    assert envs.env_is_wrapped(Monitor) == [False] * 3


def test_a_method_of_a_vector_form_gives_each_episode_its_row():
    case = Case("DoubleDeepASRSLive-v1", (asrs_gym.RentReward,))
    ours, theirs = SB3VecEnv(case.make_vec(2, "NextStep")), DummyVecEnv([case.make] * 2)
    for envs in (ours, theirs):
        envs.seed(0), envs.reset()
    expected = theirs.env_method("candidate_rewards", indices=1)
    assert_same(ours.env_method("candidate_rewards", indices=1), expected)
    assert_same([ours.get_attr("candidate_rewards", 1)[0]()], expected)


@with_singles
def test_evaluation_reads_the_true_returns_from_a_monitor(vector, kind):
    class First:
        def predict(self, observations, **options):
            return FIRST, None

    scaled = [Monitor, lambda env: gym.wrappers.TransformReward(env, lambda reward: 100 * reward)]
    ours, theirs = SB3VecEnv(vector(kind, wrappers=scaled)), reference()
    ours.seed(0), theirs.seed(0)
    expected = evaluate_policy(First(), theirs, 3, warn=False)
    assert evaluate_policy(First(), ours, 3) == pytest.approx(expected, rel=1e-4)


def test_it_renders(vector):
    ours, theirs = (
        SB3VecEnv(vector("sync", render_mode="rgb_array")),
        reference(render_mode="rgb_array"),
    )
    for envs in (ours, theirs):
        envs.seed(0), envs.reset()
    assert_same(ours.render(), theirs.render())
    assert ours.metadata["render_fps"] == theirs.metadata["render_fps"]


@pytest.mark.parametrize(
    ("kind", "place"),
    [
        *product([NATIVE, "sync"], ["outside", "twice", "listed"]),
        ("sync", "inside"),
        ("async", "outside"),
    ],
)
@pytest.mark.parametrize("mode", ["NextStep", "SameStep", "Disabled"])
def test_episode_statistics_are_right_when_episodes_end_apart(vector, kind, mode, place):
    if place == "listed" and gym.__version__.startswith(("1.1.", "1.2.")):
        pytest.skip("in Gymnasium 1.1 and 1.2.0, DictInfoToList itself fails on these statistics")
    if place == "inside":
        inner = vector(kind, mode, wrappers=[gym.wrappers.RecordEpisodeStatistics])
    else:
        inner = vector(kind, mode)
        inner = RecordEpisodeStatistics(inner, stats_key="raw") if place == "twice" else inner
        inner = RecordEpisodeStatistics(inner)
    envs = SB3VecEnv(DictInfoToList(inner) if place == "listed" else inner)
    envs.reset(), envs.step(FIRST), envs.env_method("reset", indices=0)
    steps = [envs.step(FIRST) for _ in range(8)]
    for e, ends in enumerate([[3, 7], [2, 6]]):
        found = {
            t: step[3][e]["episode"] for t, step in enumerate(steps) if "episode" in step[3][e]
        }
        assert {t: episode["l"] for t, episode in found.items()} == dict.fromkeys(ends, 4)
        rewards = [step[1][e] for step in steps[ends[0] + 1 : ends[1] + 1]]
        assert found[ends[1]]["r"] == pytest.approx(sum(rewards))
