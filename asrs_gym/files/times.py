"""Times as seconds, as times of day, or as dates."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from asrs_gym.errors import warn
from asrs_gym.files.header import Column
from asrs_gym.files.numbers import is_number
from asrs_gym.files.table import CellError, Table

# Dates that stand beside a column with the time of day.
DATE = Column("date", "day", required=False, like="(?!due).*date.*")
DUE_DATE = Column("duedate", required=False, like="dueday")
SECONDS = "seconds s sec secs second utc local"
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I)
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})(?:\2 ?(\d{4}|\d{2}))?(?![\d/.-])(.*)")
_PACKED_DATE = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?")
_DOTTED_CLOCK = re.compile(r"(?<=[ T])(\d{1,2})\.(\d\d)(?:\.(\d\d))?$")
_UNIX_TIMES_FROM = 1e9  # the year 2001
_YEAR_FIRST_OR_NAMED_MONTH = re.compile(r"\d{4}[/.-]|.*[a-zA-Z]{3}")


def parse_times(
    table: Table, names: Sequence[str], number: Callable[[str], float], from_midnight: bool
) -> list[list[float]]:
    """Seconds, for each column. The first has no empty cells; in the others they give NaN.

    Dates count from the earliest in the first column, or from the midnight before it. With
    `from_midnight`, so do Unix times.
    """
    for name in names:
        _complete_dates(
            table, name, "duedate" if name == "due" and "duedate" in table.cells else "date"
        )
    first = table.cells[names[0]]
    if is_number(first[0]) or _CLOCK.fullmatch(first[0]):
        columns = [
            table.parse(name, lambda text: _seconds(text, number), float("nan") if k else None)
            for k, name in enumerate(names)
        ]
        low, high = min(columns[0]), max(columns[0])
        if 40_000 < low < high < min(low + 100, 60_000) and not high.is_integer():
            warn(
                f"{table.source}: {names[0]} is read as seconds, but looks like a spreadsheet's "
                "day numbers; if so, format the column as dates"
            )
        midnight = low // 86_400 * 86_400 if from_midnight and low > _UNIX_TIMES_FROM else 0
        return [[seconds - midnight for seconds in column] for column in columns]

    day_first = _day_first(table, names)
    zoned: set[bool] = set()

    def moment(text: str) -> datetime:
        parsed = _moment(text, day_first)
        zoned.add(parsed.tzinfo is not None)
        if len(zoned) > 1:
            raise CellError("mixes times with and without a time zone")
        return parsed

    blank = datetime.min
    moments = [table.parse(name, moment, blank if k else None) for k, name in enumerate(names)]
    origin = min(moments[0])
    if from_midnight:
        origin = origin.replace(hour=0, minute=0, second=0, microsecond=0)
    return [
        [float("nan") if when is blank else (when - origin).total_seconds() for when in column]
        for column in moments
    ]


def _complete_dates(table: Table, name: str, date_name: str) -> None:
    """Spell out dates like 20260304, and put a date in front of each bare time of day."""
    cells = table.cells[name]
    apart = date_name in table.cells and table.cells[date_name] != cells
    days = _unpacked(table.cells[date_name]) if apart else []
    if (unpacked := _unpacked(cells)) is not cells:
        warn(f"{table.source}: {name} is read as dates, since all its values look like {cells[0]}")
        cells[:] = unpacked
    elif apart and any(map(_CLOCK.fullmatch, cells)):
        for index, (day, text) in enumerate(zip(days, cells, strict=True)):
            if _CLOCK.fullmatch(text):
                if not day:
                    raise table.error(index, f"{name} {text!r} has no date beside it; fill it in")
                cells[index] = f"{day.removesuffix('T00:00:00')} {text}"
    elif apart and days is not table.cells[date_name] and all(map(str.isdecimal, cells)):
        cells[:] = [f"{day}T{text:0>6}" for day, text in zip(days, cells, strict=True)]  # hhmmss
    elif apart and is_number(cells[0]) and len(set(days)) > 1:
        warn(
            f"{table.source}: {name} is read as seconds from the start, without the date beside it"
        )


def _unpacked(cells: list[str]) -> list[str]:
    """The cells in ISO form if all are packed dates, and else the same list."""
    if not all(map(_PACKED_DATE.fullmatch, filter(None, cells))):
        return cells
    return [_PACKED_DATE.sub(r"\1-\2-\3T\4", text).rstrip("T") for text in cells]


def _seconds(text: str, number: Callable[[str], float]) -> float:
    clock = _CLOCK.fullmatch(text)
    if clock is None:
        if not is_number(text):
            raise CellError("is not a number of seconds, as the column's first value is")
        return number(text)
    hours = int(clock[1])
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "p")
    seconds = float((clock[3] or "0").replace(",", "."))
    return timedelta(hours=hours, minutes=int(clock[2]), seconds=seconds).total_seconds()


def _day_first(table: Table, names: Sequence[str]) -> bool | None:
    """What the user says, or what a day past the 12th shows; None if nothing does."""
    if table.options.date_order:
        return table.options.date_order == "dmy"
    for name in names:
        for text in table.cells[name]:
            date = _DAY_AND_MONTH.match(text)
            if date and max(int(date[1]), int(date[3])) > 12:
                return int(date[1]) > 12
    return None


def _moment(text: str, day_first: bool | None) -> datetime:
    if is_number(text):
        raise CellError("is a number, but the column's first value is a date")
    text = _DOTTED_CLOCK.sub(lambda clock: ":".join(filter(None, clock.groups())), text)
    if date := _DAY_AND_MONTH.fullmatch(text):
        one, mark, other, year, rest = date.groups()
        if mark == "-" and len(year or "") == 2:
            raise CellError("could have the year first or last; write it with four digits")
        # No country puts the month first between dots.
        if day_first is None and mark != "." and int(one) != int(other):
            raise CellError(
                "could have the day or the month first, and no other date settles it; "
                "say --date-order dmy or --date-order mdy, or write dates like 2026-03-04"
            )
        if year is None:
            raise CellError("has no year; write dates like 2026-03-04")
        month, day = (one, other) if day_first is False else (other, one)
        text = f"{year if len(year) == 4 else '20' + year}-{month:0>2}-{day:0>2}{rest}"
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return _loose_moment(text)


def _loose_moment(text: str) -> datetime:
    from dateutil import parser

    try:
        if _YEAR_FIRST_OR_NAMED_MONTH.match(text) and len(text) < 80:
            # Two defaults show whether the parser had to make up a part of the date.
            one, other = (parser.parse(text, default=datetime(2000 + 4 * k, k, k)) for k in (1, 3))
            # It also swaps a 13th month for the day, unasked.
            numbers = re.match(r"\d{4}[/.-](\d+)", text)
            if one == other and not (numbers and int(numbers[1]) != one.month):
                return one
    except (ValueError, OverflowError):
        pass
    raise CellError("is not a number of seconds or a valid date like 2026-03-04 08:15:00")
