"""The optimal tours of a small batch: every set of requests is priced, and the bound prunes."""

from itertools import permutations

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.batch.instance import Instance
from asrs_gym.batch.tours.bound.network import Network, network_of, travel
from asrs_gym.batch.tours.bound.relaxation import Relaxation, relax
from asrs_gym.batch.tours.bound.sets import cheapest_by_set
from asrs_gym.batch.tours.tariff import TourTariff, is_exact, tour_tariff
from asrs_gym.errors import InputError
from asrs_gym.jit import kernel
from asrs_gym.limits import MAX_EXACT_REQUESTS

_TIE = 1e-7  # in the network's unit, in which a tour with one stop costs about 1
_REMEMBERED = 1 << 20


def check_provable(instance: Instance) -> None:
    """Refuse a batch whose optimal tours `optimal_tours` cannot prove.

    Args:
        instance: The batch of one crane.

    Raises:
        InputError: It is too large, or its energy model is not shown to be linear in the mass.
    """
    shuttles = instance.warehouse.shuttles
    if instance.n > MAX_EXACT_REQUESTS[shuttles]:
        raise InputError(
            f"exact takes up to {MAX_EXACT_REQUESTS[shuttles]} requests a side for a crane with "
            f"{shuttles} shuttles, not {instance.n:,}; use the solver 'tour-search'"
        )
    if not is_exact(tour_tariff(instance), instance.warehouse):
        raise InputError(
            "with several shuttles, exact needs an energy model whose cost is linear in the mass "
            "aboard, and cannot show that of this one; use the solver 'tour-search'"
        )


def optimal_tours(instance: Instance) -> list[list[tuple[str, int]]]:
    """The cheapest tours of one crane's batch.

    Args:
        instance: The batch of one crane.

    Returns:
        The tours, as a solver returns them.

    Raises:
        InputError: `check_provable` refuses the batch.
    """
    check_provable(instance)
    tariff = tour_tariff(instance)
    net = network_of(tariff)
    relaxation = relax(net, precision=_TIE / 1000)
    sets, costs = cheapest_by_set(tariff)
    chosen = _cheapest_partition(net, relaxation, sets, costs / net.scale, _digits(tariff))
    return [tariff.stops(_cheapest_order(net, members)) for members in chosen]


def _digits(tariff: TourTariff) -> Ints:
    """A number for each request. Two sets have the same sum if they differ only by twins."""
    n = len(tariff.kg)
    traits = np.arange(n) < tariff.storages, tariff.site[:n], tariff.kg * tariff.per_kg.any()
    _, kind, counts = np.unique(traits, axis=1, return_inverse=True, return_counts=True)
    digits: Ints = np.cumprod([1, *(counts + 1)])[kind.ravel()]
    return digits


def _cheapest_partition(
    net: Network, relaxation: Relaxation, sets: Ints, costs: Floats, digits: Ints
) -> list[int]:
    """Allow ever more above the bound. A set whose reduced cost exceeds that cannot take part."""
    n = len(net.kg)
    bits = 1 << np.arange(n)
    duals, cut_duals = np.split(relaxation.duals, [n])
    cuts = (relaxation.cuts * bits).sum(axis=1)[cut_duals > 0]
    cut_duals = cut_duals[cut_duals > 0]
    reduced = costs - _earned(sets, duals, cuts, cut_duals)
    allowance = 1e-3
    while True:
        near = np.flatnonzero(reduced <= allowance)
        near = near[np.argsort(reduced[near], kind="stable")]
        chosen = _branch(
            net.shuttles,
            net.storages,
            sets[near],
            costs[near],
            reduced[near],
            duals,
            cuts,
            cut_duals,
            digits,
            relaxation.bound + allowance,
        )
        if chosen.any():
            return [int(members) for members in chosen if members]
        allowance *= 1.5


