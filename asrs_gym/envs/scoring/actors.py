"""Plays a model, or a function of (observation, mask), as its own evaluation loop would."""

import copy
import inspect
from collections.abc import Callable
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import gymnasium as gym
import numpy as np

from asrs_gym.arrays import Bools
from asrs_gym.envs.scoring.traces import (
    LOADING_ADVICE,
    check_bounds,
    check_last_observation,
    check_statistics,
    check_vec_normalize,
)
from asrs_gym.envs.scoring.wrapping import Env, wrapping_of
from asrs_gym.errors import InputError
from asrs_gym.plugins import Predictor, reset_policy

Policy = Predictor | Callable[[Any, Bools], Any]


class Actor:
    """Takes a policy's likeliest action, behind the wrappers that it trained with.

    `play` runs a whole episode. In a loop of your own, step what `wrap` returns, call `reset`
    before each episode, and call the actor with each observation and mask.

    Normalising wrappers keep their statistics, and a recurrent model keeps its memory until
    `reset`. An actor pickles without its model's environment, logs and buffers.

    Args:
        policy: A Stable-Baselines3 model or policy, or a function of (observation, mask) that
            returns an action. If it has `reset()`, that is called before each episode.
        env: An environment with the wrappers that the policy expects. By default, the model's own.

    Attributes:
        policy: As given.
        wrapping: The wrappers, or None if no environment is known.

    Raises:
        InputError: The policy cannot be played as it was trained. The message says why.
    """

    def __init__(self, policy: Policy, env: Any = None) -> None:
        if not isinstance(policy, Predictor) and not callable(policy):
            raise InputError(
                f"a policy must have predict(), or be a function of (observation, mask): {policy!r}"
            )
        model: Any = policy if _is_algorithm(policy) else None
        if env is None and model is not None:
            env = model.get_env()
        self.policy = policy
        self.wrapping = None if env is None else wrapping_of(env)
        if model is not None:
            check_last_observation(model, self.wrapping)
        moved = model is not None and not _trained_on(model, env)
        if moved:
            check_vec_normalize(model, self.wrapping)
        if self.wrapping is not None:
            check_statistics(self.wrapping, model if moved else None)
        self._episode: Callable[[Any, Bools], Any] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"policy": picklable(self.policy), "_episode": None}

    @property
    def observation_space(self) -> gym.Space[Any] | None:
        """That of the bare environment that the policy is for, or None if nothing tells."""
        return self._space("observation_space")

    @property
    def action_space(self) -> gym.Space[Any] | None:
        """That of the bare environment that the policy is for, or None if nothing tells."""
        return self._space("action_space")

    def with_policy(self, policy: Policy) -> "Actor":
        """An actor for another policy behind the same wrappers."""
        twin = copy.copy(self)
        twin.policy = policy
        return twin

    def wrap(self, env: Env) -> Env:
        """Put new copies of the policy's Gymnasium wrappers around a bare environment."""
        return env if self.wrapping is None else self.wrapping.around(env)

    def reset(self) -> None:
        """Forget the last episode."""
        self._episode = self._new_episode()

    def __call__(self, observation: Any, mask: Bools) -> Any:
        """The action for an observation and a mask of the environment that `wrap` returned."""
        self._episode = self._episode or self._new_episode()
        return self._episode(observation, mask)

    def play(
        self, env: Env, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> None:
        """Play one episode to its end. The environment then holds the result.

        No wrapper can choose another episode, or end this one early.

        Args:
            env: An environment with `action_masks()`, without the policy's wrappers.
            seed: For its `reset`.
            options: For its `reset`.

        Raises:
            InputError: The wrapped environment's observations do not fit the model.
        """
        wrapped = self.wrap(_OneEpisode(env, seed, options))
        masks = wrapped.get_wrapper_attr("action_masks")
        act = self._new_episode()
        with suppress(_Ended):
            observation, _ = wrapped.reset(seed=seed)
            self._check_fit(observation, masks())
            check_bounds(self.policy, self.wrapping, env.observation_space)
            while True:
                observation = wrapped.step(act(observation, masks()))[0]

    def _space(self, name: str) -> gym.Space[Any] | None:
        model = self.policy if isinstance(self.policy, Predictor) else None
        space = getattr(self.wrapping or model, name, None)
        return space if isinstance(space, gym.Space) else None

    def _new_episode(self) -> Callable[[Any, Bools], Any]:
        reset_policy(self.policy)
        filters = [] if self.wrapping is None else self.wrapping.filters()
        choose = _predicting(self.policy) if isinstance(self.policy, Predictor) else self.policy

        def act(observation: Any, mask: Bools) -> Any:
            for apply in filters:
                observation = apply(observation, mask)
            return choose(observation, mask)

        return act

    def _check_fit(self, observation: Any, mask: Bools) -> None:
        expected = getattr(self.policy, "observation_space", None)
        if not isinstance(expected, gym.Space) or not isinstance(self.policy, Predictor):
            return
        for apply in [] if self.wrapping is None else self.wrapping.filters():
            observation = apply(observation, mask)
        if _shape(expected) != _shape(observation):
            raise InputError(
                f"the model expects observations of shape {_shape(expected)}, but the environment "
                f"gives {_shape(observation)}. {LOADING_ADVICE}"
            )


def picklable(policy: Any) -> Any:
    """A model without the environment, logs and buffers that keep it from being pickled."""
    if not _is_algorithm(policy):
        return policy
    twin = copy.copy(policy)
    for name in {*policy._excluded_save_params()} - {"policy", "device"}:
        if name in vars(twin):
            setattr(twin, name, None)
    if (scaling := policy.get_vec_normalize_env()) is not None:  # a study tells models apart by it
        kept = {name: getattr(scaling, name, None) for name in ("norm_obs", "obs_rms", "clip_obs")}
        twin._vec_normalize_env = SimpleNamespace(**kept)
    return twin


def _is_algorithm(policy: Any) -> bool:
    return hasattr(policy, "get_env") and hasattr(policy, "_excluded_save_params")


def _trained_on(model: Any, env: Any) -> bool:
    """Loading drops a model's logger, and a new environment drops its last observation."""
    return hasattr(model, "_logger") and model._last_obs is not None and model.get_env() is env


def _keywords(model: Predictor) -> set[str]:
    """What `predict` takes, be it only to pass it on to its parent's."""
    inherited = [vars(kind)["predict"] for kind in type(model).__mro__ if "predict" in vars(kind)]
    names: set[str] = set()
    predict: Any
    for predict in (model.predict, *filter(inspect.isfunction, inherited)):
        parameters = inspect.signature(predict).parameters
        names.update(parameters)
        if all(each.kind is not each.VAR_KEYWORD for each in parameters.values()):
            break
    return names


def _predicting(model: Predictor) -> Callable[[Any, Bools], Any]:
    takes = _keywords(model)
    state, first = None, True

    def choose(observation: Any, mask: Bools) -> Any:
        nonlocal state, first
        known = {"state": state, "episode_start": np.array([first]), "action_masks": mask}
        given = {name: value for name, value in known.items() if name in takes}
        result = model.predict(observation, deterministic=True, **given)
        state, first = result[1] if "state" in takes else None, False
        return result[0]

    return choose


def _shape(value: Any) -> Any:
    if isinstance(value, dict | gym.spaces.Dict):
        return {key: _shape(part) for key, part in value.items()}
    return np.shape(value)


class _Ended(BaseException):
    """Passes through the wrappers, so that none of them records the episode or starts another."""


class _OneEpisode(gym.Wrapper[Any, Any, Any, Any]):
    """Stands in for the environment that the wrappers were made with."""

    def __init__(self, env: Env, seed: int | None, options: dict[str, Any] | None) -> None:
        super().__init__(env)
        self._start: dict[str, Any] = {"seed": seed, "options": options}
        self._stepped = False

    def __getattr__(self, name: str) -> Any:
        return vars(self)["env"].get_wrapper_attr(name)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        if self._stepped:
            raise InputError("a wrapper of the model restarted the episode before its end")
        return self.env.reset(**self._start)

    def step(self, action: Any) -> Any:
        self._stepped = True
        result = self.env.step(action)
        if result[2] or result[3]:
            raise _Ended
        return result
