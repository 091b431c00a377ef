"""The best schedule so far, put together from the best parts of all that the search has seen."""

from typing import NamedTuple

import numpy as np

from asrs_baselines.tour_search.block import inlined
from asrs_baselines.tours import EMPTY
from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Floats, Ints


class Best(NamedTuple):
    """A schedule, which keeps each tour in the row of its first stop."""

    rows: Ints  # (requests, 2 * shuttles) nodes, padded with EMPTY
    costs: Floats  # (requests,) 0 for a request that begins no tour
    first: Ints  # (requests,) the first stop of each request's tour

    @property
    def tours(self) -> Ints:
        tours: Ints = self.rows[self.first == np.arange(len(self.first))]
        return tours


def new_best(tours: Ints, costs: Floats) -> Best:
    n = np.count_nonzero(tours != EMPTY)
    best = Best(np.full((n, tours.shape[1]), EMPTY), np.full(n, np.inf), np.arange(n))
    merge(best, tours, costs)
    return best


@kernel
def merge(best: Best, tours: Ints, costs: Floats) -> None:
    """Take over each part of another schedule that costs no more.

    Requests that share a tour in either schedule belong to one part, so each part can be taken from
    either (a partition crossover). A warm search is seldom at its best everywhere at once.
    """
    n = len(best.first)
    parent, saving = best.first.copy(), np.zeros(n)
    for tour in range(len(tours)):
        for place in range(1, tours.shape[1]):
            if tours[tour, place] != EMPTY:
                parent[_part(parent, tours[tour, place])] = _part(parent, tours[tour, 0])
    for node in range(n):
        saving[_part(parent, node)] += best.costs[node]
    for tour in range(len(tours)):
        if tours[tour, 0] != EMPTY:
            saving[_part(parent, tours[tour, 0])] -= costs[tour]
    for tour in range(len(tours)):
        first = tours[tour, 0]
        if first != EMPTY and saving[_part(parent, first)] >= 0:
            for place in range(tours.shape[1]):
                node = best.rows[first, place] = tours[tour, place]
                if node != EMPTY:
                    best.first[node], best.costs[node] = first, 0.0 if place else costs[tour]


@inlined
def _part(parent: Ints, node: int) -> int:
    """The root in a union-find forest, with path halving."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
