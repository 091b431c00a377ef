"""A dual command whose storage stands in front of its retrieval, in `DoubleDeepASRSLive-v1`."""

import copy
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from live.plain import ROTATIONS, TINY, V1, script, start

import asrs_gym
from asrs_gym import CANDIDATE_FEATURES, Command, DemandGenerator, Pallet, Warehouse


@pytest.mark.parametrize("rotation", ROTATIONS)
def test_a_candidate_is_marked_as_blocked_if_running_it_relocates(rotation):
    rng, warehouse = np.random.default_rng(0), Warehouse(columns=2, tiers=2)
    demand = DemandGenerator(fill=0.5, skus=2, load=2, turnovers=6).draw(rng, warehouse)
    simulator, in_front = start(demand, warehouse, rotation=rotation), set()
    while simulator.unserved:
        aisle, offer = simulator.aisle, asrs_gym.offer(simulator.aisle)
        candidates = asrs_gym.view_candidates(offer.observation).candidates
        for action in np.flatnonzero(offer.mask & (offer.commands >= 0).all(axis=1)):
            trial, command = copy.deepcopy(simulator), offer.command(action)
            trial.run(command)
            relocates = bool(trial.cycles["relocation_lane"][-1] >= 0)
            assert candidates[action, CANDIDATE_FEATURES.index("blocked")] == relocates
            wanted = aisle.window[command.retrieval]
            if wanted["lane"] == command.lane:
                in_front.add((bool(wanted["sku"] == aisle.conveyor["sku"][0]), relocates))
        simulator.run(offer.command(rng.choice(np.flatnonzero(offer.mask))))
    # Only under the loose rotation does a pallet of the same SKU leave in the other's place.
    assert in_front == {(False, True), (True, rotation == "fifo")}


def test_rent_charges_the_command_for_that_relocation():
    demand = script("+B -A -B", stock=[Pallet(sku="A", position=(1, 1, 1, 2))])
    env = asrs_gym.RentReward(gym.make(V1, demand=demand, warehouse=replace(TINY, columns=1)))
    env.reset(seed=0)
    rewards, action_of = env.candidate_rewards(), env.unwrapped.action_of
    # The two lanes face each other, so that going on to A differs by the relocation alone.
    in_front, opposite = (
        rewards[action_of(Command(lane, 0))] - rewards[action_of(Command(lane))] for lane in (0, 1)
    )
    assert in_front < opposite - 1
