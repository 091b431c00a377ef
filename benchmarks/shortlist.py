"""Stock Stable-Baselines3 on `DoubleDeepASRSShortlist-v0`, beside what the view gives for nothing.

    python benchmarks/shortlist.py [FOLDER]

The trained models are kept in FOLDER, and those that are there already are not trained again.
Without a folder, only the rules are scored.
"""

import sys
from pathlib import Path
from typing import Any

import gymnasium as gym
import torch
from measure import hardware, print_table
from shortlist_reach import best_in_view
from stable_baselines3 import A2C, DQN, PPO

import asrs_gym
from asrs_gym.files.output.atomic import atomic_path
from asrs_gym.text import with_interval

ID = "DoubleDeepASRSShortlist-v0"
RUNS = [*((PPO, 200_000, seed) for seed in range(3)), (A2C, 100_000, 0), (DQN, 100_000, 0)]
RACKS = {
    "100 columns x 8 tiers": asrs_gym.Warehouse(columns=100, tiers=8),
    "15 columns x 45 tiers": asrs_gym.Warehouse(columns=15, tiers=45),
    "PhysicalEnergy": asrs_gym.Warehouse(energy=asrs_gym.PhysicalEnergy()),
}
SETS = ("clustered-50", "unequal-50")


def one_line_rule(observation: Any, mask: Any) -> Any:
    extra, _, rival, crowd = observation[:16].reshape(4, 4).T
    return (extra - (rival + crowd) / 2).argmin()


RULES = {
    "greedy": "greedy",
    "always the first": asrs_gym.PolicySolver(lambda observation, mask: 0, env=ID),
    "always the nearest": asrs_gym.PolicySolver(lambda o, mask: o[:16:4].argmin(), env=ID),
    "the one-line rule": asrs_gym.PolicySolver(one_line_rule, env=ID),
}


def trained(folder: Path, algorithm: Any, steps: int, seed: int) -> Any:
    path = folder / f"{algorithm.__name__}-{steps}-{seed}.zip"
    if not path.exists():
        model = algorithm("MlpPolicy", gym.make(ID), seed=seed).learn(steps)
        with atomic_path(path) as draft, draft.open("wb") as file:
            model.save(file)
    return algorithm.load(path)


def gaps(instances: Any, solvers: dict[str, Any]) -> list[str]:
    rows = asrs_gym.compare(instances, solvers).summary()
    return [with_interval(row.gap, row.gap_interval, 2) for row in rows]


def models(folder: Path) -> dict[str, Any]:
    folder.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    untrained = {f"untrained, seed {s}": PPO("MlpPolicy", gym.make(ID), seed=s) for s in range(3)}
    return untrained | {
        f"{algorithm.__name__}, seed {seed}": trained(folder, algorithm, steps, seed)
        for algorithm, steps, seed in RUNS
    }


def main(folder: Path | None) -> None:
    print(f"{hardware()}\n")
    solvers = RULES | (models(folder) | {"best in the view": best_in_view} if folder else {})
    columns = [gaps(asrs_gym.benchmark_set(f"uniform-{n}"), solvers) for n in (50, 150)]
    print_table(["policy", "N = 50", "N = 150"], list(zip(solvers, *columns, strict=True)))

    groups = {name: asrs_gym.benchmark_set(name).instances for name in SETS}
    groups |= {name: asrs_gym.random_instances(50, 100, warehouse=w) for name, w in RACKS.items()}
    chosen = *RULES, "PPO, seed 0", "best in the view"
    solvers = {name: solvers[name] for name in chosen if name in solvers}
    rows = [[name, *gaps(instances, solvers)] for name, instances in groups.items()]
    print_table(["instances", *solvers], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
