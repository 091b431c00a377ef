"""Finds a table's header, and the place of each wanted column in it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from asrs_gym.errors import InputError, warn

Row = tuple[int, list[str]]  # its number in the file, and its cells
HEADER_ROWS = 50  # a header must be among so many rows that are not empty
_UNIT = re.compile(r"[(\[]([^()\[\]]{0,30})[)\]]\s*$")


@dataclass(frozen=True)
class Column:
    name: str
    aliases: str = ""  # other names, in lower case without punctuation; the earlier ones win
    required: bool = True
    units: str = ""  # what a header may give in brackets, if the unit matters
    like: str = ""  # a pattern for further names, which come last

    @property
    def names(self) -> list[str]:
        return [self.name, *self.aliases.split()]


def plain(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text[:200]).casefold()))


def header_score(cells: Sequence[str], columns: Sequence[Column]) -> int:
    """How many of the required columns a row names."""
    names = {_name(cell) for cell in cells}
    return sum(column.required and not names.isdisjoint(column.names) for column in columns)


def locate_columns(source: str, header: Row, columns: Sequence[Column]) -> dict[str, int]:
    number, cells = header
    where = f"{source}, row {number}"
    names = [_name(cell) for cell in cells]
    known = {name for column in columns for name in column.names}
    places = {}
    for column in columns:
        found = [k for name in column.names for k, own in enumerate(names) if own == name]
        if column.like:
            found += [
                k
                for k, own in enumerate(names)
                if re.fullmatch(column.like, own) and k not in found
            ]
        if not found:
            close = get_close_matches(column.name, sorted(set(names) - known), n=1, cutoff=0.8)
            hint = f"; is it {cells[names.index(close[0])]!r}?" if close else ""
            if column.required:
                wanted = ", ".join(c.name for c in columns if c.required)
                raise InputError(
                    f"{where}: the column {column.name!r} is missing{hint or '.'} The header must "
                    f"name {wanted}, but it has: {', '.join(filter(None, cells))[:200]}"
                )
            if close and not column.like:
                warn(f"{where}: there is no column {column.name!r}{hint} Then rename it")
            continue
        first = found[0]
        if names.count(names[first]) > 1:
            raise InputError(f"{where}: the column {cells[first]!r} is there twice; rename one")
        # A date beside a time of day is no rival: the two are read together.
        if rivals := [cells[k] for k in found[1:] if "date" not in names[k]]:
            warn(f"{where}: {column.name} is read from {cells[first]!r}, not from {rivals[0]!r}")
        unit = _UNIT.search(cells[first])
        if unit and column.units and plain(unit[1]) not in column.units.split():
            raise InputError(
                f"{where}: {cells[first]!r} must be in {column.units.split()[0]}; convert the "
                "values, and change or remove the unit"
            )
        places[column.name] = first
    return places


def _name(cell: str) -> str:
    return plain(_UNIT.sub("", cell[:200]))
