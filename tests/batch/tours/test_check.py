"""The check of tours, against calculations by hand."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from asrs_gym import (
    Effort,
    Instance,
    PaperEnergy,
    Request,
    Schedule,
    ScheduleError,
    Warehouse,
    random_instance,
    realistic_warehouse,
    solve,
)

S0, S1, S2, R0, R1, R2 = ((side, k) for side in ("storage", "retrieval") for k in range(3))
# A column takes 1 s, a tier 2 s and the fork 1 s for each depth.
PLAIN = Warehouse(
    bin_width_m=1,
    bin_height_m=1,
    bin_depth_m=1,
    speed_along_mps=1,
    speed_up_mps=0.5,
    speed_fork_mps=2,
    shuttles=2,
)


class KilogramSeconds(PaperEnergy):
    load_mass_kg = 1000.0

    def move(self, warehouse, along_m, up_m, load_kg):
        seconds = super().move(warehouse, along_m, up_m, load_kg).seconds
        return Effort(seconds, seconds * load_kg, *[0 * seconds] * 3)

    def handle(self, seconds):
        return Effort(seconds, *[0 * seconds] * 4)


def batch(**changes):
    storages = [Request(column=10, tier=1, mass=1), Request(column=20, tier=2, depth=2, mass=10)]
    retrievals = [Request(column=10, tier=4, mass=100), Request(column=30, tier=2, release=50)]
    return Instance(storages, retrievals, replace(PLAIN, **changes))


def test_a_tour_is_timed_stop_by_stop():
    (trip,) = Schedule(batch(handover_seconds=3), [[S0, R0, S1, R1]]).trips
    # It waits for its last request, and takes two pallets. The fork takes 2 x 2.5 s at depth 2.
    assert [(stop.start, stop.end) for stop in trip.stops] == [
        (66, 67),
        (73, 74),
        (84, 89),
        (99, 100),
    ]
    assert (trip.start, trip.end, trip.time) == (50, 100 + 30 + 6, 86)


def test_each_leg_is_priced_with_the_mass_aboard():
    schedule = Schedule(batch(energy=KilogramSeconds()), [[S0, R0, S1, R1]])
    assert schedule.cost == 10 * 11 + 6 * 10 + 10 * 110 + 10 * 100 + 30 * 1100


def test_only_a_tour_with_retrievals_goes_to_the_output_station():
    instance = batch(input_station=(0, 8), output_station=(41, 0), energy=KilogramSeconds())
    storing, fetching = Schedule(instance, [[S0, S1], [R0, R1]]).trips
    assert storing.time == 14 + 1 + 10 + 5 + 20
    assert fetching.time == 10 + 1 + 20 + 1 + 11 + 41
    assert fetching.cost == 20 * 100 + 11 * 1100  # the way back from the output is empty


@pytest.mark.parametrize("counts", [(7, 7), (7, 3), (2, 6), (4, 0), (0, 4)])
@pytest.mark.parametrize("stations", [((0, 0), (0, 0)), ((0, 5), (41, 2)), ((41, 30), (41, 30))])
def test_cycles_cost_the_same_as_pairs_and_as_tours(counts, stations):
    warehouse = realistic_warehouse(
        depths=12, input_station=stations[0], output_station=stations[1]
    )
    instance = random_instance(counts[0], 0, n_retrievals=counts[1], warehouse=warehouse)
    as_pairs = solve(instance, "fcfs")
    as_tours = Schedule(instance, as_pairs.tours)
    assert as_tours.pairs == as_pairs.pairs
    for figure in ("time", "cost", "end"):
        by_table = [getattr(cycle, figure) for cycle in as_pairs.cycles]
        assert [getattr(trip, figure) for trip in as_tours.trips] == pytest.approx(by_table)


@pytest.mark.parametrize(
    ("tours", "cause"),
    [
        ([[S0, S1, S2], [R0, R1]], "tour 0 starts with 3 storages aboard, but the crane has 2"),
        ([[S2], [R0, S0, S1, R1]], "tour 1 has 3 loads aboard after retrieval index 0"),
        ([[S0, S1], [S2, R0]], "retrieval index 1 is in no tour, nor are 1 more"),
        ([[S0, S1], [S0]], "storage index 0 is served by tour 0, and again by tour 1"),
        ([[S0, ("storage", 3)]], "storage index 3 of tour 0 is outside 0 to 2"),
        ([[("retrieval", -1)]], "outside 0 to 2"),
        ([[S0, R2]], "tour 0 joins requests of cranes 1 and 2"),
        ([[("store", 0)]], r"but holds \('store', 0\)"),
        ([[("storage", 0.0)]], "but holds"),
        ([[("storage", True)]], "but holds"),
        ([[S0], None], "tour 1 must be a sequence of stops"),
        ([S0, R0], "or tours that are each a sequence of stops"),
        ([], "or tours"),
    ],
)
def test_wrong_tours_are_refused(tours, cause):
    here, there = Request(column=1, tier=1), Request(column=1, tier=1, rack=3)
    with pytest.raises(ScheduleError, match=cause):
        Schedule(Instance([here] * 3, [here, here, there], PLAIN), tours)


def test_tours_may_come_in_any_container():
    loose = (iter([[side, np.int32(k)] for side, k in tour]) for tour in [[], [S0, S1, R0, R1]])
    assert Schedule(batch(), loose) == Schedule(batch(), [(S0, S1, R0, R1)])
    assert Schedule(batch(), [(S0, S1, R0, R1)]) != Schedule(batch(), [(S0, S1, R1, R0)])


def test_a_schedule_of_longer_tours_has_no_pairs():
    schedule = pickle.loads(pickle.dumps(Schedule(batch(), [[S0, S1], [R0, R1]])))
    assert schedule.tours == ((S0, S1), (R0, R1))
    with pytest.raises(ScheduleError, match="tour 0 uses several shuttles; read its tours"):
        schedule.cycles  # noqa: B018


def test_one_shuttle_takes_tours_with_more_single_commands_than_needed():
    schedule = Schedule(batch(shuttles=1), [[S0], [S1, R1], [R0]])
    assert [cycle.time for cycle in schedule.cycles] == [21, 20 + 5 + 10 + 1 + 30, 21]


def test_solve_joins_the_cranes_tours_in_order_of_release():
    def at(rack, release=0):
        return Request(column=10, tier=1, rack=rack, release=release)

    def apart(instance, rng):
        sides = zip(("storage", "retrieval"), instance.sides, strict=True)
        return [[(side, k) for k in range(len(requests))] for side, requests in sides]

    result = solve(Instance([at(3, 100), at(1), at(4)], [at(2), at(3)], PLAIN), apart)
    assert result.tours == ((S1,), (R0,), (R1,), (S0, S2))
    assert [(crane.cycles, crane.end) for crane in result.cranes] == [(2, 42), (2, 122)]


def test_a_solver_that_returns_pairs_uses_one_of_the_shuttles():
    result = solve(batch(), lambda instance, rng: [(0, 0), (1, 1)])
    assert result.tours == ((S0, R0), (S1, R1))
    assert result.total_time == (10 + 1 + 6 + 1 + 10) + (20 + 5 + 10 + 1 + 30)
