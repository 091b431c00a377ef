"""The rows of a CSV or TSV file, or of a text list with ruled lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, pairwise

from asrs_gym.errors import InputError, warn
from asrs_gym.files.spelling import counted
from asrs_gym.files.tables.grid import PADDING, Row, trim
from asrs_gym.files.tables.header import HEADER_ROWS

ALIGNED = " "  # in place of a delimiter: cells stand under each other
_DELIMITERS = ",;\t|\u2502"
_END = "\x01"  # follows the last line, and is in no text
_STROKES = "-=_+|: \t\r\n" + "".join(map(chr, range(0x2500, 0x2580)))
_FIGURE = re.compile(r"^\W*\d|\d\D+\d")
_RULE = re.compile(r"^[ |+:]*[-=_\u2500-\u257f]{3}[-=_+|: \u2500-\u257f]*\r?$", re.M)


def find_delimiter(text: str, score: Callable[[Sequence[str]], int], width: int) -> str:
    """The delimiter under which some early row names the most columns, or else the most regular."""
    text = text[:200_000]

    def rank(delimiter: str) -> tuple[int, int]:
        head: list[list[str]] = []
        with suppress(InputError):
            for _, cells in islice(delimited_rows(None, text, delimiter, width), HEADER_ROWS):
                head.append(cells)
        best = max(map(score, head), default=0)
        widths = Counter(len(cells) for cells in head if len(cells) > 1)
        return best if best > 2 else 0, max(widths.values(), default=0)

    present = [delimiter for delimiter in _DELIMITERS if delimiter in text] or [","]
    return max(present + [ALIGNED] * bool(_RULE.search(text)), key=rank)


def count_lines(text: str) -> int:
    """The lines of a text with any line ends."""
    return max(text.count("\n"), text.count("\r"))


def delimited_rows(source: str | None, text: str, delimiter: str, width: int) -> Iterator[Row]:
    """The rows that are not empty, each with the number of the line on which it starts.

    `width` is the fewest cells that a row has. Without a `source`, there are no notes.
    """
    # A StringIO would take four bytes for each character.
    data = io.BytesIO(text.encode(errors="replace"))
    lines = io.TextIOWrapper(data, encoding="utf-8", newline=None)
    if delimiter == ALIGNED:
        return _aligned_rows(list(lines))
    head = text[:200_000]
    if delimiter in "|\u2502" and _RULE.search(head) and re.search(rf"(?m)^ *[{delimiter}]", head):
        return _boxed_rows(source, lines, delimiter)
    return _csv_rows(source, lines, delimiter, width)


def _csv_rows(
    source: str | None, lines: Iterator[str], delimiter: str, width: int
) -> Iterator[Row]:
    # The strict mode would also refuse a space after a closing quote.
    reader = csv.reader(chain(lines, ["\n", _END]), delimiter=delimiter, skipinitialspace=True)
    number = 1
    unclosed = 'a quote (") opens here and is not closed, which would hide the rows below it'
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, delimiter, width):
                raise InputError(f"{source}, row {number}: {unclosed}")
            cells = [cell.strip(PADDING) for cell in cells]
            # Most rows fail the first test, which is the quick one.
            ruled = cells and cells[0][:1] in _STROKES and _is_rule("".join(cells))
            if any(cells) and not ruled and cells != [_END]:
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{source}, row {number}: a cell is too long, or {unclosed}") from None


def _is_rule(line: str) -> bool:
    return not line.strip(_STROKES)


def _boxed_rows(source: str | None, lines: Iterator[str], bar: str) -> Iterator[Row]:
    """Rows between bars. What stands outside the box is a page's title or footer."""
    outside: list[int] = []
    begun = False
    for number, line in enumerate(map(trim, lines), start=1):
        if _is_rule(line):
            continue
        if line.startswith(bar):
            begun = True
            yield number, [trim(cell) for cell in line[1:].removesuffix(bar).split(bar)]
        elif begun:
            outside.append(number)
    if outside and source:
        warn(
            f"{source}: left out {counted(len(outside), 'line')} outside the ruled table "
            f"(the first is row {outside[0]})"
        )


def _aligned_rows(lines: list[str]) -> Iterator[Row]:
    """Cells are cut where the strokes under the header break, or else at runs of spaces."""
    rules = (list(re.finditer(r"\S+", line)) for line in lines if _RULE.match(line))
    strokes = next((found for found in rules if len(found) > 1), [])
    starts = [stroke.start() for stroke in strokes[1:]]
    cuts = list(pairwise([0, *starts, None]))
    for number, line in enumerate(lines, start=1):
        if not _is_rule(line):
            cells = [line[a:b] for a, b in cuts] if strokes else re.split(r"\s{2,}", trim(line))
            if any(" " not in line[a - 1 : a + 1] and line[a:].strip() for a in starts):
                cells = [line]  # a title or a footer, which runs across the columns
            yield number, [trim(cell) for cell in cells]


def _swallows_rows(cells: Sequence[str], delimiter: str, width: int) -> bool:
    """Whether a cell of several lines runs to the end, or holds what looks like a row.

    After a stray quote, a further line has its figures where the first line has them, and in the
    same form. The lines of an address or a comment do not.
    """
    if any(_END in cell for cell in cells):
        return True
    first, *others = (line.split(delimiter) for line in delimiter.join(cells).split("\n"))
    rows = [line for line in others if len(line) >= width]
    forms = [_figures(line) for line in rows]
    if figures := _figures(first):
        return any(figures & form for form in forms)
    if any(forms):  # the quote opens in a title, or before a row's figures
        return any(one & other for one, other in pairwise(forms))
    return any(len(line) == len(first) and re.search(r"\d", "".join(line)) for line in rows)


def _figures(cells: list[str]) -> set[tuple[int, str]]:
    """The place and the form of each number, date or time. That of 12.5 and of 7 is "9"."""
    found = ((k, cell.strip('" -')) for k, cell in enumerate(cells) if _FIGURE.search(cell[:60]))
    return {(k, re.sub(r"[^\W\d]+", "a", re.sub(r"\d[\d.,]*", "9", cell))) for k, cell in found}
