"""What a policy is shown cannot be changed, and holds nothing of the future."""

import gymnasium as gym
import numpy as np
import pytest
from live.plain import CLONES, ROTATIONS, SMALL, V0, V1, script, start

import asrs_gym
from asrs_gym import Command, DemandGenerator, make_demand
from asrs_gym.live.policy import uses_hindsight

PAST = DemandGenerator(skus=12, fill=0.8, turnovers=1.5).draw(np.random.default_rng(0), SMALL)
CUT, SKU = PAST.time[-1] + 1, PAST.sku_names[0]
# Rows of (seconds after the cut, is a storage, SKU, kg).
FUTURES = [
    [(0, True, SKU, 700)],
    [(0, False, SKU, 700), (0, False, SKU, 700), (9, True, SKU, 700)],
    [(5000, True, SKU, 700)],
    [(k, True, f"0 new {k}", 700) for k in range(9)] + [(20, False, "0 new 3", 700)],
    [(0, True, SKU, 1), (0, True, SKU, 30_000)],
]


def with_future(rows):
    seconds, kinds, skus, masses = zip(*rows, strict=True)
    past_masses = np.where(PAST.is_storage, 300 + 7.3 * (np.arange(len(PAST)) % 97), np.nan)
    return make_demand(
        [*PAST.time, *(CUT + np.array(seconds))],
        [*PAST.is_storage, *kinds],
        [*(PAST.sku_names[k] for k in PAST.sku), *skus],
        dict(zip(PAST.sku_names, PAST.stock.tolist(), strict=True)),
        mass=[*past_masses, *np.where(kinds, masses, np.nan)],
    )


DEMANDS = [with_future(rows) for rows in FUTURES]


@pytest.mark.parametrize("rotation", ROTATIONS)
@pytest.mark.parametrize("name", [*asrs_gym.policy_names(), "block:exact"])
def test_no_policy_sees_the_future(name, rotation):
    if uses_hindsight(policy := asrs_gym.as_policy(name)):
        pytest.skip("it is labelled as one that does")
    decisions = ["action", "place", "pallet", "request", "start", "end"]
    pasts = []
    for demand in DEMANDS:
        simulation = asrs_gym.simulate(demand, [policy], warehouse=SMALL, rotation=rotation)
        moves = simulation.outcomes[name][0].moves
        pasts.append(moves[decisions][moves["start"] < CUT].tolist())
    assert len(pasts[0]) > 100 and all(past == pasts[0] for past in pasts)


@pytest.mark.parametrize("rotation", ROTATIONS)
def test_no_array_tells_how_many_skus_or_requests_are_to_come(rotation):
    policy, pasts = asrs_gym.as_policy("wait-and-pair"), []
    for demand in DEMANDS:
        simulator, shown = start(demand, SMALL, rotation=rotation), []
        while (aisle := simulator.aisle).time < CUT:
            shown.append([(own.shape, own.tobytes()) for own in arrays_of(aisle)])
            simulator.run(policy(aisle, None))
        pasts.append(shown)
    assert len(pasts[0]) > 100 and all(past == pasts[0] for past in pasts)


@pytest.mark.parametrize("name", [V0, V1])
def test_no_observation_tells_the_future(name):
    pasts = []
    for demand in DEMANDS:
        env, rng, shown = (
            gym.make(name, demand=demand, warehouse=SMALL),
            np.random.default_rng(0),
            [],
        )
        observation, info = env.reset(seed=0)
        while env.aisle.time < CUT:
            shown.append((observation.tobytes(), info["action_mask"].tobytes()))
            observation, *_, info = env.step(rng.choice(np.flatnonzero(info["action_mask"])))
        pasts.append(shown)
    assert len(pasts[0]) > 100 and all(past == pasts[0] for past in pasts)


def arrays_of(*things):
    """The arrays among these things, and among their public attributes and parts."""
    for thing in things:
        if isinstance(thing, np.ndarray):
            yield thing
        elif isinstance(thing, tuple):
            yield from arrays_of(*thing)
        elif isinstance(thing, asrs_gym.Demand):
            yield from arrays_of(*vars(thing).values())
        elif isinstance(thing, asrs_gym.Aisle | asrs_gym.Lanes):
            yield from arrays_of(*(getattr(thing, key) for key in dir(thing) if key[0] != "_"))


def assert_read_only(*things):
    arrays = list(arrays_of(*things))
    assert len(arrays) > 20 and not any(array.flags.writeable for array in arrays)


@pytest.mark.parametrize("clone", CLONES)
def test_all_that_a_simulator_hands_out_is_read_only(clone):
    simulator = start(script("+A +B -A", stock={"A": 1}), SMALL)
    simulator.run(Command(0))
    assert_read_only(clone(simulator.aisle))
    simulator = clone(simulator)
    simulator.run(Command(1, 0))
    outcome = simulator.outcome()
    assert_read_only(simulator.aisle, simulator.demand, simulator.cycles, outcome.cycles)
    assert simulator.aisle.storages_waiting == 0  # a copy's aisle follows the copy


@pytest.mark.parametrize("clone", CLONES)
@pytest.mark.parametrize("name", [V0, V1])
def test_all_that_an_environment_hands_out_is_read_only(name, clone):
    env = gym.make(name, demand=PAST, warehouse=SMALL)
    env.reset(seed=0)
    env = clone(env)
    env.step(0)
    assert_read_only(env.aisle, env.lanes, env.outcome().cycles, env.outcome().demand)


def test_the_tables_that_tuned_shares_with_its_rivals_are_read_only():
    aisle, policy = start(PAST, SMALL).aisle, asrs_gym.as_policy("tuned")
    prices, weights, _ = policy.compiled(aisle)[1]
    assert_read_only(aisle, prices)
    weights[:] = 0
    assert policy.compiled(aisle)[1][1].any()
