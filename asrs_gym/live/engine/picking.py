"""Which pallet a retrieval is after under each rotation, and how many loads are in its way."""

import numpy as np

from asrs_gym.jit import inner
from asrs_gym.live.engine.layout import ON_CRANE, Engine, lane_of, load_at
from asrs_gym.live.inlined import move_index
from asrs_gym.live.legal import stands_in
from asrs_gym.live.rules import NONE, RELOCATING


@inner
def wanted_pallet(engine: Engine, retrieval: int) -> int:
    """Its own under fifo, its SKU's oldest under loose, and under batch the easiest to get."""
    claimed = engine.requests[retrieval].pallet
    if engine.arrays.status[0].fifo:
        return claimed
    sku = engine.pallets[claimed].sku
    if engine.crane.status[0].by_batch:
        return _easiest_of_first_batch(engine, sku)
    return _pallet_of_rank(engine, engine.chains[sku].oldest)


@inner
def blockers(engine: Engine, pallet: int) -> int:
    """The loads that must move before this pallet can leave, or one that stands in for it."""
    view, place = engine.arrays, engine.pallets[pallet].place
    if place == ON_CRANE:
        return 0
    lane, wanted, count = lane_of(place), load_at(engine.arrays.loads, place), 0
    while not stands_in(view, view.loads[lane, view.height[lane] - 1 - count], wanted):
        count += 1
    return count


@inner
def _pallet_of_rank(engine: Engine, rank: int) -> int:
    """The pallet must be in stock."""
    place = engine.places[rank]
    if place != ON_CRANE:
        return load_at(engine.arrays.loads, place).pallet
    for shuttle in range(len(engine.crane.aboard)):
        load = engine.crane.aboard[shuttle]
        if load.purpose == RELOCATING and engine.pallets[load.pallet].rank == rank:
            return load.pallet
    return NONE


@inner
def _easiest_of_first_batch(engine: Engine, sku: int) -> int:
    """Of the batch that must go first, the pallet with the fewest in front, then the nearest."""
    chain, motions = engine.chains[sku], engine.motions
    output = engine.crane.status[0].output_site
    best, least = NONE, (np.inf, np.inf, np.inf, np.inf)
    for rank in range(chain.oldest, chain.newest + 1):
        place = engine.places[rank]
        if place == NONE:
            continue
        pallet = _pallet_of_rank(engine, rank)
        traits, in_front, seconds = engine.traits[pallet], -1.0, 0.0
        if place != ON_CRANE:
            in_front = float(blockers(engine, pallet))
            site = motions.site[lane_of(place)]
            seconds = motions.empty[move_index(motions.empty, site, output)].seconds
        key = traits.expiry, float(traits.batch), in_front, seconds
        if key < least:
            best, least = pallet, key
    return best
