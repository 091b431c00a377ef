"""A study's runs, and their summary for each solver."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from asrs_gym.studies.core.arguments import check_against
from asrs_gym.studies.core.statistics import are_repeats, half_interval, holm, paired_test


@dataclass(frozen=True)
class Run:
    """One solver on one instance with one seed. A run that failed has an error and no figures."""

    solver: str
    instance: str
    n: int
    total_time: float | None
    cost: float | None
    gap: float | None  # to the optimum, or for tours to the lower bound, as a fraction
    runtime: float | None
    saving: float | None  # over FCFS, as a fraction
    seed: int
    error: str | None = None
    pairs: Sequence[Sequence[int]] = field(default=(), repr=False)
    curve: Sequence[Sequence[float]] = field(default=(), repr=False)  # (evaluations, gap)

    @property
    def group(self) -> str:
        """Instances are summed up by what their name has before a slash, or else by size."""
        return self.instance.rpartition("/")[0] or f"n = {self.n}"

    def row(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.repr}


@dataclass(frozen=True)
class TourRun(Run):
    """A run in a study that has a crane with several shuttles. It has `tours`, and no `pairs`."""

    shuttles: int = 1
    bound: float | None = None  # the cost that the gap is measured from
    tours: Sequence[Sequence[Sequence[Any]]] = field(default=(), repr=False)

    @property
    def group(self) -> str:
        """Cranes with different numbers of shuttles are never summed up together."""
        return super().group + (f", {self.shuttles} shuttles" if self.shuttles > 1 else "")


def saved_run(**fields: Any) -> Run:
    """A run of either kind, from the fields that a folder holds."""
    return (TourRun if "tours" in fields else Run)(**fields)


@dataclass(frozen=True)
class Summary:
    """Means over a group's instances. Each instance counts once, with its seeds averaged."""

    group: str
    solver: str
    instances: int
    failed: int  # runs
    total_time: float | None
    cost: float | None
    gap: float | None
    runtime: float | None
    saving: float | None
    gap_interval: float | None  # half the width of the 95% interval
    difference: float | None  # in gap, from the solver that is tested against
    p_t: float | None  # paired, and Holm-corrected within the group
    p_wilcoxon: float | None


@dataclass(frozen=True, repr=False)
class SolverRuns:
    """The data of a `Study` and its statistics, from which the tables and pictures are made."""

    settings: dict[str, Any]
    runs: tuple[Run, ...]
    against: str | None = field(default=None, compare=False)

    @property
    def solvers(self) -> list[str]:
        """The solvers' names, in the order in which they were given."""
        return list(self.settings["solvers"])

    @property
    def groups(self) -> list[str]:
        """The names under which the instances are summed up, such as "uniform-50"."""
        return list(dict.fromkeys(run.group for run in self.runs))

    def reference(self, group: str) -> str:
        """What a group's gaps are measured from: "optimum" or "lower bound"."""
        first = next(run for run in self.runs if run.group == group)
        return "lower bound" if getattr(first, "shuttles", 1) > 1 else "optimum"

    def select(self, group: str, solver: str) -> list[Run]:
        """The runs of one solver on one group of instances."""
        return [run for run in self.runs if run.solver == solver and run.group == group]

    def has_gaps(self, group: str) -> bool:
        """Whether every instance of a group has an optimum or a bound."""
        return all(run.error or run.gap is not None for run in self.runs if run.group == group)

    def by_instance(self, group: str, solver: str, figure: str) -> dict[str, float]:
        """The mean of a figure over each instance's seeds, without the runs that lack it."""
        values: dict[str, list[float]] = {}
        for run in self.select(group, solver):
            if getattr(run, figure) is not None:
                values.setdefault(run.instance, []).append(getattr(run, figure))
        return {instance: float(np.mean(by_seed)) for instance, by_seed in values.items()}

    def summary(self, against: str | None = None) -> list[Summary]:
        """The means for each group and solver, with paired tests.

        Args:
            against: The solver to test against, if not the default.

        Returns:
            Rows with `group`, `solver`, the `gap` to the optimum as a fraction, `gap_interval`
            (half the width of its 95% interval), `runtime` in seconds, and the p-values `p_t` and
            `p_wilcoxon` of the `difference` in gap. With several shuttles, gaps are to a lower
            bound. Without one they are None, and the difference is a share of FCFS's cost.

        Raises:
            InputError: `against` is not among the solvers.
        """
        against = reference_solver(self.solvers, against)
        return [summary for group in self.groups for summary in self._summarise(group, against)]

    def _summarise(self, group: str, against: str) -> list[Summary]:
        gaps = {solver: self.by_instance(group, solver, "gap") for solver in self.solvers}
        scores = gaps
        if not self.has_gaps(group):
            savings = {s: self.by_instance(group, s, "saving").items() for s in self.solvers}
            scores = {s: {name: -saving for name, saving in savings[s]} for s in self.solvers}
        base = scores[against]
        costs = {s: list(self.by_instance(group, s, "cost").values()) for s in self.solvers}
        differences = [
            [gap - base[name] for name, gap in its.items() if name in base and solver != against]
            for solver, its in scores.items()
        ]
        tests = [
            paired_test([] if are_repeats(costs[solver], costs[against]) else sample)
            for solver, sample in zip(self.solvers, differences, strict=True)
        ]
        p_t, p_wilcoxon = map(holm, zip(*tests, strict=True))
        return [
            Summary(
                group=group,
                solver=solver,
                instances=len(costs[solver]),
                failed=sum(run.error is not None for run in self.select(group, solver)),
                **{
                    figure: _mean(list(self.by_instance(group, solver, figure).values()))
                    for figure in ("total_time", "cost", "gap", "runtime", "saving")
                },
                # An exact solver has one gap on different instances, which is a true interval of 0.
                gap_interval=half_interval(list(gaps[solver].values()))
                or (None if are_repeats(costs[solver]) or len(gaps[solver]) < 2 else 0.0),
                difference=_mean(differences[k]),
                p_t=p_t[k],
                p_wilcoxon=p_wilcoxon[k],
            )
            for k, solver in enumerate(self.solvers)
        ]


def reference_solver(solvers: Sequence[str], against: str | None) -> str:
    """The solver that others are tested against: by default the paper's, or else the first."""
    check_against(against, solvers)
    if against is None:
        return "iwoa-dp" if "iwoa-dp" in solvers else solvers[0]
    return against


def _mean(values: Sequence[float]) -> float | None:
    return float(np.mean(values)) if values else None
