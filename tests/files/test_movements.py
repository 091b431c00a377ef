"""What a log's rows mean: directions, quantities, reversals, ids, masses and positions."""

import numpy as np
import pytest

from asrs_gym import InputError, InputWarning, Request, read_requests

SAP_TYPES = ["type.in = [101]", 'type.out = ["6*"]', 'type.reverse_out = ["602"]']
ROUTES = "time,sku,from,to\n0,A,Gate,HB/1\n1,A,HB/1,HB/2\n2,B,HB/3,Gate\n3,B,Gate,Yard"


@pytest.mark.parametrize(
    ("log", "lines", "moves", "note"),
    [
        ("time,type,sku\n0,Goods Receipt,A\n1,Relocation,A\n2,PICKING,B", [], "+A -B", "row 3"),
        ("time,type,sku\n0,101,A\n1,601,B\n2,641,A\n3,602,B", SAP_TYPES, "+A -A", "reversals"),
        ("time,type,sku\n0,+,A\n1,-,B", ['type.in = "+"', 'type.out = "-"'], "+A -B", ""),
        ("time,sku,pallets\n0,A,2\n1,B,1-\n2,B,(1)", [], "+A +A -B -B", "sign gives"),
        ("time,type,sku,pallets\n0,311,A,1\n1,311,B,-1", ['type.signed = "311"'], "+A -B", ""),
        ("time,sku,qty in,qty out\n0,A,1,\n1,B,0,1", [], "+A -B", ""),
        (ROUTES, ['rack_locations = ["hb/*"]'], "+A -B", "only move within the rack (row 3)"),
        ("time,type,sku,state\n0,in,A,done\n1,in,B,Storniert", [], "+A", "cancelled (row 3)"),
        ("time,type,sku,is_deleted\n0,in,A,\n1,in,B,X", [], "+A", "cancelled (row 3)"),
        ("time,type,sku,status\n0,in,A,90\n1,in,B,99", [], "+A +B", "status is '90', '99'"),
        ("time,type,sku,status\n0,in,A,90\n1,in,B,99", ["keep.Status = 90"], "+A", "'99'"),
        ("time,type,sku,pallets\n0,in,A,2\n1,out,B,-2", [], "+A +A -B -B", ""),
        ("time,type,sku,pallets\n0,in,A,3\n1,in,A,-2", [], "+A", "reversals"),
        ("time,type,sku,pallets\n0,out,A,-1\n1,out,B,-1\n2,out,A,1", [], "-B", "reversals"),
        ("time,type,sku,qty\n0,in,A,2\n1,out,B,0", [], "+A +A", "quantity of 0"),
        (
            "time,type,sku,qty,uom\n0,in,A,2,PAL\n1,in,B,96,EA",
            ["pieces_per_pallet = 96"],
            "+A +A +B",
            "",
        ),
        ("time,type,sku,qty,pcs per pallet\n0,in,A,50,48", [], "+A +A", "part of a pallet"),
        (
            "time,type,sku,qty\n0,out,A,30\n1,out,A,18\n2,out,A,1",
            ["pieces_per_pallet.a = 48"],
            "-A -A",
            "row 3",
        ),
        ("time,type,sku,qty,LPN\n0,in,A,480,P1", [], "+A", ""),
        ("time,type,sku,qty\n0,in,A,480", ['count = "rows"'], "+A", ""),
        ("time,type,sku,qty\n0,in,A,1\n1,in,B,1\nรวม,,,2", [], "+A +B", "total of other rows"),
        (
            "time,type,sku,qty\n0,in,A,1\n1,out,A,1\n,,A,2\n2,in,B,1\n,,B,1\n,,,3",
            [],
            "+A -A +B",
            "3 rows with a total",
        ),
        ("time,type,sku\n0,in,A\n1,in,B\n(2 rows)", [], "+A +B", "total of other rows"),
        ("time,type,sku\n0,in,\u200eA\u00ad\n1,out,a", [], "+A -A", "are one"),
        ("time,type,sku,Peso,Hora\n0,in,A,5,08:00", [], "+A", "may matter: 'Hora'"),
        ("time,type,sku,Order ID,text\n0,in,A,5,x", [], "+A", "may matter: 'Order ID'."),
        ("time,type,sku,Order ID\n0,in,A,5", ['ignore = ["order *"]'], "+A", ""),
        ("time,type,sku,qty\n0,in,A,1\n1,out,A,", [], "+A -A", ""),
        ("time,type,sku,sscc,kg\n0,in,A,NULL,NaN\n1,out,B,NULL,5", [], "+A -B", ""),
        ("time;type;sku\n0;in;4.006.381.333.931", [], "+4006381333931", ""),
        ("time,type,sku,bin\n0,in,A,H1-L-04", [], "+A", "'bin' is ignored"),
    ],
)
def test_what_moves(read, log, lines, moves, note):
    result = read(log, *lines)
    assert result.moves == moves
    assert note in result.notes if note else not result.notes


