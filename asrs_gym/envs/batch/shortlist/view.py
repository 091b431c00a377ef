"""The sizes, units and spaces of the shortlist view. Nothing here loads numba."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from asrs_gym.arrays import Floats, Ints
from asrs_gym.model.travel import mean_travel_between_cost, travel_between
from asrs_gym.model.warehouse import Warehouse

ENV_ID = "DoubleDeepASRSShortlist-v0"
WINDOW = 12  # the pending requests of each side that the view looks at
SLOTS = 4  # the partners on offer
EXTRA, RISE, RIVAL, CROWD = range(4)
FEATURES = 4
OBSERVATION_SIZE = SLOTS * FEATURES + 1
BOUND = 5
TICKS = 1 << 16  # in a unit; whole distances add up and tie alike on every machine
HORIZON = 30  # cycles; a farther end looks the same, so that a policy serves any n


class Rack(NamedTuple):
    """A warehouse as the view sees it. Costs are by offset, as in `travel_between`."""

    cost: Floats
    distance: NDArray[np.int32]  # the mean cost of the way there and the way back, in ticks
    unit: float  # of cost
    level: Ints  # by site: the site that is as far on the sweep's axis, and at 0 on the other


def shortlist_spaces() -> tuple[spaces.Space[Any], spaces.Space[Any]]:
    """The observation space and the action space, which are the same for every batch."""
    low = np.zeros(OBSERVATION_SIZE, np.float32)
    high = np.full(OBSERVATION_SIZE, BOUND, np.float32)
    low[CROWD:-1:FEATURES], high[-1] = -BOUND, 1
    return spaces.Box(low, high), spaces.Discrete(SLOTS)


@lru_cache(maxsize=32)
def rack_of(warehouse: Warehouse) -> Rack:
    """The view's tables. It sweeps the axis along which two random bins are dearer apart."""
    cost = travel_between(warehouse)[1]
    mean = mean_travel_between_cost(warehouse)
    unit = mean / 5 if mean > 1e-12 else 1.0  # about the way to a near neighbour, at n = 50
    distance = (cost + cost[::-1]) / (2 * unit)
    grid = distance.reshape(2 * warehouse.columns + 1, -1)
    along, up = _mean_on_axis(grid[:, warehouse.tiers]), _mean_on_axis(grid[warehouse.columns])
    sites = np.arange(len(cost) // 2 + 1)
    tiers = sites % grid.shape[1]
    ticks = (distance * TICKS).round().clip(0, 2**30).astype(np.int32)
    return Rack(cost, ticks, unit, tiers if up >= along else sites - tiers)


def _mean_on_axis(by_offset: Floats) -> float:
    bins = len(by_offset) // 2
    return float(np.average(by_offset, weights=bins - abs(np.arange(-bins, bins + 1))))
