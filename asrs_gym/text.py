"""Text for terminals, pages and plots."""

import re

# Control codes steer a terminal, direction overrides reorder what stands beside them, and a lone
# surrogate (from a file name in another encoding) cannot be encoded.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Spell out the characters that a terminal or a plot would act on."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def percent(fraction: float, digits: int = 2) -> str:
    return f"{fraction:z.{digits}%}"


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"
