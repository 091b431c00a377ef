"""The terms of the blend. `tuned` and `learned` both see the aisle through them."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from asrs_baselines.live.kernels import inlined, inner
from asrs_baselines.live.machine import conveyor_places, cycle_seconds
from asrs_baselines.live.stays import Rates, retrieval_gap
from asrs_baselines.live.waiting import pressure_on
from asrs_baselines.live.weights import RETRIEVAL_TERMS, W
from asrs_gym import Lanes
from asrs_gym.compiled import NONE, View, counts_of
from asrs_gym.toolkit import Floats, Ints, read_only


class Prices(NamedTuple):
    """What the blend needs to know of the lanes. Costs are in about one dual command."""

    site: Ints
    cost: Floats  # of storing in a lane and fetching from it
    sorted_cost: Floats  # of the lanes that are not locked
    high: Floats  # above 0, a lane is more high up than far along
    between: Floats  # by offset
    positions: int
    typical_seconds: float
    fifo: bool  # some terms have another meaning then
    relocation: float  # scales the terms for blocking
    unit: float  # the energy that counts as 1
    input_site: int
    output_site: int
    conveyor_places: int
    by_batch: bool  # as under fifo, but a pallet leaves for any other of its batch


@lru_cache(maxsize=32)
def prices_of(lanes: Lanes, rotation: str = "loose") -> Prices:
    fifo = rotation != "loose"
    if fifo:  # only what a policy can change, so that one set of weights serves every crane
        unit = max(float(lanes.round_trip_energy.mean()), 1e-9 * lanes.typical_cost)
        cost, between = lanes.round_trip_energy / unit, lanes.between_energy / unit
        next_lane = between[len(between) // 2 + 1]
        relocation = float(10 * (lanes.relocation_energy / unit + 2 * next_lane))  # about 1
    else:
        cost = (lanes.outward_cost + lanes.homeward_cost) / lanes.typical_cost
        # The mean of both directions leaves out the height gained, which comes back in any case.
        between = (lanes.move_cost + lanes.move_cost[::-1]) / (2 * lanes.typical_cost)
        relocation, unit = 1.0, lanes.typical_cost
    ends = np.array([lanes.warehouse.input_station, lanes.warehouse.output_station])
    along = np.abs(lanes.column - ends[:, :1]).mean(0) / lanes.column.max()
    up = np.abs(lanes.tier - ends[:, 1:]).mean(0) / lanes.tier.max()
    tables = lanes.site, cost, np.sort(cost[~lanes.locked]), up - along, between
    scalars = lanes.positions, cycle_seconds(lanes), fifo, relocation, unit
    stations = int(lanes.input_site), int(lanes.output_site), conveyor_places(lanes)
    return Prices._make([*map(read_only, tables), *scalars, *stations, rotation == "batch"])


@inlined
def travel(prices: Prices, site: int, lane: int) -> float:
    """The cost of an empty move between a site and a lane."""
    offset = len(prices.between) // 2 + site - prices.site[np.uint64(lane)]
    return prices.between[np.uint64(offset)]  # type: ignore[no-any-return]


@inlined
def _nearer_output(prices: Prices, lane: int) -> float:
    """A lone storage returns to the input, and a lone retrieval mostly starts at the output."""
    if prices.input_site == prices.output_site:
        return 0.0
    return travel(prices, prices.input_site, lane) - travel(prices, prices.output_site, lane)


@inner
def zone_cost(prices: Prices, pallets: int, faster: float, w: Floats) -> float:
    """The cost of the lanes in which a storage belongs: behind all faster pallets."""
    fill = (pallets + 1) / prices.positions
    scale = w[W.zone_scale] * fill ** -w[W.zone_fill]
    share = scale * (faster / prices.positions + 1e-9) ** w[W.zone_power]
    rank = min(max(share + w[W.zone_shift], 0.0), 0.9999)
    return prices.sorted_cost[np.int64(rank * len(prices.sorted_cost))]  # type: ignore[no-any-return]


@inner
def score_lanes(
    view: View,
    prices: Prices,
    rates: Rates,
    storage: Any,
    stay: float,
    zone: float,
    w: Floats,
    scores: Floats,
) -> None:
    """Write how badly each open lane suits a storage.

    The storage is moved as soon as any pallet behind it leaves, so the worst of them counts.
    """
    sku = storage.sku
    slow, inflow = stay / (stay + prices.positions), counts_of(view, sku).inflow
    too_far, too_near = w[W.too_far], w[W.too_near] + w[W.too_near_if_slow] * slow
    empty = w[W.empty_lane] + w[W.empty_lane_if_slow] * slow
    empty += w[W.empty_lane_if_inflow] * inflow / (inflow + 10)
    for k in range(len(scores)):
        lane = np.uint64(view.open_lanes[k])
        off = prices.cost[lane] - zone
        place = max(off, 0.0) * too_far + max(-off, 0.0) * too_near
        place += off * off * w[W.off_zone_squared] + prices.high[lane] * w[W.high_lane]
        height = view.height[lane]
        worst = -np.inf if height else place + (empty + w[W.empty_lane_off_zone] * off)
        for level in range(height):
            load, score = view.loads[lane, np.uint64(level)], place
            behind, older = load.sku, load.turn
            is_alike = prices.by_batch and behind == sku and load.batch == storage.batch
            if not (load.locked or is_alike):  # neither can be blocked
                turn = max(older - view.skus[behind].wanted, 0) + 0.5
                left = turn * retrieval_gap(view, rates, behind)
                # From -1 to 1. Above 0, the pallet behind is expected to leave first.
                lead = (stay - left) / (stay + left)
                if behind == sku:
                    score += prices.relocation * (w[W.same_sku] + w[W.same_sku_soon] * lead)
                    # Under loose it leaves for the one behind, so a cheap lane is no waste.
                    score += w[W.same_sku_soon_off_zone] * max(lead, 0.0) * off
                    if older == 0:
                        score += w[W.before_oldest] + w[W.before_oldest_if_near] * min(off, 0.0)
                else:
                    chance = 0.5 + 0.6 * lead / (0.2 + abs(lead))
                    blocks = w[W.blocks] * chance + w[W.blocks_oldest] * (older == 0)
                    score += prices.relocation * blocks + w[W.mismatch] * abs(lead)
            worst = max(worst, score)
        scores[k] = worst


@inner
def best_lane(
    view: View, prices: Prices, scores: Floats, retrieval: int, w: Floats
) -> tuple[int, float]:
    """The lane with the least sum of its score and the travel on to the retrieval, and that sum."""
    best, least = 0, np.inf
    if retrieval == NONE:
        for k in range(len(scores)):
            lane = view.open_lanes[k]
            total = scores[k] + w[W.lane_if_single] * (
                prices.cost[lane] + _nearer_output(prices, lane)
            )
            if total < least:
                best, least = k, total
        return view.open_lanes[best], least
    request = view.window[retrieval]
    source = prices.site[request.lane]
    for k in range(len(scores)):
        if scores[k] < least:  # the travel can only add to it
            lane = view.open_lanes[k]
            total = scores[k] + travel(prices, source, lane)
            if lane == request.lane and (prices.fifo or request.sku != view.conveyor[0].sku):
                total += 0.1  # it would block the very pallet that is to be fetched
            if total < least:
                best, least = k, total
    return view.open_lanes[best], least


@inner
def retrieval_terms(
    view: View, prices: Prices, zones: Floats, retrieval: int, lane: int, w: Floats, terms: Floats
) -> None:
    """Fill in what speaks for and against a retrieval, after a storage in `lane` or none."""
    status, request = view.status[0], view.window[retrieval]
    cost, height, levels = prices.cost[request.lane], view.height[request.lane], view.held.shape[1]
    for term in range(RETRIEVAL_TERMS):
        terms[term] = 0.0
    age = (status.time - request.arrival) / max(request.due - request.arrival, 1.0)
    terms[W.age] = min(age, 3.0)
    pressed = max(pressure_on(status, request, prices.typical_seconds, w), 0.0)
    terms[W.pressed] = pressed / (1 + pressed)
    if len(zones):
        terms[W.retrieval_cost] = cost
    else:
        terms[W.retrieval_cost_if_single] = cost - _nearer_output(prices, request.lane)
    terms[W.same_sku_queue] = np.log(np.float64(view.skus[request.sku].wanted))
    for k in range(len(zones)):
        term = W.in_own_zone + min(k, 2)
        terms[term] = max(terms[term], 1 / (1 + (8 * (cost - zones[k])) ** 2))
    if prices.fifo:  # a blocking load with a task of its own will get out of the way by itself
        for level in range(height - request.blocked, height):
            load = view.loads[request.lane, level]
            is_next = prices.by_batch and not load.locked and load.turn < view.skus[load.sku].wanted
            terms[W.stand_in_coming] += prices.relocation * (is_next or load.due < np.inf)
    elif height < levels and not request.blocked and lane != request.lane:
        for k in range(len(zones)):
            if view.conveyor[k].sku == request.sku:
                terms[W.stand_in_coming] = max(zones[k] - cost, 0.0)
    if request.blocked:
        filled = lane if lane != NONE and view.height[lane] == levels - 1 else NONE
        source, target, least = prices.site[request.lane], request.lane, np.inf
        for k in range(status.open_lanes):
            other = view.open_lanes[k]
            away = travel(prices, source, other)
            if away < least and other != filled and other != request.lane:
                target, least = other, away
        terms[W.blocked] = request.blocked * prices.relocation
        terms[W.detour] = request.blocked * 2 * min(least, 1.0)
        terms[W.pushed_out] = request.blocked * (prices.cost[target] - cost)
