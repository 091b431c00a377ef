"""The requests of a live aisle over time, and the stock that it starts with."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from asrs_gym.arrays import Bools, Floats, Ints
from asrs_gym.checks import check_whole
from asrs_gym.errors import InputError, warn
from asrs_gym.limits import MAX_DUE_SECONDS, MAX_FILE_ROWS, MAX_RELEASE_SECONDS, MAX_SKUS


@dataclass(frozen=True, eq=False, repr=False)
class Demand:
    """Requests in time order. Make one with `make_demand`, `read_log` or a `DemandGenerator`.

    SKUs are numbered as they first appear, so that a number tells nothing of the future.
    """

    time: Floats  # (requests,), seconds
    is_storage: Bools
    sku: Ints
    due: Floats  # NaN: the aisle's default
    stock: Ints  # pallets at time 0, for the first SKUs
    sku_names: tuple[str, ...]
    rows: Ints  # where each request stands in its source
    source: str = "the log"
    stock_source: str = "the stock"
    notes: tuple[str, ...] = ()  # what had to be treated

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return f"<Demand: {len(self):,} requests, {self.stock.sum():,} pallets in stock>"

    def due_times(self, due_seconds: float) -> Floats:
        """When each request is due: so long after it arrives, unless it has a time of its own."""
        return np.where(np.isnan(self.due), self.time + due_seconds, self.due)

    def time_after(self, share: float) -> float:
        """When this share of the requests has arrived."""
        return float(self.time[min(int(share * len(self)), len(self) - 1)])

    def until(self, seconds: float) -> "Demand":
        """The requests before a time, but for retrievals whose pallet comes only after it."""
        early = self.time < seconds
        orphans = early & _unsupplied(self, early)
        if orphans.any():
            warn(f"{self.source}: {orphans.sum():,} retrievals go with their pallets past the cut")
        early &= ~orphans
        skus = [self.sku_names[k] for k in self.sku[early]]
        return make_demand(
            self.time[early],
            self.is_storage[early],
            skus,
            dict(zip(self.sku_names, self.stock.tolist(), strict=False)),
            due=self.due[early],
            rows=self.rows[early],
            source=self.source,
            stock_source=self.stock_source,
        )

    def check_fits(self, capacity: int) -> None:
        """Refuse demand that overfills the aisle. Whatever passes cannot dead-end."""
        limit = f"the aisle's capacity of {capacity:,}"
        advice = "describe a larger rack with --warehouse"
        if (pallets := int(self.stock.sum())) > capacity:
            raise InputError(f"{self.stock_source}: {pallets:,} pallets exceed {limit}; {advice}")
        # A retrieval that waits for its pallet frees no position until that has been stored.
        after = _balances(self)
        leaves = np.where(self.is_storage, after <= 0, after >= 0)
        peak = pallets + np.cumsum(self.is_storage.astype(np.int64) - leaves) + leaves
        over = np.flatnonzero(self.is_storage & (peak > capacity))
        if over.size:
            raise InputError(
                f"{self.source}, row {self.rows[over[0]]}: this storage takes the stock past "
                f"{limit} pallets; {advice}"
            )


def make_demand(
    time: ArrayLike,
    is_storage: ArrayLike,
    sku: Sequence[str | int] | Ints,
    stock: Mapping[str, int] | None = None,
    *,
    due: ArrayLike | None = None,
    rows: ArrayLike | None = None,
    source: str = "the log",
    stock_source: str = "the stock",
) -> Demand:
    """Check requests and put them in time order. `stock` gives the pallets of each SKU."""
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
    row = np.arange(1, len(times) + 1) if rows is None else np.asarray(rows, np.int64)

    def refuse(wrong: Bools, cause: Callable[[int], str]) -> None:
        if wrong.any():
            first = int(wrong.argmax())
            raise InputError(f"{source}, row {row[first]}: {cause(first)}")

    refuse(
        ~((times >= 0) & (times <= MAX_RELEASE_SECONDS)),
        lambda k: f"time must be from 0 to {MAX_RELEASE_SECONDS:g} seconds, not {times[k]:g}",
    )
    refuse(
        (dues < times) | (dues > times + MAX_DUE_SECONDS),
        lambda k: (
            f"due must be from 0 to {MAX_DUE_SECONDS // 86_400} days after the request's time"
        ),
    )
    notes = []
    early = times < np.maximum.accumulate(times)
    if early.any():
        notes.append(
            f"{source}: {early.sum():,} requests were out of time order and have been sorted "
            f"(the first is in row {row[early.argmax()]})"
        )
    order = np.argsort(times, kind="stable")
    row = row[order]
    pallets = {str(name): count for name, count in (stock or {}).items()}
    for name, count in pallets.items():
        check_whole(f"{stock_source}: the pallets of SKU {name!r}", count, 0, 10**9)
    numbers = {name: k for k, name in enumerate(sorted(n for n in pallets if pallets[n]))}
    counts = np.array([pallets[name] for name in numbers], np.int64)
    skus = np.array([numbers.setdefault(str(sku[k]), len(numbers)) for k in order.tolist()])
    if len(numbers) > MAX_SKUS:
        raise InputError(f"{source}: {len(numbers):,} SKUs are past the limit of {MAX_SKUS:,}")
    arrays = times[order], kinds[order], skus, dues[order], counts
    demand = Demand(*arrays, tuple(numbers), row, source, stock_source)

    retrieval = ~demand.is_storage
    refuse(
        _unsupplied(demand, demand.is_storage),
        lambda k: (
            f"SKU {demand.sku_names[skus[k]]!r} is retrieved, but no pallet of it is left in "
            "stock or arrives later; give the stock at the start with --stock"
        ),
    )
    waits = retrieval & (_balances(demand) < 0)
    if waits.any():
        notes.append(
            f"{source}: {waits.sum():,} retrievals come before their pallet and wait for it "
            f"(the first is in row {row[waits.argmax()]})"
        )
    return Demand(*arrays, tuple(numbers), row, source, stock_source, tuple(notes))


def _unsupplied(demand: Demand, counted: Bools) -> Bools:
    """The retrievals that the initial stock and the counted storages do not cover."""
    supply = np.bincount(demand.sku[counted & demand.is_storage], minlength=len(demand.sku_names))
    supply[: len(demand.stock)] += demand.stock
    retrieval = ~demand.is_storage
    return retrieval & (_running_sum(demand.sku, retrieval.astype(np.int64)) > supply[demand.sku])


def _balances(demand: Demand) -> Ints:
    """After each request: its SKU's initial stock, plus storages, minus retrievals."""
    initial = np.zeros(len(demand.sku_names), np.int64)
    initial[: len(demand.stock)] = demand.stock
    return initial[demand.sku] + _running_sum(demand.sku, np.where(demand.is_storage, 1, -1))


def _running_sum(groups: Ints, values: Ints) -> Ints:
    """The cumulative sum of the values within each group."""
    order = np.argsort(groups, kind="stable")
    total = np.concatenate([[0], np.cumsum(values[order])])
    sums = np.empty_like(values)
    sums[order] = total[1:] - total[np.searchsorted(groups[order], groups[order])]
    return sums
