"""Orders the retrievals that could be served: the first in the window, the rest in a heap."""

from typing import Any

from asrs_gym.jit import inner
from asrs_gym.live.engine.layout import Engine


@inner
def offer(engine: Engine, number: int) -> None:
    """Add a retrieval whose pallet is in the rack."""
    status, window, requests = engine.arrays.status[0], engine.arrays.window, engine.requests
    at = status.shown_retrievals
    if at < len(window):
        status.shown_retrievals += 1
    else:
        at -= 1
        stays = _before(requests, status.fifo, window[at].number, number)
        _heap_push(engine, number if stays else window[at].number)
        if stays:
            return
    while at and _before(requests, status.fifo, number, window[at - 1].number):
        window[at].number = window[at - 1].number
        at -= 1
    window[at].number = number


@inner
def withdraw(engine: Engine, index: int) -> None:
    """Remove a retrieval from the window, and let the next one in."""
    status, window = engine.arrays.status[0], engine.arrays.window
    for at in range(index, status.shown_retrievals - 1):
        window[at].number = window[at + 1].number
    if engine.counters[0].queued:
        window[len(window) - 1].number = _heap_pop(engine)
    else:
        status.shown_retrievals -= 1


@inner
def _before(requests: Any, by_due_time: bool, one: Any, other: Any) -> bool:
    if by_due_time and requests[one].due != requests[other].due:
        return bool(requests[one].due < requests[other].due)
    return bool(one < other)


@inner
def _heap_push(engine: Engine, number: int) -> None:
    heap, counters, fifo = engine.heap, engine.counters[0], engine.arrays.status[0].fifo
    at = counters.queued
    counters.queued += 1
    while at and _before(engine.requests, fifo, number, heap[(at - 1) // 2]):
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    heap[at] = number


@inner
def _heap_pop(engine: Engine) -> int:
    heap, counters, fifo = engine.heap, engine.counters[0], engine.arrays.status[0].fifo
    counters.queued -= 1
    first, last, at = heap[0], heap[counters.queued], 0
    while 2 * at + 1 < counters.queued:
        left, right = 2 * at + 1, min(2 * at + 2, counters.queued - 1)
        child = right if _before(engine.requests, fifo, heap[right], heap[left]) else left
        if not _before(engine.requests, fifo, heap[child], last):
            break
        heap[at] = heap[child]
        at = child
    heap[at] = last
    return int(first)
