"""The wrappers that stood between a model and its environment, put around another environment."""

import copy
import csv
import hashlib
import io
import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import cloudpickle
import gymnasium as gym
import numpy as np

from asrs_gym.arrays import Bools
from asrs_gym.envs.common.visits import visit
from asrs_gym.envs.common.wrappers import single_layers
from asrs_gym.envs.scoring.effects import (
    behaves_as,
    has_effect,
    is_a,
    keeps_values,
    named_layers,
    needed_layers,
)
from asrs_gym.errors import InputError, warn

T = TypeVar("T")
Env = gym.Env[Any, Any]
Filter = Callable[[Any, Bools], Any]  # from an observation and its mask to an observation

_ADVICE = (
    "Give PolicySolver(model, env=...), or for simulate EnvPolicy(model, env=...), one environment "
    "with just the wrappers that change observations or actions."
)
_CSV_WRITER = type(csv.writer(io.StringIO()))
_last_read: "WeakKeyDictionary[Any, Wrapping]" = WeakKeyDictionary()  # from worker processes


class Statistics(NamedTuple):
    """How much a normalising wrapper had seen when it was read."""

    name: str
    observations: float
    is_shared: bool  # by all episodes of a vector environment


@dataclass(frozen=True)
class Wrapping:
    """What stands between an environment and a model. It pickles without the environment.

    Attributes:
        observation_space: That of the bare environment.
        action_space: Likewise.
        wrappers: Gymnasium's wrappers, if any has an effect.
        vector_wrappers: The wrappers of a vector environment that have one, innermost first.
        has_vec_normalize: Whether there is a `VecNormalize`, be it only for the rewards.
        statistics: Of each wrapper that normalises observations.
        keeps_values: Whether the wrappers are known to leave an observation's numbers as they are.
        n_requests: Of the bare environment, if it plays batches.
    """

    observation_space: gym.Space[Any]
    action_space: gym.Space[Any]
    wrappers: "_Stack | None" = None
    vector_wrappers: tuple["_Normalize | _FrameStack | _Stateless", ...] = ()
    has_vec_normalize: bool = False
    statistics: tuple[Statistics, ...] = ()
    keeps_values: bool = True
    n_requests: int | None = None

    @property
    def fingerprint(self) -> str:
        """Tells a study whether these are the wrappers and statistics that it began with."""
        parts = (self.wrappers, *self.vector_wrappers)
        return ", ".join(part.fingerprint for part in parts if part is not None)

    def around(self, env: Env) -> Env:
        """Put new copies of Gymnasium's wrappers around a bare environment."""
        return env if self.wrappers is None else self.wrappers.around(env)

    def filters(self) -> list[Filter]:
        """For one episode, a function of observations in the place of each vector wrapper."""
        return [wrapper.start() for wrapper in self.vector_wrappers]


def wrapping_of(env: Any) -> Wrapping:
    """Read the wrappers of an environment, without stepping or changing it.

    Args:
        env: A Gymnasium environment, or a vector environment of Gymnasium or Stable-Baselines3.

    Returns:
        Its wrappers. A warning names any part that could not be read.

    Raises:
        InputError: A wrapper cannot be put around another environment.
    """
    if isinstance(env, gym.Env):
        _warn_if_changed(env.unwrapped)
        return _of_single(env)
    if is_a(env, "VecEnvWrapper") or isinstance(env, gym.vector.VectorWrapper):
        inner = wrapping_of(env.venv if is_a(env, "VecEnvWrapper") else env.env)
        return _behind_vector_wrapper(env, inner)
    if not isinstance(env, gym.vector.VectorEnv) and not is_a(env, "VecEnv"):
        raise InputError(f"env must be an environment, not a {type(env).__name__}")
    _warn_if_changed(env)
    if is_a(env, "SubprocVecEnv") or isinstance(env, gym.vector.AsyncVectorEnv):
        return _of_workers(env)
    if (inside := vars(env).get("envs")) is not None:
        return wrapping_of(inside[0] if isinstance(inside, list | tuple) else inside)
    return _of_bare(env)


def _of_bare(env: Any) -> Wrapping:
    prefix = "single_" if isinstance(env, gym.vector.VectorEnv) else ""
    spaces = getattr(env, f"{prefix}observation_space"), getattr(env, f"{prefix}action_space")
    return Wrapping(*spaces, n_requests=getattr(env, "n_requests", None))


