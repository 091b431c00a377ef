"""Columns of dates and times: the order of day and month, zones, and clock changes."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Bools, Floats, Ints
from asrs_gym.errors import warn
from asrs_gym.files.cells.dates import NOT_A_DATE, YEAR_LAST, cut, day_of, microseconds_of, tidy
from asrs_gym.files.cells.numbers import is_number
from asrs_gym.files.spelling import counted, plain
from asrs_gym.files.tables.mapping import WRITE
from asrs_gym.files.tables.table import CellError, Table
from asrs_gym.files.units import header_unit
from asrs_gym.files.zones import (
    MICROSECOND,
    UNIX_EPOCH,
    abbreviation,
    is_windows_id,
    named_zone,
    offsets,
    split_zone,
    written_zone,
)

_SHORT_YEAR = re.compile(r"\d\d?[/.-] ?\d\d?[/.-] ?\d\d|\d\d\W?[^\W\d]{3,}\W?\d\d")
_DAY = 86_400 * 10**6
_NO_CLOCK, _BAD_CLOCK = -1, -2
_UNKNOWN = -100_000 * _DAY  # before any date that is read


class _Cut(NamedTuple):
    """A column, cut into its different dates with their zones, and each row's time of day."""

    dates: list[tuple[str, str]]
    which: Ints  # into `dates`, for each row
    clock: Ints  # microseconds


def parse_moments(
    table: Table, names: Sequence[str], required: bool, from_midnight: bool
) -> tuple[list[Floats], datetime]:
    """Each column in seconds, with NaN for an empty cell, and the moment of second 0."""
    cuts = {name: _cut_column(table, name) for name in names}
    order = _date_order(table, cuts)
    walls = {name: _wall_times(table, name, cuts[name], order) for name in names}
    known = {name: wall != _UNKNOWN for name, wall in walls.items()}
    first = names[0]
    if required:
        _note_missing_clocks(table, first, cuts[first].clock[known[first]])
    if "due" in walls:
        walls["due"] += _DAY * _due_by_day(table, walls[first], walls["due"], cuts["due"].clock)
    zones = _zones(table, cuts)
    ahead = {name: _offsets(table, name, walls[name], cuts[name], zones) for name in names}
    utc = {name: walls[name] - ahead[name] for name in names}
    if not any(zones.values()):
        _note_clock_change(table, first, walls[first])
    earliest = int(np.where(known[first], utc[first], np.iinfo(np.int64).max).argmin())
    wall, offset = int(walls[first][earliest]), int(ahead[first][earliest])
    if table.mapping.time_zone and zones[cuts[first].dates[cuts[first].which[earliest]][1]]:
        moment = (UNIX_EPOCH + (wall - offset) * MICROSECOND).replace(tzinfo=UTC)
        epoch = local_start(moment, table.mapping.time_zone, from_midnight)
    else:
        epoch = UNIX_EPOCH + (wall - wall % _DAY * from_midnight) * MICROSECOND
        if any(zones.values()):
            epoch = epoch.replace(tzinfo=timezone(offset * MICROSECOND))
    in_utc = epoch.replace(tzinfo=None) - (epoch.utcoffset() or timedelta())
    origin = (in_utc - UNIX_EPOCH) // MICROSECOND
    return [np.where(known[name], (utc[name] - origin) / 1e6, np.nan) for name in names], epoch


def local_start(moment: datetime, zone: str | None, from_midnight: bool) -> datetime:
    """A moment or the midnight before it, with a fixed offset, so that seconds can be added."""
    local = moment.astimezone(named_zone(zone) if zone else UTC)
    if from_midnight:
        local = local.replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    return local.replace(tzinfo=timezone(local.utcoffset() or timedelta()))


def _cut_column(table: Table, name: str) -> _Cut:
    @lru_cache(maxsize=100_000)
    def microseconds(clock: str) -> int:
        try:
            return microseconds_of(clock) if clock else _NO_CLOCK
        except CellError:
            return _BAD_CLOCK

    around: dict[tuple[str, str, str], int] = {}
    index, clocks = np.empty((2, len(table)), np.int64)
    beside = table.cells.get("time_zone") or [""] * len(table)
    for k, (text, zone) in enumerate(zip(table.cells[name], beside, strict=True)):
        before, clock, after = cut(text[:120])
        index[k] = around.setdefault((before, after, zone), len(around))
        if clock[8:9] == "." and clock[9:].isdecimal() and (whole := microseconds(clock[:8])) >= 0:
            clocks[k] = whole + int(clock[9:15].ljust(6, "0"))  # with its fraction, none repeats
        else:
            clocks[k] = microseconds(clock)
    unit = header_unit(table.title(name))
    of_column = unit if unit and written_zone(unit, set()) else ""
    dates = []
    for before, after, zone in around:
        of_date, rest = split_zone(after)
        dates.append((tidy(f"{before} {rest}"), of_date or zone or of_column))
    return _Cut(dates, index, clocks)


