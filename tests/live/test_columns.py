"""`make_demand` and `Pallet`, given values as pandas and NumPy hold them."""

import datetime as dt
from math import nan
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from asrs_gym import InputError, InputWarning, Pallet, make_demand

FRAME = pd.DataFrame(
    {
        "time": [30, 99, 10, 20],
        "stores": [False, True, True, True],
        "sku": [4711, 1, 4711, 815],
        "pallet": [7, 8, 7, None],
        "mass": [None, 1, 500, None],
        "aisle": [2, 1, 2, None],
    }
)
CHOSEN = FRAME[FRAME.time < 99].sort_values("time")
FORMS = {
    "sorted and filtered": lambda column: column,
    "nullable": lambda column: column.convert_dtypes(),
    "categorical": lambda column: column.astype("category"),
    "objects": lambda column: column.convert_dtypes().astype(object),
    "floats": lambda column: column.astype("float32"),
    "named index": lambda column: column.set_axis(pd.Index(list("cab"), name="key")),
    "masked": lambda column: np.ma.array(column.fillna(9).astype(int), mask=column.isna()),
    "generator": lambda column: (value for value in column),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_columns_are_read_by_position(form):
    time, stores, sku, pallet, mass, aisle = (form(CHOSEN[name]) for name in CHOSEN)
    demand = make_demand(time, stores, sku, pallet=pallet, mass=mass, aisle=aisle)
    assert [demand.sku_names[k] for k in demand.sku] == ["4711", "815", "4711"]
    assert (demand.time.tolist(), demand.is_storage.tolist()) == ([10, 20, 30], [True, True, False])
    assert (demand.pallet, demand.aisle.tolist()) == (("7", "", "7"), [2, 0, 2])
    np.testing.assert_array_equal(demand.mass, [500, nan, nan])


def test_series_in_different_orders_get_a_warning():
    with pytest.warns(InputWarning, match="sku has the index of time in another order"):
        make_demand(CHOSEN.time, [True] * 3, CHOSEN.sku.sort_index())


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"sku": ["A", nan]}, "row 2: the SKU is missing"),
        ({"sku": np.ma.array([1, 2], mask=[0, 1])}, "row 2: the SKU is missing"),
        ({"sku": {"A", "B"}}, "sku needs one value for each request, in a list"),
        ({"sku": np.array([[1], [2]])}, "sku must be one column"),
        ({"stock": FRAME.value_counts(["sku", "time"])}, "a count for each SKU"),
        ({"sku": ["A"]}, "sku needs one value for each request, but has 1 for 2"),
        ({"time": np.ma.array([1, 2], mask=[1, 0])}, "row 1: time must be from 0"),
        ({"time": ["0", "1"]}, "row 1: time must be a number of seconds, not '0'"),
        ({"time": pd.to_datetime(["2026-03-04"] * 2)}, "unless epoch="),
        ({"is_storage": pd.array([True, None])}, "row 2: is_storage must be True or False"),
        ({"is_storage": [1, -1]}, "row 2: is_storage must be True or False, not -1"),
        ({"pallet": [nan, 3.4012345e17]}, "row 2: pallet .* has lost its last digits"),
        ({"aisle": [1, 1.5]}, "row 2: aisle must be a whole number"),
        ({"position": [(1, 2, 3), None]}, "row 1: a position is"),
        ({"stock": {nan: 2}}, "the SKU of 2 pallets is missing"),
        ({"stock": pd.Series({"A": nan})}, "pallets of SKU 'A' must be a whole number"),
        ({"stock": FRAME}, r"read_log\(\) reads a table"),
    ],
)
def test_what_has_no_right_reading_is_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        make_demand(**{"time": [0, 1], "is_storage": [True, True], "sku": ["A", "B"]} | columns)


