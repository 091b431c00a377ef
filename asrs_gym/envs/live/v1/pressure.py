"""Counts the waiting requests that a delay would make late."""

import numpy as np

from asrs_gym.arrays import Floats
from asrs_gym.jit import inner
from asrs_gym.live.engine.layout import Engine
from asrs_gym.live.rules import NONE

PACE = 0.85  # a good policy's cycle over the typical one
_MARGIN = 0.07  # the share of its time that a request should have to spare
_DOUBT = 0.3  # in cycles, for each root of the cycles ahead
# An agent sees only the head of each queue. So that it can tell when a delay will cost, only this
# share of the further time that the later requests have is trusted.
_TRUSTED = 0.5
_LONGEST_BACKLOG = 400  # requests


@inner
def count_pressed(engine: Engine, cycle: float, passed: Floats) -> tuple[float, float, float]:
    """The storages and the retrievals, each counted by its chance of being late.

    Also return the hours by which they are late so far. `passed` gets the count of those that are
    ahead of each retrieval in the window.
    """
    view, counters = engine.arrays, engine.counters[0]
    status, ahead = view.status[0], 0.0
    first = counters.next_storage if status.storages else counters.arrived
    for k in range(status.shown_retrievals):
        shown = view.window[k]
        first, passed[k] = min(first, shown.number), ahead
        ahead += _late_chance(shown.due - status.time, shown.due - shown.arrival, k + 1, cycle)
    storages = retrievals = overdue = 0.0
    storage_place = retrieval_place = 0
    for number in range(first, min(counters.arrived, first + _LONGEST_BACKLOG)):
        request = engine.requests[number]
        if request.is_storage and status.storages and number >= counters.next_storage:
            storage_place += 1
            place, seen = storage_place, view.conveyor[status.shown_storages - 1].due
        elif not request.is_storage and engine.pallets[request.pallet].place != NONE:
            retrieval_place += 1
            place, seen = retrieval_place, view.window[status.shown_retrievals - 1].due
        else:
            continue
        # `seen` is the due time of the last request of its kind that the agent is shown.
        due = min(request.first_due, seen + _TRUSTED * (request.first_due - seen))
        chance = _late_chance(due - status.time, request.due - engine.times[number], place, cycle)
        storages += chance * (request.is_storage * status.can_store)
        retrievals += chance * (1 - request.is_storage)
        overdue += max(status.time - request.due, 0.0)
    return storages, retrievals, overdue / 3600


@inner
def _late_chance(left: float, given: float, place: int, cycle: float) -> float:
    """For the request at this place in its queue. The more cycles are ahead, the less is sure."""
    cycles_to_spare = (left - _MARGIN * given) / cycle - place
    doubt = _DOUBT * np.sqrt(place + 1)
    return float(1 / (1 + np.exp(min(cycles_to_spare / doubt, 30.0))))
