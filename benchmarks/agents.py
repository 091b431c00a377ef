"""The agents' gaps on unseen instances, beside the untrained networks and the baselines.

    python benchmarks/agents.py [RUN ...]

Each RUN is a training run's folder to score too, such as another seed.
"""

import sys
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
SETS = ("uniform-50", "uniform-150", "clustered-50", "clustered-150", "unequal-50", "unequal-150")


def main(runs: list[str]) -> None:
    groups = {name: asrs_gym.benchmark_set(name).instances for name in SETS}
    groups |= {name: asrs_gym.random_instances(50, 100, warehouse=w) for name, w in RACKS.items()}
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        untrained = {f"{algo}, untrained": Path(folder) / algo for algo in ("ppo", "attention")}
        for path in untrained.values():
            asrs_agents.train(path.name, path, steps=0)
        for group, instances in groups.items():
            solvers = {name: name for name in ("greedy", "ppo", "attention", "attention-sampled")}
            if group.startswith("uniform"):
                solvers |= {"iwoa-dp": "iwoa-dp", **untrained, **{run: run for run in runs}}
            study = asrs_gym.compare(instances, solvers, jobs=-1)
            found[group] = {summary.solver: summary for summary in study.summary()}

    def gap(group: str, solver: str) -> str:
        return with_interval(found[group][solver].gap, found[group][solver].gap_interval, 3)

    print(f"{hardware()}\n")
    print_table(
        ["solver", "gap, N = 50", "gap, N = 150", "runtime, N = 50", "runtime, N = 150"],
        [
            [s, *(gap(g, s) for g in SETS[:2]), *(duration(found[g][s].runtime) for g in SETS[:2])]
            for s in found[SETS[0]]
        ],
    )
    for group in SETS[:2]:
        own = found[group]["attention-sampled"]
        print(f"{group}, attention-sampled against iwoa-dp: p = {own.p_t:.1g} (t-test),", end=" ")
        print(f"{own.p_wilcoxon:.1g} (Wilcoxon)\n")
    others = list(groups)[2:]
    rows = [[group, *(gap(group, solver) for solver in found[group])] for group in others]
    print_table(["instances", *found[others[0]]], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