def test_durations_and_dates():
    both = [True, True], ["A", "B"]
    minutes = pd.Series(pd.to_timedelta([1, None], unit="min"))
    demand = make_demand(np.array([0, 5 * 10**9], "m8[ns]"), *both, due=minutes)
    np.testing.assert_array_equal([demand.time, demand.due], [[0, 5], [60, nan]])
    berlin = ZoneInfo("Europe/Berlin")  # whose clocks go forward at 2:00 on this day
    times = pd.Series(pd.to_datetime(["2026-03-29 01:00", "2026-03-29 04:00"]).tz_localize(berlin))
    epoch, expiry = dt.datetime(2026, 3, 29, tzinfo=berlin), [dt.date(2026, 3, 28), pd.NaT]
    demand = make_demand(times, *both, epoch=epoch, expiry=expiry)
    np.testing.assert_array_equal([demand.time, demand.expiry], [[3600, 10_800], [-86_400, nan]])


def test_positions_from_a_frame_go_by_their_names():
    bins = pd.DataFrame({"tier": [3, nan], "depth": [2, nan], "rack": [1, nan], "column": [9, nan]})
    demand = make_demand([0, 1], [True, True], ["A", "B"], position=bins)
    assert demand.position.tolist() == [[1, 9, 3, 2], [0, 0, 0, 0]]
    assert Pallet(sku="A", position=bins.iloc[0]).position == (1, 9, 3, 2)


@pytest.mark.parametrize(
    "stock",
    [
        {4711.0: 3.0},
        pd.DataFrame({"sku": [4711] * 3}).value_counts(["sku"]),
        {4711: 1, "4711": 2},
        pd.Series([1, 2], index=[4711.0, 4711.0]),
        pd.Series([4711] * 3, dtype="category").value_counts(),
        pd.Series([Pallet(sku=4711.0)] * 3, index=[5, 1, 0]),
        (Pallet(sku=np.float32(4711)) for _ in range(3)),
    ],
)
def test_a_stock_in_any_form(stock):
    demand = make_demand([0], [False], [4711], stock)
    assert (demand.sku_names, demand.stock.tolist()) == (("4711",), [3])


@pytest.mark.parametrize("gap", [None, nan, pd.NA, pd.NaT, np.ma.masked])
def test_a_pallet_from_a_row_with_gaps(gap):
    names = "id", "mass", "arrival", "aisle", "position", "height", "batch", "expiry", "locked"
    assert Pallet(sku="A", **dict.fromkeys(names, gap)) == Pallet(sku="A")
    assert Pallet(sku="A", position=[gap] * 4) == Pallet(sku="A")
    assert Pallet(sku="A", id=7.0, position=(3.0, 2.0, 1.0, gap)) == Pallet(
        sku="A", id="7", position=(3, 2, 1, 0)
    )
    with pytest.raises(InputError, match="needs a SKU"):
        Pallet(sku=gap)


def test_a_height_that_equals_a_clearance_stays_equal():
    assert (
        Pallet(sku="A", height=np.float32(1.4)).height
        == Pallet(sku="A", height=140 * 0.01).height
        == 1.4
    )
    assert make_demand([0], [True], ["A"], height=np.array([1.1], "float32")).height[0] == 1.1


def test_a_float32_that_has_lost_digits_is_a_time_but_no_code():
    large = np.array([20_000_001, 20_000_002], np.float32)
    with pytest.raises(InputError, match=r"row 1: sku 20000000\.0 has lost its last digits"):
        make_demand([0, 1], [True, True], large)
    assert make_demand(list(large), [True, True], ["A", "B"]).time.tolist() == [2e7, 2e7 + 2]


def test_elements_of_arrays_without_a_dimension():
    demand = make_demand([np.array(1.5)], [np.array(True)], [np.array(4711.0)])
    assert (demand.time.tolist(), demand.sku_names) == ([1.5], ("4711",))


def test_a_gap_that_has_become_text_is_named():
    with pytest.warns(InputWarning, match="row 2: pallet is the text 'nan'"):
        make_demand([0, 1], [True, True], ["A", "A"], pallet=np.array(["P1", nan]))
