"""Between policies and schedules, through the environments."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import gymnasium as gym
import numpy as np

from asrs_gym.batch.budget import Budget
from asrs_gym.batch.instance import Instance
from asrs_gym.batch.schedule import Pairs, Schedule, check_plan
from asrs_gym.batch.tours.check import Tours
from asrs_gym.batch.tours.trips import run_tours
from asrs_gym.envs.batch.observation import not_shown
from asrs_gym.envs.batch.pairs.rules import batch_spaces
from asrs_gym.envs.batch.pairs.single import DoubleDeepASRSEnv
from asrs_gym.envs.batch.shortlist.view import shortlist_spaces
from asrs_gym.envs.batch.source import any_source, reward_unit
from asrs_gym.envs.batch.tours.view import tour_spaces
from asrs_gym.envs.scoring.actors import Actor, Policy, picklable
from asrs_gym.envs.scoring.traces import LOADING_ADVICE
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_ENV_REQUESTS
from asrs_gym.parameters import off_by_default
from asrs_gym.plugins import Predictor


@dataclass(frozen=True)
class PolicySolver:
    """Makes a solver of an SB3 model, or of a function from (observation, mask) to an action.

    A model plays in the environment that it trained on, behind the same wrappers, and takes its
    likeliest action. docs/shortlist.md has the details.

    Args:
        policy: The model or the function. If it has `reset()`, that is called before each batch.
        name: What tables call it.
        env: The environment that the policy is for: an id, or an environment with its wrappers.
            By default the model's own, and `DoubleDeepASRS-v0` for a function.

    Raises:
        InputError: The policy cannot be played as it was trained. The message says why.
    """

    policy: Policy
    name: str = "policy"
    env: Any = off_by_default(None)  # noqa: RUF009 (it returns a field)

    def __post_init__(self) -> None:
        actor, view = self._actor, _view_of(self._actor)
        # A study tells solvers apart by their fields, so this one says what the policy plays in.
        wrapped = actor.wrapping is not None and actor.wrapping.fingerprint
        needed = wrapped or (view != "pairs" and self.env is not None)
        object.__setattr__(self, "env", _Setting(actor) if needed else None)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"policy": picklable(self.policy)}

    @cached_property
    def _actor(self) -> Actor:
        if isinstance(self.env, _Setting):  # from `dataclasses.replace`
            return self.env.actor.with_policy(self.policy)
        if not isinstance(self.env, str):
            return Actor(self.policy, self.env)
        try:
            env = gym.make(self.env)
        except gym.error.Error as error:
            raise InputError(f"env: {error}") from None
        return Actor(self.policy, env)

    def prepare(self, instance: Instance) -> None:
        """Refuse a size, and compile the environment, before the clock starts."""
        env = self._env(instance)
        self._fitted(env)
        env.reset()
        env.step(0)

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        """Play one crane's batch, and return its pairs, or its tours in `MultiShuttleASRS-v0`."""
        env = self._env(instance)
        self._fitted(env).play(env, seed=int(rng.integers(2**31)))  # for wrappers that draw
        return env.pairs if isinstance(env, DoubleDeepASRSEnv) else env.tours

    def _env(self, instance: Instance) -> Any:
        if (view := _view_of(self._actor)) == "pairs":
            return DoubleDeepASRSEnv(instance=instance)
        if view == "tours":  # these two load numba
            from asrs_gym.envs.batch.tours.single import MultiShuttleASRSEnv

            return MultiShuttleASRSEnv(instance=instance)
        from asrs_gym.envs.batch.shortlist.single import DoubleDeepASRSShortlistEnv

        return DoubleDeepASRSShortlistEnv(instance=instance)

    def _fitted(self, env: Any) -> Actor:
        actor, model = self._actor, self.policy
        sized = isinstance(model, Predictor) and hasattr(model, "action_space")
        if not sized or actor.action_space is None or _view_of(actor) != "pairs":
            return actor
        built_for = _size(actor.action_space)
        if built_for == env.n_requests:
            return actor
        resized = getattr(getattr(model, "policy", model), "resized", None)  # `PairPolicy` has it
        if resized is None:
            raise InputError(
                f"the model was built for n = {built_for}, but the instance has n = "
                f"{env.n_requests}; a model of DoubleDeepASRSShortlist-v0 serves any n"
            )
        return actor.with_policy(resized(env))


@dataclass(frozen=True)
class _Setting:
    actor: Actor

    @property
    def fingerprint(self) -> str:
        assert self.actor.wrapping is not None
        return f"{_view_of(self.actor)}: {self.actor.wrapping.fingerprint}"


def _view_of(actor: Actor) -> str:
    """Tell the batch environments apart by their spaces, and refuse any other."""
    observations, actions = actor.observation_space, actor.action_space
    if observations is None or actions is None:
        return "pairs"
    views = {"shortlist": shortlist_spaces(), "tours": tour_spaces()}
    if 1 <= (n := _size(actions)) <= MAX_ENV_REQUESTS:
        views["pairs"] = batch_spaces(n)
    for view, spaces in views.items():
        if (observations, actions) == spaces:
            return view
    raise InputError(
        f"the policy is for observations {type(observations).__name__}{observations.shape or ''} "
        f"and actions {actions}, which are those of neither DoubleDeepASRS-v0, nor "
        "DoubleDeepASRSShortlist-v0, nor MultiShuttleASRS-v0. If it is for the live aisle, give it "
        f"to simulate. Otherwise its wrappers are missing. {LOADING_ADVICE}"
    )


def _size(actions: Any) -> int:
    return math.isqrt(getattr(actions, "n", 0))


def play(instance: Instance, pairs: Pairs | Tours) -> list[float]:
    """Run one crane's schedule through `DoubleDeepASRS-v0`.

    Tours, and any schedule for a machine that `DoubleDeepASRS-v0` cannot show, get the rewards of
    `MultiShuttleASRS-v0`, one for each stop, even if its shortlists would not offer those stops.

    Args:
        instance: The batch.
        pairs: (storage, retrieval) indices from 0, in running order, or else tours.

    Returns:
        The reward of each step.

    Raises:
        InputError: The batch has several cranes, or the pairs are no schedule for it.
    """
    any_source(None, instance, None)  # refuses what no batch environment takes
    plan = check_plan(instance, pairs)
    if isinstance(plan, np.ndarray) and not not_shown(instance.warehouse):
        env = DoubleDeepASRSEnv(instance=instance, strict=True)
        env.reset()
        return [env.step(i * instance.n + j)[1] for i, j in plan]
    unit, rewards = reward_unit(instance.warehouse), []
    for tour in Schedule(instance, plan).tours:
        beginnings = run_tours(instance, [tour[: stops + 1] for stops in range(len(tour))])
        rewards += (np.diff([trip.cost for trip in beginnings], prepend=0) / -unit).tolist()
    return rewards
