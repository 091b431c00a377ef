"""A dynamic program for the least that the rest of a tour can cost, over ng-routes."""

import numpy as np

from asrs_gym.arrays import Floats
from asrs_gym.batch.tours.bound.network import Network
from asrs_gym.jit import kernel


@kernel
def least_detour(
    detour: float, known_kg: float, others: int, lightest: float, heaviest: float
) -> float:
    """The least that a detour can cost with a known mass aboard, and so many other loads."""
    return detour * known_kg + others * min(detour * lightest, detour * heaviest)


@kernel
def least_rest(net: Network, legs: Floats) -> Floats:
    """A lower bound on the rest of a tour, by [storages aboard, retrievals aboard, stop, memory].

    It is a relaxation in three ways. A request may repeat once it is forgotten, a cut pays each
    time that it is entered, and masses are as favourable as their range allows.
    """
    shuttles, storages, kg, bit = net.shuttles, net.storages, net.kg, net.bit
    n, memory = net.neighbours.shape
    light_s, heavy_s = net.kg_range[0, 0], net.kg_range[0, 1]
    light_r, heavy_r = net.kg_range[1, 0], net.kg_range[1, 1]
    rest = np.full((shuttles + 1, shuttles + 1, n, 1 << memory), np.inf)
    leg, carried = np.empty(n), np.empty(1 << memory, np.int64)
    for s in range(shuttles + 1):
        for r in range(shuttles - s, -1, -1):
            has_room = s + r < shuttles
            for here in range(0 if has_room else storages, n if r else storages):
                ends = range(0 if s else storages, n if has_room else storages)
                fetched = int(here >= storages)
                # First the best way on that is open whatever is remembered.
                sure = np.inf if s else net.home[min(r, 1), here]
                for end in ends:
                    stores = int(end < storages)
                    outward, homeward = (
                        net.storage_detour[here, end],
                        net.retrieval_detour[here, end],
                    )
                    leg[end] = (
                        legs[here, end]
                        + least_detour(outward, stores * kg[end], s - stores, light_s, heavy_s)
                        + least_detour(homeward, fetched * kg[here], r - fetched, light_r, heavy_r)
                    )
                    if end != here and not bit[end, here]:
                        after = rest[s - stores, r + 1 - stores, end, net.handed_on[here, end]]
                        sure = min(sure, leg[end] + after)
                for seen in range(1 << memory):
                    rest[s, r, here, seen] = sure
                # Then the few that are better for some memories.
                for end in ends:
                    next_s, next_r = (s - 1, r) if end < storages else (s, r + 1)
                    carried[0] = bit[here, end]
                    if end == here or leg[end] + rest[next_s, next_r, end, carried[0]] >= sure:
                        continue
                    for k in range(memory):
                        for seen in range(1 << k):
                            carried[seen | 1 << k] = (
                                carried[seen] | bit[net.neighbours[here, k], end]
                            )
                    for seen in range(1 << memory):
                        if not seen & bit[end, here]:
                            cost = leg[end] + rest[next_s, next_r, end, carried[seen]]
                            rest[s, r, here, seen] = min(rest[s, r, here, seen], cost)
    return rest
