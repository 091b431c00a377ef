"""One crane's batch on the rack face, with the cycles or tours that have run so far."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from asrs_gym.batch.instance import SIDES, Instance
from asrs_gym.batch.pricing import tariffs
from asrs_gym.batch.tours.check import Tour, holds_stops, request_at, tours_of_pairs
from asrs_gym.batch.tours.trips import Place, route, run_tours
from asrs_gym.pictures.canvas import PATH, RETRIEVAL, SERVED, STORAGE, label, rack_axes
from asrs_gym.pictures.grid import TextGrid
from asrs_gym.pictures.labels import Label, draw_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Run = Sequence[Any]  # pairs, or tours
_MOST_LABELS = 25  # requests a side, past which ids would cover each other


def batch_text(instance: Instance, run: Run, unfinished: bool = False) -> str:
    """A frame of an environment, as text. `unfinished` says that the last tour is under way."""
    grid, tours = TextGrid(instance.warehouse), _as_tours(instance, run)
    if tours:
        grid.path(_last_route(instance, tours, unfinished))
    served = set(itertools.chain(*tours))
    for side, requests in zip(SIDES, instance.sides, strict=True):
        for index, request in enumerate(requests):
            if (side, index) not in served:
                letter = side[0] if request.depth == 1 else side[0].upper()
                grid.add(request.column, request.tier, letter)
    deep = "second depth" if instance.warehouse.depths <= 2 else "behind the front"
    legend = f"s storage, r retrieval, capital: {deep}, + several, * last {trip_word(instance)}"
    return f"{_status(instance, run, unfinished)}\n{grid}\n{legend}, {grid.legend}\n"


def draw_batch(figure: Figure, instance: Instance, run: Run, unfinished: bool = False) -> None:
    """A frame of an environment: served requests fade, and the last tour stands out."""
    axes, tours = figure.subplots(), _as_tours(instance, run)
    draw_requests(axes, instance, tours, fade_served=True)
    if tours:
        places = np.array(_last_route(instance, tours, unfinished))
        axes.plot(*places.T, color=PATH, linewidth=1.8, label=f"last {trip_word(instance)}")
    axes.set_title(_status(instance, run, unfinished))
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)


def draw_requests(axes: Axes, instance: Instance, tours: Sequence[Tour], fade_served: bool) -> None:
    """Markers for the requests, and a line for each travel-between."""
    from matplotlib.collections import LineCollection

    rack_axes(axes, instance.warehouse)
    _, column, tier, depth, _, _ = instance.arrays
    size, depths = float(np.clip(4500 / instance.n, 6, 80)), instance.warehouse.depths
    depth_names = ["1", "2" if depths == 2 else f"2 to {depths}"][:depths]
    labels = []
    for side, (colour, marker) in enumerate(((STORAGE, "^"), (RETRIEVAL, "v"))):
        served = [index for tour in tours for kind, index in tour if kind == SIDES[side]]
        faded = np.isin(range(instance.n), served) & fade_served
        for deep, depth_name in enumerate(depth_names):
            for is_faded, edge in ((True, SERVED), (False, colour)):
                shown = (np.minimum(depth[side], 2) == 1 + deep) & (faded == is_faded)
                axes.scatter(
                    column[side, shown],
                    tier[side, shown],
                    size,
                    marker=marker,
                    edgecolors=edge,
                    facecolors=edge if deep else "none",
                    zorder=3,
                    label=None if is_faded else f"{SIDES[side]}, depth {depth_name}",
                )
        for index, request in enumerate(instance.sides[side]):
            ink = SERVED if faded[index] else colour
            labels.append(Label(label(request.id, 12), request.column, request.tier, ink))
    between = [
        list(leg)
        for tour in tours
        for leg in itertools.pairwise(tour_route(instance, tour)[1 : 1 + len(tour)])
    ]
    colour = SERVED if fade_served else PATH
    lines = LineCollection(between, colors=colour, linewidths=1, label="travel-between")
    axes.add_collection(lines)
    if instance.n <= _MOST_LABELS:
        # In an animation the labels ignore the lines, so that they stay where they are.
        draw_labels(axes, labels, [] if fade_served else between)


def tour_route(instance: Instance, tour: Tour) -> list[Place]:
    """The columns and tiers of a tour, from the input station and back."""
    retrieves = any(side == "retrieval" for side, _ in tour)
    return route(instance.warehouse, [request_at(instance, stop) for stop in tour], retrieves)


def trip_word(instance: Instance) -> str:
    return "cycle" if instance.warehouse.shuttles == 1 else "tour"


def _as_tours(instance: Instance, run: Run) -> list[Tour]:
    return list(
        filter(None, map(tuple, run) if holds_stops(run) else tours_of_pairs(instance, run))
    )


def _last_route(instance: Instance, tours: Sequence[Tour], unfinished: bool) -> list[Place]:
    places = tour_route(instance, tours[-1])
    return places[: 1 + len(tours[-1])] if unfinished else places


def _status(instance: Instance, run: Run, unfinished: bool) -> str:
    if instance.warehouse.shuttles == 1 and not holds_stops(run):
        seconds = tariffs(instance).cycle(*np.array(run).T)[0].sum() if run else 0.0
        return f"{len(run)} of {instance.n} cycles run, {seconds:,.1f} s"
    tours = _as_tours(instance, run)
    trips = run_tours(instance, tours[:-1] if unfinished else tours)
    return (
        f"{sum(map(len, tours))} of {sum(map(len, instance.sides))} requests served; "
        f"tours run: {len(trips)}, {sum(trip.time for trip in trips):,.1f} s"
    )
