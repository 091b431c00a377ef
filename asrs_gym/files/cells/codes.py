"""SKUs and ids: text that stays text, and the spellings that are one code."""

import re
from collections.abc import Iterable

from asrs_gym.errors import warn
from asrs_gym.files.spelling import WHOLE_AS_DECIMAL, fold, plain
from asrs_gym.files.tables.mapping import WRITE
from asrs_gym.files.tables.table import CellError, Table

_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")
# How exports keep a spreadsheet from cutting zeros.
_FORCED_TEXT = re.compile(r'="([^"]+)"|\'(\d+)')
_ROUNDED = re.compile(r"\d([.,]\d+)?[eE]\+\d\d")
# A long number, such as an SSCC, that a spreadsheet shows with its thousands grouped.
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,\s])\d{3}(\1\d{3}){3,}")
_CUT_AFTER_15_DIGITS = re.compile(r"[1-9]\d{14}0+")


def parse_codes(table: Table, name: str, required: bool = True) -> list[str]:
    """Codes stay text. Only a column in which all read like 12.0 is taken for whole numbers."""
    cells = table.cells[name]
    all_decimal = all(map(WHOLE_AS_DECIMAL.fullmatch, filter(None, cells)))
    keep = table.mapping.rounded_codes == "keep"
    advice = (
        "so that different codes may look alike. Export the file again without saving it from a "
        f"spreadsheet, or {WRITE} {table.line('rounded_codes', 'keep')}"
    )

    def code(text: str) -> str:
        if text in _SPREADSHEET_ERRORS:
            raise CellError("is a spreadsheet's error value")
        if not keep and "+" in text and _ROUNDED.fullmatch(text):
            raise CellError(f"has been rounded by a spreadsheet, {advice}")
        if _GROUPED.fullmatch(text):
            return re.sub(r"\D", "", text)
        match = (WHOLE_AS_DECIMAL if all_decimal else _FORCED_TEXT).fullmatch(text)
        return match[match.lastindex or 1] if match else str.__str__(text)  # no `NumberCell`

    codes = table.parse(name, code, "", required)
    long = [text for text in set(cells) if len(text) > 16 and text[0] != "0" and text.isdecimal()]
    if long and not keep and all(map(_CUT_AFTER_15_DIGITS.fullmatch, long)):
        warn(f"{table.source}: a spreadsheet may have rounded {name} {min(long)!r}, {advice}")
    return codes


class Spellings:
    """Gives each code one spelling in a log and its stock: the first that it meets."""

    def __init__(self, noun: str, ignore_zeros: bool) -> None:
        self.noun, self.ignore_zeros = noun, ignore_zeros
        self.first: dict[str, str] = {}
        self.joined: tuple[str, str] | None = None

    def key(self, code: str) -> str:
        """What all spellings of a code have in common."""
        key = fold(code)
        return (key.lstrip("0") or key[-1:]) if self.ignore_zeros else key

    def unify(self, codes: list[str]) -> list[str]:
        """The codes, each in its one spelling."""
        spelled = {}
        for code in dict.fromkeys(codes):
            key = self.key(code)
            first = spelled[code] = self.first.setdefault(key, code)
            if first != code and fold(first) == fold(code):
                self.joined = self.joined or (code, first)
        return [spelled[code] for code in codes]

    def note(self, source: str) -> None:
        """Say that spellings were joined, if any were."""
        if self.joined:
            other, first = map(repr, self.joined)
            warn(
                f"{source}: {self.noun} that differ only in case or form are one, as {other} and "
                f"{first}"
            )


def spellings_of_codes(ignore_zeros: bool) -> dict[str, Spellings]:
    """Fresh spellings for each column of codes."""
    nouns = {"sku": "SKUs", "pallet": "ids", "batch": "batches"}
    return {name: Spellings(noun, ignore_zeros) for name, noun in nouns.items()}


def near_matches(codes: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """For each code, one of the others that differs only in leading zeros or punctuation."""
    by_core = {_core(other): other for other in others}
    pairs = ((code, by_core.get(_core(code), code)) for code in codes)
    return {code: other for code, other in pairs if other != code}


def _core(code: str) -> str:
    return (code if code.isdecimal() else plain(code)).lstrip("0")
