"""Mapping files, the examples, and what no input may do to the readers."""

import re
import tomllib
import warnings
from dataclasses import fields

import pytest
from helpers import ROOT
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import asrs_gym
from asrs_gym import InputError, TableOptions, read_log
from asrs_gym.files.tables.mapping import Mapping

LOG = "Čas,type,sku\n5,in,A"
EXPORTS = {
    "sap": """Material;Movement Type;Item;Entry Date;Time of Entry;Quantity;Base Unit of Measure
0815;101;1;19.05.2026;08:00:00;96,000;EA
0815;102;1;19.05.2026;08:05:00;48,000-;EA
0815;321;1;19.05.2026;08:06:00;0,500;EA
815;601;2;19.05.2026;08:10:00;48,000-;EA""",
    "odoo": """Date,Reference,Product,From,To,Quantity,Unit,Status
2026-05-19 08:00:00,WH/IN/1,0815,Partners/Vendors,WH/Stock,48.0,Units,Done
2026-05-19 08:05:00,WH/INT/1,0815,WH/Stock,WH/Stock/Shelf 1,48.0,Units,Done
2026-05-19 08:10:00,WH/OUT/1,0815,WH/Stock/Shelf 1,Partners/Customers,48.0,Units,Done
2026-05-19 08:20:00,WH/OUT/2,0815,WH/Stock,Partners/Customers,48.0,Units,Available""",
    "erpnext": """Date,Item,Item Name,Stock UOM,In Qty,Out Qty,Balance Qty,Voucher #,Voucher #
,'Opening',,,,,0,,
19-05-2026 08:00:00.25,0815,Board,Nos,48,0,48,PR-1,PR-1
19-05-2026 08:10:00.25,0815,Board,Nos,0,-48,0,DN-1,DN-1""",
}


@pytest.mark.parametrize("system", EXPORTS)
def test_the_examples(read, system):
    result = read(EXPORTS[system], example(system), "pieces_per_pallet = 48", stock=None)
    assert (result.moves, result.demand.time[1] - result.demand.time[0]) == ("+0815 -0815", 600)


def example(system):
    return (ROOT / "examples" / "mappings" / f"{system}.toml").read_text()


SAP = "Posting Date;Time of Entry;Movement Type;Material;{}\n02.03.2026;08:00:00;101;A;{}"


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Qty in unit of entry;Unit of Entry;Quantity", "2;PAL;96"),
        ("Quantity;Unit of Entry;Qty in unit of entry", "96;PAL;2"),
        ("Qty in unit of entry;Quantity;BUn", "7;96;EA"),
        ("MENGE;ERFMG;ERFME", "96;2;PAL"),
    ],
)
def test_a_quantity_goes_with_its_unit(read, header, cells):
    assert (
        read(SAP.format(header, cells), example("sap"), "pieces_per_pallet = 48").moves == "+A +A"
    )


def test_a_unit_that_may_be_another_quantitys(read, proposed):
    text, line = (
        "time,type,sku,Entered,Unit,Base\n0,in,A,2,PAL,96",
        'columns.quantity = ["Base", "Entered"]',
    )
    lines = proposed("'Unit' is taken for the unit of 'Base', but may be", read, text, line)
    assert read(text, lines[1]).moves == "+A +A"


ADJUSTED = {
    "sap": SAP.format("Quantity;Unit of Entry", "2;PAL\n02.03.2026;09:00:00;561;A;40;PAL"),
    "odoo": """Date,Product,From,To,Done,Status
2026-03-02 08:00:00,A,Partners/Vendors,WH/Stock,2,Done
2026-03-02 09:00:00,A,Virtual Locations/Inventory adjustment,WH/Stock,5,Done""",
    "erpnext": """Date,Item,Stock UOM,In Qty,Out Qty,Voucher Type
2026-03-02 08:00:00,A,Pallet,2,0,Purchase Receipt
2026-03-02 09:00:00,A,Pallet,5,0,Stock Reconciliation""",
}


@pytest.mark.parametrize("system", ADJUSTED)
def test_an_adjustment_is_no_trip(read, system):
    result = read(ADJUSTED[system], example(system))
    assert result.moves == "+A +A" and re.search(r"left out 1 row .*\(row 3\)", result.notes)


def test_an_opening_balance_is_the_stock_unless_one_is_given(read):
    log = "time,type,sku,qty\n2025-01-01,open,A,100\n2026-03-02,out,A,48\n2026-03-02,open,B,48"
    lines = 'type.stock = ["open"]', "pieces_per_pallet = 48"
    result = read(log, *lines, stock=None)
    assert (result.moves, result.stock, result.demand.time[0]) == ("-A", {"A": 3, "B": 1}, 0)
    assert "2 rows of an opening balance" in result.notes
    assert read(log, *lines).stock == {"A": 20, "B": 20}
    assert read(ADJUSTED["sap"], example("sap"), stock=None).stock == {"A": 40}
    named = read("time,type,sku,pallet,mass\n0,open,A,P1,700\n5,out,A,P1,", lines[0], stock=None)
    assert [(pallet.id, pallet.mass) for pallet in named.demand.stock_pallets] == [("P1", 700)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_mapping_as_editors_save_it(write, encoding):
    mapping = write('[columns]\r\ntime = "čas"\r\n'.encode(encoding), "m.toml")
    assert read_log(write(LOG), options=TableOptions(mapping=mapping)).time[0] == 5


def test_a_mapping_pasted_from_a_page(write):
    mapping = write('columns.time\u00a0=\u00a0"Čas"\npieces_per_pallet = "48"', "m.toml")
    assert len(read_log(write("Čas,type,sku,qty\n5,in,A,96"), mapping=mapping)) == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("colums.time = 1", "unknown key 'colums'; did you mean 'columns'"),
        ("columns.tme = 1", "unknown key 'columns.tme'; did you mean 'time'"),
        ('[columns]\ntime = 1\ntime_zone = "UTC"\nbin_code = ""', "move it above"),
        ("columns = 1", "takes lines like"),
        ("columns.time = Čas", "not valid TOML"),
        ('time_zone = "Berlin"', "is not a time zone"),
        ('time_zone = "localtime"', "is not a time zone"),
        ('bin_code = "{row}-{column}"', "must be like"),
        ('count = "many"', 'must be one of "pallets"'),
        ("pieces_per_pallet = 0", "above 0"),
        ('type = {in = ["X"], out = ["x"]}', "is in both"),
    ],
)
def test_a_wrong_mapping_is_named(write, text, cause):
    with pytest.raises(InputError, match=f"m.toml: .*{cause}"):
        read_log(write(LOG), mapping=write(text, "m.toml"))