def _date_order(table: Table, cuts: dict[str, _Cut]) -> str:
    """What the user says, or else what the dates leave as the one likely reading."""
    if table.mapping.date_order:
        return table.mapping.date_order
    texts = dict.fromkeys(text for each in cuts.values() for text, _ in each.dates)
    found = [parts for text in texts if (parts := YEAR_LAST.fullmatch(text))]
    left_out = (tidy(cut(text)[0]) for name in (*cuts, "date") for text in table.sample(name))
    witnesses = (*found, *filter(None, map(YEAR_LAST.fullmatch, left_out)))
    settling = next((p for p in witnesses if max(int(p[1]), int(p[3])) > 12), None)
    order = "mdy" if settling and int(settling[1]) <= 12 else "dmy"
    table.date_order = order if settling else None

    def refuse(text: str, cause: str, other: str) -> None:
        lines = " or ".join(table.line("date_order", choice) for choice in (order, other))
        name = next(name for name, each in cuts.items() if text in dict(each.dates))
        is_it = np.array([written == text for written, _ in cuts[name].dates])
        row = int(is_it[cuts[name].which].argmax())
        table.report.fault(
            table.error(
                row,
                f"{name} {table.cells[name][row][:60]!r} could have {cause}, and no other date "
                f"settles it; say --date-order {order} or --date-order {other}, or {WRITE} {lines}",
            )
        )

    if short := list(filter(_SHORT_YEAR.fullmatch, texts)):
        last, first = (_span(short, choice) for choice in (order, "ymd"))
        dashed = next((p[0] for p in found if p[2] == "-" and p[0] in short), None)
        # A log is short. If the year at the front makes it far shorter, that may be the year.
        if first < last / 2 or dashed:
            refuse(dashed or short[0], "the year first or last", "ymd")
            return "ymd" if first < last else order
        if first == last == 0 and (day := day_of(short[0], order)).year < 2020 <= 2000 + day.day:
            warn(
                f"{table.source}: {short[0]} is read as {day}; if the year is first, say "
                f"--date-order ymd, or {WRITE} {table.line('date_order', 'ymd')}"
            )
    # No country puts the month first between dots.
    doubtful = (p[0] for p in found if p[2] != "." and int(p[1]) != int(p[3]))
    if settling is None and (text := next(doubtful, None)):
        refuse(text, "the day or the month first", "mdy")
    return order


def _span(texts: list[str], order: str) -> float:
    try:
        days = [day_of(text, order) for text in texts]
    except CellError:
        return np.inf
    return (max(days) - min(days)).days


def _wall_times(table: Table, name: str, column: _Cut, order: str) -> Ints:
    """Microseconds from 1970 on the wall clock, and `_UNKNOWN` for an empty or wrong cell."""
    cells = table.cells[name]
    days, causes = np.full(len(column.dates), _UNKNOWN), {}
    for k, (text, _) in enumerate(column.dates):
        try:
            days[k] = (day_of(text, order) - UNIX_EPOCH.date()).days * _DAY
        except CellError as error:
            causes[k] = str(error)
            if len(causes) > 1000:  # this is no column of dates, and trying the rest is slow
                break
    wrong = (days[column.which] == _UNKNOWN) | (column.clock == _BAD_CLOCK)

    def cause(row: int) -> str:
        why = causes.get(int(column.which[row]), NOT_A_DATE)
        if is_number(cells[row]):
            why = "is a number, but the column's first value is a date"
        return table.cause(name, cells[row], why)

    table.refuse(wrong & np.fromiter(map(bool, cells), bool, len(cells)), cause)
    return np.where(wrong, _UNKNOWN, days[column.which] + np.maximum(column.clock, 0))


def _note_missing_clocks(table: Table, name: str, clock: Ints) -> None:
    days_only = len(clock) and ((clock == _NO_CLOCK).all() or (len(clock) > 1 and clock.max() <= 0))
    if days_only and table.kind.name == "requests":  # to be released on a day is plain enough
        table.reading.remarks.append(f"{name} has dates but no times of day")
    elif days_only:
        warn(
            f"{table.source}: {table.title(name)!r} has dates but no times of day, so each day's "
            "rows all arrive at midnight, and waits and lateness mean little. If a column has the "
            f"time of day, {WRITE} {table.line('columns.date', table.title(name))} and "
            + table.line("columns.time", "ITS HEADER")
        )
    elif table.delimiter and (bare := int((clock == _NO_CLOCK).sum())):
        warn(f"{table.source}: {name} has no time of day in {counted(bare, 'row')}; it is midnight")


