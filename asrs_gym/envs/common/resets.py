"""Reads the seeds and options of a vector environment's `reset`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from asrs_gym.arrays import Bools, Ints
from asrs_gym.checks import check_whole
from asrs_gym.errors import InputError
from asrs_gym.values import plain_value

Seeds = int | Sequence[int | None] | None
Options = Mapping[str, Any]


def episode_seeds(seed: Seeds, count: int) -> Sequence[int | None]:
    """A seed or None for each episode."""
    if seed is None:
        return [None] * count
    if not np.iterable(seed):
        check_whole("seed", seed, 0)
        return range(int(seed), int(seed) + count)
    seed = [plain_value(value) for value in seed]  # by position, be it a Series or a generator
    if len(seed) != count:
        raise InputError(f"{len(seed)} seeds were given for {count} episodes")
    for each in seed:
        if each is not None:
            check_whole("seed", each, 0)
    return [None if each is None else int(each) for each in seed]


def episodes_to_reset(options: Options | None, count: int) -> Bools:
    """The episodes that "reset_mask" marks, or all."""
    if options is not None and not isinstance(options, Mapping):
        raise InputError(
            f"options must be a dictionary, not a {type(options).__name__}; give each episode its "
            'own with options={"per_episode": [...]}'
        )
    if options is None or "reset_mask" not in options:
        return np.ones(count, np.bool_)
    mask = np.asarray(options["reset_mask"])
    if mask.shape != (count,) or mask.dtype != np.bool_:
        raise InputError(
            f"reset_mask must be {count} bools, not {mask.dtype} of shape {mask.shape}"
        )
    if not mask.any():
        raise InputError("reset_mask must mark at least one episode")
    return mask


def episode_options(
    options: Options | None, episodes: Ints, count: int, read: Callable[[Options], Any]
) -> list[Any] | None:
    """What `read` makes of each of these episodes' options. None stands for no options."""
    shared = {key: value for key, value in (options or {}).items() if key != "reset_mask"}
    per_episode = shared.pop("per_episode", None)
    if per_episode is None:
        return [read(shared)] * len(episodes) if shared else None
    if not (
        isinstance(per_episode, Sequence)
        and len(per_episode) == count
        and all(entry is None or isinstance(entry, Mapping) for entry in per_episode)
    ):
        raise InputError(f"per_episode must be a list of {count} dictionaries, or None for some")
    merged = [shared | dict(per_episode[e] or {}) for e in episodes]
    return [read(entry) if entry else None for entry in merged] if any(merged) else None