@pytest.mark.parametrize(
    ("log", "cause", "line", "moves"),
    [
        ("time,type,sku,qty\n0,in,A,96", "pallets or pieces", 0, "+A +A"),
        ("time,type,sku,qty,unit\n0,in,A,6,CS", "is in CS, not pallets", 1, "+A"),
        ("time,type,sku,qty\n0,in,A,0.5", "not a whole number of pallets", 1, "+A"),
        ("time,type,sku,qty\n0,in,A,-1", "does not have before it", 0, "-A"),
        ("time,sku,qty\n0,A,1", "no quantity has a minus", 1, "+A"),
        (
            "time,type,sku,qty\n0,in,A,1\n1,in,B,1\nSumme,,,7",
            "a total that does not add",
            0,
            "+A +B",
        ),
        ("time,type,sku\n0,in,4.1E+12", "rounded by a spreadsheet", 0, "+4.1E+12"),
        ("time,type,sku,sscc\n0,in,A,P1\n0,in,B,P1\n1,out,B,P1", "also in row 2", 0, "+A -A"),
        ("time,type,sku,kg\n0,in,A,heavy", "mass 'heavy' is not a number", 0, "+A"),
        ("time,type,sku,weight,qty,unit\n0,in,A,900,1,LB", "unit of the mass or", 0, "+A"),
        ("time,type,sku,pallets,kg\n0,in,A,2,900", "one pallet or of all 2", 1, "+A +A"),
        ("time,type,sku,aisle\n0,in,A,North\n0,in,B,South", "aisle 'North'", 0, "+A +B"),
        ("time,type,sku,aisle\n0,in,A,0\n0,in,B,1", "aisles count from 1", 0, "+A +B"),
        ("time,type,sku,pallet\n0,in,A,EUR\n1,in,B,EUR\n2,out,A,EUR", "already in", 0, "+A +B -A"),
        ("time,type,sku,sku\n0,in,A,B", "there twice", 1, "+B"),
        ("time,type,sku,due\n9,in,A,5", "due must be from 0", 0, "+A"),
    ],
)
def test_a_refusal_shows_the_line_that_cures_it(read, proposed, log, cause, line, moves):
    assert read(log, proposed(cause, read, log)[line]).moves == moves


def test_headers_in_any_language(read, proposed):
    log = "仓库 3\n日期;业务;货品\n19.05.2026 08:00;入库;A\n19.05.2026 08:10;出库;B"
    lines = proposed("row 2: the column 'time' is missing", read, log)
    assert lines == ['columns.time = "日期"', 'columns.type = "业务"', 'columns.sku = "货品"']
    assert proposed("'入库', '出库' in its list", read, log, *lines)[0] == "type.in = []"
    assert read(log, *lines, 'type.in = ["入库"]', 'type.out = ["出库"]').moves == "+A -B"


