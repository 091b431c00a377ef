"""Finds a table's header, and the place of each wanted column in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache
from itertools import groupby

from asrs_gym.errors import InputError, warn
from asrs_gym.files.spelling import fold, listed, matches, plain
from asrs_gym.files.tables.columns import Kind
from asrs_gym.files.tables.grid import Row
from asrs_gym.files.tables.looks import CLOCK, DATE, all_like, guess_column
from asrs_gym.files.tables.mapping import WRITE, Mapping
from asrs_gym.files.tables.report import Report
from asrs_gym.files.units import bare_name
from asrs_gym.limits import MAX_FILE_COLUMNS

HEADER_ROWS = 50  # a header must be among so many rows that are not empty
# What a mapping may call a column, since one mapping may serve several kinds of file.
_SYNONYMS = {"release": "time arrival", "id": "pallet", "time": "arrival release"}
_UNIT_OF = {"quantity": "unit", "mass": "mass_unit"}
_NO_TIME_OF_DAY = re.compile("dur|dauer|elapsed|cycle|wait|lead|travel|due|deadline|shift")
_TIME_OF_DAY = re.compile("time|zeit|hora|heure|tijd")
_PACKED_CLOCK = re.compile(r"([01]\d|2[0-3])([0-5]\d){1,2}")
_NEGATIVE = re.compile(r"[-\u2212(]\s*\d.*|.*\d-")


@dataclass
class Header:
    """A header row, and what is known of its columns."""

    where: str  # the file and the row
    cells: list[str]
    samples: list[list[str]]  # each column's first values that are not empty
    places: dict[str, int] = field(default_factory=dict)
    guessed: list[str] = field(default_factory=list)
    noted: set[int] = field(default_factory=set)  # unused columns that have had their note

    def label(self, place: int) -> str | int:
        """How a mapping names a column: by its header if that is unique, or else by number."""
        text = self.cells[place]
        return text if text and len(find(self.cells, text)) == 1 else place + 1

    def lacks(self, wanted: list[str | int]) -> InputError:
        """The error for a column that a mapping names in vain."""
        absent = f"the mapping's column {listed(map(str, wanted))} is missing"
        return InputError(f"{self.where}: {absent}; the header has {listed(self.cells, 30)}")

    def unused(self, mapping: Mapping) -> dict[int, list[str]]:
        """The samples of the columns that are neither used nor ignored on purpose."""
        return {
            k: sample
            for k, sample in enumerate(self.samples)
            if k not in self.places.values() and not matches(self.cells[k], mapping.ignore)
        }


def find(cells: Sequence[str], header: str | int) -> list[int]:
    """The places of a column that a mapping names, by its header or its number from 1."""
    if isinstance(header, int):
        return [header - 1] if 1 <= header <= len(cells) else []
    for form in (fold, plain, bare_name):
        wanted = form(header)
        if found := [k for k, cell in enumerate(cells) if wanted and form(cell) == wanted]:
            return found
    return []


def candidates(cells: Sequence[str], kind: Kind, mapping: Mapping) -> dict[str, list[int]]:
    """For each column that a row names, the places that do so, the best first."""
    found: dict[str, list[int]] = {}
    for column in kind.columns if mapping.columns or mapping.borrowed else ():
        headers = _listed_headers(column.name, mapping)
        places = next(filter(None, (find(cells, header) for header in headers)), [])
        if places and not (mapping.prefix and matches(cells[places[0]], mapping.ignore)):
            found[column.name] = places
    for name, unit in _UNIT_OF.items():
        if {name, unit} <= found.keys() and (pair := _pair(cells, name, mapping)):
            found[name], found[unit] = pair
    taken = {places[0] for places in found.values()}
    ranked = sorted(
        (*fit, k)
        for k, cell in enumerate(cells)
        for fit in _fits(kind, cell)
        if k not in taken and not matches(cell, mapping.ignore)
    )
    for name, fits in groupby(ranked, key=lambda fit: kind.columns[fit[0]].name):
        places = [k for *_, k in fits if k not in taken]
        if places and name not in found and not _mapped(name, mapping):
            found[name] = places
            taken.add(places[0])
    return found


def _pair(cells: Sequence[str], name: str, mapping: Mapping) -> list[list[int]]:
    """Where a mapping lists a unit for each amount, the places of the first pair that is there."""
    amounts, units = (_listed_headers(key, mapping) for key in (name, _UNIT_OF[name]))
    pairs = zip(amounts, units, strict=True) if len(amounts) == len(units) else ()
    return next(filter(all, ([find(cells, header) for header in pair] for pair in pairs)), [])


def _check_unit(header: Header, name: str, mapping: Mapping, report: Report) -> None:
    """Among several amounts that a mapping lists, the one unit may belong to another."""
    cells, places, unit = header.cells, header.places, _UNIT_OF[name]
    if not {name, unit} <= places.keys() or _pair(cells, name, mapping):
        return
    amounts, units = (
        {k for title in _listed_headers(key, mapping) for k in find(cells, title)}
        for key in (name, unit)
    )
    rivals = [k for k in sorted(amounts) if header.samples[k] != header.samples[places[name]]]
    if rivals and len(units) < len(amounts):
        both = places[name], rivals[0]
        doubt = (
            f"{header.where}: {cells[places[unit]]!r} is taken for the unit of {cells[both[0]]!r}, "
            f"but may be that of {cells[both[1]]!r}; {WRITE} "
            + " or ".join(mapping.line(f"columns.{name}", header.label(k)) for k in both)
        )
        if places[unit] - 1 in rivals:
            report.fault(InputError(doubt))
        elif places[unit] - 1 != places[name]:
            warn(doubt)


@lru_cache(maxsize=3 * MAX_FILE_COLUMNS)  # an inspection asks for each kind
def _fits(kind: Kind, cell: str) -> list[tuple[int, int]]:
    """The numbers of the columns that a header could name, each with the rank of that name."""
    name = bare_name(cell)
    fits = ((k, column.rank(name)) for k, column in enumerate(kind.columns) if name[:1].isalpha())
    return [(k, rank) for k, rank in fits if rank is not None]


def header_score(cells: Sequence[str], kind: Kind, mapping: Mapping) -> int:
    """How well a row names the columns that this kind of table needs."""
    found = candidates(cells[:1000], kind, mapping)
    return sum(need.score(found) for need in kind.needs)


def header_index(head: Sequence[Row], kind: Kind, mapping: Mapping) -> int:
    """Which of the first rows is the header."""
    scores = [header_score(cells, kind, mapping) for _, cells in head]
    if max(scores) > 2:
        return scores.index(max(scores))
    # In an unknown language: the fullest row that has no figures.
    words = [
        sum(map(bool, cells)) * (not any(cell[:1].isdecimal() for cell in cells))
        for _, cells in head
    ]
    return words.index(max(words))


def locate_columns(header: Header, kind: Kind, mapping: Mapping, report: Report) -> None:
    """Fill in the header's places, and refuse it if the table cannot be read by them."""
    cells, places = header.cells, header.places
    found = candidates(cells, kind, mapping)
    for name, (first, *others) in found.items():
        places[name] = first
        if twins := [k for k in others if bare_name(cells[k]) == bare_name(cells[first])]:
            lines = " or ".join(mapping.line(f"columns.{name}", k + 1) for k in (first, *twins))
            twice = f"the column {cells[first]!r} is there twice; rename one, or choose by number"
            report.fault(InputError(f"{header.where}: {twice}: {WRITE} {lines}"))
    for name, (first, *others) in found.items():
        if rivals := [k for k in others if k not in places.values() and header.samples[k]]:
            header.noted.add(rivals[0])
            warn(
                f"{header.where}: {name} is read from {cells[first]!r}, not from "
                f"{cells[rivals[0]]!r}. To choose, {WRITE} "
                + mapping.line(f"columns.{name}", header.label(rivals[0]))
            )
    for name in _UNIT_OF:
        _check_unit(header, name, mapping, report)
    known = {name for column in kind.columns for name in column.names}
    for column in kind.columns:
        if column.name in places:
            continue
        if wanted := _mapped(column.name, mapping):
            if column.name in kind.missing(places) or not mapping.may_lack(wanted):
                report.fault(header.lacks(wanted))
        elif column.name not in kind.missing(places) and len(column.name) > 3:
            _note_misspelling(header, column.name, known, mapping)
    for time, date in (("time", "date"), ("release", "date"), ("due", "due_date")):
        if any(column.name == time for column in kind.columns):
            with report.step():
                _pair_date_and_time(header, time, date, mapping)
    _check_needs(header, kind, mapping, report)


