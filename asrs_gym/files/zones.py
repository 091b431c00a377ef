"""Time zones as exports name them. Nothing here depends on the machine's own zone."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from asrs_gym.arrays import Ints

UNIX_EPOCH = datetime(1970, 1, 1)
MICROSECOND = timedelta(microseconds=1)
_HOURS = {
    name: hours
    for hours, names in {
        -10: "HST",
        -9: "AKST",
        -8: "PST AKDT",
        -7: "MST PDT",
        -6: "MDT",
        -5: "EST CDT",
        -4: "EDT",
        -3: "ADT BRT",
        0: "Z UT UTC GMT WET WEZ",
        1: "CET MEZ MET WEST WESZ BST WAT",
        2: "CEST MESZ MEST EET OEZ SAST",
        3: "EEST OESZ MSK EAT IDT TRT",
        7: "WIB ICT",
        8: "AWST HKT SGT",
        9: "JST KST",
        9.5: "ACST",
        10: "AEST",
        10.5: "ACDT",
        11: "AEDT",
        12: "NZST",
        13: "NZDT",
    }.items()
    for name in names.split()
}
# These name several zones, and are known only beside the name for the other half of the year.
_BESIDE = {("CST", "CDT"): -6, ("AST", "ADT"): -4, ("IST", "GMT"): 1, ("IST", "IDT"): 2}
_REGIONS = {"ET": "New_York", "CT": "Chicago", "MT": "Denver", "PT": "Los_Angeles"}
_OFFSET = r"(?:UTC?|GMT|Z)? ?([+\-\u2212\u2013]) ?(\d\d?)(?:[:.]?([0-5]\d))?(?::00)?(?![\d:])"
_AFTER_CLOCK = re.compile(
    rf"[\s,]*(?:[(\[]?(?P<offset>{_OFFSET})[)\]]?(?:\s*\[.*\]|\s*\(.*\)|\s+[A-Z][\w/]*)?"
    r"|[(\[]?(?P<name>[A-Z][A-Z. ]* Time\b(?: \(Mexico\)| Zone \d+)?"
    r"|[A-Z_]+/[\w/+-]+|[A-Z]{1,5}\b)[)\]]?)",
    re.I,
)


def split_zone(text: str) -> tuple[str, str]:
    """The zone that follows a time of day, if any, and the text after it."""
    found = _AFTER_CLOCK.match(text)
    if found is None:
        return "", text
    zone = found["offset"] or found["name"]
    return "" if zone.lower() in ("h", "hrs", "uhr", "local") else zone, text[found.end() :]


def abbreviation(name: str) -> str:
    """CET for "cet", and for "Central European Standard Time"."""
    words = name.upper().replace("EUROPEAN STANDARD", "EUROPEAN").split()
    if words == ["COORDINATED", "UNIVERSAL", "TIME"]:
        return "UTC"
    # Initials also match by chance, as in "Pakistan Standard Time".
    regions = "CENTRAL EASTERN WESTERN MOUNTAIN PACIFIC BRITISH GREENWICH"
    return "".join(w[0] for w in words) if words[1:] and words[0] in regions else " ".join(words)


def is_windows_id(name: str, others: Iterable[str] = ()) -> bool:
    """Whether a name such as "Eastern Standard Time" is Windows' id of a zone, summer included.

    Beside "Eastern Daylight Time" it means the winter alone.
    """
    key = _spaced(name)
    summers = {key.replace("standard", word) for word in ("daylight", "summer")} - {key}
    return key in _windows_zones() and summers.isdisjoint(map(_spaced, others))


def _spaced(name: str) -> str:
    return " ".join(name.lower().split())


@cache
def _windows_zones() -> dict[str, str]:
    lines = (Path(__file__).parents[1] / "data" / "windows_zones.csv").read_text("ascii")
    pairs = (line.split(",") for line in lines.splitlines() if not line.startswith("#"))
    return {_spaced(name): zone for name, zone in pairs}


def written_zone(name: str, others: set[str]) -> tzinfo | None:
    """The zone of a cell among cells with the `others`. None if its name does not settle it."""
    short = abbreviation(name)
    beside = (_BESIDE.get((short, abbreviation(other))) for other in sorted(others))
    hours = next(filter(None, beside), _HOURS.get(short))
    if hours is not None and not is_windows_id(name, others):
        return timezone(timedelta(hours=hours))
    try:
        return named_zone(f"America/{_REGIONS[short]}" if short in _REGIONS else name)
    except ValueError:
        return None


def named_zone(name: str) -> tzinfo:
    """The zone with this offset, or with this name in the tz database or in Windows.

    UTC+2 is ahead of UTC.

    Raises:
        ValueError: If there is none. The text goes on from the name.
    """
    if (offset := re.fullmatch(_OFFSET, name, re.I)) and int(offset[2]) < 24:
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(ahead if offset[1] == "+" else -ahead)
    for key in (_windows_zones().get(_spaced(name), name), name.title(), name.upper()):
        try:
            if name.lower() != "localtime":
                return ZoneInfo(key)
        except (KeyError, ValueError, OSError, TypeError):
            continue
    raise ValueError('is not a time zone like "Europe/Berlin" or "UTC+01:00"')


def offsets(zone: tzinfo, wall: Ints) -> tuple[Ints, Ints]:
    """How far the zone is ahead of UTC at each wall time, in microseconds.

    The two results hold before and after a clock change, and differ only in its hour.
    """
    if (fixed := zone.utcoffset(None)) is not None:
        return (np.full(len(wall), fixed // MICROSECOND),) * 2
    quarters, index = np.unique(wall // (900 * 10**6), return_inverse=True)
    moments = [UNIX_EPOCH + timedelta(minutes=15 * quarter) for quarter in quarters.tolist()]
    before, after = (
        np.array([zone.utcoffset(when.replace(fold=fold)) for when in moments], "m8[us]")
        for fold in (0, 1)
    )
    return before.astype(np.int64)[index], after.astype(np.int64)[index]
