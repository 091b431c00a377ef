"""How many pallets a row moves or holds."""

import numpy as np

from asrs_gym.arrays import Bools, Floats, Ints
from asrs_gym.errors import warn
from asrs_gym.files.cells.directions import amount_column
from asrs_gym.files.cells.masses import share_masses
from asrs_gym.files.cells.numbers import any_number, number_parser
from asrs_gym.files.spelling import counted, fold, listed, matches
from asrs_gym.files.tables.mapping import WRITE, toml
from asrs_gym.files.tables.table import Table
from asrs_gym.files.units import header_unit, is_pallet_unit

_TRUCKLOAD = 36  # pallets; a larger quantity without a unit is as likely to be pieces
_MANY_IN_STOCK = 100  # pallets in a row, past which a quantity without a unit gets a note
_MOST = 10**9


def parse_amounts(table: Table) -> None:
    """Put each row's `amount` in the values, and `per_pallet`: how much of it fills a pallet."""
    name, values, count = amount_column(table), table.values, table.mapping.count
    if name == "pallets":
        table.ignore("quantity")
    values["amount"], values["per_pallet"] = np.ones((2, len(table)))
    if name is None:
        return table.ignore("pieces_per_pallet")
    in_stock = table.kind.name == "stock"
    size = np.array(table.parse(name, any_number, np.nan, False))
    units = table.cells.get("unit") or [header_unit(table.title(name))] * len(table)
    of_pallets = {unit: is_pallet_unit(unit) for unit in set(units)}
    in_pallets = np.array([of_pallets[unit] for unit in units], bool) | (name == "pallets")
    in_pieces = ~in_pallets & np.array([bool(unit) for unit in units], bool)
    sized = bool(table.mapping.pieces_per_pallet) or "pieces_per_pallet" in table.cells
    if count == "pallets":
        in_pallets[:], in_pieces[:] = True, False
    elif count == "pieces" or sized:
        in_pieces = ~in_pallets
    # With an id or a bin of its own, a row is one pallet, and its quantity is what that holds.
    position = values.get("position", np.zeros((len(table), 4), np.int64))
    contents = in_pieces | (position[:, 3] > 0) | (np.nanmax(np.abs(size), initial=0) > 2)
    has_id = values.get("pallet", np.full(len(table), "")) != ""
    single = ~in_pallets & (has_id | ((position[:, 0] > 0) & contents)) | (count == "rows")
    if not sized and count is None and not in_stock and not (np.abs(size) > 1).any():
        single |= in_pieces | np.isnan(size)
    if single.any():
        table.reading.remarks.append(f"{counted(int(single.sum()), 'row')} of one pallet each")
    _read_counts(table, name, single | (has_id & np.isnan(size)), size)
    if in_stock:
        table.refuse(
            (size < 0) | (~single & ~in_pieces & (values["amount"] > _MOST)),
            lambda k: table.cause(name, table.cells[name][k], f"must be from 0 to {_MOST:,}"),
        )
    if (in_pieces & ~single).any():
        values["per_pallet"] = _per_pallet(table, in_pieces & ~single & (size != 0), units)
    _check_counts(table, name, ~single & ~in_pieces, ~in_pallets)


def _read_counts(table: Table, name: str, single: Bools, size: Floats) -> None:
    """Only where a row is not one pallet does it matter whether 1,250 has a decimal comma."""
    cells = table.cells[name]
    table.cells[name] = [
        "1" if one or (text and unread) else text
        for text, one, unread in zip(cells, single.tolist(), np.isnan(size).tolist(), strict=True)
    ]
    by_delimiter = table.delimiter == "," and table.kind.name == "log"
    number = number_parser(table, [name, "mass", "pieces_per_pallet"], by_delimiter)
    amounts = np.abs(table.parse(name, number, 1.0, required=True))
    table.values["amount"] = np.where(size == 0, 0, amounts.clip(0, 1e18))
    table.cells[name] = cells


def _ways(table: Table) -> str:
    return (
        f"{WRITE} {table.line('pieces_per_pallet', 48)} with your own number, or "
        f"{table.line('count', 'rows')} if each row is one pallet, or "
        f"{table.line('count', 'pallets')}"
    )


