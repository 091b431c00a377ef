"""Keeps the fading counts of past demand, at a cost that does not grow with the SKUs.

To fade a count for all SKUs at once, only its `scale` shrinks: a SKU's count is its `scaled` value
times that. Two counts add each SKU's stock at every retrieval. For those, `weight` adds up what one
pallet has earned since the start, and `scaled` is corrected whenever the stock changes.
"""

from typing import Any

from asrs_gym.jit import inner
from asrs_gym.live.view import (
    COUNTS,
    IN_STOCK,
    INFLOW,
    LONG,
    LONG_INFLOW,
    MEDIUM,
    OCCUPANCY,
    RECENT,
)

_SMALLEST = 1e-100  # keeps scales and counts clear of denormal numbers, which are slow


@inner
def count_request(status: Any, skus: Any, decay: Any, sku: int, is_storage: bool) -> None:
    status.skus = max(status.skus, sku + 1)
    if is_storage:
        for count in (INFLOW, LONG_INFLOW):
            skus[sku].scaled[count] += _fade(status, decay, count, 1)
    else:
        for count in (RECENT, MEDIUM, LONG):
            skus[sku].scaled[count] += _fade(status, decay, count, 1)
        status.weight[IN_STOCK] += _fade(status, decay, IN_STOCK, status.pallets > 0)
        status.weight[OCCUPANCY] += _fade(status, decay, OCCUPANCY, status.pallets)
    if min(status.scale[RECENT], status.scale[INFLOW]) < _SMALLEST:  # these two fade fastest
        _rescale(status, skus)


@inner
def change_stock(status: Any, sku: Any, change: int) -> None:
    appears = int(sku.stock + change > 0) - int(sku.stock > 0)
    sku.scaled[IN_STOCK] -= appears * status.weight[IN_STOCK]
    sku.scaled[OCCUPANCY] -= change * status.weight[OCCUPANCY]
    sku.stock += change
    status.pallets += change


@inner
def _fade(status: Any, decay: Any, count: int, added: float) -> float:
    """Fade one count, add to its total, and return what 1 now is as a scaled value."""
    status.scale[count] *= decay[count]
    status.total[count] = status.total[count] * decay[count] + added
    return float(1 / status.scale[count])


@inner
def _rescale(status: Any, skus: Any) -> None:
    for sku in range(status.skus):
        counts = skus[sku]
        counts.scaled[IN_STOCK] += (counts.stock > 0) * status.weight[IN_STOCK]
        counts.scaled[OCCUPANCY] += counts.stock * status.weight[OCCUPANCY]
        for count in range(COUNTS):
            counts.scaled[count] = max(counts.scaled[count] * status.scale[count], _SMALLEST)
    for count in range(COUNTS):
        status.scale[count], status.weight[count] = 1.0, 0.0
