"""Workbooks as other locales and programs write them."""

import datetime as dt
import io
import zipfile

import openpyxl
import pytest

from asrs_gym import InputError

HEADER = ["time", "type", "sku"]


def xlsx(rows, *replacements, **formats):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, code in formats.items():
        book.active[cell].number_format = code
    saved, edited = io.BytesIO(), io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            for old, new in replacements:
                xml = xml.replace(old, new)
            target.writestr(name, xml)
    return edited.getvalue()


@pytest.mark.parametrize("built_in", [14, 22, 27, 31, 36, 50, 58, 71, 77, 81])
def test_dates_in_any_locales_format(read, built_in):
    swap = ('numFmtId="14"', f'numFmtId="{built_in}"')
    result = read(xlsx([HEADER, [46161.5, "in", "A"]], swap, A2="mm-dd-yy"))
    assert (result.demand.epoch, result.demand.time[0]) == (dt.datetime(2026, 5, 19), 43_200)


@pytest.mark.parametrize("built_in", [20, 32, 33, 75, 76])
def test_times_of_day_in_any_locales_format(read, built_in):
    rows = [["date", *HEADER], [dt.date(2026, 5, 19), 0.75, "in", "A"]]
    swap = ('numFmtId="20"', f'numFmtId="{built_in}"')
    assert read(xlsx(rows, swap, B2="h:mm")).demand.time[0] == 64_800


def test_strict_ooxml_and_escaped_text(read):
    usual, strict = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    parts = ("spreadsheetml/{}main", "officeDocument/{}relationships")
    swaps = [(usual + part.format("2006/"), strict + part.format("")) for part in parts]
    rows = [HEADER, [1, "in", "A_x000D_"], [2, "in", "B_x005F_x0031_"]]
    dates = [(f't="n"><v>{k}<', f't="d"><v>2026-05-19T0{k}:00:00<') for k in (1, 2)]
    result = read(xlsx(rows, *swaps, *dates))
    assert (result.moves, result.demand.time.tolist()) == ("+A +B_x0031_", [3600, 7200])


def test_codes_keep_all_their_digits(read):
    rows = [HEADER, [0, "in", 7], [1, "in", 8], [2, "in", 9]]
    book = xlsx(rows, ("<v>9<", "<v>340123450000000017<"), C2="0000")
    assert read(book).moves == "+0007 +8 +340123450000000017"


def test_faults_name_the_sheets_own_row(read):
    with pytest.raises(InputError, match="row 4: sku '#REF!' is a spreadsheet's error"):
        read(xlsx([[], [], [None, *HEADER], [None, 0, "in", "#REF!"]]))
    with pytest.raises(InputError, match="reaches to column XFD and row 9,000"):
        read(xlsx([HEADER, [0, "in", "A", "x"]], ('r="D2"', 'r="XFD9000"')))


def test_midnight_among_due_times_stays_midnight(read):
    noon, day = dt.datetime(2026, 5, 19, 12), dt.timedelta(days=1)
    dues = [noon + day / 2, noon + day, noon.date()]
    demand = read(xlsx([[*HEADER, "due"], *([noon, "in", "A", due] for due in dues)])).demand
    assert (demand.due / 3600).tolist() == [24, 36, 24]


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("value", ["<v />", "<v>0</v>"], ids=["no value", "a zero for each"])
def test_a_formula_that_was_never_calculated(read, value):
    swaps = ("<v></v>", value), ("<v/>", value), ("<v />", value)
    with pytest.raises(InputError, match="row 3: pallets is a formula that was never calculated"):
        read(
            "time,type,sku\n0,in,A",
            stock=xlsx([["sku", "pallets"], ["A", 1], ["B", "=2*3"]], *swaps),
        )
    with pytest.raises(InputError, match="row 3: time is a formula"):
        read(xlsx([HEADER, [0, "in", "A"], ["=A2+5", "=B2", "=C2"]], *swaps))
    unused = [[*HEADER, "note"], [0, "in", "A", "=C2"], [None, None, None, "=C3"]]
    assert read(xlsx(unused, *swaps)).moves == "+A"


def test_formulas_with_values_and_a_total_without_one(read):
    rows = [["sku", "pallets"], ["A", "=2*3"], ["B", "=1-1"], [None, "=SUM(B2:B3)"]]
    values = [(f"{code}</f><v />", f"{code}</f><v>{eval(code)}</v>") for code in ("2*3", "1-1")]
    stock = xlsx(rows, ("<v></v>", "<v />"), ("<v/>", "<v />"), *values)
    assert read("time,type,sku\n0,in,A", stock=stock).stock == {"A": 6}


def merged(rows, *ranges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    return saved(book)


def test_a_merged_cell_holds_for_each_row_unless_it_may_be_their_total(read):
    rows = [
        ["Title"],
        [*HEADER, "due", "mass"],
        [0, "in", "A", 900, 800],
        [60, "in"],
        [99, "in", "B"],
    ]
    result = read(merged(rows, "A1:E1", "C3:C4", "D3:D5", "E3:E4"))
    assert (result.moves, result.demand.due.tolist()) == ("+A +A +B", [900] * 3)
    assert result.demand.mass[0] == 800 and str(result.demand.mass[1]) == "nan"
    assert "fills 'sku', 'due' in 2 rows" in result.notes and "'mass' is merged" in result.notes


def test_a_record_of_two_merged_lines_is_not_two_movements(read):
    rows = [[*HEADER, "note"], [0, "in", "A", "first line"], [None, None, None, "second line"]]
    with pytest.raises(InputError, match="row 3: type is empty"):
        read(merged(rows, "A2:A3", "B2:B3", "C2:C3"))


@pytest.mark.parametrize(
    ("visible", "line", "moves", "note"),
    [
        ([HEADER, [0, "in", "B"]], "", "+B", "not the hidden 'old'"),
        ([["Summary"]], "", "+A", "the hidden sheet 'old' is read"),
        ([HEADER, [0, "in", "B"]], 'sheet = "old"', "+A", None),
    ],
)
def test_a_hidden_sheet_is_never_chosen_in_silence(read, visible, line, moves, note):
    book = openpyxl.Workbook()
    old = book.create_sheet("old")
    old.sheet_state = "hidden"
    for sheet, rows in ((book.active, visible), (old, [HEADER, [0, "in", "A"]])):
        for row in rows:
            sheet.append(row)
    result = read(saved(book), line)
    assert result.moves == moves and (note in result.notes if note else not result.notes)


@pytest.mark.parametrize("formats", [{}, {"A2": "yyyy-mm-dd hh:mm"}])
def test_days_that_count_from_1904(read, formats):
    swap = ("<workbookPr", '<workbookPr date1904="1"')
    book = xlsx([HEADER, [46161.5 - 1462, "in", "A"]], swap, **formats)
    demand = read(book, *['time_unit = "spreadsheet"'] * (not formats)).demand
    assert (demand.epoch, demand.time[0]) == (dt.datetime(2026, 5, 19), 43_200)
