"""Lets time pass: requests are announced and arrive, and wait in their queues."""

from collections import namedtuple
from typing import Any

import numpy as np

from asrs_gym.jit import inner
from asrs_gym.live.engine.display import show
from asrs_gym.live.engine.history import count_request
from asrs_gym.live.engine.layout import (
    LONGER_TABLES,
    MOST_MOVES_A_STEP,
    NEW_SLICES,
    ON_CRANE,
    STUCK,
    TIDYING,
    Engine,
    load_at,
)
from asrs_gym.live.engine.room import could_make_room, home_for
from asrs_gym.live.engine.window import offer
from asrs_gym.live.rules import NONE, RELOCATING, WAIT_SECONDS

# Only for unpickling a run of the first release.
Queues = namedtuple("Queues", "counters requests next_retrieval ready")


@inner
def advance(engine: Engine, time: float) -> None:
    """Go to this time, and on from it until there is something to decide or nothing is left."""
    status, counters = engine.arrays.status[0], engine.counters[0]
    if counters.upstream and status.storages < counters.conveyor_places:
        counters.upstream -= 1
        _admit(engine)
    while True:
        if len(engine.notices):
            _announce(engine, time)
        while _next_arrival(engine) <= time:
            _arrive(engine)
        status.can_store = status.storages > 0 and home_for(engine) != NONE
        cramped = status.storages > 0 and not status.can_store and could_make_room(engine)
        has_work = status.can_store or cramped or status.shown_retrievals > 0
        if has_work or counters.asks_when_idle or _next_arrival(engine) == np.inf:
            break
        time = _next_arrival(engine)
    status.time = time
    show(engine, cramped)
    loads = engine.crane.status[0].loads
    if counters.unserved and status.first_due == _next_arrival(engine) == np.inf:
        counters.needs = STUCK
    elif (cramped and not loads) or (loads and not counters.unserved):
        counters.needs = TIDYING
    elif counters.keeps_all and not _has_rows_left(engine):
        counters.needs = LONGER_TABLES


@inner
def end_of_wait(engine: Engine) -> float:
    """A wait lasts a minute, or until there is news. With nothing in sight, only news ends it."""
    status, counters = engine.arrays.status[0], engine.counters[0]
    end = status.first_due
    in_sight = status.storages + status.retrievals + counters.notices - counters.first_announced
    if in_sight or engine.crane.status[0].loads or counters.arrived == len(engine.times):
        end = min(end, status.time + WAIT_SECONDS)
    if counters.asks_when_idle and counters.notices < len(engine.notices):
        end = min(end, engine.notices[counters.notices].announced)
    unseen, conveyor_full = counters.arrived, status.storages == counters.conveyor_places
    while unseen < len(engine.times) and engine.times[unseen] < end:
        if not (conveyor_full and engine.requests[unseen].is_storage):
            return engine.times[unseen]
        unseen += 1
    return end


@inner
def storage_taken(engine: Engine, time: float) -> None:
    """Move the conveyor up, now that its first load is on the crane."""
    counters = engine.counters[0]
    counters.next_storage, counters.freed_at = engine.requests[counters.next_storage].next, time
    engine.arrays.status[0].storages -= 1


@inner
def pallet_stored(engine: Engine, number: int) -> None:
    """Offer the retrieval that has waited for this pallet, if there is one."""
    pallet = engine.pallets[number]
    if pallet.retrieval != NONE:
        offer(engine, pallet.retrieval)
    elif engine.arrays.skus[pallet.sku].stock == 1:
        _offer_sku(engine, pallet.sku)


@inner
def retrieval_taken(engine: Engine, number: int) -> None:
    """Call this after a retrieval has been withdrawn from the window, and its pallet struck off."""
    request = engine.requests[number]
    sku = engine.pallets[request.pallet].sku
    engine.chains[sku].next_retrieval = request.next
    engine.arrays.status[0].retrievals -= 1
    engine.arrays.skus[sku].wanted -= 1
    _offer_sku(engine, sku)


@inner
def _next_arrival(engine: Engine) -> float:
    arrived = engine.counters[0].arrived
    return engine.times[arrived] if arrived < len(engine.times) else np.inf


