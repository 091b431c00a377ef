"""Cells that hold words: the type of a request, and ids."""

import re
from unicodedata import normalize

from asrs_gym.errors import warn
from asrs_gym.files.header import Column, plain
from asrs_gym.files.table import CellError, Table

TYPE = Column("type", "requesttype kind direction operation movement action event")
QUANTITY = Column("quantity", "qty pallets count", required=False)
_STORAGE = "storage s store storing stored in inbound input put putaway receipt receive deposit"
_RETRIEVAL = "retrieval r retrieve retrieving retrieved out outbound output pick fetch ship issue"
_IS_STORAGE = dict.fromkeys(_STORAGE.split(), True) | dict.fromkeys(_RETRIEVAL.split(), False)
_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")
_FORCED_TEXT = re.compile(r'="([^"]+)"')  # how exports keep a spreadsheet from cutting zeros
_WHOLE_AS_DECIMAL = re.compile(r"(\d+)[.,]00?")


def parse_types(table: Table) -> list[bool]:
    """True for a storage and False for a retrieval."""

    def is_storage(text: str) -> bool:
        if (word := plain(text)) not in _IS_STORAGE:
            raise CellError("is not known; write storage or retrieval (or S/R, in/out)")
        return _IS_STORAGE[word]

    return table.parse("type", is_storage)


def note_quantities(table: Table) -> None:
    if set(table.cells.get(QUANTITY.name, ())) - {"1", "1.0", "1,0"}:
        warn(f"{table.source}: each row is taken as one pallet, whatever its quantity")


def sku_key(sku: str) -> str:
    """What two spellings of one SKU have in common."""
    whole = _WHOLE_AS_DECIMAL.fullmatch(sku)
    return whole[1] if whole else normalize("NFC", sku).casefold()


def parse_ids(table: Table, name: str) -> list[str]:
    """Ids stay text. Only a column in which all read like 12.0 is taken for whole numbers."""
    all_decimal = all(map(_WHOLE_AS_DECIMAL.fullmatch, table.cells[name]))

    def identifier(text: str) -> str:
        if text in _SPREADSHEET_ERRORS:
            raise CellError("is a spreadsheet's error value")
        match = (_WHOLE_AS_DECIMAL if all_decimal else _FORCED_TEXT).fullmatch(text)
        return match[1] if match else "".join(text)  # a plain str, also from a `NumberCell`

    return table.parse(name, identifier)
