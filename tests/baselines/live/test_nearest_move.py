"""`nearest-move` in cases that can be followed by hand."""

from dataclasses import replace

import pytest
from live.plain import TINY, script, start

from asrs_baselines.live import NearestMove
from asrs_gym import DemandGenerator, Move, Pallet, Scenario, Warehouse
from asrs_gym.compiled import INPUT, OUTPUT, PUT, TAKE

# Lanes 0 to 3 are the columns of rack 1, 10 s apart. Rack 2 is locked.
ROW = replace(TINY, columns=4, locked_lanes=[(2, column, 1) for column in range(1, 5)])


def stacks(*lanes, depths=2):
    """The stock, from a word for each lane that spells its SKUs from the back."""
    return [
        Pallet(sku=sku, position=(1, column, 1, depths - level))
        for column, word in enumerate(lanes, start=1)
        for level, sku in enumerate(word)
    ]


def moves_of(simulator):
    simulator.run_policy(NearestMove(), None)
    return simulator.moves[["action", "place"]].tolist()


def test_two_shuttles_make_a_quadruple_command_and_reuse_the_freed_position():
    demand = script("-B -A +C +D", stock=stacks("X", "", "A", "B", depths=1))
    locked = [(2, column, 1) for column in range(1, 6)]
    simulator = start(demand, replace(ROW, columns=5, depths=1, shuttles=2, locked_lanes=locked))
    assert moves_of(simulator) == [
        *[(TAKE, INPUT), (TAKE, INPUT), (PUT, 1), (TAKE, 2), (PUT, 2), (TAKE, 3)],
        *[(PUT, OUTPUT), (PUT, OUTPUT)],
    ]
    assert simulator.outcome().totals().cycles == 1


@pytest.mark.parametrize("rotation", ["fifo", "loose", "batch"])
def test_a_blocking_load_passes_a_pallet_that_is_asked_for_beyond_the_window(rotation):
    demand = script("-A -B", stock=stacks("AX", "B", "Y"))
    moves = moves_of(start(demand, ROW, rotation=rotation, window=1))
    assert moves == [(TAKE, 0), (PUT, 2), (TAKE, 0), (PUT, OUTPUT), (TAKE, 1), (PUT, OUTPUT)]


def test_a_second_shuttle_holds_the_blocking_load_and_puts_it_back():
    simulator = start(script("-A", stock=stacks("AX")), replace(ROW, shuttles=2))
    assert moves_of(simulator) == [(TAKE, 0), (TAKE, 0), (PUT, 0), (PUT, OUTPUT)]


def test_two_retrievals_do_not_bury_each_other_in_turn():
    demand = script("-A -B", stock=stacks("AX", "B", "YY", "YY"))
    simulator = start(demand, ROW, rotation="fifo")
    simulator.run(Move("go", 0))
    assert moves_of(simulator)[1:] == [
        *[(TAKE, 0), (PUT, 1), (TAKE, 0), (PUT, OUTPUT)],
        *[(TAKE, 1), (PUT, 0), (TAKE, 1), (PUT, OUTPUT)],
    ]


def test_a_blocking_load_passes_a_taller_lane():
    # Lanes 1 and 3 are short. Lane 0, the tall one below lane 1, is nearer to it than lane 3 is.
    locked = [(2, column, tier) for column in (1, 2) for tier in (1, 2)]
    warehouse = replace(TINY, tiers=2, tier_clearance_m=[2, 1], locked_lanes=locked)
    stock = [Pallet(sku=sku, height=1, position=(1, 1, 2, 2 - k)) for k, sku in enumerate("AX")]
    moves = moves_of(start(script("-A", stock=stock), warehouse))
    assert moves == [(TAKE, 1), (PUT, 3), (TAKE, 1), (PUT, OUTPUT)]


def test_a_far_retrieval_goes_first_once_half_of_its_time_is_used():
    # A near pallet comes and goes every 23 s, so there is always something nearer to do.
    demand = script("-F " + "+A -A " * 20, stock=stacks("", "", "", "F"))
    simulator = start(demand, ROW, rotation="fifo", due_seconds=200)
    moves_of(simulator)
    far = simulator.moves[simulator.moves["place"] == 3]
    assert 100 <= far["start"].item() < 100 + 23


def test_it_goes_on_when_moves_that_serve_no_request_have_run_out():
    demand = script("-A -B", stock=stacks("BY", "", "", "AX"))
    simulator = start(demand, replace(ROW, shuttles=2), rotation="fifo", due_seconds=1)
    simulator.run(Move("take", 0))
    while simulator.aisle.is_legal(go := Move("go", 1 + (simulator.aisle.place == 1))):
        simulator.run(go)
    moves_of(simulator)
    assert simulator.outcome().totals().served == 2


def test_a_second_shuttle_saves_energy_under_load():
    def energy(shuttles):
        warehouse = Warehouse(columns=12, tiers=6, shuttles=shuttles)
        demand = DemandGenerator(skus=20, load=1.2, turnovers=3)
        simulator = Scenario(demand=demand, warehouse=warehouse).start_test(0)
        moves_of(simulator)
        return simulator.outcome().totals().energy

    assert energy(2) < 0.95 * energy(1)