def test_a_reversal_takes_back_the_movement_of_its_quantity_or_its_pallet(read):
    log = "time,type,sku,pallets\n0,in,A,2\n5,in,A,3\n9,in,A,-2"
    assert read(log).demand.time.tolist() == [5, 5, 5]
    log = "time,type,sku,qty,hu\n9,in,A,-48,P1\n5,in,A,48,P2\n0,in,A,48,P1"
    assert read(log).demand.pallet == ("P2",)
    with pytest.raises(InputError, match="nothing is left to move"):
        read("time,type,sku,qty\n0,out,A,2\n1,out,A,-2")


def test_two_units_of_one_sku_need_a_size_each(read):
    log = "time,type,sku,qty,uom\n0,in,A,48,EA\n1,in,A,8,CS"
    with pytest.raises(InputError, match="row 3: SKU 'A' is counted in 'ea' and in 'cs'"):
        read(log, "pieces_per_pallet = 48")
    assert read(log, "pieces_per_pallet = {EA = 48, CS = 4}").moves == "+A +A +A"


def test_a_quantity_past_the_limit_is_refused_at_once(read):
    with pytest.raises(InputError, match=r"row 2: .*limit of 2,000,000 pallets"):
        read("time,type,sku,pallets\n0,in,A,1e15")


@pytest.mark.parametrize(
    ("header", "cells", "lines", "kg"),
    [
        ("Gross weight (lb)", "1000", [], 453.59237),
        ("weight_lbs", "1000", [], 453.59237),
        ("net weight,gross weight", "700,725", [], 725),
        ("weight", "0.8 t", [], 800),
        ("weight,UoM", "800000,G", [], 800),
        ("qty,weight,unit", "1,0.8,TO", [], 800),
        ("qty,unit,weight,weight unit", "1,PAL,2,t", [], 2000),
        ("pallets,total weight", "2,900", [], 450),
        ("Peso", "0.8", ['columns.mass = "peso"', 'mass_unit = "t"'], 800),
    ],
)
def test_masses(read, header, cells, lines, kg):
    demand = read(f"time,type,sku,{header}\n0,in,A,{cells}", *lines).demand
    assert demand.mass[0] == pytest.approx(kg)


@pytest.mark.parametrize(
    ("header", "cells", "lines", "position"),
    [
        ("rack,column,tier,depth", "4,12,3,2", [], [4, 12, 3, 2]),
        ("aisle,side,bay,level", "A02,right,12,3", [], [4, 12, 3, 0]),
        ("aisle,rack,column,tier,depth", "2,2,12,3,back", [], [4, 12, 3, 2]),
        ("from,to", "Gate,04-12-03-2", [], [4, 12, 3, 2]),
        (
            "bin",
            "HB-BR.03.12.2",
            ['bin_code = "*-{aisle:1}{side}.{tier}.{column}.{depth}"'],
            [4, 12, 3, 2],
        ),
    ],
)
def test_positions(read, header, cells, lines, position):
    demand = read(f"time,type,sku,{header}\n0,in,A,{cells}", *lines).demand
    assert (demand.position.tolist(), demand.aisle.tolist()) == ([position], [2])


def test_labels_and_first_numbers_in_a_bins_code(read):
    lines = [
        'bin_code = "{aisle}{side}{column:3}{tier:1}{depth:1}"',
        "[numbering]\naisle = 11\ncolumn = 0",
        'side = ["S", "N"]\ntier = ["A", "B", "C"]\ndepth = ["F", "B"]',
    ]
    demand = read("time,type,sku,bin\n0,in,A,12N011CB", *lines).demand
    assert demand.position.tolist() == [[4, 12, 3, 2]]


def test_a_named_pallet_leaves_with_its_own_mass(read):
    log = "time,type,sku,Pallet No,kg\n0,in,C,007,250\n1,in,C,008,1200\n2,out,C,008,"
    demand = read(log, stock=None).demand
    assert demand.pallet_masses(np.nan)[demand.claims].tolist() == [250, 1200, 1200]


