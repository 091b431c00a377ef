"""Puts a label beside each marker, where it covers the least."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from asrs_gym.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Sizes are in points, and estimated: the true ones are known only once the figure is laid out.
_FONT_SIZE = 8
_HALF_LETTER = np.array([0.33, 0.6]) * _FONT_SIZE
_HALF_MARKER = 5.5
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])

Line = Sequence[tuple[int, int]]  # its two ends


class Label(NamedTuple):
    text: str
    x: float
    y: float
    colour: str


def draw_labels(axes: Axes, labels: Sequence[Label], lines: Sequence[Line]) -> None:
    """Each label in turn takes the first side of its marker that is free, or else the freest."""
    to_points = 72 / axes.figure.dpi
    markers = axes.transData.transform([(label.x, label.y) for label in labels]) * to_points
    low, high = axes.bbox.get_points() * to_points
    taken = [(marker, np.full(2, _HALF_MARKER)) for marker in markers]
    for line in lines:
        start, end = axes.transData.transform(line) * to_points
        taken += [(dot, np.ones(2)) for dot in np.linspace(start, end, 20)]
    for label, marker in zip(labels, markers, strict=True):
        half = _HALF_LETTER * (len(label.text), 1)
        offsets = _DIRECTIONS * (half + _HALF_MARKER)
        places = marker + offsets
        covered = sum(_overlap(places, half, *box) for box in taken)
        outside = 4 * half.prod() - _overlap(places, half, (low + high) / 2, (high - low) / 2)
        best = np.round(covered + outside / 4).argmin()
        taken.append((places[best], half))
        axes.annotate(
            label.text,
            (label.x, label.y),
            tuple(offsets[best]),
            textcoords="offset points",
            ha="center",
            va="center",
            color=label.colour,
            fontsize=_FONT_SIZE,
        )


def _overlap(centres: Floats, half: Floats, other_centre: Floats, other_half: Floats) -> Floats:
    """The area that each box shares with another. A box is its centre and half of its size."""
    ends = np.minimum(centres + half, other_centre + other_half)
    starts = np.maximum(centres - half, other_centre - other_half)
    areas: Floats = np.maximum(ends - starts, 0).prod(axis=1)
    return areas
