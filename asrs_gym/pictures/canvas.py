"""What all pictures share: colours, the rack's axes, safe labels and saving."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asrs_gym.errors import InputError
from asrs_gym.files.output.atomic import atomic_path
from asrs_gym.model.warehouse import Warehouse
from asrs_gym.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
STORAGE, RETRIEVAL, DUAL, PATH, SERVED = "#0072B2", "#D55E00", "#009E73", "#222222", "#BBBBBB"


def new_figure(width: float, height: float) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=120, layout="constrained")


def series_style(index: int) -> dict[str, Any]:
    """A colour and a marker that together differ for up to 70 lines."""
    return {"color": f"C{index % 10}", "marker": "osD^vPX"[index % 7]}


def label(text: str, longest: int = 40) -> str:
    """A user's text as a label: never a formula, and of bounded length."""
    text = printable(text)
    short = text if len(text) <= longest else f"{text[: longest - 1]}…"
    return short.replace("$", r"\$")


def station_names(warehouse: Warehouse) -> dict[tuple[int, int], str]:
    """What a legend calls the station at each place, with the input first."""
    if warehouse.input_station == warehouse.output_station:
        return {warehouse.input_station: "I/O station"}
    return {warehouse.input_station: "input station", warehouse.output_station: "output station"}


def rack_axes(axes: Axes, warehouse: Warehouse) -> None:
    """Show the rack's face, with its stations."""
    from matplotlib.patches import Rectangle
    from matplotlib.ticker import MaxNLocator

    columns, tiers = warehouse.columns, warehouse.tiers
    axes.add_patch(Rectangle((0.5, 0.5), columns, tiers, color="#F5F5F5", zorder=0))
    stations = station_names(warehouse)
    for (place, name), face in zip(stations.items(), (PATH, "white"), strict=False):
        style: dict[str, Any] = {"markerfacecolor": face, "markersize": 9, "clip_on": False}
        axes.plot(*place, "s", color=PATH, zorder=5, label=name, **style)
    right = 1.02 * columns + (1 if max(stations)[0] > columns else 0.5)
    axes.set(xlim=(-0.02 * columns, right), ylim=(-0.02 * tiers, 1.02 * tiers + 0.5))
    axes.set(xlabel="column", ylabel="tier")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)


def check_picture_path(path: str | Path) -> None:
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a picture's file name must end in .png, .svg or .pdf")


def save_figure(figure: Figure, path: str | Path) -> None:
    check_picture_path(path)
    with atomic_path(path) as draft:
        draft.write_bytes(figure_bytes(figure, Path(path).suffix[1:].lower()))


def figure_bytes(figure: Figure, kind: str = "png") -> bytes:
    buffer = io.BytesIO()
    with missing_letters_as_boxes():
        figure.savefig(buffer, format=kind)
    return buffer.getvalue()


@contextmanager
def missing_letters_as_boxes() -> Iterator[None]:
    """Matplotlib's font lacks some scripts, and would warn of each letter."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
