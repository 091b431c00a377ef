"""Estimates from the past how long pallets will stay, counted in retrievals."""

import numpy as np

from asrs_baselines.live.weights import STAY_SIGNS, W
from asrs_gym.arrays import Floats
from asrs_gym.jit import kernel
from asrs_gym.live.aisle import CONVEYOR_SHOWN, State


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
def stay_signs(state: State, gaps: Floats) -> Floats:
    """For each storage shown, what the past says of its stay. `Weights` names the columns.

    The first is the plain estimate. The others are logs of ratios, and most are near 0 for as long
    as demand is steady.
    """
    status = state.status[0]
    recent = medium = long = inflow = long_inflow = 1.0
    for history in state.skus[: status.skus]:
        recent += history.recent
        medium += history.medium
        long += history.long
        inflow += history.inflow
        long_inflow += history.long_inflow
    pallets = status.pallets + 1.0
    signs = np.empty((status.shown_storages if status.can_store else 0, STAY_SIGNS))
    for k in range(len(signs)):
        sku = state.conveyor[k].sku
        own = state.skus[sku]
        ahead = own.stock - own.wanted
        for earlier in range(k):
            ahead += state.conveyor[earlier].sku == sku
        turn, share = max(ahead, 0) + 1.0, (own.long + 1) / long
        # By Little's law, the mean stay in the aisle is its number of pallets.
        signs[k, 0] = turn * gaps[sku] / pallets
        signs[k, 1] = turn / 30
        signs[k, 2] = (own.occupancy + pallets) / ((own.medium + 1) * pallets)
        signs[k, 3] = (own.in_stock + 100) / (long + 100)
        signs[k, 4] = (own.long_inflow + 5) / (share * long_inflow + 5)
        signs[k, 5] = (own.inflow + 3) / (share * inflow + 3)
        signs[k, 6] = (own.recent + 3) / (share * recent + 3)
        signs[k, 7] = (own.medium + 3) / (share * medium + 3)
        signs[k, 8] = (turn + 2) / (own.occupancy / medium + 3)
    return np.log(signs)


@kernel
def log_stays(signs: Floats, w: Floats) -> Floats:
    """The log of each storage's stay over the aisle's mean."""
    logs = np.zeros(len(signs))
    for k in range(len(signs)):
        for sign in range(STAY_SIGNS):
            logs[k] += signs[k, sign] * w[W.plain_stay + sign]
    return logs


@kernel
def faster_pallets(state: State, gaps: Floats, stays: Floats) -> Floats:
    """For each stay, the pallets in stock that turn over faster."""
    sharp = np.ones(CONVEYOR_SHOWN)
    sharp[: len(stays)] = stays**4  # a soft step, since both stays are only estimates
    faster = np.zeros(CONVEYOR_SHOWN)
    for sku in range(len(gaps)):
        stock = float(state.skus[sku].stock)
        other = (stock * gaps[sku]) ** 4
        for k in range(CONVEYOR_SHOWN):
            faster[k] += stock * sharp[k] / (sharp[k] + other)
    return faster[: len(stays)]
