"""Checks the columns that `make_demand` is given, and names the row of a value that is wrong."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from asrs_gym.arrays import Bools, Floats, Ints, narrowed, read_only
from asrs_gym.errors import InputError, warn
from asrs_gym.limits import (
    MAX_DUE_SECONDS,
    MAX_FILE_ROWS,
    MAX_HEIGHT_M,
    MAX_MASS_KG,
    MAX_RELEASE_SECONDS,
)
from asrs_gym.live.pallets import HEIGHT_DIGITS, POSITION_PARTS, parts_of_position
from asrs_gym.model.geometry import RACKS_PER_AISLE
from asrs_gym.values import as_code, as_number, in_order

TEXT_COLUMNS = ("pallet", "batch")
# The least and the most that a column of numbers may hold, and its unit.
_RANGES = {
    "mass": (0, MAX_MASS_KG, "kg"),
    "height": (0, MAX_HEIGHT_M, "metres"),
    "expiry": (-MAX_RELEASE_SECONDS, MAX_RELEASE_SECONDS, "seconds"),
    "announced": (-MAX_RELEASE_SECONDS, MAX_RELEASE_SECONDS, "seconds"),
}
OPTIONAL_COLUMNS = (*TEXT_COLUMNS, *_RANGES, "aisle", "position")
_MISSING_AS_TEXT = {"nan", "None", "<NA>"}
_TIMES = ("time", "due", "expiry", "announced")


@dataclass(frozen=True)
class Rows:
    """Where requests come from, for messages, and the date and time of their second 0."""

    source: str
    numbers: Ints
    epoch: datetime | None = None

    def refuse(self, wrong: Bools, cause: Callable[[int], str]) -> None:
        if wrong.any():
            first = int(wrong.argmax())
            raise InputError(f"{self.source}, row {self.numbers[first]}: {cause(first)}")

    def listed(self, name: str, column: Any) -> Any:
        """A column with one value for each request."""
        values = by_position(self.source, name, column)
        if len(values) != len(self.numbers):
            raise InputError(
                f"{self.source}: {name} needs one value for each request, but has "
                f"{len(values):,} for {len(self.numbers):,}"
            )
        return values

    def converted(self, values: Iterable[Any], convert: Callable[[Any], Any]) -> list[Any]:
        """The values, each converted. An error gets its row."""
        done: list[Any] = []
        try:
            for value in values:
                done.append(convert(value))
        except InputError as error:
            raise InputError(f"{self.source}, row {self.numbers[len(done)]}: {error}") from None
        return done

    def floats(self, name: str, column: Any) -> Floats:
        """A column of numbers, with NaN where one is missing."""
        values = self.listed(name, column)
        if isinstance(values, np.ndarray) and values.dtype.kind != "b":
            return values.astype(float, copy=False)
        return np.array(self.converted(values, lambda value: self._number(name, value)), float)

    def wholes(self, name: str, column: Any) -> Ints:
        """A column of whole numbers, with 0 where one is missing."""
        numbers = self.floats(name, column)
        numbers = np.where(np.isnan(numbers), 0, numbers)
        wrong = (numbers != numbers.round()) | (np.abs(numbers) > 1e15)
        self.refuse(wrong, lambda k: f"{name} must be a whole number, not {numbers[k]:g}")
        return numbers.astype(np.int64)

    def _number(self, name: str, value: Any) -> float:
        if type(value) in (float, int):
            return float(value)
        if name in _TIMES and isinstance(value, date):
            return _seconds_after(self.epoch, name, value)
        number = as_number(value)
        if number is None or type(number) is float:
            return np.nan if number is None else number
        what = "a number of seconds" if name in _TIMES else "a number"
        raise InputError(f"{name} must be {what}, not {value!r}; read_log() also reads text")


def by_position(source: str, name: str, column: Any) -> Any:
    """A column as an array of numbers or bools if it is one, and else as a list of plain values."""
    if len(shape := getattr(column, "shape", ())) > 1 and name != "position":
        raise InputError(f"{source}: {name} must be one column, not a table of the shape {shape}")
    dtype = getattr(column, "dtype", None)
    plain = isinstance(dtype, np.dtype) and dtype.kind in "biuf" and not np.ma.isMA(column)
    if plain and np.ndim(column):
        return np.asarray(column)
    try:
        return in_order(column, POSITION_PARTS * (name == "position"))
    except TypeError:
        raise InputError(
            f"{source}: {name} needs one value for each request, in a list, an array or a Series, "
            f"and is of the type {type(column).__name__}"
        ) from None


def note_other_orders(source: str, **columns: Any) -> None:
    """pandas would match Series by their labels, so its users must hear that we do not."""
    labels = {name: getattr(column, "index", None) for name, column in columns.items()}
    indexed: list[tuple[str, Any]] = [item for item in labels.items() if hasattr(item[1], "equals")]
    for name, index in indexed[1:]:
        first, its_index = indexed[0]
        if not index.equals(its_index) and set(index) == set(its_index):
            warn(
                f"{source}: {name} has the index of {first} in another order, and is taken by "
                "position, not by label; take all columns from one frame"
            )


def checked_requests(
    source: str, row_numbers: Any, epoch: Any, time: Any, is_storage: Any, due: Any
) -> tuple[Rows, Floats, Bools, Floats]:
    """The rows, and each request's time, its kind and its due time or NaN."""
    time = by_position(source, "time", time)
    if not 1 <= len(time) <= MAX_FILE_ROWS:
        raise InputError(f"{source}: needs 1 to {MAX_FILE_ROWS:,} requests, not {len(time):,}")
    rows = Rows(source, _count_to(len(time)), epoch)
    if row_numbers is not None:
        rows = Rows(source, rows.wholes("rows", row_numbers), epoch)
    times, kinds = rows.floats("time", time), rows.listed("is_storage", is_storage)
    if not (isinstance(kinds, np.ndarray) and kinds.dtype == bool):
        flags = in_order(kinds)
        rows.refuse(
            np.array([flag not in (True, False) for flag in flags]),
            lambda k: f"is_storage must be True or False, not {flags[k]!r}",
        )
        kinds = np.array(flags, bool)
    dues = np.full(times.shape, np.nan) if due is None else rows.floats("due", due)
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
        if given[name] is not None and any(texts := _codes(rows, name, given[name])):
            details[name] = np.array(texts, object)
    for name in _RANGES:
        if given[name] is not None and not np.isnan(numbers := _numbers(rows, name, given)).all():
            details[name] = numbers
    if "announced" in details:
        late = details["announced"] > times
        rows.refuse(late, lambda k: "a request must be announced no later than its time")
    return details | _places(rows, given["aisle"], given["position"])


