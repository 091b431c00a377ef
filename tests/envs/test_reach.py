"""What the live environments cannot show is refused, and the rest is played."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from live.plain import SMALL, V0, V1, script, start

from asrs_gym import (
    DemandGenerator,
    EnvPolicy,
    InputError,
    Move,
    Pallet,
    Rules,
    Scenario,
    lanes_of,
    offer,
    rents_of,
)

UNSHOWN = {
    "depths": 3,
    "input_station": (0, 2),
    "output_station": (9, 0),
    "tier_clearance_m": [2, 1, 1, 1, 1],
    "locked_lanes": [(1, 1, 1)],
}
PLAYED = {"shuttles": 2, "conveyor_places": 1}
ON_HOLD = script("+A -A", stock=[Pallet(sku="A", locked=True)])


def first_legal(observation, mask):
    return int(mask.argmax())


@pytest.mark.parametrize("env_id", [V0, V1])
@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
def test_an_environment_names_what_it_cannot_show_and_what_runs_it(make, env_id):
    for name, value in (UNSHOWN | PLAYED).items():
        with pytest.raises(InputError, match=f"cannot show {name}.* simulate and Simulator"):
            make(env_id, warehouse=replace(SMALL, **{name: value}))
    with pytest.raises(InputError, match="cannot show locked pallets"):
        make(env_id, demand=ON_HOLD, warehouse=SMALL)


@pytest.mark.parametrize(
    ("demand", "machine", "rotation", "cause"),
    [
        *((script("+A"), {name: value}, "fifo", name) for name, value in UNSHOWN.items()),
        (script("+A"), {}, "batch", "the rotation 'batch'"),
        (ON_HOLD, {}, "fifo", "locked pallets"),
    ],
)
def test_an_agent_is_refused_before_its_run(demand, machine, rotation, cause):
    warehouse, agent = replace(SMALL, **machine), EnvPolicy(first_legal)
    scenario = Scenario(demand=demand, warehouse=warehouse, rules=Rules(rotation=rotation))
    assert cause in agent.refusal(scenario)
    simulator = scenario.start_test(0)
    with pytest.raises(InputError, match=cause):
        simulator.run_policy(agent, None)
    with pytest.raises(InputError, match=cause):
        offer(simulator.aisle)
    with pytest.raises(InputError, match=cause):
        gym.make(V1, scenario=scenario)


@pytest.mark.parametrize("env_id", [V0, V1])
def test_an_agent_plays_beside_empty_shuttles_and_on_a_short_conveyor(env_id):
    demand, agent = DemandGenerator(skus=5, load=2), EnvPolicy(first_legal, env_id)
    scenario = Scenario(demand=demand, warehouse=replace(SMALL, **PLAYED))
    assert agent.refusal(scenario) is None
    simulator = scenario.start_test(0)
    simulator.run_policy(agent, None)
    assert not simulator.unserved and simulator.outcome().totals().held_up_hours > 0


@pytest.mark.parametrize("env_id", [V0, V1])
def test_a_run_that_is_handed_over_is_checked_too(env_id):
    env, loaded = gym.make(env_id, warehouse=SMALL), start(script("+A +B"), SMALL)
    loaded.run(Move("take", "input"))
    for cause, simulator in {
        "goes by moves": loaded,
        "locked pallets": start(ON_HOLD, SMALL),
        "batch": start(script("+A"), SMALL, rotation="batch"),
    }.items():
        with pytest.raises(InputError, match=cause):
            env.reset(options={"simulator": simulator})
    with pytest.raises(InputError, match="empty crane"):
        offer(loaded.aisle)


def test_rents_leave_out_locked_lanes_and_refuse_what_they_cannot_price():
    demand = script("+A +B -A", height=[1, 2, np.nan])
    rents = rents_of(demand, lanes_of(replace(SMALL, depths=3, locked_lanes=[(1, 1, 1)])))
    assert rents.positions.sum() == (2 * 8 * 5 - 1) * 3
    for name in ("shuttles", "tier_clearance_m"):
        with pytest.raises(InputError, match=name):
            rents_of(demand, lanes_of(replace(SMALL, **{name: (UNSHOWN | PLAYED)[name]})))