def _of_single(env: Env) -> Wrapping:
    layers = list(single_layers(env))
    normalising = [layer for layer in layers if is_a(layer, "NormalizeObservation")]
    return replace(
        _of_bare(env.unwrapped),
        wrappers=_Stack(env) if named_layers(layers) else None,
        statistics=tuple(_seen_by(layer, "NormalizeObservation", False) for layer in normalising),
        keeps_values=all(map(keeps_values, layers)),
    )


def _of_workers(envs: Any) -> Wrapping:
    name = type(envs).__name__
    read = _ask_worker(envs, lambda env: (_of_single(env), _change_of(env.unwrapped)))
    if read is not None:
        wrapping, change = read
        if change is not None:
            warn(change)
        _last_read[envs] = wrapping
        if wrapping.wrappers is None:
            return wrapping
        return replace(wrapping, wrappers=wrapping.wrappers.following(envs))
    if envs not in _last_read:
        warn(
            f"the model's {name} is closed, so the wrappers inside it cannot be read, and the "
            f"model is scored without them. Score it before closing. Or: {_ADVICE}"
        )
        return _of_bare(envs)
    if _last_read[envs].wrappers is not None:
        warn(
            f"the model's {name} is closed, so the wrappers inside it are as they were when it was "
            f"last scored. If they have learned since, the score is wrong. {_ADVICE}"
        )
    return _last_read[envs]


def _ask_worker(envs: Any, function: Callable[[Env], T]) -> T | None:
    """What a function makes of the first environment, or None if its process has ended."""
    with suppress(EOFError, ConnectionError):
        if not envs.closed:
            answer: T = visit(envs, function, [0])[0]
            return answer
    return None


def _change_of(env: Any) -> str | None:
    """A user's own environment or adapter is no wrapper, and cannot be taken along."""
    if behaves_as(env) is not None:
        return None
    return (
        f"the model is scored without {type(env).__name__}, which is no wrapper that can be "
        f"copied. If it changes observations or actions, the score is wrong. {_ADVICE}"
    )


def _warn_if_changed(env: Any) -> None:
    if (change := _change_of(env)) is not None:
        warn(change)


def _behind_vector_wrapper(wrapper: Any, inner: Wrapping) -> Wrapping:
    added = _vector_wrapper(wrapper)
    normalises = any(isinstance(part, _Normalize) for part in added)
    seen = [_seen_by(wrapper, str(behaves_as(wrapper)), True)] if normalises else []
    return replace(
        inner,
        vector_wrappers=(*inner.vector_wrappers, *added),
        has_vec_normalize=inner.has_vec_normalize or is_a(wrapper, "VecNormalize"),
        statistics=(*inner.statistics, *seen),
        keeps_values=inner.keeps_values and not normalises,
    )


def _vector_wrapper(wrapper: Any) -> list[Any]:
    if not has_effect(wrapper):
        return []
    name = behaves_as(wrapper)
    if name == "VecNormalize":
        if not wrapper.norm_obs:
            return []
        return [_Normalize(wrapper.obs_rms, wrapper.epsilon, wrapper.clip_obs)]
    if name == "NormalizeObservation":
        return [_Normalize(wrapper.obs_rms, wrapper.epsilon, np.inf)]
    if name == "VecFrameStack":
        return [_FrameStack(wrapper.stacked_obs)]
    if name == "VecExtractDictObs":
        return [_Stateless(f"{name}({wrapper.key})", partial(_extract, wrapper.key))]
    if name == "VectorMaskInObservation":
        return [_Stateless(name, wrapper._layout.join)]
    name = type(wrapper).__name__
    raise InputError(f"the vector wrapper {name} cannot be put around one episode. {_ADVICE}")


def _running_means(wrapper: Any) -> list[Any]:
    found = vars(wrapper).get("obs_rms")
    if isinstance(found, dict):
        return [found[key] for key in sorted(found)]
    return [] if found is None else [found]


def _seen_by(wrapper: Any, name: str, is_shared: bool) -> Statistics:
    counts = (float(means.count) for means in _running_means(wrapper))
    return Statistics(name, min(counts, default=np.inf), is_shared)


def _statistics(wrapper: Any) -> str:
    """A digest of the means and variances that a wrapper normalises with, if it has any."""
    if not (each := _running_means(wrapper)):
        return ""
    data = b"".join(means.mean.tobytes() + means.var.tobytes() for means in each)
    return f"({hashlib.sha256(data).hexdigest()[:16]})"


