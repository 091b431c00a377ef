"""Runs a command as the moves that it stands for, in one cycle."""

from asrs_gym.jit import inner
from asrs_gym.live import faults
from asrs_gym.live.engine.booking import book_waits, last_cycle, open_cycle, travel
from asrs_gym.live.engine.crane import nearest_room, put_in_lane, put_out, take_front, take_storage
from asrs_gym.live.engine.layout import Engine, lane_of
from asrs_gym.live.engine.picking import blockers, wanted_pallet
from asrs_gym.live.engine.queues import advance, end_of_wait
from asrs_gym.live.engine.window import withdraw
from asrs_gym.live.legal import room_fault
from asrs_gym.live.rules import GO, INPUT, NONE


@inner
def command_fault(engine: Engine, lane: int, retrieval: int) -> int:
    view, status, crane = engine.arrays, engine.arrays.status[0], engine.crane
    if lane == NONE and retrieval == NONE:
        return faults.LEGAL if status.time < status.first_due else faults.OVERDUE
    if crane.status[0].loads:
        return faults.NOT_EMPTY
    if lane != NONE:
        if not status.can_store:
            return faults.RACK_FULL if status.storages else faults.NO_STORAGE
        if not 0 <= lane < len(view.height):
            return faults.NO_SUCH_LANE
        if view.height[lane] == crane.status[0].depths:
            return faults.LANE_FULL
        if engine.open_at[lane] >= status.open_lanes:
            return room_fault(crane, view.conveyor[0].height_class, lane)
    in_window = NONE <= retrieval < status.shown_retrievals
    return faults.LEGAL if in_window else faults.NO_SUCH_RETRIEVAL


@inner
def run_command(engine: Engine, lane: int, retrieval: int) -> None:
    """Wait, or run a cycle. The command must have no `command_fault`."""
    counters, crane = engine.counters[0], engine.crane.status[0]
    counters.cycle_open = 0
    if lane == NONE and retrieval == NONE:
        end = end_of_wait(engine)
    else:
        first_service = counters.services
        _run_cycle(engine, lane, retrieval)
        book_waits(engine, first_service, True)
        crane.spare_moves, end = crane.most_spare_moves, last_cycle(engine).end
    advance(engine, end)


@inner
def _run_cycle(engine: Engine, lane: int, row: int) -> None:
    load, retrieval = engine.crane.aboard[0], NONE
    open_cycle(engine)
    if row != NONE:  # first, since the storage may let another retrieval into the window
        retrieval = engine.arrays.window[row].number
        withdraw(engine, row)
    if lane != NONE:
        take_storage(engine)
        put_in_lane(engine, load, lane)
    if row == NONE:
        travel(engine, GO, INPUT, False)
        return
    # Only now, since the storage may have blocked the pallet, or be of a batch that goes sooner.
    pallet = wanted_pallet(engine, retrieval)
    source = lane_of(engine.pallets[pallet].place)
    for in_the_way in range(blockers(engine, pallet), -1, -1):
        take_front(engine, source, NONE if in_the_way else retrieval)
        if in_the_way:
            put_in_lane(engine, load, nearest_room(engine, load, len(engine.crane.room)))
    put_out(engine, load)
