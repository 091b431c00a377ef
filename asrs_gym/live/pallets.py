"""The stock at the start of a log: counts by SKU, or pallets with an identity."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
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
        object.__setattr__(self, "sku", str(self.sku))
        object.__setattr__(self, "id", str(self.id))
        object.__setattr__(self, "batch", str(self.batch))
        if self.mass is not None:
            check_number("a pallet's mass", self.mass, 0, MAX_MASS_KG)
        if self.height is not None:
            check_number("a pallet's height, in metres,", self.height, 0, MAX_HEIGHT_M)
        for name in ("arrival", "expiry"):
            if (time := getattr(self, name)) is not None:
                check_number(f"a pallet's {name}", time, -MAX_RELEASE_SECONDS, MAX_RELEASE_SECONDS)
        if not isinstance(self.locked, bool | np.bool_):
            raise InputError(f"a pallet's locked must be True or False, not {self.locked!r}")
        object.__setattr__(self, "locked", bool(self.locked))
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


def _restore(pallet: Pallet, values: list[Any]) -> None:
    """A pickle lists the values in the fields' order, and an older one ends before the last."""
    for k, field in enumerate(fields(pallet)):
        object.__setattr__(pallet, field.name, values[k] if k < len(values) else field.default)


# Before Python 3.11.4, a dataclass with slots replaces a method of this name in its body.
Pallet.__setstate__ = _restore  # type: ignore[attr-defined]
Stock = Mapping[str, int] | Sequence[Pallet]


def checked_stock(stock: Stock, source: str) -> tuple[dict[str, int], tuple[Pallet, ...] | None]:
    """The count of each SKU in stock, by name, and any listed pallets by SKU and age."""
    counts, listed = _counted(stock, source)
    if (pallets := sum(counts.values())) > MAX_STOCK_PALLETS:
        raise InputError(f"{source}: {pallets:,} pallets exceed the limit of {MAX_STOCK_PALLETS:,}")
    return counts, listed


def _counted(stock: Stock, source: str) -> tuple[dict[str, int], tuple[Pallet, ...] | None]:
    if isinstance(stock, Mapping):
        counts = {str(name): count for name, count in stock.items()}
        for name, count in counts.items():
            check_whole(f"{source}: the pallets of SKU {name!r}", count, 0, 10**9)
        return {name: counts[name] for name in sorted(counts) if counts[name]}, None
    if not isinstance(stock, Sequence) or not all(isinstance(pallet, Pallet) for pallet in stock):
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
