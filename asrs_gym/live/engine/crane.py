"""The crane's moves. Each travels to one place and does one thing there, and must be legal."""

from typing import Any

import numpy as np

from asrs_gym.jit import inner
from asrs_gym.jit.references import by_value
from asrs_gym.live.engine.booking import (
    handle,
    last_cycle,
    mix,
    note_service,
    tables_of,
    travel,
    weigh,
)
from asrs_gym.live.engine.layout import ON_CRANE, Engine
from asrs_gym.live.engine.queues import pallet_stored, retrieval_taken, storage_taken
from asrs_gym.live.engine.rack import (
    copy_traits,
    empty_place,
    enrol,
    passes_over,
    pop,
    push,
    strike_off,
)
from asrs_gym.live.engine.room import home_for
from asrs_gym.live.inlined import move_index
from asrs_gym.live.legal import has_room
from asrs_gym.live.motions import HANDOVER
from asrs_gym.live.rules import INPUT, NONE, OUTPUT, PUT, RELOCATING, RETRIEVING, STORING, TAKE


@inner
def take_storage(engine: Engine) -> None:
    """Pick up the conveyor's first load."""
    move, first = travel(engine, TAKE, INPUT, False), engine.arrays.conveyor[0]
    load = _take_aboard(engine, first, move.start)
    load.purpose, load.request, load.origin, load.depth = STORING, first.number, INPUT, 0
    load.turn, load.home = 0, home_for(engine)
    engine.crane.room[load.home].spare -= 1
    engine.crane.room[load.height_class].loads += 1
    engine.pallets[load.pallet].place = ON_CRANE
    handle(engine, move, load, HANDOVER, False)
    storage_taken(engine, move.end)


@inner
def take_front(engine: Engine, lane: int, retrieval: int) -> None:
    """Pick up a lane's front load: for a retrieval that has left the window, or else for NONE."""
    view = engine.arrays
    # The way back from where a blocking load went is part of its relocation.
    move = travel(engine, TAKE, lane, engine.counters[0].relocated != 0)
    front = view.loads[lane, view.height[lane] - 1]
    load = _take_aboard(engine, front, move.start)
    load.purpose, load.request, load.origin = RELOCATING, NONE, lane
    load.turn, load.home = front.turn, engine.crane.height_class[lane]
    load.depth = pop(engine, lane)
    if retrieval != NONE:
        assign(engine, load, retrieval)
    handle(engine, move, load, load.depth, retrieval == NONE)


@inner
def assign(engine: Engine, load: Any, retrieval: int) -> None:
    """Give a load from the rack to a retrieval that has left the window. It must now go out."""
    load.purpose, load.request = RETRIEVING, retrieval
    load.due = engine.requests[retrieval].due
    last_cycle(engine).passed_over += passes_over(engine, load.pallet)
    strike_off(engine, load.pallet)
    engine.crane.room[load.home].spare += 1
    engine.crane.room[load.height_class].loads -= 1
    retrieval_taken(engine, retrieval)


@inner
def put_in_lane(engine: Engine, load: Any, lane: int) -> None:
    """Store or relocate a load. A relocated one keeps its age."""
    relocating, cycle, room = load.purpose == RELOCATING, last_cycle(engine), engine.crane.room
    move = travel(engine, PUT, lane, relocating)
    turn = load.turn if relocating else enrol(engine, load.pallet)
    handle(engine, move, load, push(engine, lane, load.pallet, turn, load.arrival), relocating)
    room[load.home].spare += 1
    room[engine.crane.height_class[lane]].spare -= 1
    engine.counters[0].relocated = relocating
    if relocating and cycle.relocation_lane == NONE:
        cycle.relocation_lane = lane
    if not relocating:
        if cycle.storage == NONE:
            cycle.storage, cycle.storage_lane, cycle.storage_depth = load.request, lane, move.depth
        note_service(engine, load)
        pallet_stored(engine, load.pallet)
    _free_shuttle(engine, load)


@inner
def put_out(engine: Engine, load: Any) -> None:
    """Deliver a load that has been assigned to a retrieval."""
    cycle = last_cycle(engine)
    handle(engine, travel(engine, PUT, OUTPUT, False), load, HANDOVER, False)
    if cycle.retrieval == NONE:
        cycle.retrieval, cycle.pallet = load.request, load.pallet
        cycle.retrieval_lane, cycle.retrieval_depth = load.origin, load.depth
    note_service(engine, load)
    _free_shuttle(engine, load)


@inner
def nearest_room(engine: Engine, load: Any, highest_class: int) -> int:
    """Where a load is relocated to: the other lane that is soonest reached, then the cheapest."""
    open_lanes, crane = engine.arrays.open_lanes, engine.crane
    motions = by_value(engine.motions)
    lighter, heavier, share = tables_of(engine.counters[0].grade)
    best, best_seconds, best_energy = NONE, np.inf, np.inf
    here = crane.status[0].site
    for k in range(crane.status[0].roomy_lanes):
        lane = open_lanes[k]
        at = np.uint64(move_index(motions.empty, here, motions.site[np.uint64(lane)]))
        light, heavy = motions.loaded[lighter, at], motions.loaded[heavier, at]
        seconds = mix(light.seconds, heavy.seconds, share) if share else light.seconds
        if seconds > best_seconds or lane == load.origin:
            continue
        if crane.height_class[lane] <= highest_class and has_room(crane, load, lane):
            energy = mix(light.travel + light.lifting, heavy.travel + heavy.lifting, share)
            if seconds < best_seconds or energy < best_energy:
                best, best_seconds, best_energy = lane, seconds, energy
    return best


@inner
def _take_aboard(engine: Engine, source: Any, since: float) -> Any:
    """Copy a pallet's record to the first free shuttle, and return that."""
    aboard, shuttle = engine.crane.aboard, 0
    while aboard[shuttle].pallet != NONE:
        shuttle += 1
    load = aboard[shuttle]
    load.pallet, load.sku, load.mass = source.pallet, source.sku, source.mass
    load.arrival, load.due, load.since = source.arrival, source.due, since
    copy_traits(load, source)
    weigh(engine)
    return load


@inner
def _free_shuttle(engine: Engine, load: Any) -> None:
    empty_place(load)
    load.purpose = load.request = load.origin = NONE
    weigh(engine)
