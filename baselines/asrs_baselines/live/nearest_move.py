"""The plain rule for a crane of any number of shuttles."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from asrs_baselines.live.kernels import inlined, inner
from asrs_gym import Aisle
from asrs_gym.compiled import (
    INPUT,
    NONE,
    OUTPUT,
    PUT,
    RELOCATING,
    TAKE,
    WAIT,
    CompiledMovePolicy,
    CraneView,
    View,
    kernel,
    move_fault,
)
from asrs_gym.toolkit import Floats, Ints

Tables = tuple[Ints, Floats, Floats]  # `site`, `move_seconds` and `move_cost` of the `Lanes`
# Moves are compared by what they bury, their seconds, their energy, and the loads in the way.
Key = tuple[int, float, float, int]
_NOTHING, _ASKED_FOR, _FIRST_ASKED_FOR, _NO_MOVE = range(4)  # what a move buries


@dataclass(frozen=True)
class NearestMove(CompiledMovePolicy):
    """Fills its shuttles, and makes the nearest useful move. It never holds a request back.

    At a station, the crane puts down all that goes out, and then loads as many storages as it can.
    In the rack it makes the move that is soonest reached: it puts a load into a lane, or takes a
    retrieval's pallet or the load that blocks it. It buries a pallet that is asked for only if
    there is no other move, and digs for any but the window's first retrieval only while a lane
    without such a pallet has room. Once that first retrieval has used half of its time, the next
    trip starts with it. With no move left in the rack it goes to the output, or else to the input.
    """

    name = "nearest-move"

    def compiled(self, aisle: Aisle) -> tuple[Any, Tables]:
        lanes = aisle.lanes
        return _decide, (lanes.site, lanes.move_seconds, lanes.move_cost)


@kernel(_nrt=False)
def _decide(view: View, crane: CraneView, tables: Tables) -> tuple[int, int, int]:
    status, place = view.status[0], crane.status[0].place
    has_shuttle = crane.status[0].loads < len(crane.aboard)
    outbound = NONE  # a shuttle whose load may leave
    for shuttle in range(len(crane.aboard)):
        if _is_legal(view, crane, tables, PUT, OUTPUT, shuttle):
            outbound = shuttle
    if place == OUTPUT and outbound != NONE:
        return PUT, OUTPUT, outbound
    if place in (INPUT, OUTPUT) and status.can_store and has_shuttle:
        return TAKE, INPUT, NONE

    rows = status.shown_retrievals if has_shuttle else 0
    first = view.window[0]
    if outbound == NONE and status.time - first.arrival >= first.due - status.time:
        rows = min(rows, 1)
    least, lane, index = _nearest_take(view, crane, tables, rows)
    action = TAKE
    for shuttle in range(len(crane.aboard)):
        is_loaded = crane.aboard[shuttle].pallet != NONE
        if is_loaded and not _is_legal(view, crane, tables, PUT, OUTPUT, shuttle):
            key, target = _nearest_put(view, crane, tables, shuttle)
            # At a tie the take goes first, since it leaves a place for the load.
            if key[:3] < least[:3]:
                least, action, lane, index = key, PUT, target, shuttle
    if lane != NONE:
        return action, lane, index
    if outbound != NONE:
        return PUT, OUTPUT, outbound
    return (TAKE, INPUT, NONE) if status.can_store else (WAIT, NONE, NONE)


@inner
def _nearest_take(view: View, crane: CraneView, tables: Tables, rows: int) -> tuple[Key, int, int]:
    """For the first rows of the window: the best take's key, lane, and row or NONE for a dig."""
    least, best_lane, best_index = (_NO_MOVE, 0.0, 0.0, 0), NONE, NONE
    for row in range(rows):
        lane, blocked = view.window[row].lane, view.window[row].blocked
        if lane == NONE:  # its pallet is aboard
            continue
        seconds, energy = _way_to(crane, tables, lane)
        key, index = (_NOTHING, seconds, energy, blocked), NONE if blocked else row
        # Two retrievals that could bury each other's pallet might take turns at it for ever.
        if key >= least or (blocked and row and not _has_harmless_room(view, crane, lane)):
            continue
        if _is_legal(view, crane, tables, TAKE, lane, index):
            least, best_lane, best_index = key, lane, index
    return least, best_lane, best_index


@inner
def _nearest_put(view: View, crane: CraneView, tables: Tables, shuttle: int) -> tuple[Key, int]:
    """The key and the lane of the best put of a shuttle's load.

    A blocking load never goes to a taller lane than it came from. If a tall storage needed that
    position, the crane would move the load back by itself, and might bury the same pallet again.
    """
    load = crane.aboard[shuttle]
    tallest = load.home if load.purpose == RELOCATING else len(crane.room)
    least, best_lane = (_NO_MOVE, 0.0, 0.0, 0), NONE
    for k in range(crane.status[0].roomy_lanes):
        lane = view.open_lanes[k]
        seconds, energy = _way_to(crane, tables, lane)
        if (_NOTHING, seconds, energy, 0) < least and crane.height_class[lane] <= tallest:
            key = _buried(view, lane), seconds, energy, 0
            if key < least and _is_legal(view, crane, tables, PUT, lane, shuttle):
                least, best_lane = key, lane
    return least, best_lane


@inlined
def _is_legal(
    view: View, crane: CraneView, tables: Tables, action: int, place: int, index: int
) -> bool:
    return not move_fault(view, crane, tables[0], action, place, index)


@inlined
def _way_to(crane: CraneView, tables: Tables, lane: int) -> tuple[float, float]:
    sites, seconds, energy = tables
    offset = len(seconds) // 2 + sites[lane] - crane.status[0].site
    return seconds[offset], energy[offset]


@inner
def _buried(view: View, lane: int) -> int:
    """The worst that one more load in this lane would stand in front of."""
    status = view.status[0]
    for row in range(status.shown_retrievals):
        if view.window[row].lane == lane:
            return _ASKED_FOR if row else _FIRST_ASKED_FOR
    for level in range(view.height[lane]):  # for the retrievals that the window has no room for
        load = view.loads[lane, level]
        is_next = not load.locked and load.turn < view.skus[load.sku].wanted
        if load.due < np.inf if status.fifo else is_next:
            return _ASKED_FOR
    return _NOTHING


@inner
def _has_harmless_room(view: View, crane: CraneView, source: int) -> bool:
    """Whether a lane of this one's clearance has room, and no pallet that is asked for."""
    for k in range(crane.status[0].roomy_lanes):
        lane = view.open_lanes[k]
        is_alike = crane.height_class[lane] == crane.height_class[source]
        if is_alike and _buried(view, lane) == _NOTHING:
            return True
    return False
