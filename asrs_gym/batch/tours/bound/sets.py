"""The cheapest tour through each set of requests that fits on the crane, by Held and Karp."""

from itertools import combinations

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.batch.tours.tariff import TourTariff
from asrs_gym.jit import kernel

_leg = kernel(inline="always")(TourTariff.leg)


def cheapest_by_set(tariff: TourTariff) -> tuple[Ints, Floats]:
    """Each set as a bit for each node, and the travel of its cheapest tour."""
    shuttles, n = tariff.shuttles, len(tariff.kg)
    storing, fetching = (
        [subset for size in range(shuttles + 1) for subset in combinations(nodes, size)]
        for nodes in (range(tariff.storages), range(tariff.storages, n))
    )
    index = {subset: k for k, subset in enumerate(fetching)}
    members, without = np.full((2, len(fetching), shuttles), -1)
    for k, subset in enumerate(fetching):
        for place, node in enumerate(subset):
            members[k, place], without[k, place] = node, index[subset[:place] + subset[place + 1 :]]
    costs = [
        _with_storages(tariff, np.array(subset, np.int64), members, without, tariff.way_back)
        for subset in storing
    ]
    bits = [[sum(1 << node for node in subset) for subset in side] for side in (storing, fetching)]
    return np.bitwise_or.outer(*bits).ravel()[1:], np.ravel(costs)[1:]  # without the empty set


@kernel
def _with_storages(
    tariff: TourTariff, storages: Ints, members: Ints, without: Ints, way_back: float
) -> Floats:
    """The cheapest tour that takes these storages, for each set of retrievals.

    A state is the storages that are done, the set that is fetched, and the last stop. Stops are
    numbered by their place among the storages, and then among the set's members.
    """
    shuttles, taken = tariff.shuttles, len(storages)
    all_done = (1 << taken) - 1
    least = np.full((all_done + 1, len(members), taken + shuttles), np.inf)
    closed = np.full(len(members), np.inf)
    for done in range(all_done + 1):
        to_store, to_store_kg = 0, 0.0
        for place in range(taken):
            if not done >> place & 1:
                to_store, to_store_kg = to_store + 1, to_store_kg + tariff.kg[storages[place]]
        for fetched in range(len(members)):
            size, aboard_kg = 0, to_store_kg
            while size < shuttles and members[fetched, size] >= 0:
                size, aboard_kg = size + 1, aboard_kg + tariff.kg[members[fetched, size]]
            if to_store + size > shuttles:
                break
            for last in range(taken + size):
                if last >= taken:
                    here = members[fetched, last - taken]
                    was_done, was_fetched = done, without[fetched, last - taken]
                    kg = aboard_kg - tariff.kg[here]
                elif done >> last & 1:
                    here = storages[last]
                    was_done, was_fetched = done ^ 1 << last, fetched
                    kg = aboard_kg + tariff.kg[here]
                else:
                    continue
                cost = np.inf if was_done or was_fetched else _leg(tariff, -2, here, kg)
                for k in range(taken + size):
                    if least[was_done, was_fetched, k] < np.inf:
                        before = storages[k] if k < taken else members[was_fetched, k - taken]
                        leg = _leg(tariff, before, here, kg)
                        cost = min(cost, least[was_done, was_fetched, k] + leg)
                least[done, fetched, last] = cost
                if done == all_done:
                    home = _leg(tariff, here, -1 if size else -2, aboard_kg)
                    closed[fetched] = min(closed[fetched], cost + home + (way_back if size else 0))
    return closed
