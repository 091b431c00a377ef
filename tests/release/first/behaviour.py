"""Programs as users wrote them against the first release. Each returns plain values for JSON.

record.py ran them in the release, and the tests run them again. They use public names only.
"""

from dataclasses import replace
from functools import partial

import gymnasium as gym
import numpy as np
from release.pins import FIXTURES

import asrs_gym
from asrs_gym import DemandGenerator, PhysicalEnergy, Warehouse

FOLDER = FIXTURES / "release-0.1.0"
BATCH, LIVE = "DoubleDeepASRS-v0", "DoubleDeepASRSLive-v0"
TINY = Warehouse(columns=4, tiers=3)
SMALL = Warehouse(columns=12, tiers=8)
PHYSICAL = Warehouse(columns=25, tiers=12, energy=PhysicalEnergy(recovery=0.3))
TINY_DEMAND = DemandGenerator(skus=8, turnovers=1.5, burst=2)
SEARCHES = ("random", "ga", "pso", "woa", "iwoa", "iwoa-dp", "random-dp")
RULES = ("fcfs", "nearest", "greedy", "dp")
OPTIMAL = ("exact", "milp")
AGENTS = ("ppo", "attention", "attention-sampled")
POLICIES = (
    *("fcfs-random", "closest-open", "nearest", "shortest-leg"),
    *("turnover", "tuned", "learned"),
)


def sketch(array):
    """Two sums that stand for an array. In the second, every place has a weight of its own."""
    values = np.asarray(array, float).ravel()
    return [values.sum(), values @ (1.5 + np.sin(np.arange(values.size)))]


def episode(env, seed=3, steps=None, illegal=0.15):
    """Play seeded actions, a share of them without regard to the mask."""
    rng = np.random.default_rng(seed)
    observation, info = env.reset(seed=seed)
    seen = {"observation": [sketch(observation)], "reward": [], "info": {}}
    ended = False
    while not ended and len(seen["reward"]) != steps:
        assert np.array_equal(info["action_mask"], env.action_masks())
        choices = np.flatnonzero(info["action_mask"] + (rng.random() < illegal))
        observation, reward, ended, truncated, info = env.step(int(rng.choice(choices)))
        assert not truncated
        seen["observation"].append(sketch(observation))
        seen["reward"].append(reward)
        for key, value in info.items():
            seen["info"].setdefault(key, []).append(sketch(value) if np.ndim(value) else value)
    spaces = [str(env.observation_space), str(env.action_space), str(info["action_mask"].dtype)]
    return seen | {"spaces": spaces}


def vector_episodes():
    envs = gym.make_vec(BATCH, num_envs=3, n_requests=4)
    rng = np.random.default_rng(0)
    seen = [sketch(envs.reset(seed=5)[0])]
    for _ in range(11):  # through two automatic resets
        *arrays, info = envs.step(rng.integers(16, size=3))
        seen.append([sketch(array) for array in (*arrays, info["action_mask"])])
    return seen


class LastOpenLane:
    """A user's rule, which also reads all that an `Aisle` documents."""

    def __init__(self):
        self.seen = []

    def choose_lane(self, aisle, retrieval, rng):
        return int(aisle.open_lanes.max())

    def __call__(self, aisle, rng):
        fields = [aisle.conveyor[name] for name in ("sku", "arrival", "due")]
        fields += [aisle.window[name] for name in ("sku", "arrival", "due", "lane", "blocked")]
        fields += [aisle.skus["stock"], aisle.skus["wanted"], aisle.turnover(), aisle.held]
        counts = aisle.can_store, aisle.can_wait, aisle.storages_waiting, aisle.retrievals_waiting
        self.seen.append([aisle.time, sketch(counts)[1], *(sketch(own)[1] for own in fields)])
        if aisle.can_wait and rng.random() < 0.3:
            return asrs_gym.Command()
        retrieval = len(aisle.window) - 1 if len(aisle.window) else None
        lane = self.choose_lane(aisle, retrieval, rng) if aisle.can_store else None
        return asrs_gym.Command(lane, retrieval)


def own_policy():
    policy = LastOpenLane()
    simulation = asrs_gym.simulate(TINY_DEMAND, {"own": policy}, warehouse=TINY, seeds=1)
    return {"seen": policy.seen[::8], "totals": totals(simulation)}


