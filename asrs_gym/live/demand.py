"""The requests of a live aisle over time, and the stock that it starts with."""

import itertools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from asrs_gym.arrays import Bools, Floats, Ints, narrowed, read_only
from asrs_gym.checks import check_whole
from asrs_gym.errors import InputError, warn
from asrs_gym.limits import (
    MAX_DUE_SECONDS,
    MAX_FILE_ROWS,
    MAX_MASS_KG,
    MAX_RELEASE_SECONDS,
    MAX_SKUS,
    MAX_STOCK_PALLETS,
)
from asrs_gym.live.pallets import BadClaim, Claims, Pallet, by_name, oldest_first
from asrs_gym.live.rules import NONE
from asrs_gym.model.geometry import RACKS_PER_AISLE
from asrs_gym.parameters import off_by_default

Stock = Mapping[str, int] | Sequence[Pallet]


@dataclass(frozen=True, eq=False, repr=False)
class Demand:
    """Requests in time order. Make one with `make_demand`, `read_log` or a `DemandGenerator`.

    SKUs are numbered as they first appear, so that a number tells nothing of the future. Pallets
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

    def __post_init__(self) -> None:
        arrays = {name: own for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        vars(self).update({name: read_only(own) for name, own in arrays.items()})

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
        named = {own.aisle for own in self.stock_pallets or ()}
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
            name: np.asarray(values, object if name == "pallet" else None)[requests]
            for name in ("due", "rows", "pallet", "mass", "aisle", "position")
            if (values := getattr(self, name)) is not None
        }
        return make_demand(
            self.time[requests],
            self.is_storage[requests],
            [self.sku_names[k] for k in self.sku[requests].tolist()],
            stock,
            source=self.source,
            stock_source=self.stock_source,
            epoch=self.epoch,
            **known,
        )

    def stock_levels(self) -> Ints:
        """The pallets that need a position at the start, and as each request arrives."""
        # A retrieval that waits for its pallet frees no position until that has been stored.
        storage, retrieval = self.requests_of_pallets()
        leaves = np.zeros(len(self), np.int64)
        leaves[np.maximum(storage, retrieval)[retrieval != NONE]] = 1
        levels: Ints = self.stock.sum() + np.append(0, np.cumsum(self.is_storage - leaves) + leaves)
        return levels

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
    time: ArrayLike,
    is_storage: ArrayLike,
    sku: Sequence[str | int] | Ints,
    stock: Stock | None = None,
    *,
    due: ArrayLike | None = None,
    rows: ArrayLike | None = None,
    source: str = "the log",
    stock_source: str = "the stock",
    pallet: Sequence[str] | None = None,
    mass: ArrayLike | None = None,
    aisle: ArrayLike | None = None,
    position: ArrayLike | None = None,
    epoch: datetime | None = None,
) -> Demand:
    """Check requests, each of which moves one pallet, and put them in time order.

    Args:
        time: When each request arrives, in seconds from 0.
        is_storage: True for each storage, and False for each retrieval.
        sku: What each request's pallet holds.
        stock: What stands in the rack at time 0: a count for each SKU, or a list of `Pallet`.
        due: When each request is due, in seconds. NaN leaves it to the aisle's `due_seconds`.
        rows: The row of each request in its file, for messages.
        source: What messages call the requests.
        stock_source: What messages call the stock.
        pallet: The id of each request's pallet, or "". A retrieval with an id takes that pallet.
        mass: The kg of each request's pallet, or NaN.
        aisle: The aisle of each request from 1, or 0 where it is unknown.
        position: The rack, column, tier and depth that the log gives for each request, from 1, or
            0 where one is unknown. Racks 3 and 4 are in aisle 2.
        epoch: The date and time of second 0, for reports.

    Returns:
        The demand. Its `notes` say what was sorted, and which retrievals must wait.

    Raises:
        InputError: If a value is impossible, or a retrieval has no pallet. It names the row.
    """
    if any(
        np.asarray(values).dtype.kind not in "iuf" for values in (time, 0 if due is None else due)
    ):
        raise InputError(f"{source}: times must be numbers of seconds")
    times, kinds = np.asarray(time, float), np.asarray(is_storage)
    dues = np.full(times.shape, np.nan) if due is None else np.asarray(due, float)
    if not 1 <= times.size <= MAX_FILE_ROWS:
        raise InputError(f"{source}: needs 1 to {MAX_FILE_ROWS:,} requests, not {times.size:,}")
    if not times.shape == kinds.shape == dues.shape == (len(sku),) or kinds.dtype.kind != "b":
        raise InputError(f"{source}: each request needs a time, True or False, and a SKU")
    row = _count_to(len(times)) if rows is None else np.asarray(rows, np.int64)
    _refuse(
        source,
        row,
        ~((times >= 0) & (times <= MAX_RELEASE_SECONDS)),
        lambda k: f"time must be from 0 to {MAX_RELEASE_SECONDS:g} seconds, not {times[k]:g}",
    )
    _refuse(
        source,
        row,
        (dues < times) | (dues > times + MAX_DUE_SECONDS),
        lambda k: (
            f"due must be from 0 to {MAX_DUE_SECONDS // 86_400} days after the request's time"
        ),
    )
    details = _checked_details(source, row, pallet, mass, aisle, position)
    notes = []
    early = times < np.maximum.accumulate(times)
    if early.any():
        notes.append(
            f"{source}: {early.sum():,} requests were out of time order and have been sorted "
            f"(the first is in row {row[early.argmax()]})"
        )
    order = np.argsort(times, kind="stable")
    details = {name: values[order] for name, values in details.items()}
    if "pallet" in details:
        details["pallet"] = tuple(details["pallet"])
    counts, listed = _checked_stock({} if stock is None else stock, stock_source)
    if (pallets := sum(counts.values())) > MAX_STOCK_PALLETS:
        raise InputError(
            f"{stock_source}: {pallets:,} pallets exceed the limit of {MAX_STOCK_PALLETS:,}"
        )
    numbers = {name: k for k, name in enumerate(counts)}
    skus = _numbered(sku, order, numbers)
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


def _count_to(last: int) -> Ints:
    """1, 2 and on, in memory that demands of a like length share."""
    return _numbers_below(last.bit_length())[:last]


@lru_cache(maxsize=2)
def _numbers_below(bits: int) -> Ints:
    return read_only(np.arange(1, 2**bits))


def _refuse(source: str, rows: Ints, wrong: Bools, cause: Callable[[int], str]) -> None:
    if wrong.any():
        first = int(wrong.argmax())
        raise InputError(f"{source}, row {rows[first]}: {cause(first)}")


def _checked_details(
    source: str, rows: Ints, pallet: Any, mass: Any, aisle: Any, position: Any
) -> dict[str, Any]:
    """The optional columns as arrays, without those that say nothing."""

    def column(name: str, values: Any, kinds: str, *shape: int) -> Any:
        array = np.asarray(values)
        if array.shape != (len(rows), *shape) or array.dtype.kind not in kinds:
            what = f"{shape[0]} whole numbers" if shape else "one value"
            raise InputError(f"{source}: {name} needs {what} for each request")
        return array

    details = {}
    if pallet is not None:
        ids = np.array(["" if name is None else str(name) for name in pallet], object)
        if any(column("pallet", ids, "O")):
            details["pallet"] = ids
    if mass is not None and not np.isnan(kg := column("mass", mass, "iuf").astype(float)).all():
        wrong = (kg < 0) | (kg > MAX_MASS_KG)
        _refuse(source, rows, wrong, lambda k: f"mass must be from 0 to {MAX_MASS_KG:,} kg")
        details["mass"] = kg
    aisles = np.zeros(len(rows), np.int64)
    if aisle is not None:
        aisles = column("aisle", aisle, "iu").astype(np.int64)
        _refuse(source, rows, aisles < 0, lambda k: "aisles count from 1")
    if position is not None and (bins := column("position", position, "iu", 4)).any():
        _refuse(source, rows, (bins < 0).any(1), lambda k: "a position's parts count from 1")
        details["position"] = bins = bins.astype(np.int64)
        own = (bins[:, 0] + RACKS_PER_AISLE - 1) // RACKS_PER_AISLE
        wrong = (own > 0) & (aisles > 0) & (own != aisles)
        _refuse(source, rows, wrong, lambda k: f"rack {bins[k, 0]} is not in aisle {aisles[k]}")
        aisles = np.maximum(aisles, own)
    return details | ({"aisle": aisles} if aisles.any() else {})


def _checked_stock(stock: Stock, source: str) -> tuple[dict[str, int], tuple[Pallet, ...] | None]:
    """The count of each SKU in stock, by name, and any listed pallets by SKU and age."""
    if isinstance(stock, Mapping):
        counts = {str(name): count for name, count in stock.items()}
        for name, count in counts.items():
            check_whole(f"{source}: the pallets of SKU {name!r}", count, 0, 10**9)
        return {name: counts[name] for name in sorted(counts) if counts[name]}, None
    if not isinstance(stock, Sequence) or not all(isinstance(own, Pallet) for own in stock):
        raise InputError(f"{source}: must be a count for each SKU, or a list of Pallet")
    listed = [own if own.row else replace(own, row=k) for k, own in enumerate(stock, start=1)]
    rows: dict[str, int] = {}
    for own in listed:
        if own.id in rows:
            raise InputError(
                f"{source}, row {own.row}: pallet {own.id!r} is also in row {rows[own.id]}"
            )
        if own.id:
            rows[own.id] = own.row
    listed.sort(key=lambda own: (own.sku, -np.inf if own.arrival is None else own.arrival))
    return dict(Counter(own.sku for own in listed)), tuple(listed) or None


def _numbered(sku: Sequence[str | int] | Ints, order: Ints, numbers: dict[str, int]) -> Ints:
    """Each request's SKU as a number, in time order. New SKUs are added to `numbers`."""
    if not (isinstance(sku, np.ndarray) and sku.dtype.kind in "iu"):
        return np.array([numbers.setdefault(str(sku[k]), len(numbers)) for k in order.tolist()])
    # Generated demand takes this way, which spares an episode's start the loop over its requests.
    codes, first, inverse = np.unique(narrowed(sku[order]), return_index=True, return_inverse=True)
    own = np.empty(len(codes), np.int64)
    for k in np.argsort(first).tolist():
        own[k] = numbers.setdefault(str(codes[k]), len(numbers))
    return own[inverse]


def _claim(demand: Demand) -> Claims:
    stock, requests = demand.stock_skus, (demand.is_storage, demand.sku)
    if demand.pallet is None or not demand.names_pallets:
        claims = oldest_first(stock, *requests)
    else:
        ids = [own.id for own in demand.stock_pallets or ()] or [""] * len(stock)
        try:
            claims = by_name(stock, ids, *requests, demand.pallet, demand.rows)
        except BadClaim as bad:
            where = f"{demand.source}, row {demand.rows[bad.request]}"
            raise InputError(f"{where}: {bad.cause}") from None
    _refuse(
        demand.source,
        demand.rows,
        claims.pallet == NONE,
        lambda k: (
            f"SKU {demand.sku_names[demand.sku[k]]!r} is retrieved, but no pallet of it is left in "
            "stock or arrives later; give the stock at the start with --stock"
        ),
    )
    return claims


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
