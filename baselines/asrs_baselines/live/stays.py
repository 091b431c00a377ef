"""Estimates from the past how long pallets will stay, counted in retrievals."""

from typing import NamedTuple

import numpy as np

from asrs_baselines.live.kernels import inlined, inner, summing
from asrs_baselines.live.weights import STAY_SIGNS, W
from asrs_gym.compiled import NONE, View, counts_of, kernel, total_counts
from asrs_gym.toolkit import Floats

MOST_SKUS_COMPARED = 512
_GOLDEN = 0.6180339887498949


class Rates(NamedTuple):
    """How a SKU's three counts of retrievals are blended into one rate."""

    of_recent: float
    of_medium: float
    prior: float
    total: float


@inner
def retrieval_rates(view: View, w: Floats) -> Rates:
    past = total_counts(view)
    recent, medium, long = past.recent + 1e-9, past.medium + 1e-9, past.long + 1e-9
    of_recent, of_medium, prior = np.exp(w[W.recent]), np.exp(w[W.medium]), np.exp(w[W.prior])
    total = long * (1 + of_recent + of_medium) + prior * len(view.skus)
    return Rates(of_recent * long / recent, of_medium * long / medium, prior, total)


@inlined
def retrieval_gap(view: View, rates: Rates, sku: int) -> float:
    """The retrievals of any SKU that are expected between two of this one's."""
    past = counts_of(view, sku)
    count = rates.of_recent * past.recent + rates.of_medium * past.medium + past.long + rates.prior
    return rates.total / count


@inner
def write_stay_signs(view: View, rates: Rates, storage: int, signs: Floats) -> None:
    """What the past says of the stay of a storage on the conveyor. `Weights` names the signs.

    The first is the plain estimate. The others are logs of ratios, and most are near 0 for as long
    as demand is steady.
    """
    sku = view.conveyor[storage].sku
    past, total = counts_of(view, sku), total_counts(view)
    recent, medium, long = total.recent + 1, total.medium + 1, total.long + 1
    inflow, long_inflow = total.inflow + 1, total.long_inflow + 1
    pallets = view.status[0].pallets + 1.0
    ahead = view.skus[sku].stock - view.skus[sku].wanted
    for earlier in range(storage):
        ahead += view.conveyor[earlier].sku == sku
    turn, share = max(ahead, 0) + 1.0, (past.long + 1) / long
    # By Little's law, the mean stay in the aisle is its number of pallets.
    signs[0] = np.log(turn * retrieval_gap(view, rates, sku) / pallets)
    signs[1] = np.log(turn / 30)
    signs[2] = np.log((past.occupancy + pallets) / ((past.medium + 1) * pallets))
    signs[3] = np.log((past.in_stock + 100) / (long + 100))
    signs[4] = np.log((past.long_inflow + 5) / (share * long_inflow + 5))
    signs[5] = np.log((past.inflow + 3) / (share * inflow + 3))
    signs[6] = np.log((past.recent + 3) / (share * recent + 3))
    signs[7] = np.log((past.medium + 3) / (share * medium + 3))
    signs[8] = np.log((turn + 2) / (past.occupancy / medium + 3))


@inner
def log_stay(signs: Floats, w: Floats) -> float:
    """The log of a storage's stay over the aisle's mean."""
    log = 0.0
    for sign in range(STAY_SIGNS):
        log += signs[sign] * w[W.plain_stay + sign]
    return log


@kernel(_nrt=False, no_cfunc_wrapper=True)
def describe_first_stay(view: View, w: Floats, signs: Floats) -> float:
    """For Python: write the first storage's signs, and return its `log_stay`."""
    write_stay_signs(view, retrieval_rates(view, w), 0, signs)
    return log_stay(signs, w)


@inner
def compare_skus(view: View, rates: Rates, pallets: Floats, others: Floats) -> tuple[int, float]:
    """Write each SKU's pallets, and the fourth power of the time in which they turn over.

    With very many SKUs, an even sample of the rack's positions stands for them. Return the number
    of entries, and the pallets in the rack for each one that they count.
    """
    sampled, count = len(view.skus) > MOST_SKUS_COMPARED, min(len(view.skus), MOST_SKUS_COMPARED)
    (lanes, levels), counted = view.held.shape, 0.0
    for k in range(count):
        sku = view.held[np.int64(k * _GOLDEN % 1 * lanes), k % levels] if sampled else k
        pallets[k], others[k] = 0.0, 1.0
        if sku != NONE:
            stock = view.skus[sku].stock
            pallets[k] = 1 if sampled else stock
            others[k] = (stock * retrieval_gap(view, rates, sku)) ** 4
            counted += pallets[k]
    return count, view.status[0].pallets / max(counted, 1.0)


@summing
def faster_pallets(pallets: Floats, others: Floats, count: int, stay: float) -> float:
    """Of the pallets from `compare_skus`, those that turn over faster than this stay."""
    power, total = stay**4, 0.0  # a soft step, since both stays are only estimates
    for k in range(count):
        total += pallets[k] * power / (power + others[k])
    return total
