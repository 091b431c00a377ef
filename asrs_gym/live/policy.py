"""What a live policy is."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np

from asrs_gym import plugins
from asrs_gym.errors import InputError
from asrs_gym.live.aisle import Aisle, Command


class Policy(Protocol):
    """Any function or object that can be called like this. It may have a `name` for tables."""

    def __call__(self, aisle: Aisle, rng: np.random.Generator, /) -> Command: ...


@runtime_checkable
class LaneRule(Protocol):
    """A policy that can also choose a lane for a retrieval that someone else has chosen."""

    def choose_lane(self, aisle: Aisle, retrieval: int | None, rng: np.random.Generator) -> int: ...


PolicyLike = str | Path | Policy | Callable[[], Policy]


def as_policy(policy: PolicyLike) -> Policy:
    """Accept a name, a training run's folder, or a policy."""
    found: Any = plugins.resolve("policy", policy)
    if not callable(found):
        raise InputError(
            f"a policy must be a name, a run's folder or a function of (aisle, rng), not {policy!r}"
        )
    return found  # type: ignore[no-any-return]


def policy_names() -> list[str]:
    """The names of the installed live policies."""
    return plugins.names("policy")
