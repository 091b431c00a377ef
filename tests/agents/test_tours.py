from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

import asrs_gym
from asrs_agents import PPO, Attention, AttentionNoSurplus, AttentionSampled, AttentionTours, train
from asrs_agents.batch import validation
from asrs_agents.tours.credit import delays
from asrs_agents.tours.features import round_trips
from asrs_agents.training import loop
from asrs_agents.weights_file import read_weights
from asrs_gym import InputError, Instance, Request, Schedule, Warehouse, random_instance, solve

ID = "MultiShuttleASRS-v0"
TWO = Warehouse(shuttles=2)


def always_the_first(instance, rng):
    env = gym.make(ID, instance=instance)
    env.reset()
    while not env.step(0)[2]:
        pass
    return env.tours


@pytest.mark.parametrize(
    ("n", "options"),
    [
        (50, {"warehouse": TWO}),
        (50, {"warehouse": Warehouse(shuttles=3)}),
        (150, {"warehouse": TWO}),
        (40, {"warehouse": TWO, "clusters": 3}),
        (40, {"warehouse": asrs_gym.realistic_warehouse(shuttles=3, output_station=(41, 0))}),
    ],
)
def test_the_shipped_weights_beat_greedy_and_the_first_offer(n, options):
    instances = [random_instance(n, seed, **options) for seed in range(450 // n)]
    ours, *others = (
        sum(solve(instance, solver).cost for instance in instances)
        for solver in (Attention(), "greedy", always_the_first)
    )
    assert ours < min(others)


def test_several_cranes_and_a_side_without_requests():
    requests = [Request(column=k, tier=k, rack=1 + k % 4) for k in range(1, 13)]
    result = solve(Instance([], requests, TWO), "attention")
    assert len(result.tours) == 6 and result.tours == solve(result.instance, AttentionTours()).tours


@pytest.mark.parametrize("kind", [PPO, AttentionNoSurplus, AttentionSampled])
def test_the_agents_of_pairs_refuse_several_shuttles_before_they_start(kind):
    with pytest.raises(InputError, match="cannot show a machine with shuttles = 2"):
        kind().prepare(random_instance(5, 0, warehouse=TWO))


def test_the_delay_of_passing_over_a_far_request_by_hand():
    instance = Instance([Request(column=1, tier=tier) for tier in (20, 15, 9, 3)], [], TWO)
    seconds = round_trips(instance) / TWO.energy_model.cost_per_second
    tours = [[("storage", 0), ("storage", 2)], [("storage", 1), ("storage", 3)]]
    # The second tour must now go up to tier 15, where tier 9 would have done.
    assert delays(instance, seconds, tours) == pytest.approx([0, 2 * 6 * 1.32 / 0.9, 0, 0])


@pytest.mark.parametrize("energy", [None, asrs_gym.PhysicalEnergy()])
def test_detours_and_delays_differ_from_the_cost_by_a_constant(energy):
    warehouse = replace(TWO, shuttles=3, energy=energy)
    instance = random_instance(20, 0, n_retrievals=16, warehouse=warehouse)
    env, rng, differences = gym.make(ID, instance=instance), np.random.default_rng(0), []
    for _ in range(5):
        (observation, _), ended, detours = env.reset(), False, []
        while not ended:
            stops = asrs_gym.view_stops(observation)[0]
            slot = rng.choice(np.flatnonzero(stops.offered * (stops.detour < 10)))  # not cut off
            detours.append(float(stops.detour[slot]))
            observation, _, ended, _, _ = env.step(slot)
        credit = delays(instance, round_trips(instance) / env.distance_unit, env.tours).sum()
        cost = Schedule(instance, env.tours).cost / env.distance_unit
        differences.append(cost - sum(detours) - credit)
    assert np.ptp(differences) < 1e-4


def test_a_run_learns_resumes_to_the_same_weights_and_is_a_solver(tmp_path, monkeypatch):
    def interrupt(progress):
        if progress > 0.4:
            raise KeyboardInterrupt

    monkeypatch.setattr(loop, "_CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(validation, "_INSTANCES", 12)
    monkeypatch.setattr(loop, "save_curve", lambda *arguments: None)
    options = {"n": 8, "steps": 30_000, "threads": 1, "warehouse": Warehouse(shuttles=3)}
    with pytest.raises(KeyboardInterrupt):
        train("attention-tours", tmp_path / "cut", on_progress=interrupt, **options)
    for name in ("cut", "whole"):
        curve = train("attention-tours", tmp_path / name, **options)["curve"]
    np.testing.assert_equal(*(read_weights(tmp_path / name).arrays for name in ("cut", "whole")))
    assert curve[-1][2] < curve[0][2] - 0.001
    assert solve(random_instance(9, 0, warehouse=TWO), tmp_path / "cut").tours
