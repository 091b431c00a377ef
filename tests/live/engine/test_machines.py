"""Stations, shuttles, deep lanes, conveyors, heights, batches and announcements, by hand."""

from dataclasses import replace

import numpy as np
import pytest
from live.plain import TINY, script, start

from asrs_gym import Command, InputError, Move, Pallet, PhysicalEnergy, Warehouse, lanes_of
from asrs_gym.compiled import (
    INPUT,
    NONE,
    OUTPUT,
    PUT,
    RETRIEVING,
    TAKE,
    WAIT,
    CompiledMovePolicy,
    kernel,
    move_fault,
)

# Lanes 0 and 2 are in the tall tier, and lanes 1 and 3 in the short one above it.
MIXED = replace(TINY, columns=1, tiers=2, tier_clearance_m=[2.0, 1.1])


def play(simulator, *steps):
    for step in steps:
        simulator.run(step if isinstance(step, Command) else Move(*step))
    return simulator.moves


def at(sku, column, depth, rack=1, **traits):
    return Pallet(sku=sku, position=(rack, column, 1, depth), **traits)


def test_a_command_ends_at_a_far_output_and_the_next_one_fetches_its_load_from_the_input():
    warehouse = replace(TINY, output_station=[3, 0])
    simulator = start(script("+A -B +A", stock=[at("B", 2, 2)]), warehouse)
    moves = play(simulator, Command(0, 0), Command(2))
    assert moves["place"].tolist() == [INPUT, 0, 1, OUTPUT, INPUT, 2, INPUT]
    assert moves["end"].tolist() == pytest.approx([0, 11.5, 23, 33, 63, 74.5, 84.5])
    assert lanes_of(warehouse).seconds_home(np.arange(2)).tolist() == [20, 10]


def test_a_raised_input_spares_the_lifting():
    ideal = PhysicalEnergy(drive_efficiency=1, recovery=0, carriage_mass_kg=0)
    rack = Warehouse(columns=1, tiers=3, energy=ideal, input_station=(0, 3))
    simulator = start(script("+A"), rack)
    play(simulator, Command(2))
    assert simulator.cycles["lifting"].tolist() == [0]


def test_two_loads_aboard_weigh_together_and_share_one_cycle():
    ideal = PhysicalEnergy(drive_efficiency=1, recovery=1, carriage_mass_kg=0)
    warehouse = Warehouse(columns=1, tiers=2, bin_height_m=10, shuttles=2, energy=ideal)
    simulator = start(script("+A +B", mass=[300, 900]), warehouse)
    play(simulator, ("take", "input"), ("take", "input"), ("put", 0, 1), ("put", 1))
    assert simulator.cycles["lifting"] == pytest.approx([(1200 + 300) * 9.81 * 10 / 3.6e6])
    totals = simulator.outcome().totals()
    assert (totals.served, totals.cycles, totals.dual_share) == (2, 1, 0)


def test_a_command_digs_through_a_deep_lane():
    stock = [at(sku, 1, depth) for sku, depth in zip("ABC", (3, 2, 1), strict=True)]
    simulator = start(script("-A", stock=stock), replace(TINY, depths=3), rotation="fifo")
    assert simulator.aisle.window["blocked"].tolist() == [2]
    moves = play(simulator, Command(None, 0))
    assert moves[["place", "depth"]].tolist() == [(0, 1), (2, 3), (0, 2), (2, 2), (0, 3), (-3, 0)]
    assert moves["end"][-1] == pytest.approx(10 + 0.75 * (1 + 3 + 2 + 2 + 3) + 10)
    assert simulator.outcome().totals().relocations == 2


def test_storages_wait_upstream_of_a_short_conveyor_unseen_and_count_as_late():
    warehouse = replace(TINY, conveyor_places=1, handover_seconds=4)
    simulator = start(script("+A +B +C"), warehouse)
    assert (simulator.aisle.storages_waiting, len(simulator.aisle.skus)) == (1, 1)
    play(simulator, Command(0), Command(2), Command(1))
    totals = simulator.outcome().totals()  # B moves up after 4 s, and C a cycle of 25.5 s later
    assert [totals.held_up_hours, totals.late_hours] == pytest.approx([(4 + 29.5) / 3600] * 2)


