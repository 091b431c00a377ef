"""Annealing over tours, in which each step is a linear assignment. docs/tour-search.md has more."""

from dataclasses import dataclass

import numpy as np

from asrs_baselines.search import Search
from asrs_baselines.tour_search.anneal import BEST, anneal, new_state
from asrs_baselines.tour_search.block import new_block
from asrs_baselines.tours import EMPTY, INPUT, OUTPUT, nodes_of, sequence_stops
from asrs_gym import Budget, Instance
from asrs_gym.toolkit import Ints, Tours, TourTariff, tour_tariff

_BLOCK = 7  # tours in an exchange
_SPARE_TOURS = 2
_HOT, _COLD = 0.2, 0.03  # in the cost of a move to a near neighbour
_STEPS_PER_REQUEST, _MOST_STEPS = 2, 2000  # in an iteration


@dataclass(frozen=True)
class TourSearch(Search):
    """The default for several shuttles. It cools over its whole budget, and so uses all of it.

    An evaluation is one exchange of pieces among some neighbouring tours. An iteration makes two
    for each request, and at most 2,000.
    """

    name = "tour-search"

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Tours:
        tariff = tour_tariff(instance)
        state, block = new_state(tariff, farthest_first(tariff), rng), new_block(tariff, _BLOCK)
        hot = _HOT * near_move(tariff)
        best, least = state.best.copy(), state.totals[BEST]
        budget.report(tariff.fixed + least)
        while budget.running:
            steps = budget.affordable(min(_STEPS_PER_REQUEST * len(tariff.kg), _MOST_STEPS))
            before = state.totals[BEST]
            anneal(tariff, state, block, hot * (_COLD / _HOT) ** budget.progress, steps)
            if state.totals[BEST] < before:
                costs, tours = sequence_stops(tariff, state.best)
                if costs.sum() < least:
                    best, least = tours, costs.sum()
            budget.report(tariff.fixed + least, steps)
        return [tariff.stops(tour) for tour in best if tour[0] != EMPTY]


def farthest_first(tariff: TourTariff) -> Ints:
    """Rows of nodes that take each side in the order of its distance, and some empty rows."""
    nodes = np.arange(len(tariff.kg))
    round_trips = tariff.leg(INPUT, nodes, 0.0) + tariff.leg(nodes, OUTPUT, 0.0)
    sides = np.split(round_trips, [tariff.storages])
    tours = -(-max(map(len, sides)) // tariff.shuttles) + _SPARE_TOURS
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
