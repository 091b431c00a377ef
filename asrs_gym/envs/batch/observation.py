"""What an agent sees of a batch."""

from typing import Any

import numpy as np

from asrs_gym.arrays import Observation
from asrs_gym.batch.instance import Instance, RequestArrays
from asrs_gym.errors import InputError
from asrs_gym.model.geometry import beyond_the_paper
from asrs_gym.model.warehouse import Warehouse

ALONG, UP, DEPTH, PENDING = range(4)
FEATURES = 4
# The machine's other fields change no price in a batch.
_NOT_SHOWN = ("shuttles", "depths", "input_station", "output_station")


def not_shown(warehouse: Warehouse) -> list[str]:
    """What the environments of pairs, and so their agents, cannot show of a machine."""
    beyond = beyond_the_paper(warehouse)
    return [beyond[name] for name in _NOT_SHOWN if name in beyond]


def check_shown(warehouse: Warehouse) -> None:
    if unseen := not_shown(warehouse):
        solver = "exact" if warehouse.shuttles == 1 else "tour-search"
        raise InputError(
            "DoubleDeepASRS-v0, DoubleDeepASRSShortlist-v0 and the agents that learned in them "
            f"cannot show a machine with {' and '.join(unseen)}; use the environment "
            f"MultiShuttleASRS-v0, or the solver {solver!r}"
        )


def request_features(warehouse: Warehouse, requests: RequestArrays) -> Observation:
    """The features of pending requests: (2, n, FEATURES).

    Positions are times at full speed over the longer full-axis time. So in every rack, the larger
    of two requests' differences is proportional to the paper's travel-between.
    """
    column_s = warehouse.bin_width_m / warehouse.speed_along_mps
    tier_s = warehouse.bin_height_m / warehouse.speed_up_mps
    longest_s = max(warehouse.columns * column_s, warehouse.tiers * tier_s)
    features = np.ones((*requests.column.shape, FEATURES), np.float32)
    features[..., ALONG] = requests.column * column_s / longest_s
    features[..., UP] = requests.tier * tier_s / longest_s
    features[..., DEPTH] = requests.depth / 2
    return features


def first_observation(instance: Instance) -> Observation:
    """What `DoubleDeepASRS-v0` shows after a reset, without making an environment.

    Args:
        instance: One crane's batch.

    Returns:
        The flat observation, of 8 n values.

    Raises:
        InputError: The machine has several shuttles, over two depths or a station elsewhere.
    """
    check_shown(instance.warehouse)
    return request_features(instance.warehouse, instance.arrays).ravel()


def view_requests(observation: Any) -> Any:
    """Split observations of `DoubleDeepASRS-v0` by request, without copying them.

    Args:
        observation: An array or a tensor, with any leading axes.

    Returns:
        A view of shape (..., side, n, feature). Side 0 holds the storages and side 1 the
        retrievals. The four features are along, up, depth and pending.
    """
    return observation.reshape(*observation.shape[:-1], 2, -1, FEATURES)
