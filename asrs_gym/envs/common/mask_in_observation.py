"""Puts the action mask into the observation, where most libraries other than SB3 look for it."""

from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.vector.utils import batch_space

from asrs_gym.envs.common.infos import Info
from asrs_gym.envs.common.wrappers import Envs, MaskedVectorWrapper, MaskedWrapper
from asrs_gym.errors import InputError


class _Layout(NamedTuple):
    observation_key: str
    mask_key: str
    dtype: type[Any]

    def space(self, observations: spaces.Space[Any], actions: spaces.Space[Any]) -> spaces.Dict:
        if not isinstance(actions, spaces.Discrete):
            raise InputError(f"MaskInObservation needs a Discrete action, not {actions}")
        masks = spaces.Box(0, 1, (int(actions.n),), self.dtype)
        return spaces.Dict({self.observation_key: observations, self.mask_key: masks})

    def join(self, observation: Any, mask: Any) -> dict[str, Any]:
        return {self.observation_key: observation, self.mask_key: np.array(mask, self.dtype)}


_LAYOUTS = {
    "torchrl": _Layout("observation", "action_mask", np.bool_),
    "tianshou": _Layout("obs", "mask", np.bool_),
    "rllib": _Layout("observations", "action_mask", np.float32),
}


class MaskInObservation(MaskedWrapper):
    """Makes the observation a dictionary of the original one and the action mask.

    The keys are those that the library looks for:

    - `"torchrl"`: `observation`, and `action_mask` as bool.
    - `"tianshou"`: `obs`, and `mask` as bool.
    - `"rllib"`: `observations`, and `action_mask` as float32.

    Actions, rewards and infos stay as they are.

    Args:
        env: A single or a vector environment with `info["action_mask"]`.
        library: Whose keys and type to use.

    Raises:
        InputError: The library is unknown, or the environment has no masks.
    """

    def __init__(self, env: gym.Env[Any, Any], library: str = "torchrl") -> None:
        super().__init__(env, library=library)
        self._layout = _layout_of(library)
        self.observation_space = self._layout.space(env.observation_space, env.action_space)

    @classmethod
    def vector_form(cls, env: Envs, library: str = "torchrl") -> MaskedVectorWrapper:
        return VectorMaskInObservation(env, library)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Any], Info]:
        observation, info = self.env.reset(seed=seed, options=options)
        return self._layout.join(observation, _mask_in(info)), info

    def step(self, action: Any) -> tuple[dict[str, Any], Any, bool, bool, Info]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        return self._layout.join(observation, _mask_in(info)), reward, terminated, truncated, info


class VectorMaskInObservation(MaskedVectorWrapper):
    """What `MaskInObservation` makes of a vector environment, in any autoreset mode."""

    def __init__(self, env: Envs, library: str = "torchrl") -> None:
        super().__init__(env)
        self._layout = _layout_of(library)
        space = self._layout.space(env.single_observation_space, env.single_action_space)
        self.single_observation_space = space
        self.observation_space = batch_space(space, env.num_envs)

    def reset(
        self, *, seed: Any = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Any], Info]:
        observations, info = self.env.reset(seed=seed, options=options)
        masks = _mask_in(info)
        if not info["_action_mask"].all():  # the info tells only of the episodes that restarted
            masks = self.action_masks()
        return self._layout.join(observations, masks), info

    def step(self, actions: Any) -> tuple[dict[str, Any], Any, Any, Any, Info]:
        observations, rewards, terminated, truncated, info = self.env.step(actions)
        if "final_obs" in info:
            final, masks = info["final_obs"].copy(), _mask_in(info["final_info"])
            for e in np.flatnonzero(info["_final_obs"]):
                final[e] = self._layout.join(final[e], masks[e])
            info = info | {"final_obs": final}
        return self._layout.join(observations, _mask_in(info)), rewards, terminated, truncated, info


def _layout_of(library: str) -> _Layout:
    if str(library).lower() not in _LAYOUTS:
        raise InputError(f"library must be one of {', '.join(_LAYOUTS)}, not {library!r}")
    return _LAYOUTS[library.lower()]


def _mask_in(info: Info) -> Any:
    if "action_mask" not in info:
        raise InputError(
            'MaskInObservation needs info["action_mask"], which this environment lacks'
        )
    return info["action_mask"]
