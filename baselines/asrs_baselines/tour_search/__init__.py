"""Annealing over tours, in which each step is a linear assignment. docs/tour-search.md has more."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from asrs_baselines.search import Search
from asrs_baselines.tour_search.anneal import anneal, new_state
from asrs_baselines.tour_search.block import new_block
from asrs_baselines.tours import INPUT, OUTPUT, nodes_of, sequence_stops
from asrs_gym import Budget, Instance
from asrs_gym.toolkit import Ints, Tours, TourTariff, tour_tariff

_BLOCK = 10  # tours in an exchange
_HOT, _COLD = 0.2, 0.02  # as shares of the cost of a near move
_STEPS_PER_COOLING, _STEPS_PER_ITERATION = 80, 2  # for each request
_MOST_STEPS = 2000  # in an iteration


@dataclass(frozen=True)
class TourSearch(Search):
    """The default for several shuttles. It anneals its best schedule until the budget is spent.

    An evaluation is one exchange of pieces among some neighbouring tours. An iteration makes two
    for each request, and at most 2,000.
    """

    name = "tour-search"

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Tours:
        tariff = tour_tariff(instance)
        block, near = new_block(tariff, _BLOCK), near_move(tariff)
        costs, best = sequence_stops(tariff, farthest_first(tariff))
        least = costs.sum()
        budget.report(tariff.fixed + least)
        while budget.running:
            state = new_state(tariff, best, rng)
            for temperature, steps in _cooling(len(tariff.kg), budget):
                before = state.best.costs.sum()
                anneal(tariff, state, block, temperature * near, steps)
                if state.best.costs.sum() < before:
                    costs, tours = sequence_stops(tariff, state.best.tours)
                    if costs.sum() < least:
                        best, least = tours, costs.sum()
                budget.report(tariff.fixed + least, steps)
        return [tariff.stops(tour) for tour in best]


def _cooling(requests: int, budget: Budget) -> Iterator[tuple[float, int]]:
    """The temperature and the steps of each iteration. It cools faster if the budget is short."""
    began, made, length = budget.progress, 0, _STEPS_PER_COOLING * requests
    steps = min(_STEPS_PER_ITERATION * requests, _MOST_STEPS)
    while made < length and budget.running:
        cooled = max(made / length, (budget.progress - began) / (1 - began))
        steps, started = budget.affordable(steps), budget.seconds
        yield _HOT * (_COLD / _HOT) ** cooled, steps
        made += steps
        took, left = budget.seconds - started, budget.seconds_left
        if 0 < left < took:
            steps = math.ceil(steps * left / took)


def farthest_first(tariff: TourTariff) -> Ints:
    """Rows of nodes that take each side in the order of its distance."""
    nodes = np.arange(len(tariff.kg))
    round_trips = tariff.leg(INPUT, nodes, 0.0) + tariff.leg(nodes, OUTPUT, 0.0)
    sides = np.split(round_trips, [tariff.storages])
    tours = -(-max(map(len, sides)) // tariff.shuttles)
    orders = np.tile(np.arange(tours * tariff.shuttles), (2, 1))
    for order, side in zip(orders, sides, strict=True):
        order[: len(side)] = np.argsort(-side, kind="stable")
    return nodes_of(tariff, orders)


def near_move(tariff: TourTariff) -> float:
    """The typical cost of a move to one of the eight nearest distances at which requests lie."""
    nodes = np.arange(len(tariff.kg))
    sample = nodes[:: -(-len(nodes) // 16), None]
    both_ways = tariff.leg(sample, nodes, 0.0) + tariff.leg(nodes, sample, 0.0)
    nearest = np.concatenate([np.unique(row)[1:9] for row in both_ways])
    return float(np.abs(nearest).mean()) / 2 if len(nearest) else 0.0
