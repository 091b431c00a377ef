"""Whether a row is a storage or a retrieval: by a word, by a sign, or by where it goes."""

from collections.abc import Callable
from functools import cache

import numpy as np

from asrs_gym.arrays import Bools, Floats
from asrs_gym.errors import warn
from asrs_gym.files.cells.numbers import any_number
from asrs_gym.files.cells.positions import in_rack
from asrs_gym.files.spelling import fold, listed, matches, plain
from asrs_gym.files.tables.mapping import WRITE
from asrs_gym.files.tables.table import Table

_WORDS = {
    "in": "storage s store storing stored in inbound input put putaway receipt receive deposit "
    "receiving received incoming infeed goodsreceipt goodsin einlagerung einlagern eingang zugang "
    "wareneingang",
    "out": "retrieval r retrieve retrieving retrieved out outbound output pick fetch ship issue "
    "picking picked shipment shipping shipped dispatch despatch outgoing outfeed goodsissue "
    "goodsout auslagerung auslagern ausgang abgang warenausgang",
    "skip": "transfer internaltransfer internal internalmove relocation relocate reshuffle "
    "umlagerung umbuchung",
}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}


def type_meaning(table: Table) -> Callable[[str], str | None]:
    """A function from a type's text to its key in a mapping, such as "in"; None if unknown."""
    types = table.mapping.type
    exact = {fold(word): meaning for meaning, words in types.items() for word in words}

    @cache
    def meaning(text: str) -> str | None:
        by_pattern = (key for key, words in types.items() if matches(text, words))
        return exact.get(fold(text)) or next(by_pattern, None) or _MEANING.get(plain(text))

    return meaning


def amount_column(table: Table) -> str | None:
    """The column that says how much a row moves or holds."""
    return next((name for name in ("pallets", "quantity") if name in table.cells), None)


def parse_directions(table: Table) -> None:
    """Leave out the rows that neither store nor retrieve, and put three arrays in the values.

    They are `is_storage`, `reverses` for a row that takes back one of that direction, and
    `is_stock` for a row of an opening balance.
    """
    if "quantity_in" in table.cells or "quantity_out" in table.cells:
        _merge_in_and_out(table)
    amount = amount_column(table)
    route = "from" in table.cells and "to" in table.cells
    way = table.mapping.direction
    way = way or ("type" if "type" in table.cells else "locations" if route else "sign")
    if not {"type": "type" in table.cells, "locations": route, "sign": amount}[way]:
        if table.report.faults:
            return
        wanted = {"type": "a type", "locations": "from and to", "sign": "a quantity"}[way]
        raise table.error(0, f"a direction by {way} needs {wanted} among the columns")
    if way == "type":
        _by_type(table)
    elif way == "locations":
        _by_locations(table)
    else:
        table.values["meaning"] = np.full(len(table), "signed")
    if way != "type":
        table.ignore("type")
    signs = np.ones(len(table))
    if amount and (table.kind.name == "log" or way == "sign"):
        signs = np.sign(table.parse(amount, any_number, 1.0, required=way == "sign"))
    if way == "sign":
        _check_signs(table, signs)
    meaning = table.values.pop("meaning")
    table.values["is_stock"] = meaning == "stock"
    by_sign = meaning == "signed"
    if by_sign.any() and way == "type":
        _check_signs(table, signs[by_sign])
    table.values["is_storage"] = np.where(by_sign, signs > 0, np.char.endswith(meaning, "in"))
    out_sign = _out_sign(table, signs, meaning == "out")
    table.values["reverses"] = (
        np.char.startswith(meaning, "reverse")
        | ((meaning == "in") & (signs < 0))
        | ((meaning == "out") & (signs == -out_sign))
    )