def totals(simulation):
    names = ("energy", "by_cause", "served", "cycles", "relocations", "mean_wait_seconds")
    return {
        policy: [{name: getattr(own.totals(), name) for name in names} for own in outcomes]
        for policy, outcomes in simulation.outcomes.items()
    }


def log(own_due_times=False):
    demand = asrs_gym.read_log(FOLDER / "log.csv", FOLDER / "stock.csv")
    if not own_due_times:
        return demand
    allowed = np.array([600, 7200, np.nan, 1800])[np.arange(len(demand)) % 4]
    skus = [demand.sku_names[k] for k in demand.sku]
    stock = dict(zip(demand.sku_names, demand.stock.tolist(), strict=False))
    return asrs_gym.make_demand(
        demand.time, demand.is_storage, skus, stock, due=demand.time + allowed
    )


def tiny_live(**options):
    return gym.make(LIVE, **{"demand": TINY_DEMAND, "warehouse": TINY} | options)


def unequal_instance():
    instance = asrs_gym.random_instance(14, 2, warehouse=PHYSICAL)
    return replace(instance, retrievals=instance.retrievals[:9])


EPISODES = {
    "batch": lambda: episode(gym.make(BATCH)),
    "batch, unequal and physical": lambda: episode(gym.make(BATCH, instance=unequal_instance())),
    "batch, strict": lambda: episode(gym.make(BATCH, n_requests=4, strict=True), illegal=0),
    "batch, vector": vector_episodes,
    "TravelBetweenReward": lambda: episode(
        asrs_gym.TravelBetweenReward(gym.make(BATCH, n_requests=8, warehouse=PHYSICAL))
    ),
    "live": lambda: episode(gym.make(LIVE), steps=25),
    "live, to the end": lambda: episode(tiny_live(window=3, due_seconds=200, lateness_price=2)),
    "live, single-deep": lambda: episode(tiny_live(warehouse=replace(TINY, depths=1))),
    "live, the paper's energy": lambda: episode(
        tiny_live(warehouse=replace(TINY, energy=asrs_gym.PaperEnergy())), steps=25
    ),
    "live, own due times": lambda: episode(
        gym.make(LIVE, demand=log(True), warehouse=SMALL), 3, 60
    ),
    "RuleChoosesLane": lambda: episode(asrs_gym.RuleChoosesLane(tiny_live()), steps=40),
    "RuleChoosesLane, own rule": lambda: episode(
        asrs_gym.RuleChoosesLane(tiny_live(), LastOpenLane())
    ),
    "own live policy": own_policy,
}


def solutions(solver):
    """The results on the paper's example, on an unequal batch, and for two cranes."""
    cranes = asrs_gym.read_requests(FOLDER / "requests.csv")
    cases = [
        (asrs_gym.paper_instance(), asrs_gym.Stop(iterations=8)),
        (unequal_instance(), asrs_gym.Stop(evaluations=150)),
        (cranes, asrs_gym.Stop(iterations=2, seconds=3600)),
    ]
    found = []
    for instance, stop in cases:
        result = asrs_gym.solve(instance, solver, seed=1, stop=stop)
        found.append({"cost": result.cost})
        if solver in SEARCHES + RULES:  # the others may break ties otherwise on another machine
            found[-1] |= {"pairs": result.pairs, "total_time": result.total_time}
        if solver in SEARCHES:
            found[-1]["history"] = [[point.evaluations, point.cost] for point in result.history]
    return found


def energies(demand, warehouse, seeds, **options):
    """Each policy's mean energy. The runs are long, so that a tie broken otherwise averages out."""
    simulation = asrs_gym.simulate(demand(), POLICIES, warehouse=warehouse, seeds=seeds, **options)
    return {
        policy: np.mean([run["energy"] for run in runs])
        for policy, runs in totals(simulation).items()
    }


_GENERATED = partial(DemandGenerator, skus=40, turnovers=10)
ENERGIES = {
    "generated": partial(energies, _GENERATED, SMALL, 3),
    "generated, single-deep": partial(energies, _GENERATED, replace(SMALL, depths=1), 3),
    "log": partial(energies, log, SMALL, 8, from_day=0.25),
    "log, own due times": partial(energies, partial(log, True), SMALL, 8),
    "log, single-deep": partial(energies, log, Warehouse(columns=20, tiers=8, depths=1), 8),
}