class _Stack:
    """Gymnasium's wrappers, copied by pickling.

    Every reference to their environment, be it in an attribute or a closure, is led to the new one.
    """

    def __init__(self, env: Env) -> None:
        self._env: Any = env  # which may go on training, so it is copied anew each time
        self._copy = self._current()

    def __getstate__(self) -> dict[str, Any]:
        return {"_env": None, "_copy": self._current()}

    @property
    def fingerprint(self) -> str:
        return self._current()[1]

    def following(self, envs: Any) -> "_Stack":
        """This copy from a worker process, kept up to date for as long as that process lives."""
        twin = copy.copy(self)
        twin._env = envs
        return twin

    def around(self, env: Env) -> Env:
        class Unpickler(pickle.Unpickler):
            def persistent_load(self, key: str) -> Any:
                text = io.StringIO()
                stand_ins = {"text": text, "bytes": io.BytesIO(), "csv": csv.writer(text)}
                return env if key == "env" else stand_ins[key]

        wrapped: Env = Unpickler(io.BytesIO(self._current()[0])).load()
        for wrapper in single_layers(wrapped):
            if isinstance(
                wrapper, gym.wrappers.NormalizeObservation | gym.wrappers.NormalizeReward
            ):
                wrapper.update_running_mean = False
        return wrapped

    def _current(self) -> tuple[bytes, str]:
        """The wrappers' pickle and their fingerprint, as they are now."""
        if isinstance(self._env, gym.Env):
            return _pickled_wrappers(self._env)
        if self._env is not None:  # worker processes
            self._copy = _ask_worker(self._env, _pickled_wrappers) or self._copy
        return self._copy


def _pickled_wrappers(env: Env) -> tuple[bytes, str]:
    layers = list(single_layers(env))
    kept, named = needed_layers(layers), named_layers(layers)
    left_out = {id(layer) for layer in layers} - {id(layer) for layer in kept}
    bare, buffer = type(env.unwrapped), io.BytesIO()

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, value: Any) -> str | None:
            if isinstance(value, io.IOBase):  # scoring must not write to a training log
                return "text" if isinstance(value, io.TextIOBase) else "bytes"
            if isinstance(value, _CSV_WRITER):
                return "csv"
            return "env" if type(value) is bare else None

        def reducer_override(self, value: Any) -> Any:
            if id(value) in left_out:
                return _same, (value.env,)
            return super().reducer_override(value)

    try:
        Pickler(buffer).dump(kept[0])
    except (TypeError, ValueError, RuntimeError, pickle.PicklingError) as error:
        names = ", ".join(type(wrapper).__name__ for wrapper in kept)
        raise InputError(f"the wrappers {names} cannot be copied: {error}. {_ADVICE}") from None
    return buffer.getvalue(), ", ".join(type(w).__name__ + _statistics(w) for w in named[::-1])


def _same(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class _Normalize:
    obs_rms: Any  # the wrapper's own running means and variances, by key for a dictionary
    epsilon: float
    clip: float

    @property
    def fingerprint(self) -> str:
        return f"normalised{_statistics(self)} up to {self.clip}"

    def start(self) -> Filter:
        return self._normalize

    def _normalize(self, observation: Any, mask: Bools) -> Any:
        if not isinstance(self.obs_rms, dict):
            return self._scaled(observation, self.obs_rms)
        return observation | {k: self._scaled(observation[k], v) for k, v in self.obs_rms.items()}

    def _scaled(self, array: Any, seen: Any) -> Any:
        scaled = (array - seen.mean) / np.sqrt(seen.var + self.epsilon)
        return scaled.clip(-self.clip, self.clip).astype(np.float32)


@dataclass(frozen=True)
class _FrameStack:
    frames: Any  # SB3's StackedObservations

    @property
    def fingerprint(self) -> str:
        return f"VecFrameStack({self.frames.n_stack})"

    def start(self) -> Filter:
        frames, started = copy.deepcopy(self.frames), False

        def stack(observation: Any, mask: Bools) -> Any:
            nonlocal started
            batch = _each(observation, lambda array: array[None])  # broadcast to every row
            stacked = frames.update(batch, np.zeros(1), [{}])[0] if started else frames.reset(batch)
            started = True
            return _each(stacked, lambda array: array[0])

        return stack


@dataclass(frozen=True)
class _Stateless:
    fingerprint: str
    function: Filter

    def start(self) -> Filter:
        return self.function


def _extract(key: str, observation: Any, mask: Bools) -> Any:
    return observation[key]


def _each(observation: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(observation, dict):
        return {key: change(part) for key, part in observation.items()}
    return change(observation)
