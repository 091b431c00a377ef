"""Logs of pallet movements."""

from collections import Counter
from collections.abc import Mapping as Counts
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from asrs_gym.errors import InputError, warn
from asrs_gym.files.cells.codes import near_matches, spellings_of_codes
from asrs_gym.files.cells.masses import record_masses
from asrs_gym.files.cells.numbers import number_parser
from asrs_gym.files.cells.quantities import count_pallets
from asrs_gym.files.cells.times import parse_times, record_span
from asrs_gym.files.logs.details import read_details, record_details
from asrs_gym.files.logs.loads import merge_lines, read_loads
from asrs_gym.files.logs.reversals import undo_reversals
from asrs_gym.files.logs.selection import nothing_left, select_movements
from asrs_gym.files.logs.stock import opening_balance, read_stock_table, stock_of
from asrs_gym.files.spelling import counted
from asrs_gym.files.tables.columns import LOG
from asrs_gym.files.tables.mapping import WRITE, Mapping, read_mapping
from asrs_gym.files.tables.options import MappingLike, TableOptions
from asrs_gym.files.tables.reader import read_table
from asrs_gym.files.tables.report import Report
from asrs_gym.files.tables.source import Source, Tabular, table_source
from asrs_gym.files.tables.table import Table
from asrs_gym.limits import MAX_DUE_SECONDS, MAX_FILE_ROWS
from asrs_gym.live.columns import OPTIONAL_COLUMNS
from asrs_gym.live.demand import Demand, make_demand
from asrs_gym.live.pallets import Stock

_PASSED_ON = ("time", "is_storage", "sku", "due", *OPTIONAL_COLUMNS)


def read_log(
    path: Tabular,
    stock: Tabular | None = None,
    options: TableOptions | None = None,
    *,
    mapping: MappingLike | None = None,
    report: Report | None = None,
) -> Demand:
    """Read a log of movements, and the stock at its start. See docs/files.md.

    What deserves a look, such as a row that is left out, gives an `InputWarning`.

    Args:
        path: The log: a DataFrame, or a path or open file of CSV, TSV, a ruled list or xlsx.
        stock: The stock, in any of those forms, or a dict or a Series of the pallets of each SKU.
            Without one, the rack starts empty, or with the log's opening balance.
        options: What settles an ambiguous table.
        mapping: A mapping file, or its content as a dict. See docs/mappings.md.
        report: Receives a summary of what was read.

    Returns:
        The demand, with one request for each pallet that is moved.

    Raises:
        InputError: If a file is wrong or has two readings. It names the row and the way out.
    """
    sources = table_source(path, "log"), None if stock is None else table_source(stock, "stock")
    demand = load_log(*sources, *read_mapping(options, mapping), report or Report())
    assert demand is not None  # only an inspection goes past a fault
    return demand


def load_log(
    source: Source, stock: Source | None, mapping: Mapping, of_stock: Mapping, report: Report
) -> Demand | None:
    """The work of `read_log`. An inspection gives None if faults leave no demand."""
    table = read_table(source, LOG, mapping, report)
    select_movements(table)
    stock_table = opening_balance(table, is_wanted=stock is None)
    if not len(table):
        raise nothing_left(table)
    epoch = _read_movements(table)
    spellings = spellings_of_codes(mapping.leading_zeros == "ignore")
    skus = spellings["sku"]
    held: Stock | None = None
    if stock_table is not None:
        with report.step():
            read_loads(stock_table)
            stock_table.leave_out_faulty()
            read_details(stock_table, epoch)
            held = stock_of(stock_table, spellings, epoch)
    elif stock is not None:
        known = set(map(skus.key, set(table.values.get("sku", ()))))
        with report.step():
            stock_table = read_stock_table(
                stock, of_stock, report, lambda s: skus.key(s) in known, epoch
            )
            held = stock_of(stock_table, spellings, epoch)
    if not {"time", "is_storage", "sku", "amount"} <= table.values.keys():
        table.close()
        return None
    for name, codes in spellings.items():
        if name in table.values:
            table.values[name] = np.array(codes.unify(table.values[name].tolist()), object)
            codes.note(table.source)
    _count_movements(table, held)
    table.close()
    if not len(table):
        if report.faults:
            return None
        raise nothing_left(table)
    _record(table, epoch)
    if report.inspecting and held is None:
        held = _least_stock(table)
    elif held is None:
        table.reading.remarks.append("the rack starts empty, since there is no stock")
    _check_near_matches(table, held or {})
    if report.inspecting and table.faulty:  # rows are missing, so the pallets cannot add up
        _check_skus_exist(table, held or {})
        return None
    return _demand(table, held, stock_table, epoch)