def _cheapest_order(net: Network, members: int) -> Ints:
    nodes = [node for node in range(len(net.kg)) if members >> node & 1]
    orders = np.array(list(permutations(nodes)))
    is_storage = orders < net.storages
    aboard = is_storage[0].sum() + np.where(is_storage, -1, 1).cumsum(axis=1)
    orders = orders[aboard.max(axis=1) <= net.shuttles]
    cheapest: Ints = orders[travel(net, orders).argmin()]
    return cheapest


@kernel
def _earned(sets: Ints, duals: Floats, cuts: Ints, cut_duals: Floats) -> Floats:
    earned = np.zeros(len(sets))
    for k, members in enumerate(sets):
        for node in range(len(duals)):
            earned[k] += duals[node] * (members >> node & 1)
        for cut in range(len(cuts)):
            earned[k] += cut_duals[cut] * (members & cuts[cut] != 0)
    return earned


@kernel
def _size(members: int) -> int:
    size = 0
    while members:
        members, size = members & (members - 1), size + 1
    return size


@kernel
def _branch(
    shuttles: int,
    storages: int,
    sets: Ints,
    costs: Floats,
    reduced: Floats,
    duals: Floats,
    cuts: Ints,
    cut_duals: Floats,
    digits: Ints,
    ceiling: float,
) -> Ints:
    """The cheapest partition into these sets that costs less than `ceiling`, padded with 0.

    The sets come in the order of their reduced costs. Each level of the search keeps those that
    still fit, and branches on the request that has the fewest of them. It does not go on from a
    rest that it has met at no higher cost.
    """
    n, storage_bits = len(duals), (1 << storages) - 1
    best, path = np.zeros(n + 1, np.int64), np.zeros(n + 1, np.int64)
    left, spent, floor = np.full(n + 1, (1 << n) - 1), np.zeros(n + 1), np.zeros(n + 1)
    fitting = np.empty((n + 1, len(sets)), np.int32)
    count, tried, request = np.zeros((3, n + 1), np.int64)
    met, met_at = np.zeros(_REMEMBERED, np.int64), np.zeros(_REMEMBERED)
    choices = np.zeros(n, np.int64)
    level, arriving = 0, True
    while level >= 0:
        if arriving:
            arriving, rest = False, left[level]
            floor[level], state = spent[level], 0
            for node in range(n):
                state += digits[node] * (rest >> node & 1)
                floor[level] += duals[node] * (rest >> node & 1)
            for cut in range(len(cuts)):
                inside = rest & cuts[cut]
                larger = max(_size(inside & storage_bits), _size(inside & ~storage_bits))
                floor[level] += cut_duals[cut] * ((larger + shuttles - 1) // shuttles)
            slot = state % (_REMEMBERED - 3)  # a prime
            if not rest and spent[level] < ceiling:
                ceiling = spent[level] - _TIE
                for k in range(n):
                    best[k] = path[k] if k < level else 0
            if not rest or (met[slot] == state and met_at[slot] <= spent[level] + _TIE / 1000):
                level -= 1
                continue
            met[slot], met_at[slot] = state, spent[level]
            choices[:] = count[level] = tried[level] = 0
            for k in range(count[level - 1] if level else len(sets)):
                option = fitting[level - 1, k] if level else k
                if floor[level] + reduced[option] >= ceiling:
                    break
                if not sets[option] & ~rest:
                    fitting[level, count[level]] = option
                    count[level] += 1
                    for node in range(n):
                        choices[node] += sets[option] >> node & 1
            fewest = len(sets) + 1
            for node in range(n):
                if rest >> node & 1 and choices[node] < fewest:
                    request[level], fewest = node, choices[node]
        option = fitting[level, tried[level]] if tried[level] < count[level] else -1
        tried[level] += 1
        if option < 0 or floor[level] + reduced[option] >= ceiling:
            level -= 1
        elif sets[option] >> request[level] & 1:
            path[level] = sets[option]
            left[level + 1], spent[level + 1] = (
                left[level] ^ sets[option],
                spent[level] + costs[option],
            )
            level, arriving = level + 1, True
    return best