def test_requests_with_a_bins_code_and_names_of_their_own(write, proposed):
    path = write(
        "Task type;Bin;LPN;Created at;Status\nin;3.12.4.2;;19.05.2026 08:00;open\n"
        "out;1.5.7.1;P9;19.05.2026 08:01;open\nout;1.1.1.1;P8;19.05.2026 07:00;cancelled"
    )
    assert proposed("how '3.12.4.2' splits", read_requests, path, mapping={"ignore": "Status"}) == [
        'bin_code = "{rack}.{column}.{tier}.{depth}"'
    ]
    with pytest.warns(InputWarning, match=r"cancelled \(row 4\)"):
        instance = read_requests(path, mapping={"bin_code": "{rack}.{column}.{tier}.{depth}"})
    assert instance.storages == (Request(rack=3, column=12, tier=4, depth=2, id="1"),)
    assert instance.retrievals == (Request(rack=1, column=5, tier=7, id="P9", release=60),)


@pytest.mark.parametrize(
    "rows",
    [
        "type,aisle,rack,x,y,z\nS,1,1,5,6,1\nR,2,1,5,6,1",
        "type,aisle,side,x,y\nS,1,L,5,6\nR,2,L,5,6",
    ],
)
def test_requests_whose_racks_count_in_each_aisle(write, proposed, rows):
    path = write(rows)
    mapping = write(proposed("anew|'depth' is missing", read_requests, path)[0], "m.toml")
    assert read_requests(path, mapping=mapping).retrievals[0].rack == 3


RULED = {
    "boxed, in pages": "Moves\n---------\n|time|type|sku|\n|-------|\n|0 |in  |A  |\n---------\n"
    "\fMovements, page 2\n|time|type|sku|\n|-------|\n|60|out |B  |\n---------",
    "crossed": "+----+----+---+\n| time | type | sku |\n+====+====+===+\n"
    "| 0 | in | A |\n| 60 | out | B |",
    "drawn": "┌────┬────┬───┐\n│time│type│sku│\n├────┼────┼───┤\n"
    "│0│in│A│\n│60│out│B│\n└────┴────┴───┘",
    "open": " time | type | sku\n------+------+-----\n 0 | in | A\n 60 | out | B",
    "underlined": "time type sku\n---- ---- ---\n   0 in   A\n  60 out  B\n\n(2 rows affected)",
    "one rule": "time  type  sku\n===============\n0     in    A\n60    out   B",
}


@pytest.mark.parametrize("form", RULED)
def test_ruled_lists(read, form):
    result = read(RULED[form])
    assert (result.moves, result.demand.time.tolist()) == ("+A -B", [0, 60])


ADDRESS = '"Depot 4, Hall 2, Gate 7, North\nDock 1, Row 3, Bay 9, East\nDock 2, Row 5, Bay 1, West"'


@pytest.mark.parametrize(
    "text",
    [
        f"time,type,sku,customer\n0,in,A,{ADDRESS}\n600,out,A,",
        f"customer,time,type,sku\n{ADDRESS},0,in,A\n,600,out,A",
        'time,type,sku,to do\n2026-03-02 08:00,in,A,"Acme\n12, High St, Leeds, UK"\n'
        "2026-03-02 09:00,out,A,",
    ],
)
def test_an_address_of_several_lines_is_one_cell(read, text):
    assert read(text).moves == "+A -A"


@pytest.mark.parametrize(
    "text",
    [
        'time,type,sku,note\n0,in,A,"big\n5.5,in,B,\n9,in,C,12"',
        'note,time,type,sku\n"big,0,in,A\n12",9,in,C',
        'time,type,sku,note\nMar 4 2026,in,A,"big\nMar 5 2026,in,C,12"',
    ],
)
def test_two_stray_quotes_do_not_hide_the_rows_between_them(read, text):
    with pytest.raises(InputError, match="row 2: a quote"):
        read(text)


def test_a_flag_that_was_saved_as_a_float(read):
    assert read("time,type,sku,cancelled\n0,in,A,1.0\n1,in,B,0.0\n2,in,C,").moves == "+B +C"
