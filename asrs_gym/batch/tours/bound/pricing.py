"""Finds the tours of least reduced cost: a branch and bound, guided by a dynamic program."""

from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Bools, Floats, Ints
from asrs_gym.batch.tours.bound.completion import least_detour, least_rest
from asrs_gym.batch.tours.bound.network import Network
from asrs_gym.jit import kernel

_TOURS_PER_SEARCH = 2
_SEARCHES_PER_OPENING = 4
_PAYING, _PLAIN = 0, 1  # legs and rests with the cuts' duals, and without


class Priced(NamedTuple):
    tours: Ints  # (found, 2 * shuttles), padded with -1
    duals: Floats  # lowered until no tour has a negative reduced cost
    finished: bool  # whether no search ran out of work
    work: int  # the legs that were weighed


def price(net: Network, duals: Floats, cuts: Bools, work_each: int) -> Priced:
    """Find tours of negative reduced cost, and lower the duals until there is none.

    The tours are searched by their opening: the first stop and the number of storages taken. Each
    find lowers the duals of its stops, so the next search turns to other requests. What the last
    search of an opening cannot rule out is taken off its first stop, which all its tours share.

    Args:
        net: The batch.
        duals: One for each request, and then one for each cut, which is not negative.
        cuts: (cuts, n): the sets of requests for which a tour earns a dual if it calls there.
        work_each: The legs to weigh in one search, after which a bound stands for the rest.
    """
    n, storages = len(net.kg), net.storages
    inside, duals = np.ascontiguousarray(cuts.T, float), duals.copy()
    legs = np.stack([_reduced_legs(net.legs, duals, inside), net.legs - duals[:n]])
    openings = [
        (first, taken)
        for taken in range(min(net.shuttles, storages), -1, -1)
        for first in range(0 if taken else storages, n if taken < net.shuttles else storages)
    ]
    found, work, finished = [np.empty((0, 2 * net.shuttles), np.int64)], 0, True
    rest, stale_from = _rests(net, legs), 0
    work_of_rest = 10 * rest.size + 20 * n * n
    for first, taken in openings:
        for searches_left in reversed(range(_SEARCHES_PER_OPENING)):
            # Lower duals leave `rest` valid, but less sharp.
            if work > stale_from + work_of_rest:
                rest, stale_from = _rests(net, legs), work
            tours = np.empty((_TOURS_PER_SEARCH, 2 * net.shuttles), np.int64)
            costs = np.zeros(_TOURS_PER_SEARCH)
            floor, spent = _search(
                net, legs, rest, inside, duals[n:], first, taken, work_each, tours, costs
            )
            work, finished = work + spent, finished and spent < work_each
            if floor >= 0:
                break
            found.append(tours[costs < 0])
            if searches_left and costs.min() < -1e-9:
                best = tours[costs.argmin()]
                stops = best[best >= 0]
                duals[stops] += costs.min() / len(stops)
                legs[..., stops] -= costs.min() / len(stops)
            else:
                duals[first] += floor
                legs[..., first] -= floor
                break
    return Priced(np.vstack(found), duals, finished, work)


def _rests(net: Network, legs: Floats) -> Floats:
    """Two tables, which give two bounds on the rest of a tour.

    The first lets a cut pay at each entry, which is weak for a set that tours enter twice.
    The second leaves the cuts out, and so has to assume that all those not yet met will pay.
    """
    return np.stack([least_rest(net, legs[_PAYING]), least_rest(net, legs[_PLAIN])])


@kernel
def _reduced_legs(legs: Floats, duals: Floats, inside: Floats) -> Floats:
    """Each leg less the duals of its end and of the cuts that it enters."""
    n = len(inside)
    reduced = np.empty((n + 1, n))
    for start in range(n + 1):
        for end in range(n):
            earned = duals[end]
            for cut in range(inside.shape[1]):
                outside = 1.0 if start == n else 1.0 - inside[start, cut]
                earned += duals[n + cut] * inside[end, cut] * outside
            reduced[start, end] = legs[start, end] - earned
    return reduced


