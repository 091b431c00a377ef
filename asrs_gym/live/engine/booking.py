"""Books the time and the energy of moves from the model's tables, and the waits of requests."""

from typing import Any

import numpy as np

from asrs_gym.jit import inner
from asrs_gym.live.engine.layout import Engine
from asrs_gym.live.inlined import move_index
from asrs_gym.live.legal import site_at
from asrs_gym.live.rules import NONE


@inner
def last_cycle(engine: Engine) -> Any:
    counters = engine.counters[0]
    return engine.cycles[counters.cycles - 1 if counters.keeps_all else 0]


@inner
def open_cycle(engine: Engine) -> None:
    counters = engine.counters[0]
    counters.cycles += 1
    counters.left_station = counters.relocated = 0
    cycle = last_cycle(engine)
    cycle.storage = cycle.storage_lane = cycle.retrieval = cycle.retrieval_lane = NONE
    cycle.relocation_lane = cycle.pallet = NONE
    cycle.storage_depth = cycle.retrieval_depth = cycle.passed_over = 0
    cycle.start = cycle.end = engine.arrays.status[0].time
    cycle.travel = cycle.lifting = cycle.handling = cycle.relocation = cycle.standby = 0.0
    cycle.waited_seconds = cycle.late_seconds = 0.0


@inner
def travel(engine: Engine, action: int, place: int, relocating: bool) -> Any:
    """Begin a move with the way to its place, with all that is aboard. Return its record."""
    counters, crane, motions = engine.counters[0], engine.crane.status[0], engine.motions
    move, cycle = engine.moves[counters.moves if counters.keeps_all else 0], last_cycle(engine)
    counters.moves += 1
    move.action, move.place, move.cycle = action, place, counters.cycles - 1
    move.pallet = move.request = NONE
    move.depth, move.energy = 0, 0.0
    move.start = move.end = cycle.end
    site = site_at(engine.crane, motions.site, place)
    if place >= 0 or crane.place >= 0 or site != crane.site:
        offset = move_index(motions.empty, crane.site, site)
        light = heavy = motions.empty[offset]
        lighter, heavier, share = tables_of(counters.grade)
        if crane.loads:
            light, heavy = motions.loaded[lighter, offset], motions.loaded[heavier, offset]
        _book(cycle, move, light, heavy, share, relocating)
    crane.place, crane.site = place, site
    counters.left_station |= place >= 0
    counters.relocated = 0
    return move


@inner
def handle(engine: Engine, move: Any, load: Any, depth: int, relocating: bool) -> None:
    """End a move with the fork's work at a depth, or at a station with the depth 0."""
    fork = engine.motions.forks[depth]
    _book(last_cycle(engine), move, fork, fork, 0.0, relocating)
    move.depth, move.pallet, move.request = depth, load.pallet, load.request


@inner
def weigh(engine: Engine) -> None:
    """Count the loads aboard, and find their mass among the tabulated ones."""
    aboard, masses, loads, kg, grade = engine.crane.aboard, engine.motions.masses, 0, 0.0, 0.0
    for shuttle in range(len(aboard)):
        if aboard[shuttle].pallet != NONE:
            loads, kg = loads + 1, kg + aboard[shuttle].mass
            grade = engine.pallets[aboard[shuttle].pallet].grade
    if loads > 1 and len(masses) > 1:
        upper = 1
        while upper < len(masses) - 1 and masses[upper] < kg:
            upper += 1
        grade = upper - max(masses[upper] - kg, 0.0) / (masses[upper] - masses[upper - 1])
    engine.crane.status[0].loads, engine.counters[0].grade = loads, grade


@inner
def note_service(engine: Engine, load: Any) -> None:
    """Record the request of a load that has just been put down."""
    counters = engine.counters[0]
    service = engine.services[counters.services % len(engine.services)]
    counters.services += 1
    counters.unserved -= 1
    service.request, service.cycle = load.request, counters.cycles - 1
    service.start, service.end = max(load.since, engine.times[load.request]), last_cycle(engine).end
    service.held_up = engine.requests[load.request].held_up


@inner
def book_waits(engine: Engine, first: int, as_one: bool) -> None:
    """Book the services from `first` on. A command serves its requests `as_one`, start to end."""
    cycle = last_cycle(engine)
    for row in range(first, engine.counters[0].services):
        service = engine.services[row % len(engine.services)]
        if as_one:
            service.start, service.end = cycle.start, cycle.end
        overdue = max(service.end - engine.requests[service.request].due, 0.0)
        cycle.waited_seconds += service.start - engine.times[service.request]
        cycle.late_seconds += overdue + service.held_up


@inner
def tables_of(grade: float) -> tuple[int, int, float]:
    """The tabulated masses on either side of a grade, and the heavier one's share."""
    return int(grade), int(np.ceil(grade)), grade - int(grade)


@inner
def mix(light: float, heavy: float, share: float) -> float:
    """Exact where the two are equal, so that later pallets' masses never shift the clock."""
    return light + share * (heavy - light)


@inner
def _book(cycle: Any, move: Any, light: Any, heavy: Any, share: float, relocating: bool) -> None:
    move.end = cycle.end = cycle.end + mix(light.seconds, heavy.seconds, share)
    standby = mix(light.standby, heavy.standby, share)
    travel = mix(light.travel, heavy.travel, share)
    lifting = mix(light.lifting, heavy.lifting, share)
    handling = mix(light.handling, heavy.handling, share)
    cycle.standby += standby
    move.energy += travel + lifting + handling + standby
    if relocating:
        cycle.relocation += travel + lifting + handling
    else:
        cycle.travel += travel
        cycle.lifting += lifting
        cycle.handling += handling