def _merge_in_and_out(table: Table) -> None:
    """Turn a column for each direction into a type and a quantity."""
    names = ("quantity_in", "quantity_out")
    for name in names:
        table.cells.setdefault(name, [""] * len(table))
    into, out = (np.array(table.parse(name, any_number, 0.0, False)) != 0 for name in names)
    table.refuse(into & out, lambda k: "has a quantity in and a quantity out; split the row")
    table.ignore("type", "quantity", "pallets")
    sides = zip(out.tolist(), *(table.cells.pop(name) for name in names), strict=True)
    table.cells["quantity"] = [
        second if leaves else first or "0" for leaves, first, second in sides
    ]
    table.cells["type"] = ["out" if leaves else "in" for leaves in out.tolist()]


def _by_type(table: Table) -> None:
    meaning, cells = type_meaning(table), table.cells["type"]
    if meaning("") is None:
        table.require("type")
    unknown = [text for text in dict.fromkeys(cells) if text and meaning(text) is None]

    def cause(index: int) -> str:
        # The lists are a form to fill in, so none of the unknown words is put in for the user.
        lines = (table.line(f"type.{key}", table.mapping.type.get(key, [])) for key in _WORDS)
        return (
            f"type {cells[index][:60]!r} is not known; write storage or retrieval (or S/R, "
            f"in/out), or {WRITE} {', '.join(lines)}, and put each of {listed(unknown, 30)} in "
            "its list"
        )

    table.refuse(table.where("type", set(unknown).__contains__), cause)
    table.values["meaning"] = np.array([meaning(text) or "" for text in cells], "U11")
    skips = ["skip"] if table.kind.name == "log" else ["skip", "stock"]
    skipped = np.isin(table.values["meaning"], skips)
    words = listed(cells[k] for k in np.flatnonzero(skipped))
    table.leave_out(skipped, f"of the type {words}, which neither stores nor retrieves")


def _by_locations(table: Table) -> None:
    leaves, enters = (table.where(name, in_rack(table)) for name in ("from", "to"))
    places = dict.fromkeys(filter(None, table.cells["from"] + table.cells["to"]))
    line = table.line("rack_locations", ["A NAME", "THE START OF OTHERS*"])
    if len(table) and not (leaves | enters).any():
        raise table.error(
            0,
            f"there is no type, and none of {listed(places)} is known to be in the rack; to say "
            f"which are, {WRITE} {line}",
        )
    outside = listed(place for place in places if not in_rack(table)(place))
    table.reading.remarks.append(f"the direction follows from and to; outside the rack: {outside}")
    table.values["meaning"] = np.where(leaves == enters, "", np.where(enters, "in", "out"))
    table.leave_out(leaves & enters, "that only move within the rack")
    table.leave_out(table.values["meaning"] == "", "that neither enter nor leave the rack")


def _check_signs(table: Table, signs: Floats) -> None:
    table.reading.remarks.append("a quantity above 0 goes in, and one below 0 goes out")
    if table.mapping.direction == "sign":
        return
    line = table.line("direction", "sign")
    if "type" in table.cells:
        if not (signs < 0).any():
            warn(f"{table.source}: no row of a signed type has a minus, so all of them go in")
    elif (signs < 0).any():
        warn(f"{table.source}: the quantity's sign gives the direction. To confirm, {WRITE} {line}")
    else:
        raise table.error(
            0,
            f"the column 'type' is missing, and no quantity has a minus; {WRITE} "
            f"{table.line('columns.type', 'ITS HEADER')}, or {line} if all rows go in",
        )


def _out_sign(table: Table, signs: Floats, out: Bools) -> int:
    """The sign of an ordinary retrieval. The other one marks a reversal."""
    if table.mapping.out_sign:
        return 1 if table.mapping.out_sign == "positive" else -1
    rows = np.flatnonzero(out & (signs != 0))
    if not len(rows):
        return 1
    usual = int(np.sign(signs[rows].sum()) or signs[rows[0]])
    # A reversal follows its movement, so the oldest row, at one end or the other, is none.
    if usual not in signs[rows[[0, -1]]]:
        lines = " or ".join(table.line("out_sign", sign) for sign in ("positive", "negative"))
        raise table.error(
            rows[0],
            f"retrievals have both signs, and either could mark a reversal; {WRITE} {lines}",
        )
    return usual
