"""The rows of an xlsx workbook, as text."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from asrs_gym.errors import InputError
from asrs_gym.files.tables.columns import Kind
from asrs_gym.files.tables.delimited import trim
from asrs_gym.files.tables.header import HEADER_ROWS, Row, candidates, header_score
from asrs_gym.files.tables.mapping import WRITE, Mapping
from asrs_gym.limits import MAX_FILE_BYTES, MAX_SHEET_CELLS

_THAI_DATE_FORMAT = re.compile(rb'numFmtId="(7[1-9]|8[01])"')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^<>]*)t="e"')
_WHOLE_CELL = re.compile(
    rb"(<(?:\w+:)?c)( [^<>]*)?(>\s*(?:<(?:\w+:)?f\b[^<]*(?:</[^<]*)?)?<(?:\w+:)?v>)(\d+)(?:\.0)?<"
)
_FILLED = rb'<(?:\w+:)?c r="([A-Z]{%b})(\d+)"[^<>]*(?<!/)>'


class NumberCell(str):
    """Text that the workbook holds as a number, so its decimal mark is never in doubt."""


def workbook_rows(source: str, data: bytes, kind: Kind, mapping: Mapping) -> Iterator[Row]:
    """The rows that are not empty, from the named sheet or the one that has the columns."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with _readable(source):
        book = CalamineWorkbook.from_filelike(_prepared(source, data))
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if mapping.sheet is not None and mapping.sheet not in names:
            raise InputError(f"{source}: has no sheet {mapping.sheet!r}, only {names}")
        if mapping.sheet is None and len(names) > 1:
            ranks = {name: _rank(book.get_sheet_by_name(name), kind, mapping) for name in names}
            names = [name for name in names if ranks[name] == max(ranks.values())]
            if len(names) > 1 and ranks[names[0]][0]:
                raise InputError(
                    f"{source}: the sheets {names} all fit; choose one with --sheet (for the "
                    f"stock, --stock-sheet), or {WRITE} {mapping.line('sheet', names[0])}"
                )
        yield from _rows(book.get_sheet_by_name(mapping.sheet or names[0]))


def _rank(sheet: Any, kind: Kind, mapping: Mapping) -> tuple[bool, int, bool]:
    """Whether a sheet has all that is needed, how well it names it, and whether it is a table."""
    head = [cells for _, cells in islice(_rows(sheet), HEADER_ROWS)]
    header = max(head, key=lambda cells: header_score(cells, kind, mapping), default=[])
    whole = not kind.missing({*candidates(header, kind, mapping), *mapping.defaults})
    return whole, header_score(header, kind, mapping), whole or min(len(head), len(header)) > 1


@contextmanager
def _readable(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a damaged archive can raise anything, and a panic in Rust this
        raise InputError(
            f"{source}: cannot read this as an xlsx workbook ({error}); save it as xlsx or CSV"
        ) from error


def _prepared(source: str, data: bytes) -> io.BytesIO:
    """The workbook, with text in the cells whose value calamine would lose.

    Those are error values, whole numbers of more than 15 digits, and numbers that a format such
    as 000 shows with leading zeros. It also knows all built-in date formats but the Thai ones.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_BYTES:
        raise InputError(
            f"{source}: unpacked, it is past the limit of {MAX_FILE_BYTES // 10**6} MB"
        )
    names = archive.namelist()
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise ValueError("it is an ods or xlsb file")
    styles = next((name for name in names if name.lower().endswith("styles.xml")), None)
    widths = _padded_styles(archive.read(styles)) if styles else {}

    def as_text(cell: re.Match[bytes]) -> bytes:
        tag, attributes, opening, digits = cell.groups(b"")
        style = re.search(rb' s="(\d+)"', attributes)
        shown = digits.zfill(widths.get(int(style[1]) if style else 0, 0))
        attributes = attributes.replace(b' t="n"', b"")
        if b' t="' in attributes or (shown == digits and len(digits) <= 15):
            return cell[0]
        return b'%b%b t="str"%b%b<' % (tag, attributes, opening, shown)

    prepared = io.BytesIO()
    with zipfile.ZipFile(prepared, "w") as copy:
        for name in dict.fromkeys(names):
            xml = archive.read(name)
            if name == styles:
                xml = _thai_dates(xml)
            elif b"sheetData" in xml:
                _check_extent(source, xml)
                if b't="e"' in xml:
                    xml = _ERROR_CELL.sub(rb'\1t="str"', xml)
                if widths or re.search(rb"v>\d{16}", xml):
                    xml = _WHOLE_CELL.sub(as_text, xml)
            copy.writestr(name, xml)
    prepared.seek(0)
    return prepared


def _thai_dates(styles: bytes) -> bytes:
    redefined = b"".join(re.findall(rb"<(?:\w+:)?numFmt [^<>]*>", styles))
    return _THAI_DATE_FORMAT.sub(lambda m: m[0] if m[0] in redefined else b'numFmtId="22"', styles)


def _padded_styles(styles: bytes) -> dict[int, int]:
    """For each cell style with a format such as 000, the number of digits that it shows."""
    from defusedxml.ElementTree import fromstring  # type: ignore[import-untyped]

    root = fromstring(styles)
    codes = {f.get("numFmtId"): f.get("formatCode", "") for f in root.findall("{*}numFmts/*")}
    shown = (codes.get(style.get("numFmtId"), "") for style in root.findall("{*}cellXfs/*"))
    return {k: len(code) for k, code in enumerate(shown) if re.fullmatch("0{2,40}", code)}


def _check_extent(source: str, xml: bytes) -> None:
    """calamine holds the whole rectangle of a sheet, which one stray cell can make vast."""
    far = {cell[1] for cell in re.finditer(_FILLED % b"2,3", xml)}
    letters = max(far, key=lambda own: (len(own), own), default=b"Z")
    width = sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))
    if width * 2**20 > MAX_SHEET_CELLS:  # a sheet has at most so many rows
        rows = (int(cell[2]) for cell in re.finditer(_FILLED % b"1,3", xml))
        if width * (height := max(rows)) > MAX_SHEET_CELLS:
            raise InputError(
                f"{source}: a sheet reaches to column {letters.decode()} and row {height:,}, past "
                f"the limit of {MAX_SHEET_CELLS:,} cells; delete what stands outside the table"
            )


def _rows(sheet: Any) -> Iterator[Row]:
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]  # so that columns keep their numbers
    for number, row in enumerate(sheet.iter_rows(), start=1):
        if row.count("") < len(row) and any(cells := [_text(value) for value in row]):
            yield number, margin + cells


def _text(value: Any) -> str:
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return trim(str(value))
    return NumberCell(int(value) if value % 1 == 0 else value)
