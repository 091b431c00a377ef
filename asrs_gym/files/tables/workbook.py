"""The rows of an xlsx workbook, as text."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from asrs_gym.errors import InputError, warn
from asrs_gym.files.spelling import listed
from asrs_gym.files.tables.columns import Kind
from asrs_gym.files.tables.grid import Grid, Row, cell_text
from asrs_gym.files.tables.grid import NumberCell as NumberCell  # its path in the releases
from asrs_gym.files.tables.header import HEADER_ROWS, candidates, header_score
from asrs_gym.files.tables.mapping import WRITE, Mapping
from asrs_gym.limits import MAX_FILE_BYTES, MAX_SHEET_CELLS

UNCALCULATED = "#UNCALCULATED!"  # in the place of a formula that has no value yet
NEVER_CALCULATED = (
    "is a formula that was never calculated; open the workbook in a spreadsheet, let it calculate, "
    "and save it"
)
_THAI_DATE_FORMAT = re.compile(rb'numFmtId="(7[1-9]|8[01])"')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^<>]*)t="e"')
_WHOLE_CELL = re.compile(
    rb"(<(?:\w+:)?c)( [^<>]*)?(>\s*(?:<(?:\w+:)?f\b[^<]*(?:</[^<]*)?)?<(?:\w+:)?v>)(\d+)(?:\.0)?<"
)
_FILLED = rb'<(?:\w+:)?c r="([A-Z]{%b})(\d+)"[^<>]*(?<!/)>'
_FORMULA = re.compile(
    rb"<(?P<ns>(?:\w+:)?)c(?P<attributes> [^<>]*)?>\s*<(?P=ns)f\b[^<>]*>(?P<code>[^<]*)"
    rb"(?:</(?P=ns)f>\s*)?(?:<(?P=ns)v\b[^<>]*>(?P<value>[^<]*)(?:</(?P=ns)v>\s*)?)?</(?P=ns)c>"
)
_COLUMN_TOTAL = re.compile(rb"(SUM\(|SUBTOTAL\(\d+,)\$?([A-Z]+)\$?\d+:\$?\2\$?\d+\)")


def workbook_grid(source: str, data: bytes, kind: Kind, mapping: Mapping) -> Grid:
    """The named sheet, or the one that has the columns."""
    from python_calamine import CalamineWorkbook

    with _readable(source):
        archive = zipfile.ZipFile(io.BytesIO(data))
        book = CalamineWorkbook.from_filelike(_prepared(source, archive))
        sheet = book.get_sheet_by_name(_sheet_name(source, book, kind, mapping))
        ranges = sheet.merged_cell_ranges or ()
        merged = [(k, top + 1, end + 1) for (top, k), (end, _) in ranges if end > top]
        return Grid(_rows(source, sheet), None, merged, _is_set(archive, b"date1904"))


def _sheet_name(source: str, book: Any, kind: Kind, mapping: Mapping) -> str:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    names: list[str] = [s.name for s in sheets]
    if mapping.sheet is not None and mapping.sheet not in names:
        raise InputError(f"{source}: has no sheet {mapping.sheet!r}, only {names}")
    if mapping.sheet is not None or len(names) == 1:
        return mapping.sheet or names[0]
    hidden = [s.name for s in sheets if s.visible != SheetVisibleEnum.Visible]
    ranks = {}
    for name in names:
        whole, *rest = _rank(_rows(source, book.get_sheet_by_name(name)), kind, mapping)
        ranks[name] = whole, whole and name not in hidden, *rest
    best, *rivals = (name for name in names if ranks[name] == max(ranks.values()))
    choose = f"choose one with --sheet (for the stock, --stock-sheet), or {WRITE} "
    choose += mapping.line("sheet", best)
    if rivals and ranks[best][0]:
        raise InputError(f"{source}: the sheets {[best, *rivals]} all fit; {choose}")
    if best in hidden:
        warn(f"{source}: the hidden sheet {best!r} is read, since no other fits; {choose}")
    elif passed := [name for name in hidden if ranks[name][0]]:
        warn(f"{source}: the sheet {best!r} is read, and not the hidden {listed(passed)}; {choose}")
    return best


def _rank(rows: Iterator[Row], kind: Kind, mapping: Mapping) -> tuple[bool, int, bool]:
    """Whether a sheet has all that is needed, how well it names it, and whether it is a table."""
    head = [cells for _, cells in islice(rows, HEADER_ROWS)]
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


def _is_set(archive: zipfile.ZipFile, setting: bytes) -> bool:
    parts = (name for name in archive.namelist() if name.lower().endswith("workbook.xml"))
    return any(re.search(setting + b"""=["'](1|true)""", archive.read(name)) for name in parts)


