"""The verdict on a site's cranes, on either side of each documented threshold."""

import numpy as np
import pytest

from asrs_gym import Command, PaperEnergy, Warehouse, make_demand, simulate

RACK = Warehouse(columns=1, tiers=1, depths=1, bin_width_m=40, energy=PaperEnergy(1, 1, 1))
CYCLE_SECONDS = 20.75


def singles(aisle, rng):
    return Command(None, 0) if len(aisle.window) else Command(int(aisle.open_lanes[0]))


def row_of(times, **columns):
    """Each pallet is stored, and fetched by the next request."""
    count = np.arange(len(times))
    log = make_demand(times, count % 2 == 0, count // 2, **columns)
    (row,) = simulate(log, [singles], warehouse=RACK).rows()
    return row


def due_at_once(times, late):
    return np.where(np.arange(len(times)) < late, times, np.nan)


@pytest.mark.parametrize(("late", "keeps_up"), [(10, True), (11, False)])
def test_a_crane_keeps_up_while_at_most_one_pallet_in_twenty_is_late(late, keeps_up):
    times = 100.0 * np.arange(200)
    row = row_of(times, due=due_at_once(times, late))
    assert (row["late_requests"], row["keeps_up"], row["overloaded"]) == (late, keeps_up, False)


def test_a_punctual_crane_does_not_make_up_for_a_late_one():
    times = 100.0 * np.arange(200)
    row = row_of(times, due=due_at_once(times, 6), aisle=np.repeat([1, 2], 100))
    assert [crane["keeps_up"] for crane in row["cranes"]] == [False, True]
    assert not row["keeps_up"]


@pytest.mark.parametrize(
    ("requests", "work_over_period", "overloaded"),
    [(400, 1.009, False), (400, 1.011, True), (100, 2, False)],  # the last is done within an hour
)
def test_a_crane_is_overloaded_once_its_work_takes_a_hundredth_longer_than_to_arrive(
    requests, work_over_period, overloaded
):
    row = row_of(np.linspace(0, requests * CYCLE_SECONDS / work_over_period, requests))
    assert row["late_requests"] == 0
    assert (row["overloaded"], row["keeps_up"]) == (overloaded, not overloaded)
