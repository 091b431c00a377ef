"""Every method's gap to the bound and its runtime with several shuttles, as in docs/tours.md.

    python benchmarks/tour_table.py [--instances N] [--only A,B] [--keep DIR]

Runtimes are CPU seconds, which other work on the machine changes little. With --keep, each solver's
results and the bounds are saved as they end, and what the folder has is not measured again.
"""

import argparse
import json
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from measure import hardware, print_table

import asrs_gym
from asrs_gym.studies.batch.runs import Run
from asrs_gym.text import duration, with_interval

SETS = (("uniform-50", 2), ("clustered-50", 2), ("uniform-50", 3))
SOLVERS = "fcfs,random,woa,pso,ga,nearest,greedy,dp,iwoa,iwoa-dp,swap,attention,tour-search"
AGAINST = "iwoa-dp"


def cost_and_seconds(name: str, instance: asrs_gym.Instance) -> tuple[float, float]:
    solver = asrs_gym.as_solver(name)
    solver.prepare(instance)
    began = time.process_time()
    tours = list(solver.solve(instance, np.random.default_rng(0), asrs_gym.Budget()))
    seconds = time.process_time() - began
    return asrs_gym.Schedule(instance, tours).cost, seconds


def kept(file: Path, measure, instances) -> list:
    if not file.exists():
        file.write_text(json.dumps([measure(instance) for instance in instances]))
    return json.loads(file.read_text())


def summaries(name: str, shuttles: int, count: int, solvers: list[str], folder: Path) -> dict:
    instances = asrs_gym.benchmark_set(name, count, shuttles=shuttles).instances
    stem = f"{name}-{shuttles}-{count}"
    bounds = kept(folder / f"{stem}-bound.json", asrs_gym.batch_bound, instances)
    runs = []
    for solver in solvers:
        found = kept(folder / f"{stem}-{solver}.json", partial(cost_and_seconds, solver), instances)
        runs += [
            Run(solver, instance.name, instance.n, None, cost, cost / bound - 1, seconds, None, 0)
            for instance, bound, (cost, seconds) in zip(instances, bounds, found, strict=True)
        ]
    study = asrs_gym.Study({"solvers": solvers}, tuple(runs))
    return {summary.solver: summary for summary in study.summary(AGAINST)}


def main(count: int, solvers: list[str], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    columns = [summaries(name, shuttles, count, solvers, folder) for name, shuttles in SETS]

    def cells(summary) -> list[str]:
        test = "" if summary.p_t is None else f"{100 * summary.difference:+.2f} ({summary.p_t:.1g})"
        return [
            with_interval(summary.gap, summary.gap_interval, 2),
            test,
            duration(summary.runtime),
        ]

    header = ["solver"]
    for name, shuttles in SETS:
        header += [f"`{name}`, {shuttles} shuttles: gap", "difference (p)", "CPU"]
    rows = [
        [f"`{solver}`", *(cell for column in columns for cell in cells(column[solver]))]
        for solver in solvers
    ]
    print(f"{hardware()}\n")
    print_table(header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=10, help="the first so many of each set")
    parser.add_argument("--only", default=SOLVERS, help=f"the solvers, besides {AGAINST}")
    parser.add_argument("--keep", type=Path, help="a folder for the results so far")
    arguments = parser.parse_args()
    wanted = list(dict.fromkeys([*arguments.only.split(","), AGAINST]))
    with tempfile.TemporaryDirectory() as scratch:
        main(arguments.instances, wanted, arguments.keep or Path(scratch))
