"""Estimates from the past how long pallets will stay, counted in retrievals."""

import numpy as np

from asrs_baselines.live.weights import W
from asrs_gym.arrays import Floats
from asrs_gym.jit import kernel
from asrs_gym.live.aisle import CONVEYOR_SHOWN, State

STAY, FASTER = 0, 1
_TYPICAL_STOCK = 30  # pallets of a SKU for which `stock_power` changes nothing


@kernel
def retrieval_gaps(state: State, w: Floats) -> Floats:
    """For each SKU, the retrievals of any SKU that are expected between two of its own."""
    skus = state.skus[: state.status[0].skus]
    recent = medium = long = 1e-9
    for history in skus:
        recent += history.recent
        medium += history.medium
        long += history.long
    of_recent, of_medium, prior = np.exp(w[W.recent]), np.exp(w[W.medium]), np.exp(w[W.prior])
    total = long * (1 + of_recent + of_medium) + prior * len(skus)
    of_recent, of_medium = of_recent * long / recent, of_medium * long / medium
    gaps = np.empty(len(skus))
    for sku, history in enumerate(skus):
        count = of_recent * history.recent + of_medium * history.medium + history.long + prior
        gaps[sku] = total / count
    return gaps


@kernel
def conveyor_stays(state: State, gaps: Floats, w: Floats) -> Floats:
    """For each storage shown: its STAY, and the pallets in stock that turn over FASTER."""
    status = state.status[0]
    count = status.shown_storages if status.can_store else 0
    stays = np.zeros((2, CONVEYOR_SHOWN))
    sharp = np.ones(CONVEYOR_SHOWN)
    for k in range(count):
        sku = state.conveyor[k].sku
        history = state.skus[sku]
        ahead = history.stock - history.wanted
        for earlier in range(k):
            ahead += state.conveyor[earlier].sku == sku
        turn = _TYPICAL_STOCK * ((max(ahead, 0) + 1) / _TYPICAL_STOCK) ** w[W.stock_power]
        stays[STAY, k] = turn * gaps[sku] * (1 + history.inflow) ** w[W.inflow]
        sharp[k] = stays[STAY, k] ** 4  # a soft step, since both stays are only estimates
    for sku in range(len(gaps)):
        stock = float(state.skus[sku].stock)
        other = (stock * gaps[sku]) ** 4
        for k in range(CONVEYOR_SHOWN):
            stays[FASTER, k] += stock * sharp[k] / (sharp[k] + other)
    return stays[:, :count]