def test_a_tall_load_is_offered_only_the_tall_tier():
    simulator = start(script("+A +B", height=[1.8, 110 * 0.01]), MIXED)
    assert sorted(simulator.aisle.open_lanes) == [0, 2]
    with pytest.raises(InputError, match="too tall"):
        simulator.run(Command(1))
    simulator.run(Command(0))
    assert sorted(simulator.aisle.open_lanes) == [0, 1, 2, 3]


def test_the_crane_moves_a_short_load_away_when_a_tall_one_needs_its_place():
    simulator = start(script("+A +A +A +B", height=[1, 1, 1, 2]), MIXED)
    play(simulator, Command(0), Command(0), Command(2))
    assert simulator.aisle.view.height.reshape(2, 2).sum(0).tolist() == [2, 1]
    play(simulator, Command(simulator.aisle.open_lanes[0]))
    totals = simulator.outcome().totals()
    assert (totals.served, totals.cycles, totals.relocations) == (4, 4, 1)


def test_clearances_change_nothing_for_a_demand_without_heights():
    simulator = start(script("+A " * 7), MIXED)
    play(simulator, *map(Command, [0, 0, 2, 2, 1, 1, 3]))
    assert not simulator.unserved


@pytest.mark.parametrize(
    ("demand", "changes", "cause"),
    [
        (script("+A +A", height=[1, 2.5]), {}, "row 2: this pallet's height of 2.5 m fits no tier"),
        (script("+A", stock=[Pallet(sku="A", height=3)]), {}, "the stock, row 1: .* fits no tier"),
        (
            script("+A " * 4, height=[2] * 4),
            {},
            "row 4: 4 pallets are taller than 1.1 m, .* hold 3",
        ),
        (
            script("+A", height=[2]),
            {"locked_lanes": [[1, 1, 1], [2, 1, 1]]},
            "not locked is 1.1 m",
        ),
        (
            script("+A", stock=[Pallet(sku="A", height=2, position=(1, 1, 2, 2))]),
            {},
            "more than the tier_clearance_m of its tier",
        ),
        (script("+A", stock=[at("A", 1, 2)]), {"locked_lanes": [[1, 1, 1]]}, "locked_lanes names"),
        (script("+A " * 6), {"locked_lanes": [[1, 1, 1]]}, "row 6: .* capacity of 5"),
        (script("+A", stock=[at("A", 1, 2)]), {"depths": 3}, "at depth 2 with nothing behind it"),
    ],
)
def test_an_impossible_log_is_refused_before_the_run(demand, changes, cause):
    with pytest.raises(InputError, match=cause):
        start(demand, replace(MIXED, **changes))


def test_under_loose_a_short_pallet_does_not_leave_in_the_place_of_a_tall_one():
    for front, leaves in ((1, 0), (2, 1)):
        stock = [at("A", 1, 2, height=2), at("A", 1, 1, height=front)]
        simulator = start(script("-A", stock=stock), MIXED, rotation="loose")
        assert play(simulator, Command(None, 0))["pallet"][-1] == leaves


def test_a_blocking_load_may_not_take_the_last_position_of_a_tall_storage():
    # The short load C blocks A. In the tall tier it takes the place that the storage needs.
    short = [
        Pallet(sku=sku, height=1, position=(1, 1, 2, depth)) for sku, depth in (("A", 2), ("C", 1))
    ]
    simulator = start(
        script("-A +B", stock=[*short, *[Pallet(sku="B", height=2)] * 2], height=[np.nan, 2]),
        MIXED,
    )

    def stubborn(aisle, rng):
        assert len(simulator.moves) < 200
        if aisle.aboard["purpose"][0] == RETRIEVING:
            return Move("put", "output")
        if aisle.aboard["pallet"][0] != NONE:
            return Move("put", min(aisle.lanes_for(0), key=[0, 2, 0, 1].__getitem__))
        if not len(aisle.window):
            return Move("take", "input")
        return Move("take", 1, retrieval=None if aisle.window["blocked"][0] else 0)

    simulator.run_policy(stubborn, None)
    assert simulator.outcome().totals().relocations == 1


