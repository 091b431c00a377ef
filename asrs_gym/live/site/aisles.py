"""Shares a site's log out among its aisles."""

from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from asrs_gym.arrays import Ints
from asrs_gym.errors import InputError
from asrs_gym.live.demand import Demand
from asrs_gym.live.pallets import Stock
from asrs_gym.live.site.findings import Findings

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
    demand: Demand, aisles: Sequence[int], capacity: int, findings: Findings
) -> dict[int, Demand]:
    """The demand of each aisle that has any requests. Raises `InputError` if they do not fit."""
    if len(aisles) == 1:
        demand.check_fits(capacity)
        return {aisles[0]: demand}
    if (peak := int(demand.stock_levels().max())) > len(aisles) * capacity:
        raise InputError(
            f"{demand.source}: the stock reaches {peak:,} pallets, and {len(aisles)} aisles hold "
            f"{len(aisles) * capacity:,}; the site needs at least {-(-peak // capacity)} aisles"
        )
    claims, home = _follow_log(demand, findings)
    _spread(demand, claims, home, aisles, capacity)
    shares = {}
    for aisle in aisles:
        if (requests := home[claims] == aisle).any():
            share = demand.select(requests, _stock_of(demand, home == aisle))
            # A row that named another aisle has been reported, and must not count as a second one.
            shares[aisle] = share = replace(share, aisle=np.full(len(share), aisle), notes=())
            replace(share, source=f"{demand.source}, aisle {aisle}").check_fits(capacity, False)
    return shares


def _follow_log(demand: Demand, findings: Findings) -> tuple[Ints, Ints]:
    """The pallet that each request moves, and each pallet's aisle as far as the log tells it."""
    listed = [pallet.aisle for pallet in demand.stock_pallets or ()]
    stock = listed or [_UNKNOWN] * demand.stock.sum()
    named = np.zeros(len(demand), np.int64) if demand.aisle is None else demand.aisle
    home = np.concatenate([np.array(stock, np.int64), named[demand.is_storage]])
    claims = demand.claims
    told = ~demand.is_storage & (named != _UNKNOWN)  # the retrievals that name an aisle
    if (told & ~demand.has_id).any():
        claims = _claims_within_aisles(demand, named, home)
    # A retrieval's aisle is also its pallet's, unless the storage or the stock has named one.
    first_word = told & (home[claims] == _UNKNOWN)
    home[claims[first_word]] = named[first_word]
    for request in np.flatnonzero(told & (home[claims] != named)):
        findings.contradiction(demand.rows[request], _OTHER_AISLE)
    return claims, home


def _claims_within_aisles(demand: Demand, named: Ints, home: Ints) -> Ints:
    """A retrieval without an id takes the oldest pallet of its SKU that can be in its aisle."""
    claims, by_id = demand.claims.copy(), ~demand.is_storage & demand.has_id
    unclaimed = np.setdiff1d(np.arange(len(home)), claims[by_id])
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


def _spread(demand: Demand, claims: Ints, home: Ints, aisles: Sequence[int], capacity: int) -> None:
    """Give each pallet without an aisle the one with the fewest of its SKU, then the emptiest.

    It goes by the requests that have arrived, so it needs no word from the cranes.
    """
    skus, homes, in_stock = demand.pallet_skus.tolist(), home.tolist(), int(demand.stock.sum())
    total: Counter[int] = Counter()
    of_sku: dict[int, dict[int, int]] = defaultdict(lambda: dict.fromkeys(aisles, 0))

    def move(pallet: int, change: int) -> None:
        held = of_sku[skus[pallet]]
        if homes[pallet] == _UNKNOWN:
            homes[pallet] = min(
                aisles,
                key=lambda aisle: (total[aisle] >= capacity, held[aisle], total[aisle], aisle),
            )
        held[homes[pallet]] += change
        total[homes[pallet]] += change

    # The stock whose aisle is known comes first, so that the rest is spread around it.
    for pallet in sorted(range(in_stock), key=lambda pallet: homes[pallet] == _UNKNOWN):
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
