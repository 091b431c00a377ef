"""The rules of a move. They read only what a policy sees, so a policy can ask them too."""

from typing import Any

from asrs_gym.jit import inner, kernel
from asrs_gym.live import faults
from asrs_gym.live.rules import (
    GO,
    INPUT,
    NONE,
    OUTPUT,
    PUT,
    RELOCATING,
    RETRIEVING,
    TAKE,
    WAIT,
)
from asrs_gym.live.view import CraneView, View


@kernel(_nrt=False, no_cfunc_wrapper=True)
def move_fault(
    view: View, crane: CraneView, sites: Any, action: int, place: int, index: int
) -> int:
    """Why a move is not legal now, or 0 if it is.

    Args:
        view: The aisle.
        crane: The crane.
        sites: `Lanes.site`.
        action: `TAKE`, `PUT`, `GO` or `WAIT`.
        place: A lane, `INPUT` or `OUTPUT`. A wait has none.
        index: For a put, the shuttle. For a take from a lane, the row of the window that the load
            is taken for, or -1 to relocate it.

    Returns:
        0 for a legal move, and otherwise a number that stands for the cause.
    """
    status = view.status[0]
    if action == WAIT:
        return faults.LEGAL if status.time < status.first_due else faults.OVERDUE
    if not (0 <= place < len(view.height) or place in (INPUT, OUTPUT)):
        return faults.NO_SUCH_LANE
    must_serve = crane.status[0].spare_moves <= 0 and status.time >= status.first_due
    if action == TAKE:
        return _take_fault(view, crane, place, index, must_serve)
    if action == PUT:
        return _put_fault(view, crane, place, index, must_serve)
    if action != GO:
        return faults.NO_SUCH_ACTION
    if site_at(crane, sites, place) == crane.status[0].site:
        return faults.ALREADY_THERE
    return faults.MUST_SERVE if must_serve else faults.LEGAL


@kernel(_nrt=False, no_cfunc_wrapper=True)
def legal_moves(view: View, crane: CraneView, sites: Any, moves: Any) -> int:
    """List the legal moves.

    Args:
        view: The aisle.
        crane: The crane.
        sites: `Lanes.site`.
        moves: An integer array of three columns, which takes a row of (action, place, index) for
            each move, as far as it has rows.

    Returns:
        The number of legal moves.
    """
    count = 0
    for action in (TAKE, PUT, GO, WAIT):
        choices = view.status[0].shown_retrievals if action == TAKE else len(crane.aboard)
        for place in range(OUTPUT, len(view.height)):
            for index in range(NONE, choices if action in (TAKE, PUT) else 0):
                is_twin = action == WAIT and place != NONE
                if is_twin or move_fault(view, crane, sites, action, place, index):
                    continue
                if count < len(moves):
                    moves[count, 0], moves[count, 1], moves[count, 2] = action, place, index
                count += 1
    return count


@inner
def site_at(crane: CraneView, sites: Any, place: int) -> int:
    if place >= 0:
        return sites[place]
    status = crane.status[0]
    return status.input_site if place == INPUT else status.output_site


@inner
def has_room(crane: CraneView, load: Any, lane: int) -> bool:
    """Whether a load aboard fits a lane, and leaves its height class the room for digging.

    Each load holds a position in its `home` class, so it always has somewhere to go.
    """
    lane_class = crane.height_class[lane]
    if lane_class < load.height_class:
        return False
    return bool(lane_class == load.home or crane.room[lane_class].spare > 0)


@inner
def stands_in(view: View, load: Any, wanted: Any) -> bool:
    """Whether a load is as good as the pallet that a retrieval wants, wherever it stands."""
    if view.status[0].fifo or load.locked or load.sku != wanted.sku:
        return bool(load.pallet == wanted.pallet)
    return bool(load.batch == wanted.batch)


@inner
def row_served(view: View, crane: CraneView, load: Any) -> int:
    """The row of the window that a relocating load could leave for, or NONE."""
    for row in range(view.status[0].shown_retrievals):
        if _serves(view, crane, load, load.origin, view.window[row]):
            return row
    return NONE


@inner
def _serves(view: View, crane: CraneView, load: Any, lane: int, request: Any) -> bool:
    """Under the loose rotation, only a load from the oldest pallet's lane leaves in its place."""
    is_near = load.pallet == request.pallet or lane == request.lane or crane.status[0].by_batch
    return bool(is_near and stands_in(view, load, request))


@inner
def _take_fault(view: View, crane: CraneView, place: int, row: int, must_serve: bool) -> int:
    status = view.status[0]
    if crane.status[0].loads == len(crane.aboard):
        return faults.CRANE_FULL
    if place == OUTPUT:
        return faults.WRONG_STATION
    if place == INPUT:
        if not status.can_store:
            return faults.RACK_FULL if status.storages else faults.NO_STORAGE
        return faults.LEGAL if row == NONE else faults.NOT_ITS_PALLET
    if not view.height[place]:
        return faults.LANE_EMPTY
    if row == NONE:
        return faults.MUST_SERVE if must_serve and not _digs(view, crane, place) else faults.LEGAL
    if not 0 <= row < status.shown_retrievals:
        return faults.NO_SUCH_RETRIEVAL
    front = view.loads[place, view.height[place] - 1]
    serves = _serves(view, crane, front, place, view.window[row])
    return faults.LEGAL if serves else faults.NOT_ITS_PALLET


@inner
def _put_fault(view: View, crane: CraneView, place: int, shuttle: int, must_serve: bool) -> int:
    if not 0 <= shuttle < len(crane.aboard) or crane.aboard[shuttle].pallet == NONE:
        return faults.NO_LOAD
    load = crane.aboard[shuttle]
    if place == INPUT:
        return faults.WRONG_STATION
    if place == OUTPUT:
        wanted_since = load.purpose == RELOCATING and row_served(view, crane, load) != NONE
        return faults.LEGAL if load.purpose == RETRIEVING or wanted_since else faults.NOT_ASKED_FOR
    if load.purpose == RETRIEVING:
        return faults.MUST_LEAVE
    if view.height[place] == crane.status[0].depths:
        return faults.LANE_FULL
    if not has_room(crane, load, place):
        return room_fault(crane, load.height_class, place)
    if load.purpose != RELOCATING:
        return faults.LEGAL
    if _crowds_out(view, crane, load, place):
        return faults.KEPT_FOR_STORAGE
    buries = view.status[0].shown_retrievals and place == view.window[0].lane
    return faults.MUST_SERVE if must_serve and buries else faults.LEGAL


@inner
def _crowds_out(view: View, crane: CraneView, load: Any, lane: int) -> bool:
    """Whether a load from a lower class would take the last position that the first storage fits.

    The crane would have to clear it away again, and the two could take turns for ever.
    """
    needed, spare = view.conveyor[0].height_class, 0
    if not (view.status[0].storages and load.home < needed <= crane.height_class[lane]):
        return False
    for height_class in range(needed, len(crane.room)):
        spare += crane.room[height_class].spare
    return spare == 1


@inner
def room_fault(crane: CraneView, height_class: int, lane: int) -> int:
    """Why a lane that is not full may not take a load of this class."""
    if crane.height_class[lane] == NONE:
        return faults.LANE_LOCKED
    return faults.TOO_TALL if crane.height_class[lane] < height_class else faults.KEPT_FREE


@inner
def _digs(view: View, crane: CraneView, lane: int) -> bool:
    """Whether taking this lane's front load brings the window's first retrieval nearer."""
    first = view.window[0]
    return bool(view.status[0].shown_retrievals and lane == first.lane and first.blocked)
