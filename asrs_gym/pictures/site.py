"""A site's pictures: load and queue by hour, energy against waiting, and the rack.

They are narrow, so that their text can still be read on a phone.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from asrs_gym.live.outcome import Outcome
from asrs_gym.live.rules import NONE, PUT
from asrs_gym.live.trips import last_moves, visits_of
from asrs_gym.model.geometry import CORNER
from asrs_gym.pictures.canvas import (
    PATH,
    RETRIEVAL,
    SERVED,
    STORAGE,
    label,
    new_figure,
    series_style,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Series = Mapping[str, Any]
_WIDTH = 6.4
_MOST_STEPS = 20_000


def rack_of(outcome: Outcome) -> dict[str, list[float]]:
    """Sums for each column and tier, at the start of a run and at its end.

    `first` and `last` count pallets, `first_stay` and `last_stay` add up the log10 of the days that
    their SKUs stay, and `visits` counts the measured storages and retrievals.
    """
    demand, lanes, skus = outcome.demand, outcome.lanes, outcome.demand.pallet_skus
    storage, retrieval = demand.requests_of_pallets()
    came = np.where(storage == NONE, 0, demand.time[storage])
    stayed = np.bincount(skus, np.maximum(demand.time[retrieval] - came, 0))  # -1: until the end
    days = stayed / np.maximum(np.bincount(skus, retrieval != NONE), 1) / 86_400
    stay, cells = np.log10(np.maximum(days, 0.01))[skus], len(lanes) // 2

    def snapshot(name: str, lane_of: Any) -> dict[str, Any]:
        held = np.flatnonzero(lane_of >= 0)
        cell = lane_of[held] % cells
        stays = np.bincount(cell, stay[held], cells).round(2)
        return {name: np.bincount(cell, None, cells).tolist(), f"{name}_stay": stays.tolist()}

    assert outcome.moves is not None and outcome.stock_places is not None
    first = np.full(len(skus), NONE)
    first[: demand.stock.sum()] = outcome.stock_places // max(lanes.warehouse.depths, 2)
    put = last_moves(outcome, PUT)
    last = np.where(put == NONE, first, outcome.moves["place"][put])
    unmeasured = len(outcome.services) - len(outcome.measured_services)
    visits = np.bincount(visits_of(outcome).lane[unmeasured:] % cells, None, cells)
    return snapshot("first", first) | snapshot("last", last) | {"visits": visits.tolist()}


def load_figure(
    policies: Mapping[str, Sequence[Series]], epoch: datetime | None, growth: float
) -> Figure:
    """Arrivals, the busiest crane and the longest conveyor queue, from each aisle's `by_hour`."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    hours = np.concatenate([aisle["hour"] for aisles in policies.values() for aisle in aisles])
    first, step = hours.min(), 1 + np.ptp(hours) // _MOST_STEPS
    count = np.ptp(hours) // step + 1
    edges: Any = (first + step * np.arange(count + 1)) * growth / 24
    if epoch is not None:
        edges = np.datetime64(epoch.replace(tzinfo=None)) + (86_400 * edges).astype("m8[s]")

    def dense(aisles: Sequence[Series], name: str) -> np.ndarray:
        values = np.zeros((len(aisles), count))
        for row, aisle in zip(values, aisles, strict=True):
            np.maximum.at(row, (np.array(aisle["hour"], np.int64) - first) // step, aisle[name])
        return values

    figure = new_figure(_WIDTH, 6.6)
    arrived, busy, queue = figure.subplots(3, 1, sharex=True)
    some = next(iter(policies.values()))
    arrived.stairs(dense(some, "arrived").sum(0), edges, fill=True, color="#555555")
    for (name, aisles), colour in zip(policies.items(), (RETRIEVAL, STORAGE), strict=False):
        style: dict[str, Any] = {"color": colour, "linewidth": 0.6 if count > 300 else 1.5}
        busy.stairs(np.minimum(dense(aisles, "busy").mean(0) / 36, 100), edges, **style)
        queue.stairs(dense(aisles, "queue").max(0), edges, label=label(name, 28), **style)
    titles = "Pallets asked for in the hour", "Cranes busy (%)", "Longest queue at a crane"
    for axes, title in zip((arrived, busy, queue), titles, strict=True):
        axes.set_title(title, loc="left", fontsize=11)
        axes.set_ylim(0, max(1, axes.get_ylim()[1]))
        axes.margins(x=0)
        axes.locator_params("y", integer=True, nbins=5)
        axes.grid(alpha=0.3)
    if epoch is None:
        queue.set_xlabel("day of the log")
    else:
        queue.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))  # type: ignore[no-untyped-call]
        queue.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    for line in figure.legend(loc="outside lower center", ncols=2, frameon=False).get_lines():
        line.set_linewidth(2)
    return figure


