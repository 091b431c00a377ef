"""Files of pending requests."""

from collections import Counter
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from asrs_gym.batch.instance import Instance, Request, check_request
from asrs_gym.errors import InputError, warn
from asrs_gym.files.cells.codes import parse_codes
from asrs_gym.files.cells.masses import parse_masses, record_masses, settle_unit_column
from asrs_gym.files.cells.numbers import any_number, number_parser
from asrs_gym.files.cells.positions import parse_positions
from asrs_gym.files.cells.times import parse_times, record_span
from asrs_gym.files.logs.selection import select_movements
from asrs_gym.files.spelling import counted
from asrs_gym.files.tables.columns import REQUESTS
from asrs_gym.files.tables.mapping import WRITE, Mapping, read_mapping
from asrs_gym.files.tables.options import MappingLike, TableOptions
from asrs_gym.files.tables.reader import read_table
from asrs_gym.files.tables.report import Report
from asrs_gym.files.tables.source import Source, Tabular, table_source
from asrs_gym.files.tables.table import Table
from asrs_gym.limits import MAX_REQUESTS_PER_SIDE
from asrs_gym.model.warehouse import Warehouse, check_warehouse

_POSITION = ("rack", "column", "tier", "depth")


def read_requests(
    path: Tabular,
    warehouse: Warehouse | None = None,
    options: TableOptions | None = None,
    *,
    mapping: MappingLike | None = None,
    report: Report | None = None,
) -> Instance:
    """Read pending storages and retrievals, one in each row. See docs/files.md.

    What deserves a look, such as a row that is left out, gives an `InputWarning`.

    Args:
        path: The requests: a DataFrame, or a path or open file of CSV, TSV, a ruled list or xlsx.
        warehouse: The racks that they are for. The default is the paper's.
        options: What settles an ambiguous table.
        mapping: A mapping file, or its content as a dict. See docs/mappings.md.
        report: Receives a summary of what was read.

    Returns:
        The batch, named after its file.

    Raises:
        InputError: If the file is wrong or has two readings. It names the row and the way out.
    """
    of_requests, _ = read_mapping(options, mapping)
    instance = load_requests(
        table_source(path, "requests"), warehouse, of_requests, report or Report()
    )
    assert instance is not None  # only an inspection goes past a fault
    return instance


def load_requests(
    source: Source, warehouse: Warehouse | None, mapping: Mapping, report: Report
) -> Instance | None:
    """The work of `read_requests`. An inspection gives None if there are faults."""
    warehouse = Warehouse() if warehouse is None else warehouse
    check_warehouse(warehouse)
    table = read_table(source, REQUESTS, mapping, report)
    epoch = _read_rows(table)
    table.close()
    if not {"is_storage", "position"} <= table.values.keys() or not len(table):
        return None
    stores = table.values["is_storage"]
    table.reading.facts |= {
        "pallets_in": int(stores.sum()),
        "pallets_out": int((~stores).sum()),
        "aisles": len(np.unique(table.values["aisle"])),
    }
    record_masses(table)
    _check_sizes(table)
    sides = _requests(table, warehouse)
    name = Path(source.name).name
    return None if report.faults else Instance(*sides, warehouse, name, epoch=epoch)


def _read_rows(table: Table) -> datetime | None:
    """Parse every column. Return the date and time of second 0, if the file has dates."""
    step, epoch = table.report.step, None
    select_movements(table)
    if "reverses" in table.values:
        table.refuse(table.values["reverses"], lambda k: "a pending request cannot be a reversal")
    number = number_parser(table, (*_POSITION, "release", "mass"))
    with step():
        parse_positions(table, number)
    if {abs(any_number(text, otherwise=0)) for text in table.cells.get("quantity", ())} - {1}:
        warn(f"{table.source}: each row is taken as one pallet, whatever its quantity")
    if "id" in table.cells:
        with step():
            ids = parse_codes(table, "id", required=not table.named_loosely("id"))
            table.values["id"] = np.array(ids, object)
    with step():
        settle_unit_column(table)
        parse_masses(
            table, number, required="mass" in table.cells and not table.named_loosely("mass")
        )
    if "release" in table.cells:
        with step():
            epoch = parse_times(table, ["release"], number)
    else:
        table.ignore("date", "time_zone")
    table.leave_out_faulty()
    if "mass" in table.values and (unknown := int(np.isnan(table.values["mass"]).sum())):
        warn(f"{table.source}: the default mass is taken in {counted(unknown, 'row')} without one")
    if "release" in table.values and len(table):
        record_span(table, table.values["release"], epoch)
    return epoch


def _check_sizes(table: Table) -> None:
    waiting: Counter[tuple[int, bool]] = Counter()
    keys = zip(table.values["aisle"].tolist(), table.values["is_storage"].tolist(), strict=True)
    for index, key in enumerate(keys):
        waiting[key] += 1
        if waiting[key] > MAX_REQUESTS_PER_SIDE:
            raise table.error(
                index,
                f"crane {key[0]} is past the limit of {MAX_REQUESTS_PER_SIDE:,} requests a side; "
                "split the batch",
            )


def _requests(table: Table, warehouse: Warehouse) -> tuple[list[Request], list[Request]]:
    """The storages and the retrievals."""
    ids, releases, masses = (
        table.values.get(name, np.full(len(table), absent)).tolist()
        for name, absent in (("id", ""), ("release", 0.0), ("mass", np.nan))
    )
    sides: dict[bool, list[Request]] = {True: [], False: []}
    first_rows: dict[tuple[bool, str], int] = {}
    faults: dict[str, InputError] = {}  # the first for each column
    rows = zip(table.values["is_storage"].tolist(), table.values["position"].tolist(), strict=True)
    for index, (stores, position) in enumerate(rows):
        request = Request(
            **dict(zip(_POSITION, position, strict=True)),
            id=ids[index] or str(len(sides[stores]) + 1),
            release=releases[index],
            mass=None if np.isnan(masses[index]) else masses[index],
        )
        sides[stores].append(request)
        try:
            check_request(request, warehouse)
        except InputError as error:
            faults.setdefault(str(error).split()[0], table.error(index, str(error)))
        first = first_rows.setdefault((stores, request.id), table.rows[index])
        if first != table.rows[index] and "id" not in faults:
            faults["id"] = table.error(
                index,
                f"{'storage' if stores else 'retrieval'} id {request.id!r} is repeated from row "
                f"{first}. To number the requests instead, {WRITE} "
                + table.mapping.ignoring(table.title("id")),
            )
    for fault in faults.values():
        table.report.fault(fault)
    return sides[True], sides[False]


def paper_instance(warehouse: Warehouse | None = None) -> Instance:
    """The 15 storages and 15 retrievals of the paper's Table 2.

    Args:
        warehouse: The racks to put them in. The default is the paper's.

    Returns:
        The batch, named "paper".

    Raises:
        InputError: If a request lies outside those racks.
    """
    instance = read_requests(Path(__file__).parents[2] / "data" / "paper_requests.csv")
    try:
        return replace(instance, warehouse=warehouse or instance.warehouse, name="paper")
    except InputError as error:
        raise InputError(
            f"the paper's example does not fit this warehouse ({error}); give a file or --n"
        ) from None
