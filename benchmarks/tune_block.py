"""What the settings of `block:SOLVER` and the budgets of its searches are worth.

python benchmarks/tune_block.py [settings] [budgets] [--seeds 3]

All demand is from the validation stream, so no scored run is among it.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from measure import parse_rows, print_table

import asrs_gym
from asrs_baselines.live import Block
from asrs_gym.seeds import stream

SCENARIOS = ("standard", "rush", "seasonal")
TURNOVERS, BLOCKS = 2.5, 200
SETTINGS: dict[str, Any] = {
    "`block:exact`": Block(),
    "`adjust=False`": Block(adjust=False),
    "`size=3`": Block(size=3),
    "`spare=4`": Block(spare=4),
    "`reserve=0`": Block(reserve=0),
    "`reserve=0.25`": Block(reserve=0.25),
    "`reserve=1`, no waiting": Block(reserve=1),
    **{f"`{name}`": name for name in ("block:fcfs", "wait-and-pair", "tuned")},
}
BUDGETS = {"fcfs": [1], "iwoa-dp": [1, 2, 5], "ga": [1, 5, 10, 20, 50], "iwoa": [20], "pso": [20]}


def run(name: str, policy: Any, seed: int) -> asrs_gym.Totals:
    scenario = asrs_gym.SCENARIOS[name]
    scenario = replace(scenario, demand=replace(scenario.demand, turnovers=TURNOVERS))
    simulator = scenario.start(stream("validation", seed))
    simulator.run_policy(asrs_gym.as_policy(policy), stream("validation", seed, 1))
    return simulator.outcome().totals()


def settings(seeds: int) -> Iterator[list[str]]:
    for label, policy in SETTINGS.items():
        cells = []
        for name in SCENARIOS:
            totals = [run(name, policy, seed) for seed in range(seeds)]
            energy, late = np.mean([(t.energy_per_request, t.late_hours) for t in totals], axis=0)
            cells.append(f"{1000 * energy:.2f} Wh, {late:.1f} h late")
        yield [label, *cells]


def budgets() -> Iterator[list[str]]:
    """Each search on blocks of a run, against their optimum, as a share of that run's energy."""
    exact, met = asrs_gym.as_solver("exact"), []

    def recorded(instance: asrs_gym.Instance, rng: np.random.Generator) -> Any:
        met.append(instance)
        return exact.solve(instance, rng, asrs_gym.Budget())

    per_request = run("standard", Block(recorded), 0).energy_per_request
    blocks = met[:: len(met) // BLOCKS]
    energy = per_request * sum(len(side) for block in blocks for side in block.sides)
    least = sum(asrs_gym.solve(block).cost for block in blocks)
    for name, counts in BUDGETS.items():
        solver, rng = asrs_gym.as_solver(name), stream("validation", 0, 2)
        asrs_gym.solve(blocks[0], solver, stop=asrs_gym.Stop(iterations=1))  # compiles
        for count in counts:
            stop, started = asrs_gym.Stop(iterations=count), time.process_time()
            found = [solver.solve(block, rng, asrs_gym.Budget(stop)) for block in blocks]
            seconds = (time.process_time() - started) / len(blocks)
            total = sum(asrs_gym.Schedule(*pair).cost for pair in zip(blocks, found, strict=True))
            excess = f"{(total - least) / energy:.3%}"
            yield [f"`{name}`", str(count), excess, f"{1000 * seconds:.2f} ms"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    options = parse_rows(parser, ("settings", "budgets"))
    if "settings" in options.rows:
        print_table(["policy", *SCENARIOS], settings(options.seeds))
    if "budgets" in options.rows:
        print_table(["solver", "iterations", "energy above the optimum", "a block"], budgets())
