"""The steps that a log and a stock share."""

import numpy as np

from asrs_gym.files.cells.codes import parse_codes
from asrs_gym.files.cells.masses import parse_masses, settle_unit_column
from asrs_gym.files.cells.numbers import number_parser
from asrs_gym.files.cells.positions import parse_positions
from asrs_gym.files.cells.quantities import parse_amounts
from asrs_gym.files.tables.mapping import WRITE
from asrs_gym.files.tables.table import Table


def read_loads(table: Table) -> None:
    """Put the rows' codes, positions, masses and quantities in the values."""
    step, values = table.report.step, table.values
    number = number_parser(table, ["time", "due", "mass"])
    for name in ("sku", "pallet"):
        if name in table.cells:
            with step():
                values[name] = np.array(parse_codes(table, name, name == "sku"), object)
    with step():
        parse_positions(table, number)
    with step():
        settle_unit_column(table)
        parse_masses(table, number, required=False)
    with step():
        parse_amounts(table)


def merge_lines(table: Table, *keys: str) -> None:
    """Make one pallet of the lines that share its id and these values, if the mapping allows."""
    values = table.values
    if "pallet" not in values:
        return
    ids = values["pallet"].tolist()
    first: dict[object, int] = {}
    lines = zip(ids, *(values[key].tolist() for key in keys), strict=True)
    into = np.array([first.setdefault(key, k) if key[0] else k for k, key in enumerate(lines)], int)
    again = into != np.arange(len(table))
    if table.mapping.mixed_pallets is None:
        return table.refuse(
            again,
            lambda k: (
                f"pallet {ids[k]!r} is also in row {table.rows[into[k]]}. If these are lines of "
                f"one pallet, {WRITE} {table.line('mixed_pallets', 'merge')}; if the column has no "
                "ids, with " + table.mapping.ignoring(table.title("pallet"))
            ),
        )
    if "mass" in values and table.mapping.mass_per == "row":
        np.add.at(values["mass"], into[again], values["mass"][again])
    for name, join in (("height", np.fmax), ("expiry", np.fmin), ("locked", np.logical_or)):
        if name in values:
            join.at(values[name], into[again], values[name][again])
    table.leave_out(again, "with a further line of a pallet, which counts under its first SKU")
