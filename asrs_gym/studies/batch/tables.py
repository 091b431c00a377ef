"""A study's tables as text, for the terminal and the report alike."""

from collections import Counter
from collections.abc import Sequence

from asrs_gym.studies.batch.runs import SolverRuns, Summary, reference_solver
from asrs_gym.studies.core.listing import Listing as Listing
from asrs_gym.studies.core.trouble import failed_runs, missing_runs
from asrs_gym.text import duration, number, percent, with_interval


def study_tables(study: SolverRuns, against: str | None = None) -> list[Listing]:
    against = reference_solver(study.solvers, against)
    summaries = study.summary(against)
    tables = []
    for group in study.groups:
        rows = [summary for summary in summaries if summary.group == group]
        tables.append(_means(study, group, rows))
        if tested := [summary for summary in rows if summary.p_wilcoxon is not None]:
            tables.append(_tests(group, against, tested))
    return tables + failures(study) + _unfinished(study)


def failures(study: SolverRuns) -> list[Listing]:
    """A table of the runs that failed, if any did."""
    runs = ((run.solver, run.instance, run.error) for run in study.runs)
    return failed_runs(["solver", "first on"], runs)


def _unfinished(study: SolverRuns) -> list[Listing]:
    each = len(study.settings["instance_names"]) * study.settings["seeds"]
    done = Counter(run.solver for run in study.runs)
    return missing_runs("solver", {solver: done[solver] for solver in study.solvers}, each)


def verdict(summary: Summary) -> str:
    """How a solver stands against the reference by the corrected t-test, at the 5% level."""
    if summary.p_t is None or summary.difference is None:
        return "-"
    if summary.p_t >= 0.05:
        return "not significant"
    return "worse" if summary.difference > 0 else "better"


def _means(study: SolverRuns, group: str, summaries: Sequence[Summary]) -> Listing:
    names = list(dict.fromkeys(run.instance for run in study.runs if run.group == group))
    title = f"{names[0]} ({group})" if len(names) == 1 and "/" not in names[0] else names[0]
    if "/" in names[0]:  # its name says the rest, but not how many shuttles
        title += group.removeprefix(names[0].rpartition("/")[0])
    if len(names) > 1:
        title = f"{group}: means of {len(names)} instances"
        if any(s.gap_interval is not None for s in summaries):
            title += ", with the gap's 95% interval"
    if study.settings["seeds"] > 1:
        title += f", {study.settings['seeds']} seeds each"
    cost = f"cost ({study.settings['unit']})"
    rows = [
        [
            s.solver + (f" ({s.failed} failed)" if s.failed else ""),
            number(s.total_time, ".1f"),
            number(s.cost, ".5g"),
            with_interval(s.gap, s.gap_interval, 2 if len(names) == 1 else 3),
            percent(s.saving),
            duration(s.runtime),
        ]
        for s in summaries
    ]
    reference = study.reference(group)
    header = ["solver", "time (s)", cost, f"gap to {reference}", "saving over FCFS", "runtime"]
    note = ""
    if not study.has_gaps(group):
        note = "An instance without a lower bound has no gap, and the tests compare the savings."
    elif reference != "optimum":
        note = "The optimum lies at or above the bound, so the gap to it is at most this large."
    return Listing(title, header, rows, note=note)


def _tests(group: str, against: str, summaries: Sequence[Summary]) -> Listing:
    rows = [
        [
            s.solver,
            percent(s.difference, 3, "+"),
            number(s.p_t, ".2g"),
            number(s.p_wilcoxon, ".2g"),
            verdict(s),
        ]
        for s in summaries
    ]
    header = ["solver", "difference in gap", "p, t-test", "p, Wilcoxon", "by the t-test"]
    return Listing(f"{group}: paired tests against {against}, Holm-corrected", header, rows)
