"""Runs a function on the single environments inside a vector environment, wherever they are.

A worker process of Gymnasium or Stable-Baselines3 can only be told to set an attribute or to call
one. It dies of any error, and of any result that plain pickle cannot send. So a small object is
set as an attribute there, which runs the function and sends back its result or its error.
"""

import gc
import pickle
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import cloudpickle
import gymnasium as gym
from gymnasium.vector import AsyncVectorEnv

from asrs_gym.errors import InputError

Result = TypeVar("Result")
Env = gym.Env[Any, Any]
_VISITOR = "_asrs_visitor"


def visit(envs: Any, function: Callable[[Env], Result], episodes: Sequence[int]) -> list[Result]:
    """Call a function with each of these environments, wrappers included.

    Args:
        envs: A `SyncVectorEnv`, `AsyncVectorEnv`, `DummyVecEnv` or `SubprocVecEnv`.
        function: Its errors are raised here.
        episodes: Indices from 0.

    Returns:
        Its results, which are copies if they come from another process.
    """
    if isinstance(vars(envs).get("envs"), list):
        return [function(envs.envs[e]) for e in episodes]
    request = cloudpickle.dumps(function), list(episodes)
    if isinstance(envs, AsyncVectorEnv):
        if not all(envs.call("has_wrapper_attr", _VISITOR)):
            envs.set_attr(_VISITOR, [_Visitor(e) for e in range(envs.num_envs)])
        replies = envs.call(_VISITOR, *request)
    else:
        if not all(envs.env_method("has_wrapper_attr", _VISITOR)):
            for e in range(envs.num_envs):
                envs.set_attr(_VISITOR, _Visitor(e), e)
        replies = envs.env_method(_VISITOR, *request)
    outcomes = [pickle.loads(replies[e]) for e in episodes]
    for _, error in outcomes:
        if error is not None:
            raise error
    return [result for result, _ in outcomes]


class _Visitor:
    def __init__(self, episode: int) -> None:
        self._episode = episode
        self._host: Env | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Visitor, (self._episode,)

    def __call__(self, function: bytes, episodes: list[int]) -> bytes | None:
        if self._episode not in episodes:
            return None
        outcome: tuple[Any, Exception | None]
        try:
            outcome = pickle.loads(function)(self._find_host()), None
        except Exception as error:
            outcome = None, error
        try:
            reply: bytes = cloudpickle.dumps(outcome)
        except Exception as error:
            refusal = InputError(f"the result cannot leave its worker process: {error}")
            reply = pickle.dumps((None, refusal))
        return reply

    def _find_host(self) -> Env:
        """An attribute is not told whose it is, and no wrapper knows the one around it."""
        if self._host is None:
            found = (each for each in gc.get_objects() if gym.Env in type(each).__mro__)
            self._host = next(env for env in found if vars(env).get(_VISITOR) is self)
        return self._host
