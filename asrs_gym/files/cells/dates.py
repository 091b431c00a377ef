"""One cell's date and time of day.

A cell is cut into its date, its time of day and its zone. A log has few different ones of each,
so each is read once, and every spelling is read at the same speed.
"""

import re
from datetime import date, datetime
from functools import cache
from typing import Any

from asrs_gym.files.tables.table import CellError

NOT_A_DATE = "is not a number of seconds or a valid date like 2026-03-04 08:15:00"
PACKED_DATE = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])")
YEAR_LAST = re.compile(r"(?:[^\W\d]+\W+)?(\d\d?)([/.-]) ?(\d\d?)(?:\2 ?(\d{4}|\d\d))?\.?")
_YEAR_FIRST = re.compile(r"(?:[^\W\d]+\W+)?(\d{4})[/.\-年년 ] ?(\d\d?)[/.\-月월 ] ?(\d\d?)[.日일]?")
_HALF = r"(?:\s*[AaPp]\.?\s?[Mm]\b\.?)"
_WITH_COLONS = re.compile(rf"(?<![\d+])(\d\d?:\d\d(?::\d\d(?:[.,:]\d+)?)?(?!\d){_HALF}?)")
_WITH_DOTS = re.compile(rf"(?<=[\sT-])(\d\d?\.\d\d(?:\.\d\d(?:[.,]\d+)?)?(?![\d.]){_HALF}?)")
_PACKED = re.compile(r"(?:\d{8}|[\d./-]{8,10}[T _])((?:\d{9}|(?:\d\d){1,3})(?:[.,]\d+)?)(?![\d.])")
_WITH_LETTERS = re.compile(rf"(?<=\s)(\d\d?(?:{_HALF}|h(?:\d\d)?\b))")
_CLOCK_PARTS = re.compile(r"(\d\d?)[:.h]?(\d\d)?[:.]?(\d\d)?[.,:]?(\d*)\s*([AaPp])?")
# English, German, French, Spanish, Italian, Dutch and Portuguese, where they differ.
_MONTHS = (
    "Jan January Januar Jän Jänner janv janvier ene enero gen gennaio januari janeiro",
    "Feb February Februar févr fév février febrero febbraio februari fev fevereiro",
    "Mar March Mär März Mrz mars marzo mrt maart março",
    "Apr April avr avril abr abril aprile",
    "May Mai mayo mag maggio mei maio",
    "Jun June Juni juin junio giu giugno junho",
    "Jul July Juli juil juillet julio lug luglio julho",
    "Aug August août ago agosto augustus",
    "Sep Sept September septembre septiembre set settembre setembro",
    "Oct October Okt Oktober octobre octubre ott ottobre out outubro",
    "Nov November novembre noviembre novembro",
    "Dec December Dez Dezember déc décembre dic diciembre dicembre dezembro",
)


def cut(text: str) -> tuple[str, str, str]:
    """What stands before the time of day, that time, and what follows it."""
    # A date takes at least 6 characters, and may have dots too.
    found = (
        (_WITH_COLONS.search(text) if ":" in text[:60] else None)
        or _WITH_DOTS.search(text, 6)
        or _WITH_LETTERS.search(text)
        or _PACKED.match(text)
    )
    if found is None:
        return text, "", ""
    start, end = found.span(1)
    if text[start - 1 : start] == "-" and (earlier := _PACKED.match(text[: start - 1])):
        start, end = earlier.span(1)  # what was found is the offset in 20260304T0815-05:00
    return text[:start], text[start:end], text[end:]


def microseconds_of(clock: str) -> int:
    """A time of day that `cut` found, counted from midnight."""
    parts = _CLOCK_PARTS.match(clock)
    assert parts is not None
    hours, minutes, seconds = int(parts[1]), int(parts[2] or 0), int(parts[3] or 0)
    if parts[5] and hours <= 12:
        hours = hours % 12 + 12 * (parts[5] in "Pp")
    total = (hours * 60 + minutes) * 60 + seconds
    if minutes > 59 or seconds > 59 or total > 86_400:
        raise CellError(NOT_A_DATE)
    return total * 10**6 + int(parts[4][:6].ljust(6, "0"))


def tidy(text: str) -> str:
    """A date without what joined it to its time of day."""
    return re.sub(r"(?<=\d)T$|\s(at|um|à)$", "", " ".join(text.split()).strip(" ,:_-"))


def day_of(text: str, order: str) -> date:
    """A date. `order` is "dmy", "mdy" or "ymd", and matters only where the text leaves it open."""
    try:
        if parts := YEAR_LAST.fullmatch(text):
            if parts[4] is None:
                raise CellError("has no year; write dates like 2026-03-04")
            order = "dmy" if order == "ymd" and len(parts[4]) == 4 else order
            fields = dict(zip(order, map(int, parts.group(1, 3, 4)), strict=True))
            day = date(fields["y"] + 2000 * (len(parts[4]) == 2), fields["m"], fields["d"])
        elif parts := _YEAR_FIRST.fullmatch(text):
            day = date(*map(int, parts.groups()))
        elif re.fullmatch(r"\d{8}|\d{4}-?W[\d-]+", text):
            day = date.fromisoformat(text)
        else:
            day = _with_month_name(text, order)
    except CellError:
        raise
    except (ValueError, OverflowError):
        raise CellError(NOT_A_DATE) from None
    if not 1899 <= day.year < 3000:
        raise CellError(NOT_A_DATE)
    return day


def _with_month_name(text: str, order: str) -> date:
    # dateutil sees only the date, since it turns some offsets round and drops others.
    numbers = re.findall(r"\d+", text)
    if len(text) > 60 or len(numbers) != 2 or re.search("[+:]", text):
        raise ValueError(text)
    year_first = len(numbers[0]) == 4 or (order == "ymd" and len(numbers[1]) < 4)
    year, day = map(int, numbers if year_first else numbers[::-1])
    spaced = re.sub(r"\bde\b|[./-]", " ", text)
    # Two defaults show whether the parser had to make up the month.
    one, other = (
        _parser().parse(spaced, default=datetime(2000, k, 1), ignoretz=True) for k in (1, 3)
    )
    if one.month != other.month:
        raise ValueError(text)
    return date(year + 2000 * (year < 100), one.month, day)


@cache
def _parser() -> Any:
    from dateutil import parser

    class Months(parser.parserinfo):
        MONTHS = [tuple(names.split()) for names in _MONTHS]  # type: ignore[misc]  # noqa: RUF012

    return parser.parser(Months())
