"""Shares a site's log out among its aisles."""

import heapq
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from asrs_gym.arrays import Bools, Ints
from asrs_gym.errors import InputError
from asrs_gym.live.demand import Demand
from asrs_gym.live.heights import check_room, height_classes
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.pallets import Stock
from asrs_gym.live.rules import Rules
from asrs_gym.live.site.findings import Findings
from asrs_gym.live.traits import pallet_heights, pallet_traits

_UNKNOWN = 0
_OTHER_AISLE = (
    "a retrieval names an aisle that does not hold its pallet, and goes to the one that does"
)


def aisles_of(demand: Demand, count: int | None) -> list[int]:
    """The site's aisles: 1 to `count`, or else those that the log and the stock name, or one."""
    if count is None:
        return list(demand.aisles) or [1]
    if (last := max(demand.aisles, default=0)) > count:
        raise InputError(
            f"{demand.source}: names aisle {last}, but the warehouse has only {count}; "
            f"give --aisles {last}, or leave aisles out of the warehouse"
        )
    return list(range(1, count + 1))


def share_out(
    demand: Demand, aisles: Mapping[int, Lanes], rotation: str, findings: Findings
) -> dict[int, Demand]:
    """The demand of each aisle that has any requests. Raises `InputError` if they do not fit."""
    if len(aisles) == 1:
        ((aisle, lanes),) = aisles.items()
        check_room(demand, lanes)
        return {aisle: demand}
    capacities = [lanes.capacity for lanes in aisles.values()]
    if (peak := int(demand.stock_levels().max())) > sum(capacities):
        needed = len(aisles) - (sum(capacities) - peak) // max(capacities)
        raise InputError(
            f"{demand.source}: the stock reaches {peak:,} pallets, and {len(aisles)} aisles hold "
            f"{sum(capacities):,}; the site needs at least {needed} aisles"
        )
    claims, home = _follow_log(demand, rotation, findings)
    _spread(demand, claims, home, aisles)
    shares = {}
    for aisle, lanes in aisles.items():
        if (requests := home[claims] == aisle).any():
            share = demand.select(requests, _stock_of(demand, home == aisle))
            # A row that named another aisle has been reported, and must not count as a second one.
            shares[aisle] = share = replace(share, aisle=np.full(len(share), aisle), notes=())
            share = replace(share, source=f"{demand.source}, aisle {aisle}")
            share.check_fits(lanes.capacity, False)
            if lanes.warehouse.tier_clearance_m:
                check_room(share, lanes)
    return shares


def _follow_log(demand: Demand, rotation: str, findings: Findings) -> tuple[Ints, Ints]:
    """The pallet that each request moves, and each pallet's aisle as far as the log tells it."""
    listed = [pallet.aisle for pallet in demand.stock_pallets or ()]
    stock = listed or [_UNKNOWN] * demand.stock.sum()
    named = np.zeros(len(demand), np.int64) if demand.aisle is None else demand.aisle
    home = np.concatenate([np.array(stock, np.int64), named[demand.is_storage]])
    claims = demand.claims
    told = ~demand.is_storage & (named != _UNKNOWN)  # the retrievals that name an aisle
    if (told & ~demand.has_id).any():
        claims = _claims_within_aisles(demand, named, home)
    if rotation == "batch":
        claims = _claims_by_expiry(demand, claims, ~demand.is_storage & ~told & ~demand.has_id)
    # A retrieval's aisle is also its pallet's, unless the storage or the stock has named one.
    first_word = told & (home[claims] == _UNKNOWN)
    home[claims[first_word]] = named[first_word]
    for request in np.flatnonzero(told & (home[claims] != named)):
        findings.contradiction(demand.rows[request], _OTHER_AISLE)
    return claims, home


def _claims_within_aisles(demand: Demand, named: Ints, home: Ints) -> Ints:
    """A retrieval without an id takes the oldest pallet of its SKU that can be in its aisle."""
    claims, by_id = demand.claims.copy(), ~demand.is_storage & demand.has_id
    taken = np.append(claims[by_id], np.flatnonzero(demand.stock_locked))
    unclaimed = np.setdiff1d(np.arange(len(home)), taken)
    # By SKU and aisle. Pallets are numbered in order of arrival, so a queue starts with its oldest.
    queues: dict[int, dict[int, deque[int]]] = defaultdict(lambda: defaultdict(deque))
    pallets = np.column_stack([unclaimed, demand.pallet_skus[unclaimed], home[unclaimed]])
    for pallet, sku, aisle in pallets.tolist():
        queues[sku][aisle].append(pallet)
    pallets_so_far = demand.stock.sum() + np.cumsum(demand.is_storage)
    requests = np.column_stack([np.arange(len(demand)), demand.sku, named, pallets_so_far])
    for request, sku, aisle, arrived in requests[~demand.is_storage & ~by_id].tolist():
        claims[request] = _best_queue(queues[sku], aisle, arrived).popleft()
    return claims


