"""The live aisle: its racks coloured by turnover, with the last cycle and recent relocations."""

from __future__ import annotations

from bisect import bisect_right
from typing import TYPE_CHECKING, Any

import numpy as np

from asrs_gym.arrays import Floats
from asrs_gym.errors import InputError
from asrs_gym.live.aisle import Aisle
from asrs_gym.live.rules import INPUT, NONE, OUTPUT, PUT, TAKE
from asrs_gym.model.geometry import beyond_the_paper
from asrs_gym.pictures.canvas import PATH, rack_axes
from asrs_gym.pictures.grid import TextGrid
from asrs_gym.pictures.screen import Screen

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from asrs_gym.live.simulator import Simulator

_RECENT_CYCLES = 12
_MOST_OUTLINED = 60  # columns or tiers; with more, the outlines would hide the cells
_RELOCATION, _CRANE, _LOCKED = "#E0001B", "#CC79A7", "#555555"


def render_aisle(simulator: Simulator, mode: str = "rgb_array") -> Any:
    """Picture a run as it stands, on any machine, as the live environments do.

    Args:
        simulator: The run.
        mode: "rgb_array" or "ansi".

    Returns:
        An image as an array of (height, width, 3) bytes, or a text.

    Raises:
        InputError: For another mode.
    """
    if mode not in ("rgb_array", "ansi"):
        raise InputError(f"mode must be 'rgb_array' or 'ansi', not {mode!r}")
    # A run that keeps only its last move cannot show the moves of a whole cycle.
    moves = simulator.moves if simulator.engine.counters["keeps_all"] else None
    shown = simulator.aisle, simulator.cycles, moves
    return Screen(mode).show(lambda: aisle_text(*shown), lambda figure: draw_aisle(figure, *shown))


