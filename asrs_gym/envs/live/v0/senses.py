"""Writes the environment's observation and action mask."""

from typing import Any

import numpy as np

from asrs_gym.arrays import Mask, Observation
from asrs_gym.envs.live.v0.observation import (
    LANE_FEATURES,
    RETRIEVAL_FEATURES,
    STATUS_FEATURES,
    STORAGE_FEATURES,
)
from asrs_gym.jit import kernel
from asrs_gym.live.counts import counts_of, total_counts
from asrs_gym.live.rules import BACK, FRONT, NONE
from asrs_gym.live.view import View


@kernel
def sense(view: View, places: Any, depths: int, observation: Observation, mask: Mask) -> float:
    """Fill an observation of zeros and a mask (window + 1, lanes + 1). Return the time."""
    status, lanes = view.status[0], len(view.height)
    # Index 0 stands for no pallet, so that the loop over the lanes needs no branch.
    skus = len(view.skus)
    turnover = np.zeros(skus + 1, np.float32)
    average = (status.pallets + skus) / max(total_counts(view).long + skus, 1)
    for sku in range(skus):  # as `Aisle.turnover`
        ratio = (counts_of(view, sku).long + 1) / (view.skus[sku].stock + 1) * average
        turnover[sku + 1] = ratio / (1 + ratio)

    can_wait = status.time < status.first_due
    observation[0] = status.pallets / (lanes * depths)
    observation[1] = status.storages / (status.storages + 10)
    observation[2] = status.retrievals / (status.retrievals + 10)
    observation[3], observation[4] = status.can_store, can_wait
    for k in range(status.shown_storages):
        request, at = view.conveyor[k], STATUS_FEATURES + k * STORAGE_FEATURES
        observation[at], observation[at + 1] = 1, turnover[request.sku + 1]
        observation[at + 2] = _slack(request, status.time)
    start = STATUS_FEATURES + len(view.conveyor) * STORAGE_FEATURES
    for k in range(status.shown_retrievals):
        request, at = view.window[k], start + k * RETRIEVAL_FEATURES
        observation[at], observation[at + 1] = 1, turnover[request.sku + 1]
        observation[at + 2], observation[at + 3] = _slack(request, status.time), request.blocked
        observation[at + 4], observation[at + 5] = places[request.lane]
        observation[at + 6] = 1 - 1 / view.skus[request.sku].wanted
    start += len(view.window) * RETRIEVAL_FEATURES
    first = view.conveyor[0].sku if status.shown_storages else NONE - 1
    per_lane = observation[start:].reshape(lanes, LANE_FEATURES)
    share = np.float32(1 / depths)
    for lane in range(lanes):
        back, front = view.held[lane, BACK], view.held[lane, FRONT]
        per_lane[lane, 0] = np.float32(view.height[lane]) * share
        per_lane[lane, 1] = turnover[np.uint64(back + 1)]
        per_lane[lane, 2] = turnover[np.uint64(front + 1)]
        per_lane[lane, 3] = back == first

    room = np.int8(depths if status.can_store else 0)
    for row in range(len(mask)):
        if row < status.shown_retrievals or row == len(mask) - 1:
            for lane in range(lanes):
                mask[row, lane] = view.height[lane] < room
            mask[row, lanes] = 1
    mask[-1, lanes] = can_wait
    return float(status.time)


@kernel
def _slack(request: Any, time: float) -> float:
    """1 on arrival, a half at the due time, and 0 from twice that age."""
    return float(max(1 - 0.5 * (time - request.arrival) / max(request.due - request.arrival, 1), 0))
