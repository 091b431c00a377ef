"""A schedule's routes, crane by crane, above a Gantt chart."""

from __future__ import annotations

import itertools
import math
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from asrs_gym.batch.instance import SIDES, Instance
from asrs_gym.batch.schedule import Schedule
from asrs_gym.batch.tours.trips import Trip
from asrs_gym.pictures.batch import draw_requests, tour_route, trip_word
from asrs_gym.pictures.canvas import DUAL, RETRIEVAL, STORAGE, label, new_figure, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 12
_MOST_TICKS = 10
_TICK_SECONDS = (1, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 7200, 21_600, 86_400, 604_800)
_LAST_CLOCK_SECOND = 10**8  # larger ones are no time since a start, but a Unix time or the like
_COLOURS = {frozenset(SIDES): DUAL, frozenset(SIDES[:1]): STORAGE, frozenset(SIDES[1:]): RETRIEVAL}
_KINDS = {  # in the order of the colours
    "cycle": ("dual command", "storage alone", "retrieval alone"),
    "tour": ("tour that stores and retrieves", "storages alone", "retrievals alone"),
}


def plot_schedule(schedule: Schedule, path: str | Path) -> None:
    """Draw each crane's routes above a Gantt chart.

    The chart shows the time of day if the requests were read from a file with dates.

    Args:
        schedule: A `Schedule`, or the `Result` of `solve`.
        path: The file, which ends in .png, .svg or .pdf.

    Raises:
        InputError: The file has another ending, or cannot be written.
    """
    trips: dict[int, list[Trip]] = {crane.crane: [] for crane in schedule.cranes}
    for trip in schedule.trips:
        trips[trip.crane].append(trip)
    word = trip_word(schedule.instance)
    shown = schedule.cranes[:_MOST_PANELS]
    across = min(len(shown), 2 if len(shown) <= 4 else 3)
    down = math.ceil(len(shown) / across)
    heights = [down * (7 if across == 1 else 4.6), min(1.5 + 0.35 * len(trips), 12)]
    figure = new_figure(max(10, 5.5 * across), sum(heights))
    grid = figure.add_gridspec(2, 1, height_ratios=heights)
    routes, gantt = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    for k, crane in enumerate(shown, start=1):
        axes = routes.add_subplot(down, across, k)
        _draw_routes(axes, schedule.instance, trips[crane.crane])
        trips_made = f"{crane.cycles} {word}{'s' * (crane.cycles != 1)}"
        axes.set_title(f"crane {crane.crane}: {trips_made}, {crane.total_time:,.1f} s")
    legend = axes.get_legend_handles_labels()
    routes.legend(*legend, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    title = ", ".join(filter(None, [schedule.instance.name, getattr(schedule, "solver", "")]))
    cut = f" (routes of the first {len(shown)} cranes)" if len(shown) < len(trips) else ""
    routes.suptitle(label(title, 80) + cut)
    _draw_gantt(gantt.subplots(), trips, schedule.instance.epoch, _KINDS[word])
    save_figure(figure, path)


def _draw_routes(axes: Axes, whole: Instance, trips: list[Trip]) -> None:
    from matplotlib.collections import LineCollection

    # The crane's own batch, with each side's requests numbered in the order of their visits.
    visits = [visit for trip in trips for visit in trip.stops]
    storages, retrievals = ([v.request for v in visits if v.type == side] for side in SIDES)
    instance = Instance(storages, retrievals, whole.warehouse)
    numbers = {side: itertools.count() for side in SIDES}
    tours = [tuple((v.type, next(numbers[v.type])) for v in trip.stops) for trip in trips]
    draw_requests(axes, instance, tours, fade_served=False)
    legs = []
    for tour in tours:
        places = tour_route(instance, tour)
        legs += [places[:2], places[len(tour) : len(tour) + 2]]
    faint = max(0.02, min(0.25, 8 / len(legs)))
    axes.add_collection(
        LineCollection(legs, colors="grey", linewidths=0.6, alpha=faint, label="to and from I/O")
    )


def _draw_gantt(
    axes: Axes, trips: dict[int, list[Trip]], epoch: datetime | None, kinds: tuple[str, ...]
) -> None:
    from matplotlib.patches import Patch

    for row, its_trips in enumerate(trips.values()):
        axes.broken_barh(
            [(trip.start, trip.time) for trip in its_trips],
            (row - 0.35, 0.7),
            facecolors=[_COLOURS[frozenset(v.type for v in trip.stops)] for trip in its_trips],
            edgecolor="white",
            linewidth=min(1.0, 80 / len(its_trips)),
        )
    every = math.ceil(len(trips) / 40)
    axes.set_yticks(range(0, len(trips), every), [f"crane {crane}" for crane in trips][::every])
    axes.invert_yaxis()
    axes.margins(x=0.005)
    axes.set_xlabel(f"{_clock_ticks(axes, epoch)} (a gap is a wait for a request to arrive)")
    axes.spines[["top", "right"]].set_visible(False)
    patches = [
        Patch(color=colour, label=kind)
        for kind, colour in zip(kinds, _COLOURS.values(), strict=True)
    ]
    axes.legend(
        handles=patches,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        frameon=False,
        fontsize=9,
    )


def _clock_ticks(axes: Axes, epoch: datetime | None) -> str:
    """Mark an axis of seconds with round clock times, and return what to call it."""
    first, last = axes.get_xlim()
    steps = [step for step in _TICK_SECONDS if last - first <= _MOST_TICKS * step]
    if not steps or last > _LAST_CLOCK_SECOND:
        return "seconds"
    step = steps[0]
    shift = 0.0 if epoch is None else 3600 * epoch.hour + 60 * epoch.minute + epoch.second
    numbers = range(math.ceil((max(first, 0) + shift) / step), int((last + shift) // step) + 1)
    ticks = [step * number - shift for number in numbers]
    if epoch is None:
        clocks = [f"{t // 3600:.0f}:{t // 60 % 60:02.0f}:{t % 60:02.0f}" for t in ticks]
        axes.set_xticks(ticks, clocks)
        return "hours, minutes and seconds"
    if epoch.tzinfo is None:
        moments = [epoch + timedelta(seconds=t) for t in ticks]
    else:  # by way of UTC, since the clocks may change on the way
        start = epoch.astimezone(UTC)
        moments = [(start + timedelta(seconds=t)).astimezone(epoch.tzinfo) for t in ticks]
    form = "%H:%M:%S" if step < 60 else "%H:%M" if last - first < 86_400 else "%d %b\n%H:%M"
    axes.set_xticks(ticks, [moment.strftime(form) for moment in moments])
    return f"time of day, from {epoch:%Y-%m-%d}"
