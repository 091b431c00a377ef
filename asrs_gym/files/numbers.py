"""Numbers as people write them: with a decimal point or comma, and with grouped thousands."""

import math
import re
from collections.abc import Callable, Iterable

from asrs_gym.errors import warn
from asrs_gym.files.table import CellError, Table
from asrs_gym.files.workbook import NumberCell

_OTHER = {".": ",", ",": "."}
_SPACES = re.compile(r"(?<=\d)[ '\u00a0\u2009\u202f\u2019](?=\d{3}(?!\d))")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}(\{group}\d{{3}})+)(\{mark}\d*)?([eE][+-]?\d+)?"
    )
    for mark, group in _OTHER.items()
}


def is_number(text: str) -> bool:
    return bool(_readings(text))


def number_parser(
    table: Table, numeric_columns: Iterable[str], by_delimiter: bool = True
) -> Callable[[str], float]:
    """A parser that settles 1,234 by the other numbers in the table, or else refuses it."""
    mark = _decimal_mark(table, numeric_columns)
    guessed: list[str] = []

    def parse(text: str) -> float:
        readings = _readings(text)
        values = set(readings.values())
        if len(values) == 1:
            return values.pop()
        if not values:
            raise CellError("is not a number")
        # With no other sign: a file with commas between cells has decimal points, and one with
        # semicolons has decimal commas. Neither says that the other mark groups thousands.
        usual = {",": ".", ";": ","}.get(table.delimiter or "")
        if mark:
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
            f"could be {min(values):g} or {max(values):g}; say --decimal point or --decimal comma"
        )

    return parse


def whole(parse: Callable[[str], float]) -> Callable[[str], int]:
    def parse_whole(text: str) -> int:
        if not (value := parse(text)).is_integer():
            raise CellError("is not a whole number")
        return int(value)

    return parse_whole


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that makes sense of the text."""
    if isinstance(text, NumberCell):
        return {".": float(text)}
    if len(text) > 40:
        return {}
    if text.isdecimal():
        return dict.fromkeys(_OTHER, float(text))
    text = _SPACES.sub("", text).replace("\u2212", "-")
    readings = {
        mark: float(text.replace(_OTHER[mark], "").replace(mark, "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }
    return {mark: value for mark, value in readings.items() if math.isfinite(value)}


def _decimal_mark(table: Table, columns: Iterable[str]) -> str | None:
    if table.options.decimal:
        return "." if table.options.decimal == "point" else ","
    marks: set[str] = set()
    for name in columns:
        for text in set(table.cells.get(name, ())):
            if not isinstance(text, NumberCell) and len(readings := _readings(text)) == 1:
                marks.update(readings)
    return marks.pop() if len(marks) == 1 else None
