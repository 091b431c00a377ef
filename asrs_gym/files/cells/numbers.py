"""Numbers as people write them: with a decimal point or comma, and with grouped thousands."""

import math
import re
from collections.abc import Callable, Iterable
from functools import cache

from asrs_gym.errors import warn
from asrs_gym.files.tables.grid import NumberCell
from asrs_gym.files.tables.mapping import WRITE
from asrs_gym.files.tables.table import CellError, Table

_OTHER = {".": ",", ",": "."}
_SIGNS = str.maketrans("\u2212\uff0d\uff0e\uff0c", "--.,")  # a true minus, and the full-width forms
_SPACES = re.compile(r"(?<=\d)[ '\u00a0\u2009\u202f\u2019](?=\d{3}(?!\d))")
_OTHER_MINUS = re.compile(r"([\d.,]+) ?-|\(([\d.,]+)\)")  # as SAP and accountants write it
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}(\{group}\d{{3}})+)(\{mark}\d*)?([eE][+-]?\d+)?"
    )
    for mark, group in _OTHER.items()
}


def is_number(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    return bool(_readings(text))


def any_number(text: str, otherwise: float | None = None) -> float:
    """The least value that the text could have, where only its sign or rough size matters."""
    if readings := _readings(text):
        return min(readings.values(), key=abs)
    if otherwise is None:
        raise CellError("is not a number")
    return otherwise


def number_parser(
    table: Table, numeric_columns: Iterable[str], by_delimiter: bool = True
) -> Callable[[str], float]:
    """A parser that settles 1,234 by the other numbers in the table, or else refuses it."""
    settled = cache(lambda: _decimal_mark(table, numeric_columns))  # few files need it
    guessed: list[str] = []

    def parse(text: str) -> float:
        if text.isdecimal() and len(text) <= 40:
            return float(text)
        readings = _readings(text)
        values = set(readings.values())
        if len(values) == 1:
            return values.pop()
        if not values:
            raise CellError("is not a number")
        # With no other sign: a file with commas between cells has decimal points, and one with
        # semicolons has decimal commas. Neither says that the other mark groups thousands.
        usual = {",": ".", ";": ","}.get(table.delimiter or "")
        if mark := settled():
            return readings[mark]
        if by_delimiter and usual and usual in text:
            if usual == "," and not guessed:
                guessed.append(text)
                warn(
                    f"{table.source}: {text} is read as {readings[usual]:g}; "
                    "if that is wrong, say --decimal point"
                )
            return readings[usual]
        raise CellError(
            f"could be {min(values):g} or {max(values):g}; say --decimal point or --decimal comma, "
            f"or {WRITE} {table.line('decimal', 'point')} or {table.line('decimal', 'comma')}",
            kind="decimal",
        )

    return parse


def whole(parse: Callable[[str], float]) -> Callable[[str], int]:
    """A parser that also refuses fractions."""

    def parse_whole(text: str) -> int:
        if not (value := parse(text)).is_integer():
            raise CellError("is not a whole number")
        return int(value)

    return parse_whole


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that makes sense of the text."""
    if isinstance(text, NumberCell):
        return {".": float(text)} if math.isfinite(float(text)) else {}
    if len(text) > 40:
        return {}
    if text.isdecimal():
        return dict.fromkeys(_OTHER, float(text))
    before, point, after = text.partition(".")
    if point and before.isdecimal() and after.isdecimal() and (len(after) != 3 or len(before) > 3):
        return {".": float(text)}  # the usual case, for speed
    text = _SPACES.sub("", text).translate(_SIGNS)
    if negative := _OTHER_MINUS.fullmatch(text):
        text = "-" + (negative[1] or negative[2])
    readings = {
        mark: float(text.replace(_OTHER[mark], "").replace(mark, "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }
    return {mark: value for mark, value in readings.items() if math.isfinite(value)}


def _decimal_mark(table: Table, columns: Iterable[str]) -> str | None:
    if table.mapping.decimal:
        return "." if table.mapping.decimal == "point" else ","
    marks: set[str] = set()
    for name in columns:
        for text in {*table.cells.get(name, ()), *table.sample(name)}:
            if isinstance(text, NumberCell) or text.isdecimal():
                continue
            if len(readings := _readings(text)) == 1:
                marks.update(readings)
    return marks.pop() if len(marks) == 1 else None
