"""Rounded capacity cuts: a set with k requests of one side needs ceil(k / shuttles) tours."""

from typing import Any

import numpy as np

from asrs_gym.arrays import Bools, Floats, Ints
from asrs_gym.batch.tours.bound.network import Network

_LEAST_VIOLATION = 0.05
_ALIKE = 2  # of sets that differ in no more requests, only the most violated is taken


def tours_needed(net: Network, cuts: Bools) -> Ints:
    sides = cuts[:, : net.storages].sum(axis=1), cuts[:, net.storages :].sum(axis=1)
    needed: Ints = -(-np.maximum(*sides) // net.shuttles)
    return needed


def calls_at(cuts: Bools, tours: Ints) -> Bools:
    """Whether each tour has a stop in each set: (cuts, tours)."""
    padded = np.pad(cuts, [(0, 0), (0, 1)])
    calls: Bools = np.logical_or.reduce([padded[:, stops] for stops in tours.T])
    return calls


def regions(net: Network) -> Ints:
    """Orders of the requests whose beginnings are the sets worth trying: (orders, n).

    One runs from the farthest request to the nearest, and two begin with a whole side. Each
    request adds two more: the others by their distance from it, and by the detour that their tours
    would need to take it in.
    """
    n = len(net.kg)
    out, between = net.legs[n], net.legs[:n]
    there_and_back = between + between.T - between.diagonal()
    detour = out[:, None] + between - out
    farthest_first = -out - net.home[0]
    storages_first = np.arange(n) >= net.storages
    sides = [storages_first, ~storages_first]
    keys = np.vstack([farthest_first, *sides, there_and_back, detour + 0.1 * there_and_back])
    return np.argsort(keys, kind="stable")


def violated_cuts(net: Network, orders: Ints, tours: Ints, shares: Floats, most: int) -> Bools:
    """Up to `most` sets at which these fractions of tours call too seldom: (cuts, n)."""
    n = len(net.kg)
    tours, shares = tours[shares > 1e-3], shares[shares > 1e-3]
    ranks = np.argsort(orders)
    first_calls = np.pad(ranks, [(0, 0), (0, 1)], constant_values=n)[:, tours].min(axis=2)
    calls = np.cumsum([np.bincount(first, shares, n) for first in first_calls], axis=1)
    storages = np.cumsum(orders < net.storages, axis=1)
    larger_side = np.maximum(storages, np.arange(1, n + 1) - storages)
    violation = (np.ceil(larger_side / net.shuttles) - calls).ravel()
    violated = np.flatnonzero(violation > _LEAST_VIOLATION)
    order, last = np.divmod(
        violated[np.argsort(-violation[violated], kind="stable")][: 100 * most], n
    )
    candidates = ranks[order] <= last[:, None]
    chosen: list[Any] = []
    while len(candidates) and len(chosen) < most:
        chosen.append(candidates[0])
        candidates = candidates[(candidates != candidates[0]).sum(axis=1) > _ALIKE]
    return np.array(chosen, bool).reshape(-1, n)
