"""The stock at the start of a log: counts by SKU, or pallets with an identity."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from asrs_gym.checks import check_number, check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import (
    MAX_HEIGHT_M,
    MAX_MASS_KG,
    MAX_RACKS,
    MAX_RELEASE_SECONDS,
    MAX_STOCK_PALLETS,
)
from asrs_gym.model.geometry import RACKS_PER_AISLE
from asrs_gym.parameters import off_by_default
from asrs_gym.values import as_code, as_number, as_whole, in_order, is_frame, is_missing

POSITION_PARTS = ("rack", "column", "tier", "depth")
HEIGHT_DIGITS = 6  # so that 140 cm, or 1.4 as a float32, fits a clearance of 1.4 m


@dataclass(frozen=True, slots=True, kw_only=True)
class Pallet:
    """One pallet of the stock at the start of a log.

    NaN, NA and NaT stand for a value that is not given. Among SKUs and ids, 4711.0 is 4711.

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
        height: Its height in metres, or None if it fits every tier.
        batch: The name of its production batch, or "".
        expiry: When it expires, in seconds on the log's clock, or None.
        locked: Whether it is on hold. It may then be relocated, but no retrieval takes it.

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
    height: float | None = off_by_default(None)
    batch: str = off_by_default("")
    expiry: float | None = off_by_default(None)
    locked: bool = off_by_default(False)

    def __post_init__(self) -> None:
        put = partial(object.__setattr__, self)
        if is_missing(self.sku):
            raise InputError(f"a pallet needs a SKU, not {self.sku!r}")
        for name in ("sku", "id", "batch"):
            if type(code := getattr(self, name)) is not str:
                put(name, as_code(f"a pallet's {name}", code))
        for name in ("mass", "height", "arrival", "expiry"):
            if (number := getattr(self, name)) is not None:
                put(name, as_number(number))
        if isinstance(self.expiry, float) and self.expiry == np.inf:
            put("expiry", None)
        for name in ("aisle", "row"):
            if type(number := getattr(self, name)) is not int:
                put(name, as_whole(number, 0))
        if self.mass is not None:
            check_number("a pallet's mass", self.mass, 0, MAX_MASS_KG)
        if self.height is not None:
            check_number("a pallet's height, in metres,", self.height, 0, MAX_HEIGHT_M)
            put("height", round(float(self.height), HEIGHT_DIGITS))
        for name in ("arrival", "expiry"):
            if (time := getattr(self, name)) is not None:
                what = f"a pallet's {name}, in seconds on the log's clock,"
                check_number(what, time, -MAX_RELEASE_SECONDS, MAX_RELEASE_SECONDS)
        if type(self.locked) is not bool:
            if (locked := as_whole(self.locked, False)) not in (True, False):
                raise InputError(f"a pallet's locked must be True or False, not {self.locked!r}")
            put("locked", bool(locked))
        check_whole("a pallet's aisle", self.aisle, 0, MAX_RACKS)
        put("position", _checked_position(self.position))
        if self.position is None:
            return
        aisle = (self.position[0] - 1) // RACKS_PER_AISLE + 1
        if self.aisle not in (0, aisle):
            raise InputError(f"rack {self.position[0]} is in aisle {aisle}, not {self.aisle}")
        put("aisle", aisle)


def parts_of_position(position: Any) -> list[Any]:
    """The rack, column, tier and depth, with None for each that is missing."""
    if is_missing(position):
        return [None] * len(POSITION_PARTS)
    with suppress(TypeError):
        if len(parts := in_order(position, POSITION_PARTS)) == len(POSITION_PARTS):
            return parts
    raise InputError(f"a position is (rack, column, tier, depth), not {position!r}")


def _checked_position(position: Any) -> tuple[int, ...] | None:
    if position is None:
        return None
    parts = position
    if type(parts) is not tuple or [*map(type, parts)] != [int] * len(POSITION_PARTS):
        if all(map(is_missing, given := parts_of_position(position))):
            return None
        parts = [as_whole(part, 0) for part in given]
    for name, value in zip(POSITION_PARTS, parts, strict=True):
        check_whole(f"a pallet's {name}", value, 0 if name == "depth" else 1, MAX_RACKS)
    return tuple(map(int, parts))


def _restore(pallet: Pallet, values: list[Any]) -> None:
    """A pickle lists the values in the fields' order, and an older one ends before the last."""
    for k, field in enumerate(fields(pallet)):
        object.__setattr__(pallet, field.name, values[k] if k < len(values) else field.default)


# Before Python 3.11.4, a dataclass with slots replaces a method of this name in its body.
Pallet.__setstate__ = _restore  # type: ignore[attr-defined]
Stock = Mapping[str, int] | Sequence[Pallet]


def checked_stock(stock: Any, source: str) -> tuple[dict[str, int], tuple[Pallet, ...] | None]:
    """The count of each SKU in stock, by name, and any listed pallets by SKU and age."""
    counts, listed = _counted(stock, source)
    if (pallets := sum(counts.values())) > MAX_STOCK_PALLETS:
        raise InputError(f"{source}: {pallets:,} pallets exceed the limit of {MAX_STOCK_PALLETS:,}")
    return counts, listed


def _counted(stock: Any, source: str) -> tuple[dict[str, int], tuple[Pallet, ...] | None]:
    if is_frame(stock) or getattr(getattr(stock, "index", None), "nlevels", 1) > 1:
        raise InputError(
            f"{source}: must be a count for each SKU, or a list of Pallet; read_log() reads a table"
        )
    if hasattr(stock, "items"):
        entries = list(stock.items())
        if isinstance(stock, Mapping) or not any(isinstance(value, Pallet) for _, value in entries):
            return _added_up(entries, source), None
    stock = list(stock) if isinstance(stock, Iterable) and not isinstance(stock, str) else [None]
    if not all(isinstance(pallet, Pallet) for pallet in stock):
        raise InputError(f"{source}: must be a count for each SKU, or a list of Pallet")
    listed = [
        pallet if pallet.row else replace(pallet, row=k) for k, pallet in enumerate(stock, start=1)
    ]
    rows: dict[str, int] = {}
    for pallet in listed:
        if pallet.id in rows:
            raise InputError(
                f"{source}, row {pallet.row}: pallet {pallet.id!r} is also in row {rows[pallet.id]}"
            )
        if pallet.id:
            rows[pallet.id] = pallet.row
    listed.sort(
        key=lambda pallet: (pallet.sku, -np.inf if pallet.arrival is None else pallet.arrival)
    )
    return dict(Counter(pallet.sku for pallet in listed)), tuple(listed) or None


def _checked_count(sku: Any, given: Any, source: str) -> tuple[str, int]:
    name, count = as_code(f"{source}: the SKU", sku), as_whole(given, given)
    check_whole(f"{source}: the pallets of SKU {name!r}", count, 0, 10**9)
    if count and is_missing(sku):
        raise InputError(f"{source}: the SKU of {count:,} pallets is missing")
    return name, int(count)


def _added_up(entries: list[tuple[Any, Any]], source: str) -> dict[str, int]:
    """A SKU may come twice in a Series, and in a dict as 7 and "7"."""
    counts: dict[str, int] = {}
    for name, count in entries:
        # Each generated episode comes this way, with values that need nothing.
        if not (type(name) is str and type(count) is int and 0 <= count <= MAX_STOCK_PALLETS):
            name, count = _checked_count(name, count, source)
        counts[name] = counts.get(name, 0) + count
    return {name: counts[name] for name in sorted(counts) if counts[name]}
