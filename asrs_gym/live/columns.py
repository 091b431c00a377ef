"""Checks the columns that `make_demand` is given, and names the row of a value that is wrong."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from asrs_gym.arrays import Bools, Floats, Ints, narrowed, read_only
from asrs_gym.errors import InputError
from asrs_gym.limits import (
    MAX_DUE_SECONDS,
    MAX_FILE_ROWS,
    MAX_HEIGHT_M,
    MAX_MASS_KG,
    MAX_RELEASE_SECONDS,
)
from asrs_gym.model.geometry import RACKS_PER_AISLE

TEXT_COLUMNS = ("pallet", "batch")
# The least and the most that a column of numbers may hold, and its unit.
_RANGES = {
    "mass": (0, MAX_MASS_KG, "kg"),
    "height": (0, MAX_HEIGHT_M, "metres"),
    "expiry": (-MAX_RELEASE_SECONDS, MAX_RELEASE_SECONDS, "seconds"),
    "announced": (-MAX_RELEASE_SECONDS, MAX_RELEASE_SECONDS, "seconds"),
}
OPTIONAL_COLUMNS = (*TEXT_COLUMNS, *_RANGES, "aisle", "position")


@dataclass(frozen=True)
class Rows:
    """Where requests come from, for messages."""

    source: str
    numbers: Ints

    def refuse(self, wrong: Bools, cause: Callable[[int], str]) -> None:
        if wrong.any():
            first = int(wrong.argmax())
            raise InputError(f"{self.source}, row {self.numbers[first]}: {cause(first)}")

    def column(self, name: str, values: Any, kinds: str, *shape: int) -> Any:
        array = np.asarray(values)
        if array.shape != (len(self.numbers), *shape) or array.dtype.kind not in kinds:
            what = f"{shape[0]} whole numbers" if shape else "one value"
            raise InputError(f"{self.source}: {name} needs {what} for each request")
        return array


def checked_requests(
    source: str, row_numbers: Any, time: Any, is_storage: Any, sku: Any, due: Any
) -> tuple[Rows, Floats, Bools, Floats]:
    """The rows, and each request's time, its kind and its due time or NaN."""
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
    numbers = _count_to(len(times)) if row_numbers is None else np.asarray(row_numbers, np.int64)
    rows = Rows(source, numbers)
    rows.refuse(
        ~((times >= 0) & (times <= MAX_RELEASE_SECONDS)),
        lambda k: f"time must be from 0 to {MAX_RELEASE_SECONDS:g} seconds, not {times[k]:g}",
    )
    days = MAX_DUE_SECONDS // 86_400
    rows.refuse(
        (dues < times) | (dues > times + MAX_DUE_SECONDS),
        lambda k: f"due must be from 0 to {days} days after the request's time",
    )
    return rows, times, kinds, dues


def checked_details(rows: Rows, times: Floats, **given: Any) -> dict[str, Any]:
    """The optional columns as arrays, without those that say nothing."""
    details = {}
    for name in TEXT_COLUMNS:
        if given[name] is not None:
            texts = np.array(["" if text is None else str(text) for text in given[name]], object)
            if any(rows.column(name, texts, "O")):
                details[name] = texts
    for name in _RANGES:
        if given[name] is not None and not np.isnan(numbers := _numbers(rows, name, given)).all():
            details[name] = numbers
    if "announced" in details:
        late = details["announced"] > times
        rows.refuse(late, lambda k: "a request must be announced no later than its time")
    return details | _places(rows, given["aisle"], given["position"])


def numbered(sku: Sequence[str | int] | Ints, order: Ints, numbers: dict[str, int]) -> Ints:
    """Each request's SKU as a number. New SKUs are added to `numbers` as `order` meets them."""
    found = np.empty(len(order), np.int64)
    if not (isinstance(sku, np.ndarray) and sku.dtype.kind in "iu"):
        found[order] = [numbers.setdefault(str(sku[k]), len(numbers)) for k in order.tolist()]
        return found
    # Generated demand takes this way, which spares an episode's start the loop over its requests.
    codes, first, inverse = np.unique(narrowed(sku[order]), return_index=True, return_inverse=True)
    by_code = np.empty(len(codes), np.int64)
    for k in np.argsort(first).tolist():
        by_code[k] = numbers.setdefault(str(codes[k]), len(numbers))
    found[order] = by_code[inverse]
    return found


def _numbers(rows: Rows, name: str, given: dict[str, Any]) -> Floats:
    least, most, unit = _RANGES[name]
    numbers: Floats = rows.column(name, given[name], "iuf").astype(float)
    wrong = (numbers < least) | (numbers > most)
    rows.refuse(wrong, lambda k: f"{name} must be from {least:,} to {most:,} {unit}")
    return numbers


def _places(rows: Rows, aisle: Any, position: Any) -> dict[str, Any]:
    details = {}
    aisles = np.zeros(len(rows.numbers), np.int64)
    if aisle is not None:
        aisles = rows.column("aisle", aisle, "iu").astype(np.int64)
        rows.refuse(aisles < 0, lambda k: "aisles count from 1")
    if position is not None and (bins := rows.column("position", position, "iu", 4)).any():
        rows.refuse((bins < 0).any(1), lambda k: "a position's parts count from 1")
        details["position"] = bins = bins.astype(np.int64)
        of_rack = (bins[:, 0] + RACKS_PER_AISLE - 1) // RACKS_PER_AISLE
        wrong = (of_rack > 0) & (aisles > 0) & (of_rack != aisles)
        rows.refuse(wrong, lambda k: f"rack {bins[k, 0]} is not in aisle {aisles[k]}")
        aisles = np.maximum(aisles, of_rack)
    return details | ({"aisle": aisles} if aisles.any() else {})


def _count_to(last: int) -> Ints:
    """1, 2 and on, in memory that demands of a like length share."""
    return _numbers_below(last.bit_length())[:last]


@lru_cache(maxsize=2)
def _numbers_below(bits: int) -> Ints:
    return read_only(np.arange(1, 2**bits))
