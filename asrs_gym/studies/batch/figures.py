"""The report's pictures of one group of instances."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from asrs_gym.pictures.canvas import label, new_figure, series_style
from asrs_gym.studies.batch.runs import SolverRuns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def group_figures(study: SolverRuns, group: str) -> Iterator[tuple[str, Figure]]:
    """Each picture with its caption."""
    solvers = [solver for solver in study.solvers if study.by_instance(group, solver, "gap")]
    if not solvers:
        return
    yield (
        "Cost and gap over the instances, as in the paper's Figures 13 to 15",
        _boxes(study, group, solvers),
    )
    searches = [s for s in solvers if any(len(run.curve) > 1 for run in study.select(group, s))]
    if searches:
        yield (
            "Convergence: the mean gap of the best schedule so far",
            _curves(study, group, searches),
        )
    yield "Mean gap against mean runtime", _trade_off(study, group, solvers)


def _boxes(study: SolverRuns, group: str, solvers: list[str]) -> Figure:
    figure = new_figure(9, 1 + 0.3 * len(solvers))
    costs, gaps = figure.subplots(1, 2, sharey=True)
    for axes, name in ((costs, "cost"), (gaps, "gap")):
        samples = [list(study.by_instance(group, solver, name).values()) for solver in solvers]
        axes.boxplot(samples, orientation="horizontal", widths=0.6, flierprops={"markersize": 3})
        axes.grid(axis="x", alpha=0.3)
    costs.set_yticks(range(1, len(solvers) + 1), [label(solver, 28) for solver in solvers])
    costs.invert_yaxis()
    costs.set_xlabel(label(f"cost ({study.settings['unit']})"))
    _gap_axis(gaps, "x", study.reference(group))
    return figure


def _curves(study: SolverRuns, group: str, solvers: list[str]) -> Figure:
    figure = new_figure(9, 4)
    axes = figure.subplots()
    for solver in solvers:
        curves = [np.array(run.curve).T for run in study.select(group, solver) if run.curve]
        first, last = (max(curve[0, end] for curve in curves) for end in (0, -1))
        counts = np.geomspace(max(first, 1), max(last, 1), 100)
        steps = [gap[np.searchsorted(at, counts + 1e-6, "right") - 1] for at, gap in curves]
        axes.plot(counts, np.mean(steps, axis=0), markevery=[-1], **_style(study, solver))
    axes.set(xscale="log", xlabel="schedules evaluated")
    return _finish(figure, axes, solvers, study.reference(group))


def _trade_off(study: SolverRuns, group: str, solvers: list[str]) -> Figure:
    figure = new_figure(9, max(4, 0.25 * len(solvers)))
    axes = figure.subplots()
    for solver in solvers:
        runtime, gap = (
            fmean(study.by_instance(group, solver, name).values()) for name in ("runtime", "gap")
        )
        style: dict[str, Any] = _style(study, solver) | {
            "linestyle": "none",
            "markersize": 8,
            "clip_on": False,
        }
        axes.plot(max(runtime, 1e-7), gap, **style)
    axes.set(xscale="log", xlabel="runtime (s)")
    return _finish(figure, axes, solvers, study.reference(group))


def _style(study: SolverRuns, solver: str) -> dict[str, Any]:
    return series_style(study.solvers.index(solver))


def _finish(figure: Figure, axes: Axes, solvers: list[str], reference: str) -> Figure:
    _gap_axis(axes, "y", reference)
    axes.grid(alpha=0.3)
    names = [label(solver, 28) for solver in solvers]
    figure.legend(axes.lines, names, loc="outside right upper", frameon=False, fontsize=9)
    return figure


def _gap_axis(axes: Axes, which: str, reference: str) -> None:
    """Gaps span four powers of ten, and may be zero."""
    from matplotlib.ticker import FuncFormatter

    top = max(getattr(axes.dataLim, f"{which}1"), 1e-3) * 1.6
    getattr(axes, f"set_{which}scale")("symlog", linthresh=1e-4, linscale=0.5)
    axes.set(**{f"{which}label": f"gap to the {reference}", f"{which}lim": (-2e-5, top)})
    getattr(axes, f"{which}axis").set_major_formatter(FuncFormatter(lambda g, _: f"{100 * g:g}%"))
