"""The attributes of a vector environment, of which Gymnasium expects one for each episode."""

from typing import Any

import numpy as np

from asrs_gym.errors import InputError


class Generators(tuple[np.random.Generator, ...]):
    """Each episode's generator, as `SyncVectorEnv.np_random` has them.

    A plain `VectorEnv` has a single generator there, so `np_random.integers(...)` works too. It
    draws from a spare one, and leaves the episodes alone.
    """

    spare: np.random.Generator

    def __getattr__(self, name: str) -> Any:
        if name == "spare" or name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.spare, name)


def one_each(values: Any, count: int) -> tuple[Any, ...]:
    """From a list or tuple with a value for each episode, or from one value for all."""
    if not isinstance(values, list | tuple):
        return (values,) * count
    if len(values) != count:
        raise InputError(f"{len(values)} values were given for {count} episodes")
    return tuple(values)


def shared_value(name: str, values: Any, count: int) -> Any:
    """The one value of a setting that all episodes share."""
    first, *others = one_each(values, count)
    if any(value is not first and value != first for value in others):
        raise InputError(f"the episodes share {name}, so set one value for all of them")
    return first
