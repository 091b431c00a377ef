"""Lets requests arrive, and keeps the conveyor and the window that a policy is shown."""

from typing import Any, NamedTuple

import numpy as np

from asrs_gym.jit import kernel
from asrs_gym.live.aisle import HALF_LIVES, NONE, State, record_type
from asrs_gym.live.demand import Demand
from asrs_gym.live.engine.rack import RackIndex, is_blocked, oldest_lane

# `next` is the next storage after a storage, and the next retrieval of its SKU after a retrieval.
# `first_due` is the earliest due time of a request and those that wait behind it in that order.
_REQUEST = record_type("is_storage sku next previous", "time due first_due")
_COUNTERS = record_type("capacity arrived next_storage ready", " ".join(HALF_LIVES))


class Queues(NamedTuple):
    """This holds the future, so no policy is given it."""

    counters: Any  # (1,), with the factors by which the counts fade
    requests: Any
    next_retrieval: Any  # (SKUs,), the oldest that is not served, be it waiting or yet to come
    ready: Any  # the oldest waiting retrieval of each SKU in stock, in order


def make_queues(demand: Demand, due_seconds: float, capacity: int) -> Queues:
    count, skus = len(demand), len(demand.sku_names)
    requests = np.zeros(count, _REQUEST)
    requests["is_storage"], requests["sku"] = demand.is_storage, demand.sku
    requests["time"] = demand.time
    requests["due"] = requests["first_due"] = demand.due_times(due_seconds)
    queue = np.where(demand.is_storage, skus, demand.sku)
    order = np.argsort(queue, kind="stable")
    requests["next"][order[:-1]] = order[1:]  # a queue's last link is never followed
    requests["previous"][order[1:]] = order[:-1]
    first = np.zeros(skus + 1, np.int64)
    queues, starts = np.unique(queue, return_index=True)
    first[queues] = starts
    counters = np.zeros(1, _COUNTERS)
    counters["capacity"], counters["next_storage"] = capacity, first[-1]
    for name, share in HALF_LIVES.items():
        counters[name] = 0.5 ** (1 / max(share * capacity, 5))
    return Queues(counters, requests, first[:-1], np.zeros(skus, np.int64))


@kernel
def next_arrival(queues: Queues) -> float:
    arrived = queues.counters[0].arrived
    return float(queues.requests[arrived].time if arrived < len(queues.requests) else np.inf)


@kernel
def advance(state: State, index: RackIndex, queues: Queues, time: float) -> None:
    """Go to this time, and on from it until something can be done or nothing is left."""
    status, counters = state.status[0], queues.counters[0]
    while True:
        while next_arrival(queues) <= time:
            _arrive(state, queues)
        status.can_store = status.storages > 0 and status.pallets < counters.capacity
        if status.can_store or counters.ready or next_arrival(queues) == np.inf:
            break
        time = next_arrival(queues)
    status.time = time
    _show(state, index, queues)


@kernel
def storage_done(state: State, queues: Queues) -> None:
    """Call this after the first storage's pallet has been stored."""
    counters = queues.counters[0]
    request = queues.requests[counters.next_storage]
    counters.next_storage = request.next
    state.status[0].storages -= 1
    if state.skus[request.sku].stock == 1:
        _offer(state, queues, request.sku)


@kernel
def retrieval_done(state: State, queues: Queues, number: int) -> None:
    """Call this after a retrieval's pallet has been taken."""
    counters, ready, request = queues.counters[0], queues.ready, queues.requests[number]
    counters.ready -= 1
    for k in range(counters.ready):
        if ready[k] >= number:
            ready[k] = ready[k + 1]
    queues.next_retrieval[request.sku] = request.next
    state.status[0].retrievals -= 1
    state.skus[request.sku].wanted -= 1
    _offer(state, queues, request.sku)


@kernel
def _arrive(state: State, queues: Queues) -> None:
    status, counters, skus = state.status[0], queues.counters[0], state.skus
    request = queues.requests[counters.arrived]
    counters.arrived += 1
    status.skus = max(status.skus, request.sku + 1)
    own = skus[request.sku]
    ahead = request
    for _ in range(status.storages if request.is_storage else own.wanted):
        ahead = queues.requests[ahead.previous]
        if ahead.first_due <= request.due:
            break
        ahead.first_due = request.due
    tiny = 1e-100  # keeps faded counts clear of denormal numbers, which are slow
    if request.is_storage:
        status.storages += 1
        for sku in range(status.skus):
            skus[sku].inflow = skus[sku].inflow * counters.inflow + tiny
            skus[sku].long_inflow = skus[sku].long_inflow * counters.long_inflow + tiny
        own.inflow += 1
        own.long_inflow += 1
        return
    status.retrievals += 1
    recent, medium, long = counters.recent, counters.medium, counters.long
    in_stock, occupancy = counters.in_stock, counters.occupancy
    for sku in range(status.skus):
        history = skus[sku]
        history.recent = history.recent * recent + tiny
        history.medium = history.medium * medium + tiny
        history.long = history.long * long + tiny
        history.in_stock = history.in_stock * in_stock + (history.stock > 0) + tiny
        history.occupancy = history.occupancy * occupancy + history.stock + tiny
    own.recent += 1
    own.medium += 1
    own.long += 1
    own.wanted += 1
    if own.wanted == 1:
        _offer(state, queues, request.sku)


@kernel
def _offer(state: State, queues: Queues, sku: int) -> None:
    if state.skus[sku].wanted and state.skus[sku].stock:
        counters, ready, number = queues.counters[0], queues.ready, queues.next_retrieval[sku]
        at = counters.ready
        while at and ready[at - 1] > number:
            ready[at] = ready[at - 1]
            at -= 1
        ready[at] = number
        counters.ready += 1


@kernel
def _show(state: State, index: RackIndex, queues: Queues) -> None:
    status, counters = state.status[0], queues.counters[0]
    status.shown_storages = min(status.storages, len(state.conveyor))
    status.shown_retrievals = min(counters.ready, len(state.window))
    status.first_due = np.inf
    number = counters.next_storage
    for k in range(status.shown_storages):
        request, shown = queues.requests[number], state.conveyor[k]
        shown.number, shown.sku, shown.lane = number, request.sku, NONE
        shown.arrival, shown.due = request.time, request.first_due
        number = request.next
    if status.can_store:
        status.first_due = state.conveyor[0].due
    for k in range(status.shown_retrievals):
        request, shown = queues.requests[queues.ready[k]], state.window[k]
        shown.number, shown.sku = queues.ready[k], request.sku
        shown.lane = oldest_lane(index, request.sku)
        shown.blocked = is_blocked(state.held, shown.lane, request.sku)
        shown.arrival, shown.due = request.time, request.first_due
    for k in range(counters.ready):
        status.first_due = min(status.first_due, queues.requests[queues.ready[k]].first_due)
