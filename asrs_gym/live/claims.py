"""Which retrieval takes which pallet under first-in-first-out."""

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Bools, Ints, stable_order
from asrs_gym.live.rules import NONE


class Claims(NamedTuple):
    """Pallets are numbered from 0: the stock by SKU and age, then the storages as they arrive."""

    pallet: Ints  # for each request; NONE for a retrieval that no pallet is left for
    guessed: Sequence[int] = ()  # retrievals whose id was taken to be one of the counted stock


class BadClaim(Exception):
    """A request, by its number, that contradicts the pallets before it."""

    def __init__(self, request: int, cause: str) -> None:
        self.request, self.cause = request, cause


def oldest_first(stock: Ints, locked: Bools, is_storage: Bools, sku: Ints) -> Claims:
    """The n-th retrieval of a SKU takes its n-th pallet. `stock` has the SKU of each pallet."""
    never_asked_for = int(sku.max()) + 1
    supply = np.concatenate([np.where(locked, never_asked_for, stock), sku[is_storage]])
    by_sku = stable_order(supply)
    retrievals = np.flatnonzero(~is_storage)
    retrievals = retrievals[stable_order(sku[retrievals])]
    wanted, skus = sku[retrievals], never_asked_for
    supplied, asked = np.bincount(supply, minlength=skus), np.bincount(wanted, minlength=skus)
    turn = np.arange(len(wanted)) - (np.cumsum(asked) - asked)[wanted]
    found = turn < supplied[wanted]
    pallet = np.full(len(sku), NONE)
    pallet[is_storage] = np.arange(len(stock), len(supply))
    pallet[retrievals[found]] = by_sku[((np.cumsum(supplied) - supplied)[wanted] + turn)[found]]
    return Claims(pallet)


def by_name(
    stock: Ints,
    locked: Bools,
    stock_ids: Sequence[str],
    is_storage: Bools,
    sku: Ints,
    ids: Sequence[str],
    rows: Ints,
) -> Claims:
    """Like `oldest_first`, but a retrieval with an id takes the pallet of that id."""
    storages = np.flatnonzero(is_storage).tolist()
    sku_of = [*stock.tolist(), *sku[is_storage].tolist()]
    id_of = [*stock_ids, *(ids[k] for k in storages)]
    of_sku: dict[int, deque[int]] = defaultdict(deque)
    of_id: dict[str, deque[int]] = defaultdict(deque)  # an id may come back after it has left
    unnamed_stock: dict[int, deque[int]] = defaultdict(deque)
    for number, (its_sku, its_id) in enumerate(zip(sku_of, id_of, strict=True)):
        if number < len(stock) and locked[number]:
            continue
        of_sku[its_sku].append(number)
        if its_id:
            of_id[its_id].append(number)
        elif number < len(stock):
            unnamed_stock[its_sku].append(number)
    taken_by: dict[int, int] = {}  # the request, for each pallet that is claimed
    last_seen = {its_id: number for number, its_id in enumerate(stock_ids) if its_id}
    pallets, guessed, arrived = [], [], len(stock)

    def first_free(queue: deque[int]) -> int:
        while queue and queue[0] in taken_by:
            queue.popleft()
        return queue[0] if queue else NONE

    for k, (stores, its_sku, name) in enumerate(
        zip(is_storage.tolist(), sku.tolist(), ids, strict=True)
    ):
        if stores:
            number, arrived = arrived, arrived + 1
            if name in last_seen and last_seen[name] != number and last_seen[name] not in taken_by:
                raise BadClaim(k, f"pallet {name!r} is stored, but is already in the rack")
        elif not name:
            number = first_free(of_sku[its_sku])
        elif name in last_seen:
            number = last_seen[name]
            if number < len(stock) and locked[number]:
                raise BadClaim(k, f"pallet {name!r} is retrieved, but the stock has it locked")
            if number in taken_by:
                left = rows[taken_by[number]]
                raise BadClaim(k, f"pallet {name!r} is retrieved, but already left in row {left}")
        elif (number := first_free(unnamed_stock[its_sku])) != NONE:
            guessed.append(k)
        elif (number := first_free(of_id[name])) == NONE:
            raise BadClaim(
                k,
                f"pallet {name!r} is retrieved, but is unknown: it is not in the stock, and no row "
                "stores it",
            )
        if number != NONE:
            if sku_of[number] != its_sku:
                raise BadClaim(k, f"pallet {name!r} was stored with another SKU")
            if not stores:
                taken_by[number] = k
            if name:
                last_seen[name] = number
        pallets.append(number)
    return Claims(np.array(pallets, np.int64), guessed)
