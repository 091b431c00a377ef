"""A table whose cells are already text, and how it shows when printed and in a page."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from asrs_gym.text import printable

WIDTH = 80
_GAP = 2
_MOST_FOR_TEXT = 56  # of a line, so that a figure fits beside it


class Listing(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # these align left, the rest right
    note: str = ""  # sentences below it


def listings_as_text(tables: Sequence[Listing]) -> str:
    """The tables in aligned columns, at most 80 wide. No figure is cut short."""
    return "\n\n".join(map(_as_text, tables))


class ShownAsTables:
    """Shows as its `_tables()` when printed, at the prompt and in a notebook."""

    def __repr__(self) -> str:
        return listings_as_text(self._tables())

    def _repr_html_(self) -> str:
        return render("tables.html", tables=self._tables())

    def _tables(self) -> list[Listing]:
        raise NotImplementedError


def render(template: str, **values: Any) -> str:
    """Fill one of this package's HTML templates. Users' text stays text."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("asrs_gym.studies"), autoescape=True, undefined=StrictUndefined
    )
    environment.filters["text"] = printable
    return environment.get_template(template).render(**values)


def wrapped(text: str, width: int = WIDTH) -> list[str]:
    """The lines of a user's or our own text. A flag such as --rotation stays in one piece."""
    from rich.cells import chop_cells  # some letters are two columns wide

    lines = textwrap.wrap(printable(text), width, break_on_hyphens=False)
    return [part for line in lines for part in chop_cells(line, width)]


def _as_text(table: Listing) -> str:
    widths = _widths(table)
    blocks = []
    for columns in _side_by_side(widths, table.text_columns):
        rule = ["-" * width for width in widths]
        lines = _lines(table.header, columns, widths, table.text_columns, from_below=True)
        for row in (rule, *table.rows):
            lines += _lines(row, columns, widths, table.text_columns)
        blocks.append("\n".join(lines))
    return "\n".join([*wrapped(table.title), "\n\n".join(blocks), *wrapped(table.note)])


def _widths(table: Listing) -> list[int]:
    """Where a line is too long, the headings wrap first, and then long text."""
    from rich.cells import cell_len

    def longest(texts: Sequence[str]) -> int:
        return max([2, *(cell_len(printable(text)) for text in texts)])

    def excess() -> int:
        return sum(widths) + _GAP * (len(widths) - 1) - WIDTH

    columns = list(zip(table.header, *table.rows, strict=True))
    widths = list(map(longest, columns))
    least = [longest([*heading.split(), *cells]) for heading, *cells in columns]
    for index in sorted(range(len(widths)), key=lambda k: least[k] - widths[k]):
        if excess() > 0:
            widths[index] = least[index]
    while excess() > 0 and sum(text := widths[: table.text_columns]) > _MOST_FOR_TEXT:
        widths[text.index(max(text))] -= 1
    return widths


def _side_by_side(widths: Sequence[int], text_columns: int) -> Iterator[list[int]]:
    """The columns of each part of a table. A part starts with the first column again."""
    part = list(range(text_columns))
    for index in range(text_columns, len(widths)):
        if len(part) > 1 and sum(widths[k] + _GAP for k in part) + widths[index] > WIDTH:
            yield part
            part = [0]
        part.append(index)
    yield part


def _lines(
    row: Sequence[str],
    columns: Sequence[int],
    widths: Sequence[int],
    text_columns: int,
    from_below: bool = False,
) -> list[str]:
    from rich.cells import cell_len

    cells = {k: wrapped(row[k], widths[k]) for k in columns}
    height = max(1, *map(len, cells.values()))
    padded = []
    for k, lines in cells.items():
        blank = [""] * (height - len(lines))
        filled = blank + lines if from_below else lines + blank
        gaps = [(line, " " * (widths[k] - cell_len(line))) for line in filled]
        padded.append([line + gap if k < text_columns else gap + line for line, gap in gaps])
    return [(" " * _GAP).join(line).rstrip() for line in zip(*padded, strict=True)]
