"""Chooses the candidates of a step and writes their features. It sees only what a policy sees.

Nothing here was searched: lanes are compared by energy, and retrievals by energy and due time.
"""

from typing import Any

import numpy as np

from asrs_gym.envs.live.v1.cells import find_best_lanes, sort_open_lanes, weigh_lanes
from asrs_gym.envs.live.v1.features import (
    ACTIONS,
    ALONE,
    CANDIDATE_SIZE,
    CELLS,
    EMPTY,
    FIRST_RETRIEVAL,
    FIRST_STORAGE,
    KINDS,
    PARTNERS,
    STATUS_SIZE,
    WAIT,
    C,
)
from asrs_gym.envs.live.v1.scales import HALF, ONE, ZERO, inlined, ratio, squash_cycles
from asrs_gym.envs.live.v1.status import write_status
from asrs_gym.envs.live.v1.zones import (
    CHANCE,
    COMPARED,
    GAP,
    LANE,
    LEFT,
    SAME,
    STEPS,
    TURN,
    WANTED,
    Scratch,
    Zones,
)
from asrs_gym.jit import kernel
from asrs_gym.limits import MAX_WINDOW
from asrs_gym.live.engine.layout import inner
from asrs_gym.live.rules import BACK, FRONT, NONE
from asrs_gym.live.view import View

_U = np.uint64
_PER_STEP = np.float32(1 / (STEPS * COMPARED))
_PLACES = 1 << MAX_WINDOW.bit_length()  # room for a place in the window, in the lowest bits


@kernel(_nrt=False, no_cfunc_wrapper=True)
def write_candidates(
    view: View, zones: Zones, scratch: Scratch, observation: Any, mask: Any, commands: Any
) -> None:
    """Fill in the observation, the mask, and each legal action's lane and retrieval."""
    status = view.status[0]
    for k in range(len(observation)):
        observation[_U(k)] = 0
    for action in range(ACTIONS):
        mask[action] = 0
    for action in range(ACTIONS):
        commands[action, 0] = commands[action, 1] = NONE
    mask[WAIT] = status.time < status.first_due
    turn = write_status(view, zones, scratch, observation)
    sort_open_lanes(view, zones, scratch)
    _describe_sources(view, zones, scratch)
    for retrieval in range(min(status.shown_retrievals, ALONE)):
        row = observation[_offer(mask, commands, FIRST_RETRIEVAL + retrieval, NONE, retrieval) :]
        _write_source(zones, scratch, row, 0, retrieval)
    if status.can_store:
        weigh_lanes(view, zones, scratch, turn)
        _offer_cells(view, zones, scratch, turn, observation, mask, commands)


@inner
def _describe_sources(view: View, zones: Zones, scratch: Scratch) -> None:
    """Fill in the scratch's `sources` and `sites`."""
    status, table, grace, passed = view.status[0], scratch.skus, len(view.window), 1.0
    for retrieval in range(status.shown_retrievals):
        request, row = view.window[retrieval], scratch.sources[retrieval]
        lane = _U(request.lane)
        back, front = view.loads[lane, BACK], view.loads[lane, FRONT]
        scratch.sites[retrieval + 1] = zones.site[lane]
        row[C.fetches], row[C.source_energy] = 1, zones.energy[lane]
        slack = squash_cycles((request.due - status.time) / zones.typical_seconds - retrieval)
        row[C.slack], row[C.passes], passed = slack, passed, min(passed, slack)
        row[C.blocked], row[C.blocker_leaves] = request.blocked, 0
        if request.blocked:
            ahead = max(front.turn + 1 - table[WANTED, front.sku], 1.0) * (front.due == np.inf)
            row[C.blocker_leaves] = ratio(grace, ahead * table[GAP, front.sku])
        row[C.unblocks] = (front.pallet == request.pallet) & (back.due < np.inf)
        row[C.source_room] = scratch.room[0, zones.zone[lane]]
        row[C.fits_next] = row[C.fits_later] = 0
        for k in range(1, status.shown_storages if status.can_store else 0):
            feature = _U(C.fits_next if k == 1 else C.fits_later)
            off = np.float32(10) * (zones.rank[lane] - scratch.storage_zones[k])
            row[feature] = max(row[feature], ratio(ONE, off * off))


