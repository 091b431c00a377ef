"""Rules that build one schedule and do not search."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from asrs_baselines.search import Search
from asrs_baselines.tours import EMPTY, arrival_order, nodes_of, tours_of
from asrs_gym import Budget, Instance
from asrs_gym.toolkit import Bools, Floats, Pairs, Tours, tariffs, tour_tariff


class Rule(Search):
    """A rule compiles only the kernel that sequences a tour's stops."""

    def prepare(self, instance: Instance) -> None:
        if instance.warehouse.shuttles > 1:
            super().prepare(instance)


@dataclass(frozen=True)
class FCFS(Rule):
    """The k-th storage to arrive goes with the k-th retrieval. A tour takes several of each."""

    name = "fcfs"

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        if instance.warehouse.shuttles == 1:
            return instance.arrival_order().T
        tariff = tour_tariff(instance)
        return tours_of(tariff, nodes_of(tariff, arrival_order(instance)))


@dataclass(frozen=True)
class Nearest(Rule):
    """Each storage in turn takes the pending retrieval with the least travel-between.

    With several shuttles, the oldest storage opens a tour, which fills up by nearest neighbours.
    """

    name = "nearest"

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        if instance.warehouse.shuttles > 1:
            return _fill_tours(instance, _all_pending(instance), [])
        time = tariffs(instance).time
        storages, retrievals = instance.arrival_order()
        # A storage runs alone only when no real retrieval is left.
        pending, empty = np.split(retrievals, [len(instance.retrievals)])
        chosen = []
        for storage in storages[: len(pending)]:
            k = time.between(storage, pending).argmin()
            chosen.append(pending[k])
            pending = np.delete(pending, k)
        return np.column_stack([storages, [*chosen, *empty]])


@dataclass(frozen=True)
class Greedy(Rule):
    """Of all pending pairs, the one with the least travel-between goes first.

    What is left of the longer side runs as single commands. With several shuttles, that pair opens
    a tour, which fills up by nearest neighbours.
    """

    name = "greedy"

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        storages, retrievals = map(len, instance.sides)
        between = tariffs(instance).time.between_matrix()[:storages, :retrievals]
        pending = _all_pending(instance)
        closest = _closest_pairs(between, pending[:storages], pending[storages:])
        if instance.warehouse.shuttles > 1:
            return _fill_tours(instance, pending, ([i, storages + j] for i, j in closest))
        duals = np.array(list(closest), np.int64).reshape(-1, 2)
        singles = [np.setdiff1d(np.arange(instance.n), side) for side in duals.T]
        return np.vstack([duals, np.column_stack(singles)])


def _all_pending(instance: Instance) -> Bools:
    """A flag for each node: the storages, and then the retrievals."""
    return np.ones(sum(map(len, instance.sides)), np.bool_)


def _closest_pairs(
    between: Floats, storages: Bools, retrievals: Bools
) -> Iterator[tuple[int, int]]:
    """Take the closest pending pair, again and again. The caller may take others meanwhile."""
    if not between.size:
        return
    # A storage's least distance can only grow, so a stale one is renewed when it comes up.
    least = between.min(axis=1)
    while least[i := int(least.argmin())] < np.inf:
        row = np.where(retrievals, between[i], np.inf)
        j = int(row.argmin())
        if row[j] == np.inf:
            return
        if not storages[i]:
            least[i] = np.inf
        elif row[j] > least[i]:
            least[i] = row[j]
        else:
            storages[i] = retrievals[j] = False
            least[i] = np.inf
            yield i, j


def _fill_tours(instance: Instance, pending: Bools, openings: Iterable[list[int]]) -> Tours:
    """Add to a tour the pending request nearest to its latest, until neither side has room.

    When the openings run out, a tour opens with the oldest storage, or else the oldest retrieval.
    """
    tariff, seconds = tour_tariff(instance), tariffs(instance).time.offsets
    site, openings = tariff.site[: len(pending)], iter(openings)
    side = (np.arange(len(pending)) >= tariff.storages).astype(np.int64)
    releases = np.array([r.release for requests in instance.sides for r in requests])
    by_age = np.lexsort((releases, side))
    rows = []
    while pending.any():
        tour = next(openings, None) or [int(by_age[pending[by_age].argmax()])]
        pending[tour] = False
        room = tariff.shuttles - np.bincount(side[tour], minlength=2)
        while len(choices := np.flatnonzero(pending & (room[side] > 0))):
            node = choices[seconds[site[choices] - site[tour[-1]] + tariff.centre].argmin()]
            tour.append(node)
            pending[node] = False
            room[side[node]] -= 1
        rows.append(tour + [EMPTY] * (2 * tariff.shuttles - len(tour)))
    return tours_of(tariff, np.array(rows))
