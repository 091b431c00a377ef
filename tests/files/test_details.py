"""Heights, batches, expiry dates, announcements and holds, and the files that had such headers."""

import datetime as dt
import tomllib
from math import nan

import numpy as np
import pytest

import asrs_gym
from asrs_gym import InputError, Warehouse

DAY = 86_400
LOW_TIERS = Warehouse(tiers=2, tier_clearance_m=[1.4, 2.0])


def log(header, *cells, times=("2026-03-14 08:00", "2026-03-14 09:00", "2026-03-14 10:00")):
    rows = (f"{time};in;A;{cell}" for time, cell in zip(times, cells, strict=False))
    return "\n".join([f"time;type;sku;{header}", *rows])


def same(values, expected):
    np.testing.assert_array_equal(values, expected)


@pytest.mark.parametrize(
    ("header", "cell", "line"),
    [
        ("height", "1,4", ""),
        ("height", "140 cm", ""),
        ("Height (mm)", "1400", ""),
        ("Height (mm)", "1.4m", ""),
        ("load_height_cm", "140", ""),
        ("height;height unit", "140;CM", ""),
        ("height", "140", 'height_unit = "cm"'),
        ("Alto", "1.4", 'columns.height = "Alto"'),
        ("height", "", "defaults.height = 1.4"),
    ],
)
def test_a_height_in_any_unit_is_exact_in_metres(read, header, cell, line):
    result = read(log(header, cell), line)
    assert (result.demand.height.tolist(), result.notes) == ([1.4], "")


def test_inches_and_gaps(read):
    same(read(log("height_in", "50", "NULL", "5 ft")).demand.height, [1.27, nan, 1.524])


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("height", "150", "row 2: height '150' would be 150 metres.*height_unit = \"cm\""),
        ("height", "80", "would be 80 metres"),
        ("height (cm)", "1.4", "would be 0.014 metres"),
        ("height", "tall", "height 'tall' is not a number"),
        ("height", "-1", "is below 0"),
        ("height;height", "1;2", "several columns.*columns.height = 4"),
        ("rack;column;height", "1;5;3", 'could be the tier.*columns.tier = "height"'),
    ],
)
def test_a_height_that_cannot_be_read_stops_only_what_needs_it(read, write, header, cell, cause):
    result = read(log(header, cell))
    assert result.demand.height is None and "The column is left out" in result.notes
    result.demand.check_read(Warehouse(), "batch")
    with pytest.raises(InputError, match=cause):
        result.demand.until(DAY).check_read(LOW_TIERS)
    path = write(log(header, cell))
    assert not asrs_gym.inspect_file(path).faults
    assert len(asrs_gym.inspect_file(path, warehouse=LOW_TIERS).faults) == 1


def test_a_column_that_the_mapping_names_is_refused_at_once(read):
    with pytest.raises(InputError, match="row 2: height '150' would be 150 metres"):
        read(log("height", "150"), 'columns.height = "height"')
    with pytest.raises(InputError, match="the mapping's column 'Lot' is missing"):
        read(log("height", "1"), 'columns.batch = "Lot"')


def test_a_header_that_a_mapping_uses_otherwise_is_no_detail(read):
    lines = 'columns.tier = "height"', 'columns.pallet = "batch"', 'columns.due = "expiry"'
    demand = read(log("rack;column;height;batch;expiry", "1;5;3;P;2026-03-15"), *lines).demand
    assert (demand.height, demand.batch, demand.expiry, demand.unread) == (None,) * 4
    assert (demand.position.tolist(), demand.pallet) == ([[1, 5, 3, 0]], ("P",))


@pytest.mark.parametrize(
    "cells",
    [
        ("2027-03-14", "2025-03-14", "9999-12-31"),
        ("14.03.2027", "14.03.2025", "31.12.9999"),
        ("3/14/2027 12:00 AM", "3/14/2025", "12/31/9999 11:59 PM"),
        ("20270314", "20250314", "99991231"),
        ("46460", "45730", "2958465"),
        ("14-Mar-2027", "14-Mar-2025", "00.00.0000"),
    ],
)
def test_an_expiry_does_not_move_the_epoch(read, cells):
    demand = read(log("Expiry date", *cells)).demand
    same(demand.expiry, [365 * DAY, -365 * DAY, nan])
    assert (demand.epoch, demand.time[0]) == (dt.datetime(2026, 3, 14), 8 * 3600)


def test_the_logs_dates_settle_an_expirys_order_and_not_the_other_way(read):
    assert read(log("expiry", "04/03/2026", times=["03/14/2026 8:00"])).demand.expiry == 20 * DAY
    with pytest.raises(InputError, match="time '03/04/2026 8:00' could have the day or the month"):
        read(log("expiry", "03/14/2027", times=["03/04/2026 8:00"]))
    unread = read(log("expiry", "04/03/2027")).demand
    unread.check_read(LOW_TIERS, "fifo")
    with pytest.raises(InputError, match="could have the day or the month first"):
        unread.check_read(None, "batch")


