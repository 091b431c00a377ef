"""From a file's bytes to text: the one place that deals with encodings and the size limit."""

import codecs
import re
from pathlib import Path

from asrs_gym.errors import InputError, warn
from asrs_gym.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950", "cp1255", "cp1256")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_BINARY = re.compile("[\x00-\x08]")


def read_bytes(path: str | Path) -> bytes:
    try:
        with Path(path).open("rb") as file:
            # A pipe has no size to ask for, so the read is bounded too.
            too_large = Path(path).stat().st_size > MAX_FILE_BYTES
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror or error}") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is past the limit of {MAX_FILE_BYTES // 10**6} MB")
    return data


def read_text(path: str | Path, fallback: str) -> str:
    data = read_bytes(path)
    return decode(path, data, unicode_encoding(data) or fallback)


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
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try one like cp1252 or cp1251") from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}, row {row}: this is not {encoding} text; save the file as UTF-8, or name "
            "its encoding with --encoding"
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # old exports end in padding or Ctrl-Z
    if _BINARY.search(text):
        raise InputError(f"{path}: this is not a text file; save it as CSV or xlsx")
    return text


def guess_code_page(path: str | Path, data: bytes) -> str:
    """No file marks its Windows code page, so this says which one it takes."""
    ascii_head = len(data) - len(data.lstrip(bytes(range(128))))
    start = max(ascii_head - 100, 0)
    found = dict.fromkeys(_WORD.findall(data, start, start + 1_000_000))
    words = [word for word in found if not word.isascii()]
    sample = b" ".join(words[:500])
    encoding = _other_script(sample) if _is_other_script(sample) else None
    encoding = encoding or max(("cp1252", "cp1250"), key=lambda page: _letters(sample, page))
    example = words[0][:40].decode(encoding, "replace")
    warn(
        f"{path}: not UTF-8, so it is read as {encoding}, which gives {example!r}. If that is "
        "wrong, name the code page with --encoding"
    )
    return encoding


def _is_other_script(sample: bytes) -> bool:
    """Accents stand alone among ASCII letters; the bytes of other scripts come in runs."""
    foreign = sum(byte > 127 for byte in sample)
    return 2 * sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) > foreign


def _other_script(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    # Detection needs some length, and ties go to the earlier code page.
    text = b" ".join([sample] * (1 + 400 // len(sample)))
    matches = from_bytes(text, cp_isolation=list(_OTHER_SCRIPTS))
    best = min(
        matches,
        key=lambda m: (round(m.chaos, 2), -round(m.coherence, 1), _OTHER_SCRIPTS.index(m.encoding)),
        default=None,
    )
    return None if best is None else best.encoding


def _letters(sample: bytes, encoding: str) -> int:
    text = sample.decode(encoding, "replace")
    return sum(map(str.isalpha, text)) - 1000 * text.count("\ufffd")