@inner
def _has_rows_left(engine: Engine) -> bool:
    counters = engine.counters[0]
    moves_left = len(engine.moves) - counters.moves
    return bool(counters.cycles < len(engine.cycles) and moves_left >= MOST_MOVES_A_STEP)


@inner
def _announce(engine: Engine, time: float) -> None:
    """Keep the announced requests that are yet to arrive together, the soonest first."""
    counters, shown, status = engine.counters[0], engine.crane.announced, engine.arrays.status[0]
    while counters.notices < len(shown) and engine.notices[counters.notices].announced <= time:
        notice, at = engine.notices[counters.notices], counters.notices
        while at > counters.first_announced and shown[at - 1].arrival > notice.arrival:
            shown[at] = shown[at - 1]
            at -= 1
        shown[at] = notice
        counters.notices += 1
        counters.needs, status.skus = NEW_SLICES, max(status.skus, notice.sku + 1)
    first = counters.first_announced
    while first < counters.notices and shown[first].arrival <= time:
        counters.first_announced = first = first + 1
        counters.needs = NEW_SLICES


@inner
def _arrive(engine: Engine) -> None:
    status, counters = engine.arrays.status[0], engine.counters[0]
    number = counters.arrived
    counters.arrived += 1
    if not engine.requests[number].is_storage:
        _ask_for(engine, number)
    elif status.storages < counters.conveyor_places:
        _admit(engine)
    else:
        counters.upstream += 1


@inner
def _admit(engine: Engine) -> None:
    """Let the next storage onto the conveyor."""
    status, counters = engine.arrays.status[0], engine.counters[0]
    number = counters.next_upstream
    request = engine.requests[number]
    counters.next_upstream = request.next
    _count(engine, request)
    status.storages += 1
    if status.storages == counters.conveyor_places:  # so it needed the place that was freed last
        request.held_up = max(counters.freed_at - engine.times[number], 0.0)
    _hurry(engine.requests, number, counters.next_storage, request.first_due)


@inner
def _ask_for(engine: Engine, retrieval: int) -> None:
    view, request = engine.arrays, engine.requests[retrieval]
    pallet = engine.pallets[request.pallet]
    sku = view.skus[pallet.sku]
    _count(engine, request)
    view.status[0].retrievals += 1
    sku.wanted += 1
    if not view.status[0].fifo:
        _hurry(engine.requests, retrieval, engine.chains[pallet.sku].next_retrieval, request.due)
        if sku.wanted == 1:
            _offer_sku(engine, pallet.sku)
        return
    pallet.retrieval = retrieval
    in_stock = pallet.place >= 0
    if in_stock:
        load_at(engine.arrays.loads, pallet.place).due = request.due
    elif pallet.place == ON_CRANE:
        for shuttle in range(len(engine.crane.aboard)):
            load = engine.crane.aboard[shuttle]
            if load.pallet == request.pallet:
                load.due, in_stock = min(load.due, request.due), load.purpose == RELOCATING
    else:  # one that has yet to arrive passes the due time on when it does
        storage = pallet.storage
        first = engine.counters[0].next_storage if storage < retrieval else storage
        _hurry(engine.requests, storage, first, request.due)
    if in_stock:
        offer(engine, retrieval)


@inner
def _count(engine: Engine, request: Any) -> None:
    view, counters, sku = engine.arrays, engine.counters[0], engine.pallets[request.pallet].sku
    if sku >= view.status[0].skus:
        counters.needs = NEW_SLICES
    count_request(view.status[0], view.skus, counters.decay, sku, request.is_storage)


@inner
def _hurry(requests: Any, number: int, first: int, due: float) -> None:
    """Pass a due time to a request, and to those ahead of it in its queue, as far as `first`."""
    requests[number].first_due = min(requests[number].first_due, due)
    while number != first:
        number = requests[number].previous
        if requests[number].first_due <= due:
            break
        requests[number].first_due = due


@inner
def _offer_sku(engine: Engine, sku: int) -> None:
    """Unless under fifo, a SKU in stock offers its oldest retrieval, since all are alike."""
    counts = engine.arrays.skus[sku]
    if counts.wanted and counts.stock and not engine.arrays.status[0].fifo:
        offer(engine, engine.chains[sku].next_retrieval)
