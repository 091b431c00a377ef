"""What the searches share: pricing a population within the budget, and keeping its best."""

from collections.abc import Callable
from typing import Any

import numpy as np

from asrs_baselines.dp import forward_dp
from asrs_baselines.tour_dp import tour_dp
from asrs_baselines.tours import nodes_of, places, sequence_stops, tours_of
from asrs_gym import Budget, Instance, Stop, Warehouse, random_instance
from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Floats, Ints, Pairs, Tariff, Tours, TourTariff, tariffs, tour_tariff

MAX_POPULATION = 10_000
# (population, tariff) -> schedules: (population, side, n), indices in running order
Decoder = Callable[[Any, Any], Ints]


class Search:
    """A method that compiles kernels, which must not count in its runtime."""

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        raise NotImplementedError

    def prepare(self, instance: Instance) -> None:
        rng = np.random.default_rng(0)
        warehouse = Warehouse(shuttles=min(instance.warehouse.shuttles, 2))
        self.solve(random_instance(3, rng, warehouse=warehouse), rng, Budget(Stop(iterations=1)))


class Scoreboard:
    """Prices populations, reports each to the budget, and remembers the best schedule.

    A schedule is an order of `n` places for each side. With several shuttles it stands for tours,
    as `tours.py` describes.
    """

    def __init__(self, instance: Instance, budget: Budget, decode: Decoder) -> None:
        # Prices are looked up by offset. An n x n table would take longer than a short limit.
        several = instance.warehouse.shuttles > 1
        self._tariff = tour_tariff(instance) if several else tariffs(instance).cost
        self.n = places(instance)
        self._fixed = self._tariff.fixed
        self._budget, self._decode = budget, decode
        # A decoder may take n^2 steps, so large populations go in parts with the clock between.
        self._part = max(1, (400_000 if several else 4_000_000) // self.n**2)
        self.best_cost = np.inf
        self._best: Ints = np.empty((2, 0), np.int64)
        self._scored_at = self._breeding_seconds = 0.0

    @property
    def running(self) -> bool:
        """Whether to make another population. That cannot be cut short, so it must fit in."""
        return self._budget.running and self._budget.seconds_left > self._breeding_seconds

    @property
    def best(self) -> Pairs | Tours:
        """The cheapest schedule so far, as a solver returns it."""
        if isinstance(self._tariff, TourTariff):
            return tours_of(self._tariff, nodes_of(self._tariff, self._best))
        return self._best.T

    def score(self, population: Any) -> Floats:
        """The cost of each member; infinity for those that the budget no longer covers."""
        self._breeding_seconds = self._budget.seconds - self._scored_at
        costs = np.full(len(population), np.inf)
        wanted = self._budget.affordable(len(population))
        done = 0
        while done < wanted and (done == 0 or self._budget.seconds_left > 0):
            part = slice(done, min(done + self._part, wanted))
            schedules = self._decode(population[part], self._tariff)
            costs[part] = self._fixed + _travel(self._tariff, schedules)
            best = costs[part].argmin()
            if costs[done + best] < self.best_cost:
                self.best_cost, self._best = costs[done + best], schedules[best].copy()
            done = part.stop
        self._budget.report(self.best_cost, done)
        self._scored_at = self._budget.history[-1].seconds
        return costs


def as_given(schedules: Ints, tariff: object) -> Ints:
    """The decoder for members that are schedules already."""
    return schedules


def dp_for(instance: Instance) -> Decoder:
    """The decoder for members that are orders of the storages."""
    return forward_dp if instance.warehouse.shuttles == 1 else tour_dp


def random_orders(shape: tuple[int, ...], rng: np.random.Generator) -> Ints:
    """Random permutations along the last axis."""
    return rng.permuted(np.zeros(shape, np.int64) + np.arange(shape[-1]), axis=-1)


def _travel(tariff: Tariff | TourTariff, schedules: Ints) -> Floats:
    if isinstance(tariff, Tariff):
        return _sum_pairs(tariff, schedules)
    by_tour = sequence_stops(tariff, nodes_of(tariff, schedules))[0]
    totals: Floats = by_tour.reshape(len(schedules), -1).sum(axis=1)
    return totals


@kernel
def _sum_pairs(tariff: Tariff, schedules: Ints) -> Floats:
    totals = np.empty(len(schedules))
    for member, schedule in enumerate(schedules):
        total = 0.0
        for k in range(schedule.shape[1]):
            offset = tariff.retrieval_site[schedule[1, k]] - tariff.storage_site[schedule[0, k]]
            total += tariff.offsets[np.uint64(offset)]
        totals[member] = total
    return totals
