"""Local search: two cycles swap their retrievals for as long as that saves anything.

Two tours swap a storage or a retrieval, or hand one over where the other has an empty place.
"""

from dataclasses import dataclass

import numpy as np

from asrs_baselines.search import Search, random_orders
from asrs_baselines.tours import nodes_of, places, sequence_stops, tours_of
from asrs_gym import Budget, Instance
from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Floats, Ints, Pairs, Tariff, Tours, TourTariff, tariffs, tour_tariff

_ROUNDING = 1e-9  # a saving below this share of the dearest travel counts as none


@dataclass(frozen=True)
class Swap(Search):
    """Starts from a random schedule, and makes the best swap until none helps.

    An evaluation weighs one cycle against all the others, which is about the work of pricing a
    schedule. An iteration makes n of them. The search ends at its first local optimum, even if
    there is budget left. With several shuttles, an evaluation weighs one tour against the others.
    """

    name = "swap"

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        if instance.warehouse.shuttles > 1:
            return _swap_in_tours(instance, rng, budget)
        tariff, n = tariffs(instance).cost, instance.n
        least_saving = _ROUNDING * np.abs(tariff.offsets).max()
        storages, retrievals = np.arange(n), rng.permutation(n)
        promise = np.full(n, np.inf)
        evaluations = 1
        while True:
            budget.report(tariff.fixed + tariff.between(storages, retrievals).sum(), evaluations)
            if not budget.running or promise.max() <= least_saving:
                return np.column_stack([storages, retrievals])
            evaluations = descend(tariff, retrievals, promise, least_saving, budget.affordable(n))


@kernel
def descend(
    tariff: Tariff, retrievals: Ints, promise: Floats, least_saving: float, most_evaluations: int
) -> int:
    """Make the best swaps in place, and return the number of evaluations.

    Cycle k joins storage k and `retrievals[k]`. No swap of two cycles saves more than the larger
    of their promises. So only the most promising cycle has to be weighed again, and its best swap
    is the best of all once it saves as much as any other cycle promises.
    """
    start, end = tariff.storage_site, tariff.retrieval_site[retrievals]
    travel = tariff.offsets[end - start]
    cycle = int(promise.argmax())
    for evaluations in range(most_evaluations):
        if promise[cycle] <= least_saving:
            return evaluations
        partner, saving = cycle, 0.0
        for other in range(len(start)):
            out = tariff.offsets[np.uint64(end[other] - start[cycle])]
            back = tariff.offsets[np.uint64(end[cycle] - start[other])]
            saved = (travel[cycle] + travel[other]) - (out + back)
            if saved > saving:
                partner, saving = other, saved
        promise[cycle] = saving
        rival = int(promise.argmax())
        if saving > least_saving and saving >= promise[rival]:
            retrievals[cycle], retrievals[partner] = retrievals[partner], retrievals[cycle]
            end[cycle], end[partner] = end[partner], end[cycle]
            for changed in (cycle, partner):
                travel[changed] = tariff.offsets[end[changed] - start[changed]]
                promise[changed] = np.inf
        else:
            cycle = rival
    return most_evaluations


def _swap_in_tours(instance: Instance, rng: np.random.Generator, budget: Budget) -> Tours:
    """The same descent, with a promise for each tour. Its time goes into `sequence_stops`."""
    tariff = tour_tariff(instance)
    least_saving = _ROUNDING * np.abs(tariff.empty).max()
    rows = nodes_of(tariff, random_orders((2, places(instance)), rng))
    travel, promise = sequence_stops(tariff, rows)[0], np.full(len(rows), np.inf)
    budget.report(tariff.fixed + travel.sum())
    while budget.running and promise.max() > least_saving:
        evaluations, most = 0, budget.affordable(instance.n)
        while evaluations < most and promise.max() > least_saving and budget.seconds_left > 0:
            evaluations += 1
            tour = int(promise.argmax())
            promise[tour], partner, swapped = _best_swap(tariff, rows, travel, tour)
            if promise[tour] > least_saving and promise[tour] >= promise.max():
                both = [tour, partner]
                rows[both], promise[both] = swapped, np.inf
                travel[both] = sequence_stops(tariff, swapped)[0]
        budget.report(tariff.fixed + travel.sum(), evaluations)
    return tours_of(tariff, rows)


def _best_swap(
    tariff: TourTariff, rows: Ints, travel: Floats, tour: int
) -> tuple[float, int, Ints]:
    """The most that a swap with this tour saves, the other tour, and both rows after the swap."""
    shuttles = tariff.shuttles
    other, side, mine, theirs = np.indices((len(rows), 2, shuttles, shuttles)).reshape(4, -1)
    mine, theirs, swap = mine + side * shuttles, theirs + side * shuttles, np.arange(len(other))
    swapped = rows[np.column_stack([np.full_like(other, tour), other])]  # (swap, 2, places)
    swapped[swap, 0, mine], swapped[swap, 1, theirs] = rows[other, theirs], rows[tour, mine]
    after = sequence_stops(tariff, swapped.reshape(-1, 2 * shuttles))[0].reshape(-1, 2)
    saving = np.where(other == tour, 0.0, travel[tour] + travel[other] - after.sum(axis=1))
    best = saving.argmax()
    return float(saving[best]), int(other[best]), swapped[best]