def numbered(rows: Rows, column: Any, order: Ints, numbers: dict[str, int]) -> Ints:
    """Each request's SKU as a number. New SKUs are added to `numbers` as `order` meets them."""
    found, sku = np.empty(len(order), np.int64), rows.listed("sku", column)
    if not (isinstance(sku, np.ndarray) and sku.dtype.kind in "iu"):
        values = in_order(sku) if isinstance(sku, np.ndarray) else sku
        rows.refuse(np.array([value is None for value in values]), lambda k: "the SKU is missing")
        names = _codes(rows, "sku", values)
        found[order] = [numbers.setdefault(names[k], len(numbers)) for k in order.tolist()]
        return found
    # Generated demand takes this way, which spares an episode's start the loop over its requests.
    codes, first, inverse = np.unique(narrowed(sku[order]), return_index=True, return_inverse=True)
    by_code = np.empty(len(codes), np.int64)
    for k in np.argsort(first).tolist():
        by_code[k] = numbers.setdefault(str(codes[k]), len(numbers))
    found[order] = by_code[inverse]
    return found


def _codes(rows: Rows, name: str, column: Any) -> list[str]:
    codes = rows.converted(rows.listed(name, column), lambda value: as_code(name, value))
    if spelled := _MISSING_AS_TEXT.intersection(codes):
        row = rows.numbers[codes.index(text := min(spelled))]
        warn(
            f"{rows.source}, row {row}: {name} is the text {text!r}, and counts as a name. If it "
            "was a missing value, give the column without astype(str)"
        )
    return codes


def _seconds_after(epoch: datetime | None, name: str, day: date) -> float:
    if not isinstance(epoch, datetime):
        raise InputError(
            f"{name} is a date, and must be a number of seconds, unless epoch= gives the date and "
            "time of second 0 as a datetime"
        )
    moment = (
        day if isinstance(day, datetime) else datetime(*day.timetuple()[:3], tzinfo=epoch.tzinfo)
    )
    if (moment.tzinfo is None) != (epoch.tzinfo is None):
        raise InputError(f"{name} and epoch must both have a time zone, or both have none")
    # Python subtracts within one zone by the wall clock, which would miss a clock change.
    ahead = (moment.utcoffset() or timedelta()) - (epoch.utcoffset() or timedelta())
    return (_wall_clock(moment) - _wall_clock(epoch) - ahead).total_seconds()


def _wall_clock(moment: datetime) -> datetime:
    """Without its zone, and not as pandas' Timestamp, which may span only 584 years."""
    return datetime.combine(moment.date(), moment.time())


def _numbers(rows: Rows, name: str, given: dict[str, Any]) -> Floats:
    least, most, unit = _RANGES[name]
    numbers = rows.floats(name, given[name])
    if name == "height":
        numbers = numbers.round(HEIGHT_DIGITS)
    elif name == "expiry":
        numbers = np.where(numbers == np.inf, np.nan, numbers)
    wrong = (numbers < least) | (numbers > most)
    rows.refuse(wrong, lambda k: f"{name} must be from {least:,} to {most:,} {unit}")
    return numbers


def _places(rows: Rows, aisle: Any, position: Any) -> dict[str, Any]:
    details = {}
    aisles = np.zeros(len(rows.numbers), np.int64)
    if aisle is not None:
        aisles = rows.wholes("aisle", aisle)
        rows.refuse(aisles < 0, lambda k: "aisles count from 1")
    if position is not None and (bins := _bins(rows, position)).any():
        rows.refuse(bins.min(axis=1) < 0, lambda k: "a position's parts count from 1")
        details["position"] = bins
        of_rack = (bins[:, 0] + RACKS_PER_AISLE - 1) // RACKS_PER_AISLE
        wrong = (of_rack > 0) & (aisles > 0) & (of_rack != aisles)
        rows.refuse(wrong, lambda k: f"rack {bins[k, 0]} is not in aisle {aisles[k]}")
        aisles = np.maximum(aisles, of_rack)
    return details | ({"aisle": aisles} if aisles.any() else {})


def _bins(rows: Rows, position: Any) -> Ints:
    places = rows.listed("position", position)
    if getattr(places, "shape", ())[1:] == (len(POSITION_PARTS),):
        columns = places.T
    else:
        columns = zip(*rows.converted(places, parts_of_position), strict=True)
    return np.column_stack(list(map(rows.wholes, POSITION_PARTS, columns)))


def _count_to(last: int) -> Ints:
    """1, 2 and on, in memory that demands of a like length share."""
    return _numbers_below(last.bit_length())[:last]


@lru_cache(maxsize=2)
def _numbers_below(bits: int) -> Ints:
    return read_only(np.arange(1, 2**bits))
