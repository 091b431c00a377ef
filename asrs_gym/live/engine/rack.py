"""Puts pallets into lanes and takes them out, and keeps each SKU's stock in its order of age.

A lane is a stack whose back fills first. A pallet is in stock from when it is stored until it is
taken for a retrieval, and so also while it is relocated. A locked pallet is never in stock.
"""

from collections import namedtuple
from typing import Any

import numpy as np

from asrs_gym.jit import inner
from asrs_gym.live.engine.history import change_stock
from asrs_gym.live.engine.layout import ON_CRANE, Engine, load_at, place_at
from asrs_gym.live.rules import NONE, RELOCATING

# Only for unpickling a run of the first release.
RackIndex = namedtuple("RackIndex", "depths links open_at")


@inner
def enrol(engine: Engine, number: int) -> int:
    """Add a pallet to its SKU's stock, and return its turn."""
    pallet = engine.pallets[number]
    chain, sku = engine.chains[pallet.sku], engine.arrays.skus[pallet.sku]
    turn = sku.stock - _shift_newer(engine, pallet, 1)  # several shuttles may store out of order
    chain.newest = max(chain.newest, pallet.rank)
    if not sku.stock or pallet.rank < chain.oldest:
        chain.oldest = pallet.rank
    change_stock(engine.arrays.status[0], sku, 1)
    return turn


@inner
def strike_off(engine: Engine, number: int) -> None:
    """Take a pallet out of its SKU's stock, so that the newer ones move up a turn."""
    places, pallet = engine.places, engine.pallets[number]
    chain = engine.chains[pallet.sku]
    pallet.place = places[pallet.rank] = NONE
    _shift_newer(engine, pallet, -1)
    while chain.oldest < chain.newest and places[chain.oldest] == NONE:
        chain.oldest += 1
    change_stock(engine.arrays.status[0], engine.arrays.skus[pallet.sku], -1)


@inner
def passes_over(engine: Engine, number: int) -> bool:
    """Whether an older pallet of the same SKU stays behind, with no retrieval waiting for it."""
    pallet = engine.pallets[number]
    for rank in range(engine.chains[pallet.sku].oldest, pallet.rank):
        place = engine.places[rank]
        if place >= 0 and load_at(engine.arrays.loads, place).due == np.inf:
            return True
    for shuttle in range(len(engine.crane.aboard)):
        load = engine.crane.aboard[shuttle]
        if _is_in_stock(load, pallet.sku) and load.pallet < number and load.due == np.inf:
            return True
    return False


@inner
def push(engine: Engine, lane: int, number: int, turn: int, arrival: float) -> int:
    """Put a pallet into a lane, and return its depth."""
    view, pallet, crane = engine.arrays, engine.pallets[number], engine.crane.status[0]
    level = view.height[lane]
    load = view.loads[lane, level]
    load.pallet, load.turn, load.arrival, load.mass = number, turn, arrival, pallet.mass
    load.due = np.inf if pallet.retrieval == NONE else engine.requests[pallet.retrieval].due
    view.held[lane, level] = load.sku = pallet.sku
    if len(engine.traits):
        copy_traits(load, engine.traits[number])
    pallet.place = place_at(lane, level)
    if not load.locked:
        engine.places[pallet.rank] = pallet.place
    view.height[lane] += 1
    if level + 1 == crane.depths:  # the last lane with room takes this one's place in the list
        crane.roomy_lanes -= 1
        last = view.open_lanes[crane.roomy_lanes]
        view.open_lanes[engine.open_at[lane]] = last
        engine.open_at[last] = engine.open_at[lane]
    return crane.depths - level


@inner
def pop(engine: Engine, lane: int) -> int:
    """Take a lane's front pallet onto the crane, and return its depth."""
    view, crane = engine.arrays, engine.crane.status[0]
    level = view.height[lane] - 1
    load = view.loads[lane, level]
    pallet = engine.pallets[load.pallet]
    pallet.place = ON_CRANE
    if not load.locked:
        engine.places[pallet.rank] = ON_CRANE
    empty_place(load)
    view.held[lane, level] = NONE
    view.height[lane] = level
    if level + 1 == crane.depths:
        view.open_lanes[crane.roomy_lanes], engine.open_at[lane] = lane, crane.roomy_lanes
        crane.roomy_lanes += 1
    return crane.depths - level


@inner
def empty_place(load: Any) -> None:
    load.sku = load.pallet = load.batch = NONE
    load.arrival = load.mass = load.height = 0.0
    load.turn = load.height_class = load.locked = 0
    load.due = load.expiry = np.inf


@inner
def copy_traits(target: Any, source: Any) -> None:
    target.height, target.expiry, target.batch = source.height, source.expiry, source.batch
    target.height_class, target.locked = source.height_class, source.locked


@inner
def _shift_newer(engine: Engine, pallet: Any, step: int) -> int:
    """Add to the turn of each newer pallet in the stock of this one's SKU, and count them."""
    count, places, loads = 0, engine.places, engine.arrays.loads
    for rank in range(pallet.rank + 1, engine.chains[pallet.sku].newest + 1):
        place = places[np.uint64(rank)]
        if place >= 0:
            load_at(loads, place).turn += step
            count += 1
    for shuttle in range(len(engine.crane.aboard)):
        load = engine.crane.aboard[shuttle]
        if _is_in_stock(load, pallet.sku) and engine.pallets[load.pallet].rank > pallet.rank:
            load.turn += step
            count += 1
    return count


@inner
def _is_in_stock(load: Any, sku: int) -> bool:
    """Whether a load aboard counts in this SKU's stock."""
    return bool(load.sku == sku and load.purpose == RELOCATING and not load.locked)