def _demand(
    table: Table, held: Stock | None, stock: Table | None, epoch: datetime | None
) -> Demand:
    """One request for each pallet of each row."""
    pallets = table.values["count"]
    columns: dict[str, Any] = {
        name: np.repeat(table.values[name], pallets, axis=0)
        for name in _PASSED_ON
        if name in table.values
    }
    try:
        demand = make_demand(
            **columns | {"sku": columns["sku"].tolist()},
            stock=held,
            rows=np.repeat(table.rows, pallets),
            source=table.source,
            stock_source="the stock" if stock is None else stock.source,
            epoch=epoch,
        )
    except InputError as error:
        if stock and "locked" in stock.values and " locked" in str(error):
            ignoring = stock.mapping.ignoring(stock.title("locked"))
            raise InputError(f"{error}. If the hold has ended, {WRITE} {ignoring}") from None
        if "pallet" not in columns or ": pallet " not in str(error):
            raise
        ignoring = table.mapping.ignoring(table.title("pallet"))
        raise InputError(f"{error}. To go by SKUs alone, {WRITE} {ignoring}") from None
    for note in demand.notes:
        warn(note)
    unread = ({} if stock is None else stock.unread) | table.unread
    return replace(demand, unread=tuple(unread.items())) if unread else demand


def _read_movements(table: Table) -> datetime | None:
    """Understand each row on its own. Returns the moment of second 0, if there are dates."""
    step, epoch = table.report.step, None
    if "time" in table.cells:
        names = [name for name in ("time", "due") if name in table.cells]
        with step():
            epoch = parse_times(table, names, number_parser(table, names))
    if "due" in table.values:
        ahead = table.values["due"] - table.values["time"]
        why = f"due must be from 0 to {MAX_DUE_SECONDS // 86_400} days after the request's time"
        line = table.mapping.ignoring(*map(table.title, {"due", "due_date"} & table.cells.keys()))
        table.refuse(
            (ahead < 0) | (ahead > MAX_DUE_SECONDS),
            lambda k: f"{why}. To do without due times, {WRITE} {line}",
        )
    read_loads(table)
    table.leave_out_faulty()
    read_details(table, epoch)
    return epoch


def _count_movements(table: Table, held: Stock | None) -> None:
    """Settle what rows say about each other. The values get each row's `count` of pallets."""
    undo_reversals(table)
    merge_lines(table, "time", "is_storage")
    if table.mapping.mixed_pallets and "pallet" in table.values:
        _keep_first_skus(table, held)
    table.values["count"] = count_pallets(table)
    if "pallet" in table.values:
        table.refuse(
            (table.values["count"] > 1) & (table.values["pallet"] != ""),
            lambda k: f"names one pallet but moves several; {WRITE} {table.line('count', 'rows')}",
        )
    table.leave_out_faulty()
    table.leave_out(table.values["count"] == 0, "served by a pallet that was fetched before")
    if (over := np.cumsum(table.values["count"]) > MAX_FILE_ROWS).any():
        raise table.error(
            int(over.argmax()),
            f"takes the log past the limit of {MAX_FILE_ROWS:,} pallets; if quantities are pieces, "
            f"{WRITE} a line like {table.line('pieces_per_pallet', 48)}",
        )


