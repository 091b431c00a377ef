"""Mapping files: what a user says about an export. docs/mappings.md describes every key."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

from asrs_gym.errors import InputError
from asrs_gym.files.spelling import fold, matches
from asrs_gym.files.tables.bin_codes import PARTS, bin_pattern
from asrs_gym.files.tables.columns import KINDS
from asrs_gym.files.tables.decoding import decode, guess_code_page, parse_toml, unicode_encoding
from asrs_gym.files.tables.options import MappingLike, TableOptions
from asrs_gym.files.tables.source import Source, file_source, is_file
from asrs_gym.files.units import KILOGRAMS, METRES, TIME_UNITS
from asrs_gym.files.zones import named_zone
from asrs_gym.values import plain_value

# Every line that a message proposes stands in backticks, from where `asrs inspect` collects it.
WRITE = "use a mapping file (--mapping FILE.toml) with"
MEANINGS = ("in", "out", "skip", "reverse_in", "reverse_out", "signed", "stock")
_COLUMNS = sorted(
    {column.name for kind in KINDS.values() for column in kind.columns + kind.details}
)
_BARE_KEYS = {*_COLUMNS, *MEANINGS}
_OF_THE_LOG_ALONE = {"sheet", "count", "time_unit", "keep", "skip", "defaults", "columns"}


@dataclass(frozen=True, kw_only=True)
class Mapping:
    """The checked content of a mapping file, for one table."""

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    columns: dict[str, list[str | int]] = field(default_factory=dict)
    ignore: list[str] = field(default_factory=list)
    optional: list[str] = field(default_factory=list)
    defaults: dict[str, str] = field(default_factory=dict)
    keep: dict[str, list[str]] = field(default_factory=dict)
    skip: dict[str, list[str]] = field(default_factory=dict)
    totals: str | None = None
    direction: str | None = None
    type: dict[str, list[str]] = field(default_factory=dict)
    out_sign: str | None = None
    lone_reversals: str | None = None
    count: str | None = None
    pieces_per_pallet: dict[str, float] = field(default_factory=dict)
    mixed_pallets: str | None = None
    mass_unit: str | None = None
    mass_per: str | None = None
    height_unit: str | None = None
    rack_locations: list[str] = field(default_factory=list)
    bin_code: str | None = None
    numbering: dict[str, int | list[str]] = field(default_factory=dict)
    leading_zeros: str | None = None
    rounded_codes: str | None = None
    time_unit: str | None = None
    time_zone: str | None = None
    repeated_hour: str | None = None
    # The rest are no keys of the file.
    given: dict[str, Any] = field(default_factory=dict)  # what was said of this table itself
    prefix: str = ""  # "stock." for the stock
    borrowed: dict[str, list[str | int]] = field(default_factory=dict)  # the log's columns

    def line(self, key: str, value: Any) -> str:
        """A line for a message to propose."""
        return f"`{self.prefix}{key} = {toml(value)}`"

    def may_lack(self, headers: Iterable[str | int]) -> bool:
        """Whether a file may be without the column that has one of these headers."""
        return any(matches(str(header), self.optional) for header in headers)

    def ignoring(self, *headers: str) -> str:
        """The line that leaves these columns out."""
        return self.line("ignore", [*self.ignore, *headers])


def toml(value: Any) -> str:
    """A value as TOML, on one line and without backticks or control codes."""
    text = json.dumps(value, ensure_ascii=False)
    return "".join(c if c.isprintable() and c != "`" else f"\\U{ord(c):08x}" for c in text)


def read_mapping(
    options: TableOptions | None, mapping: MappingLike | None = None
) -> tuple[Mapping, Mapping]:
    """The mappings of a table and of the stock beside it. An option wins over the file."""
    options = TableOptions() if options is None else options
    if not isinstance(options, TableOptions):
        raise InputError(f"options must be a TableOptions, not {options!r}")
    given = options.mapping if mapping is None else replace(options, mapping=mapping).mapping
    if is_file(given):
        file = file_source(given, "mapping")
        source, values = file.name, _load(file)
    else:
        source, values = "the mapping", dict(given or {})  # type: ignore[arg-type]
    try:
        of_stock = values.pop("stock", {})
        of_log = _table(_KEYS, "", values)
        stock = _table(_KEYS, "stock.", of_stock)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    for key in ("encoding", "decimal", "date_order"):
        if value := getattr(options, key):
            of_log[key] = value
            stock.pop(key, None)
    for settings, sheet in ((of_log, options.sheet), (stock, options.stock_sheet)):
        if sheet is not None:
            settings["sheet"] = sheet
    shared = {key: of_log[key] for key in of_log.keys() - _OF_THE_LOG_ALONE}
    of_stock = Mapping(
        **shared | stock, given=stock, prefix="stock.", borrowed=of_log.get("columns", {})
    )
    return Mapping(**of_log, given=of_log), of_stock


def _load(file: Source) -> dict[str, Any]:
    path, data = file.name, file.read()
    advice = "save the file as UTF-8"
    try:
        text = decode(path, data, unicode_encoding(data) or guess_code_page(path, data, advice))
    except InputError:
        raise InputError(f"{path}: cannot read this as the text of a mapping; {advice}") from None
    return parse_toml(path, text, 'columns.time = "Posting date", with straight quotes')


_Check = Callable[[str, Any], Any]  # takes a key and its value, and returns the value to use


def _table(checks: dict[str, _Check], prefix: str, values: Any) -> dict[str, Any]:
    checked = {}
    for key, value in _entries(prefix.rstrip("."), values):
        if key not in checks:
            close = get_close_matches(key.lower(), checks, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(checks)}"
            if prefix and key in (*_KEYS, "stock"):
                hint = "move it above the first line in [brackets]"
            raise InputError(f"unknown key {prefix + key!r}; {hint}")
        checked[key] = checks[key](prefix + key, value)
    return checked


def _entries(key: str, values: Any) -> list[tuple[str, Any]]:
    if not hasattr(values, "items"):
        raise InputError(f"{key} takes lines like {key}.NAME = VALUE, not {values!r}")
    return [(str(name), plain_value(value)) for name, value in values.items()]


def _is_list(value: Any) -> bool:
    """Whether it is a list, or in a dict of the user's also an array, a set or a Series."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)


