"""DataFrames and open files give what the same table gives from a path."""

import datetime as dt
import gzip
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import asrs_gym
from asrs_gym import InputError, inspect_file, read_log, read_requests
from asrs_gym.toolkit import digest_demand

LOG = """time,type,sku,pallet,mass,due,height
2026-03-14 08:00:00,in,4711,7,1.125,,1.4
2026-03-14 09:00:00,in,815,,,2026-03-14 11:00:00,
2026-03-14 10:00:00,out,4711,7,,,
"""
STOCK = "sku,pallets\n815,2\n"
REQUESTS = "type,rack,column,tier,depth,id\nS,1,2,3,1,Ä\nR,2,4,5,2,7\n"


def frame(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


FORMS = {
    "text": io.StringIO,
    "bytes": lambda text: io.BytesIO(text.encode("utf-16")),
    "gzip": lambda text: gzip.open(io.BytesIO(gzip.compress(text.encode())), "rt"),  # noqa: SIM115
    "frame": frame,
    "nullable": lambda text: frame(text).convert_dtypes(),
    "categorical": lambda text: frame(text).astype("category"),
    "named index": lambda text: frame(text, index_col=0),
    "other labels": lambda text: frame(text).rename(index=lambda label: 50 - label),
    "dict": lambda text: frame(text).to_dict("list"),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_what_the_file_gives(write, form):
    stock = form(STOCK)
    expected = read_log(write(LOG), write(STOCK, "stock.csv"))
    assert digest_demand(read_log(form(LOG), stock)) == digest_demand(expected)
    np.testing.assert_array_equal(read_log(form(LOG)).height, [1.4, np.nan, np.nan])
    assert read_requests(form(REQUESTS)) == read_requests(write(REQUESTS))
    report = inspect_file(form(LOG), stock)
    assert (report.faults, report.files[0].facts["pallets_in"]) == ([], 2)


def test_a_series_is_a_table_of_its_index_and_its_values():
    counts = frame(STOCK, index_col="sku")["pallets"]
    assert read_log(frame(LOG), counts).stock.tolist() == [2]


@pytest.mark.parametrize("counts", [{4711: 2, "815": np.int64(1)}, pd.Series({815: 1, 4711: 2})])
def test_a_stock_may_be_the_counts_that_make_demand_takes(counts):
    demand = read_log(frame(LOG), counts)
    assert (demand.sku_names, demand.stock.tolist()) == (("4711", "815"), [2, 1])


def test_typed_columns():
    typed = frame(LOG, parse_dates=["time", "due"], dtype={"height": "float32", "sku": float})
    demand = read_log(typed)
    assert (demand.time / 3600).tolist() == [8, 9, 10] and demand.due[1] == 11 * 3600
    assert (demand.sku_names, demand.pallet) == (("4711", "815"), ("7", "", "7"))
    assert (demand.height[0], demand.mass[0]) == (1.4, 1.125)
    rows = {"type": ["in", "in"], "sku": np.ma.array([1, 2])}
    spring = pd.to_datetime(["2026-03-29 01:30", "2026-03-29 03:30"]).tz_localize("Europe/Berlin")
    assert np.diff(read_log(pd.DataFrame(rows | {"time": spring})).time) == 3600
    spans = {
        "time": [dt.timedelta(hours=k) for k in (1, 30)],
        "announced": pd.to_timedelta([-90, 0], "s"),
    }
    demand = read_log(pd.DataFrame(rows | spans))
    assert (demand.time.tolist(), demand.announced.tolist()) == ([3600, 108_000], [-90, 0])


def test_a_frame_takes_a_mapping_that_holds_arrays():
    table = pd.DataFrame({"time": [0], "Art": [101.0], "sku": [4711], "qty": [96]})
    sizes = pd.Series({4711.0: 48})
    mapping = {"columns": {"type": "Art"}, "type": {"in": np.array([101])}}
    assert len(read_log(table, mapping=mapping | {"pieces_per_pallet": sizes})) == 2


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (frame("time,type,sku\n0,in,A\n5,in,"), "the log, row 3: sku is empty"),
        (frame("time,type,sku,sscc\n0,in,A,340123450000000017\n1,in,A,"), "has been rounded"),
        (frame("time,type,sku\n0,in,20000001", dtype={"sku": "float32"}), "has been rounded"),
        (frame("time,type,sku"), "the log: the file is empty below its header"),
        ({"A": 3}, "a column of one length for each header"),
        ([1, 2], "a path, an open file or a DataFrame, and is of the type list"),
        (io.TextIOWrapper(io.BytesIO(b"\xe4"), "utf-8"), 'in the mode "rb"'),
    ],
)
def test_faults_are_named(given, cause):
    with pytest.raises(InputError, match=cause):
        read_log(given)


def test_an_open_file_can_be_read_again_but_not_from_its_end(write):
    with write(LOG, "log.csv").open() as file:
        assert read_log(file).source == file.name and len(read_log(file)) == 3
        file.read()
        with pytest.raises(InputError, match=r"seek\(0\)"):
            read_log(file)
    with pytest.raises(InputError, match="closed file"):
        read_log(file)


def test_warehouses_and_mappings_as_open_files():
    assert asrs_gym.read_warehouse(io.BytesIO(b"tiers = 7")).tiers == 7
    mapping = io.StringIO('encoding = "cp1250"\ncolumns.time = "Čas"')
    assert read_log(io.StringIO("Čas,type,sku\n5,in,A"), mapping=mapping).time[0] == 5


def test_too_many_columns_are_refused():
    wide = "time,type,sku" + ",x" * 16_382
    for given in (io.StringIO(wide + "\n0,in,A"), pd.DataFrame(np.zeros((1, 16_385)))):
        assert "past the limit of 16,384 columns" in inspect_file(given).faults[0]
    assert len(read_log(io.StringIO("time,type,sku" + "," * 16_381 + "\n0,in,A"))) == 1


def test_reading_does_not_import_pandas():
    code = "import asrs_gym, sys; asrs_gym.paper_instance(); assert 'pandas' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
