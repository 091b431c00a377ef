"""The agents' gaps on unseen instances, beside the untrained networks and the baselines.

    python benchmarks/agents.py [--only A,B] [RUN ...]

Each RUN is a training run's folder to score too, such as another seed.
"""

import argparse
import tempfile
from pathlib import Path

from measure import hardware, print_table

import asrs_agents
import asrs_gym
from asrs_gym.text import duration, with_interval

RACKS = {
    "long rack, 50": asrs_gym.Warehouse(columns=100, tiers=8),
    "tall rack, 50": asrs_gym.Warehouse(columns=15, tiers=45),
}
UNIFORM = ("uniform-50", "uniform-150")
SETS = (*UNIFORM, "clustered-50", "clustered-150", "unequal-50", "unequal-150")
TRAINED = ("ppo", "attention", "attention-no-surplus")
SOLVERS = ("greedy", "swap", "iwoa-dp", *TRAINED, "attention-sampled")


def main(names: list[str], runs: list[str], jobs: int) -> None:
    groups = {name: asrs_gym.benchmark_set(name).instances for name in SETS}
    groups |= {name: asrs_gym.random_instances(50, 100, warehouse=w) for name, w in RACKS.items()}
    studies = {}
    with tempfile.TemporaryDirectory() as folder:
        untrained = {f"{algo}, untrained": Path(folder, algo) for algo in TRAINED if algo in names}
        for path in untrained.values():
            asrs_agents.train(path.name, path, steps=0)
        for group, instances in groups.items():
            if group in UNIFORM:
                solvers = {name: name for name in (*names, *runs)} | untrained
            else:
                solvers = {name: name for name in names if name != "iwoa-dp"}
            if solvers:
                studies[group] = asrs_gym.compare(instances, solvers, jobs=jobs)
    found = {group: {s.solver: s for s in study.summary()} for group, study in studies.items()}

    def gap(group: str, solver: str) -> str:
        return with_interval(found[group][solver].gap, found[group][solver].gap_interval, 3)

    print(f"{hardware()}\n")
    sizes = ["N = 50", "N = 150"]
    rows = [[solver, *(gap(group, solver) for group in UNIFORM)] for solver in found[UNIFORM[0]]]
    print_table(["gap", *sizes], rows)
    rows = [[name, *(duration(found[group][name].runtime) for group in UNIFORM)] for name in names]
    print_table(["runtime", *sizes], rows)
    for rival in (name for name in ("swap", "iwoa-dp") if name in names):
        tests = [{s.solver: s for s in studies[group].summary(rival)} for group in UNIFORM]
        rows = [
            [name, *(f"{test[name].difference:+.3%} (p = {test[name].p_t:.1g})" for test in tests)]
            for name in names
            if name != rival
        ]
        print_table([f"gap above {rival} (paired t-test, Holm-corrected)", *sizes], rows)
    if others := [group for group in found if group not in UNIFORM]:
        rows = [[group, *(gap(group, solver) for solver in found[group])] for group in others]
        print_table(["instances", *found[others[0]]], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("runs", nargs="*", metavar="RUN")
    parser.add_argument("--only", default=",".join(SOLVERS), metavar="A,B", help="these solvers")
    parser.add_argument("--jobs", type=int, default=-1, help="worker processes")
    options = parser.parse_args()
    main(options.only.split(","), options.runs, options.jobs)
