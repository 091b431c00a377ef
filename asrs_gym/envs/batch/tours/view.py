"""The sizes, names and spaces of the view of `MultiShuttleASRS-v0`. Nothing here loads numba."""

from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from asrs_gym.errors import InputError

ENV_ID = "MultiShuttleASRS-v0"
WINDOW = 16  # the pending requests of each side that the view looks at
SLOTS = 9
NEW_TOUR = SLOTS - 1  # the slot whose stop opens a new tour
BOUND = 10  # for distances
HORIZON = 50  # requests; a farther end looks the same, so that a policy serves any n


class StopFeatures(NamedTuple):
    """What the view says of each stop on offer. docs/multi-shuttle.md defines the features."""

    offered: Any
    regret: Any
    side: Any
    detour: Any
    drop: Any
    from_crane: Any
    along: Any
    up: Any
    later_detour: Any
    unused: Any
    storage_skip: Any
    retrieval_skip: Any
    next_storage_drop: Any
    next_retrieval_drop: Any
    storage_spread: Any
    retrieval_spread: Any


class TourFeatures(NamedTuple):
    """What the view says of the tour and the batch. docs/multi-shuttle.md defines the features."""

    shuttles: Any
    leader_side: Any
    reach: Any
    storage_room: Any
    retrieval_room: Any
    storages_left: Any
    retrievals_left: Any
    storage_spare: Any
    retrieval_spare: Any
    storage_drop_1: Any
    retrieval_drop_1: Any
    storage_drop_2: Any
    retrieval_drop_2: Any
    storage_drop_3: Any
    retrieval_drop_3: Any


STOP_FEATURES, TOUR_FEATURES = len(StopFeatures._fields), len(TourFeatures._fields)
OBSERVATION_SIZE = SLOTS * STOP_FEATURES + TOUR_FEATURES


def tour_spaces() -> tuple[spaces.Space[Any], spaces.Space[Any]]:
    """The observation space and the action space, which are the same for every batch."""
    return spaces.Box(-BOUND, BOUND, (OBSERVATION_SIZE,), np.float32), spaces.Discrete(SLOTS)


def view_stops(observation: Any) -> tuple[StopFeatures, TourFeatures]:
    """Name the parts of an observation of `MultiShuttleASRS-v0`.

    Args:
        observation: One observation or a batch of them, as an array or a tensor.

    Returns:
        The features of the stops, each of shape (..., 9) with a value for each action, and those
        of the tour, each of shape (...). They share the observation's memory.

    Raises:
        InputError: The observation has another size.
    """
    if (shape := tuple(np.shape(observation)))[-1:] != (OBSERVATION_SIZE,):
        raise InputError(
            f"an observation of {ENV_ID} has {OBSERVATION_SIZE} numbers, but this has shape {shape}"
        )
    end = SLOTS * STOP_FEATURES
    return (
        StopFeatures(*(observation[..., k:end:STOP_FEATURES] for k in range(STOP_FEATURES))),
        TourFeatures(*(observation[..., end + k] for k in range(TOUR_FEATURES))),
    )
