"""Runs one command, and books its time and energy from the model's tables."""

from typing import Any

import numpy as np

from asrs_gym.live.engine.layout import Engine, inner
from asrs_gym.live.engine.queues import advance, next_arrival, retrieval_done, storage_done
from asrs_gym.live.engine.rack import (
    enrol,
    is_blocked,
    outermost,
    passes_over,
    pop,
    push,
    strike_off,
)
from asrs_gym.live.engine.window import withdraw
from asrs_gym.live.motions import HANDOVER
from asrs_gym.live.rules import FRONT, NONE

WAIT_SECONDS = 60.0  # a wait ends then, or sooner at the next arrival
LEGAL, NO_STORAGE, RACK_FULL, NO_SUCH_LANE, LANE_FULL, NO_SUCH_RETRIEVAL, OVERDUE = range(7)
_FRONT_DEPTH = 1


@inner
def fault(engine: Engine, lane: int, retrieval: int) -> int:
    view, status = engine.arrays, engine.arrays.status[0]
    if lane != NONE:
        if not status.can_store:
            return RACK_FULL if status.storages else NO_STORAGE
        if not 0 <= lane < len(view.height):
            return NO_SUCH_LANE
        if view.height[lane] == engine.counters[0].depths:
            return LANE_FULL
    if retrieval != NONE:
        return LEGAL if 0 <= retrieval < status.shown_retrievals else NO_SUCH_RETRIEVAL
    return OVERDUE if lane == NONE and status.time >= status.first_due else LEGAL


@inner
def run_command(engine: Engine, lane: int, retrieval: int) -> None:
    """Wait, or run a cycle and book it. The command must have no `fault`."""
    view, counters, motions = engine.arrays, engine.counters[0], engine.motions
    status = view.status[0]
    if lane == NONE and retrieval == NONE:
        advance(engine, min(status.time + WAIT_SECONDS, next_arrival(engine), status.first_due))
        return

    cycle = engine.cycles[counters.cycles % len(engine.cycles)]
    counters.cycles += 1
    _clear(cycle, status.time)
    if retrieval != NONE:  # first, since the storage may let another retrieval into the window
        request = view.window[retrieval]
        cycle.retrieval, cycle.retrieval_lane = request.number, request.lane
        cycle.pallet = request.pallet
        withdraw(engine, retrieval)
    here, centre = 0, len(motions.empty) // 2
    if lane != NONE:
        here = motions.site[lane]
        _store(engine, cycle, lane)
    there = 0 if retrieval == NONE else motions.site[cycle.retrieval_lane]
    _book(cycle, motions.empty[centre + there - here], False)
    if retrieval != NONE:
        _retrieve(engine, cycle)
    for number in (cycle.storage, cycle.retrieval):
        if number != NONE:
            counters.unserved -= 1
            cycle.waited_seconds += cycle.start - engine.times[number]
            cycle.late_seconds += max(cycle.end - engine.requests[number].due, 0.0)
    advance(engine, cycle.end)


@inner
def _store(engine: Engine, cycle: Any, lane: int) -> None:
    request, forks = engine.arrays.conveyor[0], engine.motions.forks
    cycle.storage, cycle.storage_lane = request.number, lane
    turn = enrol(engine, request.pallet)
    cycle.storage_depth = push(engine, lane, request.pallet, turn, request.arrival)
    _book(cycle, forks[HANDOVER], False)
    _carry(engine, cycle, request.pallet, engine.motions.site[lane], False)
    _book(cycle, forks[cycle.storage_depth], False)
    storage_done(engine)


@inner
def _retrieve(engine: Engine, cycle: Any) -> None:
    view, lane, forks = engine.arrays, cycle.retrieval_lane, engine.motions.forks
    # The storage may just have blocked it.
    if is_blocked(view, lane, cycle.pallet, np.int64(engine.pallets[cycle.pallet].sku)):  # type: ignore[arg-type]
        _relocate(engine, cycle, lane)
    cycle.pallet = outermost(view, lane)
    cycle.passed_over = passes_over(engine, cycle.pallet)
    cycle.retrieval_depth = pop(engine, lane)
    strike_off(engine, cycle.pallet)
    _book(cycle, forks[cycle.retrieval_depth], False)
    _carry(engine, cycle, cycle.pallet, -engine.motions.site[lane], False)
    _book(cycle, forks[HANDOVER], False)
    retrieval_done(engine, cycle.retrieval)


