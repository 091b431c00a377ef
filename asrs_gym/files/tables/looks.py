"""What a column seems to hold, by its header and its first values."""

import re
from collections.abc import Sequence

from asrs_gym.files.spelling import plain
from asrs_gym.files.units import bare_name

CLOCK = re.compile(r"\d\d?:[0-5]\d(?![\d/-]|\.\d+\.)(?!.*\d[/.-]\d+[/.-]\d).*", re.S)
DATE = re.compile(
    r"(\w+,? )?(\d{4}\W\d\d?\W\d\d?|\d\d?[./-] ?\d\d?[./-] ?\d{4}|\d\d?[./]\d\d?[./]\d\d"
    r"|\d\d?\W{1,2}[^\W\d]{3,}\W{1,2}\d{2,4}|[^\W\d]{3,}\.? \d\d?,? \d{4}|20\d\d[01]\d[0-3]\d)"
    r"([ T,].*)?"
)
BIN = re.compile(r"[^\W_]{1,4}([-./_ ][^\W_]{1,3}){2,4}")
CANCELLED = re.compile(
    "cancel(l?ed(by.*)?|lation)?|canc|cncl|void(ed)?|deleted|aborted|rejected|failed|storn(o|iert|ato)"
    "|abgebrochen|gelöscht|annul(é|ée|lato|leret|lert)|anula(do|da)|cancela(do|da)"
    "|geannuleerd|anulowan[eyo]"
)
YES = re.compile("x|y|yes|true|1|j|ja|wahr")
NO = re.compile("|n|no|false|0|nein|falsch")
_MATTERS = re.compile(
    "time|(?<!up)date|due|deadline|created|zeit|datum|qty|quantit|pieces|menge|uom|unit|einheit"
    "|status|cancel|revers|storn|locat|aisle|rack|shelf|position|warehouse|lager|sscc|pallet"
    "|weight|mass|gewicht|direction|type"
)
_WORDS_THAT_MATTER = re.compile(
    r"(?<![a-z])(id|day|bin|side|bay|level|tier|column|depth|kg|lbs?|from|to|state|amount|count)"
    r"(?![a-z])"
)
_VALUES_THAT_MATTER = re.compile(r"\d{18,20}|ea|pcs?|st|cs|pal|kg|lbs?")


def all_like(pattern: re.Pattern[str], sample: Sequence[str]) -> bool:
    """Whether the values have this form, but for a few such as a total's label."""
    return 4 * sum(bool(pattern.fullmatch(text[:80])) for text in sample) >= 3 * len(sample) > 0


def matters(header: str, sample: Sequence[str]) -> bool:
    """Whether a column seems to hold times, quantities, units, a status, positions, ids or mass."""
    words = re.sub("(?<=[a-z])(?=[A-Z])", " ", header[:200]).lower()
    named = _MATTERS.search(bare_name(header)) or _WORDS_THAT_MATTER.search(words)
    values = [plain(text) for text in sample]
    return bool(sample) and bool(
        named
        or any(all_like(form, sample) for form in (CLOCK, DATE))
        or (all_like(BIN, sample) and any(map(str.isdecimal, values[0])))
        or all_like(_VALUES_THAT_MATTER, values)
        or any(map(CANCELLED.fullmatch, values))
    )


def guess_column(name: str, samples: dict[int, list[str]]) -> int | None:
    """Among unused columns, the place of the first whose values could be this column's."""
    timed = [k for k, s in samples.items() if all_like(DATE, s) or all_like(CLOCK, s)]
    rest = {k: sample for k, sample in samples.items() if sample and k not in timed}
    numeric = [k for k, s in rest.items() if all_like(re.compile(r"-?[\d.,]{1,7}"), s)]
    if name == "time":
        fitting = sorted(timed, key=lambda k: not all_like(DATE, samples[k]))
    elif name == "type":
        few = [k for k in rest if len(set(rest[k])) <= 12]
        fitting = sorted(few, key=lambda k: (len(set(rest[k])) == 1, k in numeric))
    elif name == "sku":
        fitting = sorted(rest, key=lambda k: k in numeric)
    else:
        fitting = numeric
    return next(iter(fitting), None)
