"""Sorts the open lanes into cells, and finds each cell's best lane for each place to go on to."""

from typing import Any

import numpy as np

from asrs_gym.envs.live.v1.features import CELLS, EMPTY, HALF_FULL, KINDS
from asrs_gym.envs.live.v1.scales import HALF, ONE, ZERO, inlined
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
from asrs_gym.live.engine.layout import inner
from asrs_gym.live.lanes import ZONES
from asrs_gym.live.rules import BACK
from asrs_gym.live.view import View

# Indices are unsigned throughout, which spares numba's test for a negative one.
_U = np.uint64
_WORST = np.uint32(2**31)


@inner
def sort_open_lanes(view: View, zones: Zones, scratch: Scratch) -> None:
    """Fill in the scratch's `open_count`, `sorted_lanes` and `room`."""
    count, room = scratch.open_count, scratch.room
    for cell in range(CELLS):
        count[cell] = 0
    for k in range(view.status[0].open_lanes):
        lane = _U(view.open_lanes[_U(k)])
        own = _U(zones.zone[lane] * KINDS + view.height[lane])
        place = _U(count[own])
        scratch.sorted_lanes[own, place % _U(COMPARED)] = lane
        count[own] = place + _U(1)
    inner_free = inner_positions = 0
    for zone in range(ZONES):
        free = count[zone * KINDS] * zones.depths + count[zone * KINDS + 1]
        inner_free, inner_positions = inner_free + free, inner_positions + zones.positions[zone]
        # The root spreads out the small shares, at which a zone is about to fill up.
        room[0, zone] = np.sqrt(np.float32(free) / np.float32(max(zones.positions[zone], 1)))
        room[1, zone] = np.sqrt(np.float32(inner_free) / np.float32(max(inner_positions, 1)))


@inner
def weigh_lanes(view: View, zones: Zones, scratch: Scratch, turn: float) -> None:
    """List the lanes that are compared, each with the expected energy of a relocation."""
    compared, behind, table = scratch.compared, scratch.behind, scratch.skus
    own_sku, centre = view.conveyor[0].sku, len(zones.between) // 2
    half_full = _list_cells(scratch, HALF_FULL, 0)
    for k in range(_list_cells(scratch, EMPTY, half_full)):
        compared[OFFSET, k] = centre - zones.site[compared[LANE, k]]
    for k in range(half_full):  # no branch, so that many loads are fetched from memory at once
        load = view.loads[compared[LANE, k], BACK]
        sku = _U(load.sku)
        ahead = np.float32(load.turn + 1) - table[WANTED, sku]
        behind[TURN, k] = ahead * np.float32(load.due == np.inf)
        behind[PACE, k], behind[SAME, k] = table[GAP, sku], load.sku == own_sku
    gap, grace = table[GAP, own_sku], np.float32(len(view.window))
    stay, price = np.float32(turn) * gap, np.float32(zones.relocation * STEPS)
    for k in range(half_full):
        left = max(behind[TURN, k], ZERO) * behind[PACE, k]
        chance = _block_chance(stay, gap, left, behind[PACE, k], behind[SAME, k], grace)
        behind[LEFT, k], behind[CHANCE, k] = left, chance
    for k in range(half_full):
        compared[PENALTY, k] += np.int32(behind[CHANCE, k] * price) * COMPARED


@inlined
def _list_cells(scratch: Scratch, kind: int, at: int) -> int:
    """Append the cells of one kind. Copying all of each is faster than branching on its count."""
    lanes, penalties = scratch.compared[LANE], scratch.compared[PENALTY]
    for cell in range(kind, len(scratch.starts), KINDS):
        scratch.starts[_U(cell)], own = at, scratch.sorted_lanes[_U(cell)]
        for k in range(len(own)):
            lanes[_U(at + k)] = own[k]
        for k in range(COMPARED):
            penalties[_U(at + k)] = k
        at += min(scratch.open_count[_U(cell)], COMPARED)
    return at


@inlined
def _block_chance(stay: Any, gap: Any, left: Any, other_gap: Any, same: Any, grace: Any) -> Any:
    """The chance that the pallet behind is wanted more than a window ahead of the new one.

    Each retrieval of a SKU comes after a random gap. Two pallets of one SKU share the earlier gaps.
    The tails are those of Student's t with two degrees of freedom, since the gaps are estimates.
    """
    variance = abs(stay * gap + (ONE - same - same) * left * other_gap)
    lead = stay - left - grace
    return HALF + HALF * lead / np.sqrt(lead * lead + variance + grace * grace)


@inlined
def find_best_lanes(zones: Zones, scratch: Scratch, cell: int, sites: int) -> None:
    """For each site, the least travel plus penalty, with that lane's place in the lowest bits."""
    start = _U(scratch.starts[_U(cell)])
    end = start + _U(min(scratch.open_count[_U(cell)], COMPARED))
    compared, between, to, best = scratch.compared, zones.between, scratch.sites, scratch.best
    for group in range(0, sites, AT_ONCE):
        at = _U(group)
        to_a, to_b, to_c, to_d = to[at], to[at + _U(1)], to[at + _U(2)], to[at + _U(3)]
        a = b = c = d = _WORST
        for k in range(start, end):
            offset, penalty = np.int64(compared[OFFSET, k]), compared[PENALTY, k]
            a = min(a, np.uint32(between[_U(to_a + offset)] + penalty))
            b = min(b, np.uint32(between[_U(to_b + offset)] + penalty))
            c = min(c, np.uint32(between[_U(to_c + offset)] + penalty))
            d = min(d, np.uint32(between[_U(to_d + offset)] + penalty))
        best[at], best[at + _U(1)], best[at + _U(2)], best[at + _U(3)] = a, b, c, d
