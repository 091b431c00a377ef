"""Pallets with an identity, and which retrieval takes which under first-in-first-out."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Bools, Ints, stable_order
from asrs_gym.checks import check_number, check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_MASS_KG, MAX_RACKS, MAX_RELEASE_SECONDS
from asrs_gym.live.rules import NONE
from asrs_gym.model.geometry import RACKS_PER_AISLE

POSITION_PARTS = ("rack", "column", "tier", "depth")


@dataclass(frozen=True, slots=True, kw_only=True)
class Pallet:
    """One pallet of the stock at the start of a log.

    Args:
        sku: What it holds.
        id: The name by which a retrieval may ask for it, or "" if it has none.
        mass: Its mass in kg, or None for the energy model's `load_mass_kg`.
        arrival: When it arrived, in seconds on the log's clock. Pallets without a time count as
            the oldest, in the order in which they are listed.
        aisle: Its aisle from 1, or 0 if that is unknown or follows from `position`.
        position: Its rack, column, tier and depth from 1, or None for a random place. Racks 3 and
            4 are in aisle 2. Depth 1 is the front, and depth 0 means that it is unknown.
        row: Where it stands in its file, for messages.

    Raises:
        InputError: If a value is impossible.
    """

    sku: str
    id: str = ""
    mass: float | None = None
    arrival: float | None = None
    aisle: int = 0
    position: tuple[int, int, int, int] | None = None
    row: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "sku", str(self.sku))
        object.__setattr__(self, "id", str(self.id))
        if self.mass is not None:
            check_number("a pallet's mass", self.mass, 0, MAX_MASS_KG)
        if self.arrival is not None:
            limit = MAX_RELEASE_SECONDS
            check_number("a pallet's arrival", self.arrival, -limit, limit)
        check_whole("a pallet's aisle", self.aisle, 0, MAX_RACKS)
        if self.position is None:
            return
        if not hasattr(self.position, "__len__") or len(self.position) != len(POSITION_PARTS):
            raise InputError(f"a position is (rack, column, tier, depth), not {self.position!r}")
        for name, value in zip(POSITION_PARTS, self.position, strict=True):
            check_whole(f"a pallet's {name}", value, 0 if name == "depth" else 1, MAX_RACKS)
        object.__setattr__(self, "position", tuple(map(int, self.position)))
        aisle = (self.position[0] - 1) // RACKS_PER_AISLE + 1
        if self.aisle not in (0, aisle):
            raise InputError(f"rack {self.position[0]} is in aisle {aisle}, not {self.aisle}")
        object.__setattr__(self, "aisle", aisle)


class Claims(NamedTuple):
    """Pallets are numbered from 0: the stock by SKU and age, then the storages as they arrive."""

    pallet: Ints  # for each request; NONE for a retrieval that no pallet is left for
    guessed: Sequence[int] = ()  # retrievals whose id was taken to be one of the counted stock


class BadClaim(Exception):
    """A request, by its number, that contradicts the pallets before it."""

    def __init__(self, request: int, cause: str) -> None:
        self.request, self.cause = request, cause


def oldest_first(stock: Ints, is_storage: Bools, sku: Ints) -> Claims:
    """The n-th retrieval of a SKU takes its n-th pallet. `stock` has the SKU of each pallet."""
    supply = np.concatenate([stock, sku[is_storage]])
    by_sku = stable_order(supply)
    retrievals = np.flatnonzero(~is_storage)
    retrievals = retrievals[stable_order(sku[retrievals])]
    wanted, skus = sku[retrievals], int(sku.max()) + 1
    supplied, asked = np.bincount(supply, minlength=skus), np.bincount(wanted, minlength=skus)
    turn = np.arange(len(wanted)) - (np.cumsum(asked) - asked)[wanted]
    found = turn < supplied[wanted]
    pallet = np.full(len(sku), NONE)
    pallet[is_storage] = np.arange(len(stock), len(supply))
    pallet[retrievals[found]] = by_sku[((np.cumsum(supplied) - supplied)[wanted] + turn)[found]]
    return Claims(pallet)


def by_name(
    stock: Ints,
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
    for number, (own_sku, own_id) in enumerate(zip(sku_of, id_of, strict=True)):
        of_sku[own_sku].append(number)
        if own_id:
            of_id[own_id].append(number)
        elif number < len(stock):
            unnamed_stock[own_sku].append(number)
    taken_by: dict[int, int] = {}  # the request, for each pallet that is claimed
    last_seen = {own_id: number for number, own_id in enumerate(stock_ids) if own_id}
    pallets, guessed, arrived = [], [], len(stock)

    def first_free(queue: deque[int]) -> int:
        while queue and queue[0] in taken_by:
            queue.popleft()
        return queue[0] if queue else NONE

    for k, (stores, own_sku, name) in enumerate(
        zip(is_storage.tolist(), sku.tolist(), ids, strict=True)
    ):
        if stores:
            number, arrived = arrived, arrived + 1
            if name in last_seen and last_seen[name] != number and last_seen[name] not in taken_by:
                raise BadClaim(k, f"pallet {name!r} is stored, but is already in the rack")
        elif not name:
            number = first_free(of_sku[own_sku])
        elif name in last_seen:
            number = last_seen[name]
            if number in taken_by:
                left = rows[taken_by[number]]
                raise BadClaim(k, f"pallet {name!r} is retrieved, but already left in row {left}")
        elif (number := first_free(unnamed_stock[own_sku])) != NONE:
            guessed.append(k)
        elif (number := first_free(of_id[name])) == NONE:
            raise BadClaim(
                k,
                f"pallet {name!r} is retrieved, but is unknown: it is not in the stock, and no row "
                "stores it",
            )
        if number != NONE:
            if sku_of[number] != own_sku:
                raise BadClaim(k, f"pallet {name!r} was stored with another SKU")
            if not stores:
                taken_by[number] = k
            if name:
                last_seen[name] = number
        pallets.append(number)
    return Claims(np.array(pallets, np.int64), guessed)
