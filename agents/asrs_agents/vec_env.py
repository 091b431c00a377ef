"""Our vector environments as Stable-Baselines3 wants them."""

import copy
import time
import warnings
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv, VectorEnv, VectorWrapper
from gymnasium.wrappers.vector import RecordEpisodeStatistics
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvObs, VecEnvStepReturn

from asrs_gym import InputError
from asrs_gym.toolkit import Bools, SubEnvs, masks_of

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
        self.metadata = envs.metadata | self.metadata  # a video recorder reads `render_fps` here

    def reset(self) -> VecEnvObs:
        """Start all episodes, each with what `seed` and `set_options` gave it."""
        seeds, everyone = self._seeds, np.ones(self.num_envs, np.bool_)
        if not isinstance(self.envs.unwrapped, SyncVectorEnv | AsyncVectorEnv):
            options = {"per_episode": self._options} if any(self._options) else None
            observations = self._restart(everyone, seeds, options)
        else:  # Gymnasium's own give one set of options to all episodes that they restart
            observations = self._restart(everyone, seeds)
            for e, options in enumerate(self._options):
                if options:
                    observations = self._restart(np.arange(self.num_envs) == e, seeds, options)
        self._reset_seeds()
        self._reset_options()
        return observations  # type: ignore[no-any-return]

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, truncated, info = self.envs.step(self._actions)
        observations = self._detached(observations)
        ended, infos = terminated | truncated, _split(info, self.num_envs)
        for episode_info, cut in zip(infos, (truncated & ~terminated).tolist(), strict=True):
            episode_info["TimeLimit.truncated"] = cut
        if ended.any():
            if self.envs.metadata["autoreset_mode"] is AutoresetMode.SAME_STEP:
                for e in np.flatnonzero(ended):
                    final = infos[e].pop("final_info")
                    started = infos[e].keys() & (final.keys() | self.reset_infos[e].keys())
                    self.reset_infos[e] = {key: infos[e].pop(key) for key in started}
                    infos[e] |= final | {"terminal_observation": infos[e].pop("final_obs")}
                _restart_statistics(self.envs, ended)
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

    def get_images(self) -> Sequence[np.ndarray | None]:
        if self.render_mode != "rgb_array":
            warnings.warn(
                f'images need render_mode="rgb_array", not {self.render_mode}', stacklevel=2
            )
            return [None] * self.num_envs
        return self.env_method("render")

    def has_attr(self, attr_name: str) -> bool:
        return SubEnvs(self.envs).has(attr_name)

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return SubEnvs(self.envs).get(attr_name, self._episodes(indices))

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        SubEnvs(self.envs).set(attr_name, value, self._episodes(indices))

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        episodes = self._episodes(indices)
        if method_name == "reset":  # through the vector wrappers, which must know of it
            return [self._reset_one(e, *args, **kwargs) for e in episodes]
        return SubEnvs(self.envs).call(method_name, episodes, *args, **kwargs)

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        return SubEnvs(self.envs).wrapped_in(wrapper_class, self._episodes(indices))

    def _episodes(self, indices: Any) -> Sequence[int]:
        everyone = range(self.num_envs)
        if indices is None:
            return everyone
        return [
            everyone[e] for e in ([indices] if isinstance(indices, int | np.integer) else indices)
        ]

    def _reset_one(
        self, episode: int, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Any, Info]:
        chosen = np.arange(self.num_envs) == episode
        observations = self._restart(chosen, [seed] * self.num_envs, options)
        return _row(observations, episode), self.reset_infos[episode]

    def _restart(self, episodes: Bools, seeds: Any = None, options: Info | None = None) -> Any:
        if not episodes.all():
            options = _PartialReset(options or {}, episodes)
        observations, info = self.envs.reset(seed=seeds, options=options)
        infos = _split(info, self.num_envs)
        for e in np.flatnonzero(episodes):
            self.reset_infos[e] = infos[e]
        return self._detached(observations)

    def _detached(self, observations: Any) -> Any:
        """With `copy=False`, the next step would overwrite what SB3 has yet to store."""
        shared = getattr(self.envs.unwrapped, "copy", True) is False
        return copy.deepcopy(observations) if shared else observations


class _PartialReset(dict[str, Any]):
    """Reset options whose "reset_mask" can be popped more than once.

    `SyncVectorEnv` pops it before `RecordEpisodeStatistics` looks for it. That wrapper would then
    take the reset for one of all episodes, and report wrong returns for those that go on.
    """

    def __init__(self, options: Info, episodes: Bools) -> None:
        super().__init__(options, reset_mask=episodes)
        self._episodes = episodes

    def __contains__(self, key: object) -> bool:
        return key == "reset_mask" or super().__contains__(key)

    def __missing__(self, key: str) -> Bools:
        if key != "reset_mask":
            raise KeyError(key)
        return self._episodes

    def pop(self, key: str, /, *default: Any) -> Any:
        return super().pop(key, *((self._episodes,) if key == "reset_mask" else default))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # a worker need not import torch to read its options


def _restart_statistics(envs: Any, ended: Bools) -> None:
    """Before Gymnasium 1.4, this wrapper skips the step after an end, as if it were a reset."""
    while isinstance(envs, VectorWrapper):
        if isinstance(envs, RecordEpisodeStatistics):
            envs.episode_returns[ended] = envs.episode_lengths[ended] = 0
            envs.episode_start_times[ended] = time.perf_counter()
            envs.prev_dones = np.zeros_like(ended)
        envs = envs.env


def _row(observations: Any, episode: Any) -> Any:
    if isinstance(observations, dict):
        return {key: _row(part, episode) for key, part in observations.items()}
    if isinstance(observations, tuple):
        return tuple(_row(part, episode) for part in observations)
    return observations[episode].copy()


def _split(info: Info | list[Info], count: int) -> list[Info]:
    """Turn a dictionary of arrays into a dictionary for each episode, of the keys that it has."""
    if isinstance(info, list):  # from Gymnasium's `DictInfoToList`
        return info
    infos: list[Info] = [{} for _ in range(count)]
    marks = {f"_{key}" for key in info}
    for key, values in info.items():
        if key not in marks:
            rows = _split(values, count) if isinstance(values, dict) else values
            marked = info[f"_{key}"].tolist() if f"_{key}" in info else [True] * count
            for episode_info, row, has in zip(infos, rows, marked, strict=True):
                if has:
                    episode_info[key] = row
    return infos
