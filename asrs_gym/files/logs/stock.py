"""The stock at the start of a log."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

import numpy as np

from asrs_gym.errors import warn
from asrs_gym.files.cells.codes import Spellings
from asrs_gym.files.cells.directions import amount_column
from asrs_gym.files.cells.masses import record_masses
from asrs_gym.files.cells.numbers import number_parser
from asrs_gym.files.cells.quantities import count_pallets
from asrs_gym.files.cells.times import parse_times, seconds_between
from asrs_gym.files.logs.details import read_details, record_details
from asrs_gym.files.logs.loads import merge_lines, read_loads
from asrs_gym.files.logs.selection import select_rows
from asrs_gym.files.logs.totals import leave_out_totals, refuse_named_totals
from asrs_gym.files.tables.columns import STOCK
from asrs_gym.files.tables.mapping import Mapping
from asrs_gym.files.tables.reader import read_table
from asrs_gym.files.tables.report import Reading, Report
from asrs_gym.files.tables.source import Source
from asrs_gym.files.tables.table import Table
from asrs_gym.limits import MAX_FILE_ROWS, MAX_RELEASE_SECONDS
from asrs_gym.live.pallets import Pallet, Stock

_SAME_NAMES = ("sku", "mass", "arrival", "aisle", "height", "batch", "expiry", "locked")
_FIELDS = {"pallet": "id"} | {name: name for name in _SAME_NAMES}  # of a Pallet, by column


def read_stock_table(
    source: Source,
    mapping: Mapping,
    report: Report,
    is_known: Callable[[str], bool] = lambda sku: False,
    epoch: datetime | None = None,
) -> Table:
    """Read a stock, in which a SKU may have several rows, as in a list by lot or by location.

    Args:
        source: The file or the frame.
        mapping: The stock's mapping.
        report: Where to record what was read.
        is_known: Whether the log has a SKU. A row of such a SKU is no total.
        epoch: The moment of the log's second 0, if it has dates.
    """
    table = read_table(source, STOCK, mapping, report)
    with report.step():
        leave_out_totals(table, is_known)
    with report.step():
        select_rows(table)
    if "sku" in table.cells:
        _leave_out_empty_bins(table)
        refuse_named_totals(table)
    if "arrival" in table.cells and any(table.cells["arrival"]):
        with report.step():
            _parse_arrivals(table, epoch)
    read_loads(table)
    table.leave_out_faulty()
    read_details(table, epoch)
    return table


def opening_balance(log: Table, is_wanted: bool) -> Table | None:
    """Take the rows that the mapping calls stock out of a log, as a table of their own."""
    rows = log.values.pop("is_stock", np.zeros(len(log), bool))
    if not (is_wanted and rows.any()):
        log.leave_out(rows, "of an opening balance, since a stock is given")
        return None
    everything = set(range(len(log.header.cells)))  # the log's notes name the unused columns
    stock = replace(
        log,
        kind=STOCK,
        reading=Reading(log.source, STOCK.name, facts={"rows": int(rows.sum())}),
        header=replace(log.header, places=dict(log.header.places), noted=everything),
        details={c.name: log.details[c.name] for c in STOCK.details if c.name in log.details},
        values={},
        unread={},
    )
    stock.leave_out(~rows, None)
    log.leave_out(rows, "of an opening balance", ": it is the stock at the start, and no trip")
    return stock


def stock_of(table: Table, spellings: dict[str, Spellings], epoch: datetime | None = None) -> Stock:
    """Counts of each SKU, or a list of pallets if the table says more about them."""
    if not {"sku", "amount"} <= table.values.keys():
        table.close()
        return {}
    for name in spellings.keys() & table.values.keys():
        table.values[name] = np.array(spellings[name].unify(table.values[name].tolist()), object)
    merge_lines(table)
    table.values["count"] = count_pallets(table)
    table.leave_out_faulty()
    values, counts = table.values, table.values["count"]
    total = sum(counts.tolist())
    table.reading.facts |= {"pallets": total, "skus": len(set(values["sku"][counts > 0]))}
    record_masses(table)
    record_details(table, epoch)
    table.close()
    aisles = values.get("aisle", np.zeros(len(table), np.int64))
    if aisles.any():
        table.reading.facts["aisles"] = len(set(aisles.tolist()) - {0})
    elif not {"pallet", "mass", "arrival"} & values.keys() and not _has_details(table):
        pallets: Counter[str] = Counter()
        for sku, count in zip(values["sku"].tolist(), counts.tolist(), strict=True):
            pallets[sku] += count
        return pallets
    if total > MAX_FILE_ROWS:
        raise table.error(
            int(counts.argmax()), f"the pallets are past the limit of {MAX_FILE_ROWS:,}"
        )
    return _pallets(table)


def _pallets(table: Table) -> list[Pallet]:
    values = table.values
    columns = {field: values[name].tolist() for name, field in _FIELDS.items() if name in values}
    columns["row"] = table.rows.tolist()
    if "position" in values:
        places = values["position"].tolist()
        columns["position"] = [tuple(place) if place[0] else None for place in places]
    pallets: list[Pallet] = []
    for count, *row in zip(values["count"].tolist(), *columns.values(), strict=True):
        pallets += [Pallet(**dict(zip(columns, row, strict=True)))] * count
    return pallets


def _has_details(table: Table) -> bool:
    """Whether any pallet has a height, a batch or an expiry, or is locked."""
    values, held = table.values, table.values["count"] > 0
    numbers = (~np.isnan(values[name]) for name in ("height", "expiry") if name in values)
    others = (values[name].astype(bool) for name in ("batch", "locked") if name in values)
    return any(given[held].any() for given in (*numbers, *others))


def _leave_out_empty_bins(table: Table) -> None:
    """A list by location also has the bins that hold nothing."""
    empty = table.where("sku", lambda sku: not sku or (sku[0], sku[-1]) == ("<", ">"))
    for name in filter(None, (amount_column(table), "pallet" * ("pallet" in table.cells))):
        empty &= table.where(name, lambda text: not text.strip("0.,"))
    if {"location", "column"} & table.cells.keys():
        table.leave_out(empty, "with an empty bin")


def _parse_arrivals(table: Table, epoch: datetime | None) -> None:
    """Put the pallets' arrivals on the log's clock."""
    start = parse_times(table, ["arrival"], number_parser(table, ["arrival"]), required=False)
    seconds = table.values["arrival"]
    if start is not None and epoch is not None:
        seconds += seconds_between(epoch, start)
        if (late := seconds >= 86_400).any():
            warn(
                f"{table.source}, row {table.rows[late.argmax()]}: this pallet arrived after the "
                "log's first day, but the stock should be that at the log's start"
            )
    elif start is not None:
        seconds -= np.nanmax(seconds, initial=0)
    table.refuse(
        np.abs(seconds) > MAX_RELEASE_SECONDS,
        lambda k: table.cause("arrival", table.cells["arrival"][k], "is no time"),
    )