@pytest.mark.parametrize("mapping", [{"columns": {"time": "Zeit"}}, {"keep": {"Werk": 1}}])
def test_a_mapping_cannot_name_a_column_that_is_not_there(write, mapping):
    with pytest.raises(InputError, match=r"row 1: .*mapping.*'(Zeit|Werk)'"):
        read_log(write("time,type,sku\n5,in,A"), mapping=mapping)


def test_the_docs_have_every_key():
    page = (ROOT / "docs" / "mappings.md").read_text()
    keys = {field.name for field in fields(Mapping)} - {"given", "prefix", "borrowed"}
    assert [key for key in keys if not re.search(rf"`{key}\b", page)] == []


def test_names_that_start_with_a_tilde(write, tmp_path, monkeypatch, asrs):
    monkeypatch.chdir(tmp_path)
    write("Art,r,x,y,z\nS,1,1,1,1", "~requests.csv")
    write('columns.type = "Art"', "~m.toml")
    assert asrs("solve", "~requests.csv", "--mapping", "~m.toml", "--out", "s.csv").code == 0
    assert asrs("inspect", "~requests.csv").code == 2
    assert (tmp_path / "~requests.mapping.toml").exists()


CELLS = {
    "time": ["0", "5.5", "2026-05-19 08:00", "19.05.26", "46161.5", "08:00", "1779201000000"],
    "date": ["2026-10-25", "20260519", "46161", "5/6/2026"],
    "due": ["9", "2026-05-20", "02:30 CET", "46162"],
    "type": ["in", "out", "transfer", "101"],
    "sku": ["A", "007", "7", "Summe"],
    "qty": ["1", "2", "-1", "0", "1,250", "96"],
    "unit": ["EA", "PAL", "LB"],
    "sscc": ["P1", "P2", "1E+17"],
    "weight": ["500", "1 t", "-3"],
    "location": ["01-02-03-2", "DOCK"],
    "from": ["01-02-03-1", "DOCK"],
    "to": ["03-02-03-2", "SHIP"],
    "status": ["done", "void"],
    "height": ["1.2", "150", "4 ft"],
    "batch": ["L1", "1E+17"],
    "expiry": ["2027-01-31", "9999-12-31", "46500", "5/6/27", "08:00"],
    "announced": ["-5", "2026-05-18 08:00", "46161.25", "07:00"],
    "locked": ["X", "no"],
    "received": ["2026-05-01", "3"],
    **{name: ["1", "2", "L"] for name in ("aisle", "side", "rack", "column", "tier", "depth")},
}
JUNK = st.sampled_from(["", "", "1e308", "-0", "²", "٣", "9" * 30, "0001-01-01", "24:00", "`", "*"])
LINES = [
    'time_zone = "Europe/Berlin"',
    "pieces_per_pallet = 48",
    'count = "rows"',
    'direction = "sign"',
    'bin_code = "{rack}-{column}-{tier}-{depth}"',
    'time_unit = "spreadsheet"',
    'mixed_pallets = "merge"',
    'lone_reversals = "move"',
    'rack_locations = ["0*"]',
    'defaults.depth = "1"',
]


@st.composite
def tables(draw):
    base = draw(st.sampled_from(["time type sku", "sku qty", "type rack column tier depth", "sku"]))
    names = list(
        dict.fromkeys(base.split() + draw(st.lists(st.sampled_from(list(CELLS)), max_size=5)))
    )
    cell = {name: st.one_of(*[st.sampled_from(CELLS[name])] * 5, JUNK) for name in names}
    rows = draw(st.lists(st.tuples(*cell.values()), max_size=4))
    return "\n".join(map(";".join, [names, *rows]))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=100)
@given(first=tables(), second=tables(), lines=st.sets(st.sampled_from(LINES), max_size=3))
def test_any_table_gives_a_result_or_an_input_error(write, first, second, lines):
    path, stock = write(first, "a.csv"), write(second, "b.csv")
    mapping = tomllib.loads("\n".join(sorted(lines)))
    for kind, arguments in (("log", [path]), ("log", [path, stock]), ("requests", [path])):
        report = asrs_gym.inspect_file(*arguments, kind=kind, mapping=mapping)
        tomllib.loads(report.mapping)
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", asrs_gym.InputWarning)
            try:
                getattr(asrs_gym, f"read_{kind}")(*arguments, mapping=mapping)
            except InputError:
                assert report.faults or arguments == [path]  # a log alone may only lack its stock
            else:
                assert not report.faults
