"""The rules of `MultiShuttleASRS-v0`: the state of episodes, and what a stop does to it.

A request is a number: storage i is i, and retrieval j is n + j.
"""

from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Bools, Floats, Ints, Observation
from asrs_gym.envs.batch.tours.shortlist import CANDIDATE, choose, describe, farthest
from asrs_gym.envs.batch.tours.sketch import Window, new_route, new_window
from asrs_gym.envs.batch.tours.trip import (
    NONE,
    RETRIEVAL,
    STORAGE,
    Trip,
    Ways,
    at_input,
    extended,
    finished,
    room,
)
from asrs_gym.envs.batch.tours.view import NEW_TOUR, SLOTS, WINDOW
from asrs_gym.jit import inner, kernel

REQUEST = np.dtype(
    [
        ("side", np.int64),
        ("site", np.int64),
        ("kg", np.float64),
        ("reach", np.float64),  # half the distance of a round trip to its bin and the output
        ("work_seconds", np.float64),  # of the fork and the hand-over
        ("work_cost", np.float64),
    ]
)


class State(NamedTuple):
    """Each array has a row for each episode."""

    requests: Any  # (2n,) of REQUEST
    queues: Ints  # (2, n), each side's pending requests from the farthest on
    left: Ints  # (2,), how many those are
    stops: Ints  # (2n,), the requests that are served, in order
    opens: Bools  # (2n,), which of the stops are the first of a tour
    served: Ints  # the number of stops
    first: Ints  # where the current tour begins among the stops
    leader: Ints  # the side of the request that the current tour must still serve, or NONE
    top: Ints  # the side of the farthest pending request
    offers: Ints  # (SLOTS, 2 * shuttles), each slot's stop, the rest of its sketch, and NONE
    observations: Observation


@kernel
def serve(ways: Ways, state: State, episodes: Ints, slots: Ints, added: Floats) -> None:
    """Make the stops in these slots, and write the seconds and the cost that each adds."""
    for row, e in enumerate(episodes):
        number, left = state.offers[e, slots[row], 0], state.left[e]
        request = state.requests[e, number]
        if slots[row] == NEW_TOUR:
            state.first[e] = state.served[e]
        opens = state.first[e] == state.served[e]
        if opens:
            state.leader[e] = state.top[e]
        if state.leader[e] != NONE and number == state.queues[e, state.leader[e], 0]:
            state.leader[e] = NONE

        trip = _current_trip(ways, state, e)
        longer = _with(ways, trip, request)
        before, after = (
            finished(ways, trip, trip.fetched > 0),
            finished(ways, longer, longer.fetched > 0),
        )
        added[0, row] = after.seconds - before.seconds + request["work_seconds"]
        added[1, row] = after.cost - before.cost + request["work_cost"]

        state.stops[e, state.served[e]], state.opens[e, state.served[e]] = number, opens
        state.served[e] += 1
        _remove(state.queues[e, request["side"]], left[request["side"]], number)
        left[request["side"]] -= 1
        can_store = left[STORAGE] > 0 and room(ways, longer, STORAGE) > 0
        can_fetch = left[RETRIEVAL] > 0 and room(ways, longer, RETRIEVAL) > 0
        if not (can_store or can_fetch):
            state.first[e] = state.served[e]


@kernel
def offer(ways: Ways, state: State, episodes: Ints) -> None:
    """Choose these episodes' offers, and write their observations."""
    window, route, slots = new_window(), new_route(), np.empty(SLOTS, CANDIDATE)
    for e in episodes:
        state.offers[e], state.observations[e] = NONE, 0
        if state.left[e, STORAGE] + state.left[e, RETRIEVAL] == 0:
            continue
        _look(state, e, window)
        state.top[e] = farthest(window) // WINDOW
        side = state.top[e] if state.first[e] == state.served[e] else state.leader[e]
        leader = NONE if side == NONE else side * WINDOW  # it is the first of its side
        trip = _current_trip(ways, state, e)
        choose(ways, window, trip, leader, route, slots)
        describe(ways, window, trip, leader, state.left[e], slots, state.observations[e])
        for slot in range(SLOTS):
            if slots[slot]["place"] != NONE:
                _list_requests(state.queues[e], slots[slot], state.offers[e, slot])


@inner
def _list_requests(queues: Ints, candidate: Any, numbers: Ints) -> None:
    stop, count = candidate["place"], 1
    numbers[0] = queues[stop // WINDOW, stop % WINDOW]
    for place in range(2 * WINDOW):
        if candidate["taken"] >> place & 1 and place != stop:
            numbers[count] = queues[place // WINDOW, place % WINDOW]
            count += 1


@inner
def _look(state: State, e: int, window: Window) -> None:
    for side in (STORAGE, RETRIEVAL):
        window.sizes[side] = min(state.left[e, side], WINDOW)
        for rank in range(window.sizes[side]):
            request, place = state.requests[e, state.queues[e, side, rank]], side * WINDOW + rank
            window.sites[place], window.kg[place] = request["site"], request["kg"]
            window.reach[place] = request["reach"]


@inner
def _with(ways: Ways, trip: Trip, request: Any) -> Trip:
    return extended(ways, trip, request["side"], request["site"], request["kg"])


@inner
def _current_trip(ways: Ways, state: State, e: int) -> Trip:
    trip = at_input(ways)
    for stop in range(state.first[e], state.served[e]):
        trip = _with(ways, trip, state.requests[e, state.stops[e, stop]])
    return trip


@inner
def _remove(queue: Ints, length: int, number: int) -> None:
    found = False
    for place in range(length - 1):
        found |= queue[place] == number
        if found:
            queue[place] = queue[place + 1]
