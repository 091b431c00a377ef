"""Energy, waiting and lateness of live policies over time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from asrs_gym.live.outcome import CAUSES, Outcome
from asrs_gym.pictures.canvas import label, new_figure, series_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 24


def energy_scale(unit: str) -> tuple[float, str, str]:
    """The factor, the unit and the format in which to show the energy of one request."""
    return (1000, "Wh", ".1f") if unit == "kWh" else (1, unit, ".3g")


def timeline_of(outcome: Outcome) -> dict[str, Any]:
    """A run in stretches with equally many requests, so that a quiet day makes no spike."""
    cycles = outcome.cycles
    served = outcome.served_by_cycle()
    points = int(np.clip(served.sum() // 20, 1, _MOST_POINTS))
    stretch = np.minimum((served.cumsum() - served) * points // served.sum(), points - 1)
    sums = {
        "served": served,
        "days": served * cycles["start"] / 86_400,
        "energy": sum(cycles[cause] for cause in CAUSES) + outcome.idle_energy(0.0),
        "waited_seconds": cycles["waited_seconds"],
        "late_seconds": cycles["late_seconds"],
    }
    stretches = {name: np.bincount(stretch, values).tolist() for name, values in sums.items()}
    return stretches | {"from_day": outcome.measured_from / 86_400}


def joined(timelines: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The timelines of a site's aisles as one, with their stretches in order of time."""
    names = [name for name in timelines[0] if name != "from_day"]
    parts = {name: np.concatenate([timeline[name] for timeline in timelines]) for name in names}
    stretch = np.argsort(np.argsort(parts["days"] / parts["served"])) // len(timelines)
    sums = {name: np.bincount(stretch, values) for name, values in parts.items()}
    return sums | {"from_day": timelines[0]["from_day"]}


def timeline_figure(timelines: Mapping[str, Mapping[str, Any]], unit: str) -> Figure:
    """A line for each policy, given what `timeline_of` gives for it and the energy's unit."""
    figure = new_figure(10, 8)
    energy, waiting, late = figure.subplots(3, 1, sharex=True, height_ratios=[2, 1, 1])
    scale, unit, _ = energy_scale(unit)
    for index, timeline in enumerate(timelines.values()):
        count, style = np.array(timeline["served"]), series_style(index) | {"markersize": 4}
        days = timeline["days"] / count
        energy.plot(days, scale * (timeline["energy"] / count), **style)
        waiting.plot(days, timeline["waited_seconds"] / count / 60, **style)
        late.plot(days, np.cumsum(timeline["late_seconds"]) / 3600, **style)
    names = [label(name, 28) for name in timelines]
    figure.legend(energy.lines, names, loc="outside right upper", frameon=False)
    energy.set_ylabel(label(f"energy a request ({unit})"))
    waiting.set_ylabel("mean wait (min)")
    late.set(ylabel="lateness so far (h)", xlabel="day")
    late.set_ylim(0, max(1, late.get_ylim()[1]))
    from_day = max((timeline["from_day"] for timeline in timelines.values()), default=0)
    for axes in (energy, waiting, late):
        axes.grid(alpha=0.3)
        if from_day:
            axes.axvspan(0, from_day, color="grey", alpha=0.12, linewidth=0)
    energy.set_title("Shaded: before the measurement" if from_day else "", fontsize=10)
    return figure
