"""The rack's face in characters."""

import itertools
import math
from collections.abc import Sequence

from asrs_gym.model.warehouse import Warehouse
from asrs_gym.pictures.canvas import station_names

_MOST_COLUMNS, _MOST_TIERS = 50, 40  # a larger rack has several lanes in one character


class TextGrid:
    def __init__(self, warehouse: Warehouse) -> None:
        self._across = math.ceil(warehouse.columns / _MOST_COLUMNS)
        self._up = math.ceil(warehouse.tiers / _MOST_TIERS)
        width, height = self._cell(warehouse.columns, warehouse.tiers)
        stations = dict(zip("@&", station_names(warehouse).items(), strict=False))
        self._stations = {sign: self._cell(*place) for sign, (place, _) in stations.items()}
        self.legend = ", ".join(f"{sign} {name}" for sign, (_, name) in stations.items())
        right = max(width, *(x for x, _ in self._stations.values()))
        self._rows = [
            ["." if 0 < x <= width and y else " " for x in range(right + 1)]
            for y in range(height + 1)
        ]

    def put(self, column: int, tier: int, character: str) -> None:
        x, y = self._cell(column, tier)
        self._rows[y][x] = character

    def add(self, column: int, tier: int, character: str) -> None:
        """Like `put`, but a + shows where there is more than one."""
        x, y = self._cell(column, tier)
        self._rows[y][x] = character if self._rows[y][x] in ".*" else "+"

    def path(self, stops: Sequence[tuple[int, int]]) -> None:
        for (x0, y0), (x1, y1) in itertools.pairwise(self._cell(*stop) for stop in stops):
            steps = max(abs(x1 - x0), abs(y1 - y0), 1)
            for k in range(steps + 1):
                x, y = (round(a + (b - a) * k / steps) for a, b in ((x0, x1), (y0, y1)))
                self._rows[y][x] = "*"

    def __str__(self) -> str:
        for sign, (x, y) in self._stations.items():
            self._rows[y][x] = sign
        lines = [f"{y * self._up:>4} {' '.join(row)}".rstrip() for y, row in enumerate(self._rows)]
        ruler = "".join(f"{x * self._across:<10}" for x in range(0, len(self._rows[0]), 5))
        return "\n".join([*reversed(lines), f"     {ruler}".rstrip()])

    def _cell(self, column: int, tier: int) -> tuple[int, int]:
        return math.ceil(column / self._across), math.ceil(tier / self._up)
