"""The gap to a solver on fixed instances. It is reported, and never fed to a learner."""

from collections.abc import Callable

import numpy as np

from asrs_gym import Instance, Schedule, Warehouse, random_instance, solve
from asrs_gym.toolkit import Pairs, Tours, stream

_INSTANCES = 32


class Validation:
    def __init__(self, n: int, warehouse: Warehouse | None, yardstick: str = "exact") -> None:
        self._references = [
            solve(random_instance(n, stream("validation", 0, n, k), warehouse=warehouse), yardstick)
            for k in range(_INSTANCES)
        ]

    def gap(self, plan: Callable[[Instance], Pairs | Tours]) -> float:
        gaps = [Schedule(r.instance, plan(r.instance)).gap(r) for r in self._references]
        return float(np.mean(gaps))
