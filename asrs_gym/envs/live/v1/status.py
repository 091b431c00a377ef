"""Writes the part of the observation that holds for all candidates."""

from typing import Any

import numpy as np

from asrs_gym.envs.live.v1.features import S
from asrs_gym.envs.live.v1.scales import HALF, ONE, ZERO, ratio, squash_cycles
from asrs_gym.envs.live.v1.zones import GAP, STOCK, TURNOVER, WANTED, Scratch, Zones
from asrs_gym.jit import inner, kernel
from asrs_gym.live.counts import counts_of, total_counts
from asrs_gym.live.inlined import inlined
from asrs_gym.live.rules import CONVEYOR_SHOWN
from asrs_gym.live.view import View

# A slow SKU is asked for too rarely to be counted well, so its stock is the better witness.
_COUNTED = np.float32(0.25)
_summed = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, fastmath={"reassoc"})


@inlined
def write_status(view: View, zones: Zones, scratch: Scratch, out: Any) -> float:
    """Also fill in the scratch's `skus` and `storage_zones`. Return the first storage's turn."""
    status, cycle = view.status[0], zones.typical_seconds
    out[S.fill] = status.pallets / (len(view.height) * zones.depths - zones.locked_positions)
    out[S.storages], out[S.retrievals] = ratio(status.storages, 10), ratio(status.retrievals, 10)
    out[S.balance] = ratio(status.storages + 1, status.retrievals + 1)
    out[S.can_store] = status.can_store
    out[S.window] = status.shown_retrievals / len(view.window)
    out[S.relocation_price] = zones.relocation
    out[S.storage_slack] = out[S.storage_spare] = out[S.conveyor_spare] = 1.0
    out[S.retrieval_slack] = out[S.retrieval_spare] = out[S.window_spare] = 1.0
    squares, out[S.misfit] = _estimate_demand(view, scratch)
    given = turn = 0.0
    if status.shown_retrievals:
        urgent = view.window[0]
        left, given = (urgent.due - status.time) / cycle, urgent.due - urgent.arrival
        out[S.retrieval_slack] = squash_cycles(left)
        out[S.retrieval_spare] = squash_cycles(left - status.retrievals)
        out[S.window_spare] = _least_spare(view.window, status.shown_retrievals, status.time, cycle)
    if status.can_store:
        first = view.conveyor[0]
        left, given = (first.due - status.time) / cycle, max(given, first.due - first.arrival)
        out[S.storage_slack] = squash_cycles(left)
        out[S.storage_spare] = squash_cycles(left - status.storages)
        out[S.conveyor_spare] = _least_spare(
            view.conveyor, status.shown_storages, status.time, cycle
        )
        out[S.mass] = ratio(first.mass + 1, zones.usual_kg + 1)
        turn = _write_zones(view, zones, scratch, out)
        _write_past(view, scratch, turn, squares, out)
    out[S.patience] = ratio(max(given, 0.0), 30 * cycle)
    return turn


@inlined
def _least_spare(requests: Any, count: int, time: float, cycle: float) -> float:
    least = np.inf
    for k in range(count):
        least = min(least, requests[k].due - k * cycle)
    return squash_cycles((least - time) / cycle)


@inlined
def _estimate_demand(view: View, scratch: Scratch) -> tuple[float, float]:
    """Each SKU's share of the retrievals, from their count and from the square of its stock.

    By the economic order quantity, stock grows with the root of demand. Return the sum of those
    squares, and the share of the retrievals that this law puts on the wrong SKUs.
    """
    count, table, squares = view.status[0].skus, scratch.skus, 0
    per_retrieval = 1 / (total_counts(view).medium + 0.5 * count)
    for sku in range(count):
        record = view.skus[sku]
        # For now this is the counted share. `_blend` turns it into the gap.
        table[GAP, sku] = (counts_of(view, sku).medium + 0.5) * per_retrieval
        table[STOCK, sku], table[WANTED, sku] = record.stock, record.wanted
        squares += record.stock * (record.stock + 1)
    total = squares + 0.25 * count  # of (stock + 0.5) ** 2
    rows = table[GAP, :count], table[STOCK, :count], table[TURNOVER, :count]
    return total, min(_blend(*rows, np.float32(1 / total)) / 2, 1.0)


