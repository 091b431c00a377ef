"""The requests of a live aisle over time, and the stock that it starts with."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from asrs_gym.arrays import Bools, Floats, Ints, read_only
from asrs_gym.errors import InputError, warn
from asrs_gym.limits import MAX_SKUS
from asrs_gym.live.claims import BadClaim, Claims, by_name, oldest_first
from asrs_gym.live.columns import (
    OPTIONAL_COLUMNS,
    TEXT_COLUMNS,
    Rows,
    checked_details,
    checked_requests,
    note_other_orders,
    numbered,
)
from asrs_gym.live.pallets import Pallet, Stock, checked_stock
from asrs_gym.live.rules import NONE
from asrs_gym.model.warehouse import Warehouse
from asrs_gym.parameters import off_by_default
from asrs_gym.values import plain_value

Column = ArrayLike | Iterable[Any]


@dataclass(frozen=True, eq=False, repr=False)
class Demand:
    """Requests in time order. Make one with `make_demand`, `read_log` or a `DemandGenerator`.

    SKUs are numbered as they become known, so that a number tells nothing of the future. Pallets
    are numbered too: first the stock, by SKU and from the oldest, then the storages as they
    arrive. All arrays are read-only, and `make_demand` describes the optional ones.

    Attributes:
        time: When each request arrives, in seconds.
        is_storage: Whether it is a storage, and not a retrieval.
        sku: The number of its SKU.
        due: When it is due, in seconds, or NaN for the aisle's default.
        stock: The pallets at time 0, for each of the first SKUs.
        sku_names: The name of each SKU.
        rows: Where each request stands in its source.
        notes: What had to be treated, in sentences.
        stock_pallets: The stock by pallet number, if it was listed and not only counted.
        source: What messages call the log.
        stock_source: What messages call the stock.
        pallet: The id of each request's pallet, if the log names any.
        mass: The mass of each request's pallet in kg, if the log gives any.
        aisle: The aisle of each request, if the log names any.
        position: The logged rack, column, tier and depth of each request, if there are any.
        epoch: The date and time of second 0, if it is known.
        height: The height of each request's pallet in metres, if the log gives any.
        batch: The batch of each request's pallet, if the log names any.
        expiry: When each request's pallet expires, in seconds, if the log gives any.
        announced: When each request becomes known, in seconds, if the log announces any.
        unread: Each of height, batch and expiry that a file has but that could not be read, with
            the cause. A run that needs such a column is refused.
    """

    time: Floats
    is_storage: Bools
    sku: Ints
    due: Floats
    stock: Ints
    sku_names: tuple[str, ...]
    rows: Ints
    source: str = "the log"
    stock_source: str = "the stock"
    notes: tuple[str, ...] = ()
    pallet: tuple[str, ...] | None = off_by_default(None)
    mass: Floats | None = off_by_default(None)  # noqa: RUF009
    aisle: Ints | None = off_by_default(None)  # noqa: RUF009
    position: Ints | None = off_by_default(None)  # noqa: RUF009
    stock_pallets: tuple[Pallet, ...] | None = off_by_default(None)
    epoch: datetime | None = off_by_default(None)  # noqa: RUF009
    height: Floats | None = off_by_default(None)  # noqa: RUF009
    batch: tuple[str, ...] | None = off_by_default(None)
    expiry: Floats | None = off_by_default(None)  # noqa: RUF009
    announced: Floats | None = off_by_default(None)  # noqa: RUF009
    unread: tuple[tuple[str, str], ...] | None = off_by_default(None)

    def __post_init__(self) -> None:
        arrays = {name: part for name, part in vars(self).items() if isinstance(part, np.ndarray)}
        vars(self).update({name: read_only(array) for name, array in arrays.items()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return f"<Demand: {len(self):,} requests, {self.stock.sum():,} pallets in stock>"

    @property
    def stock_skus(self) -> Ints:
        """The SKU of each pallet of the stock, by pallet number."""
        return np.repeat(np.arange(len(self.stock)), self.stock)

    @property
    def stock_locked(self) -> Bools:
        """Whether each pallet of the stock is on hold, by pallet number."""
        if self.stock_pallets is None:
            return np.zeros(self.stock.sum(), bool)
        return np.array([pallet.locked for pallet in self.stock_pallets], bool)

    @property
    def pallet_skus(self) -> Ints:
        """The SKU of every pallet, by pallet number."""
        return np.append(self.stock_skus, self.sku[self.is_storage])

    @cached_property
    def has_id(self) -> Bools:
        """Whether each request gives the id of its pallet."""
        if self.pallet is None:
            return read_only(np.zeros(len(self), bool))
        return read_only(np.fromiter(map(bool, self.pallet), bool))

    @cached_property
    def names_pallets(self) -> bool:
        """Whether any retrieval asks for a pallet by its id."""
        return bool((self.has_id & ~self.is_storage).any())

    @cached_property
    def aisles(self) -> tuple[int, ...]:
        """The aisles that the requests and the stock name."""
        named = {pallet.aisle for pallet in self.stock_pallets or ()}
        return tuple(sorted(named.union(() if self.aisle is None else self.aisle.tolist()) - {0}))

    @cached_property
    def claims(self) -> Ints:
        """The number of the pallet that each request moves under first-in-first-out."""
        return read_only(_claim(self).pallet)

    def forget_claims(self) -> None:
        """Free the memory of `claims`, which is worked out again when it is next needed."""
        vars(self).pop("claims", None)

    def requests_of_pallets(self) -> tuple[Ints, Ints]:
        """For each pallet, its storage and its retrieval under first-in-first-out, or -1."""
        requests = np.full((2, self.stock.sum() + self.is_storage.sum()), NONE)
        requests[(~self.is_storage).astype(int), self.claims] = np.arange(len(self))
        return requests[0], requests[1]

    def pallet_ids(self, aisle: int = 1) -> np.ndarray:
        """Each pallet's id. Those without one get #1, #2 and on, or in aisle 2 #2-1, #2-2."""
        given = np.full(len(self.pallet_skus), "", object)
        given[self.claims[self.has_id]] = np.array(self.pallet or [""] * len(self), object)[
            self.has_id
        ]
        for number, pallet in enumerate(self.stock_pallets or ()):
            given[number] = pallet.id or given[number]
        taken = set(given)
        prefix = "#" if aisle == 1 else f"#{aisle}-"
        spare = (name for k in itertools.count(1) if (name := f"{prefix}{k}") not in taken)
        return np.array([name or next(spare) for name in given], object)

    def pallet_masses(self, default_kg: float) -> Floats:
        """The kg of each pallet: from the stock or its storage, or else from its retrieval."""
        masses = np.full(self.stock.sum() + self.is_storage.sum(), np.nan)
        if self.mass is not None:
            for side in (~self.is_storage, self.is_storage):
                known = side & ~np.isnan(self.mass)
                masses[self.claims[known]] = self.mass[known]
        for number, pallet in enumerate(self.stock_pallets or ()):
            if pallet.mass is not None:
                masses[number] = pallet.mass
        return np.where(np.isnan(masses), default_kg, masses)

    def due_times(self, due_seconds: float) -> Floats:
        """When each request is due: so long after it arrives, unless it has a time of its own."""
        return np.where(np.isnan(self.due), self.time + due_seconds, self.due)

    def time_after(self, share: float) -> float:
        """When this share of the requests has arrived."""
        return float(self.time[min(int(share * len(self)), len(self) - 1)])

    def until(self, seconds: float) -> "Demand":
        """The requests before a time, but for retrievals whose pallet comes only after it."""
        early = self.time < seconds
        storage = self.requests_of_pallets()[0][self.claims]
        orphans = early & (storage != NONE) & ~early[storage]
        if orphans.any():
            warn(f"{self.source}: {orphans.sum():,} retrievals go with their pallets past the cut")
        return self.select(early & ~orphans)

    def select(self, requests: Bools, stock: Stock | None = None) -> "Demand":
        """The requests that are marked, with another stock or the same."""
        if stock is None:
            counts = dict(zip(self.sku_names, self.stock.tolist(), strict=False))
            stock = self.stock_pallets or counts
        known: dict[str, Any] = {
            name: np.asarray(values, object if name in TEXT_COLUMNS else None)[requests]
            for name in ("due", "rows", *OPTIONAL_COLUMNS)
            if (values := getattr(self, name)) is not None
        }
        chosen = make_demand(
            self.time[requests],
            self.is_storage[requests],
            [self.sku_names[k] for k in self.sku[requests].tolist()],
            stock,
            source=self.source,
            stock_source=self.stock_source,
            epoch=self.epoch,
            **known,
        )
        return replace(chosen, unread=self.unread) if self.unread else chosen

    def stock_levels(self) -> Ints:
        """The pallets that need a position at the start, and as each request arrives."""
        # A retrieval that waits for its pallet frees no position until that has been stored.
        storage, retrieval = self.requests_of_pallets()
        leaves = np.zeros(len(self), np.int64)
        leaves[np.maximum(storage, retrieval)[retrieval != NONE]] = 1
        levels: Ints = self.stock.sum() + np.append(0, np.cumsum(self.is_storage - leaves) + leaves)
        return levels

    def check_read(self, warehouse: Warehouse | None, rotation: str | None = None) -> None:
        """Refuse a run that depends on a column which could not be read."""
        for name, cause in self.unread or ():
            if name not in _without_effect(warehouse, rotation):
                raise InputError(cause)

    def as_used(self, warehouse: Warehouse | None = None, rotation: str | None = None) -> "Demand":
        """The demand without the columns that have no effect on such a run.

        The second release ignored those columns, so its studies hold a digest of this.
        """
        unused = _without_effect(warehouse, rotation)
        blank: dict[str, Any] = {name: "" if name in TEXT_COLUMNS else None for name in unused}
        listed = self.stock_pallets
        if listed and any(getattr(p, name) != blank[name] for p in listed for name in unused):
            listed = tuple(replace(pallet, **blank) for pallet in listed)
            if all(pallet == Pallet(sku=pallet.sku, row=pallet.row) for pallet in listed):
                listed = None  # only those columns had made it a list
        dropped: dict[str, Any] = dict.fromkeys(unused)
        if self.announced is not None and not (self.announced < self.time).any():
            dropped["announced"] = None
        return replace(self, stock_pallets=listed, unread=None, **dropped)

    def check_fits(self, capacity: int, more_aisles: bool = True) -> None:
        """Refuse demand that is not for one aisle of this size. What passes cannot dead-end."""
        if len(self.aisles) > 1:
            raise InputError(
                f"{self.source}: names {len(self.aisles)} aisles, and a crane serves one; "
                "simulate() runs them all, and split_log() gives the demand of each"
            )
        levels = self.stock_levels()
        if (peak := int(levels.max())) <= capacity:
            return
        limit = f"the aisle's capacity of {capacity:,}"
        advice = "describe a larger rack with --warehouse"
        if more_aisles:
            needed = -(-peak // capacity)
            advice = f"the site needs at least {needed} aisles (--aisles {needed}), or {advice}"
        if levels[0] > capacity:
            raise InputError(f"{self.stock_source}: {levels[0]:,} pallets exceed {limit}; {advice}")
        raise InputError(
            f"{self.source}, row {self.rows[(levels[1:] > capacity).argmax()]}: this storage takes "
            f"the stock past {limit} pallets; {advice}"
        )


def make_demand(
    time: Column,
    is_storage: Column,
    sku: Column,
    stock: Stock | Iterable[Pallet] | None = None,
    *,
    due: Column | None = None,
    rows: Column | None = None,
    source: str = "the log",
    stock_source: str = "the stock",
    pallet: Column | None = None,
    mass: Column | None = None,
    aisle: Column | None = None,
    position: Column | None = None,
    epoch: datetime | None = None,
    height: Column | None = None,
    batch: Column | None = None,
    expiry: Column | None = None,
    announced: Column | None = None,
) -> Demand:
    """Check requests, each of which moves one pallet, and put them in time order.

    A column is a list, an array, a Series of pandas or polars, or any iterable, and is read by
    position. None, NaN, NA, NaT and masked values are missing. Among SKUs and ids, 4711.0 is 4711.
    A time may also be a duration, or beside `epoch` a date and time.

    Args:
        time: When each request arrives, in seconds from 0.
        is_storage: True for each storage, and False for each retrieval.
        sku: What each request's pallet holds.
        stock: What stands in the rack at time 0: a count for each SKU in a dict or a Series, or a
            list of `Pallet`, which can also give each one's height, batch and expiry, and lock it.
        due: When each request is due, in seconds. NaN leaves it to the aisle's `due_seconds`.
        rows: The row of each request in its file, for messages.
        source: What messages call the requests.
        stock_source: What messages call the stock.
        pallet: The id of each request's pallet, or "". A retrieval with an id takes that pallet.
        mass: The kg of each request's pallet, or NaN.
        aisle: The aisle of each request from 1, or 0 where it is unknown.
        position: The rack, column, tier and depth that the log gives for each request, from 1, or
            0 where one is unknown. Racks 3 and 4 are in aisle 2.
        epoch: The date and time of second 0, for reports and for times that are dates.
        height: The height of each storage's pallet in metres, or NaN if it fits every tier.
        batch: The production batch of each storage's pallet, or "". See the rotation "batch".
        expiry: When each storage's pallet expires, in seconds, or NaN.
        announced: When each request becomes known, in seconds, or NaN if only when it arrives.

    Returns:
        The demand. Its `notes` say what was sorted, and which retrievals must wait.

    Raises:
        InputError: If a value is impossible, or a retrieval has no pallet. It names the row.
    """
    optional = {
        "pallet": pallet,
        "mass": mass,
        "aisle": aisle,
        "position": position,
        "height": height,
        "batch": batch,
        "expiry": expiry,
        "announced": announced,
    }
    note_other_orders(source, time=time, is_storage=is_storage, sku=sku, due=due, **optional)
    if isinstance(epoch, np.datetime64):
        epoch = plain_value(epoch)
    origin, times, kinds, dues = checked_requests(source, rows, epoch, time, is_storage, due)
    details = checked_details(origin, times, **optional)
    notes, row = [], origin.numbers
    early = times < np.maximum.accumulate(times)
    if early.any():
        notes.append(
            f"{source}: {early.sum():,} requests were out of time order and have been sorted "
            f"(the first is in row {row[early.argmax()]})"
        )
    order = np.argsort(times, kind="stable")
    details = {
        name: tuple(values[order]) if name in TEXT_COLUMNS else values[order]
        for name, values in details.items()
    }
    counts, listed = checked_stock({} if stock is None else stock, stock_source)
    numbers, as_known = {name: k for k, name in enumerate(counts)}, order
    if "announced" in details:
        as_known = order[np.argsort(np.fmin(details["announced"], times[order]), kind="stable")]
    skus = numbered(origin, sku, as_known, numbers)[order]
    if len(numbers) > MAX_SKUS:
        raise InputError(f"{source}: {len(numbers):,} SKUs are past the limit of {MAX_SKUS:,}")
    # Many episodes hold a generated demand each, so what says nothing takes no memory of its own.
    dues = np.broadcast_to(np.nan, times.shape) if due is None else dues[order]
    row = row if rows is None and not early.any() else row[order]
    arrays = times[order], kinds[order], skus, dues, np.array([*counts.values()], np.int64)
    names = tuple(numbers), row, source, stock_source
    demand = Demand(*arrays, *names, stock_pallets=listed, epoch=epoch, **details)
    claims = _claim(demand)
    demand = replace(demand, notes=(*notes, *_claim_notes(demand, claims)))
    vars(demand)["claims"] = read_only(claims.pallet)
    return demand


def _without_effect(warehouse: Warehouse | None, rotation: str | None) -> list[str]:
    any_height = warehouse is None or warehouse.tier_clearance_m is None
    return ["height"] * any_height + ["batch", "expiry"] * (rotation != "batch")


def _claim(demand: Demand) -> Claims:
    stock, requests = (demand.stock_skus, demand.stock_locked), (demand.is_storage, demand.sku)
    if demand.pallet is None or not demand.names_pallets:
        claims = oldest_first(*stock, *requests)
    else:
        ids = [pallet.id for pallet in demand.stock_pallets or ()] or [""] * demand.stock.sum()
        try:
            claims = by_name(*stock, ids, *requests, demand.pallet, demand.rows)
        except BadClaim as bad:
            where = f"{demand.source}, row {demand.rows[bad.request]}"
            raise InputError(f"{where}: {bad.cause}") from None
    Rows(demand.source, demand.rows).refuse(claims.pallet == NONE, lambda k: _no_pallet(demand, k))
    return claims


def _no_pallet(demand: Demand, request: int) -> str:
    sku = demand.sku[request]
    asked = f"SKU {demand.sku_names[sku]!r} is retrieved, but"
    if demand.stock_locked[demand.stock_skus == sku].any():
        return f"{asked} its only pallets left are locked in {demand.stock_source}"
    return (
        f"{asked} no pallet of it is left in stock or arrives later; give the stock at the start "
        "with --stock"
    )


def _claim_notes(demand: Demand, claims: Claims) -> list[str]:
    notes = []
    waits = claims.pallet >= demand.stock.sum() + np.cumsum(demand.is_storage)
    if waits.any():
        notes.append(
            f"{demand.source}: {waits.sum():,} retrievals come before their pallet and wait for it "
            f"(the first is in row {demand.rows[waits.argmax()]})"
        )
    if claims.guessed:
        notes.append(
            f"{demand.source}: {len(claims.guessed):,} retrievals name an unknown pallet, and take "
            "the oldest pallet of their SKU that the stock gives without an id "
            f"(the first is in row {demand.rows[claims.guessed[0]]})"
        )
    return notes
