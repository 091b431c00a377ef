"""The paper's forward DP, for tours: it chooses who shares a tour, and the order only who leads.

A path opens each tour with the first storage of the order that it has not used. The tour's other
places are the stages, first for storages and then for retrievals, and a state is the request that
takes the place. As in the paper, a state extends the cheapest path of the stage before that has not
used it, and ties go to the lowest index.

A stage costs what the request adds to the tour's travel at its cheapest place there, less the
request's share: its own trip from the station and back, over the places of a tour. Every schedule
earns all shares, so they favour none. They stop a far tour from taking the near requests just
because these lie on its way. With one shuttle and the paper's energy, what is left is the
travel-between, and this is the DP of `dp.py`, whose short cut by groups and leaders holds here too.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asrs_baselines.tours import EMPTY, INPUT, OUTPUT, leg_cost
from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Floats, Ints, TourTariff

# Kernels marked `_nrt=False` allocate nothing, and are spared numba's counting of references.
_FREE = -1
_Leader = tuple[float, int, int, int]  # its cost, its state, the path it extends, and on which leg


class _Paths(NamedTuple):
    """The paths that a stage's states extend. The first axis is the path."""

    cost: Floats
    place: NDArray[np.int16]  # (path, side, request): where it stands in its order, or _FREE
    stops: Ints  # the nodes of the tour under way, in sequence
    stop_count: Ints


class _Legs(NamedTuple):
    """One tour, leg by leg. Leg p ends at stop p, and the last one at a station."""

    nodes: Ints  # leg p runs from nodes[p] to nodes[p + 1]
    aboard_kg: Floats
    rest: Floats  # what a new stop on this leg adds, besides its two legs and its mass
    per_kg: Floats  # what each kg of its load adds on the legs before or after


@kernel
def tour_dp(orders: Ints, tariff: TourTariff) -> Ints:
    """Complete storage orders (count, 1, places) to schedules (count, 2, places)."""
    n, shuttles = orders.shape[2], tariff.shuttles
    shares = _shares(tariff, n)
    paths, grown = _new_paths(n, shuttles), _new_paths(n, shuttles)
    width = 2 * shuttles + 1
    legs = _Legs(np.empty(width, np.int64), np.empty(width), np.empty(width), np.empty(width))
    extends = np.empty(n, np.int64)  # for each state, its path
    leaders = [(0.0, 0, 0, 0)]
    schedules = np.empty((len(orders), 2, n), np.int64)

    for whale in range(len(orders)):
        order = orders[whale, 0]
        grown.cost[0], grown.place[0], grown.stop_count[0] = 0.0, _FREE, 0
        leaders.clear()
        leaders.append((0.0, EMPTY, 0, 0))
        last_side = last_place = 0
        for stage in range(2 * n):
            tour, slot = divmod(stage, 2 * shuttles)
            if slot == 0:
                continue  # the tour's first storage is no choice
            side, place = slot // shuttles, tour * shuttles + slot % shuttles
            paths, grown = grown, paths

            # Each leader in turn becomes a path, if it can claim a state.
            extends[:] = _FREE
            count, unclaimed = 0, n
            for cost, state, path, leg in leaders:
                _copy(paths, path, grown, count)
                grown.cost[count] = cost
                if state != EMPTY:
                    grown.place[count, last_side, state] = last_place
                    _insert(grown, count, _node(tariff, last_side, state), leg)
                if slot == 1:
                    _open_tour(tariff, grown, count, order, tour, shares)
                claimed = _claim(grown, count, side, extends)
                count += claimed > 0
                unclaimed -= claimed
                if unclaimed == 0:
                    break

            leaders.clear()
            for path in range(count):
                for leader in _two_cheapest(tariff, grown, path, side, extends, shares, legs):
                    if leader[1] != EMPTY:
                        _insort(leaders, leader)
            last_side, last_place = side, place

        _, state, path, _ = leaders[0]
        grown.place[path, 1, state] = n - 1
        for side in range(2):
            for request in range(n):
                schedules[whale, side, grown.place[path, side, request]] = request
    return schedules


@kernel
def _shares(tariff: TourTariff, n: int) -> Floats:
    """Each request's share: (2, n). What its own mass costs on the way is not split."""
    shares = np.zeros((2, n))
    for node in range(len(tariff.kg)):
        side = int(node >= tariff.storages)
        start, end = (node, OUTPUT) if side else (INPUT, node)
        out, back = leg_cost(tariff, start, end, 0.0), leg_cost(tariff, end, start, 0.0)
        for_mass = leg_cost(tariff, start, end, tariff.kg[node]) - out
        for_trip = (out + back) / (2 * tariff.shuttles)
        shares[side, node - side * tariff.storages] = for_mass + for_trip
    return shares


@kernel(inline="always")
def _node(tariff: TourTariff, side: int, request: int) -> int:
    node = request + side * tariff.storages
    return node if node < (len(tariff.kg) if side else tariff.storages) else EMPTY


@kernel
def _new_paths(n: int, shuttles: int) -> _Paths:
    return _Paths(
        np.empty(n),
        np.empty((n, 2, n), np.int16),  # only the part that is written takes up memory
        np.zeros((n, 2 * shuttles), np.int64),
        np.empty(n, np.int64),
    )


@kernel(_nrt=False)
def _copy(source: _Paths, path: int, target: _Paths, copy: int) -> None:
    for side in range(2):
        for request in range(source.place.shape[2]):
            target.place[copy, side, request] = source.place[path, side, request]
    for k in range(source.stops.shape[1]):
        target.stops[copy, k] = source.stops[path, k]
    target.stop_count[copy] = source.stop_count[path]


