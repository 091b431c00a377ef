"""The blend's terms for holding requests back, to form better dual commands."""

from typing import Any

import numpy as np

from asrs_baselines.live.kernels import inner
from asrs_baselines.live.weights import W
from asrs_gym.compiled import View
from asrs_gym.toolkit import Floats


@inner
def pressure_on(status: Any, request: Any, cycle_seconds: float, w: Floats) -> float:
    """Above 0, the request's due time and the backlog leave it no time to wait."""
    cycles = max(w[W.backlog] * status.retrievals, w[W.storage_backlog] * status.storages)
    finish = status.time + cycles * cycle_seconds
    pressure: float = w[W.reserve] + (finish - request.due) / max(
        request.due - request.arrival, 1.0
    )
    return pressure


@inner
def pressures(view: View, cycle_seconds: float, places: int, w: Floats) -> tuple[float, float]:
    """The most on any storage and on any retrieval. Each is at least -1.

    Storages that fill the conveyor's `places` are pressed, whatever their due times.
    """
    status = view.status[0]
    on_storages, on_retrievals = 1.0 if status.storages >= places else -1.0, -1.0
    if status.can_store:
        on_storages = max(on_storages, pressure_on(status, view.conveyor[0], cycle_seconds, w))
    for row in range(status.shown_retrievals):
        on_retrievals = max(on_retrievals, pressure_on(status, view.window[row], cycle_seconds, w))
    return on_storages, on_retrievals


@inner
def worth_of_holding(
    status: Any, on_storages: float, on_retrievals: float, zone: float, source: float, w: Floats
) -> float:
    """What a request of the scarcer kind may save in a later dual command.

    Some of the other kind must go alone in any case, so a poor match wastes it. `zone` and `source`
    are the lane costs of the storage and of the retrieval.
    """
    surplus = (status.storages - status.retrievals) / (status.storages + status.retrievals)
    scarcity = abs(surplus) - w[W.hold_from]
    slack = -on_retrievals if surplus > 0 else -on_storages
    if scarcity <= 0 or slack <= 0:
        return -np.inf
    if surplus > 0:
        share = source * (w[W.hold_retrieval] + w[W.hold_retrieval_if_slack] * slack)
    else:
        share = zone * (w[W.hold_storage] + w[W.hold_storage_if_slack] * slack)
    return float(share * min(2 * scarcity, 1.0))
