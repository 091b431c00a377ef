"""Puts pallets into lanes and takes them out. A lane is a stack whose back fills first."""

from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Ints
from asrs_gym.jit import kernel
from asrs_gym.live.aisle import FRONT, NONE, State

_OLDER, _NEWER = 0, 1


class RackIndex(NamedTuple):
    """Finds pallets and open lanes at once. A position is 2 * lane + level."""

    depths: int
    # Each SKU's pallets form a ring in order of age, with one more node that stands for the SKU.
    links: Any  # (positions + SKUs, 2), the next older and the next newer node
    open_at: Any  # (lanes,), where a lane stands in `State.open_lanes`


def empty_index(lanes: int, skus: int, depths: int) -> RackIndex:
    nodes = np.arange(2 * lanes + skus, dtype=np.int64)
    return RackIndex(int(depths), np.column_stack([nodes, nodes]), nodes[:lanes].copy())


@kernel
def oldest_lane(index: RackIndex, sku: int) -> int:
    """The lane of a SKU's oldest pallet, which is the one that a retrieval asks for."""
    return int(index.links[2 * len(index.open_at) + sku, _NEWER] // 2)


@kernel
def is_blocked(held: Ints, lane: int, sku: int) -> bool:
    """A front load of the same SKU does not block: it goes in the other's place."""
    return bool(held[lane, FRONT] != NONE and held[lane, FRONT] != sku)


@kernel
def store(state: State, index: RackIndex, lane: int, sku: int) -> int:
    """Put a new pallet into a lane, and return its depth."""
    history = state.skus[sku]
    newest = index.links[2 * len(state.height) + sku, _OLDER]
    history.stock += 1
    state.status[0].pallets += 1
    return _push(state, index, lane, sku, history.stock - 1, newest)


@kernel
def take(state: State, index: RackIndex, lane: int) -> int:
    """Take a lane's outermost pallet out of the rack, and return its depth."""
    sku, _, node = _pop(state, index, lane)
    node = index.links[node, _NEWER]
    while node < 2 * len(state.height):
        state.turn[node // 2, node % 2] -= 1
        node = index.links[node, _NEWER]
    state.skus[sku].stock -= 1
    state.status[0].pallets -= 1
    return int(index.depths - state.height[lane])


@kernel
def relocate(state: State, index: RackIndex, lane: int, target: int) -> int:
    """Move a front load to another lane, where it keeps its age. Return its new depth."""
    sku, turn, older = _pop(state, index, lane)
    return _push(state, index, target, sku, turn, older)


@kernel
def store_all(state: State, index: RackIndex, lanes: Ints, skus: Ints) -> None:
    for k in range(len(skus)):
        store(state, index, lanes[k], skus[k])


@kernel
def _push(state: State, index: RackIndex, lane: int, sku: int, turn: int, older: int) -> int:
    level, links, status = state.height[lane], index.links, state.status[0]
    state.held[lane, level], state.turn[lane, level] = sku, turn
    state.height[lane] += 1
    node, newer = 2 * lane + level, links[older, _NEWER]
    links[node, _OLDER], links[node, _NEWER] = older, newer
    links[older, _NEWER] = links[newer, _OLDER] = node
    if level + 1 == index.depths:  # the last open lane takes this one's place in the list
        status.open_lanes -= 1
        last = state.open_lanes[status.open_lanes]
        state.open_lanes[index.open_at[lane]] = last
        index.open_at[last] = index.open_at[lane]
    return int(index.depths - level)


@kernel
def _pop(state: State, index: RackIndex, lane: int) -> tuple[int, int, int]:
    level, links, status = state.height[lane] - 1, index.links, state.status[0]
    sku = state.held[lane, level]
    state.held[lane, level] = NONE
    state.height[lane] = level
    older, newer = links[2 * lane + level, _OLDER], links[2 * lane + level, _NEWER]
    links[older, _NEWER], links[newer, _OLDER] = newer, older
    if level + 1 == index.depths:
        state.open_lanes[status.open_lanes], index.open_at[lane] = lane, status.open_lanes
        status.open_lanes += 1
    return sku, state.turn[lane, level], older
