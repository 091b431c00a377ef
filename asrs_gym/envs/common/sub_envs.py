"""Attributes and methods of chosen episodes, in any vector environment and under any wrappers."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import gymnasium as gym
from gymnasium.vector import AsyncVectorEnv, SyncVectorEnv

from asrs_gym.envs.common.visits import visit
from asrs_gym.envs.common.wrappers import (
    Envs,
    call_each,
    set_each,
    single_layers,
    vector_layers,
    wrapper_with,
    wrapper_with_rows,
)
from asrs_gym.errors import InputError

Episodes = Sequence[int]
_SPACES = "observation_space", "action_space"


class SubEnvs:
    """Reaches single episodes, where Gymnasium's `call` reaches all and calls whatever it can.

    Each method takes `episodes`, indices from 0, and returns one value for each of them. No other
    episode is touched, and an error leaves worker processes alive.

    Args:
        envs: A vector environment of any of our ids.
    """

    def __init__(self, envs: Envs) -> None:
        self._envs = envs
        self._base: Any = envs.unwrapped
        self._has_singles = isinstance(self._base, SyncVectorEnv | AsyncVectorEnv)

    def has(self, name: str) -> bool:
        """Whether every episode has this attribute. No method is called."""
        everyone = range(self._envs.num_envs)
        if self._is_in_singles(name):
            return all(visit(self._base, lambda env: _has(env, name), everyone))
        if name in getattr(self._base, "episode_methods", ()):
            return True
        try:
            self.get(name, everyone)
        except AttributeError:
            return False
        return True

    def get(self, name: str, episodes: Episodes) -> list[Any]:
        """Read an attribute. A method is returned, and not called."""
        if self._is_in_singles(name):
            return visit(self._base, lambda env: env.get_wrapper_attr(name), episodes)
        if self._gives_rows(name):
            return [partial(self._row, name, e) for e in episodes]
        if name in getattr(self._base, "episode_methods", ()):
            return self.call(name, episodes)  # an attribute in the single environment
        try:
            values = call_each(self._envs, name)
        except InputError:  # a method of all episodes at once
            return [getattr(self._base, name) for _ in episodes]
        if any(values[e] is ... for e in episodes):
            raise AttributeError(f"{name!r} was set for other episodes only")
        return [values[e] for e in episodes]

    def set(self, name: str, value: Any, episodes: Episodes) -> None:
        """Set an attribute where it is defined. One that all episodes share cannot differ."""
        if self._is_in_singles(name):
            visit(self._base, lambda env: env.set_wrapper_attr(name, value), episodes)
            return
        values: list[Any] = [...] * self._envs.num_envs  # the mark of an episode without it
        if len(set(episodes)) < len(values):
            with suppress(AttributeError):
                values = list(call_each(self._envs, name))
        for e in episodes:
            values[e] = value
        set_each(self._envs, name, values)

    def call(self, name: str, episodes: Episodes, /, *args: Any, **kwargs: Any) -> list[Any]:
        """Call a method. As in Gymnasium, any other attribute is read."""

        def result(found: Any) -> Any:
            return found(*args, **kwargs) if callable(found) else found

        if name == "get_wrapper_attr":
            return self.get(*args, **kwargs, episodes=episodes)  # type: ignore[misc]
        if self._is_in_singles(name):
            return visit(self._base, lambda env: result(env.get_wrapper_attr(name)), episodes)
        if name == "has_wrapper_attr":
            return [self.has(*args, **kwargs)] * len(episodes)
        if name == "set_wrapper_attr":
            self.set(*args, **kwargs, episodes=episodes)  # type: ignore[misc]
            return [True] * len(episodes)
        if name in getattr(self._base, "episode_methods", ()):
            return [getattr(self._base, name)(e, *args, **kwargs) for e in episodes]
        rows = call_each(self._envs, name, *args, **kwargs)  # refuses what would reach all episodes
        return [result(rows[e]) for e in episodes]

    def wrapped_in(self, wrapper: type[Any], episodes: Episodes) -> list[bool]:
        """Whether an episode is behind such a wrapper, or behind its vector form."""
        for layer in vector_layers(self._envs):
            if issubclass(vars(layer).get("single_form", type(layer)), wrapper):
                return [True] * len(episodes)
        if not self._has_singles:
            return [False] * len(episodes)
        return visit(self._base, partial(_is_wrapped, wrapper), episodes)

    def _is_in_singles(self, name: str) -> bool:
        outside = name in _SPACES or self._gives_rows(name) or wrapper_with(self._envs, name)
        return self._has_singles and not outside

    def _gives_rows(self, name: str) -> bool:
        return name == "action_masks" or wrapper_with_rows(self._envs, name) is not None

    def _row(self, name: str, episode: int, /, *args: Any, **kwargs: Any) -> Any:
        return call_each(self._envs, name, *args, **kwargs)[episode]


def _has(env: gym.Env[Any, Any], name: str) -> bool:
    """Unlike `has_wrapper_attr`, this runs no property, which may raise before a reset."""
    layers = [*single_layers(env), env.unwrapped]
    return any(hasattr(type(layer), name) for layer in layers) or env.has_wrapper_attr(name)


def _is_wrapped(wrapper: type[Any], env: gym.Env[Any, Any]) -> bool:
    return any(isinstance(layer, wrapper) for layer in single_layers(env))
