"""Reads a file to the end whatever is wrong with it, and drafts a mapping for it."""

import textwrap
import warnings
from contextlib import suppress

from asrs_gym.errors import InputError, InputWarning
from asrs_gym.files.cells.codes import spellings_of_codes
from asrs_gym.files.logs.log import load_log
from asrs_gym.files.logs.requests import load_requests
from asrs_gym.files.logs.stock import read_stock_table, stock_of
from asrs_gym.files.tables.columns import KINDS, LOG, REQUESTS, STOCK
from asrs_gym.files.tables.header import candidates, find, locate_details
from asrs_gym.files.tables.looks import DATE, all_like
from asrs_gym.files.tables.mapping import Mapping, given_lines, proposed_lines, read_mapping, toml
from asrs_gym.files.tables.options import MappingLike, TableOptions
from asrs_gym.files.tables.reader import open_table
from asrs_gym.files.tables.report import Report
from asrs_gym.files.tables.source import Source, Tabular, table_source
from asrs_gym.model.warehouse import Warehouse
from asrs_gym.text import printable


def inspect_file(
    path: Tabular,
    stock: Tabular | None = None,
    options: TableOptions | None = None,
    *,
    mapping: MappingLike | None = None,
    kind: str | None = None,
    warehouse: Warehouse | None = None,
) -> Report:
    """Say what a file holds, and list every kind of fault in it.

    Args:
        path: A log, a stock or requests, as a path, an open file or a DataFrame.
        stock: The stock beside a log.
        options: What settles an ambiguous table.
        mapping: A mapping file, or its content as a dict.
        kind: "log", "stock" or "requests". The default goes by the file's columns.
        warehouse: The racks that requests are checked against. With `tier_clearance_m`, a log's
            heights that cannot be read are a fault, and not only a note.

    Returns:
        The summary, the notes, the faults, and the text of a mapping file to start from.

    Raises:
        InputError: If an argument or the mapping is wrong. The file's own faults are not raised.
    """
    if kind not in (None, *KINDS) or (stock is not None and kind not in (None, "log")):
        raise InputError(
            f"the kind must be log, stock or requests, and log beside a stock: {kind!r}"
        )
    source = table_source(path, kind or ("table" if stock is None else "log"))
    stock_source = None if stock is None else table_source(stock, "stock")
    report = Report(inspecting=True)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        of_log, of_stock = read_mapping(options, mapping)
        kind = kind or ("log" if stock is not None else _kind_of(source, of_log, of_stock))
        with report.step():
            if kind == "log":
                demand = load_log(source, stock_source, of_log, of_stock, report)
                if demand is not None:
                    demand.check_read(warehouse)
            elif kind == "requests":
                load_requests(source, warehouse, of_log, report)
            else:
                stock_of(read_stock_table(source, of_stock, report), spellings_of_codes(False))
    report.notes = list(dict.fromkeys(str(warning.message) for warning in caught))
    report.mapping = _draft(report, of_log, of_stock)
    return report


def _kind_of(source: Source, mapping: Mapping, of_stock: Mapping) -> str:
    """The kind whose needs the header meets, or else the one that it is most like."""
    lacks: dict[str, list[str]] = {}
    names: set[str] = set()
    dated = False
    mapped_expiry = [*mapping.columns.get("expiry", ()), *of_stock.columns.get("expiry", ())]
    for kind, of_kind in ((REQUESTS, mapping), (LOG, mapping), (STOCK, of_stock)):
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            header = open_table(source, kind, of_kind)[0]
            found = {*candidates(header.cells, kind, of_kind), *of_kind.defaults}
            lacks[kind.name], names = kind.missing(found), names | found
            expiry = locate_details(header, STOCK, Mapping()).get("expiry", [])
            expiry += [k for title in mapped_expiry for k in find(header.cells, title)]
            dated |= any(all_like(DATE, s) for k, s in enumerate(header.samples) if k not in expiry)
    directed = bool({"type", "to", "quantity_in"} & names) or mapping.direction is not None
    if lacks.get("log") == [] and (directed or "arrival" not in names):
        return "log"
    if lacks.get("requests") == [] or (
        "sku" not in names and {"column", "location"} & names and directed
    ):
        return "requests"
    return "log" if directed or (dated and "arrival" not in names) or not lacks else "stock"


def _draft(report: Report, mapping: Mapping, of_stock: Mapping) -> str:
    """What was given, the columns that were found, and each proposed line as a comment."""
    lines = [
        "# A mapping to start from. Check it, and give it to any command with --mapping.",
        "# A line that starts with # has no effect: take the # from those that are right for you.",
        "# Each key may stand once.",
        "",
        *given_lines(mapping, of_stock),
    ]
    messages = report.faults + report.notes
    proposals = [line for message in messages for line in proposed_lines(message)]
    for reading in report.files:
        of_kind = of_stock if reading.kind == "stock" else mapping
        for name, header in reading.labels.items():
            key, value = f"{of_kind.prefix}columns.{name} = ", toml(header)
            if name in reading.guessed:
                lines.append(f"{key}{value}  # a guess from its values: check it")
            # A column that is found anyway must not clash with a line that is proposed for it.
            elif name not in of_kind.columns and not any(
                line.startswith(key) or value in line.partition(" = ")[2] for line in proposals
            ):
                lines.append(key + value)
    present = {line.partition("  #")[0] for line in lines}
    for message in messages:
        if proposed := [line for line in proposed_lines(message) if line not in present]:
            lines += ["", *(f"## {part}" for part in textwrap.wrap(printable(message), 96))]
            lines += [f"# {printable(line)}" for line in dict.fromkeys(proposed)]
    return "\n".join(lines) + "\n"
