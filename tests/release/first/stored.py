"""What users stored with the first release, and what they do with it after loading it."""

import gymnasium as gym
import numpy as np
from release.first import behaviour
from release.first.behaviour import (
    BATCH,
    FOLDER,
    PHYSICAL,
    TINY,
    TINY_DEMAND,
    episode,
    sketch,
    totals,
)
from release.pins import Model

import asrs_baselines
import asrs_baselines.live
import asrs_gym

WAREHOUSE = ("--warehouse", FOLDER / "warehouse.toml")
LOG = FOLDER / "log.csv", "--stock", FOLDER / "stock.csv"
STUDIES = {
    "study-default": ["compare", "--iterations", 3],
    "study-warehouse": [
        *("compare", "--n", 6, "--instances", 2, "--seeds", 2, "--evaluations", 100),
        *("--solvers", "greedy,ga,random-dp", *WAREHOUSE),
    ],
    "study-paper": ["reproduce", "--instances", 1, "--iterations", 1, "--jobs", 1],
    "study-file": ["compare", FOLDER / "requests.csv", "--solvers", "fcfs,dp,exact"],
}
RUNS = {
    "run-attention": (["--algo", "attention", "--n", 6, *WAREHOUSE], 0),
    "run-sb3-a2c": (["--algo", "sb3-a2c", "--n", 3], 1),
    "run-learned": (["--algo", "learned", *WAREHOUSE, "--log", *LOG, "--until-day", 1], 1),
}


def priced(warehouse):
    return sketch(asrs_gym.cost_matrix(asrs_gym.random_instance(4, 0, warehouse=warehouse)))


def solved(solver):
    stop = asrs_gym.Stop(iterations=3)
    return asrs_gym.solve(asrs_gym.random_instance(6, 1), solver, stop=stop).cost


def simulated(policy="nearest", demand=TINY_DEMAND):
    simulation = asrs_gym.simulate(demand, {"own": policy}, warehouse=TINY, seeds=1, warm_up=2)
    return totals(simulation)["own"][0]["energy"]


def begun(env):
    _, info = env.reset(seed=1)
    for _ in range(3):
        *_, info = env.step(int(np.flatnonzero(info["action_mask"])[0]))
    return env


def continued(env):
    steps = [env.step(int(env.action_masks().argmax())) for _ in range(3)]
    return [[*sketch(observation), reward] for observation, reward, *_ in steps]


def model_costs(model):
    """A `PairPolicy` plays at its own size, and at another."""
    return [asrs_gym.solve(asrs_gym.random_instance(n, 0), model).cost for n in (4, 7)]


def _result():
    instance = asrs_gym.read_requests(FOLDER / "requests.csv", asrs_gym.Warehouse())
    result = asrs_gym.solve(instance, "ga", stop=asrs_gym.Stop(iterations=2))
    assert result.cycles and result.cranes  # which the pickle then holds too
    return result


def _shown(*names):
    return lambda value: [repr(getattr(value, name)) for name in names]


def _short(env):
    return episode(env, steps=3)


# For each name: what makes the object, and what uses it.
PICKLES = {
    "Warehouse": (lambda: PHYSICAL, priced),
    "PaperEnergy": (
        lambda: asrs_gym.PaperEnergy(power=900),
        lambda energy: priced(asrs_gym.Warehouse(energy=energy)),
    ),
    "Instance": (behaviour.unequal_instance, lambda own: asrs_gym.solve(own).cost),
    "Schedule": (
        lambda: asrs_gym.Schedule(asrs_gym.random_instance(2, 0), [(0, 1), (1, 0)]),
        lambda own: [own.cost, own.makespan, [cycle.t2 for cycle in own.cycles]],
    ),
    "Result": (_result, lambda own: [own.solver, own.history[-1].cost, own.cycles[-1].end]),
    "Stop": (lambda: asrs_gym.Stop(evaluations=7), _shown("iterations", "evaluations", "seconds")),
    "Study": (
        lambda: asrs_gym.compare(asrs_gym.random_instances(4, 2), ["fcfs", "greedy"]),
        lambda own: [[row.solver, row.gap] for row in own.summary()],
    ),
    "benchmark set": (
        lambda: asrs_gym.benchmark_set("uniform-50", 1),
        lambda own: asrs_gym.compare(own, ["greedy"]).runs[0].gap,
    ),
    "TableOptions": (
        lambda: asrs_gym.TableOptions(decimal="point"),
        lambda own: asrs_gym.read_requests(FOLDER / "requests.csv", None, own).n,
    ),
    "DemandGenerator": (lambda: TINY_DEMAND, lambda own: simulated(demand=own)),
    "Demand": (
        lambda: TINY_DEMAND.draw(np.random.default_rng(0), TINY),
        lambda own: simulated(demand=own),
    ),
    "Command": (lambda: asrs_gym.Command(3, None), _shown("lane", "retrieval")),
    "simulation": (
        lambda: asrs_gym.simulate(TINY_DEMAND, ["nearest"], warehouse=TINY, seeds=1, warm_up=2),
        totals,
    ),
    "InputError": (lambda: asrs_gym.InputError("the cause"), str),
    "PolicySolver": (lambda: asrs_gym.PolicySolver(np.size, "own"), _shown("name")),
    "batch environment": (lambda: begun(gym.make(BATCH, n_requests=7)), continued),
    "TravelBetweenReward": (
        lambda: begun(asrs_gym.TravelBetweenReward(gym.make(BATCH, n_requests=7))),
        continued,
    ),
    "live environment": (behaviour.tiny_live, _short),
    "live environment, in an episode": (lambda: begun(behaviour.tiny_live()), continued),
    "RuleChoosesLane": (lambda: asrs_gym.RuleChoosesLane(behaviour.tiny_live()), _short),
    "batch spec": (
        lambda: gym.make(BATCH, instance=behaviour.unequal_instance()).spec,
        lambda spec: _short(gym.make(spec)),
    ),
    "live spec": (lambda: behaviour.tiny_live().spec, lambda spec: _short(gym.make(spec))),
}
for _name in ("FCFS", "GA", "IWOA", "IWOADP", "MILP", "PSO", "WOA", "Exact", "Greedy", "Nearest"):
    PICKLES[f"solver {_name}"] = getattr(asrs_baselines, _name), solved
for _name in ("RandomDP", "RandomSearch", "SingleDP"):
    PICKLES[f"solver {_name}"] = getattr(asrs_baselines, _name), solved
for _name in ("ClosestOpen", "FCFSRandom", "Nearest", "ShortestLeg", "Tuned", "Turnover"):
    PICKLES[f"policy {_name}"] = getattr(asrs_baselines.live, _name), simulated
PICKLES["policy Learned"] = lambda: asrs_gym.as_policy("learned"), simulated
MODELS = {
    "model": Model(
        file="pair-policy.zip",
        policy="PairPolicy",
        env=lambda: asrs_gym.TravelBetweenReward(gym.make(BATCH, n_requests=4)),
        use=model_costs,
    )
}
SPECS = {
    "batch": lambda: gym.make(BATCH, n_requests=5, strict=False).spec,
    "live": lambda: gym.make(behaviour.LIVE, window=4, due_seconds=900).spec,
}
