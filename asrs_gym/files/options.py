"""What a user can say to settle a table that is ambiguous."""

from dataclasses import dataclass

from asrs_gym.errors import InputError


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """None leaves each to what the file shows."""

    encoding: str | None = None  # such as "cp1250"
    decimal: str | None = None  # "point" or "comma"
    date_order: str | None = None  # "dmy" or "mdy"
    sheet: str | None = None  # of a workbook
    stock_sheet: str | None = None  # likewise for the stock beside a log

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"decimal must be 'point' or 'comma', not {self.decimal!r}")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"date order must be 'dmy' or 'mdy', not {self.date_order!r}")
