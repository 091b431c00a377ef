"""Columns of times: which form each has, and those that are numbers."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import islice

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.errors import InputError, warn
from asrs_gym.files.cells.dates import PACKED_DATE
from asrs_gym.files.cells.moments import local_start, parse_moments
from asrs_gym.files.cells.numbers import any_number, is_number, number_parser
from asrs_gym.files.spelling import plain
from asrs_gym.files.tables.looks import CLOCK
from asrs_gym.files.tables.mapping import WRITE
from asrs_gym.files.tables.table import CellError, Table
from asrs_gym.files.units import SECONDS, bare_name, header_unit
from asrs_gym.files.zones import UNIX_EPOCH, written_zone

_DURATION = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I)
_PACKED = re.compile(rf"{PACKED_DATE.pattern}(\d{{4}}|\d{{6}}|\d{{9}})?")
_PACKED_CLOCKS = {
    "hhmmss": re.compile(r"([01]\d|2[0-4])([0-5]\d)([0-5]\d)"),
    "hhmm": re.compile(r"([01]\d|2[0-4])([0-5]\d)"),
}
_DOTTED_CLOCK = re.compile(r"([01]?\d|2[0-3])\.[0-5]\d(\.[0-5]\d)?")
_NO_DATE = re.compile(
    r"^(1899-12-3[01]|190[04]-01-01|1970-01-01)[T ]"
)  # as some store a time of day
_MIDNIGHT = re.compile(r"[T ]+(0?0:00(:00([.,]0+)?)?|12:00(:00)? ?AM)$", re.I)
_PLAIN_DAY = re.compile(r"\d{5}([.,]\d+)?")  # has one reading, and so needs no slower parser
_ROUNDED = re.compile(r"\d[.,]?\d{0,6}[eE]\+\d\d")
_FORM_OR_LOCAL = re.compile("local.*|[dmyhs]{4,}|iso.*")
_UNIX_TIMES = (1e9, 1e10)  # the years 2001 to 2286
_DAY_NUMBERS = (36_526, 60_000)  # the years 2000 to 2064, as a spreadsheet counts them
_DAY_ZERO, _LAST_DAY = np.datetime64("1899-12-30", "ms"), 400_000
_DAYS_TO_1904 = 1462


def parse_times(
    table: Table, names: Sequence[str], number: Callable[[str], float], required: bool = True
) -> datetime | None:
    """Put each column's seconds in the table's values, with NaN for an empty cell.

    In a log, dates and Unix times count from the midnight before the earliest in the first
    column. Elsewhere dates count from the earliest.

    Returns:
        The moment of second 0, if the times have dates.
    """
    if required:
        table.require(names[0])
    units = {name: _unit(table, name) for name in names}
    joined: set[str] = set()
    for name in names:
        beside = "due_date" if name == "due" and "due_date" in table.cells else "date"
        if beside in table.cells and _join(table, name, beside, units[name]):
            joined.add(beside)
        else:
            table.cells[name] = _spelled_out(table, name, units[name])
    table.ignore(*{"date", "due_date"} - joined)
    first = next(filter(None, table.cells[names[0]]), "")
    packed = not units[names[0]] and _all(_PACKED, table.cells[names[0]])
    from_midnight = table.kind.name == "log"
    epoch: datetime | None
    if (is_number(first) and not packed) or _DURATION.fullmatch(first):
        table.ignore("time_zone")
        columns, epoch = _numbers(table, names, number, units, from_midnight)
    else:
        if packed:
            warn(
                f"{table.source}: {names[0]} is read as dates, since all its values look like "
                + first
            )
        columns, epoch = parse_moments(table, names, required, from_midnight)
    table.values.update(zip(names, columns, strict=True))
    return epoch


def seconds_between(epoch: datetime, other: datetime) -> float:
    """How much later another column's second 0 is. Where one has no zone, it has the other's."""
    if other.tzinfo is None or epoch.tzinfo is None:
        other, epoch = other.replace(tzinfo=None), epoch.replace(tzinfo=None)
    return (other - epoch).total_seconds()


def parse_on_clock(table: Table, name: str, epoch: datetime | None) -> Floats:
    """A further column of times, in seconds on a clock that it does not move.

    Beside a log without dates, an expiry date counts from 1970, since only its order matters.
    """
    announces = name == "announced"
    unit = plain(header_unit(table.title(name)))
    if unit not in SECONDS:  # an expiry does not take the log's unit, which the stock would lack
        unit = (_unit(table, "time") if announces else None) or ""
    if unit not in SECONDS and _are_days(table.cells[name]):
        unit = "spreadsheet" if epoch else "s"
    order = table.mapping.date_order or table.date_order
    table.mapping = replace(table.mapping, time_unit=unit or None, date_order=order)
    if not announces:  # those are of the movement
        table.ignore("date", "time_zone")
    start = parse_times(table, [name], number_parser(table, [name, "time"]), required=False)
    seconds: Floats = table.values[name]
    if announces and start and epoch and (start.tzinfo is None) != (epoch.tzinfo is None):
        why = "and time must both have a time zone, or both have none"
        why += f"; {WRITE} a line like {table.line('time_zone', 'Europe/Berlin')}"
    elif announces and start and not epoch:
        why = "is a date, but time is a number"
    elif epoch and not start and (announces or unit not in SECONDS):
        why = "is no date, but the log's times are dates"
    else:
        shift = seconds_between(epoch or UNIX_EPOCH, start) if start else 0
        return (seconds + shift).round(6)
    first = int(np.isnan(seconds).argmin())
    raise table.error(first, table.cause(name, table.cells[name][first], why))


def record_span(table: Table, seconds: Floats, epoch: datetime | None) -> None:
    """Put the first and the last time in the summary."""
    for fact, value in (("first", seconds.min()), ("last", seconds.max())):
        text = f"{value:,.3f}".rstrip("0").rstrip(".") + " s"
        if epoch is not None and abs(value) < 1e10:
            moment = epoch + timedelta(seconds=value)
            if table.mapping.time_zone:
                moment = local_start(moment, table.mapping.time_zone, from_midnight=False)
            text = moment.isoformat(" ", "seconds")
        table.reading.facts[fact] = text


def _all(pattern: re.Pattern[str], cells: list[str]) -> bool:
    return any(cells) and all(map(pattern.fullmatch, filter(None, cells)))


def _unit(table: Table, name: str) -> str | None:
    """The unit that the mapping or the header gives for numbers."""
    title = table.title(name)
    unit = plain(written := header_unit(title).replace("\u00b5", "u"))
    if table.mapping.time_unit or unit in (*SECONDS, *_PACKED_CLOCKS) or not unit:
        return table.mapping.time_unit or unit or ("s" if bare_name(title) == "seconds" else None)
    numeric = is_number(next(filter(None, table.cells[name]), ""))
    if numeric and not (_FORM_OR_LOCAL.fullmatch(unit) or written_zone(written, set())):
        raise InputError(
            f"{table.header.where}: {title!r} must be in seconds, or in a unit that is known; "
            f"{WRITE} a line like {table.line('time_unit', 'min')}"
        )
    return None


def _join(table: Table, name: str, beside: str, unit: str | None) -> bool:
    """Put the date beside it in front of each bare time of day. Says whether there were any."""
    cells = table.cells[name]
    clocks = _clocks(table, name, beside, unit)
    if not clocks:
        return False
    spelled = _spelled_out(table, beside, "spreadsheet" if _are_days(table.cells[beside]) else "s")
    days = {day: _MIDNIGHT.sub("", day) for day in set(spelled)}
    table.refuse(
        table.where(beside, lambda day: not day) & table.where(name, clocks.__contains__),
        lambda k: f"{name} {cells[k]!r} has no date beside it; fill it in",
    )
    if beside == "due_date":
        clocks[""] = ""  # due on that day, at no set time
    table.cells[name] = [
        (day and f"{days[day]} {clocks[text]}".rstrip()) if text in clocks else text
        for day, text in zip(spelled, cells, strict=True)
    ]
    return True


def _clocks(table: Table, name: str, beside: str, unit: str | None) -> dict[str, str]:
    """The column's times of day, each spelled with colons."""
    texts = set(filter(None, table.cells[name]))
    bare = {text: _NO_DATE.sub("", text) for text in texts}
    if found := {text: clock for text, clock in bare.items() if CLOCK.fullmatch(clock)}:
        return found
    days = table.cells[beside]
    if not texts or all(len(day) < 5 for day in days):  # such as days counted from 1
        return {}
    if not unit and all(map(_DOTTED_CLOCK.fullmatch, texts)) and {t[:2] for t in texts} != {"0."}:
        return {text: text.replace(".", ":") for text in texts}
    return _numeric_clocks(table, name, beside, unit) if all(map(is_number, texts)) else {}


