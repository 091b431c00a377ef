"""A table's columns as text, and the errors and notes that name their rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from asrs_gym.arrays import Bools, Ints
from asrs_gym.errors import InputError, warn
from asrs_gym.files.spelling import counted, listed
from asrs_gym.files.tables.columns import KINDS, Kind
from asrs_gym.files.tables.header import Header
from asrs_gym.files.tables.looks import matters
from asrs_gym.files.tables.mapping import WRITE, Mapping, toml
from asrs_gym.files.tables.report import Reading, Report
from asrs_gym.files.units import bare_name

T = TypeVar("T")
_OPTIONAL = {"id", "pallet", "release", "arrival", "due", "mass", "aisle", "side", "time_zone"}
_OPTIONAL |= {column.name for kind in KINDS.values() for column in kind.details}


class CellError(ValueError):
    """What is wrong with a cell's text. `Table.parse` adds where it stands."""

    def __init__(self, cause: str, kind: str | None = None, bare: bool = False) -> None:
        super().__init__(cause)
        self.bare = bare  # the text is a number, and needs no quotes
        self.kind = kind or cause  # an inspection lists each kind once


@dataclass
class Table:
    """The wanted columns as trimmed text. A column that is absent has no entry.

    Reading is a series of steps. Each puts what it understood in `values`, or leaves rows out.
    """

    source: str
    kind: Kind
    mapping: Mapping
    report: Report
    reading: Reading
    header: Header
    delimiter: str | None  # None in a workbook or a frame
    rows: Ints  # each row's number in the file
    cells: dict[str, list[str]]
    others: dict[int, list[str]]  # by place: the further columns that a step looks at
    details: dict[str, list[int]]  # the places that could hold each of the kind's details
    from_1904: bool  # whether day numbers count from 1904
    values: dict[str, NDArray[Any]] = field(default_factory=dict)
    choosing: set[int] = field(default_factory=set)  # the places by which a mapping chose rows
    faulty: set[int] = field(default_factory=set)  # the rows that an inspection went past
    date_order: str | None = None  # what a day past the 12th has shown
    unread: dict[str, str] = field(default_factory=dict)  # why a detail could not be read

    def __len__(self) -> int:
        return len(self.rows)

    def title(self, name: str) -> str:
        """A column's header in the file."""
        return self.header.cells[self.header.places[name]] if name in self.header.places else name

    def sample(self, name: str) -> list[str]:
        """A column's first values, which include those of rows that have been left out."""
        return self.header.samples[self.header.places[name]] if name in self.header.places else []

    def named_loosely(self, name: str) -> bool:
        """Whether a column has a header of the user's own, and so was not filled in for us."""
        column = next(column for column in self.kind.columns if column.name == name)
        return bare_name(self.title(name)) not in column.names

    def line(self, key: str, value: Any) -> str:
        """A mapping line for a message to propose."""
        return self.mapping.line(key, value)

    def skipping(self, name: str, *texts: str) -> str:
        """The mapping line that leaves out the rows with these texts in a column."""
        title = self.title(name)
        return self.line(f"skip.{toml(title)}", [*self.mapping.skip.get(title, ()), *texts])

    def error(self, index: int, cause: str) -> InputError:
        """An error that names a row, or the header if no row is left."""
        where = f"{self.source}, row {self.rows[index]}" if len(self) else self.header.where
        return InputError(f"{where}: {cause}")

    def refuse(self, wrong: Bools, cause: Callable[[int], str]) -> None:
        """A fault for the first of the wrong rows, if there are any."""
        if wrong.any():
            self._fault(np.flatnonzero(wrong).tolist(), cause(int(wrong.argmax())))

    def parse(self, name: str, convert: Callable[[str], T], blank: T, required: bool) -> list[T]:
        """Convert a column. `blank` stands for an empty cell, and for one that had a fault."""
        cells = self.cells[name]
        if required:
            self.require(name)
        # In a workbook, the number 1.125 and the text 1.125 may differ.
        keys: Sequence[Any] = cells if self.delimiter else [(type(text), text) for text in cells]
        known: dict[Any, T] = {}
        kinds: dict[Any, str] = {}
        causes: dict[str, str] = {}
        for key in dict.fromkeys(keys):
            text = key if self.delimiter else key[1]
            try:
                known[key] = convert(text) if text else blank
            except CellError as error:
                known[key], kinds[key] = blank, error.kind
                if error.kind not in causes:
                    causes[error.kind] = self.cause(name, text, str(error), error.bare)
                if not self.report.inspecting:
                    raise self.error(keys.index(key), causes[error.kind]) from None
        for kind, cause in causes.items():
            self._fault([k for k, key in enumerate(keys) if kinds.get(key) == kind], cause)
        return [known[key] for key in keys]

    def require(self, name: str) -> None:
        """Refuse a column with an empty cell."""
        if not all(self.cells[name]):
            self.refuse(self.where(name, lambda text: not text), lambda _: self.cause(name, "", ""))

    def where(self, name: str, test: Callable[[str], object]) -> Bools:
        """The rows whose text in a column passes a test."""
        return passing(self.cells[name], test)

    def leave_out(self, rows: Bools, why: str | None, advice: str = "") -> None:
        """Drop rows, with a note. Only rows that were reported as faults go without one."""
        if not rows.any():
            return
        if why is not None:
            first = "row" if rows.sum() == 1 else "the first is row"
            warn(
                f"{self.source}: left out {counted(int(rows.sum()), 'row')} {why} "
                f"({first} {self.rows[rows.argmax()]}){advice}"
            )
        kept = (~rows).tolist()
        self.rows = self.rows[~rows]
        self.cells = {name: list(compress(column, kept)) for name, column in self.cells.items()}
        self.others = {place: list(compress(column, kept)) for place, column in self.others.items()}
        self.values = {name: column[~rows] for name, column in self.values.items()}

    def leave_out_faulty(self) -> None:
        """Drop the rows that an inspection went past."""
        self.leave_out(np.isin(self.rows, list(self.faulty)), None)

    def ignore(self, *names: str, why: str | None = None) -> None:
        """Give up on columns, with a note now if there is a reason, and else at the close."""
        places = [self.header.places.pop(name) for name in names if name in self.header.places]
        for name in names:
            self.cells.pop(name, None)
        if why and places:
            self.header.noted.update(places)
            titles = listed(self.header.cells[k] for k in places)
            warn(f"{self.source}: {titles} {'is' if len(places) == 1 else 'are'} ignored, {why}")

    def close(self) -> None:
        """Record which columns were used, and note the others that look as if they matter."""
        header, reading = self.header, self.reading
        reading.columns = {name: self.title(name) for name in header.places}
        reading.labels = {name: header.label(place) for name, place in header.places.items()}
        reading.guessed = header.guessed
        used = {*header.places.values(), *self.choosing}
        reading.ignored = [title for k, title in enumerate(header.cells) if title and k not in used]
        if self.choosing:
            reading.remarks.append(
                f"rows chosen by {listed(header.cells[k] for k in self.choosing)}"
            )
        reading.facts["left_out"] = reading.facts["rows"] - len(self)
        suspects = [
            k
            for k, sample in header.unused(self.mapping).items()
            if k not in header.noted | used and matters(header.cells[k], sample)
        ]
        if titles := [header.cells[k] for k in suspects]:
            warn(
                f"{self.source}: ignored, but may matter: {listed(titles, 20)}. To use a column, "
                "name it under columns in a mapping file (--mapping FILE.toml); to end this note, "
                f"write {self.mapping.ignoring(*titles)} there"
            )

    def cause(self, name: str, text: str, why: str, bare: bool = False) -> str:
        """What is wrong with a cell, and the way round it."""
        shown = text if bare else repr(text[:60])
        cause = f"{name} {shown} {why}" if text else f"{name} is empty; fill it in"
        if name not in self.header.places or "`" in cause:
            return cause
        if name in _OPTIONAL:
            ignoring = self.mapping.ignoring(self.title(name))
            return f"{cause}. To do without the column, {WRITE} {ignoring}"
        rows = "such rows" if text else "such rows, as for a footer or a total that does not add up"
        return f"{cause}. To leave out {rows}, {WRITE} {self.skipping(name, text)}"

    def _fault(self, indices: list[int], cause: str) -> None:
        if self.report.inspecting and len(indices) > 1:
            cause += f" ({len(indices):,} rows have this fault)"
        self.report.fault(self.error(indices[0], cause))
        self.faulty.update(self.rows[indices].tolist())


def passing(cells: list[str], test: Callable[[str], object]) -> Bools:
    """Which cells pass a test, which runs once for each text."""
    passed = {text for text in set(cells) if test(text)}
    return np.fromiter(map(passed.__contains__, cells), bool, len(cells))
