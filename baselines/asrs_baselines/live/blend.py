"""The terms of the blend. `tuned` and `learned` both see the aisle through them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asrs_baselines.live.waiting import pressure_on
from asrs_baselines.live.weights import RETRIEVAL_TERMS, W
from asrs_gym.arrays import Floats, Ints
from asrs_gym.jit import kernel
from asrs_gym.live.aisle import BACK, NONE, State
from asrs_gym.live.lanes import Lanes


class Prices(NamedTuple):
    """What the blend needs to know of the lanes. Costs are in typical dual commands."""

    site: Ints
    cost: Floats  # of storing in a lane and fetching from it
    sorted_cost: Floats
    high: Floats  # above 0, a lane is more high up than far along
    between: Floats  # by offset
    positions: int
    typical_seconds: float


@lru_cache(maxsize=8)
def prices_of(lanes: Lanes) -> Prices:
    cost = (lanes.outward_cost + lanes.homeward_cost) / lanes.typical_cost
    high = lanes.tier / lanes.tier.max() - lanes.column / lanes.column.max()
    # The mean of both directions leaves out the height gained, which comes back in any case.
    between = (lanes.move_cost + lanes.move_cost[::-1]) / (2 * lanes.typical_cost)
    positions = len(lanes) * int(lanes.warehouse.depths)
    site = lanes.motions.site
    return Prices(site, cost, np.sort(cost), high, between, positions, lanes.typical_seconds)


@kernel
def zone_costs(state: State, prices: Prices, faster: Floats, w: Floats) -> Floats:
    """The cost of the lanes in which each storage belongs: behind all faster pallets."""
    fill = (state.status[0].pallets + 1) / prices.positions
    scale = w[W.zone_scale] * fill ** -w[W.zone_fill]
    zones = np.empty(len(faster))
    for k in range(len(zones)):
        share = scale * (faster[k] / prices.positions + 1e-9) ** w[W.zone_power]
        rank = min(max(share + w[W.zone_shift], 0.0), 0.9999)
        zones[k] = prices.sorted_cost[int(rank * len(prices.cost))]
    return zones


@kernel
def score_lanes(
    state: State, prices: Prices, gaps: Floats, stays: Floats, zones: Floats, w: Floats
) -> Floats:
    """How badly each open lane suits the first storage."""
    sku, stay, zone = state.conveyor[0].sku, stays[0], zones[0]
    slow, inflow = stay / (stay + prices.positions), state.skus[sku].inflow
    too_far, too_near = w[W.too_far], w[W.too_near] + w[W.too_near_if_slow] * slow
    empty = w[W.empty_lane] + w[W.empty_lane_if_slow] * slow
    empty += w[W.empty_lane_if_inflow] * inflow / (inflow + 10)
    scores = np.empty(state.status[0].open_lanes)
    for k in range(len(scores)):
        lane = np.uint64(state.open_lanes[k])
        off = prices.cost[lane] - zone
        score = max(off, 0.0) * too_far + max(-off, 0.0) * too_near
        score += off * off * w[W.off_zone_squared] + prices.high[lane] * w[W.high_lane]
        behind = state.held[lane, BACK]
        if behind == NONE:
            score += empty + w[W.empty_lane_off_zone] * off
        else:
            is_oldest = state.turn[lane, BACK] == 0
            turn = max(state.turn[lane, BACK] - state.skus[behind].wanted, 0) + 0.5
            # From -1 to 1. Above 0, the pallet behind is expected to leave first.
            lead = (stay - turn * gaps[behind]) / (stay + turn * gaps[behind])
            if behind == sku:
                score += w[W.same_sku] + w[W.same_sku_soon] * lead
                # It will leave in the place of the one behind, so a cheap lane is no waste.
                score += w[W.same_sku_soon_off_zone] * max(lead, 0.0) * off
                if is_oldest:
                    score += w[W.before_oldest] + w[W.before_oldest_if_near] * min(off, 0.0)
            else:
                chance = 0.5 + 0.6 * lead / (0.2 + abs(lead))
                score += w[W.blocks] * chance + w[W.mismatch] * abs(lead)
                score += w[W.blocks_oldest] * is_oldest
        scores[k] = score
    return scores


@kernel
def best_lane(
    state: State, prices: Prices, scores: Floats, retrieval: int, w: Floats
) -> tuple[int, float]:
    """The lane with the least sum of its score and the travel on to the retrieval, and that sum."""
    best, least = 0, np.inf
    if retrieval == NONE:
        for k in range(len(scores)):
            total = scores[k] + w[W.lane_if_single] * prices.cost[state.open_lanes[k]]
            if total < least:
                best, least = k, total
        return state.open_lanes[best], least
    request = state.window[retrieval]
    origin = len(prices.between) // 2 + prices.site[request.lane]
    for k in range(len(scores)):
        if scores[k] < least:  # the travel can only add to it
            lane = state.open_lanes[k]
            total = scores[k] + prices.between[origin - prices.site[lane]]
            if lane == request.lane and request.sku != state.conveyor[0].sku:
                total += 0.1  # it would block the very pallet that is to be fetched
            if total < least:
                best, least = k, total
    return state.open_lanes[best], least


@kernel
def retrieval_terms(
    state: State, prices: Prices, zones: Floats, retrieval: int, lane: int, w: Floats, terms: Floats
) -> None:
    """Fill in what speaks for and against a retrieval, after a storage in `lane` or none."""
    request = state.window[retrieval]
    cost = prices.cost[request.lane]
    terms[:RETRIEVAL_TERMS] = 0.0
    age = (state.status[0].time - request.arrival) / max(request.due - request.arrival, 1.0)
    terms[W.age] = min(age, 3.0)
    pressed = max(pressure_on(state, request, prices.typical_seconds, w), 0.0)
    terms[W.pressed] = pressed / (1 + pressed)
    terms[W.retrieval_cost if len(zones) else W.retrieval_cost_if_single] = cost
    terms[W.same_sku_queue] = np.log(state.skus[request.sku].wanted)
    for k in range(len(zones)):
        term = W.in_own_zone + min(k, 2)
        terms[term] = max(terms[term], 1 / (1 + (8 * (cost - zones[k])) ** 2))
    if state.height[request.lane] == 1 and lane != request.lane:
        for k in range(len(zones)):
            if state.conveyor[k].sku == request.sku:
                terms[W.stand_in_coming] = max(zones[k] - cost, 0.0)
    if request.blocked:
        filled = lane if lane != NONE and state.height[lane] else NONE
        origin = len(prices.between) // 2 + prices.site[request.lane]
        target, least = request.lane, np.inf
        for k in range(state.status[0].open_lanes):
            other = state.open_lanes[k]
            away = prices.between[np.uint64(origin - prices.site[np.uint64(other)])]
            if away < least and other != filled:
                target, least = other, away
        terms[W.blocked], terms[W.detour] = 1.0, 2 * min(least, 1.0)
        terms[W.pushed_out] = prices.cost[target] - cost
