"""Checks a model's wrappers against the traces that its training left in it.

A saved Stable-Baselines3 model has no wrappers. But it keeps `_last_obs`, the last observation that
came through them, until it is given an environment. It also keeps `_last_original_obs`. An
on-policy model has that only from under a `VecNormalize`, and an off-policy model always has it.
"""

import logging
from typing import Any

import gymnasium as gym
import numpy as np

from asrs_gym.envs.batch.observation import view_requests
from asrs_gym.envs.batch.shortlist.view import HORIZON, OBSERVATION_SIZE
from asrs_gym.envs.scoring.effects import is_a
from asrs_gym.envs.scoring.wrapping import Wrapping
from asrs_gym.errors import InputError, warn

_log = logging.getLogger("asrs_gym")
LOADING_ADVICE = (
    "Load it with the environment that it trained on, wrappers included: Algorithm.load(path, "
    "env=env), where VecNormalize.load(file, env) brings back a VecNormalize's statistics."
)


def check_statistics(wrapping: Wrapping, model: Any | None) -> None:
    """Warn of a normalising wrapper that has seen less than the model has.

    Args:
        wrapping: What the model is to play behind.
        model: A model that was not trained behind these very wrappers, or None.
    """
    steps = 0 if model is None else model.num_timesteps
    starts: Any = getattr(model, "_last_episode_starts", None)
    copies = np.size(starts)  # of the environment in training
    for name, seen, is_shared in wrapping.statistics:
        if seen < max(1, steps if is_shared else steps // copies):
            trained = f", and the model trained on {steps:,}" if steps else ""
            warn(
                f"the statistics of {name} come from {int(seen):,} observations{trained}. Unless "
                f"they were restored from its training, the score is wrong. {LOADING_ADVICE}"
            )


def check_last_observation(model: Any, wrapping: Wrapping | None) -> None:
    """Refuse a model whose last observation cannot have come through these wrappers."""
    if wrapping is not None and not wrapping.keeps_values:
        return
    kept = [model._last_obs, model._last_original_obs if _is_off_policy(model) else None]
    if any(_is_outside(observations, model.observation_space) for observations in kept):
        raise InputError(
            "the model trained on observations that a wrapper such as VecNormalize had "
            f"changed, and that wrapper is missing. {LOADING_ADVICE}"
        )


def check_vec_normalize(model: Any, wrapping: Wrapping | None) -> None:
    """Warn if a model that trained elsewhere may lack its `VecNormalize`, or has one too many."""
    normalising = [] if wrapping is None else [each.name for each in wrapping.statistics]
    if model._last_original_obs is None:
        if model.num_timesteps and "VecNormalize" in normalising:
            warn(f"the model trained without VecNormalize, but is given one. {LOADING_ADVICE}")
        return
    if wrapping is not None and wrapping.has_vec_normalize:
        return
    if (wrapping is None or wrapping.keeps_values) and _is_raw(model._last_obs):
        return
    had_one: bool | None = True
    if _is_off_policy(model):
        had_one = False if normalising else _had_vec_normalize(model, wrapping)
    if had_one:
        warn(
            "the model trained under VecNormalize, and its environment has none. The score is "
            f"right only if norm_obs was False. {LOADING_ADVICE}"
        )
    elif had_one is None:  # nothing speaks against the score, so this is no warning
        _log.warning(
            f"This {type(model).__name__} is scored without VecNormalize, and does not show "
            "whether it trained under one. If it did, the score is wrong: load it with that one."
        )


def check_bounds(policy: Any, wrapping: Wrapping | None, bare: gym.Space[Any]) -> None:
    """Refuse a model whose space shows a wrapper that scaled its observations, and is missing."""
    if not (is_a(policy, "BaseAlgorithm") or is_a(policy, "BasePolicy")):
        return
    spaces: tuple[Any, Any] = policy.observation_space, bare
    if (wrapping is None or wrapping.keeps_values) and all(hasattr(s, "low") for s in spaces):
        expected, given = (f"{s.low.min():g} to {s.high.max():g}" for s in spaces)
        if expected != given:
            raise InputError(
                f"the model trained on observations from {expected}, but the environment's run "
                f"from {given}, so a wrapper is missing. {LOADING_ADVICE}"
            )


def _is_off_policy(model: Any) -> bool:
    return hasattr(model, "replay_buffer")


def _is_raw(observations: Any) -> bool:
    """Normalised features are negative about half of the time, and hardly ever exactly 1."""
    if isinstance(observations, dict):
        return all(map(_is_raw, observations.values()))
    return observations is not None and (np.mean(observations < 0) < 0.25 or 1 in observations)


def _is_outside(observations: Any, space: gym.Space[Any]) -> bool:
    if isinstance(space, gym.spaces.Dict) and isinstance(observations, dict):
        return any(_is_outside(observations.get(key), part) for key, part in space.items())
    if not isinstance(space, gym.spaces.Box) or np.shape(observations)[1:] != space.shape:
        return False
    return bool(((observations < space.low) | (observations > space.high)).any())


def _had_vec_normalize(model: Any, wrapping: Wrapping | None) -> bool | None:
    """Whether an off-policy model trained under `VecNormalize`, or None if nothing tells."""
    kept, steps = model._last_original_obs, getattr(model, "_n_calls", 0)
    if model._last_obs is not None:
        return not _is_raw(model._last_obs) if _is_raw(kept) else None
    # Its `_last_original_obs` is from after its last step if it did, and otherwise from before. In
    # a batch of n, the cycles that are left tell which, if training was one run of whole batches.
    if wrapping is None or not wrapping.keeps_values or not isinstance(kept, np.ndarray):
        return None
    n = wrapping.n_requests
    is_one_run = not model._num_timesteps_at_start and steps * len(kept) <= model.num_timesteps
    if not (n and is_one_run and model._episode_num == steps // n * len(kept)):
        return None
    if kept.shape[1:] == (OBSERVATION_SIZE,):
        left, most = round(kept[0, -1] * HORIZON), HORIZON
    elif kept.shape[1:] == (8 * n,):
        left, most = view_requests(kept[0])[0, :, -1].sum(), n
    else:
        return None
    before, after = (min(n - done % n, most) for done in (steps - 1, steps))
    return None if before == after else {before: False, after: True}.get(left)
