"""The time and cost of a cycle, for any pairing of requests (Equations 1 to 4).

A cycle has three parts: taking the storage to its bin, the empty travel-between, and bringing the
retrieval home. Only the second depends on the pairing, and only through the offset between the
two bins, so one table for each warehouse holds it.
"""

from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.batch.instance import Instance, RequestArrays, across_cranes, check_instance
from asrs_gym.model.energy import Effort
from asrs_gym.model.motion import fork, hand_over, move
from asrs_gym.model.travel import site_of, travel_between
from asrs_gym.model.warehouse import Warehouse


class Legs(NamedTuple):
    """The parts of a cycle that depend on one request alone."""

    outward: Effort  # T1, with the hand-over before it
    store: Effort  # ts
    retrieve: Effort  # tr
    homeward: Effort  # T3, with the hand-over at the output station and the way on to the input


class Tariff(NamedTuple):
    """One quantity, seconds or cost, for every pairing. Indices are integers or arrays.

    Attributes:
        storage: For each storage, the way out and the storing.
        retrieval: For each retrieval, the retrieving and the way home.
        offsets: The travel-between, indexed by `retrieval_site[j] - storage_site[i]`.
        storage_site: For each storage, a number that stands for its column and tier.
        retrieval_site: The same for each retrieval.
    """

    storage: Floats  # (n,)
    retrieval: Floats  # (n,)
    offsets: Floats  # travel-between, indexed by retrieval_site - storage_site
    storage_site: Ints  # (n,)
    retrieval_site: Ints  # (n,)

    def between(self, storage: Any, retrieval: Any) -> Any:
        """The travel-between from a storage's bin to a retrieval's."""
        return self.offsets[self.retrieval_site[retrieval] - self.storage_site[storage]]

    def between_matrix(self) -> Floats:
        """The travel-between of every pair: (n, n)."""
        matrix: Floats = self.between(np.s_[:, None], np.s_[:])
        return matrix

    def cycle_matrix(self) -> Floats:
        """The whole cycle of every pair: (n, n)."""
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
    (in_column, in_tier), real = warehouse.input_station, depth > 0
    # Without a retrieval, the crane has no call to go to the output station.
    out_column = np.where(real[1], warehouse.output_station[0], in_column)
    out_tier = np.where(real[1], warehouse.output_station[1], in_tier)
    outward = move(warehouse, column[0] - in_column, tier[0] - in_tier, mass[0])
    homeward = move(warehouse, out_column - column[1], out_tier - tier[1], mass[1])
    homeward = homeward.then(hand_over(warehouse, real[1]))
    if warehouse.output_station != warehouse.input_station:
        homeward = homeward.then(move(warehouse, in_column - out_column, in_tier - out_tier))
    return Legs(
        hand_over(warehouse, real[0]).then(outward),
        fork(warehouse, depth[0], warehouse.deep_storage_factor),
        fork(warehouse, depth[1], warehouse.deep_retrieval_factor),
        homeward,
    )


def price_requests(warehouse: Warehouse, requests: RequestArrays) -> Tariffs:
    outward, store, retrieve, homeward = legs(warehouse, requests)
    seconds, cost = travel_between(warehouse)
    site = site_of(warehouse, requests.column, requests.tier)
    sites = site[0], site[1] + len(seconds) // 2  # offset (0, 0) is the middle of the table
    priced = Tariffs(
        Tariff(
            outward.seconds + store.seconds, retrieve.seconds + homeward.seconds, seconds, *sites
        ),
        Tariff(outward.cost + store.cost, retrieve.cost + homeward.cost, cost, *sites),
    )
    for array in (*priced.time, *priced.cost):  # environments share them through a cache
        array.flags.writeable = False
    return priced


def tariffs(instance: Instance) -> Tariffs:
    """Price every pairing of one crane's batch, without the n x n array of `cost_matrix`.

    Args:
        instance: The batch.

    Returns:
        Two of `Tariff`: `time` in seconds, and `cost` in the energy model's unit.
    """
    return price_requests(instance.warehouse, instance.arrays)


def cost_matrix(instance: Instance) -> Floats:
    """The cost of the cycle that runs storage i with retrieval j.

    Args:
        instance: A batch for one crane or several.

    Returns:
        A new (n, n) array, in the energy model's unit. An index past the end of a side stands for
        the missing half of a single command. Requests of different cranes cannot share a cycle,
        and cost infinity, so the cheapest assignment on the array is the optimum.

    Raises:
        InputError: `instance` is no `Instance`.
    """
    check_instance(instance)
    return _within_cranes(instance, tariffs(instance).cost.cycle_matrix())


def time_matrix(instance: Instance) -> Floats:
    """The seconds of the cycle that runs storage i with retrieval j.

    Args:
        instance: A batch for one crane or several.

    Returns:
        A new (n, n) array like that of `cost_matrix`, with infinity across cranes.

    Raises:
        InputError: `instance` is no `Instance`.
    """
    check_instance(instance)
    return _within_cranes(instance, tariffs(instance).time.cycle_matrix())


def _within_cranes(instance: Instance, matrix: Floats) -> Floats:
    if len(instance.members) > 1:
        storage, retrieval = instance.arrays.crane
        matrix[across_cranes(storage[:, None], retrieval)] = np.inf
    return matrix