def aisle_text(aisle: Aisle, cycles: np.ndarray, moves: np.ndarray | None = None) -> str:
    """Without `moves`, a cycle shows only its first storage, retrieval and relocation."""
    grid, lanes = TextGrid(aisle.lanes.warehouse), aisle.lanes
    speed = _speed(aisle).reshape(2, len(lanes) // 2, -1)
    counts = np.isfinite(speed).sum((0, 2))
    mean = np.nansum(speed, (0, 2)) / np.maximum(counts, 1)
    for lane in np.flatnonzero(counts).tolist():
        grid.put(lanes.column[lane], lanes.tier[lane], str(int(np.clip(5 + 2 * mean[lane], 0, 9))))
    marks = [(lane, "#") for lane in np.flatnonzero(lanes.locked).tolist()] + _last_visits(
        cycles, moves
    )
    for lane, letter in marks:
        grid.put(lanes.column[lane], lanes.tier[lane], letter)
    stations = "and @ is the I/O station"
    if lanes.input_site != lanes.output_site:
        stations = "@ is the input and & the output"
    legend = [
        *_layout(lanes.warehouse.depths),
        f"Columns run across and tiers up, {stations}. A character stands for all the",
        "pallets of both racks there: . is none, and a digit their turnover, 0 (slow) to 9 (fast).",
        "The last cycle: S stored, R retrieved, X relocated to.",
    ]
    if lanes.locked.any():
        legend.append("At #, the lane of one rack or of both is locked.")
    if _shows_crane(aisle):
        column, tier = _point(aisle, aisle.crane.status["place"].item())
        legend.append(f"The crane is at column {column}, tier {tier}, with {_aboard(aisle)}.")
    return "\n".join([_status(aisle), str(grid), *legend, ""])


def draw_aisle(
    figure: Figure, aisle: Aisle, cycles: np.ndarray, moves: np.ndarray | None = None
) -> None:
    """Each cell shows the positions at a column and tier: two racks, from the back to the front."""
    lanes, warehouse = aisle.lanes, aisle.lanes.warehouse
    columns, tiers = warehouse.columns, warehouse.tiers
    places = figure.add_gridspec(2, 2, height_ratios=(8, 1), width_ratios=(30, 1))
    axes = figure.add_subplot(places[0, 0])
    rack_axes(axes, warehouse)
    limits = axes.axis()
    cells = _speed(aisle).reshape(2, columns, tiers, -1)[..., : warehouse.depths]
    image = axes.imshow(
        cells.transpose(2, 3, 1, 0).reshape(-1, 2 * columns),
        origin="lower",
        extent=(0.5, columns + 0.5, 0.5, tiers + 0.5),
        aspect="auto",
        interpolation="nearest",
        cmap="YlGnBu_r",
        vmin=-2.5,
        vmax=3,
        alpha=0.75,
        zorder=1,
    )
    if max(columns, tiers) <= _MOST_OUTLINED:
        edges: dict[str, Any] = {"color": "white", "linewidth": 1.2, "zorder": 2}
        axes.vlines(np.arange(columns + 1) + 0.5, 0.5, tiers + 0.5, **edges)
        axes.hlines(np.arange(tiers + 1) + 0.5, 0.5, columns + 0.5, **edges)
    if (locked := np.flatnonzero(lanes.locked)).size:
        middle, bottom = lanes.column[locked] + (lanes.rack[locked] - 1.5) / 2, lanes.tier[locked]
        axes.bar(middle, 1, 0.5, bottom - 0.5, color=_LOCKED, zorder=1.5, label="locked lane")
    axes.axis(limits)
    _draw_key(figure.add_subplot(places[1, :]), warehouse.depths)
    scale = figure.add_subplot(places[0, 1])
    bar = figure.colorbar(image, scale, label="turnover against the average (grey: empty)")
    bar.set_ticks([-2, -1, 0, 1, 2], labels=["1/4", "1/2", "1", "2", "4"])

    def points(*stops: int) -> tuple[list[int], list[int]]:
        real = [_point(aisle, place) for place in stops if place != NONE]
        return [column for column, _ in real], [tier for _, tier in real]

    for ends in _recent_relocations(cycles, moves):
        axes.plot(*points(*ends), "-X", color=_RELOCATION, markevery=[1], markersize=9, zorder=4)
    axes.plot([], [], "-X", color=_RELOCATION, label="recent relocations")
    if len(cycles):
        path = points(*_last_path(cycles, moves))
        axes.plot(*path, "-o", color=PATH, linewidth=1.8, label="last cycle")
    style: dict[str, Any] = {"color": PATH, "markersize": 8, "zorder": 4}
    waiting = points(*aisle.window["lane"])
    axes.plot(*waiting, "v", markerfacecolor="white", label="waiting retrievals", **style)
    if _shows_crane(aisle):
        style |= {"markerfacecolor": _CRANE, "zorder": 6, "clip_on": False}
        crane = points(aisle.crane.status["place"].item())
        axes.plot(*crane, "D", label=f"crane, {_aboard(aisle)}", **style)
    axes.set_title(_status(aisle), fontsize=11)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)


def _last_visits(cycles: np.ndarray, moves: np.ndarray | None) -> list[tuple[int, str]]:
    """The lanes of the last cycle, each with the letter for what was done there."""
    if moves is None or not len(cycles):
        letters = {"storage_lane": "S", "retrieval_lane": "R", "relocation_lane": "X"}
        visits = [(c[field], letter) for c in cycles[-1:] for field, letter in letters.items()]
        return [(lane, letter) for lane, letter in visits if lane != NONE]
    last = _moves_of_last(moves, 1)
    puts, serves = last["action"] == PUT, last["request"] != NONE
    kinds = {"S": puts & serves, "R": (last["action"] == TAKE) & serves, "X": puts & ~serves}
    return [(k, letter) for letter, rows in kinds.items() for k in last["place"][rows] if k >= 0]


