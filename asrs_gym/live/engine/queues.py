"""Lets requests arrive, and fills in the conveyor and the window that a policy is shown."""

from collections import namedtuple
from typing import Any

import numpy as np

from asrs_gym.live.engine.history import count_request
from asrs_gym.live.engine.layout import Engine, inner
from asrs_gym.live.engine.rack import is_blocked, oldest_pallet
from asrs_gym.live.engine.window import offer
from asrs_gym.live.rules import NONE

# Only for unpickling a run of version 0.1.0.
Queues = namedtuple("Queues", "counters requests next_retrieval ready")


@inner
def next_arrival(engine: Engine) -> float:
    arrived = engine.counters[0].arrived
    return float(engine.times[arrived] if arrived < len(engine.times) else np.inf)


@inner
def advance(engine: Engine, time: float) -> None:
    """Go to this time, and on from it until something can be done or nothing is left."""
    status, counters = engine.arrays.status[0], engine.counters[0]
    while True:
        while next_arrival(engine) <= time:
            _arrive(engine)
        status.can_store = status.storages > 0 and status.pallets < counters.capacity
        if status.can_store or status.shown_retrievals or next_arrival(engine) == np.inf:
            break
        time = next_arrival(engine)
    status.time = time
    _show(engine)


@inner
def storage_done(engine: Engine) -> None:
    """Call this after the first storage's pallet has been stored."""
    view, counters = engine.arrays, engine.counters[0]
    request = engine.requests[counters.next_storage]
    pallet = engine.pallets[request.pallet]
    counters.next_storage = request.next
    view.status[0].storages -= 1
    if pallet.retrieval != NONE:
        offer(engine, np.int64(pallet.retrieval))  # type: ignore[arg-type]
    elif view.skus[pallet.sku].stock == 1:
        _offer_sku(engine, pallet.sku)


@inner
def retrieval_done(engine: Engine, number: int) -> None:
    """Call this after a retrieval has been withdrawn from the window, and its pallet taken."""
    request = engine.requests[number]
    sku = engine.pallets[request.pallet].sku
    engine.chains[sku].next_retrieval = request.next
    engine.arrays.status[0].retrievals -= 1
    engine.arrays.skus[sku].wanted -= 1
    _offer_sku(engine, sku)


@inner
def _arrive(engine: Engine) -> None:
    view, counters = engine.arrays, engine.counters[0]
    status, number = view.status[0], counters.arrived
    request = engine.requests[number]
    pallet = engine.pallets[request.pallet]
    own = view.skus[pallet.sku]
    counters.arrived += 1
    count_request(status, view.skus, counters.decay, pallet.sku, request.is_storage)
    if request.is_storage:
        status.storages += 1
        _hurry(engine.requests, number, counters.next_storage, request.first_due)
        return
    status.retrievals += 1
    own.wanted += 1
    if not status.fifo:
        _hurry(engine.requests, number, engine.chains[pallet.sku].next_retrieval, request.due)
        if own.wanted == 1:
            _offer_sku(engine, pallet.sku)
        return
    pallet.retrieval = number
    if pallet.place != NONE:
        view.loads[pallet.place >> 1, pallet.place & 1].due = request.due
        offer(engine, number)
    else:  # one that has yet to arrive passes the due time on when it does
        storage = np.int64(pallet.storage)
        first = counters.next_storage if storage < number else storage
        _hurry(engine.requests, storage, first, request.due)  # type: ignore[arg-type]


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
    """Under the loose rotation, a SKU in stock offers its oldest retrieval, since all are alike."""
    own = engine.arrays.skus[sku]
    if own.wanted and own.stock and not engine.arrays.status[0].fifo:
        offer(engine, engine.chains[sku].next_retrieval)


@inner
def _show(engine: Engine) -> None:
    view, counters, requests = engine.arrays, engine.counters[0], engine.requests
    status = view.status[0]
    status.shown_storages = min(status.storages, len(view.conveyor))
    number = counters.next_storage
    for k in range(status.shown_storages):
        request, shown = requests[number], view.conveyor[k]
        shown.number, shown.lane = number, NONE
        _describe(engine, shown, request.pallet)
        number = request.next
    status.first_due = view.conveyor[0].due if status.can_store else np.inf
    for k in range(status.shown_retrievals):
        shown = view.window[k]
        request = requests[shown.number]
        pallet = request.pallet
        if not status.fifo:
            pallet = np.int32(oldest_pallet(engine, engine.pallets[pallet].sku))
        _describe(engine, shown, pallet)
        shown.lane = engine.pallets[pallet].place >> 1
        shown.blocked = is_blocked(view, shown.lane, shown.pallet, shown.sku)
        status.first_due = min(status.first_due, shown.due)
    if counters.own_due_times and not status.fifo:  # otherwise the window has the most urgent
        for k in range(counters.queued):
            status.first_due = min(status.first_due, requests[engine.heap[k]].first_due)


@inner
def _describe(engine: Engine, shown: Any, pallet: int) -> None:
    pallets = engine.pallets
    shown.pallet, shown.sku, shown.mass = pallet, pallets[pallet].sku, pallets[pallet].mass
    shown.arrival, shown.due = engine.times[shown.number], engine.requests[shown.number].first_due
