"""How two orders, of the storages and of the retrievals, become tours for several shuttles.

With k shuttles, tour t serves places t k to t k + k - 1 of both orders, and visits them in the
cheapest sequence that the shuttles allow. Empty requests pad each side to a multiple of k, so a
tour may be partial. With one shuttle, these tours are the paper's cycles.
"""

import numpy as np

from asrs_baselines.dp import lowest_bit
from asrs_gym import Instance
from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Floats, Ints, Tours, TourTariff

EMPTY = -1  # in a tour's row of nodes
INPUT, OUTPUT = -2, -1  # the stations, as a tariff numbers them

leg_cost = kernel(inline="always")(TourTariff.leg)


def places(instance: Instance) -> int:
    """The length of an order: the longer side, rounded up to whole tours."""
    return instance.n + -instance.n % int(instance.warehouse.shuttles)


def arrival_order(instance: Instance) -> Ints:
    """Both sides from oldest to newest, with the empty requests last: (2, places)."""
    padding = np.tile(np.arange(instance.n, places(instance)), (2, 1))
    return np.hstack([instance.arrival_order(), padding])


def nodes_of(tariff: TourTariff, schedules: Ints) -> Ints:
    """Turn orders (..., 2, places) into a row for each tour: its k storages and k retrievals."""
    first = np.array([[0], [tariff.storages]])
    counts = np.array([[tariff.storages], [len(tariff.kg) - tariff.storages]])
    nodes = np.where(schedules < counts, schedules + first, EMPTY)
    by_tour = nodes.reshape(*nodes.shape[:-1], -1, tariff.shuttles).swapaxes(-3, -2)
    return np.ascontiguousarray(by_tour).reshape(-1, 2 * tariff.shuttles)


def tours_of(tariff: TourTariff, rows: Ints) -> Tours:
    """What a solver returns for these rows of nodes."""
    return [tariff.stops(row) for row in sequence_stops(tariff, rows)[1]]


@kernel
def sequence_stops(tariff: TourTariff, rows: Ints) -> tuple[Floats, Ints]:
    """The least travel of each row's tour, and its nodes in the sequence that takes it.

    This is Held and Karp's DP over the set of stops done, one bit for each, and the last of them.
    The set alone decides what is aboard.
    """
    width = rows.shape[1]
    costs, sequences = np.zeros(len(rows)), np.full_like(rows, EMPTY)
    nodes = np.empty(width, np.int64)
    empty, per_kg = np.empty((width, width)), np.empty((width, width))
    loads, aboard_kg = np.empty(1 << width, np.int64), np.empty(1 << width)
    least, previous = np.empty((1 << width, width)), np.empty((1 << width, width), np.int8)
    apart = tariff.site[INPUT] != tariff.site[OUTPUT]
    way_back = leg_cost(tariff, OUTPUT, INPUT, 0.0) if apart else 0.0

    for row in range(len(rows)):
        count, loads[0], aboard_kg[0] = 0, 0, 0.0
        for node in rows[row]:
            if node != EMPTY:
                nodes[count] = node
                count += 1
                if node < tariff.storages:
                    loads[0] += 1
                    aboard_kg[0] += tariff.kg[node]
        if count == 0:
            continue
        for start in range(count):
            for end in range(count):
                offset = tariff.site[nodes[end]] - tariff.site[nodes[start]] + tariff.centre
                empty[start, end], per_kg[start, end] = tariff.empty[offset], tariff.per_kg[offset]

        everything = (1 << count) - 1
        for done in range(1, everything + 1):
            node, others = nodes[lowest_bit(done)], done & (done - 1)
            change = -1 if node < tariff.storages else 1
            loads[done] = loads[others] + change
            aboard_kg[done] = aboard_kg[others] + change * tariff.kg[node]
            lasts = done if loads[done] <= tariff.shuttles else 0
            while lasts:
                last = lowest_bit(lasts)
                lasts &= lasts - 1
                before = done ^ (1 << last)
                cheapest, cheapest_from = np.inf, 0
                if before == 0:
                    cheapest = leg_cost(tariff, INPUT, nodes[last], aboard_kg[0])
                starts = before if loads[before] <= tariff.shuttles else 0
                while starts:
                    start = lowest_bit(starts)
                    starts &= starts - 1
                    leg = empty[start, last] + per_kg[start, last] * aboard_kg[before]
                    if least[before, start] + leg < cheapest:
                        cheapest, cheapest_from = least[before, start] + leg, start
                least[done, last], previous[done, last] = cheapest, cheapest_from

        retrieves, cheapest, last = loads[everything] > 0, np.inf, 0
        for start in range(count):
            home = leg_cost(
                tariff, nodes[start], OUTPUT if retrieves else INPUT, aboard_kg[everything]
            )
            if least[everything, start] + home < cheapest:
                cheapest, last = least[everything, start] + home, start
        costs[row], done = cheapest + way_back * retrieves, everything
        for place in range(count - 1, -1, -1):
            sequences[row, place] = nodes[last]
            done, last = done ^ (1 << last), int(previous[done, last])
    return costs, sequences
