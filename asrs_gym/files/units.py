"""Units of time, mass, length and quantity, as exports write them."""

import re
from functools import lru_cache

from asrs_gym.files.spelling import plain
from asrs_gym.limits import MAX_FILE_COLUMNS


def _table(factors: dict[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in factors.items() for name in names.split()}


SECONDS = _table(
    {
        "s sec secs second seconds": 1,
        "ms millis milliseconds": 1e-3,
        "us microseconds": 1e-6,
        "ns nanoseconds": 1e-9,
        "min mins minutes": 60,
        "h hours": 3600,
        "days": 86_400,
    }
)
TIME_UNITS = (*SECONDS, "spreadsheet", "hhmmss", "hhmm")
# A "ton" is not here, since it may be 907, 1,000 or 1,016 kg.
KILOGRAMS = _table(
    {
        "kg kgs kgm kilogram kilograms": 1,
        "g grm gram grams": 1e-3,
        "t to tne tonne tonnes": 1000,
        "lb lbs lbr pound pounds": 0.45359237,
        "oz": 0.45359237 / 16,
    }
)
METRES = _table(
    {
        "m mtr metre metres meter meters": 1,
        "cm cmt": 0.01,
        "mm mmt": 0.001,
        "in inh inch inches": 0.0254,
        "ft fot foot feet": 0.3048,
    }
)
_PALLET = re.compile("pal|pals|pl|plt|plts|pll|epal|(euro)?pal+et+(s|es?|en)?")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]{0,30})[)\]]\s*$")
_SUFFIX = re.compile(
    "(?:weight|wt|mass|gewicht|time|timestamp|unix|epoch|release|arrival|due|announced|expiry"
    "|quantity|qty|^)(?:in)?"
    f"({'|'.join([*SECONDS, *KILOGRAMS])}|tons?|utc|pcs|pieces|ea|cases|cartons|units)$"
)
_LENGTH_SUFFIX = re.compile(f"(?:height|höhe|hoehe)(?:in)?({'|'.join(METRES)})$")


def is_pallet_unit(text: str) -> bool:
    """Whether a unit of quantity counts pallets."""
    return bool(_PALLET.fullmatch(plain(text)))


@lru_cache(maxsize=MAX_FILE_COLUMNS)
def bare_name(header: str) -> str:
    """A header's plain name, without a unit in brackets."""
    return plain(_BRACKETS.sub("", header[:200]))


def header_unit(header: str) -> str:
    """The unit in a header such as "Weight (lb)" or "time_ms", or else ""."""
    name = plain(header)
    found = _BRACKETS.search(header[:200]) or _SUFFIX.search(name) or _LENGTH_SUFFIX.search(name)
    return found[1].strip() if found else ""