def _per_pallet(table: Table, pieces: Bools, units: list[str]) -> Floats:
    """How many pieces fill a pallet: by a column, or by the mapping for the SKU or the unit."""
    sizes = np.full(len(table), np.nan)
    if "pieces_per_pallet" in table.cells:
        number = number_parser(table, ["pieces_per_pallet", "quantity"], by_delimiter=False)
        sizes = np.array(table.parse("pieces_per_pallet", number, np.nan, False))
    given = table.mapping.pieces_per_pallet
    exact = {fold(key): size for key, size in given.items()}
    patterns = sorted((key for key in given if "*" in key), key=len, reverse=True)
    skus = table.cells.get("sku", [""] * len(table))
    known: dict[tuple[str, str], float] = {}
    unit_of: dict[str, str] = {}
    for k in np.flatnonzero(pieces & np.isnan(sizes)).tolist():
        if (key := (skus[k], units[k])) not in known:
            sku, unit = fold(skus[k]), fold(units[k])
            by_pattern = (given[pattern] for pattern in patterns if matches(sku, [pattern]))
            known[key] = exact.get(sku) or exact.get(unit) or next(by_pattern, np.nan)
            by_unit = sku not in exact and unit in exact
            if given and unit and not by_unit and unit_of.setdefault(sku, unit) != unit:
                line = table.line(f"pieces_per_pallet.{toml(units[k])}", 48)
                raise table.error(
                    k,
                    f"SKU {skus[k]!r} is counted in {unit_of[sku]!r} and in {unit!r}, which cannot "
                    f"both fill a pallet with one number; {WRITE} a line like {line} for each unit",
                )
        sizes[k] = known[key]

    def cause(k: int) -> str:
        what = f"quantity {table.cells['quantity'][k]!r} is in {units[k] or 'pieces'}, not pallets"
        line = table.line(f"pieces_per_pallet.{toml(skus[k])}", 48)
        return f"{what}; {f'{WRITE} a line like {line}' if given else _ways(table)}"

    usable = sizes > 1e-6
    table.refuse(pieces & ~usable, cause)
    return np.where(pieces & usable, sizes, 1)


def _check_counts(table: Table, name: str, counts: Bools, no_unit: Bools) -> None:
    """Check the quantities that are taken for pallets."""
    amounts, cells = table.values["amount"], table.cells[name]
    ways = _ways(table) if name == "quantity" else "correct it"
    table.refuse(
        counts & (amounts % 1 != 0),
        lambda k: f"{name} {cells[k]!r} is not a whole number of pallets; {ways}",
    )
    doubtful = counts & no_unit & (amounts > 1)
    if table.kind.name == "log":
        doubt = "has no unit, and could be pallets or pieces"
        large = doubtful & (amounts > _TRUCKLOAD)
        table.refuse(large, lambda k: f"{name} {cells[k]!r} {doubt}; {ways}")
        doubtful &= ~large.any()
    else:
        doubtful &= amounts > _MANY_IN_STOCK
    if doubtful.any():
        texts = listed((cells[k] for k in np.flatnonzero(doubtful)), 3)
        warn(
            f"{table.source}: {texts} in {table.title(name)!r} count as pallets. To settle it, "
            + ways
        )


def count_pallets(table: Table) -> Ints:
    """The pallets of each row. The values' `mass` becomes that of one of them."""
    values = table.values
    share = (values["amount"] / values["per_pallet"]).clip(0, 1e12)
    pallets = np.ceil(share.round(9))
    partial = pallets != share.round(9)
    if partial.any():
        how = "each takes a whole position"
        if "is_storage" in values:
            # A pallet that was fetched for a few pieces also serves the next retrievals.
            taken: dict[str, float] = {}
            out = np.flatnonzero(partial & ~values["is_storage"])
            for k in out[np.argsort(values["time"][out], kind="stable")].tolist():
                before = taken.get(sku := values["sku"][k], 0)
                taken[sku] = before + share[k]
                pallets[k] = np.ceil(round(taken[sku], 9)) - np.ceil(round(before, 9))
            how = "a storage is rounded up, and a retrieval first uses up the pallet fetched last"
        warn(
            f"{table.source}: part of a pallet in {counted(int(partial.sum()), 'row')} "
            f"(the first is row {table.rows[partial.argmax()]}): {how}"
        )
    if "mass" in values:
        share_masses(table, pallets)
    return pallets.astype(np.int64)  # type: ignore[no-any-return]
