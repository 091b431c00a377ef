"""Stock PPO and `attention` on `MultiShuttleASRS-v0`, beside what the view gives for nothing.

    python benchmarks/multi_shuttle.py FOLDER [--seeds 0,1]

The tables are those of docs/multi-shuttle.md. FOLDER keeps the trained models, their CPU times, the
bounds and each solver's results, and what it has is not measured again.
"""

import argparse
import json
import time
from functools import partial
from pathlib import Path

import gymnasium as gym
import numpy as np
import torch
from measure import hardware, print_table
from stable_baselines3 import PPO
from tour_table import cost_and_seconds, kept

import asrs_gym
from asrs_agents import AttentionTours
from asrs_gym import PolicySolver, Warehouse, benchmark_set, random_instances
from asrs_gym.envs.batch.tours.episodes import TourEpisodes, tour_source
from asrs_gym.envs.batch.tours.view import SLOTS
from asrs_gym.studies.batch.runs import Run
from asrs_gym.text import duration, with_interval

ID = "MultiShuttleASRS-v0"
STEPS = 250_000
WITH_BOUNDS, OF_OTHER_KINDS = 30, 10  # instances
MACHINES = {
    "100 columns x 8 tiers": Warehouse(shuttles=2, columns=100, tiers=8),
    "`PhysicalEnergy`": Warehouse(shuttles=2, energy=asrs_gym.PhysicalEnergy()),
    "realistic, output at the far end": asrs_gym.realistic_warehouse(
        shuttles=2, output_station=(41, 0)
    ),
}


def one_line_rule(observation, mask):
    s, _ = asrs_gym.view_stops(observation)
    detours, spreads = s.detour + s.later_detour, s.storage_spread + s.retrieval_spread
    next_drop = np.minimum(s.next_storage_drop, s.next_retrieval_drop)
    return np.where(mask, s.regret + 0.5 * detours + 0.3 * spreads - next_drop, np.inf).argmin()


class Pilot:
    """At each step, tries every slot, plays each on with the first slot, and takes the cheapest."""

    def prepare(self, instance):
        PolicySolver(one_line_rule, env=ID).prepare(instance)

    def solve(self, instance, rng, budget):
        source, slots, last = tour_source(None, None, instance, None), np.arange(SLOTS), SLOTS
        episodes, real = TourEpisodes(source, SLOTS + 1), np.array([last])
        episodes.start(real, source, [rng])
        while not episodes.have_ended(real):
            for array in episodes.state:
                array[:last] = array[last]
            costs = episodes.step(slots, slots, strict=False)[1].copy()
            while not episodes.have_ended(slots).any():
                costs += episodes.step(slots, 0 * slots, strict=True)[1]
            episodes.step(real, costs.argmin(keepdims=True), strict=False)
        return episodes.tours(last)


def trained(folder: Path, seed: int) -> PPO:
    path = folder / f"ppo-{STEPS}-{seed}"
    if not path.with_suffix(".json").exists():
        began = time.process_time()
        PPO("MlpPolicy", gym.make(ID), seed=seed).learn(STEPS).save(path)
        path.with_suffix(".json").write_text(json.dumps(time.process_time() - began))
    seconds = json.loads(path.with_suffix(".json").read_text())
    print(f"PPO, seed {seed}: {STEPS:,} steps in {seconds / 60:.1f} minutes of CPU time")
    return PPO.load(path)


def cells(folder: Path, stem: str, instances, solvers: dict, references=None) -> dict:
    """Each solver's mean gap and CPU time. The default references are the costs of the last."""
    found = {
        name: kept(folder / f"{stem}-{name}.json", partial(cost_and_seconds, solver), instances)
        for name, solver in solvers.items()
    }
    references = references or [cost for cost, _ in found[list(solvers)[-1]]]
    runs = [
        Run(name, instance.name, instance.n, None, cost, cost / reference - 1, seconds, None, 0)
        for name, results in found.items()
        for instance, reference, (cost, seconds) in zip(instances, references, results, strict=True)
    ]
    study = asrs_gym.Study({"solvers": list(solvers)}, tuple(runs))
    return {summary.solver: summary for summary in study.summary(next(iter(solvers)))}


def gap(summary) -> str:
    return with_interval(summary.gap, summary.gap_interval, 2)


def main(folder: Path, seeds: list[int]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    print(hardware())
    solvers = {
        "greedy": "greedy",
        "always the first": PolicySolver(lambda observation, mask: 0, env=ID),
        "the one-line rule": PolicySolver(one_line_rule, env=ID),
        "PPO, untrained": PPO("MlpPolicy", gym.make(ID), seed=seeds[0]),
        **{f"PPO, seed {seed}": trained(folder, seed) for seed in seeds},
        "the pilot method": Pilot(),
        "attention": AttentionTours(),
        "tour-search": "tour-search",
    }
    columns = []
    for shuttles in (2, 3):
        instances = benchmark_set("uniform-50", WITH_BOUNDS, shuttles=shuttles).instances
        bounds = kept(folder / f"bounds-{shuttles}.json", asrs_gym.batch_bound, instances)
        columns.append(cells(folder, str(shuttles), instances, solvers, bounds))
    two, three = columns
    rows = [
        [
            name,
            gap(row),
            "" if row.p_t is None else f"{row.p_t:.0e}",
            gap(three[name]),
            duration(row.runtime),
        ]
        for name, row in two.items()
    ]
    print_table(["policy", "2 shuttles", "p against greedy", "3 shuttles", "CPU"], rows)

    kinds = {
        f"`{name}`, {k} shuttles": benchmark_set(name, OF_OTHER_KINDS, shuttles=k).instances
        for name, k in (
            ("uniform-150", 2),
            ("clustered-50", 2),
            ("unequal-50", 2),
            ("uniform-50", 4),
        )
    }
    kinds |= {
        name: random_instances(50, OF_OTHER_KINDS, warehouse=w) for name, w in MACHINES.items()
    }
    names = [
        "greedy",
        "always the first",
        "the one-line rule",
        f"PPO, seed {seeds[0]}",
        "attention",
    ]
    chosen, rows = {name: solvers[name] for name in (*names, "tour-search")}, []
    for number, (kind, instances) in enumerate(kinds.items()):
        summaries = cells(folder, f"kind-{number}", instances, chosen)
        rows.append([kind, *(gap(summaries[name]) for name in names)])
    print_table(["above tour-search", *names], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", default="0", help="of PPO")
    arguments = parser.parse_args()
    main(arguments.folder, [int(seed) for seed in arguments.seeds.split(",")])
