"""Aisles and positions: from columns of their own, or from a bin's code."""

import re
from collections.abc import Callable
from functools import cache

import numpy as np

from asrs_gym.arrays import Ints
from asrs_gym.errors import warn
from asrs_gym.files.cells.numbers import is_number, whole
from asrs_gym.files.spelling import counted, fold, matches, plain
from asrs_gym.files.tables.bin_codes import FOUR_NUMBERS, PARTS, bin_pattern, template_like
from asrs_gym.files.tables.mapping import WRITE
from asrs_gym.files.tables.table import CellError, Table
from asrs_gym.limits import MAX_RACKS
from asrs_gym.model.geometry import RACKS_PER_AISLE

_CODES = ("location", "from", "to")
_LABELS = {
    "side": {"l": 1, "left": 1, "links": 1, "r": 2, "right": 2, "rechts": 2, "a": 1, "b": 2},
    "depth": {"front": 1, "back": 2, "rear": 2},
    "aisle": {letter: k for k, letter in enumerate("abcdefghijklmnopqrstuvwxyz", start=1)},
}
_NUMBERED = re.compile(r"([^\W\d]+)\W?(\d{1,9})")  # such as A02 or Level 3


def in_rack(table: Table) -> Callable[[str], bool]:
    """A test of whether a location is in the rack."""
    if table.mapping.rack_locations:
        return lambda text: matches(text, table.mapping.rack_locations)
    return lambda text: bool(_pattern(table).fullmatch(text[:100]))


def leave_out_other_locations(table: Table) -> None:
    """Drop the rows whose location is not among the mapping's `rack_locations`."""
    if table.mapping.rack_locations and "location" in table.cells:
        table.leave_out(~table.where("location", in_rack(table)), "outside the rack_locations")


def parse_positions(table: Table, number: Callable[[str], float]) -> None:
    """Put `position` (rack, column, tier, depth) and `aisle` in the values, with 0 for unknown."""
    required = table.kind.name == "requests"
    _split_codes(table, required)
    if not required and ("column" in table.cells) != ("tier" in table.cells):
        table.ignore("column", "tier")
    if not required and "column" in table.cells and not {"rack", "side"} & table.cells.keys():
        warn(
            f"{table.source}: positions are ignored, since they have no rack or side; name its "
            f"column, or {WRITE} {table.line('defaults.side', 1)}"
        )
        table.ignore("column", "tier")
    if not required and "column" not in table.cells:
        table.ignore("depth")
    if "rack" in table.cells and "side" in table.cells:
        table.ignore("rack" if "aisle" in table.cells and not required else "side")
    parts = {name: np.zeros(len(table), np.int64) for name in PARTS}
    # Beside racks that count through, the aisle of a request only has to agree with them.
    checked = required and "rack" in table.cells
    for name in PARTS:
        if name in table.cells and not (checked and name == "aisle"):
            parts[name] = np.array(table.parse(name, _reader(table, name, number), 0, required))
    aisle, side, rack, *within = (parts[name].astype(np.int64) for name in PARTS)
    if checked:
        _check_aisles(table, rack)
    elif "side" in table.cells:
        aisles = aisle if "aisle" in table.cells else np.ones_like(aisle)
        rack = np.where((side > 0) & (aisles > 0), (aisles - 1) * RACKS_PER_AISLE + side, 0)
    elif "rack" in table.cells:
        rack = _racks_through(table, aisle, rack)
    position = np.column_stack([rack, *within])
    if not required:
        position[(position[:, :3] == 0).any(axis=1)] = 0
    table.values["position"] = position
    table.values["aisle"] = np.where(rack > 0, _aisle_of(rack), aisle)


def _aisle_of(rack: Ints) -> Ints:
    return (rack + RACKS_PER_AISLE - 1) // RACKS_PER_AISLE


def _pattern(table: Table) -> re.Pattern[str]:
    return bin_pattern(table.mapping.bin_code) if table.mapping.bin_code else FOUR_NUMBERS