@inner
def _blend(gaps: Any, stocks: Any, turnovers: Any, per_square: Any) -> float:
    """Turn the counted shares into the retrievals of any SKU between two of each one's."""
    misfit = np.int32(0)  # a whole number, so that no machine's order of adding changes it
    for sku in range(len(gaps)):
        counted, by_law = gaps[sku], (stocks[sku] + HALF) * (stocks[sku] + HALF) * per_square
        misfit = np.int32(misfit + np.int32(abs(counted - by_law) * np.float32(2**28)))
        gaps[sku] = ONE / (by_law + _COUNTED * (counted - by_law))
        turnovers[sku] = stocks[sku] * gaps[sku]
    return misfit / 2**28


@inlined
def _write_zones(view: View, zones: Zones, scratch: Scratch, out: Any) -> float:
    """A pallet stays for its turn times its SKU's gap, and belongs behind all faster pallets."""
    status, table = view.status[0], scratch.skus
    stocks, turnovers = table[STOCK, : status.skus], table[TURNOVER, : status.skus]
    first_turn, lot, positions = 0.0, 0, len(view.height) * zones.depths - zones.locked_positions
    for k in range(status.shown_storages):
        sku = view.conveyor[k].sku
        ahead = view.skus[sku].stock - view.skus[sku].wanted
        for earlier in range(k):
            ahead += view.conveyor[earlier].sku == sku
        turn = max(ahead, 0) + 1.0
        stay = np.float32(turn * table[GAP, sku])
        faster = _faster(turnovers, stocks, stay)
        faster += stocks[sku] * (0.5 - (turnovers[sku] < stay))  # half of its own SKU's pallets
        scratch.storage_zones[k] = faster / positions
        first_turn = first_turn if k else turn
        lot += sku == view.conveyor[0].sku
    out[S.zone], out[S.lot] = scratch.storage_zones[0], (lot - 1) / (CONVEYOR_SHOWN - 1)
    out[S.next_zone] = scratch.storage_zones[1] if status.shown_storages > 1 else 0.0
    return first_turn


@_summed  # whole numbers, so their order changes nothing
def _faster(turnovers: Any, stocks: Any, stay: Any) -> float:
    """The pallets of the SKUs whose stock turns over in less than this stay."""
    pallets = ZERO
    for sku in range(len(stocks)):
        pallets += stocks[sku] * np.float32(turnovers[sku] < stay)
    return float(pallets)


@inlined
def _write_past(view: View, scratch: Scratch, turn: float, squares: float, out: Any) -> None:
    """Most of these are 0.5 while demand is steady. The small counts keep them from jumping."""
    status, sku = view.status[0], view.conveyor[0].sku
    past, total, pallets = counts_of(view, sku), total_counts(view), status.pallets + 1.0
    share = (past.long + 1) / (total.long + 1)  # of the retrievals, in the long run
    stock = view.skus[sku].stock + 0.5
    usual_stock = past.occupancy / (total.medium + 1)
    retrievals_by_law = stock * stock / squares * total.medium
    # By Little's law, the mean stay is the stock.
    out[S.stay], out[S.turn] = ratio(turn * scratch.skus[GAP, sku], pallets), ratio(turn, 30)
    out[S.past_stay] = ratio(past.occupancy + pallets, (past.medium + 1) * pallets)
    out[S.in_stock] = ratio(past.in_stock + 100, total.long + 100)
    out[S.surplus] = ratio(past.long_inflow + 5, share * total.long_inflow + 5)
    out[S.inflow] = ratio(past.inflow + 3, share * total.inflow + 3)
    out[S.recent_trend] = ratio(past.recent + 3, share * total.recent + 3)
    out[S.medium_trend] = ratio(past.medium + 3, share * total.medium + 3)
    out[S.stock_trend] = ratio(turn + 2, usual_stock + 3)
    out[S.stock_share] = ratio(stock, squares / pallets)
    out[S.demand] = ratio(past.medium + 3, retrievals_by_law + 3)