def _note_clock_change(table: Table, name: str, wall: Ints) -> None:
    """Clocks go back by an hour, in the small hours of a Sunday."""
    back = np.flatnonzero(np.diff(wall) < 0)
    if not 0 < len(back) <= 10:  # the rows are in no order anyway
        return
    for k in back.tolist():
        when = UNIX_EPOCH + int(wall[k + 1]) * MICROSECOND
        in_season = when.month in (4, 10, 11) and when.weekday() == 6 and 1 <= when.hour <= 3
        if in_season and wall[k] - wall[k + 1] < _DAY // 24:
            warn(
                f"{table.source}, row {table.rows[k + 1]}: {name} steps back, as at a clock "
                f"change; if so, {WRITE} a line like {table.line('time_zone', 'Europe/Berlin')}"
            )


def _due_by_day(table: Table, time: Ints, due: Ints, clock: Ints) -> Bools:
    """The due dates that name a whole day, and so mean its end."""
    given = due != _UNKNOWN
    bare: Bools = given & (clock == _NO_CLOCK)
    if (clock[given] <= 0).all():  # a database writes a date with 00:00:00
        return given if (due < time)[given].any() else bare
    # Among a workbook's times, midnight looks like a date.
    return bare if table.delimiter else bare & (due < time)


def _zones(table: Table, cuts: dict[str, _Cut]) -> dict[str, tzinfo | None]:
    """The zone for each name in the cells, where "" stands for no name."""
    names = {zone for each in cuts.values() for text, zone in each.dates if text}
    mapped = named_zone(table.mapping.time_zone) if table.mapping.time_zone else None
    zones = {name: written_zone(name, names) or mapped for name in names if name} | {"": mapped}
    if mapped is not None:  # the user's word settles what a name such as BST means
        seasons = {datetime(2026, month, 15, tzinfo=mapped) for month in (1, 7)}
        usual = {when.tzname(): timezone(when.utcoffset() or timedelta()) for when in seasons}
        for name in names:
            if abbreviation(name) in usual:
                zones[name] = mapped if is_windows_id(name, names) else usual[abbreviation(name)]
    write = f"{WRITE} a line like {table.line('time_zone', 'Europe/Berlin')}"
    for name, column in cuts.items():
        for k, (text, zone) in enumerate(column.dates):
            # One zone throughout shifts all times alike, so its name need not be known.
            alone = len(names) == 1 and (not zone or zone.isupper() or "time" in plain(zone))
            if text and zones[zone] is None and not alone:
                row = int((column.which == k).argmax())
                why = f"has the zone {zone!r}, which is unknown or names several"
                why = why if zone else "mixes times with and without a time zone"
                raise table.error(row, f"{name} {table.cells[name][row][:60]!r} {why}; {write}")
    return {zone: zones.get(zone) for column in cuts.values() for _, zone in column.dates}


def _offsets(
    table: Table, name: str, wall: Ints, column: _Cut, zones: dict[str, tzinfo | None]
) -> Ints:
    """How far each row's clock is ahead of UTC, in microseconds."""
    before, after = np.zeros((2, len(wall)), np.int64)
    of_dates = [zones[zone] for _, zone in column.dates]
    for zone in set(of_dates):
        if zone is not None:
            in_zone = np.array([of_date == zone for of_date in of_dates])
            rows = in_zone[column.which] & (wall != _UNKNOWN)
            before[rows], after[rows] = offsets(zone, wall[rows])
    cells = table.cells[name]
    # The later reading holds no request to a time that it was not given.
    if name in ("due", "expiry"):
        return np.minimum(before, after)
    table.refuse(
        before < after,
        lambda k: f"{name} {cells[k]!r} never was, since clocks went forward; check the time zone",
    )
    twice = before > after
    if table.mapping.repeated_hour or name in ("arrival", "announced"):
        return after if table.mapping.repeated_hour == "second" else before
    # In a file in time order, either way round, the clock is seen to step back once.
    steps = np.diff((wall - before)[~twice & (wall != _UNKNOWN)])
    for day in np.unique(wall[twice] // _DAY):
        rows = np.flatnonzero(twice & (wall // _DAY == day))[:: -1 if (steps < 0).any() else 1]
        back = np.flatnonzero(np.diff(wall[rows]) < 0)
        if len(back) != 1 or ((steps < 0).any() and (steps > 0).any()):
            lines = " or ".join(
                table.line("repeated_hour", choice) for choice in ("first", "second")
            )
            raise table.error(
                rows[0],
                f"{name} {cells[rows[0]]!r} came twice, since clocks went back, and the order of "
                f"the rows does not show which is meant; {WRITE} {lines}",
            )
        second = rows[back[0] + 1 :]
        before[second] = after[second]
    return before
