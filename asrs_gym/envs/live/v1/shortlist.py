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
from asrs_gym.envs.live.v1.scales import HALF, ONE, ZERO, ratio, squash_cycles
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
from asrs_gym.jit import inner
from asrs_gym.limits import MAX_WINDOW
from asrs_gym.live.inlined import inlined, move_index
from asrs_gym.live.rules import FRONT, NONE
from asrs_gym.live.view import View

_U = np.uint64  # an unsigned index spares numba's test for a negative one
_PER_KEY = np.float32(1 / (STEPS * COMPARED))  # from the scale of keys to a share of the unit
_PLACES = 1 << MAX_WINDOW.bit_length()  # more than any window has
_NO_PARTNER = 2**62


@inner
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
        _write_source(zones, scratch, row, zones.output_site, retrieval)
    if status.can_store:
        weigh_lanes(view, zones, scratch, turn)
        _offer_cells(view, zones, scratch, turn, observation, mask, commands)


@inner
def _describe_sources(view: View, zones: Zones, scratch: Scratch) -> None:
    """Fill in the scratch's `sources` and `sites`."""
    status, skus, grace = view.status[0], scratch.skus, len(view.window)
    least_slack = 1.0  # of the retrievals so far
    scratch.sites[0] = zones.input_site
    for retrieval in range(status.shown_retrievals):
        request, row = view.window[retrieval], scratch.sources[retrieval]
        lane = _U(request.lane)
        level = max(view.height[lane] - 1, FRONT)
        back, front = view.loads[lane, level - 1], view.loads[lane, level]
        scratch.sites[retrieval + 1] = zones.site[lane]
        row[C.fetches], row[C.source_energy] = 1, zones.energy[lane]
        cycles_left = (request.due - status.time) / zones.typical_seconds
        slack = squash_cycles(cycles_left - retrieval)
        row[C.slack], row[C.passes] = slack, least_slack
        least_slack = min(least_slack, slack)
        row[C.blocked], row[C.blocker_leaves] = request.blocked, 0
        if request.blocked:
            not_asked_for = front.due == np.inf
            blocker_turn = max(front.turn + 1 - skus[WANTED, front.sku], 1.0) * not_asked_for
            row[C.blocker_leaves] = ratio(grace, blocker_turn * skus[GAP, front.sku])
        row[C.unblocks] = (front.pallet == request.pallet) & (back.due < np.inf)
        row[C.source_room] = scratch.room[0, zones.zone[lane]]
        row[C.fits_next] = row[C.fits_later] = 0
        for k in range(1, status.shown_storages if status.can_store else 0):
            feature = _U(C.fits_next if k == 1 else C.fits_later)
            # The fit is a half where the lane's rank is a tenth off the storage's.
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
    status, best_keys = view.status[0], scratch.best  # for the station, then for each retrieval
    shown, fifo = status.shown_retrievals, status.fifo
    stay = np.float32(turn) * scratch.skus[GAP, view.conveyor[0].sku]
    storage = np.float32(turn), stay, np.float32(status.pallets + 1), status.time
    relocation_key = np.int64(zones.relocation * STEPS) * COMPARED
    for cell in range(CELLS):
        if not scratch.open_count[cell]:
            continue
        find_best_lanes(zones, scratch, cell, shown + 1)
        start = _U(scratch.starts[cell])

        # The storage alone, after which the crane returns to the input station.
        at = start + _place_in_cell(best_keys[0])
        lane = scratch.compared[LANE, at]
        row = observation[_offer(mask, commands, FIRST_STORAGE + cell, np.int64(lane), NONE) :]
        _write_lane(view, zones, scratch, row, cell, at, storage)
        way_home = move_index(
            zones.between, zones.input_site, zones.site[lane]
        )  # the same both ways
        row[C.between] = zones.between[_U(way_home)] * _PER_KEY

        # The two nearest retrievals after the most urgent. Each is ranked by one whole number,
        # whose remainder by _PLACES is its place in the window.
        nearest = second = _NO_PARTNER
        for other in range(1, shown):
            # Patience spares a relocation where the blocking load has a task of its own.
            better_later = scratch.sources[_U(other), C.blocker_leaves] == 1
            distance = np.int64(best_keys[_U(other + 1)]) + relocation_key * better_later
            ranked = distance * _PLACES + other
            nearest, second = min(nearest, ranked), min(second, max(nearest, ranked))
        partners = 0, nearest % _PLACES, second % _PLACES

        # A dual command with each of the three, from the lane that is best for it.
        for partner in range(min(shown, PARTNERS)):
            retrieval = partners[partner]
            at = start + _place_in_cell(best_keys[_U(retrieval + 1)])
            lane, action = scratch.compared[LANE, at], cell * PARTNERS + partner
            row = observation[_offer(mask, commands, action, np.int64(lane), retrieval) :]
            _write_lane(view, zones, scratch, row, cell, at, storage)
            _write_source(zones, scratch, row, zones.site[lane], retrieval)
            # The storage would stand in front of the wanted pallet. Only under the loose rotation
            # can it leave in that one's place.
            if lane == view.window[_U(retrieval)].lane and (fifo or not row[C.same_sku]):
                row[C.blocked] += 1


