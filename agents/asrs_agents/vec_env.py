"""Our vector environments as Stable-Baselines3 wants them."""

from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv, VectorEnv
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvObs, VecEnvStepReturn

from asrs_gym import InputError
from asrs_gym.toolkit import Bools, call_each, masks_of, set_each

Info = dict[str, Any]


class SB3VecEnv(VecEnv):
    """Adapts what `gym.make_vec` returns, and gives what `DummyVecEnv` would, masks included.

    Args:
        envs: A vector environment of any of our ids, in any autoreset mode, wrapped or not.

    Raises:
        InputError: It is no Gymnasium vector environment.
    """

    def __init__(self, envs: VectorEnv[Any, Any, Any]) -> None:
        if not isinstance(envs, VectorEnv):
            raise InputError(f"SB3VecEnv takes what gym.make_vec returns, not {envs!r}")
        self.envs = envs
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)

    def reset(self) -> VecEnvObs:
        """Start all episodes, each with what `seed` and `set_options` gave it."""
        seeds: Any = self._seeds
        if not isinstance(self.envs.unwrapped, SyncVectorEnv | AsyncVectorEnv):
            options = {"per_episode": self._options} if any(self._options) else None
            observations, info = self.envs.reset(seed=seeds, options=options)
            self.reset_infos = _split(info, self.num_envs)
        else:  # Gymnasium's own give one set of options to all episodes that they restart
            observations, info = self.envs.reset(seed=seeds)
            self.reset_infos = _split(info, self.num_envs)
            for e, own in enumerate(self._options):
                if own:
                    observations = self._restart(np.arange(self.num_envs) == e, seeds, own)
        self._reset_seeds()
        self._reset_options()
        return observations  # type: ignore[no-any-return]

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, truncated, info = self.envs.step(self._actions)
        ended, infos = terminated | truncated, _split(info, self.num_envs)
        for own, cut in zip(infos, (truncated & ~terminated).tolist(), strict=True):
            own["TimeLimit.truncated"] = cut
        if ended.any():
            if self.envs.metadata["autoreset_mode"] is AutoresetMode.SAME_STEP:
                for e in np.flatnonzero(ended):
                    final = infos[e].pop("final_info")
                    started = infos[e].keys() & (final.keys() | self.reset_infos[e].keys())
                    self.reset_infos[e] = {key: infos[e].pop(key) for key in started}
                    infos[e] |= final | {"terminal_observation": infos[e].pop("final_obs")}
            else:
                for e in np.flatnonzero(ended):
                    infos[e]["terminal_observation"] = _row(observations, e)
                observations = self._restart(ended)
        return observations, rewards.astype(np.float32), ended, infos

    def action_masks(self) -> Bools:
        """Which actions are legal: (num_envs, actions)."""
        return masks_of(self.envs)

    def close(self) -> None:
        self.envs.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        if attr_name == "action_masks":  # sb3-contrib asks for the method before any reset
            return [partial(self._mask, e) for e in self._get_indices(indices)]
        try:
            return self.env_method(attr_name, indices=indices)
        except InputError:  # a method of all episodes at once
            return [getattr(self.envs.unwrapped, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        chosen = list(self._get_indices(indices))
        values = [None] * self.num_envs
        if len(set(chosen)) < self.num_envs and self.has_attr(attr_name):
            values = self.get_attr(attr_name)
        for e in chosen:
            values[e] = value
        set_each(self.envs, attr_name, values)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        results = call_each(self.envs, method_name, *args, **kwargs)
        return [results[e] for e in self._get_indices(indices)]

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def _mask(self, episode: int) -> Any:
        return self.action_masks()[episode]

    def _restart(self, episodes: Bools, seeds: Any = None, options: Info | None = None) -> Any:
        if not episodes.all():
            options = (options or {}) | {"reset_mask": episodes}
        observations, info = self.envs.reset(seed=seeds, options=options)
        infos = _split(info, self.num_envs)
        for e in np.flatnonzero(episodes):
            self.reset_infos[e] = infos[e]
        return observations


def _row(observations: Any, episode: Any) -> Any:
    if isinstance(observations, dict):
        return {key: _row(part, episode) for key, part in observations.items()}
    return observations[episode].copy()


def _split(info: Info | list[Info], count: int) -> list[Info]:
    """Turn a dictionary of arrays into a dictionary for each episode, of the keys that it has."""
    if isinstance(info, list):  # from Gymnasium's `DictInfoToList`
        return info
    infos: list[Info] = [{} for _ in range(count)]
    for key, values in info.items():
        if not key.startswith("_"):
            rows = _split(values, count) if isinstance(values, dict) else values
            marks = info[f"_{key}"].tolist() if f"_{key}" in info else [True] * count
            for own, row, has in zip(infos, rows, marks, strict=True):
                if has:
                    own[key] = row
    return infos
