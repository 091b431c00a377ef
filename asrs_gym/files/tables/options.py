"""What a user can say to settle a table that is ambiguous."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from asrs_gym.errors import InputError
from asrs_gym.files.tables.source import File, is_file

MappingLike = File | Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read a table. None leaves each to the mapping, or else to what the file shows.

    Args:
        encoding: The code page of a file that is not Unicode, such as "cp1250".
        decimal: "point" or "comma".
        date_order: "dmy", "mdy" or "ymd".
        sheet: The sheet of a workbook.
        stock_sheet: Likewise for the stock beside a log.
        mapping: A mapping file, by its path or open, or its content as a dict. See
            docs/mappings.md.

    Raises:
        InputError: If a value is none of these.
    """

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    stock_sheet: str | None = None
    mapping: MappingLike | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"decimal must be 'point' or 'comma', not {self.decimal!r}")
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise InputError(f"date order must be 'dmy', 'mdy' or 'ymd', not {self.date_order!r}")
        if not (isinstance(self.mapping, Mapping | None) or is_file(self.mapping)):
            raise InputError(
                f"mapping must be a file's path, an open file or a dict, not {self.mapping!r}"
            )