@inlined
def _place_in_cell(key: Any) -> Any:
    return _U(key) % _U(COMPARED)


@inlined
def _offer(mask: Any, commands: Any, action: int, lane: Any, retrieval: int) -> int:
    """Make an action legal, and return where its row of the observation starts."""
    mask[_U(action)], commands[_U(action), 0], commands[_U(action), 1] = 1, lane, retrieval
    return STATUS_SIZE + action * CANDIDATE_SIZE


@inlined
def _write_lane(
    view: View, zones: Zones, scratch: Scratch, row: Any, cell: int, at: Any, storage: Any
) -> None:
    """Write a lane's features. `at` is its place among the compared lanes.

    `storage` has the first storage's turn and stay, the pallets in the rack with it, and the time.
    """
    lane, zone, behind = scratch.compared[LANE, at], _U(cell // KINDS), scratch.behind
    rank = zones.rank[lane]
    row[C.stores], row[C.lane_energy], row[C.lane_rank] = 1, zones.energy[lane], rank
    row[C.off_zone] = HALF + HALF * (rank - scratch.storage_zones[0])
    row[C.zone_room], row[C.inner_room] = scratch.room[0, zone], scratch.room[1, zone]
    row[C.cell_room] = ratio(np.float32(scratch.open_count[_U(cell)]), np.float32(8))
    if cell % KINDS == EMPTY:
        row[C.empty_lane] = 1
        return
    turn, stay, pallets, now = storage
    left, other_turn = behind[LEFT, at], max(behind[TURN, at], ZERO)
    row[C.same_sku] = behind[SAME, at] / max(turn - other_turn, ONE)
    row[C.block_chance], row[C.lead] = behind[CHANCE, at], ratio(stay, left)
    row[C.behind_stay], row[C.behind_turn] = ratio(left, pallets), ratio(other_turn, np.float32(10))
    age = max(np.float32(now - view.loads[lane, _U(view.height[lane] - 1)].arrival), ZERO)
    row[C.behind_age] = ratio(age, pallets * np.float32(zones.typical_seconds))


@inlined
def _write_source(zones: Zones, scratch: Scratch, row: Any, origin: Any, retrieval: int) -> None:
    """Write a retrieval's features, for a crane that comes to it from the site `origin`."""
    move = move_index(zones.between, origin, scratch.sites[_U(retrieval + 1)])
    row[C.between] = zones.between[_U(move)] * _PER_KEY
    for feature in range(C.fetches, CANDIDATE_SIZE):
        row[feature] = scratch.sources[_U(retrieval), feature]