def _prepared(source: str, archive: zipfile.ZipFile) -> io.BytesIO:
    """The workbook, with text in the cells whose value calamine would lose.

    Those are error values, formulas without a value, whole numbers of more than 15 digits, and
    numbers that a format such as 000 shows with leading zeros. It also knows all built-in date
    formats but the Thai ones.
    """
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
                if re.search(rb"[<:]f[ >]", xml):
                    xml = _marked_formulas(xml, _is_set(archive, b"fullCalcOnLoad"))
                if b't="e"' in xml:
                    xml = _ERROR_CELL.sub(rb'\1t="str"', xml)
                if widths or re.search(rb"v>\d{16}", xml):
                    xml = _WHOLE_CELL.sub(as_text, xml)
            copy.writestr(name, xml)
    prepared.seek(0)
    return prepared


def _marked_formulas(xml: bytes, asks_to_be_calculated: bool) -> bytes:
    """Programs that write formulas cannot calculate them, and save no value, or 0 for each."""
    values = {cell["value"] or b"0" for cell in _FORMULA.finditer(xml)}
    none_calculated = asks_to_be_calculated and values == {b"0"}

    def marked(cell: re.Match[bytes]) -> bytes:
        attributes = cell["attributes"] or b""
        has_value = (cell["value"] or b't="str"' in attributes) and not none_calculated
        total = _COLUMN_TOTAL.fullmatch(cell["code"])  # its row is left out whatever it holds
        if has_value or (total and re.search(rb' r="%b\d' % total[2], attributes)):
            return cell[0]
        ns, others = cell["ns"].decode(), re.sub(rb' t="\w+"', b"", attributes).decode()
        return f'<{ns}c{others} t="str"><{ns}v>{UNCALCULATED}</{ns}v></{ns}c>'.encode()

    return _FORMULA.sub(marked, xml)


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
    letters = max(far, key=lambda name: (len(name), name), default=b"Z")
    width = sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))
    if width * 2**20 > MAX_SHEET_CELLS:  # a sheet has at most so many rows
        rows = (int(cell[2]) for cell in re.finditer(_FILLED % b"1,3", xml))
        if width * (height := max(rows)) > MAX_SHEET_CELLS:
            raise InputError(
                f"{source}: a sheet reaches to column {letters.decode()} and row {height:,}, past "
                f"the limit of {MAX_SHEET_CELLS:,} cells; delete what stands outside the table"
            )


def _rows(source: str, sheet: Any) -> Iterator[Row]:
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]  # so that columns keep their numbers
    with _readable(source):
        for number, row in enumerate(sheet.iter_rows(), start=1):
            if row.count("") < len(row) and any(cells := [cell_text(value) for value in row]):
                yield number, margin + cells


def calculated_rows(
    source: str, rows: Iterator[Row], used: dict[str, int], checked_later: set[int]
) -> Iterator[Row]:
    """Refuse a formula without a value in a column that is used. Elsewhere its cell is empty."""
    for number, cells in rows:
        if UNCALCULATED in cells:
            for name, k in used.items():
                if cells[k] == UNCALCULATED:
                    raise InputError(f"{source}, row {number}: {name} {NEVER_CALCULATED}")
            if set(cells) <= {"", UNCALCULATED}:
                continue
            cells = [
                "" if text == UNCALCULATED and k not in checked_later else text
                for k, text in enumerate(cells)
            ]
        yield number, cells