def _claims_by_expiry(demand: Demand, claims: Ints, free: Bools) -> Ints:
    """The `free` retrievals take the batch that must go first, in whichever aisle it is."""
    skus, claims = demand.pallet_skus.tolist(), claims.copy()
    traits = pallet_traits(demand, np.zeros(len(skus), np.int16), Rules(rotation="batch"))
    taken = np.append(claims[~demand.is_storage & ~free], np.flatnonzero(demand.stock_locked))
    coming: dict[int, deque[int]] = defaultdict(deque)  # by SKU, in order of arrival
    for pallet in np.setdiff1d(np.arange(len(skus)), taken).tolist():
        coming[skus[pallet]].append(pallet)
    turns = traits[["expiry", "batch"]].tolist()
    in_stock: dict[int, list[tuple[Any, int]]] = defaultdict(list)  # by SKU, as a heap
    pallets_so_far = demand.stock.sum() + np.cumsum(demand.is_storage)
    requests = np.column_stack([np.arange(len(demand)), demand.sku, pallets_so_far])
    for request, sku, arrived in requests[free].tolist():
        # If there is none in stock, the retrieval waits for the next to come.
        while coming[sku] and (coming[sku][0] < arrived or not in_stock[sku]):
            pallet = coming[sku].popleft()
            heapq.heappush(in_stock[sku], (turns[pallet], pallet))
        claims[request] = heapq.heappop(in_stock[sku])[1]
    return claims


def _best_queue(queues: dict[int, deque[int]], named: int, arrived: int) -> deque[int]:
    """The aisle's queue that serves a retrieval, when `arrived` pallets have come so far."""

    def drawbacks(aisle: int) -> tuple[bool, bool, bool, int]:
        """The worst first."""
        oldest = queues[aisle][0]
        yet_to_come = oldest >= arrived
        # A pallet of no known aisle is spared too, since another aisle may need it later.
        not_in_named_aisle = named not in (_UNKNOWN, aisle)
        in_another_aisle = not_in_named_aisle and aisle != _UNKNOWN
        return yet_to_come, in_another_aisle, not_in_named_aisle, oldest

    return queues[min((aisle for aisle, queue in queues.items() if queue), key=drawbacks)]


class _TallRoom:
    """How many more pallets an aisle takes of each height class and those above it."""

    def __init__(self, demand: Demand, lanes: Lanes) -> None:
        classes = height_classes(demand, lanes)
        self._class_of = classes.of_pallet.tolist()
        # The last entry is for the pallets that fit no lane of this aisle.
        self._spare = [*np.cumsum(classes.capacity[::-1])[::-1].tolist(), 0]

    def takes(self, pallet: int) -> bool:
        return bool(min(self._spare[: self._class_of[pallet] + 1]) > 0)

    def add(self, pallet: int, change: int) -> None:
        for height_class in range(self._class_of[pallet] + 1):
            self._spare[height_class] -= change


def _spread(demand: Demand, claims: Ints, home: Ints, aisles: Mapping[int, Lanes]) -> None:
    """Give each pallet without an aisle the one with the fewest of its SKU, then the emptiest.

    It goes by the requests that have arrived, so it needs no word from the cranes.
    """
    skus, homes, in_stock = demand.pallet_skus.tolist(), home.tolist(), int(demand.stock.sum())
    spare = {aisle: lanes.capacity for aisle, lanes in aisles.items()}
    of_sku: dict[int, dict[int, int]] = defaultdict(lambda: dict.fromkeys(aisles, 0))
    has_clearances = any(lanes.warehouse.tier_clearance_m for lanes in aisles.values())
    heights = pallet_heights(demand) if has_clearances else None
    tall = {} if heights is None else {k: _TallRoom(demand, lanes) for k, lanes in aisles.items()}

    def move(pallet: int, change: int) -> None:
        held = of_sku[skus[pallet]]
        if homes[pallet] == _UNKNOWN:
            fitting = tall and [aisle for aisle, room in tall.items() if room.takes(pallet)]
            homes[pallet] = min(
                fitting or aisles,
                key=lambda aisle: (spare[aisle] <= 0, held[aisle], -spare[aisle], aisle),
            )
        held[homes[pallet]] += change
        spare[homes[pallet]] -= change
        if tall:
            tall[homes[pallet]].add(pallet, change)

    # The stock whose aisle is known comes first, so that the rest is spread around it. Of the rest,
    # the tallest have the least choice.
    stock = range(in_stock) if heights is None else np.argsort(-heights[:in_stock], kind="stable")
    for pallet in sorted(map(int, stock), key=lambda pallet: homes[pallet] == _UNKNOWN):
        move(pallet, 1)
    newest, awaited = in_stock - 1, set()  # the pallets that were asked for before they came
    for stores, pallet in zip(demand.is_storage.tolist(), claims.tolist(), strict=True):
        if stores:
            newest = pallet
            move(pallet, 1)
            if pallet in awaited:
                move(pallet, -1)
        elif pallet > newest:
            awaited.add(pallet)
        else:
            move(pallet, -1)
    home[:] = homes


def _stock_of(demand: Demand, here: np.ndarray) -> Stock:
    if demand.stock_pallets:
        return [pallet for pallet, kept in zip(demand.stock_pallets, here, strict=False) if kept]
    skus = demand.stock_skus
    counts = np.bincount(skus[here[: len(skus)]]).tolist()
    return dict(zip(demand.sku_names, counts, strict=False))
