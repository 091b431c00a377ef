"""Logs of pallet movements, and the stock at their start."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from asrs_gym.errors import InputError, warn
from asrs_gym.files.header import Column, plain
from asrs_gym.files.numbers import number_parser, whole
from asrs_gym.files.options import TableOptions
from asrs_gym.files.table import read_table
from asrs_gym.files.times import DATE, DUE_DATE, SECONDS, parse_times
from asrs_gym.files.words import QUANTITY, TYPE, note_quantities, parse_ids, parse_types, sku_key
from asrs_gym.live.demand import Demand, make_demand

_SKU = Column("sku", "skuid article item product material")
_LOG = (
    Column("time", "times timestamp datetime arrival arrivaltime seconds date", units=SECONDS),
    TYPE,
    _SKU,
    Column("due", "duetime duedate deadline", required=False, units=SECONDS),
    QUANTITY,
    DATE,
    DUE_DATE,
)
_STOCK = (_SKU, Column("pallets", "quantity qty count stock"))
_TOTAL = re.compile("(grand|sub)?totals?(pallets|stock)?|sum")
_MOST_PALLETS = 10**9


def read_log(
    path: str | Path, stock: str | Path | None = None, options: TableOptions | None = None
) -> Demand:
    """Read a log with one pallet in each row. Without a stock file, the rack starts empty."""
    table = read_table(path, _LOG, options)
    if not table.rows:
        raise InputError(f"{path}: the file is empty below its header; it has no requests")
    names = [name for name in ("time", "due") if name in table.cells]
    times = parse_times(table, names, number_parser(table, names), from_midnight=True)
    note_quantities(table)

    spellings: dict[str, str] = {}
    respelled: dict[str, str] = {}

    def spelling(sku: str) -> str:
        if (first := spellings.setdefault(sku_key(sku), sku)) != sku:
            respelled[sku] = first
        return first

    pallets: Counter[str] = Counter()
    for sku, count in [] if stock is None else _read_stock(stock, table.options):
        pallets[spelling(sku)] += count
    demand = make_demand(
        times[0],
        parse_types(table),
        [spelling(sku) for sku in parse_ids(table, "sku")],
        pallets,
        due=times[1] if "due" in names else None,
        rows=table.rows,
        source=str(path),
        stock_source=str(stock),
    )
    if respelled:
        other, first = next(iter(respelled.items()))
        warn(f"{path}: SKUs that differ only in case or form are one, as {other!r} and {first!r}")
    for note in demand.notes:
        warn(note)
    return demand


def _read_stock(path: str | Path, options: TableOptions) -> list[tuple[str, int]]:
    """A SKU may have several rows, as in a list by lot or by location."""
    table = read_table(path, _STOCK, replace(options, sheet=options.stock_sheet))
    counts = table.parse("pallets", whole(number_parser(table, ["pallets"], by_delimiter=False)))
    for index, count in enumerate(counts):
        if not 0 <= count <= _MOST_PALLETS:
            raise table.error(index, f"pallets must be from 0 to {_MOST_PALLETS:,}, not {count:,}")
        if _TOTAL.fullmatch(plain(table.cells["sku"][index])):
            raise table.error(index, "this is a total, which would count twice; remove the row")
    return list(zip(parse_ids(table, "sku"), counts, strict=True))
