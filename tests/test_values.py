"""Batches, warehouses and seeds, given values as pandas and NumPy hold them."""

from math import nan

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest

from asrs_gym import InputError, Instance, Request, Rules, Schedule, Warehouse, play


def test_requests_from_the_rows_of_a_frame():
    frame = pd.DataFrame({"id": [4711, nan], "column": [3, 4], "tier": [1, 2], "mass": [nan, 500]})
    given = Instance((Request(**row) for _, row in frame.iterrows()), [])
    first, second = Request(column=3, tier=1, id="4711"), Request(column=4, tier=2, mass=500)
    assert given == Instance([first, second], [])
    assert type(given.storages[0].column) is int


@pytest.mark.parametrize("release", [pd.Timedelta("2min"), np.timedelta64(120 * 10**9, "ns")])
def test_a_release_may_be_a_duration(release):
    assert Instance([Request(column=1, tier=1, release=release)], []).storages[0].release == 120


@pytest.mark.parametrize("release", [nan, pd.NaT, pd.Timestamp("2026-03-04")])
def test_a_release_that_is_no_number_is_refused(release):
    with pytest.raises(InputError, match="release must be a number"):
        Instance([Request(column=1, tier=1, release=release)], [])


def test_a_duration_is_not_taken_for_its_count_of_units():
    with pytest.raises(InputError, match="due_seconds must be a number"):
        Rules(due_seconds=np.timedelta64(600, "ns"))


def test_pairs_in_a_frame_or_a_masked_array(paper):
    pairs = [(k, (k + 1) % paper.n) for k in range(paper.n)]
    frame = pd.DataFrame(pairs, columns=["storage", "retrieval"], dtype="Int64")
    assert list(Schedule(paper, frame[["retrieval", "storage"]]).pairs) == pairs
    assert play(paper, frame) == play(paper, pairs)
    with pytest.raises(InputError, match="pairs of whole numbers"):
        Schedule(paper, np.ma.masked_equal(pairs, 3))


def test_lanes_and_clearances_from_a_frame():
    lanes = pd.DataFrame({"column": [5], "tier": [2], "rack": [1]})
    heights = pd.Series([1.4, 2.2], index=[9, 3], dtype="float32")
    warehouse = Warehouse(tiers=2, locked_lanes=lanes, tier_clearance_m=heights)
    assert (warehouse.locked_lanes, warehouse.tier_clearance_m) == (((1, 5, 2),), (1.4, 2.2))


def test_seeds_in_a_series_go_by_position():
    envs = gym.make_vec("DoubleDeepASRS-v0", num_envs=2, n_requests=3)
    expected = envs.reset(seed=[7, 8])[0].copy()
    np.testing.assert_array_equal(envs.reset(seed=pd.Series([7, 8], index=[1, 0]))[0], expected)