def test_a_wait_with_a_load_aboard_lasts_a_minute():
    simulator = start(script("+A +B", [0, 9000]), replace(TINY, shuttles=2))
    play(simulator, ("take", "input"), ("wait",))
    assert simulator.aisle.time == 60


def test_a_model_that_is_not_linear_in_the_mass_is_asked_for_the_sum_aboard():
    class Squared(PhysicalEnergy):
        def move(self, warehouse, along_m, up_m, load_kg):
            return super().move(warehouse, along_m, up_m, load_kg)._replace(travel=load_kg**2)

    warehouse = Warehouse(columns=1, tiers=1, shuttles=2, energy=Squared())
    simulator = start(script("+A +B +C", mass=[3, 3, 14]), warehouse)
    play(simulator, ("take", "input"), ("take", "input"), ("put", 0))
    assert simulator.cycles["travel"].tolist() == [36]


def test_an_outcome_with_fewer_cycles_counts_only_those():
    simulator = start(script("+A +B +C"))
    play(simulator, Command(0), Command(0), Command(1))
    assert replace(simulator.outcome(), cycles=simulator.cycles[:2]).totals().served == 2


def test_tall_pallets_that_the_rotation_leaves_behind_end_the_run_with_the_cause():
    stock = [Pallet(sku="A", height=2)] * 3 + [Pallet(sku="A", height=1, expiry=0)]
    simulator = start(script("-A +B", stock=stock, height=[np.nan, 2]), MIXED, rotation="batch")
    with pytest.raises(InputError, match=r"row 2: .* under 'fifo' the log fits"):
        simulator.run(Command(None, 0))


@pytest.mark.parametrize("rotation", ["fifo", "loose", "batch"])
def test_a_locked_pallet_is_relocated_and_never_retrieved(rotation):
    stock = [at("A", 1, 1, id="held", locked=True), at("A", 1, 2, id="free")]
    simulator = start(script("-A", stock=stock), rotation=rotation)
    assert simulator.aisle.skus["stock"].tolist() == [1]
    assert play(simulator, Command(None, 0))["pallet"].tolist() == [0, 0, 1, 1]
    for text, cause in (("-A -A", "only pallets left are locked"), ("-A:held", "has it locked")):
        with pytest.raises(InputError, match=cause):
            script(text, stock=stock)


def test_the_batch_that_expires_first_goes_first_and_the_policy_chooses_its_pallet():
    stock = [
        at("A", 1, 2, batch="old", expiry=900),
        at("A", 2, 2, batch="new", expiry=500),
        at("A", 1, 2, rack=2, batch="new", expiry=500),
    ]
    simulator = start(script("-A -A -A", stock=stock), rotation="batch")
    aisle = simulator.aisle
    assert (aisle.rotation, aisle.window["pallet"].tolist()) == ("batch", [2])  # the nearer one
    assert [move.place for move in aisle.legal_moves() if move.retrieval == 0] == [1, 2]
    play(simulator, ("take", 1, None, 0), ("put", "output"), Command(None, 0), Command(None, 0))
    assert simulator.cycles["pallet"].tolist() == [1, 2, 0]