def _last_path(cycles: np.ndarray, moves: np.ndarray | None) -> list[int]:
    """The places of the last cycle, without the detours for relocations."""
    if moves is None:
        stored, retrieved = cycles[-1]["storage_lane"], cycles[-1]["retrieval_lane"]
        stores, retrieves = stored != NONE, retrieved != NONE
        return [INPUT if stores else OUTPUT, stored, retrieved, OUTPUT if retrieves else INPUT]
    last = _moves_of_last(moves, 1)
    start = moves["place"][-len(last) - 1] if len(last) < len(moves) else INPUT
    relocates = (last["pallet"] != NONE) & (last["request"] == NONE)
    return [start, *last["place"][~relocates]]


def _recent_relocations(cycles: np.ndarray, moves: np.ndarray | None) -> list[tuple[int, int]]:
    """The lane that each load left, and the one that it went to."""
    if moves is None or not len(cycles):
        pairs = cycles[-_RECENT_CYCLES:][["retrieval_lane", "relocation_lane"]].tolist()
        return [pair for pair in pairs if NONE not in pair]
    recent, origins, found = _moves_of_last(moves, _RECENT_CYCLES), {}, []
    for action, place, pallet, request in recent[["action", "place", "pallet", "request"]].tolist():
        if action == TAKE:
            origins[pallet] = place
        elif action == PUT and request == NONE and pallet in origins:
            found.append((origins[pallet], place))
    return found


def _moves_of_last(moves: np.ndarray, cycles: int) -> np.ndarray:
    return moves[bisect_right(moves["cycle"], moves["cycle"][-1] - cycles) :]


def _point(aisle: Aisle, place: int) -> tuple[int, int]:
    """The column and the tier of a lane or a station."""
    lanes = aisle.lanes
    if place < 0:
        return lanes.warehouse.input_station if place == INPUT else lanes.warehouse.output_station
    return int(lanes.column[place]), int(lanes.tier[place])


def _shows_crane(aisle: Aisle) -> bool:
    """Between commands, the paper's crane always stands empty at its station."""
    status = aisle.crane.status[0]
    return bool(beyond_the_paper(aisle.lanes.warehouse) or status["place"] >= 0 or status["loads"])


def _aboard(aisle: Aisle) -> str:
    return f"{aisle.crane.status['loads'].item()} of {len(aisle.aboard)} aboard"


def _layout(depths: int) -> tuple[str, str]:
    lanes = "A lane holds one pallet."
    if depths == 2:
        lanes = "A lane holds two pallets, and the front one blocks the back one."
    elif depths > 2:
        lanes = f"A lane holds {depths} pallets, and each blocks those behind it."
    return "Racks 1 and 2 face each other across the aisle.", lanes


def _draw_key(axes: Axes, depths: int) -> None:
    """One cell, enlarged, with the name of each of its parts."""
    from matplotlib.patches import Rectangle

    names = [", back (depth 2)", ", front (depth 1)"] if depths == 2 else [""]
    if depths > 2:  # a name for each depth would not fit
        between = "depth 2" if depths == 3 else f"depths 2 to {depths - 1}"
        names = [f", back (depth {depths})", f", {between}", ", front (depth 1)"]
    width, height = 0.2, 1 / len(names)
    for rack in range(2):
        for level, name in enumerate(names):
            x, y = rack * width, level * height
            axes.add_patch(Rectangle((x, y), width, height, fc="#F5F5F5", ec=PATH, clip_on=False))
            middle = x + width / 2, y + height / 2
            axes.text(*middle, f"rack {rack + 1}{name}", ha="center", va="center", fontsize=8)
    text = "\n".join(["One cell of the picture: a column and a tier.", *_layout(depths)])
    axes.text(2 * width + 0.02, 0.5, text, va="center", fontsize=8)
    axes.set_axis_off()


def _speed(aisle: Aisle) -> Floats:
    """The log2 of each position's turnover, or NaN where it is empty, shaped like `held`."""
    return np.append(np.log2(aisle.turnover()), np.nan)[aisle.held]


def _status(aisle: Aisle) -> str:
    return (
        f"{aisle.time / 3600:,.1f} h, {(aisle.held != NONE).sum():,} pallets; waiting: "
        f"{aisle.storages_waiting} storages, {aisle.retrievals_waiting} retrievals"
    )
