"""The wrappers that stood between a model and its environment, put around another environment.

Stable-Baselines3's classes are told by their names, so that nothing here loads torch.
"""

import copy
import hashlib
import io
import pickle
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import cloudpickle
import gymnasium as gym
import numpy as np

from asrs_gym.arrays import Bools
from asrs_gym.errors import InputError

Env = gym.Env[Any, Any]
Filter = Callable[[Any, Bools], Any]  # from an observation and its mask to an observation

# These change neither what a model sees nor what its actions do, so they are left out.
_WITHOUT_EFFECT = {
    *("Autoreset", "OrderEnforcing", "PassiveEnvChecker", "TimeLimit", "VecCheckNan"),
    *("Monitor", "VecMonitor", "RecordEpisodeStatistics", "DictInfoToList", "MaskedVectorWrapper"),
    *("HumanRendering", "RecordVideo", "RenderCollection", "VecVideoRecorder"),
    *("ClipReward", "NormalizeReward", "TransformReward"),
    *("TravelBetweenReward", "VectorTravelBetweenReward", "RentReward", "VectorRentReward"),
}
_ADVICE = (
    "Give PolicySolver(model, env=...), or for simulate EnvPolicy(model, env=...), one environment "
    "with just the wrappers that change observations or actions."
)


@dataclass(frozen=True)
class Wrapping:
    """What stands between an environment and a model. It pickles without the environment.

    Attributes:
        observation_space: That of the bare environment.
        action_space: Likewise.
        wrappers: Gymnasium's wrappers, if any has an effect.
        vector_wrappers: The wrappers of a vector environment that have one, innermost first.
        has_vec_normalize: Whether there is a `VecNormalize`, be it only for the rewards.
    """

    observation_space: gym.Space[Any]
    action_space: gym.Space[Any]
    wrappers: "_Stack | None" = None
    vector_wrappers: tuple["_Normalize | _FrameStack | _Stateless", ...] = ()
    has_vec_normalize: bool = False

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
        Its wrappers, without those that were in processes that have been closed.

    Raises:
        InputError: A wrapper cannot be put around another environment.
    """
    outer, has_vec_normalize = [], False
    while not isinstance(env, gym.Env):
        own, name = getattr(env, "__dict__", {}), type(env).__name__
        if "venv" in own or isinstance(env, gym.vector.VectorWrapper):
            has_vec_normalize |= _is(env, "VecNormalize")
            outer += _vector_wrapper(env)
            env = env.venv if "venv" in own else env.env
        elif "envs" in own:
            env = env.envs[0] if isinstance(env.envs, list) else env.envs
        elif "remotes" in own or "parent_pipes" in own:
            if not env.closed:
                _check_other_process(env)
            break
        elif isinstance(env, gym.vector.VectorEnv) or _is(env, "VecEnv"):
            break
        else:
            raise InputError(f"env must be an environment, not a {name}")
    stack = None
    if isinstance(env, gym.Env):
        stack = _Stack(env) if any(map(_has_effect, _layers(env))) else None
        env = env.unwrapped
    prefix = "single_" if isinstance(env, gym.vector.VectorEnv) else ""
    spaces = getattr(env, f"{prefix}observation_space"), getattr(env, f"{prefix}action_space")
    return Wrapping(*spaces, stack, tuple(reversed(outer)), has_vec_normalize)


def _vector_wrapper(wrapper: Any) -> list[Any]:
    if not _has_effect(wrapper):
        return []
    name = type(wrapper).__name__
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
    raise InputError(f"the vector wrapper {name} cannot be put around one episode. {_ADVICE}")


def _check_other_process(envs: Any) -> None:
    """Only the wrappers' names are asked for, since a worker dies of what it cannot pickle."""
    text = envs.env_method("__str__", indices=0) if _is(envs, "VecEnv") else envs.call("__str__")
    names = re.findall(r"<(\w+)", text[0].rsplit("Env", 1)[0])[:-1]
    harmless = {"ActionMasker", *_WITHOUT_EFFECT, *_subclass_names(gym.RewardWrapper)}
    if hidden := [name for name in names if name not in harmless]:
        raise InputError(
            f"the wrapper {hidden[0]} is in another process, where it cannot be copied. {_ADVICE}"
        )


def _subclass_names(kind: type[object]) -> Iterator[str]:
    for subclass in kind.__subclasses__():
        yield subclass.__name__
        yield from _subclass_names(subclass)


def _is(value: Any, class_name: str) -> bool:
    return any(base.__name__ == class_name for base in type(value).__mro__)


def _has_effect(wrapper: Any) -> bool:
    if isinstance(wrapper, gym.RewardWrapper | gym.vector.VectorRewardWrapper):
        return False
    return type(wrapper).__name__ not in _WITHOUT_EFFECT


def _layers(env: Env) -> Iterator[gym.Wrapper[Any, Any, Any, Any]]:
    while isinstance(env, gym.Wrapper):
        yield env
        env = env.env


def _statistics(wrapper: Any) -> str:
    """A digest of the means and variances that a wrapper normalises with, if it has any."""
    found = vars(wrapper).get("obs_rms")
    if found is None:
        return ""
    each = [found[key] for key in sorted(found)] if isinstance(found, dict) else [found]
    data = b"".join(own.mean.tobytes() + own.var.tobytes() for own in each)
    return f"({hashlib.sha256(data).hexdigest()[:16]})"


class _Stack:
    """Gymnasium's wrappers, copied by pickling.

    Every reference to their environment, be it in an attribute or a closure, is led to the new one.
    """

    def __init__(self, env: Env) -> None:
        self._env: Env | None = env  # which may go on training, so it is copied anew each time
        self._copy = self._current()

    def __getstate__(self) -> dict[str, Any]:
        return {"_env": None, "_copy": self._current()}

    @property
    def fingerprint(self) -> str:
        return self._current()[1]

    def around(self, env: Env) -> Env:
        class Unpickler(pickle.Unpickler):
            def persistent_load(self, key: str) -> Any:
                return {"env": env, "text": io.StringIO(), "bytes": io.BytesIO()}[key]

        wrapped: Env = Unpickler(io.BytesIO(self._current()[0])).load()
        for wrapper in _layers(wrapped):
            if isinstance(wrapper, gym.wrappers.NormalizeObservation):
                wrapper.update_running_mean = False
        return wrapped

    def _current(self) -> tuple[bytes, str]:
        if self._env is None:
            return self._copy
        kept = list(filter(_has_effect, _layers(self._env)))
        bare, buffer = type(self._env.unwrapped), io.BytesIO()

        class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
            def persistent_id(self, value: Any) -> str | None:
                if isinstance(value, io.IOBase):  # scoring must not write to a training log
                    return "text" if isinstance(value, io.TextIOBase) else "bytes"
                return "env" if type(value) is bare else None

            def reducer_override(self, value: Any) -> Any:
                if isinstance(value, gym.Wrapper) and not _has_effect(value):
                    return _same, (value.env,)
                return super().reducer_override(value)

        try:
            Pickler(buffer).dump(kept[0])
        except (TypeError, ValueError, RuntimeError, pickle.PicklingError) as error:
            names = ", ".join(type(wrapper).__name__ for wrapper in kept)
            raise InputError(f"the wrappers {names} cannot be copied: {error}. {_ADVICE}") from None
        return buffer.getvalue(), ", ".join(type(w).__name__ + _statistics(w) for w in kept[::-1])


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
