"""The paper's forward DP (Equations 30 to 32): a retrieval for each storage of an order.

Stage k is the k-th storage and state j the retrieval given to it. A state extends the cheapest
path of the stage before that has not used j; ties go to the lowest index.

A stage's cost does not depend on the state before it, which allows a short cut. States that
extend the same path form a group, and only its two cheapest can ever be extended: the first
serves every free retrieval but its own, and the second serves that one. Those are a stage's
leaders. A set of retrievals is a row of 64-bit words, with one bit for each.

Some indices are made unsigned, which spares numba's check for negative ones.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Floats, Ints, Tariff

_NONE = -1


class _Groups(NamedTuple):
    """The states of a stage, grouped by the path that they extend.

    The first axis is the stage modulo 2, and the second the group.
    """

    states: Ints  # a set
    free: Ints  # the set of retrievals that the path has not used
    path_cost: Floats
    path_end: Ints  # the path's last node in the tree


class _Leaders(NamedTuple):
    """The states of a stage that may be extended, cheapest first."""

    cost: Floats
    state: Ints
    group: Ints


class _Tree(NamedTuple):
    """All paths so far, as nodes. Only the part that is written takes up memory."""

    parent: NDArray[np.int32]
    retrieval: NDArray[np.int16]


def _count_trailing_zeros(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return word(word), generate


_trailing_zeros = intrinsic(_count_trailing_zeros)


def lowest_bit(word: int) -> int:
    """The place of the lowest bit that is set. In a kernel, that is one instruction."""
    return (int(word) & -int(word)).bit_length() - 1


overload(lowest_bit)(lambda word: lambda word: _trailing_zeros(word))


@kernel(inline="always")
def _rank_leaders(
    groups: _Groups, now: int, group_count: int, tariff: Tariff, storage: int, leaders: _Leaders
) -> int:
    """Price every state of this storage's stage. Fill `leaders`, and return their number."""
    storage_site, count = tariff.storage_site[storage], 0
    retrieval_site, offsets = tariff.retrieval_site, tariff.offsets
    for group in range(group_count):
        first = second = _NONE
        first_cost = second_cost = np.inf
        path_cost = groups.path_cost[now, group]
        for w in range(groups.states.shape[2]):
            word = groups.states[now, group, w]
            while word:
                state = 64 * w + lowest_bit(word)
                word &= word - 1  # clears that bit
                offset = retrieval_site[np.uint64(state)] - storage_site
                cost = path_cost + offsets[np.uint64(offset)]
                if cost < second_cost:
                    if cost < first_cost:
                        second, second_cost = first, first_cost
                        first, first_cost = state, cost
                    else:
                        second, second_cost = state, cost
        for state, cost in ((first, first_cost), (second, second_cost)):
            if state == _NONE:
                break
            place = count  # an insertion sort, by cost and then by state
            while place and (
                leaders.cost[place - 1] > cost
                or (leaders.cost[place - 1] == cost and leaders.state[place - 1] > state)
            ):
                leaders.cost[place] = leaders.cost[place - 1]
                leaders.state[place] = leaders.state[place - 1]
                leaders.group[place] = leaders.group[place - 1]
                place -= 1
            leaders.cost[place], leaders.state[place], leaders.group[place] = cost, state, group
            count += 1
    return count


@kernel(inline="always")
def _extend(
    groups: _Groups,
    now: int,
    leaders: _Leaders,
    leader_count: int,
    unclaimed: Ints,
    tree: _Tree,
    node_count: int,
) -> int:
    """Let each leader in turn claim the next stage's states that its path has left free.

    A leader that claims any makes a group of that stage, and a node. Return how many do.
    """
    then, count = 1 - now, 0
    for leader in range(leader_count):
        state, group = leaders.state[leader], np.uint64(leaders.group[leader])
        own_word, own_bit = state >> 6, 1 << (state & 63)
        any_claimed = 0
        for w in range(len(unclaimed)):
            free = groups.free[now, group, w] & ~(own_bit * (w == own_word))
            claimed = free & unclaimed[w]
            groups.free[then, count, w], groups.states[then, count, w] = free, claimed
            unclaimed[w] &= ~free
            any_claimed |= claimed
        if any_claimed:
            node = node_count + count
            tree.parent[node], tree.retrieval[node] = groups.path_end[now, group], state
            groups.path_cost[then, count], groups.path_end[then, count] = leaders.cost[leader], node
            count += 1
    return count


@kernel
def forward_dp(orders: Ints, tariff: Tariff) -> Ints:
    """Complete storage orders (count, 1, n) to schedules (count, 2, n)."""
    n = orders.shape[2]
    words = (n + 63) // 64
    everything = np.full(words, -1, np.int64)
    if n % 64:
        everything[-1] = ~(-1 << (n % 64))
    unclaimed = np.empty(words, np.int64)
    states, free = np.empty((2, n + 1, words), np.int64), np.empty((2, n + 1, words), np.int64)
    groups = _Groups(states, free, np.empty((2, n + 1)), np.empty((2, n + 1), np.int64))
    leaders = _Leaders(np.empty(n), np.empty(n, np.int64), np.empty(n, np.int64))
    tree = _Tree(np.empty(n * n, np.int32), np.empty(n * n, np.int16))
    schedules = np.empty((len(orders), 2, n), np.int64)

    for whale in range(len(orders)):
        # Every state of the first stage extends the empty path.
        groups.states[0, 0] = groups.free[0, 0] = everything
        groups.path_cost[0, 0], groups.path_end[0, 0] = 0.0, _NONE
        group_count, node_count = 1, 0
        for stage in range(n):
            now, storage = stage & 1, orders[whale, 0, stage]
            count = _rank_leaders(groups, now, group_count, tariff, storage, leaders)
            if stage < n - 1:
                for w in range(words):
                    unclaimed[w] = everything[w]
                group_count = _extend(groups, now, leaders, count, unclaimed, tree, node_count)
                node_count += group_count

        # Walk back from the cheapest state of the last stage.
        schedules[whale, 0] = orders[whale, 0]
        schedules[whale, 1, n - 1] = leaders.state[0]
        node = groups.path_end[(n - 1) & 1, leaders.group[0]]
        for stage in range(n - 2, -1, -1):
            schedules[whale, 1, stage] = tree.retrieval[node]
            node = tree.parent[node]
    return schedules
