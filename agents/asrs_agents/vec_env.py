"""The native vector environment as Stable-Baselines3 wants it."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from asrs_gym import InputError
from asrs_gym.arrays import Bools, Observation
from asrs_gym.envs.batch.vector import DoubleDeepASRSVectorEnv


class SB3VecEnv(VecEnv):
    """Adapts `gym.make_vec("DoubleDeepASRS-v0", ...)`, in either autoreset mode, masks included."""

    def __init__(self, envs: DoubleDeepASRSVectorEnv) -> None:
        if not isinstance(envs, DoubleDeepASRSVectorEnv):
            raise InputError(
                f'SB3VecEnv takes what gym.make_vec("DoubleDeepASRS-v0") returns, not {envs!r}'
            )
        self.envs = envs
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)

    def reset(self) -> Observation:
        observations, info = self.envs.reset(seed=self._seeds, options=self._options[0])
        self._reset_seeds()
        self._reset_options()
        self.reset_infos = _split(info)
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, _, info = self.envs.step(self._actions)
        extra: dict[str, Any] = {"TimeLimit.truncated": [False] * self.num_envs}
        if ended[0]:  # all episodes end together
            if self.envs.metadata["autoreset_mode"] is AutoresetMode.SAME_STEP:
                final, first_info, info = info["final_obs"], info, info["final_info"]
            else:
                final, (observations, first_info) = observations, self.envs.reset()
            extra["terminal_observation"] = final
            self.reset_infos = _split({"action_mask": first_info["action_mask"]})
        return observations, rewards.astype(np.float32), ended, _split(info | extra)

    def action_masks(self) -> Bools:
        return self.envs.action_masks()

    def close(self) -> None:
        self.envs.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        value = getattr(self.envs, attr_name)
        return [value(e) if attr_name == "instance" else value for e in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        if len(set(self._get_indices(indices))) != self.num_envs:
            raise InputError("the episodes share their attributes, so set one for all of them")
        setattr(self.envs, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        if method_name != "action_masks":
            raise InputError(f"the only method of a single episode is action_masks: {method_name}")
        masks = self.action_masks()
        return [masks[e] for e in self._get_indices(indices)]

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


def _split(info: dict[str, Any]) -> list[dict[str, Any]]:
    """Turn a dictionary of arrays into a dictionary for each episode."""
    keys = [key for key in info if not key.startswith("_")]
    rows = zip(*(info[key] for key in keys), strict=True)
    return [dict(zip(keys, row, strict=True)) for row in rows]