def _numeric_clocks(table: Table, name: str, beside: str, unit: str | None) -> dict[str, str]:
    """Times of day such as 081500 or 0.25. Other numbers are seconds from the start."""
    texts = set(filter(None, table.cells[name]))
    digits = max(map(len, texts))
    form = unit if unit in _PACKED_CLOCKS else "hhmm" if digits <= 4 else "hhmmss"
    parts = {text: _PACKED_CLOCKS[form].fullmatch(text.zfill(len(form))) for text in texts}
    packed = {text: ":".join(match.groups()) for text, match in parts.items() if match}
    if unit in _PACKED_CLOCKS:
        return packed
    number = number_parser(table, [name])
    values = dict(zip(table.cells[name], table.parse(name, number, 0.0, False), strict=True))
    low, high = min(map(values.__getitem__, texts)), max(values.values())
    named = beside in table.mapping.columns
    if unit in SECONDS and named and 0 <= low <= high * SECONDS[unit] < 86_400:
        return {text: str(timedelta(seconds=values[text] * SECONDS[unit])) for text in texts}
    if unit in (None, "spreadsheet") and 0 <= low <= high < 1 and high:
        times = _milliseconds(np.array([values[text] for text in texts]), _precision(texts))
        pairs = zip(texts, np.minimum(times, 86_399_999).tolist(), strict=True)
        return {text: str(timedelta(milliseconds=count)) for text, count in pairs}
    if unit is None and len(packed) == len(texts):
        padded = all(len(text) == len(form) for text in texts)
        zeros = any(text[0] == "0" for text in texts)
        if (padded and (zeros or digits == 6)) or _all(PACKED_DATE, table.cells[beside]):
            return packed
        if low >= 10_000 or (digits <= 4 and len(set(table.cells[beside])) > 1 and low):
            lines = " or ".join(table.line("time_unit", each) for each in (form, "s"))
            raise table.error(
                0,
                f"{name} {table.cells[name][0]!r} could be a time of day ({form}) for the date "
                f"beside it, or seconds; {WRITE} {lines}",
            )
    return {}


