"""The paper's forward DP (Equations 30 to 32): a retrieval for each storage of an order.

Stage k is the k-th storage and state j the retrieval given to it. A state extends the cheapest
path of the stage before that has not used j; ties go to the lowest index.

A stage's cost does not depend on the state before it, which allows a short cut. States that
extend the same path form a group, and only its two cheapest can ever be extended: the first
serves every free retrieval but its own, and the second serves that one. Sets are bit sets.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from asrs_gym.arrays import Floats, Ints
from asrs_gym.jit import kernel


def _count_trailing_zeros(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return word(word), generate


_lowest_bit = intrinsic(_count_trailing_zeros)


@kernel
def forward_dp(orders: Ints, between: Floats) -> Ints:
    """Complete storage orders (count, 1, n) to schedules (count, 2, n)."""
    n = len(between)
    words = (n + 63) // 64
    everything = np.full(words, -1, np.int64)
    if n % 64:
        everything[-1] = ~(-1 << (n % 64))
    # The groups of this stage and of the next take turns in the first axis.
    free = np.empty((2, n + 1, words), np.int64)  # retrievals that the group's path has not used
    members = np.empty((2, n + 1, words), np.int64)
    path_cost = np.empty((2, n + 1))
    path_node = np.empty((2, n + 1), np.int32)
    # The tree of paths. Only the part that is written takes up memory.
    node_parent = np.empty(n * n, np.int32)
    node_retrieval = np.empty(n * n, np.int16)
    # The states that may be extended, cheapest first.
    top_cost = np.empty(n)
    top_state = np.empty(n, np.int64)
    top_group = np.empty(n, np.int64)
    unserved = np.empty(words, np.int64)
    schedules = np.empty((len(orders), 2, n), np.int64)

    for whale in range(len(orders)):
        free[0, 0] = members[0, 0] = everything
        path_cost[0, 0], path_node[0, 0] = 0.0, -1
        groups, nodes, now = 1, 0, 0
        for stage in range(n):
            storage = orders[whale, 0, stage]
            tops = 0
            for group in range(groups):
                base = path_cost[now, group]
                first = second = -1
                first_cost = second_cost = np.inf
                for w in range(words):
                    word = members[now, group, w]
                    while word:
                        j = 64 * w + _lowest_bit(word)
                        word &= word - 1
                        cost = base + between[storage, np.uint64(j)]
                        if cost < second_cost:
                            if cost < first_cost:
                                second, second_cost = first, first_cost
                                first, first_cost = j, cost
                            else:
                                second, second_cost = j, cost
                for j, cost in ((first, first_cost), (second, second_cost)):
                    if j < 0:
                        break
                    at = tops
                    while at and (
                        top_cost[at - 1] > cost
                        or (top_cost[at - 1] == cost and top_state[at - 1] > j)
                    ):
                        top_cost[at] = top_cost[at - 1]
                        top_state[at] = top_state[at - 1]
                        top_group[at] = top_group[at - 1]
                        at -= 1
                    top_cost[at], top_state[at], top_group[at] = cost, j, group
                    tops += 1
            if stage == n - 1:
                break

            then, groups = 1 - now, 0
            for w in range(words):
                unserved[w] = everything[w]
            for top in range(tops):
                j, group = top_state[top], top_group[top]
                serves = 0
                for w in range(words):
                    word = free[now, group, w] & ~((w == j >> 6) << (j & 63))
                    free[then, groups, w] = word
                    members[then, groups, w] = word & unserved[w]
                    serves |= word & unserved[w]
                    unserved[w] &= ~word
                if serves:
                    node_parent[nodes], node_retrieval[nodes] = path_node[now, group], j
                    path_cost[then, groups], path_node[then, groups] = top_cost[top], nodes
                    groups += 1
                    nodes += 1
            now = then

        schedules[whale, 0] = orders[whale, 0]
        schedules[whale, 1, n - 1] = top_state[0]
        node = path_node[now, top_group[0]]
        for stage in range(n - 2, -1, -1):
            schedules[whale, 1, stage] = node_retrieval[node]
            node = node_parent[node]
    return schedules