def _mapped(name: str, mapping: Mapping) -> list[str | int]:
    names = (name, *_SYNONYMS.get(name, "").split())
    return next((mapping.columns[key] for key in names if key in mapping.columns), [])


def _listed_headers(name: str, mapping: Mapping) -> list[str | int]:
    return _mapped(name, mapping) or mapping.borrowed.get(name, [])


def _close(header: Header, name: str, mapping: Mapping) -> int | None:
    names = {bare_name(header.cells[k]): k for k in header.unused(mapping)}
    close = get_close_matches(name, names, n=1, cutoff=0.8)
    return names[close[0]] if close else None


def locate_details(header: Header, kind: Kind, mapping: Mapping) -> dict[str, list[int]]:
    """The places that could hold each of a kind's details, among those that nothing else uses."""
    found, free = {}, header.unused(mapping)
    for column in kind.details:
        named = (find(header.cells, title) for title in _listed_headers(column.name, mapping))
        places = next(filter(None, named), [])
        if wanted := _mapped(column.name, mapping):
            if not places and not mapping.may_lack(wanted):
                raise header.lacks(wanted)
        elif not (places := [k for k in places if k in free]):
            names = {k: bare_name(header.cells[k]) for k in free}
            places = [k for k, name in names.items() if name == column.names[0]] or [
                k for k, name in names.items() if column.rank(name) is not None
            ]
        if places:
            found[column.name] = places
            free = {k: sample for k, sample in free.items() if k not in places}
    return found


