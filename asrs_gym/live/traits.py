"""What a demand says of each pallet beside its SKU and mass, and of the requests it announces.

A pallet's traits come from its row of the stock or its storage. A later row would show the future.
"""

from typing import Any

import numpy as np

from asrs_gym.arrays import Floats, Ints, stable_order
from asrs_gym.live.demand import Demand
from asrs_gym.live.rules import NONE, Rules
from asrs_gym.live.view import ANNOUNCED, TRAITS


def pallet_heights(demand: Demand) -> Floats | None:
    """Each pallet's height in metres, with 0 where it is unknown, or None if none is given."""
    if not _gives(demand, "height"):
        return None
    heights: Floats = np.nan_to_num(np.array(_column(demand, "height"), float))
    return heights


def pallet_traits(demand: Demand, height_class: Any, rules: Rules) -> Any:
    """A record for each pallet, or for none if there is nothing to tell them apart by."""
    locked = demand.stock_locked
    batched = rules.rotation == "batch" or _gives(demand, "batch") or _gives(demand, "expiry")
    heights = pallet_heights(demand)
    if heights is None and not batched and not locked.any():
        return np.zeros(0, TRAITS)
    traits = np.zeros(len(height_class), TRAITS)
    traits["height"], traits["height_class"] = 0.0 if heights is None else heights, height_class
    traits["locked"][: len(locked)] = locked
    traits["batch"], traits["expiry"] = _batches(demand) if batched else (NONE, np.inf)
    if rules.rotation == "loose":
        traits["batch"] = _runs_of_one_class(demand.pallet_skus, height_class)
    return traits


def announcements(demand: Demand, rules: Rules, masses: Floats) -> Any:
    """A record for each request that is known before it arrives, in the order of announcement."""
    if demand.announced is None:
        return np.zeros(0, ANNOUNCED)
    early = np.flatnonzero(demand.announced < demand.time)
    early = early[np.argsort(demand.announced[early], kind="stable")]
    records, pallets = np.zeros(len(early), ANNOUNCED), demand.claims[early]
    stores = records["is_storage"] = demand.is_storage[early]
    records["sku"], records["announced"] = demand.sku[early], demand.announced[early]
    records["arrival"] = demand.time[early]
    records["due"] = demand.due_times(rules.due_seconds)[early]
    heights = pallet_heights(demand)
    records["mass"] = np.where(stores, masses[pallets], np.nan)
    records["height"] = np.where(stores, 0.0 if heights is None else heights[pallets], np.nan)
    # Which pallet is the oldest by then depends on retrievals that nobody knows of yet.
    storage = demand.requests_of_pallets()[0][pallets]
    has_come = (storage == NONE) | (demand.time[storage] <= records["announced"])
    named = demand.has_id[early] & ~stores & (rules.rotation == "fifo")
    records["pallet"] = np.where(named & has_come, pallets, NONE)
    return records


def _runs_of_one_class(skus: Ints, height_class: Any) -> Ints:
    """For each pallet, how often the height class of its SKU has changed before it.

    Under the loose rotation, only pallets of one such run stand in for each other. Heights then
    leave in the same order as under fifo, for which `check_room` has found room.
    """
    by_sku = stable_order(skus)
    changes = np.cumsum(np.diff(height_class[by_sku], prepend=0) != 0)
    runs = np.empty_like(changes)
    runs[by_sku] = changes - changes[np.searchsorted(skus[by_sku], skus[by_sku])]
    return runs


def _batches(demand: Demand) -> tuple[Ints, Floats]:
    """Each pallet's batch, numbered as they appear, and its expiry.

    Pallets without a batch's name go together by their expiry, and one with neither stands alone.
    One without an expiry has that of the last pallet of its batch that gave one.
    """
    expiries = np.array(_column(demand, "expiry"), float)
    expiries[np.isnan(expiries)] = np.inf
    numbers: dict[Any, int] = {}
    known: dict[int, float] = {}
    batches = np.empty(len(expiries), np.int64)
    rows = zip(
        demand.pallet_skus.tolist(), _column(demand, "batch"), expiries.tolist(), strict=True
    )
    for pallet, (sku, name, expiry) in enumerate(rows):
        key = (sku, name or expiry) if name or expiry < np.inf else pallet
        batches[pallet] = batch = numbers.setdefault(key, len(numbers))
        if expiry < np.inf:
            known[batch] = expiry
        expiries[pallet] = known.get(batch, np.inf)
    return batches, expiries


def _gives(demand: Demand, name: str) -> bool:
    in_stock = (getattr(pallet, name) not in (None, "") for pallet in demand.stock_pallets or ())
    return getattr(demand, name) is not None or any(in_stock)


def _column(demand: Demand, name: str) -> list[Any]:
    """A value for each pallet, which is None, NaN or "" where its row gives none."""
    stock = [getattr(pallet, name) for pallet in demand.stock_pallets or ()]
    logged = getattr(demand, name)
    if logged is None:
        stored = [None] * int(demand.is_storage.sum())
    else:
        stored = np.array(logged, object)[demand.is_storage].tolist()
    return (stock or [None] * int(demand.stock.sum())) + stored