def _items(value: Any) -> list[Any]:
    return [plain_value(item) for item in value] if _is_list(value) else [value]


def _keyed(names: Collection[str], check: _Check) -> _Check:
    return lambda key, values: _table(dict.fromkeys(names, check), f"{key}.", values)


def _by_header(key: str, values: Any) -> dict[str, list[str]]:
    return {name: _texts(f"{key}.{name}", value) for name, value in _entries(key, values)}


def _text(key: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{key} must be text in quotes, not {value!r}")
    return str(value)


def _texts(key: str, value: Any) -> list[str]:
    return [_text(key, item) for item in _items(value)]


def _one_of(*choices: str) -> _Check:
    def check(key: str, value: Any) -> str:
        if (choice := fold(_text(key, value))) not in choices:
            raise InputError(f"{key} must be one of {toml(choices)[1:-1]}, not {value!r}")
        return choice

    return check


def _usable(make: Callable[[str], object]) -> _Check:
    def check(key: str, value: Any) -> str:
        text = _text(key, value).strip()
        try:
            make(text)
        except ValueError as error:
            raise InputError(f"{key} {value!r} {error}") from None
        return text

    return check


def _headers(key: str, value: Any) -> list[str | int]:
    headers = [item if type(item) is int else _text(key, item) for item in _items(value)]
    if not headers or "" in headers:
        raise InputError(f'{key} names no column; to leave one out, write ignore = ["ITS NAME"]')
    return headers


def _types(key: str, values: Any) -> dict[str, list[str]]:
    types: dict[str, list[str]] = _keyed(MEANINGS, _texts)(key, values)
    seen: dict[str, str] = {}
    for meaning, words in types.items():
        for word in words:
            if (first := seen.setdefault(fold(word), meaning)) != meaning:
                raise InputError(f"{word!r} is in both {key}.{first} and {key}.{meaning}")
    return types


def _pieces(key: str, values: Any) -> dict[str, float]:
    entries = _entries(key, values if hasattr(values, "items") else {"*": values})
    for _, value in entries:
        if not re.fullmatch(r"\d{1,12}(\.\d+)?", str(value)) or float(value) < 1e-4:
            raise InputError(f"{key} must be a number above 0, not {value!r}")
    return {name: float(value) for name, value in entries}


def _numbering(key: str, value: Any) -> int | list[str]:
    if type(value) is int and abs(value) < 10**9:
        return value
    if not _is_list(value):
        raise InputError(f"{key} must be the first number, or a list of labels, not {value!r}")
    return _texts(key, value)


_KEYS: dict[str, _Check] = {
    "encoding": _text,
    "decimal": _one_of("point", "comma"),
    "date_order": _one_of("dmy", "mdy", "ymd"),
    "sheet": _text,
    "columns": _keyed(_COLUMNS, _headers),
    "ignore": _texts,
    "optional": _texts,
    "defaults": _keyed(_COLUMNS, _text),
    "keep": _by_header,
    "skip": _by_header,
    "totals": _one_of("skip", "none"),
    "direction": _one_of("type", "sign", "locations"),
    "type": _types,
    "out_sign": _one_of("positive", "negative"),
    "lone_reversals": _one_of("skip", "move"),
    "count": _one_of("pallets", "pieces", "rows"),
    "pieces_per_pallet": _pieces,
    "mixed_pallets": _one_of("merge"),
    "mass_unit": _one_of(*KILOGRAMS),
    "mass_per": _one_of("pallet", "row"),
    "height_unit": _one_of(*METRES),
    "rack_locations": _texts,
    "bin_code": _usable(bin_pattern),
    "numbering": _keyed(PARTS, _numbering),
    "leading_zeros": _one_of("ignore", "keep"),
    "rounded_codes": _one_of("keep"),
    "time_unit": _one_of(*TIME_UNITS),
    "time_zone": _usable(named_zone),
    "repeated_hour": _one_of("first", "second"),
}


def proposed_lines(message: str) -> list[str]:
    """The mapping lines in a message."""
    return re.findall(r"`([a-z_]+[^`]* = [^`]+)`", message)


def given_lines(*mappings: Mapping) -> Iterator[str]:
    """The lines of a file that gives these mappings."""
    for mapping in mappings:
        for key, value in mapping.given.items():
            for name, entry in value.items() if isinstance(value, dict) else [(None, value)]:
                dotted = "" if name is None else f".{name if name in _BARE_KEYS else toml(name)}"
                yield f"{mapping.prefix}{key}{dotted} = {toml(entry)}"