def test_an_announced_pallet_can_be_staged_and_leaves_when_it_is_asked_for():
    demand = script("+B -A", [0, 500], [at("A", 2, 2)], announced=[np.nan, 100])
    simulator = start(demand, rotation="fifo")
    aisle = simulator.aisle
    play(simulator, ("take", "input"), ("put", 0))
    assert not len(aisle.announced)
    play(simulator, ("wait",))
    assert (aisle.time, aisle.announced[["sku", "arrival"]].tolist()) == (100, [(0, 500)])
    play(simulator, ("take", 1), ("go", "output"))
    assert not aisle.is_legal(Move("put", "output"))
    while not len(aisle.window):
        simulator.run(Move("wait"))
    assert play(simulator, ("put", "output"))["end"][-1] == 500 and not simulator.unserved


def test_nothing_that_a_policy_sees_depends_on_the_unannounced_future():
    def seen(later, height, notice):
        times, announced = [0, 300, 900, 1000], [np.nan, notice, np.nan, 0]
        demand = script(f"+A {later} +D", times, {"A": 1}, announced=announced, height=height)
        aisle = start(demand, MIXED).aisle
        return repr([array.tolist() for array in (*aisle.view, *aisle.crane)])

    assert seen("+B +C", [1, 2, 2, 1], 200) == seen("-A +A", [1, 1, 1, 1], np.nan)


def test_a_load_that_is_aboard_at_the_end_is_put_down():
    simulator = start(script("+A", stock=[at("B", 2, 2)]), replace(TINY, shuttles=2))
    play(simulator, ("take", "input"), ("take", 1), ("put", 0, 0))
    assert simulator.aisle.view.height.sum() == 2 and (simulator.aisle.aboard["pallet"] < 0).all()


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([("fetch", 0)], "action is 'take'"),
        ([("go", "exit")], "place is a lane"),
        ([("go", 1.5)], "whole numbers"),
        ([("go", -2)], "no such lane"),
        ([("go", "output")], "already there"),
        ([("wait", 0)], "has no place"),
        ([("take", 0)], "lane is empty"),
        ([("put", 0)], "no such load"),
        ([("take", "input"), ("take", 1)], "every shuttle"),
        ([("take", "input"), ("put", "output")], "no retrieval of the window"),
        ([("take", "input"), Command(None, 0)], "empty crane"),
        ([("take", 1, None, 0), ("put", 0)], "goes to the output"),
        ([("go", 0), ("go", 1)] * 20, "too many moves have served none"),
    ],
)
def test_an_illegal_move_is_refused_with_its_cause(steps, cause):
    with pytest.raises(InputError, match=cause):
        play(start(script("+A -B", stock=[at("B", 2, 2)]), due_seconds=60), *steps)


@kernel
def _first_come(view, crane, sites):
    load, status = crane.aboard[0], view.status[0]
    if load.pallet != NONE:
        if load.purpose == RETRIEVING:
            return PUT, OUTPUT, 0
        for lane in range(len(sites)):
            if lane != load.origin and not move_fault(view, crane, sites, PUT, lane, 0):
                return PUT, lane, 0
    if status.shown_retrievals:
        return TAKE, view.window[0].lane, NONE if view.window[0].blocked else 0
    return (TAKE, INPUT, NONE) if status.can_store else (WAIT, NONE, len(crane.announced))


class FirstCome(CompiledMovePolicy):
    def compiled(self, aisle):
        return _first_come, aisle.lanes.site


def test_a_compiled_policy_makes_the_same_moves_as_when_python_calls_it():
    # Tall loads need room to be made, which interrupts the compiled loop.
    times = np.arange(160) * 200.0
    words = " ".join(["+A +B +C +D +E +F +G +H +I +J -A -B -C -D -E -F -G -H -I -J"] * 8)
    heights = np.tile([1] * 7 + [2] * 3, 16)
    demand = script(words, times.tolist(), height=heights, announced=times - 300)
    runs = [start(demand, replace(MIXED, depths=5), rotation="fifo") for _ in range(2)]
    runs[0].run_policy(FirstCome(), None)
    runs[1].run_policy(lambda aisle, rng: FirstCome()(aisle, rng), None)
    assert runs[0].moves.tolist() == runs[1].moves.tolist()
    assert runs[0].outcome().served_by_cycle().min() == 0
