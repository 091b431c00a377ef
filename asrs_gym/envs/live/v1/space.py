"""The candidates of an aisle, for a compiled policy outside the environment."""

from typing import Any, NamedTuple

import numpy as np

from asrs_gym.envs.live.v1.features import ACTIONS, OBSERVATION_SIZE
from asrs_gym.envs.live.v1.shortlist import write_candidates
from asrs_gym.envs.live.v1.zones import Scratch, Zones, new_scratch, zones_of
from asrs_gym.jit import kernel
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.view import View


class OfferSpace(NamedTuple):
    observation: Any
    mask: Any
    commands: Any
    zones: Zones
    scratch: Scratch


def offer_space(lanes: Lanes) -> OfferSpace:
    """Make room for `write_offer`.

    Args:
        lanes: The aisle's lanes.

    Returns:
        A tuple to pass to a kernel. Its `observation`, `mask` and `commands` are those of `Offer`.
    """
    observation, mask = np.empty(OBSERVATION_SIZE, np.float32), np.empty(ACTIONS, np.int8)
    commands = np.empty((ACTIONS, 2), np.int64)
    return OfferSpace(observation, mask, commands, zones_of(lanes), new_scratch())


@kernel(_nrt=False, inline="always")
def write_offer(view: View, space: OfferSpace) -> None:
    """Write what `DoubleDeepASRSLive-v1` would show of an aisle, as `offer` does for Python.

    The commands are legal on any machine, even where `offer` refuses. The features then describe
    the front of a deep lane, and `blocked` counts the loads in the way, so it may pass 1.

    Args:
        view: The aisle.
        space: From `offer_space`, for the same aisle.
    """
    write_candidates(
        view, space.zones, space.scratch, space.observation, space.mask, space.commands
    )
