"""Put a policy of your own into the live aisle."""

import numpy as np

import asrs_gym


def lowest_lane(aisle: asrs_gym.Aisle, rng: np.random.Generator) -> asrs_gym.Command:
    """Store as low as possible, and wait until there is a dual command to run."""
    lane = retrieval = None
    if aisle.can_store:
        lane = aisle.open_lanes[aisle.lanes.tier[aisle.open_lanes].argmin()]
    if len(aisle.window):
        retrieval = 0
    if None in (lane, retrieval) and aisle.can_wait:
        return asrs_gym.Command()
    return asrs_gym.Command(lane, retrieval)


small = asrs_gym.Warehouse(columns=16, tiers=10)
demand = asrs_gym.DemandGenerator(skus=30, turnovers=2)
simulation = asrs_gym.simulate(demand, ["fcfs-random", lowest_lane, "tuned"], warehouse=small)
for name, outcomes in simulation.outcomes.items():
    energy = np.mean([outcome.totals().energy_per_request for outcome in outcomes])
    print(f"{name:12} {1000 * energy:.1f} Wh a request")