def _are_days(cells: list[str]) -> bool:
    """Whether the first values are in the range of day numbers."""
    low, high = _DAY_NUMBERS
    texts = islice(filter(None, cells), 1000)
    return any(cells) and all(low < any_number(text, otherwise=0) < high for text in texts)


def _spelled_out(table: Table, name: str, unit: str | None) -> list[str]:
    """The column, with a spreadsheet's day numbers turned into dates."""
    cells = table.cells[name]
    in_range = unit in (None, "days") and _are_days(cells)
    if unit != "spreadsheet" and not in_range:
        return cells
    number = number_parser(table, [name])

    def day(text: str) -> float:
        return float(text.replace(",", ".")) if _PLAIN_DAY.fullmatch(text) else number(text)

    days = np.array(table.parse(name, day, np.nan, False))
    if unit is None and not _look_like_days(table, name, days[~np.isnan(days)]):
        return cells
    table.refuse(
        (days < 1) | (days > _LAST_DAY),
        lambda k: f"{name} {cells[k]!r} is no spreadsheet's day number",
    )
    usable = (days >= 1) & (days <= _LAST_DAY)
    milliseconds = _milliseconds(np.where(usable, days, 0), _precision(cells))
    day_zero = _DAY_ZERO + np.timedelta64(_DAYS_TO_1904 * table.from_1904, "D")
    moments = day_zero + milliseconds.astype("m8[ms]")
    if not (milliseconds % 86_400_000).any():
        moments = moments.astype("M8[D]")
    pairs = zip(moments.tolist(), usable.tolist(), strict=True)
    return [moment.isoformat() if good else "" for moment, good in pairs]


def _look_like_days(table: Table, name: str, values: Floats) -> bool:
    """Whether numbers in the range of day numbers are such. As seconds, they are around noon."""
    if not len(values):
        return False
    span, fractions = np.ptp(values), bool((values % 1).any())
    example = next(filter(None, table.cells[name]))
    lines = f"{WRITE} {table.line('time_unit', 'spreadsheet')} or {table.line('time_unit', 's')}"
    in_log = table.kind.name == "log"
    # No crane's requests all come within a few seconds, nor a log's at more than one a second.
    brief = (0 < span < 7 and fractions) or (in_log and 0 < span < max(7, len(values)))
    if name == "due":
        first = next(filter(None, table.cells["time"]), "")
        return not is_number(first) and not _DURATION.fullmatch(first)
    if brief or name == "arrival" or "date" in bare_name(table.title(name)):
        warn(
            f"{table.source}: {name} is read as a spreadsheet's day numbers. To settle it, {lines}"
        )
        return True
    fine = fractions and _precision(table.cells[name]) < 10
    if (fine and span < 1100) or 0 < span < (100 if fractions else 60 * in_log):
        raise table.error(
            table.cells[name].index(example),
            f"{name} {example!r} could be seconds, or one of a spreadsheet's day numbers; format "
            f"the column as dates, or {lines}",
        )
    if 0 < span < (400 if in_log else 60):
        warn(
            f"{table.source}: {name} is read as seconds, not as day numbers. To settle it, {lines}"
        )
    return False