def front_figure(fronts: Mapping[str, Sequence[tuple[float, float, float]]], unit: str) -> Figure:
    """For each policy, its points of (promise in minutes, mean wait in minutes, energy)."""
    figure = new_figure(_WIDTH, 4.2 + 0.2 * len(fronts))
    axes = figure.subplots()
    for index, points in enumerate(fronts.values()):
        promises, waits, energies = zip(*points, strict=True)
        axes.plot(waits, energies, **series_style(index))
        for k, promise in enumerate(promises if len(set(waits)) > 1 else ()):
            point, offset = (waits[k], energies[k]), (-4, -14 if k % 2 else 6)
            axes.annotate(f"{promise:g}", point, offset, textcoords="offset points", fontsize=9)
    axes.set(xlabel="mean wait (minutes)", ylabel=label(f"energy a pallet ({unit})"))
    axes.margins(0.08)
    axes.set_xlim(left=0)
    axes.grid(alpha=0.3)
    names = [label(name, 22) for name in fronts]
    figure.legend(axes.lines, names, loc="outside lower center", ncols=3, frameon=False)
    return figure


def rack_figure(
    policies: Mapping[str, Sequence[Series]],
    columns: int,
    tiers: int,
    stations: Sequence[tuple[int, int]] = (CORNER,),
    locked: Sequence[Sequence[int]] = (),
) -> Figure:
    """The rack at the start, and under each policy its end and the crane's visits.

    `stations` has the input first, and `locked` the rack, column and tier of each locked lane.
    """
    from matplotlib.colors import LogNorm, PowerNorm

    def grid(aisles: Sequence[Series], name: str) -> Any:
        return np.sum([aisle[name] for aisle in aisles], axis=0).reshape(columns, tiers).T

    def stays(aisles: Sequence[Series], name: str) -> Any:
        count = grid(aisles, name)
        return np.where(
            count > 0, 10 ** (grid(aisles, f"{name}_stay") / np.maximum(count, 1)), np.nan
        )

    names = [label(name, 20) for name in policies]
    racks = {"At the start": stays(next(iter(policies.values())), "first")}
    racks |= {
        f"At the end:\n{n}": stays(aisles, "last")
        for n, aisles in zip(names, policies.values(), strict=True)
    }
    visits = {
        f"Visits: {n}": grid(aisles, "visits")
        for n, aisles in zip(names, policies.values(), strict=True)
    }
    known = np.concatenate([rack[np.isfinite(rack)] for rack in racks.values()])
    low, high = np.percentile(known, [1, 99]) if known.size else (1, 1)
    most = max(1, *(counts.max() for counts in visits.values()))
    figure = new_figure(_WIDTH, 6.6)
    for part, grids, norm, colours, words in zip(
        figure.subfigures(2, 1, squeeze=False, height_ratios=[1, 1.15]).flat,
        (racks, visits),
        (LogNorm(low / 1.1, high * 1.1), PowerNorm(0.5, 0, most)),
        ("viridis_r", "magma_r"),
        ("days that pallets of the SKU stay (grey: empty)", "storages and retrievals"),
        strict=True,
    ):
        panels = part.subplots(1, len(grids), sharey=True, squeeze=False)[0]
        for axes, (title, values) in zip(panels, grids.items(), strict=True):
            extent = 0.5, columns + 0.5, 0.5, tiers + 0.5
            image = axes.imshow(values, colours, norm, aspect="auto", origin="lower", extent=extent)
            axes.set(xlabel="column", facecolor=SERVED)
            _mark_machine(axes, stations, locked)
            axes.set_title(title, fontsize=11)
            axes.locator_params(integer=True, nbins=4)
        panels[0].set_ylabel("tier")
        bar = part.colorbar(
            image, ax=panels, location="bottom", label=words, aspect=40, format="%g"
        )
        if isinstance(norm, LogNorm):
            bar.set_ticks([float(f"{tick:.2g}") for tick in np.geomspace(low, high, 5)])
            bar.minorticks_off()
    return figure


def _mark_machine(
    axes: Axes, stations: Sequence[tuple[int, int]], locked: Sequence[Sequence[int]]
) -> None:
    if locked:
        _, columns, tiers = zip(*locked, strict=True)
        axes.plot(columns, tiers, "X", color="white", markeredgecolor=PATH, markersize=6)
    if set(stations) != {CORNER}:  # for which the caption is enough
        for place, face in zip(dict.fromkeys(stations), (PATH, "white"), strict=False):
            axes.plot(*place, "s", color=PATH, markerfacecolor=face, markersize=7, clip_on=False)
