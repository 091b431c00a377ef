"""How heavy a pallet is, and by the same rules how tall."""

import re
from collections.abc import Callable

import numpy as np

from asrs_gym.arrays import Floats
from asrs_gym.errors import InputError
from asrs_gym.files.cells.directions import amount_column
from asrs_gym.files.cells.numbers import is_number, number_parser
from asrs_gym.files.spelling import counted, plain
from asrs_gym.files.tables.mapping import WRITE
from asrs_gym.files.tables.table import CellError, Table
from asrs_gym.files.units import KILOGRAMS, METRES, bare_name, header_unit
from asrs_gym.limits import MAX_MASS_KG
from asrs_gym.live.pallets import HEIGHT_DIGITS

_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+)\.?")
_LOWEST_M, _TALLEST_M = 0.05, 10  # of any load, so a number outside is in another unit


def settle_unit_column(table: Table) -> None:
    """A column called "unit" may belong to the mass or to the quantity."""
    cells, places, amount = table.cells, table.header.places, amount_column(table)
    if "unit" not in cells or "unit" not in places:
        return
    texts = {plain(text) for text in cells["unit"]} - {""}
    of_mass = "mass" in cells and "mass_unit" not in cells and "unit" not in table.mapping.columns
    if of_mass and amount == "quantity" and texts <= KILOGRAMS.keys():
        if places["unit"] != places.get("mass", -2) + 1:
            lines = (
                table.line(f"columns.{key}", table.title("unit")) for key in ("mass_unit", "unit")
            )
            raise InputError(
                f"{table.header.where}: {table.title('unit')!r} could be the unit of the mass or "
                f"of the quantity; {WRITE} {' or '.join(lines)}"
            )
    elif of_mass:
        of_mass = amount != "quantity" and any(text in KILOGRAMS or "ton" in text for text in texts)
    if of_mass:
        cells["mass_unit"], places["mass_unit"] = cells.pop("unit"), places.pop("unit")
    elif amount != "quantity" or table.kind.name == "requests":
        table.ignore("unit")


def parse_masses(table: Table, number: Callable[[str], float], required: bool) -> None:
    """Put each row's `mass` in the values, in kg, with NaN where it is unknown."""
    if "mass" not in table.cells:
        return table.ignore("mass_unit")
    unclear = "is no unit of mass that is known (a ton may be 907, 1,000 or 1,016 kg)"
    table.values["mass"] = _measures(table, "mass", number, required, KILOGRAMS, unclear, "t")


def parse_heights(table: Table) -> Floats:
    """Each row's height in metres, with NaN where it is unknown."""
    number, cells = number_parser(table, ["height", "mass"]), table.cells["height"]
    unclear = "is no unit of length that is known (m, cm, mm, in or ft)"
    metres = _measures(table, "height", number, False, METRES, unclear, "cm")
    lines = " or ".join(table.line("height_unit", unit) for unit in ("cm", "mm", "in"))
    table.refuse(metres < 0, lambda k: table.cause("height", cells[k], "is below 0"))
    table.refuse(
        (metres > _TALLEST_M) | ((metres > 0) & (metres < _LOWEST_M)),
        lambda k: (
            f"height {cells[k][:60]!r} would be {metres[k]:g} metres; name its unit in the cell, "
            f"as in '150 cm', or in the header, as in 'height (cm)', or {WRITE} {lines}"
        ),
    )
    return metres.round(HEIGHT_DIGITS)


def _measures(
    table: Table,
    name: str,
    number: Callable[[str], float],
    required: bool,
    factors: dict[str, float],
    unclear: str,
    example: str,
) -> Floats:
    """A column, by the unit in the cell, or else in its own column, the header or the mapping."""
    key, title, written = f"{name}_unit", table.title(name), header_unit(table.title(name))
    mapped = getattr(table.mapping, key)
    unclear += f"; to give the unit, {WRITE} a line like {table.line(key, example)}"
    usual = factors.get(plain(written), factors.get(mapped, 1))
    if written and plain(written) not in factors and not mapped:
        raise InputError(f"{table.header.where}: in {title!r}, {written!r} {unclear}")

    def factor(unit: str) -> float:
        if plain(unit) not in factors and not mapped:
            raise CellError(unclear)
        return factors.get(plain(unit), usual)

    def split(text: str) -> tuple[float, float]:
        match = None if is_number(text) else _WITH_UNIT.fullmatch(text[:60])
        return (number(match[1]), factor(match[2])) if match else (number(text), np.nan)

    parsed = table.parse(name, split, (np.nan, np.nan), required)
    values, in_cells = np.array(parsed).reshape(-1, 2).T
    beside = np.full(len(table), usual)
    if key in table.cells:
        beside = np.array(table.parse(key, factor, usual, False))
    measures: Floats = values.clip(-1e18, 1e18) * np.where(np.isnan(in_cells), beside, in_cells)
    return measures


def share_masses(table: Table, pallets: Floats) -> None:
    """Turn each row's `mass` into that of one of its pallets."""
    mass, name = table.values["mass"], bare_name(table.title("mass"))
    per = table.mapping.mass_per or ("row" if "total" in name else "pallet" * ("pallet" in name))
    if per == "row":
        mass = table.values["mass"] = mass / np.maximum(pallets, 1)
    lines = " or ".join(table.line("mass_per", choice) for choice in ("pallet", "row"))
    table.refuse(
        (pallets > 1) & ~np.isnan(mass) & (not per),
        lambda k: (
            f"the mass could be that of one pallet or of all {pallets[k]:,.0f}; {WRITE} {lines}"
        ),
    )
    if "reverses" in table.values and (mass < 0).any():  # it may carry the quantity's sign
        mass = table.values["mass"] = np.where(table.values["is_storage"], mass, np.abs(mass))
    table.refuse(
        (mass < 0) | (mass > MAX_MASS_KG),
        lambda k: table.cause(
            "mass", table.cells["mass"][k], f"must be from 0 to {MAX_MASS_KG:,} kg"
        ),
    )


def record_masses(table: Table) -> None:
    """Put the range of the masses in the summary."""
    mass = table.values.get("mass", np.empty(0))
    if unknown := int(np.isnan(mass).sum()):
        table.reading.remarks.append(f"no mass in {counted(unknown, 'row')}")
    if len(known := mass[~np.isnan(mass)]):
        table.reading.facts |= {
            "lightest_kg": float(known.min()),
            "heaviest_kg": float(known.max()),
        }
