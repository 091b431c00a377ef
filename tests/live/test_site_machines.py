"""Sites and the replay of bins, with deep lanes, heights, locks, batches and announcements."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from live.engine.twin import random_demand, random_machine
from live.plain import TINY, script

from asrs_gym import InputError, InputWarning, Pallet, Scenario, simulate, split_log
from asrs_gym.live.site.split import split_scenario
from asrs_gym.live.trips import visits_of

MIXED = replace(TINY, columns=1, tiers=2, depths=1, tier_clearance_m=[2.0, 1.1])


def test_growth_shortens_the_notice_too():
    log = script("+A -A", [100, 400], announced=[np.nan, 200])
    faster = split_scenario(Scenario(demand=log, warehouse=TINY), growth=4).cranes[1].demand
    assert (faster.time[1], faster.announced[1]) == (100, 50)


def test_tall_pallets_go_to_the_aisles_whose_tall_lanes_are_open():
    site = replace(MIXED, aisles=2, locked_lanes=[(3, 1, 1)])  # two tall lanes, and one
    log = replace(script("+A +B +C +D", height=[2, 2, 2, 1]), unread=(("expiry", "why"),))
    shares = split_log(log, site)
    assert [int((share.height == 2).sum()) for share in shares.values()] == [2, 1]
    assert all(share.unread == log.unread for share in shares.values())
    outcomes = simulate(log, "closest-open", warehouse=site).outcomes["closest-open"]
    assert [outcome.lanes.locked.sum() for outcome in outcomes] == [0, 1]
    with pytest.raises(InputError, match=r"aisle \d, row 4: .* taller than 1.1 m"):
        split_log(script("+A +B +C +D", height=[2] * 4), site)
    with pytest.warns(InputWarning, match="aisle 2, which this log does not use"):
        split_log(script("+A"), replace(site, aisles=None))


def test_a_retrieval_goes_to_the_aisle_of_the_batch_that_expires_first_and_spares_a_locked_one():
    stock = [
        Pallet(sku="A", id="held", aisle=1, expiry=1, locked=True),
        Pallet(sku="A", id="old", aisle=1, expiry=900),
        Pallet(sku="A", id="short-dated", aisle=2, expiry=500),
    ]

    def leaves(rotation, **columns):
        log = script("-A", stock=stock, **columns)
        simulation = simulate(log, "closest-open", warehouse=TINY, rotation=rotation)
        (outcome,) = simulation.outcomes["closest-open"]
        return outcome.demand.pallet_ids()[outcome.cycles["pallet"][0]]

    assert leaves("batch") == "short-dated"
    assert leaves("fifo") == leaves("fifo", aisle=[1]) == leaves("batch", aisle=[1]) == "old"


def with_bins(outcome):
    """A run's services as a log with bins, and its stock with positions."""
    demand, lanes, depths = outcome.demand, outcome.lanes, outcome.lanes.warehouse.depths

    def position(lane, depth):
        return np.column_stack([lanes.rack[lane], lanes.column[lane], lanes.tier[lane], depth])

    lane, level = np.divmod(outcome.stock_places, max(depths, 2))
    places = position(lane, depths - level).tolist()
    stock = [replace(p, position=at) for p, at in zip(demand.stock_pallets, places, strict=True)]
    visits, requests = visits_of(outcome), outcome.services["request"]
    words = [
        f"{'-+'[int(demand.is_storage[k])]}{demand.sku_names[demand.sku[k]]}" for k in requests
    ]
    columns = {name: getattr(demand, name)[requests] for name in ("mass", "height")}
    columns["position"] = position(visits.lane, visits.depth)
    return script(" ".join(words), outcome.services["start"].tolist(), stock, **columns)


@pytest.mark.parametrize("seed", range(12))
def test_a_run_on_any_machine_replays_to_the_same_bins_or_says_that_it_does_not(seed):
    rng = np.random.default_rng(seed)
    machine = random_machine(rng)
    machine = machine if seed % 3 == 0 else replace(machine, tier_clearance_m=None)
    options = {"warehouse": machine, "rotation": "fifo"}
    log = random_demand(rng, machine)
    # The first run gives the stock positions, whose order decides ties between facing lanes.
    for _ in range(2):
        (first,) = simulate(log, "fcfs-random", **options).outcomes["fcfs-random"]
        log = replace(with_bins(first), position=None)
    with warnings.catch_warnings(record=True, action="always") as notes:
        (again,) = simulate(with_bins(first), "as-logged", **options).outcomes["as-logged"]
    assert len(again.services) == len(first.services)
    assert machine.tier_clearance_m or not notes
    if not notes:
        assert np.array_equal(visits_of(again)[1:], visits_of(first)[1:])
        assert again.totals().relocations == first.totals().relocations


@pytest.mark.parametrize("seed", range(12))
def test_any_bins_on_any_machine_are_replayed_to_the_end_or_refused(seed):
    rng = np.random.default_rng(seed)
    demand = random_demand(rng, machine := random_machine(rng))
    last = [2, machine.columns, machine.tiers, machine.depths]
    log = replace(
        demand, position=rng.integers([1, 1, 1, 0], last, (len(demand), 4), endpoint=True)
    )
    with warnings.catch_warnings(action="ignore"):
        try:
            (outcome,) = simulate(log, "as-logged", warehouse=machine).outcomes["as-logged"]
        except InputError as error:
            assert machine.tier_clearance_m and "tier_clearance_m" in str(error)
            return
    assert len(outcome.services) == len(log)
    assert not outcome.demand.stock_locked[
        [p for p in outcome.cycles["pallet"] if 0 <= p < log.stock.sum()]
    ].any()
    for name in ("height", "expiry", "announced"):
        assert np.array_equal(getattr(outcome.demand, name), getattr(log, name), equal_nan=True)


@pytest.mark.parametrize(
    ("machine", "place", "cause"),
    [
        (replace(MIXED, locked_lanes=[(1, 1, 1)]), (1, 1, 1, 1), "lane that is locked"),
        (MIXED, (1, 1, 2, 1), "too low for it"),
        (replace(TINY, depths=4), (1, 1, 1, 3), "gap behind it"),
    ],
)
def test_a_bin_that_the_machine_rules_out_is_reported(machine, place, cause):
    with pytest.warns(InputWarning, match=f"row 1 contradicting the rack: .*{cause}"):
        (row,) = simulate(
            script("+A", height=[2], position=[place]), "as-logged", warehouse=machine
        ).rows()
    assert row["served"] == 1


def test_stock_without_positions_stood_at_the_depths_that_the_log_fetches_it_from():
    bins = [(2, 2, 1, 2), (2, 2, 1, 3)]
    log = script("-A -B", [0, 100], {"A": 1, "B": 1, "C": 5}, position=bins)
    (outcome,) = simulate(log, "as-logged", warehouse=replace(TINY, depths=4)).outcomes["as-logged"]
    assert outcome.cycles[["retrieval_lane", "retrieval_depth"]].tolist() == [(3, 2), (3, 3)]
    assert outcome.totals().relocations == 0
