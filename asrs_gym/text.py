"""Text for terminals, pages and plots."""

import re

# Control codes steer a terminal, direction overrides reorder what stands beside them, and a lone
# surrogate (from a file name in another encoding) cannot be encoded.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Spell out the characters that a terminal or a plot would act on."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def percent(fraction: float | None, digits: int = 2, sign: str = "") -> str:
    return number(fraction, f"{sign}z.{digits}%")


def with_interval(fraction: float | None, half_width: float | None, digits: int) -> str:
    spread = "" if half_width is None else f" ± {100 * half_width:.{digits}f}"
    return percent(fraction, digits) + spread


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"