@inner
def _relocate(engine: Engine, cycle: Any, lane: int) -> None:
    """Move a front load to another lane, where it keeps its age, and come back."""
    motions, load = engine.motions, engine.arrays.loads[lane, FRONT]
    pallet, turn, arrival = load.pallet, load.turn, load.arrival
    cycle.relocation_lane = target = _nearest_open_lane(engine, lane, pallet)
    away = motions.site[target] - motions.site[lane]
    pop(engine, lane)
    _book(cycle, motions.forks[_FRONT_DEPTH], True)
    _carry(engine, cycle, pallet, away, True)
    _book(cycle, motions.forks[push(engine, target, pallet, turn, arrival)], True)
    _book(cycle, motions.empty[len(motions.empty) // 2 - away], True)


@inner
def _nearest_open_lane(engine: Engine, lane: int, pallet: int) -> int:
    """Where a blocking load goes: the open lane that is soonest reached, then the cheapest."""
    view, motions = engine.arrays, engine.motions
    lighter, heavier, share = _tables_of(engine, pallet)
    best, best_seconds, best_energy = NONE, np.inf, np.inf
    origin = len(motions.empty) // 2 - motions.site[lane]
    for k in range(view.status[0].open_lanes):
        other = view.open_lanes[k]
        at = np.uint64(origin + motions.site[np.uint64(other)])
        light, heavy = motions.loaded[lighter, at], motions.loaded[heavier, at]
        seconds = _mix(light.seconds, heavy.seconds, share) if share else light.seconds
        if seconds <= best_seconds:
            energy = _mix(light.travel + light.lifting, heavy.travel + heavy.lifting, share)
            if seconds < best_seconds or energy < best_energy:
                best, best_seconds, best_energy = other, seconds, energy
    return best


@inner
def _carry(engine: Engine, cycle: Any, pallet: int, offset: int, relocating: bool) -> None:
    """Book a move with this pallet's own mass."""
    loaded, (lighter, heavier, share) = engine.motions.loaded, _tables_of(engine, pallet)
    at = loaded.shape[1] // 2 + offset
    _book_mix(cycle, loaded[lighter, at], loaded[heavier, at], share, relocating)


@inner
def _tables_of(engine: Engine, pallet: int) -> tuple[int, int, float]:
    """The tabulated masses on either side of a pallet's, and the heavier one's share."""
    grade = engine.pallets[pallet].grade
    return int(grade), int(np.ceil(grade)), grade - int(grade)


@inner
def _mix(light: float, heavy: float, share: float) -> float:
    """Exact where the two are equal, so that later pallets' masses never shift the clock."""
    return light + share * (heavy - light)


@inner
def _book(cycle: Any, motion: Any, relocating: bool) -> None:
    _book_mix(cycle, motion, motion, 0.0, relocating)


@inner
def _book_mix(cycle: Any, light: Any, heavy: Any, share: float, relocating: bool) -> None:
    cycle.end += _mix(light.seconds, heavy.seconds, share)
    cycle.standby += _mix(light.standby, heavy.standby, share)
    travel = _mix(light.travel, heavy.travel, share)
    lifting = _mix(light.lifting, heavy.lifting, share)
    handling = _mix(light.handling, heavy.handling, share)
    if relocating:
        cycle.relocation += travel + lifting + handling
    else:
        cycle.travel += travel
        cycle.lifting += lifting
        cycle.handling += handling


@inner
def _clear(cycle: Any, time: float) -> None:
    cycle.storage = cycle.storage_lane = cycle.retrieval = cycle.retrieval_lane = NONE
    cycle.relocation_lane = cycle.pallet = NONE
    cycle.storage_depth = cycle.retrieval_depth = cycle.passed_over = 0
    cycle.start = cycle.end = time
    cycle.travel = cycle.lifting = cycle.handling = cycle.relocation = cycle.standby = 0.0
    cycle.waited_seconds = cycle.late_seconds = 0.0
