"""A load's height, batch and expiry, a request's announcement, and a stock's holds.

Many exports have columns of these names that hold something else, and most runs do not need them.
So one that cannot be read is left out with a note, unless the mapping asks for it. The demand
remembers why, and refuses a run that does need it.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asrs_gym.arrays import Bools, Floats
from asrs_gym.errors import InputError, warn
from asrs_gym.files.cells.codes import parse_codes
from asrs_gym.files.cells.masses import parse_heights
from asrs_gym.files.cells.times import parse_on_clock
from asrs_gym.files.spelling import counted, fold, listed, plain
from asrs_gym.files.tables.header import candidates
from asrs_gym.files.tables.looks import NO, YES
from asrs_gym.files.tables.mapping import WRITE
from asrs_gym.files.tables.reader import without_nulls
from asrs_gym.files.tables.report import Report
from asrs_gym.files.tables.table import CellError, Table
from asrs_gym.files.tables.workbook import NEVER_CALCULATED, UNCALCULATED
from asrs_gym.files.units import header_unit
from asrs_gym.files.zones import UNIX_EPOCH
from asrs_gym.limits import MAX_RELEASE_SECONDS

# The year 9999 in any date, and its last day as a spreadsheet's number.
_NEVER = re.compile(
    r"never|inf(inity)?|(9999\W\w+\W\d\d?|(\w+\W+){2,3}9999|99991231)([ T,].*)?|2958465([.,]\d+)?",
    re.I,
)
_NEEDED_BY = {
    "height": "tier_clearance_m",
    "batch": "the rotation batch",
    "expiry": "the rotation batch",
}


def read_details(table: Table, epoch: datetime | None) -> None:
    """Put each detail that says anything in the values. `epoch` is the log's second 0."""
    for column in table.kind.details:
        name, mapping = column.name, table.mapping
        if name not in _PARSERS or (name not in table.details and name not in mapping.defaults):
            continue
        if name == "announced" and "time" not in table.values:  # an inspection went past them
            continue
        part = _with_columns(table, name, f"{name}_unit")
        places = {key: k for key, k in part.header.places.items() if key.startswith(name)}
        try:
            if (values := _parse(part, name, epoch)) is not None:
                table.values[name] = values
            table.header.places |= places
        except InputError as error:
            table.header.noted.update(table.details.get(name, ()), places.values())
            asked = name in mapping.columns or name in mapping.defaults
            if asked or (name == "height" and mapping.height_unit):
                table.report.fault(error)
            elif name in _NEEDED_BY:
                table.unread[name] = str(error)
                warn(f"{error}. The column is left out, and {_NEEDED_BY[name]} would need it")
            else:
                warn(f"{error}. The column is left out")


def record_details(table: Table, epoch: datetime | None) -> None:
    """Put the range of each detail in the summary."""
    values, facts = table.values, table.reading.facts

    def known(name: str) -> Floats:
        numbers: Floats = values.get(name, np.empty(0))
        return numbers[~np.isnan(numbers)]

    if len(heights := known("height")):
        facts |= {"lowest_m": float(heights.min()), "tallest_m": float(heights.max())}
    if "batch" in values:
        facts["batches"] = len(set(values["batch"]) - {""})
    if len(expiry := known("expiry")):
        for fact, seconds in (("first_expiry", expiry.min()), ("last_expiry", expiry.max())):
            facts[fact] = f"{seconds:,.0f} s"
            if abs(seconds) < 4e10 and (epoch or seconds > 5e8):
                facts[fact] = str(((epoch or UNIX_EPOCH) + timedelta(seconds=seconds)).date())
    if announced := len(known("announced")):
        notice = float(np.nanmax(values["time"] - values["announced"]))
        facts |= {"announced": announced, "longest_notice_hours": notice / 3600}
    if "locked" in values:
        facts["locked"] = int(values["count"][values["locked"]].sum())
    if "is_storage" in values and (names := [name for name in _NEEDED_BY if name in values]):
        table.reading.remarks.append(f"only storages and the stock give {', '.join(names)}")