def _split_codes(table: Table, required: bool) -> None:
    """Give each part of the bins' codes a column of its own."""
    cells, template = table.cells, table.mapping.bin_code
    present = [name for name in _CODES if name in cells]
    if not present:
        return
    # Locations that chose the rows or their direction have served, whatever their form.
    served = bool(table.mapping.rack_locations) or ("type" not in cells and "from" in cells)
    if "column" in cells and "tier" in cells and not template:
        return table.ignore(*([] if served else present))
    if "location" in cells:
        codes = cells["location"]
    else:
        ends = [cells.get(name, [""] * len(table)) for name in ("from", "to")]
        stores = table.values.get("is_storage", np.zeros(len(table), bool)).tolist()
        codes = [ends[enters][k] for k, enters in enumerate(stores)]
    pattern = _pattern(table)
    found = {code: pattern.fullmatch(code[:100]) for code in set(codes)}
    fits = np.array([found[code] is not None for code in codes], bool)
    odd = ~fits & np.array([bool(code) for code in codes], bool)
    other_forms = any(re.search(r"\d\W+\d", code) for code, match in found.items() if not match)
    example = next((code for code in codes if re.search(r"\d", code)), "")
    line = table.line("bin_code", template_like(example))
    advice = f"{WRITE} {line}, with the parts in their order"
    if required and not template:
        raise table.error(
            0, f"it is unclear how {codes[0][:60]!r} splits into a position; {advice}"
        )
    if template and (required or (odd.any() and not fits.any())):
        unlike = f"does not fit bin_code {template!r}; parts that touch need widths, as {{tier:2}}"
        table.refuse(~fits, lambda k: f"the bin {codes[k][:60]!r} {unlike}")
    elif not template and (other_forms or not fits.any()):
        why = f"since its codes could split in several ways. To use them, {advice}"
        return table.ignore(*([] if served else present), why=why if example else None)
    elif odd.any():
        warn(
            f"{table.source}: {counted(int(odd.sum()), 'row')} with a location that is no bin, "
            f"such as {codes[odd.argmax()][:40]!r} in row {table.rows[odd.argmax()]}, count "
            f"without a position. To leave them out, {WRITE} a line like "
            + table.skipping(present[0], codes[odd.argmax()])
        )
    if not template:
        ignoring = table.mapping.ignoring(*map(table.title, present))
        warn(
            f"{table.source}: {codes[fits.argmax()]!r} is read as rack, column, tier and depth. "
            f"To confirm that, {WRITE} {line}, or "
            f"change the order there; {ignoring} does without positions"
        )
    for name in pattern.groupindex:
        table.ignore(name)
        parts = {code: match[name] if match else "" for code, match in found.items()}
        table.cells[name] = [parts[code] for code in codes]


def _reader(table: Table, name: str, number: Callable[[str], float]) -> Callable[[str], int]:
    """A function from a part's text to its number from 1."""
    numbering = table.mapping.numbering.get(name, 1)
    prefixes: set[str] = set()

    @cache
    def wrong(why: str, bare: bool = False) -> CellError:
        labels = sorted(set(filter(None, table.cells[name])), key=lambda text: (len(text), text))
        start = labels[0].isdecimal() and len(labels[0]) < 9 and name != "side"
        line = table.line(f"numbering.{name}", int(labels[0]) if start else labels[:100])
        how = "its first number" if start else "its labels in their order"
        return CellError(f"{why}. To number it another way, {WRITE} {how}, as in {line}", bare=bare)

    def read(text: str) -> int:
        if isinstance(numbering, list):
            keys = [fold(label).lstrip("0") for label in numbering]
            if (key := fold(text).lstrip("0")) not in keys:
                raise CellError(f"is not in the mapping's numbering.{name}")
            value = keys.index(key) + 1
        elif is_number(text):
            value = whole(number)(text) - numbering + 1
        elif plain(text) in _LABELS.get(name, {}):
            value = _LABELS[name][plain(text)]
            prefixes.add("a letter")
        elif numbered := _NUMBERED.fullmatch(text):
            value = int(numbered[2]) - numbering + 1
            prefixes.add(fold(numbered[1]))
        else:
            raise wrong("is not a number")
        if len(prefixes) > 1:
            raise wrong("is named in another way than those before it")
        most = RACKS_PER_AISLE if name == "side" else MAX_RACKS
        if value < 1:
            raise wrong(f"is outside the warehouse: {name}s count from 1", bare=True)
        if value > most:
            raise wrong(f"is outside the warehouse: there are at most {most:,} {name}s")
        return value

    return read


def _check_aisles(table: Table, rack: Ints) -> None:
    labels: dict[int, str] = {}
    aisles = map(plain, table.cells.get("aisle", ()))
    for index, (label, crane) in enumerate(zip(aisles, _aisle_of(rack).tolist(), strict=False)):
        if label and labels.setdefault(crane, label) != label:
            raise table.error(
                index,
                "racks are numbered anew in each aisle; number them through, so that aisle 1 has "
                f"racks 1 and 2, aisle 2 has 3 and 4, and so on, or {WRITE} "
                + table.line("columns.side", table.title("rack")),
            )


def _racks_through(table: Table, aisle: Ints, rack: Ints) -> Ints:
    """Racks counted through the site, where the file may count them in each aisle."""
    differs = (aisle > 0) & (rack > 0) & (aisle != _aisle_of(rack))
    if not differs.any():
        return rack
    if rack.max() > RACKS_PER_AISLE:
        raise table.error(
            int(differs.argmax()),
            f"rack {rack[differs][0]} is not in aisle {aisle[differs][0]}, since aisle 1 has "
            f"racks 1 and 2, aisle 2 has 3 and 4, and so on; {WRITE} "
            f"{table.mapping.ignoring(table.title('aisle'))} to go by the racks, or "
            f"{table.mapping.ignoring(table.title('rack'))} to go by the aisles",
        )
    table.reading.remarks.append("racks 1 and 2 are the two sides of each aisle")
    return np.where((aisle > 0) & (rack > 0), (aisle - 1) * RACKS_PER_AISLE + rack, 0)
