"""The live aisle as one flat observation, with every value from 0 to 1."""

from typing import Any, NamedTuple

from asrs_gym.live.rules import CONVEYOR_SHOWN, WINDOW

STATUS_FEATURES, STORAGE_FEATURES, RETRIEVAL_FEATURES, LANE_FEATURES = 5, 3, 7, 4


class AisleView(NamedTuple):
    """The parts of an observation. docs/live.md lists their features."""

    status: Any  # (..., 5)
    conveyor: Any  # (..., 6, 3)
    window: Any  # (..., window, 7)
    lanes: Any  # (..., lanes, 4)


def queue_size(window: int) -> int:
    """The length of all that comes before the lanes."""
    return STATUS_FEATURES + CONVEYOR_SHOWN * STORAGE_FEATURES + window * RETRIEVAL_FEATURES


def view_aisle(observation: Any, window: int = WINDOW) -> AisleView:
    """Split observations of `DoubleDeepASRSLive-v0` into their parts.

    Args:
        observation: An array or a tensor, with any leading axes.
        window: The environment's `window`.

    Returns:
        The parts `status`, `conveyor`, `window` and `lanes`. The last three have a row for each
        storage, retrieval and lane.
    """
    batch = observation.shape[:-1]
    conveyor_end, window_end = queue_size(0), queue_size(window)
    lanes = (observation.shape[-1] - window_end) // LANE_FEATURES
    return AisleView(
        observation[..., :STATUS_FEATURES],
        observation[..., STATUS_FEATURES:conveyor_end].reshape(*batch, -1, STORAGE_FEATURES),
        observation[..., conveyor_end:window_end].reshape(*batch, -1, RETRIEVAL_FEATURES),
        observation[..., window_end:].reshape(*batch, lanes, LANE_FEATURES),
    )
