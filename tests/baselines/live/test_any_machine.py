"""Every policy on machines beyond the paper's."""

from dataclasses import replace

import numpy as np
import pytest
from live.engine.twin import DUE, Twin, random_demand, random_machine
from live.plain import TINY, script, start

from asrs_baselines.live import Block, Tuned, Turnover
from asrs_gym import (
    Command,
    DemandGenerator,
    InputError,
    Pallet,
    Scenario,
    SeasonalGenerator,
    Warehouse,
    as_policy,
    policy_names,
)

ROTATIONS = ["fifo", "loose", "batch"]
# `as-logged` needs bins, and has tests of its own.
POLICIES = sorted({*policy_names(), "block:greedy"} - {"as-logged"})


def at(sku, column, depth, rack=1, **traits):
    return Pallet(sku=sku, position=(rack, column, 1, depth), **traits)


@pytest.mark.parametrize("name", POLICIES)
def test_a_policy_serves_every_request_by_the_rules(name):
    policy = as_policy(name)
    for seed in range(60 if name == "nearest-move" else 9):
        rng = np.random.default_rng(seed)
        warehouse = random_machine(rng)
        rules = {"rotation": ROTATIONS[seed % 3], "window": rng.choice([1, 4]), "due_seconds": DUE}
        simulator = start(random_demand(rng, warehouse, 30), warehouse, seed, **rules)
        twin = Twin(simulator)
        simulator.run_policy(policy, rng)
        twin.follow(simulator.moves)
        twin.check_totals(simulator.outcome())


@pytest.mark.parametrize("generator", [DemandGenerator, SeasonalGenerator])
def test_generators_fill_what_is_not_locked(generator):
    locked = [(1, column, 1) for column in (1, 2, 3)]
    warehouse = Warehouse(columns=3, tiers=2, depths=5, locked_lanes=locked, output_station=(4, 1))
    demand = generator(fill=1, skus=4, turnovers=3).draw(np.random.default_rng(0), warehouse)
    assert demand.stock.sum() == 9 * 5 - 4
    simulator = start(demand, warehouse, rotation="fifo")
    simulator.run_policy(Tuned(), None)
    assert simulator.outcome().totals().served == len(demand)


@pytest.mark.parametrize("name", ["tuned", "learned", "live-ppo", "hindsight", "turnover"])
def test_a_rack_seen_from_its_far_end_costs_the_same(name):
    def energy(station):
        stations = {"input_station": station, "output_station": station}
        warehouse = Warehouse(columns=12, tiers=4, depths=3, **stations)
        demand = DemandGenerator(skus=12, load=0.5, turnovers=5)
        simulator = Scenario(demand=demand, warehouse=warehouse).start_test(0)
        simulator.run_policy(as_policy(name), None)
        return simulator.outcome().totals().energy

    # Only the random places of the first stock differ.
    assert energy((13, 0)) == pytest.approx(energy((0, 0)), rel=0.04)


@pytest.mark.parametrize("name", ["wait-and-pair", "block:greedy", "tuned", "learned", "live-ppo"])
def test_a_policy_that_holds_storages_back_does_not_when_the_conveyor_is_full(name):
    def choice(places):
        aisle = start(
            script("+A +B"), replace(TINY, conveyor_places=places), due_seconds=7200
        ).aisle
        return as_policy(name)(aisle, None)

    assert choice(3) == Command()
    assert choice(2).lane is not None


def test_turnover_joins_the_sku_at_the_front_of_a_deep_lane():
    stock = [at("A", 1, 3), at("B", 1, 2), at("B", 1, 3, rack=2), at("A", 1, 2, rack=2)]
    aisle = start(script("+A", stock=stock), replace(TINY, depths=3)).aisle
    assert Turnover(detour=2)(aisle, None) == Command(2, None)


@pytest.mark.parametrize("rack", [1, 2])
def test_tuned_fetches_the_pallet_with_fewer_loads_in_its_way(rack):
    deep = [at(sku, 1, 5 - level, rack) for level, sku in enumerate("AXXX")]
    shallow = [at(sku, 1, 5 - level, 3 - rack) for level, sku in enumerate("BX")]
    demand = script("-A -B", stock=deep + shallow)
    aisle = start(demand, replace(TINY, depths=5), rotation="fifo", due_seconds=1).aisle
    assert Tuned()(aisle, None) == Command(None, 1)


def test_block_passes_on_why_its_solver_refuses_the_stations():
    class AtTheCorner:
        def prepare(self, instance):
            if instance.warehouse.output_station != (0, 0):
                raise InputError("only the corner")

        def solve(self, instance, rng, budget):
            raise NotImplementedError

    def refusal(**machine):
        scenario = Scenario(demand=DemandGenerator(), warehouse=replace(TINY, **machine))
        return Block(AtTheCorner()).refusal(scenario)

    assert refusal(output_station=(3, 0)) == "only the corner"
    assert refusal(depths=5, shuttles=2) is None