@inner
def _offer_cells(
    view: View,
    zones: Zones,
    scratch: Scratch,
    turn: float,
    observation: Any,
    mask: Any,
    commands: Any,
) -> None:
    """Offer each cell's best lanes: alone, with the most urgent retrieval, and the two nearest."""
    status, best = view.status[0], scratch.best
    shown, fifo, now = status.shown_retrievals, status.fifo, status.time
    stay = np.float32(turn) * scratch.skus[GAP, view.conveyor[0].sku]
    first = np.float32(turn), stay, np.float32(status.pallets + 1), now
    avoidable = np.int64(zones.relocation * STEPS) * COMPARED
    for cell in range(CELLS):
        if not scratch.open_count[cell]:
            continue
        find_best_lanes(zones, scratch, cell, shown + 1)
        at = _U(scratch.starts[cell]) + _U(best[0]) % _U(COMPARED)
        lane = scratch.compared[LANE, at]
        row = observation[_offer(mask, commands, FIRST_STORAGE + cell, np.int64(lane), NONE) :]
        _write_lane(view, zones, scratch, row, cell, at, first)
        row[C.between] = zones.between[_U(len(zones.between) // 2 + zones.site[lane])] * _PER_STEP

        nearest = second = 2**62
        for other in range(1, shown):
            # Patience spares a relocation where the blocking load has a task of its own.
            spared = scratch.sources[_U(other), C.blocker_leaves] == 1
            key = (np.int64(best[_U(other + 1)]) + avoidable * spared) * _PLACES + other
            nearest, second = min(nearest, key), min(second, max(nearest, key))
        partners = 0, nearest % _PLACES, second % _PLACES
        for partner in range(min(shown, PARTNERS)):
            retrieval = partners[partner]
            at = _U(scratch.starts[cell]) + _U(best[_U(retrieval + 1)]) % _U(COMPARED)
            lane, action = scratch.compared[LANE, at], cell * PARTNERS + partner
            row = observation[_offer(mask, commands, action, np.int64(lane), retrieval) :]
            _write_lane(view, zones, scratch, row, cell, at, first)
            _write_source(zones, scratch, row, zones.site[lane], retrieval)
            if lane == view.window[_U(retrieval)].lane and (fifo or not row[C.same_sku]):
                row[C.blocked] = 1


@inlined
def _offer(mask: Any, commands: Any, action: int, lane: Any, retrieval: int) -> int:
    """Make an action legal, and return where its row of the observation starts."""
    mask[_U(action)], commands[_U(action), 0], commands[_U(action), 1] = 1, lane, retrieval
    return STATUS_SIZE + action * CANDIDATE_SIZE


@inlined
def _write_lane(
    view: View, zones: Zones, scratch: Scratch, row: Any, cell: int, at: Any, first: Any
) -> None:
    """`at` is the lane's place among the compared ones."""
    lane, zone, behind = scratch.compared[LANE, at], _U(cell // KINDS), scratch.behind
    rank = zones.rank[lane]
    row[C.stores], row[C.lane_energy], row[C.lane_rank] = 1, zones.energy[lane], rank
    row[C.off_zone] = HALF + HALF * (rank - scratch.storage_zones[0])
    row[C.zone_room], row[C.inner_room] = scratch.room[0, zone], scratch.room[1, zone]
    row[C.cell_room] = ratio(np.float32(scratch.open_count[_U(cell)]), np.float32(8))
    if cell % KINDS == EMPTY:
        row[C.empty_lane] = 1
        return
    turn, stay, pallets, now = first
    left, other_turn = behind[LEFT, at], max(behind[TURN, at], ZERO)
    row[C.same_sku] = behind[SAME, at] / max(turn - other_turn, ONE)
    row[C.block_chance], row[C.lead] = behind[CHANCE, at], ratio(stay, left)
    row[C.behind_stay], row[C.behind_turn] = ratio(left, pallets), ratio(other_turn, np.float32(10))
    age = max(np.float32(now - view.loads[lane, BACK].arrival), ZERO)
    row[C.behind_age] = ratio(age, pallets * np.float32(zones.typical_seconds))


@inlined
def _write_source(zones: Zones, scratch: Scratch, row: Any, from_site: int, retrieval: int) -> None:
    offset = len(zones.between) // 2 + scratch.sites[_U(retrieval + 1)] - from_site
    row[C.between] = zones.between[_U(offset)] * _PER_STEP
    for feature in range(C.fetches, CANDIDATE_SIZE):
        row[feature] = scratch.sources[_U(retrieval), feature]
