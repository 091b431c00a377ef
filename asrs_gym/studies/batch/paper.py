"""The experiments of Hsu, Wang and Dang (2022), with their printed figures beside ours."""

from collections.abc import Sequence

import numpy as np

from asrs_gym.studies.batch.compare import AGENTS, PAPER_SOLVERS
from asrs_gym.studies.batch.runs import SolverRuns, Summary
from asrs_gym.studies.batch.tables import Listing, failures, verdict
from asrs_gym.text import duration, number, percent, with_interval

SIZES = (50, 100, 150)
_ABLATION = {
    "dp": "DP on one order",
    "random-dp": "random orders with DP",
    "iwoa": "IWOA without DP",
    "iwoa-dp": "IWOA+DP",
}
SOLVERS = (*PAPER_SOLVERS, "swap", "exact", *AGENTS, "dp", "random-dp", "iwoa")

# As printed, in the order of PAPER_SOLVERS. Table 4 has 995.0 for WOA, where Table 3 has 995.2.
_TABLE_4_SECONDS = (1021.9, 1016.3, 1008.3, 995.0, 975.0, 923.1)
_TABLE_4_Z = (1.81e10, 1.80e10, 1.78e10, 1.76e10, 1.72e10, 1.63e10)
_TABLE_4_RUNTIME = (0.06, 1.98, 1.78, 2.226, 2.25, 3.476)
_TABLE_5_Z = {
    50: (5.79e10, 5.55e10, 5.53e10, 5.52e10, 5.51e10, 4.80e10),
    100: (1.13e11, 1.10e11, 1.10e11, 1.10e11, 1.09e11, 9.27e10),
    150: (1.69e11, 1.66e11, 1.65e11, 1.65e11, 1.65e11, 1.38e11),
}
_TABLE_5_G = {
    50: (0.2065, 0.1583, 0.1535, 0.1511, 0.1488, 0.0),
    100: (0.2176, 0.1900, 0.1820, 0.1821, 0.1781, 0.0),
    150: (0.2219, 0.1991, 0.1968, 0.1957, 0.1959, 0.0),
}
_TABLE_5_RUNTIME = {
    50: (0.1, 16.6, 3.4, 7.2, 0.8213, 64.0),
    100: (0.2, 40.0, 6.1, 13.8, 1.2, 154.7),
    150: (0.4, 65.2, 9.4, 21.9, 1.85, 294.0),
}


def paper_tables(study: SolverRuns, against: str | None = None) -> list[Listing]:
    """Tables 4, 5 and 6 and the ablation, for a study of the paper's example and its sizes."""
    example, *groups = study.groups
    summaries = {(s.group, s.solver): s for s in study.summary("iwoa-dp")}
    shown = [solver for solver in study.solvers if solver == "iwoa-dp" or solver not in _ABLATION]

    def own(group: str) -> list[Summary]:
        return [summaries[group, solver] for solver in shown]

    ablation = [
        [
            name,
            *(with_interval(summaries[g, s].gap, summaries[g, s].gap_interval, 3) for g in groups),
        ]
        for s, name in _ABLATION.items()
    ]
    return [
        _table_4(own(example)),
        *(_table_5(study, n, own(group)) for n, group in zip(SIZES, groups, strict=True)),
        _table_6([own(group) for group in groups]),
        Listing("Ablation: gap to the optimum", ["method", *(f"N = {n}" for n in SIZES)], ablation),
        *failures(study),
    ]


def _printed(figures: Sequence[float], solver: str) -> float | None:
    return figures[PAPER_SOLVERS.index(solver)] if solver in PAPER_SOLVERS else None


def _table_4(summaries: Sequence[Summary]) -> Listing:
    rows = [
        [
            s.solver,
            *(number(t, ".1f") for t in (s.total_time, _printed(_TABLE_4_SECONDS, s.solver))),
            *(number(z, ".2e") for z in (s.cost, _printed(_TABLE_4_Z, s.solver))),
            *map(duration, (s.runtime, _printed(_TABLE_4_RUNTIME, s.solver))),
            percent(s.gap),
        ]
        for s in summaries
    ]
    header = ["solver", "time (s)", "paper", "Z", "paper", "runtime", "paper", "gap to optimum"]
    return Listing("Table 4: the paper's 15 x 15 instance", header, rows)


def _table_5(study: SolverRuns, n: int, summaries: Sequence[Summary]) -> Listing:
    base = study.by_instance(summaries[0].group, "iwoa-dp", "cost")
    rows = []
    for s in summaries:
        costs = study.by_instance(s.group, s.solver, "cost")
        behind = [cost / base[name] - 1 for name, cost in costs.items() if name in base]
        g = float(np.mean(behind)) if behind else None
        rows.append(
            [
                s.solver,
                *(number(z, ".2e") for z in (s.cost, _printed(_TABLE_5_Z[n], s.solver))),
                *map(percent, (g, _printed(_TABLE_5_G[n], s.solver))),
                *map(duration, (s.runtime, _printed(_TABLE_5_RUNTIME[n], s.solver))),
                percent(s.gap, 3),
            ]
        )
    header = ["solver", "Z", "paper", "G", "paper", "runtime", "paper", "gap to optimum"]
    title = f"Table 5, N = {n}: means of {len(base)} instances; G is the cost above IWOA+DP"
    return Listing(title, header, rows)


def _table_6(by_size: Sequence[Sequence[Summary]]) -> Listing:
    rows = [
        [
            column[0].solver,
            *(verdict(s) + ("" if s.p_t is None else f" ({s.p_t:.1g})") for s in column),
            "worse" if column[0].solver in PAPER_SOLVERS else "-",
        ]
        for column in zip(*by_size, strict=True)
        if column[0].solver != "iwoa-dp"
    ]
    header = ["solver", *(f"N = {n}" for n in SIZES), "paper"]
    return Listing("Table 6: paired t-tests against IWOA+DP (p, Holm-corrected)", header, rows)
