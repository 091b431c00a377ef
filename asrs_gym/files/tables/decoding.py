"""From a file's bytes to text: the one place that deals with encodings."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from asrs_gym.errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALPHABETS = ("cp1251", "cp1253", "cp1255")  # Cyrillic, Greek, Hebrew
_KANA = re.compile("[\u3041-\u30ff]{2}")
_RUN = re.compile(rb"[\x80-\xff]{3,}")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_BINARY = re.compile("[\x00-\x08]")


def unicode_encoding(data: bytes) -> str | None:
    """The Unicode encoding that the bytes are in, or None if they are in some code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8:  # digits and separators have a zero byte in UTF-16
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def decode(path: str | Path, data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}, row {row}: this is not {encoding} text; save the file as UTF-8, or name "
            "its encoding with --encoding"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; try one like cp1252 or cp1251") from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # old exports end in padding or Ctrl-Z
    if _BINARY.search(text):
        raise InputError(f"{path}: this is not a text file; save it as CSV or xlsx")
    return text


def parse_toml(source: str, text: str, advice: str) -> dict[str, Any]:
    """The values of a TOML text, as any editor saves it. An error quotes its line."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        at = re.search(r"at line (\d+)", str(error))
        line = " in " + repr(text.split("\n")[int(at[1]) - 1].strip()[:80]) if at else ""
        raise InputError(
            f"{source}: not valid TOML: {error}{line}. Each key stands once, in a line like "
            + advice
        ) from None


def guess_code_page(
    path: str | Path, data: bytes, advice: str = "name the code page with --encoding"
) -> str:
    """No file marks its Windows code page, so this says which one it takes, or asks."""
    decode(path, data, "latin-1")  # refuses what is no text in any code page
    start = max(len(data) - len(data.lstrip(bytes(range(128)))) - 100, 0)
    found = dict.fromkeys(_WORD.findall(data, start, start + 1_000_000))
    words = [word for word in found if not word.isascii()][:500]
    sample = b" ".join(words)
    as_utf8 = sample.decode("utf-8", "replace")
    if 2 * as_utf8.count("\ufffd") < sum(not character.isascii() for character in as_utf8):
        return "utf-8"  # with a stray byte, whose row `decode` will name
    if _KANA.search(sample.decode("cp932", "replace")):
        encoding: str | None = "cp932"
    elif 2 * sum(map(len, _RUN.findall(sample))) > sum(byte > 127 for byte in sample):
        encoding = _other_alphabet(sample)  # accents stand alone; other scripts come in runs
    else:
        encoding = max(("cp1252", "cp1250"), key=lambda page: _letters(sample, page))
    if encoding is None:
        row = data.count(b"\n", 0, data.find(words[0])) + 1
        raise InputError(
            f"{path}, row {row}: not UTF-8, and its code page is unclear; name it with --encoding "
            "(such as gbk, cp932, cp949 or cp950), or save the file as UTF-8"
        )
    warn(
        f"{path}: not UTF-8, so it is read as {encoding}, which gives "
        f"{words[0][:40].decode(encoding, 'replace')!r}. If that is wrong, {advice}"
    )
    return encoding


def _other_alphabet(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    def spells_words(page: str) -> bool:
        words = sample.decode(page, "replace").split()
        good = sum(w.isalpha() and w in (w.lower(), w.upper(), w.title()) for w in words)
        return good > 0.8 * len(words)

    pages = list(filter(spells_words, _ALPHABETS))
    if b"\xe0" in sample and "cp1253" in pages[1:]:  # the Cyrillic a, and Greek's rarest letter
        pages.remove("cp1253")
    # Detection needs some length, and ties go to the earlier code page.
    matches = from_bytes(b" ".join([sample] * (1 + 400 // len(sample))), cp_isolation=pages)
    ranked = [(round(m.chaos, 2), -round(m.coherence, 1), m.encoding) for m in matches]
    return min(ranked)[2] if pages and ranked else None


def _letters(sample: bytes, encoding: str) -> int:
    text = sample.decode(encoding, "replace")
    return sum(map(str.isalpha, text)) - 1000 * text.count("\ufffd")
