"""The fading counts of past demand, for compiled policies."""

from typing import NamedTuple

from asrs_gym.jit import kernel
from asrs_gym.live.view import IN_STOCK, INFLOW, LONG, LONG_INFLOW, MEDIUM, OCCUPANCY, RECENT, View


class Counts(NamedTuple):
    """Counts of past requests, each of which fades as later requests of its kind arrive.

    The half-lives are given in requests, as multiples of the aisle's capacity in pallets.

    Attributes:
        recent: Retrievals, with a half-life of 0.05.
        medium: Retrievals, with a half-life of 0.3.
        long: Retrievals, with a half-life of 2.
        inflow: Storages, with a half-life of 0.05.
        long_inflow: Storages, with a half-life of 2.
        in_stock: Retrievals of any SKU that found this one in stock, with a half-life of 2.
        occupancy: Its stock, added up at each retrieval of any SKU, with a half-life of 0.3.
    """

    recent: float
    medium: float
    long: float
    inflow: float
    long_inflow: float
    in_stock: float
    occupancy: float


@kernel(forceinline=True, _nrt=False, no_cfunc_wrapper=True)
def counts_of(view: View, sku: int) -> Counts:
    """The past of one SKU.

    Args:
        view: The aisle.
        sku: A SKU's number, below `len(view.skus)`.

    Returns:
        Its counts as they stand now.
    """
    status, record = view.status[0], view.skus[sku]
    scale, scaled, weight = status.scale, record.scaled, status.weight
    # The last two grow at every retrieval, and are written down only as the SKU's stock changes.
    return Counts(
        scaled[RECENT] * scale[RECENT],
        scaled[MEDIUM] * scale[MEDIUM],
        scaled[LONG] * scale[LONG],
        scaled[INFLOW] * scale[INFLOW],
        scaled[LONG_INFLOW] * scale[LONG_INFLOW],
        (scaled[IN_STOCK] + (record.stock > 0) * weight[IN_STOCK]) * scale[IN_STOCK],
        (scaled[OCCUPANCY] + record.stock * weight[OCCUPANCY]) * scale[OCCUPANCY],
    )


@kernel(forceinline=True, _nrt=False, no_cfunc_wrapper=True)
def total_counts(view: View) -> Counts:
    """The past of all SKUs together, without a loop over them.

    Args:
        view: The aisle.

    Returns:
        The counts of a SKU that had all the requests, and held all the stock.
    """
    total = view.status[0].total
    return Counts(
        total[RECENT],
        total[MEDIUM],
        total[LONG],
        total[INFLOW],
        total[LONG_INFLOW],
        total[IN_STOCK],
        total[OCCUPANCY],
    )