def _with_columns(table: Table, *names: str) -> Table:
    """A copy of the table that also has these details, and that stops at its first fault."""
    cells, places = dict(table.cells), dict(table.header.places)
    for name in names:
        if name in table.details:
            places[name] = table.details[name][0]
            cells[name] = without_nulls(table.others[places[name]])
        if (default := table.mapping.defaults.get(name)) is not None:
            cells[name] = [text or default for text in cells.get(name, [""] * len(table))]
    header, values = replace(table.header, places=places), dict(table.values)
    return replace(table, report=Report(), header=header, cells=cells, values=values)


def _parse(table: Table, name: str, epoch: datetime | None) -> NDArray[Any] | None:
    if len(places := table.details.get(name, [])) > 1:
        header = table.header
        lines = " or ".join(table.line(f"columns.{name}", header.label(k)) for k in places)
        titles = listed(header.cells[k] for k in places)
        doubt = f"{name} could be in several columns ({titles})"
        raise InputError(f"{header.where}: {doubt}; {WRITE} {lines}")
    table.refuse(table.where(name, UNCALCULATED.__eq__), lambda _: f"{name} {NEVER_CALCULATED}")
    if name == "expiry":
        never = set(filter(_NEVER.fullmatch, set(table.cells[name])))
        table.cells[name] = ["" if text in never else text for text in table.cells[name]]
    return _PARSERS[name](table, epoch) if any(table.cells[name]) else None


def _heights(table: Table, epoch: datetime | None) -> Floats:
    title, mapping, header = table.title("height"), table.mapping, table.header
    has_unit = header_unit(title) or mapping.height_unit or "height_unit" in table.cells
    settled = has_unit or "height" in {*mapping.columns, *mapping.defaults}
    whole = all(fold(text).isdecimal() for text in set(table.cells["height"]) if text)
    found = candidates(header.cells, table.kind, mapping)
    if whole and not settled and "column" in found and "tier" not in found:
        lines = " or ".join(table.line(f"columns.{key}", title) for key in ("tier", "height"))
        doubt = f"{title!r} could be the tier, or the load's height"
        raise InputError(f"{header.where}: {doubt}; {WRITE} {lines}")
    return parse_heights(table)


def _batches(table: Table, epoch: datetime | None) -> NDArray[Any]:
    return np.array(parse_codes(table, "batch", required=False), object)


def _times(table: Table, name: str, epoch: datetime | None) -> Floats:
    seconds = parse_on_clock(table, name, epoch)
    table.refuse(
        np.abs(seconds) > MAX_RELEASE_SECONDS,
        lambda k: table.cause(name, table.cells[name][k], "is no time"),
    )
    return seconds


def _expiries(table: Table, epoch: datetime | None) -> Floats:
    return _times(table, "expiry", epoch)


def _announcements(table: Table, epoch: datetime | None) -> Floats:
    announced, time = _times(table, "announced", epoch), table.values["time"]
    if (late := announced > time + 1e-3).any():
        warn(
            f"{table.source}: announced is after the request's time in "
            f"{counted(int(late.sum()), 'row')} (the first is row {table.rows[late.argmax()]}); "
            "such a request is known only from its time"
        )
    return np.where(late, np.nan, np.minimum(announced, time))


def _holds(table: Table, epoch: datetime | None) -> Bools | None:
    def is_locked(text: str) -> bool:
        word = {"t": "true", "f": "false"}.get(fold(text), plain(fold(text)))
        if not word or not (YES.fullmatch(word) or NO.fullmatch(word)):
            raise CellError("is none of yes, no, true, false, 1, 0, X or empty")
        return bool(YES.fullmatch(word))

    locked = np.array(table.parse("locked", is_locked, False, required=False))
    return locked if locked.any() else None


_PARSERS: dict[str, Callable[[Table, datetime | None], NDArray[Any] | None]] = {
    "height": _heights,
    "batch": _batches,
    "expiry": _expiries,
    "announced": _announcements,
    "locked": _holds,
}