def _precision(texts: Iterable[str]) -> float:
    """The seconds that the last digit of these day numbers is worth."""
    return 86_400 * 0.1 ** max(len(text.replace(",", ".").partition(".")[2]) for text in texts)


def _milliseconds(days: Floats, step: float) -> Ints:
    """Days as the roundest time that they could have been cut from: 0.3333 is 8:00."""
    exact = days * 86_400_000
    best = exact.round()
    for unit in (1000, 60_000):
        rounded = (exact / unit).round() * unit
        best = np.where(np.abs(rounded - exact) <= max(500 * step, 1), rounded, best)
    return best.astype(np.int64)


def _numbers(
    table: Table,
    names: Sequence[str],
    number: Callable[[str], float],
    units: dict[str, str | None],
    from_midnight: bool,
) -> tuple[list[Floats], datetime | None]:
    columns = []
    for name in names:
        values = np.array(table.parse(name, lambda text: _value(text, number), np.nan, False))
        values = values.clip(-1e30, 1e30)
        clocks = table.where(name, lambda text: ":" in text)
        unit = units[name] or units[names[0]]
        if unit in _PACKED_CLOCKS and not (clocks | np.isnan(values)).all():
            raise table.error(0, f"{name} in the form {unit} needs a column with its date")
        factor = SECONDS[unit] if unit in SECONDS else _unix_unit(table, name, values)
        scaled = values * factor if factor >= 1 else values / round(1 / factor)
        columns.append(np.where(clocks, values, scaled))
    low = np.nanmin(columns[0], initial=np.inf)
    if not _UNIX_TIMES[0] < low < _UNIX_TIMES[1]:
        return columns, None
    table.refuse(
        table.where(names[0], _ROUNDED.fullmatch),
        lambda k: (
            f"{names[0]} {table.cells[names[0]][k]!r} was rounded by a spreadsheet; export "
            "the file again, and do not save it from a spreadsheet"
        ),
    )
    if table.kind.name == "requests":
        return columns, datetime.fromtimestamp(0, UTC)
    epoch = local_start(datetime.fromtimestamp(low, UTC), table.mapping.time_zone, from_midnight)
    return [np.round(column - epoch.timestamp(), 6) for column in columns], epoch


def _unix_unit(table: Table, name: str, values: Floats) -> float:
    """The seconds in a unit: 1, unless the numbers can only be Unix times in a smaller one."""
    low, high = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=0)
    if high < _UNIX_TIMES[0] or high / 2 < low <= high < _UNIX_TIMES[1]:
        return 1
    for unit in ("ms", "us", "ns"):
        if _UNIX_TIMES[0] < low * SECONDS[unit] <= high * SECONDS[unit] < _UNIX_TIMES[1]:
            table.reading.remarks.append(f"{name} is Unix time in {unit}")
            return SECONDS[unit]
    top, bottom = int(np.nanargmax(values)), int(np.nanargmin(values))
    raise table.error(
        top,
        f"{name} {table.cells[name][top]!r} is too large for seconds from the start, and the "
        f"column is not Unix time in one unit (row {table.rows[bottom]} has "
        f"{table.cells[name][bottom]!r}); correct it, or {WRITE} a line like "
        + table.line("time_unit", "ms"),
    )


def _value(text: str, number: Callable[[str], float]) -> float:
    clock = _DURATION.fullmatch(text) if ":" in text else None
    if clock is None:
        if not (text.isdecimal() or is_number(text)):
            raise CellError("is not a number of seconds, as the column's first value is")
        return number(text)
    hours = int(clock[1])
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "p")
    seconds = float((clock[3] or "0").replace(",", "."))
    return timedelta(hours=hours, minutes=int(clock[2]), seconds=seconds).total_seconds()