@kernel
def _search(
    net: Network,
    legs: Floats,
    rest: Floats,
    inside: Floats,
    cut_duals: Floats,
    first: int,
    taken: int,
    most_work: int,
    tours: Ints,
    costs: Floats,
) -> tuple[float, int]:
    """Put an opening's best tours in `tours` and `costs`. Return a bound on them all, and the work.

    The search is depth first, and takes the most promising branch first. Here no request repeats,
    a cut pays once, and the masses are the true ones.
    """
    shuttles, storages, kg, n = net.shuttles, net.storages, net.kg, len(net.kg)
    lightest, heaviest = net.kg_range[0, 0], net.kg_range[0, 1]
    levels = 2 * shuttles + 1
    # Level k is the state after k stops.
    path, to_store = np.full(levels, n), np.full(levels, taken)
    cost, detour, fetched_kg = np.zeros(levels), np.zeros(levels), np.zeros(levels)
    seen, earned = np.zeros((levels, n), np.int64), np.zeros((levels, len(cut_duals)))
    branches, bounds = np.empty((levels, n), np.int64), np.empty((levels, n))
    left = np.zeros(levels, np.int64)
    branches[0, 0], left[0] = first, 1
    stores = int(first < storages)
    bounds[0, 0] = legs[_PAYING, n, first] + rest[_PAYING, taken - stores, 1 - stores, first, 0]
    level, work, worst = 0, 0, 0
    while level >= 0 and work < most_work:
        best = 0
        for k in range(left[level]):
            if bounds[level, k] < bounds[level, best]:
                best = k
        if not left[level] or bounds[level, best] >= costs[worst]:
            level -= 1
            continue
        before, here = path[level], branches[level, best]
        last = left[level] = left[level] - 1
        branches[level, best], bounds[level, best] = branches[level, last], bounds[level, last]

        so_far, outward, aboard_kg = (
            cost[level] + legs[_PAYING, before, here],
            0.0,
            fetched_kg[level],
        )
        if level:
            so_far += aboard_kg * net.retrieval_detour[before, here]
            outward = detour[level] + net.storage_detour[before, here]
            for cut in range(len(cut_duals)):  # a cut pays only once
                so_far += earned[level, cut] * inside[here, cut] * (1 - inside[before, cut])
        s = to_store[level]
        if here < storages:
            s, so_far = s - 1, so_far + kg[here] * outward
        else:
            aboard_kg += kg[here]
        level += 1
        r = level - (taken - s)
        path[level], to_store[level], cost[level] = here, s, so_far
        detour[level], fetched_kg[level] = outward, aboard_kg
        unearned = 0.0
        for cut in range(len(cut_duals)):
            earned[level, cut] = max(earned[level - 1, cut], cut_duals[cut] * inside[here, cut])
            unearned += cut_duals[cut] - earned[level, cut]
        work += len(cut_duals)
        detoured = least_detour(outward, 0.0, s, lightest, heaviest)
        if so_far + detoured + rest[_PAYING, s, r, here, seen[level - 1, here]] >= costs[worst]:
            level -= 1
            continue
        for other in range(n):
            seen[level, other] = seen[level - 1, other] | net.bit[here, other]

        if not s and so_far + net.home[min(r, 1), here] < costs[worst]:
            costs[worst] = so_far + net.home[min(r, 1), here]
            for k in range(levels - 1):
                tours[worst, k] = path[k + 1] if k < level else -1
            for k in range(len(costs)):
                if costs[k] > costs[worst]:
                    worst = k

        count, cutoff = 0, costs[worst]
        for end in range(0 if s else storages, n if s + r < shuttles else storages):
            stores = int(end < storages)
            further = outward + net.storage_detour[here, end]
            known = so_far + aboard_kg * net.retrieval_detour[here, end]
            known += least_detour(further, stores * kg[end], s - stores, lightest, heaviest)
            state = s - stores, r + 1 - stores, end, seen[level, end]
            bound = known + legs[_PAYING, here, end] + rest[(_PAYING, *state)]
            if bound < cutoff:
                plain = known + legs[_PLAIN, here, end] + rest[(_PLAIN, *state)]
                bound = max(bound, plain - unearned)
            if bound < cutoff:
                is_new = True
                for k in range(1, level + 1):
                    is_new &= path[k] != end
                branches[level, count], bounds[level, count] = end, bound
                count += is_new
        left[level] = count
        work += n

    floor = 0.0
    for k in range(len(costs)):
        floor = min(floor, costs[k])
    for unfinished in range(level + 1):
        for k in range(left[unfinished]):
            floor = min(floor, bounds[unfinished, k])
    return floor, work
