"""What our wrappers share: one name for the single and the vector form, and a spec."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode, SyncVectorEnv, VectorEnv, VectorWrapper

from asrs_gym.arrays import Bools
from asrs_gym.envs.common.attributes import shared_value
from asrs_gym.envs.common.specs import portable
from asrs_gym.errors import InputError

Env = TypeVar("Env")
Envs = VectorEnv[Any, Any, Any]


class MaskedWrapper(gym.Wrapper[Any, Any, Any, Any]):
    """The base of our wrappers. Given a vector environment, the class returns its `vector_form`.

    Args:
        env: The environment.
        **arguments: The subclass's other arguments, from which `gym.make(env.spec)` rebuilds it.
    """

    _arguments: dict[str, Any] | None = None  # None: unknown, as in a pickle of the first release

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if cls.__module__.startswith("asrs_"):
            portable(cls)

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        if isinstance(args[0] if args else kwargs.get("env"), VectorEnv):
            # A subclass's own behaviour would be lost in its parent's vector form.
            make = cls.vector_form if "vector_form" in vars(cls) else partial(wrap_each, cls)
            envs = make(*args, **kwargs)
            envs.single_form = cls
            return envs
        return super().__new__(cls)

    def __init__(self, env: gym.Env[Any, Any], **arguments: Any) -> None:
        super().__init__(env)
        # A user's subclass may take other arguments, which must not fall back to their defaults.
        if type(self).__init__.__module__.startswith("asrs_"):
            self._arguments = arguments

    @property
    def spec(self) -> EnvSpec | None:  # type: ignore[override]
        """The spec of the environment, with this wrapper and its arguments."""
        spec = super().spec
        if spec is not None and spec.additional_wrappers[-1].kwargs is None:
            spec.additional_wrappers[-1].kwargs = self._arguments
        return spec

    @classmethod
    def vector_form(cls, env: Envs, *args: Any, **kwargs: Any) -> "MaskedVectorWrapper":
        """This wrapper around a vector environment."""
        return wrap_each(cls, env, *args, **kwargs)

    def action_masks(self) -> Bools:
        """Which actions are legal, for sb3-contrib."""
        masks: Bools = self.env.get_wrapper_attr("action_masks")()
        return masks


class MaskedVectorWrapper(VectorWrapper):
    """Passes on what Gymnasium's vector wrappers hide: masks, the autoreset mode and `call`.

    A public method that a subclass adds returns one row for each episode.
    """

    single_form: type[MaskedWrapper]  # the class that made this, if one did

    @property
    def autoreset_mode(self) -> AutoresetMode:
        """When an episode that has ended starts anew."""
        return AutoresetMode(self.metadata["autoreset_mode"])

    def action_masks(self) -> Bools:
        """Which actions are legal: (num_envs, actions)."""
        return masks_of(self.env)

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Call a method of each episode, or read an attribute. The outermost layer's counts."""
        return call_each(self, name, *args, **kwargs)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """An attribute of each episode."""
        return call_each(self, name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of each episode, to one value or to one from a list."""
        set_each(self, name, values)


def masks_of(envs: Any) -> Bools:
    """Which actions are legal, under any vector wrappers.

    Args:
        envs: A vector environment of any of our ids.

    Returns:
        Booleans of shape (num_envs, actions).
    """
    while not hasattr(envs, "action_masks") and isinstance(envs, VectorWrapper):
        envs = envs.env
    if hasattr(envs, "action_masks"):
        return np.asarray(envs.action_masks())
    return np.stack(envs.call("action_masks"))


def call_each(envs: Any, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
    """Call a method of each episode, or read an attribute, under any vector wrappers.

    Args:
        envs: A vector environment.
        name: The method or attribute.
        *args: For the method.
        **kwargs: For the method.

    Returns:
        One value for each episode.
    """
    if name == "action_masks":
        return tuple(masks_of(envs))
    if name in ("observation_space", "action_space"):
        return (getattr(envs, f"single_{name}"),) * int(envs.num_envs)
    if (owner := wrapper_with_rows(envs, name)) is not None:
        return tuple(getattr(owner, name)(*args, **kwargs))
    if (owner := wrapper_with(envs, name)) is not None:
        return (getattr(owner, name),) * int(envs.num_envs)
    return tuple(envs.unwrapped.call(name, *args, **kwargs))


def set_each(envs: Any, name: str, values: Any) -> None:
    """Set an attribute of each episode, under any vector wrappers.

    Args:
        envs: A vector environment.
        name: The attribute.
        values: One value for all, or a list with one for each episode.

    Raises:
        InputError: The values differ, and the episodes share this attribute.
    """
    if (owner := wrapper_with(envs, name)) is None:
        envs.unwrapped.set_attr(name, values)
    else:
        setattr(owner, name, shared_value(name, values, envs.num_envs))


def wrap_each(
    wrapper: Callable[..., gym.Env[Any, Any]], env: Envs, *args: Any, **kwargs: Any
) -> MaskedVectorWrapper:
    """A vector form for Gymnasium's `SyncVectorEnv`, which wraps the environments inside it."""
    if type(env) is not SyncVectorEnv:
        raise InputError(
            f"{wrapper.__name__} has no vector form for {env}; give it to gym.make_vec as "
            f'wrappers=[{wrapper.__name__}], with vectorization_mode="sync" or "async"'
        )
    makers = [partial(wrapper, single, *args, **kwargs) for single in env.envs]
    envs: Envs = SyncVectorEnv(makers, copy=env.copy, autoreset_mode=env.autoreset_mode)
    envs.spec = env.spec
    return MaskedVectorWrapper(envs)


def unwrapped_as(kind: type[Env], env: Any, wrapper: str, name: str) -> Env:
    """The environment under its wrappers, which must be of the kind that the id `name` makes."""
    if not isinstance(base := getattr(env, "unwrapped", None), kind):
        raise InputError(f"{wrapper} is for {name}, not for {env}")
    return base


def single_layers(env: gym.Env[Any, Any]) -> Iterator[gym.Wrapper[Any, Any, Any, Any]]:
    """The wrappers of an environment, from the outside."""
    while isinstance(env, gym.Wrapper):
        yield env
        env = env.env


def vector_layers(envs: Any) -> Iterator[Any]:
    """The wrappers of a vector environment, from the outside."""
    while isinstance(envs, VectorWrapper):
        yield envs
        envs = envs.env


def wrapper_with(envs: Any, name: str) -> Any:
    """The outermost vector wrapper that holds this attribute, or None."""
    return next((layer for layer in vector_layers(envs) if name in vars(layer)), None)


def wrapper_with_rows(envs: Any, name: str) -> Any:
    """The outermost of our vector wrappers that adds this method, or None."""
    if hasattr(MaskedVectorWrapper, name):
        return None
    ours = (layer for layer in vector_layers(envs) if isinstance(layer, MaskedVectorWrapper))
    return next((layer for layer in ours if callable(getattr(type(layer), name, None))), None)