def _note_misspelling(header: Header, name: str, known: set[str], mapping: Mapping) -> None:
    place = _close(header, name, mapping)
    if place is not None and bare_name(header.cells[place]) not in known:
        header.noted.add(place)
        warn(
            f"{header.where}: there is no column {name!r}; is it {header.cells[place]!r}? Then "
            f"rename it, or {WRITE} {mapping.line(f'columns.{name}', header.label(place))}"
        )


def _pair_date_and_time(header: Header, time: str, date: str, mapping: Mapping) -> None:
    """A date without a time column is the time, and may have its time of day beside it."""
    places = header.places
    if date in places and _date_is_the_time(header, time, date, mapping):
        places[time] = places.pop(date)
    if time not in places or date in places or time == "due":
        return
    days = header.samples[places[time]]
    if not all_like(DATE, days) or _has_clocks(days):
        return

    def is_clock(title: str, values: list[str]) -> bool:
        packed = _TIME_OF_DAY.search(title) and all_like(_PACKED_CLOCK, values)
        whole = _has_clocks(values) and all(map(str.startswith, values, days))
        return bool(all_like(CLOCK, values) or packed or whole) and not _NO_TIME_OF_DAY.search(
            title
        )

    unused = header.unused(mapping)
    clocks = [k for k in unused if is_clock(plain(header.cells[k]), unused[k])]
    if not clocks:
        return
    lines = f"{mapping.line(f'columns.{date}', header.label(places[time]))} and " + " or ".join(
        mapping.line(f"columns.{time}", header.label(k)) for k in clocks
    )
    names = listed(header.cells[k] for k in clocks)
    if len(clocks) > 1:
        raise InputError(
            f"{header.where}: any of {names} could be the time of day; {WRITE} {lines}"
        )
    warn(f"{header.where}: the time of day is read from {names}. To confirm it, {WRITE} {lines}")
    places[date], places[time] = places[time], clocks[0]


def _has_clocks(sample: list[str]) -> bool:
    return any(re.search(r"[1-9]\d?:\d\d|:0?[1-9]", text) for text in sample)


def _date_is_the_time(header: Header, time: str, date: str, mapping: Mapping) -> bool:
    places = header.places
    name, sample = bare_name(header.cells[places[date]]), header.samples[places[date]]
    if time in places and (others := header.samples[places[time]]):
        # "Date" with whole times wins over a column such as "Created".
        weak = re.match("created|posted|requested", bare_name(header.cells[places[time]]))
        whole = name == "date" and _has_clocks(sample) and not all_like(CLOCK, others)
        return bool(weak and whole and not _mapped(time, mapping))
    if time == "release":  # other dates, such as that of delivery, say nothing of the release
        return date in mapping.columns or bool(re.fullmatch("(release|creat.*|request)?date", name))
    return name != "day" or all_like(DATE, sample)


def _check_needs(header: Header, kind: Kind, mapping: Mapping, report: Report) -> None:
    places = header.places
    present = {*places, *mapping.defaults, *["pallets"] * (mapping.count == "rows")}
    if kind.name == "log":
        present.discard("date")
        amounts = [header.samples[places[n]] for n in ("pallets", "quantity") if n in places]
        signed = any(_NEGATIVE.fullmatch(text) for sample in amounts for text in sample)
        # Without a minus, an unknown column is more likely to hold the direction.
        if not signed and mapping.direction != "sign" and _has_words(header, mapping):
            present -= {"quantity", "pallets"}
    missing = [name for name in kind.missing(present) if not _mapped(name, mapping)]
    if not missing:
        return
    close = _close(header, missing[0], mapping)
    hint = "." if close is None else f"; is it {header.cells[close]!r}?"
    lines = []
    for name in missing:
        place = _close(header, name, mapping)
        if place is None:
            place = guess_column(name, header.unused(mapping))
        if place is None and name in ("rack", "depth"):
            lines.append(mapping.line(f"defaults.{name}", 1))
        elif place is None and name == "pallets":
            lines.append(mapping.line("count", "rows"))
        elif place is None:
            lines.append(mapping.line(f"columns.{name}", "ITS HEADER"))
        else:
            name = "quantity" if name == "pallets" and close is None else name  # it may be pieces
            lines.append(mapping.line(f"columns.{name}", header.label(place)))
            places[name] = place  # so that an inspection can go on
            header.guessed.append(name)
    report.fault(
        InputError(
            f"{header.where}: the column {missing[0]!r} is missing{hint} The header must name "
            f"{', '.join(need.name for need in kind.needs)}, but it has: "
            f"{', '.join(filter(None, header.cells))[:200]}. To say which is which, {WRITE} lines "
            f"like {', '.join(lines)}"
        )
    )


def _has_words(header: Header, mapping: Mapping) -> bool:
    return guess_column("type", header.unused(mapping)) is not None
