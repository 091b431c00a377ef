"""Tells a learner at once what a stop will cost the later tours. Only training uses this.

A stop that passes over a far request makes a later tour go farther. If the requests differed only
in reach, the later tours would take them in that order, so the cost of doing so is a potential.
A step's detour plus the change of that potential adds up to the tours' cost, less a constant.
"""

from collections.abc import Sequence

import numpy as np

from asrs_gym import Instance
from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Bools, Floats, Ints, Tour


def delays(instance: Instance, costs: Floats, tours: Sequence[Tour]) -> Floats:
    """What each stop adds to the round trips of all tours' leaders, given `round_trips`."""
    storages = len(instance.storages)
    nodes = [index + storages * (side == "retrieval") for tour in tours for side, index in tour]
    opens = [place == 0 for tour in tours for place in range(len(tour))]
    shuttles = int(instance.warehouse.shuttles)
    return _delays(costs, storages, shuttles, np.array(nodes), np.array(opens))


@kernel
def _delays(costs: Floats, storages: int, shuttles: int, nodes: Ints, opens: Bools) -> Floats:
    order = np.argsort(-costs)
    to_store, to_fetch = order[order < storages], order[order >= storages]
    added = np.zeros(len(nodes))
    peak = fetched = shuttles  # as after a full tour
    before = _later_tours(costs, to_store, to_fetch, 0, 0, shuttles)
    for step, node in enumerate(nodes):
        if opens[step]:
            added[step] = _farther(costs, to_store, to_fetch, 0, 0)
            peak = fetched = 0
        if node < storages:
            to_store, peak = to_store[to_store != node], peak + 1
        else:
            to_fetch, fetched = to_fetch[to_fetch != node], fetched + 1
            peak = max(peak, fetched)
        after = _later_tours(
            costs, to_store, to_fetch, shuttles - peak, shuttles - fetched, shuttles
        )
        added[step] += after - before
        before = after
    return added


@kernel
def _later_tours(
    costs: Floats, to_store: Ints, to_fetch: Ints, i: int, j: int, shuttles: int
) -> float:
    """The leaders' round trips, if the current tour takes the first i storages and j retrievals."""
    total = 0.0
    while i < len(to_store) or j < len(to_fetch):
        total += _farther(costs, to_store, to_fetch, i, j)
        i, j = i + shuttles, j + shuttles
    return total


@kernel
def _farther(costs: Floats, to_store: Ints, to_fetch: Ints, i: int, j: int) -> float:
    storage = costs[to_store[i]] if i < len(to_store) else 0.0
    retrieval = costs[to_fetch[j]] if j < len(to_fetch) else 0.0
    return max(storage, retrieval)
