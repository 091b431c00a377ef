"""Sorts the open lanes into cells, and finds each cell's best lane for each place to go on to."""

from typing import Any

import numpy as np

from asrs_gym.envs.live.v1.features import CELLS, EMPTY, HALF_FULL, KINDS
from asrs_gym.envs.live.v1.scales import HALF, ONE, ZERO
from asrs_gym.envs.live.v1.zones import (
    AT_ONCE,
    CHANCE,
    COMPARED,
    GAP,
    LANE,
    LEFT,
    OFFSET,
    PACE,
    PENALTY,
    SAME,
    STEPS,
    TURN,
    WANTED,
    Scratch,
    Zones,
)
from asrs_gym.jit import inner
from asrs_gym.live.inlined import inlined, move_index
from asrs_gym.live.lanes import ZONES
from asrs_gym.live.offsets import STATION
from asrs_gym.live.view import View

# Indices are unsigned throughout, which spares numba's test for a negative one.
_U = np.uint64
_ON_HOLD = 10_000  # the turn of a locked pallet, which nobody asks for
_WORST = np.uint32(2**31)


@inner
def sort_open_lanes(view: View, zones: Zones, scratch: Scratch) -> None:
    """Fill in the scratch's `open_count`, `sorted_lanes` and `room`."""
    count, room = scratch.open_count, scratch.room
    for k in range(CELLS):
        count[k] = 0
    for k in range(view.status[0].open_lanes):
        lane = _U(view.open_lanes[_U(k)])
        cell = _U(zones.zone[lane] * KINDS + (view.height[lane] > 0))
        place = _U(count[cell])
        scratch.sorted_lanes[cell, place % _U(COMPARED)] = lane  # a large cell keeps its last lanes
        count[cell] = place + _U(1)
    inner_free = inner_positions = 0
    for zone in range(ZONES):
        # Deeper lanes that are neither empty nor full are half full on average.
        empty, half_full = count[zone * KINDS + EMPTY], count[zone * KINDS + HALF_FULL]
        free = empty * zones.depths + half_full * zones.depths // 2
        inner_free, inner_positions = inner_free + free, inner_positions + zones.positions[zone]
        # The root spreads out the small shares, at which a zone is about to fill up.
        room[0, zone] = np.sqrt(np.float32(free) / np.float32(max(zones.positions[zone], 1)))
        room[1, zone] = np.sqrt(np.float32(inner_free) / np.float32(max(inner_positions, 1)))


@inner
def weigh_lanes(view: View, zones: Zones, scratch: Scratch, turn: float) -> None:
    """List the lanes that are compared, each with the expected energy of a relocation.

    The half-full lanes come first. Each loop over them is short and has no branch, so that the
    processor can work on many lanes at once. `turn` is that of the first storage.
    """
    compared, behind, skus = scratch.compared, scratch.behind, scratch.skus
    stored_sku = view.conveyor[0].sku
    half_full = _list_cells(scratch, HALF_FULL, 0)
    listed = _list_cells(scratch, EMPTY, half_full)
    for k in range(listed):
        compared[OFFSET, k] = move_index(zones.between, zones.site[compared[LANE, k]], STATION)
    for k in range(half_full):
        lane = compared[LANE, k]
        load = view.loads[lane, _U(view.height[lane] - 1)]
        sku = _U(load.sku)
        retrievals_to_come = np.float32(load.turn + 1 + load.locked * _ON_HOLD) - skus[WANTED, sku]
        not_asked_for = np.float32(load.due == np.inf)
        behind[TURN, k] = retrievals_to_come * not_asked_for
        behind[PACE, k], behind[SAME, k] = skus[GAP, sku], load.sku == stored_sku
    gap, grace = skus[GAP, stored_sku], np.float32(len(view.window))
    stay, relocation_steps = np.float32(turn) * gap, np.float32(zones.relocation * STEPS)
    for k in range(half_full):
        left = max(behind[TURN, k], ZERO) * behind[PACE, k]
        chance = _block_chance(stay, gap, left, behind[PACE, k], behind[SAME, k], grace)
        behind[LEFT, k], behind[CHANCE, k] = left, chance
    for k in range(half_full):
        compared[PENALTY, k] += np.int32(behind[CHANCE, k] * relocation_steps) * COMPARED


@inlined
def _list_cells(scratch: Scratch, kind: Any, end: Any) -> int:
    """Append the cells of one kind to the compared lanes at `end`, and return their new end.

    Copying a cell's whole row is faster than branching on its count. The next cell overwrites what
    was too much. A lane's key starts as its place in its cell.
    """
    lanes, keys = scratch.compared[LANE], scratch.compared[PENALTY]
    for cell in range(kind, len(scratch.starts), KINDS):
        scratch.starts[_U(cell)], cell_lanes = end, scratch.sorted_lanes[_U(cell)]
        for place in range(len(cell_lanes)):
            lanes[_U(end + place)] = cell_lanes[place]
        for place in range(COMPARED):
            keys[_U(end + place)] = place
        end += min(scratch.open_count[_U(cell)], COMPARED)
    return end  # type: ignore[no-any-return]


@inlined
def _block_chance(stay: Any, gap: Any, left: Any, other_gap: Any, same: Any, grace: Any) -> Any:
    """The chance that the pallet behind is wanted more than a window ahead of the new one.

    The new pallet has `stay` to go and the one behind `left`, counted in retrievals. Their SKUs are
    asked for at random, on average after `gap` and `other_gap`. `same` is 1 if they are one SKU.
    """
    # A wait for n exponential gaps has the variance n * gap**2, which is its mean times the gap.
    new_variance = stay * gap
    # Those of two SKUs add up. Two pallets of one SKU share the earlier gaps, which then cancel.
    sign = ONE - same - same
    variance = abs(new_variance + sign * left * other_gap)
    lead = stay - left - grace
    # This is the distribution function of Student's t with two degrees of freedom. Its heavy tails
    # allow for the gaps being estimates.
    return HALF + HALF * lead / np.sqrt(lead * lead + variance + grace * grace)


@inlined
def find_best_lanes(zones: Zones, scratch: Scratch, cell: int, sites: int) -> None:
    """Fill in `best`: for each of the first sites, the cell's least key with the travel there."""
    start = _U(scratch.starts[_U(cell)])
    end = start + _U(min(scratch.open_count[_U(cell)], COMPARED))
    compared, between, to, best = scratch.compared, zones.between, scratch.sites, scratch.best
    for group in range(0, sites, AT_ONCE):  # the four sites of a group are a, b, c and d
        at = _U(group)
        to_a, to_b, to_c, to_d = to[at], to[at + _U(1)], to[at + _U(2)], to[at + _U(3)]
        a = b = c = d = _WORST
        for k in range(start, end):
            # The offset is that of the move to site 0, so adding a site gives the move there.
            offset, penalty = np.int64(compared[OFFSET, k]), compared[PENALTY, k]
            a = min(a, np.uint32(between[_U(to_a + offset)] + penalty))
            b = min(b, np.uint32(between[_U(to_b + offset)] + penalty))
            c = min(c, np.uint32(between[_U(to_c + offset)] + penalty))
            d = min(d, np.uint32(between[_U(to_d + offset)] + penalty))
        best[at], best[at + _U(1)], best[at + _U(2)], best[at + _U(3)] = a, b, c, d
