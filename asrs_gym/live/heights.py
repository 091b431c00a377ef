"""Which loads fit which lanes, and whether a demand can always find room.

Lanes of one clearance form a height class. Each class keeps `depths - 1` positions free, so the
loads in front of any pallet can move within their own class, however tall they are.
"""

from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.errors import InputError
from asrs_gym.live.demand import Demand
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.rules import NONE
from asrs_gym.live.traits import pallet_heights

_SLACK_M = 1e-9  # 110 cm is a little more than 1.1 m once it has been converted


class HeightClasses(NamedTuple):
    """The classes count from 0, for the lowest clearance."""

    clearance: Floats  # (classes,)
    capacity: Ints  # (classes,)
    of_lane: Any  # NONE where a lane is locked
    of_pallet: Any  # the lowest class that takes each pallet, or `classes` if none does


def height_classes(demand: Demand, lanes: Lanes) -> HeightClasses:
    """Where a demand gives no heights, all lanes are of one class."""
    heights, depths = pallet_heights(demand), lanes.warehouse.depths
    if heights is None:
        of_pallet: Any = np.broadcast_to(np.int16(0), demand.stock.sum() + demand.is_storage.sum())
        of_lane = np.where(lanes.locked, NONE, 0).astype(np.int16)
        return HeightClasses(np.array([np.inf]), np.array([lanes.capacity]), of_lane, of_pallet)
    clearance, counts = np.unique(lanes.clearance[~lanes.locked], return_counts=True)
    of_lane = np.where(lanes.locked, NONE, np.searchsorted(clearance, lanes.clearance))
    of_pallet = np.searchsorted(clearance, heights - _SLACK_M)
    capacity = counts * depths - (depths - 1)
    return HeightClasses(clearance, capacity, of_lane.astype(np.int16), of_pallet.astype(np.int16))


def check_room(demand: Demand, lanes: Lanes) -> None:
    """Refuse a demand that has, at some time, more pallets of some height than lanes take."""
    classes = height_classes(demand, lanes)
    _check_tallest(demand, classes)
    demand.check_fits(int(classes.capacity.sum()))
    if len(classes.capacity) == 1:
        return
    storage, retrieval = demand.requests_of_pallets()
    # A retrieval that waits for its pallet frees no position until that has been stored.
    leaves_after = np.where(retrieval == NONE, len(demand), np.maximum(storage, retrieval))
    for least in range(1, len(classes.capacity)):
        tall, capacity = classes.of_pallet >= least, classes.capacity[least:].sum()
        # Step 0 is the stock, and step k + 1 the arrival of request k.
        joining = np.bincount(storage[tall] + 1, minlength=len(demand) + 3)
        leaving = np.bincount(leaves_after[tall] + 2, minlength=len(demand) + 3)
        levels = np.cumsum(joining - leaving)
        if levels.max() > capacity:
            step = int((levels > capacity).argmax())
            where = f"{demand.source}, row {demand.rows[step - 1]}" if step else demand.stock_source
            raise InputError(
                f"{where}: {levels[step]:,} pallets are taller than "
                f"{classes.clearance[least - 1]:g} m, but the tiers that take them hold "
                f"{capacity:,}, with room kept free for digging; check tier_clearance_m"
            )


def _check_tallest(demand: Demand, classes: HeightClasses) -> None:
    too_tall = np.flatnonzero(classes.of_pallet == len(classes.clearance))
    if not len(too_tall):
        return
    pallet, heights = too_tall[0], pallet_heights(demand)
    storage = demand.requests_of_pallets()[0][pallet]
    assert heights is not None
    if storage == NONE:
        assert demand.stock_pallets is not None
        where = f"{demand.stock_source}, row {demand.stock_pallets[pallet].row}"
    else:
        where = f"{demand.source}, row {demand.rows[storage]}"
    raise InputError(
        f"{where}: this pallet's height of {heights[pallet]:g} m fits no tier; the highest "
        f"tier_clearance_m of a lane that is not locked is {classes.clearance[-1]:g} m"
    )