def _keep_first_skus(table: Table, held: Stock | None) -> None:
    """A mixed pallet leaves under the SKU that it came with, whichever line is first then."""
    values = table.values
    sku_of = {} if isinstance(held, Counts | None) else {load.id: load.sku for load in held or ()}
    for k in np.argsort(values["time"], kind="stable").tolist():
        if (name := values["pallet"][k]) and values["is_storage"][k]:
            sku_of[name] = values["sku"][k]
        elif name:
            values["sku"][k] = sku_of.get(name, values["sku"][k])


def _record(table: Table, epoch: datetime | None) -> None:
    values, facts = table.values, table.reading.facts
    record_span(table, values["time"], epoch)
    facts["pallets_in"] = int(values["count"][values["is_storage"]].sum())
    facts["pallets_out"] = int(values["count"][~values["is_storage"]].sum())
    facts["skus"] = len(set(values["sku"].tolist()))
    if "aisle" in values and values["aisle"].any():
        facts["aisles"] = len(np.unique(values["aisle"][values["aisle"] > 0]))
    record_masses(table)
    record_details(table, epoch)


def _least_stock(table: Table) -> Stock:
    """What a stock would have to hold, so that a log can be inspected without one."""
    level: Counter[str] = Counter()
    least: Counter[str] = Counter()
    values = table.values
    change = np.where(values["is_storage"], values["count"], -values["count"])
    order = np.argsort(values["time"], kind="stable")
    stored: set[str] = set()
    for k in order.tolist():
        sku, name = values["sku"][k], values["pallet"][k] if "pallet" in values else ""
        if name and change[k] < 0 and name not in stored:
            least[sku] += 1
            continue
        stored.add(name)
        level[sku] += int(change[k])
        if level[sku] < 0:
            least[sku] -= level.pop(sku)
    if least:
        needed = f"{counted(least.total(), 'pallet')} of {counted(len(least), 'SKU')}"
        table.reading.remarks.append(f"it needs a stock (--stock) of at least {needed}")
    table.values.pop("pallet", None)
    return least


def _counts(held: Stock) -> Counter[str]:
    return +Counter(held if isinstance(held, Counts) else (load.sku for load in held))


def _check_skus_exist(table: Table, held: Stock) -> None:
    table.leave_out_faulty()
    skus = table.values["sku"]
    supplied = {*_counts(held), *skus[table.values["is_storage"]]}
    table.refuse(
        np.array([sku not in supplied for sku in skus], bool),
        lambda k: f"SKU {skus[k]!r} is retrieved, but is neither in stock nor ever stored",
    )


def _check_near_matches(table: Table, held: Stock) -> None:
    """Name a code that is retrieved, and that the stock or a storage spells a little otherwise."""
    values, stores = table.values, table.values["is_storage"]
    named = set() if isinstance(held, Counts) else {load.id for load in held}
    for name, noun, stocked in (("sku", "SKU", set(_counts(held))), ("pallet", "pallet", named)):
        if name not in values or table.mapping.leading_zeros == "keep":
            continue
        stored = set(values[name][stores].tolist())
        wanted = set(values[name][~stores].tolist()) - stocked - {""}
        unstored = near_matches(sorted(wanted - stored), sorted(stocked | stored))
        beside = near_matches(sorted(wanted & stored), sorted(stocked - wanted))
        for code, other in list(unstored.items())[:1] or list(beside.items())[:1]:
            cure = "Spell them alike"
            if code.lstrip("0").casefold() == other.lstrip("0").casefold():
                cure = f"If they are one, {WRITE} {table.line('leading_zeros', 'ignore')}"
            rows = np.flatnonzero(values[name] == code)
            if code in unstored:
                cause = f"{noun} {code!r} is retrieved, but only {other!r} is in stock or stored"
                table.report.fault(table.error(int(rows[0]), f"{cause}. {cure}"))
                table.faulty.update(table.rows[rows].tolist())
            elif not stores[rows[values["time"][rows].argmin()]]:
                warn(f"{table.source}: {noun} {code!r} is not the stock's {other!r}. {cure}")
            else:
                table.reading.remarks.append(
                    f"{noun} {code!r} is not the stock's {other!r}. {cure}"
                )
