"""Runs one command, and books its time and energy from the model's tables."""

from typing import Any

import numpy as np

from asrs_gym.jit import kernel
from asrs_gym.live.aisle import NONE, State
from asrs_gym.live.engine.queues import Queues, advance, next_arrival, retrieval_done, storage_done
from asrs_gym.live.engine.rack import RackIndex, is_blocked, relocate, store, take
from asrs_gym.live.lanes import Motions

WAIT_SECONDS = 60.0  # a wait ends then, or sooner at the next arrival
LEGAL, NO_STORAGE, RACK_FULL, NO_SUCH_LANE, LANE_FULL, NO_SUCH_RETRIEVAL, OVERDUE = range(7)


@kernel
def fault(state: State, depths: int, lane: int, retrieval: int) -> int:
    status = state.status[0]
    if lane != NONE:
        if not status.can_store:
            return RACK_FULL if status.storages else NO_STORAGE
        if not 0 <= lane < len(state.height):
            return NO_SUCH_LANE
        if state.height[lane] == depths:
            return LANE_FULL
    if retrieval != NONE:
        return LEGAL if 0 <= retrieval < status.shown_retrievals else NO_SUCH_RETRIEVAL
    return OVERDUE if lane == NONE and status.time >= status.first_due else LEGAL


@kernel
def run_command(
    state: State,
    index: RackIndex,
    queues: Queues,
    motions: Motions,
    cycles: Any,
    count: int,
    lane: int,
    retrieval: int,
) -> int:
    """Run a legal command, and book a cycle as `cycles[count]`. Change nothing for a fault."""
    found = fault(state, index.depths, lane, retrieval)
    if found != LEGAL:
        return found
    status = state.status[0]
    if lane == NONE and retrieval == NONE:
        until = min(status.time + WAIT_SECONDS, next_arrival(queues), status.first_due)
        advance(state, index, queues, until)
        return LEGAL

    cycle = cycles[count]
    cycle.start = cycle.end = status.time
    cycle.storage = cycle.retrieval = cycle.retrieval_lane = cycle.relocation_lane = NONE
    cycle.storage_lane = lane
    empty, loaded, forks, centre = motions.empty, motions.loaded, motions.forks, motions.centre
    here = 0
    if lane != NONE:
        cycle.storage, here = state.conveyor[0].number, motions.site[lane]
        _book(cycle, loaded[centre + here], False)
        _book(cycle, forks[store(state, index, lane, state.conveyor[0].sku)], False)
        storage_done(state, queues)
    if retrieval == NONE:
        _book(cycle, empty[centre - here], False)
    else:
        request = state.window[retrieval]
        cycle.retrieval, cycle.retrieval_lane = request.number, request.lane
        there = motions.site[request.lane]
        _book(cycle, empty[centre + there - here], False)
        if is_blocked(state.held, request.lane, request.sku):  # the storage may just have done it
            cycle.relocation_lane = target = nearest_open_lane(state, motions, request.lane)
            away = motions.site[target] - there
            _book(cycle, forks[1], True)
            _book(cycle, loaded[centre + away], True)
            _book(cycle, forks[relocate(state, index, request.lane, target)], True)
            _book(cycle, empty[centre - away], True)
        _book(cycle, forks[take(state, index, request.lane)], False)
        _book(cycle, loaded[centre - there], False)
        retrieval_done(state, queues, request.number)
    for number in (cycle.storage, cycle.retrieval):
        if number != NONE:
            cycle.waited_seconds += cycle.start - queues.requests[number].time
            cycle.late_seconds += max(cycle.end - queues.requests[number].due, 0.0)
    advance(state, index, queues, cycle.end)
    return LEGAL


@kernel
def nearest_open_lane(state: State, motions: Motions, lane: int) -> int:
    """Where a blocking load goes: the open lane that is soonest reached, then the cheapest."""
    best, best_seconds, best_cost = NONE, np.inf, np.inf
    origin = motions.centre - motions.site[lane]
    for k in range(state.status[0].open_lanes):
        other = state.open_lanes[k]
        move = motions.loaded[origin + motions.site[other]]
        if move.seconds <= best_seconds:
            cost = move.travel + move.lifting
            if move.seconds < best_seconds or cost < best_cost:
                best, best_seconds, best_cost = other, move.seconds, cost
    return best


@kernel
def _book(cycle: Any, motion: Any, relocating: bool) -> None:
    cycle.end += motion.seconds
    cycle.standby += motion.standby
    if relocating:
        cycle.relocation += motion.travel + motion.lifting + motion.handling
    else:
        cycle.travel += motion.travel
        cycle.lifting += motion.lifting
        cycle.handling += motion.handling