@kernel(inline="always")
def _insert(paths: _Paths, path: int, node: int, leg: int) -> None:
    if node != EMPTY:
        for k in range(paths.stop_count[path], leg, -1):
            paths.stops[path, k] = paths.stops[path, k - 1]
        paths.stops[path, leg] = node
        paths.stop_count[path] += 1


@kernel(inline="always")
def _insort(leaders: list[_Leader], leader: _Leader) -> None:
    leaders.append(leader)
    k = len(leaders) - 1
    while k and leader < leaders[k - 1]:
        leaders[k] = leaders[k - 1]
        k -= 1
    leaders[k] = leader


@kernel(_nrt=False)
def _open_tour(
    tariff: TourTariff, paths: _Paths, path: int, order: Ints, tour: int, shares: Floats
) -> None:
    """Begin a path's next tour with the first storage of the order that it has not used."""
    first = 0
    while paths.place[path, 0, order[first]] != _FREE:
        first += 1
    storage = order[first]
    paths.place[path, 0, storage], paths.stop_count[path] = tour * tariff.shuttles, 0
    if storage < tariff.storages:
        _insert(paths, path, storage, 0)
        out = leg_cost(tariff, INPUT, storage, tariff.kg[storage])
        paths.cost[path] += out + leg_cost(tariff, storage, INPUT, 0.0) - shares[0, storage]


@kernel(_nrt=False)
def _claim(paths: _Paths, path: int, side: int, extends: Ints) -> int:
    """Give a path the states that it has not used and no cheaper path has. Return how many."""
    claimed = 0
    for state in range(len(extends)):
        claims = (extends[state] == _FREE) & (paths.place[path, side, state] == _FREE)
        extends[state] = path if claims else extends[state]
        claimed += claims
    return claimed


@kernel(_nrt=False)
def _two_cheapest(
    tariff: TourTariff,
    paths: _Paths,
    path: int,
    side: int,
    extends: Ints,
    shares: Floats,
    legs: _Legs,
) -> tuple[_Leader, _Leader]:
    """Price the states that extend a path. No others than its two cheapest can be extended."""
    first_leg, leg_count = _survey(tariff, paths, path, side, legs)
    best = second = (np.inf, EMPTY, path, 0)
    for state in range(len(extends)):
        if extends[state] != path:
            continue
        node, added, leg = _node(tariff, side, state), 0.0, 0
        if node != EMPTY:
            added, leg = _cheapest_insertion(tariff, legs, first_leg, leg_count, node)
        cost = paths.cost[path] + added - shares[side, state]
        if cost < best[0]:
            best, second = (cost, state, path, leg), best
        elif cost < second[0]:
            second = (cost, state, path, leg)
    return best, second


@kernel(inline="always")
def _survey(
    tariff: TourTariff, paths: _Paths, path: int, side: int, legs: _Legs
) -> tuple[int, int]:
    """Fill `legs` for a new stop of this side. Return the first leg with room, and their number."""
    count = paths.stop_count[path] + 1
    loads, aboard_kg, retrieves = 0, 0.0, False
    legs.nodes[0], legs.nodes[count] = INPUT, OUTPUT if side else INPUT
    for k in range(1, count):
        node = legs.nodes[k] = paths.stops[path, k - 1]
        if node < tariff.storages:
            loads += 1
            aboard_kg += tariff.kg[node]
        else:
            retrieves = True

    first_leg, passed_per_kg = 0, 0.0
    for leg in range(count):
        start, end = legs.nodes[leg], legs.nodes[leg + 1]
        if leg:
            change = -1 if start < tariff.storages else 1
            loads += change
            aboard_kg += change * tariff.kg[start]
        if loads == tariff.shuttles:
            first_leg = leg + 1  # a retrieval stays aboard, so it must come after every full leg
        legs.aboard_kg[leg], legs.rest[leg] = aboard_kg, -leg_cost(tariff, start, end, aboard_kg)
        this_per_kg = tariff.per_kg[tariff.site[end] - tariff.site[start] + tariff.centre]
        legs.per_kg[leg] = -passed_per_kg - this_per_kg if side else passed_per_kg
        passed_per_kg += this_per_kg

    if side:
        detour = 0.0
        if not retrieves and tariff.site[INPUT] != tariff.site[OUTPUT]:
            last = legs.nodes[count - 1]  # the first retrieval sends the tour to the output
            detour = leg_cost(tariff, last, OUTPUT, 0.0) + leg_cost(tariff, OUTPUT, INPUT, 0.0)
            detour -= leg_cost(tariff, last, INPUT, 0.0)
        for leg in range(count):
            legs.per_kg[leg] += passed_per_kg
            legs.rest[leg] += detour
    return first_leg, count


@kernel(inline="always")
def _cheapest_insertion(
    tariff: TourTariff, legs: _Legs, first_leg: int, count: int, node: int
) -> tuple[float, int]:
    kg = tariff.kg[node]
    kg_before = kg if node < tariff.storages else 0.0
    least, best = np.inf, 0
    for leg in range(first_leg, count):
        added = (
            leg_cost(tariff, legs.nodes[leg], node, legs.aboard_kg[leg] + kg_before)
            + leg_cost(tariff, node, legs.nodes[leg + 1], legs.aboard_kg[leg] + kg - kg_before)
            + legs.rest[leg]
            + legs.per_kg[leg] * kg
        )
        if added < least:
            least, best = added, leg
    return least, best
