"""The rows of a CSV or TSV file."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

from asrs_gym.errors import InputError
from asrs_gym.files.header import HEADER_ROWS, Column, Row, header_score

_DELIMITERS = ",;\t|"
_END = "\x01"  # follows the last line, and is in no text
_PADDING = " \t\r\n\u00a0\u200b\u202f\u3000\ufeff"


def find_delimiter(text: str, columns: Sequence[Column]) -> str:
    """The delimiter under which some early row names the most columns."""

    def score(delimiter: str) -> int:
        best = 0
        with suppress(InputError):
            for _, cells in islice(
                delimited_rows("", text[:1_000_000], delimiter, columns), HEADER_ROWS
            ):
                best = max(best, header_score(cells, columns))
        return best

    return max(_DELIMITERS, key=score)


def count_lines(text: str) -> int:
    return max(text.count("\n"), text.count("\r"))


def delimited_rows(
    source: str, text: str, delimiter: str, columns: Sequence[Column]
) -> Iterator[Row]:
    """The rows that are not empty, each with the number of the line on which it starts."""
    # The strict mode would also refuse a space after a closing quote.
    lines = chain(io.StringIO(text, newline=None), ["\n", _END])
    width = sum(column.required for column in columns)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    unclosed = 'a quote (") opens here and is not closed, which would hide the rows below it'
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, delimiter, width):
                raise InputError(f"{source}, row {number}: {unclosed}")
            cells = [trim(cell) for cell in cells]
            if any(cells) and cells != [_END]:
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{source}, row {number}: a cell is too long, or {unclosed}") from None


def trim(cell: str) -> str:
    return cell.strip(_PADDING)


def _swallows_rows(cells: Sequence[str], delimiter: str, width: int) -> bool:
    """Whether a cell of several lines runs to the end, or holds what looks like a row."""
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(
        line == _END or (line.count(delimiter) >= width - 1 and re.search(r"\d", line))
        for line in lines
    )