@pytest.mark.parametrize(
    ("time", "origin"),
    [("5", dt.datetime(1970, 1, 1)), ("2026-03-14T08:00+01:00", dt.datetime(2026, 3, 14))],
)
def test_a_log_and_its_stock_share_their_batches_and_their_clock(read, time, origin):
    stock = "sku,pallets,lot,best before\nA,2,l1,2027-01-02"
    demand = read(log("batch;expiry", "L1;2027-01-01", times=[time]), stock=stock).demand
    first = (dt.datetime(2027, 1, 1) - origin).total_seconds()
    assert (demand.batch, demand.expiry[0]) == (("l1",), first)
    assert [(own.batch, own.expiry) for own in demand.stock_pallets] == [("l1", first + DAY)] * 2


@pytest.mark.parametrize(
    ("time", "announced", "line"),
    [
        ("2026-03-14 01:00", "2026-03-13 23:00", ""),
        ("2026-03-14T01:00Z", "2026-03-14T01:00+02:00", ""),
        ("2026-03-29 04:00", "2026-03-29 01:00", 'time_zone = "Europe/Berlin"'),
        ("1773450000", "1773442800", ""),
        ("3600", "-3600", ""),
        ("52200", "45000", ""),
        ("60", "-60", 'time_unit = "min"'),
        ("46095.25", "46095.166667", 'time_unit = "spreadsheet"'),
    ],
)
def test_an_announcement_is_on_the_logs_clock_and_does_not_move_it(read, time, announced, line):
    demand = read(log("announced", announced, times=[time]), line).demand
    plain = read(log("note", "", times=[time]), line).demand
    assert (demand.epoch, demand.time[0]) == (plain.epoch, plain.time[0])
    assert demand.time[0] - demand.announced[0] == 7200


def test_announcements_that_say_nothing_get_a_note(read):
    result = read(log("announced", "2026-03-14 07:00", "2026-03-14 09:30", ""))
    same(result.demand.announced, [7 * 3600, nan, nan])
    assert "after the request's time in 1 row (the first is row 3)" in result.notes
    for cell in ("yes", "300", "2026-03-14T07:00Z"):
        result = read(log("announced", cell))
        assert result.demand.announced is None and "row 2: announced" in result.notes


def test_holds(read):
    cells = ["yes", "TRUE", "1", "1.0", "X", "no", "False", "0", "0.0", ""]
    stock = "sku,pallets,locked\n" + "\n".join(f"A,1,{cell}" for cell in cells)
    assert read(log("n", ""), stock=stock).demand.stock_locked.tolist() == [True] * 5 + [False] * 5
    assert read(log("n", ""), stock="sku,pallets,locked\nA,1,no").demand.stock_pallets is None
    for cell in ("maybe", "✓"):
        assert "row 2: locked" in read(log("n", ""), stock=f"sku,qty,locked\nA,1,{cell}").notes


def test_a_retrieval_of_a_locked_pallet_names_the_way_out(read, proposed):
    files = {"log": "time,type,sku\n0,out,A", "stock": "sku,pallets,locked\nA,1,X"}
    (line,) = proposed("row 2: .* are locked", read, **files)
    assert read(files["log"], line, stock=files["stock"]).moves == "-A"


def test_a_mixed_pallet_is_as_strict_as_its_lines(read):
    stock = "sku,pallet,height,expiry,locked\nA,P,1,900,\nB,P,2,500,X"
    result = read("time,type,sku\n0,in,A", 'mixed_pallets = "merge"', stock=stock)
    (pallet,) = result.demand.stock_pallets
    assert (pallet.height, pallet.expiry, pallet.locked) == (2, 500, True)


def test_columns_without_effect_leave_the_demand_as_it_was(read):
    from asrs_gym.fingerprint import describe

    stock = "sku,pallets,height,batch,expiry\nB,2,1.2,L1,2027-01-01\nA,1,150,,"
    full = read(log("batch;expiry;height", "L2;2028-01-01;1"), stock=stock).demand
    bare = read(log("note", ""), stock="sku,pallets\nB,2\nA,1").demand
    assert describe(full.as_used(Warehouse(), "fifo")) == describe(bare)
    assert describe(full.as_used(None, "batch")) != describe(bare)
    assert describe(full.as_used(LOW_TIERS, "fifo")) != describe(bare)


def test_an_inspection_shows_them_and_knows_a_stock_with_dates(write):
    stock = write("sku,pallets,height,batch,expiry,locked\nA,2,1.2,L1,2027-01-01,X\nB,1,2,L2,,")
    report = asrs_gym.inspect_file(stock)
    for words in ("as a stock", "of which 2 locked", "batches  2", "1.2 to 2 m", "2027-01-01"):
        assert words in str(report)
    assert tomllib.loads(report.mapping)["stock"]["columns"]["locked"] == "locked"
    assert "up to 1.5 h" in str(asrs_gym.inspect_file(write(log("announced", "2026-03-14 06:30"))))
