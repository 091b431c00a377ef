"""The time and cost of a cycle, for any pairing of requests (Equations 1 to 4).

A cycle has three parts: taking the storage to its bin, the empty travel-between, and bringing the
retrieval home. Only the second depends on the pairing, and only through the offset between the
two bins, so one table for each warehouse holds it.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.model.energy import Effort
from asrs_gym.model.instance import Instance, RequestArrays
from asrs_gym.model.motion import fork, move
from asrs_gym.model.warehouse import Warehouse


class Legs(NamedTuple):
    """The parts of a cycle that depend on one request alone."""

    outward: Effort  # T1
    store: Effort  # ts
    retrieve: Effort  # tr
    homeward: Effort  # T3


class Tariff(NamedTuple):
    """One quantity, seconds or cost, for every pairing. Indices are integers or arrays."""

    storage: Floats  # (n,)
    retrieval: Floats  # (n,)
    offsets: Floats  # travel-between, indexed by retrieval_site - storage_site
    storage_site: Ints  # (n,)
    retrieval_site: Ints  # (n,)

    def between(self, storage: Any, retrieval: Any) -> Any:
        return self.offsets[self.retrieval_site[retrieval] - self.storage_site[storage]]

    def between_matrix(self) -> Floats:
        matrix: Floats = self.between(np.s_[:, None], np.s_[:])
        return matrix

    def cycle_matrix(self) -> Floats:
        return self.storage[:, None] + self.between_matrix() + self.retrieval

    @property
    def fixed(self) -> float:
        """The part of the total that no pairing can change."""
        return float(self.storage.sum() + self.retrieval.sum())


class Tariffs(NamedTuple):
    time: Tariff
    cost: Tariff

    def cycle(self, storage: Any, retrieval: Any) -> tuple[Any, Any]:
        """The time and the cost of a cycle, which share one look-up of the offset."""
        time, cost = self
        offset = time.retrieval_site[retrieval] - time.storage_site[storage]
        return (
            time.storage[storage] + time.offsets[offset] + time.retrieval[retrieval],
            cost.storage[storage] + cost.offsets[offset] + cost.retrieval[retrieval],
        )


def legs(warehouse: Warehouse, requests: RequestArrays) -> Legs:
    _, column, tier, depth, _, mass = requests
    return Legs(
        move(warehouse, column[0], tier[0], mass[0]),
        fork(warehouse, depth[0], warehouse.deep_storage_factor),
        fork(warehouse, depth[1], warehouse.deep_retrieval_factor),
        move(warehouse, -column[1], -tier[1], mass[1]),
    )


def price_requests(warehouse: Warehouse, requests: RequestArrays) -> Tariffs:
    outward, store, retrieve, homeward = legs(warehouse, requests)
    seconds, cost = _travel_between(warehouse)
    site = site_of(warehouse, requests.column, requests.tier)
    sites = site[0], site[1] + len(seconds) // 2  # offset (0, 0) is the middle of the table
    return Tariffs(
        Tariff(
            outward.seconds + store.seconds, retrieve.seconds + homeward.seconds, seconds, *sites
        ),
        Tariff(outward.cost + store.cost, retrieve.cost + homeward.cost, cost, *sites),
    )


def tariffs(instance: Instance) -> Tariffs:
    return price_requests(instance.warehouse, instance.arrays)


def cost_matrix(instance: Instance) -> Floats:
    """The cost of running storage i with retrieval j, padded with empty requests: (n, n)."""
    return tariffs(instance).cost.cycle_matrix()


def time_matrix(instance: Instance) -> Floats:
    """The seconds of running storage i with retrieval j, padded with empty requests: (n, n)."""
    return tariffs(instance).time.cycle_matrix()


def mean_travel_between_cost(warehouse: Warehouse) -> float:
    """The mean cost of the travel between two bins that are drawn uniformly."""
    return _mean_over_pairs(warehouse, _travel_between(warehouse)[1])


def mean_travel_between_time(warehouse: Warehouse) -> float:
    return _mean_over_pairs(warehouse, _travel_between(warehouse)[0])


def site_of(warehouse: Warehouse, column: Ints, tier: Ints) -> Ints:
    """Numbers positions so that their difference, counted from the middle, indexes the offsets."""
    return column * (2 * warehouse.tiers + 1) + tier


def rack_offsets(warehouse: Warehouse) -> tuple[Ints, Ints]:
    """Every offset in columns and in tiers, ready to broadcast."""
    columns, tiers = warehouse.columns, warehouse.tiers
    return np.arange(-columns, columns + 1)[:, None], np.arange(-tiers, tiers + 1)


def _mean_over_pairs(warehouse: Warehouse, by_offset: Floats) -> float:
    columns, tiers = rack_offsets(warehouse)
    pairs_of_bins = (warehouse.columns - abs(columns)) * (warehouse.tiers - abs(tiers))
    return float(np.average(by_offset, weights=pairs_of_bins.ravel()))


@lru_cache(maxsize=32)
def _travel_between(warehouse: Warehouse) -> tuple[Floats, Floats]:
    effort = move(warehouse, *rack_offsets(warehouse))
    seconds, cost = effort.seconds.ravel(), effort.cost.ravel()
    seconds.flags.writeable = cost.flags.writeable = False
    return seconds, cost
