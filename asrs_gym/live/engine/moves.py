"""Runs the moves that a policy chooses one by one, and groups them into cycles."""

from asrs_gym.jit import inner
from asrs_gym.live.engine.booking import book_waits, last_cycle, open_cycle, travel
from asrs_gym.live.engine.crane import assign, put_in_lane, put_out, take_front, take_storage
from asrs_gym.live.engine.layout import Engine
from asrs_gym.live.engine.queues import advance, end_of_wait
from asrs_gym.live.engine.window import withdraw
from asrs_gym.live.legal import row_served
from asrs_gym.live.rules import GO, INPUT, NONE, OUTPUT, PUT, RELOCATING, TAKE, WAIT


@inner
def run_move(engine: Engine, action: int, place: int, index: int) -> None:
    """The move must have no `move_fault`."""
    counters, crane, status = engine.counters[0], engine.crane.status[0], engine.arrays.status[0]
    counters.asks_when_idle = 1
    if action == WAIT:
        counters.cycle_open, end = 0, end_of_wait(engine)
    else:
        if _begins_cycle(engine, action, place):
            open_cycle(engine)
        counters.cycle_open, first_service = 1, counters.services
        if _work(engine, action, place, index):
            crane.spare_moves = crane.most_spare_moves
        elif status.time >= status.first_due:
            crane.spare_moves -= 1
        book_waits(engine, first_service, False)
        end = last_cycle(engine).end
    advance(engine, end)


@inner
def _begins_cycle(engine: Engine, action: int, place: int) -> bool:
    """A cycle ends with a wait, with its work at a station, or as the crane turns to the input."""
    counters = engine.counters[0]
    if not counters.cycle_open:
        return True
    at_station, delivers = engine.crane.status[0].place < 0, action == PUT and place == OUTPUT
    ended = (at_station and not delivers) or (action == TAKE and place == INPUT)
    return bool(counters.left_station and ended)


@inner
def _work(engine: Engine, action: int, place: int, index: int) -> bool:
    """Make the move, and return whether it was for a request."""
    if action == GO:
        travel(engine, action, place, False)
        return False
    if action == TAKE:
        if place == INPUT:
            take_storage(engine)
        else:
            take_front(engine, place, _withdrawn(engine, index))
        return place == INPUT or index != NONE
    load = engine.crane.aboard[index]
    if place != OUTPUT:
        stores = load.purpose != RELOCATING
        put_in_lane(engine, load, place)
        return stores
    if load.purpose == RELOCATING:
        assign(engine, load, _withdrawn(engine, row_served(engine.arrays, engine.crane, load)))
    put_out(engine, load)
    return True


@inner
def _withdrawn(engine: Engine, row: int) -> int:
    """Take a row out of the window, and return its retrieval, or NONE for no row."""
    if row == NONE:
        return NONE
    retrieval = engine.arrays.window[row].number
    withdraw(engine, row)
    return retrieval
