"""The strongest rule: a blend of the others' terms, with weights found by search."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from asrs_baselines.live.blend import (
    Prices,
    best_lane,
    prices_of,
    retrieval_terms,
    score_lanes,
    zone_costs,
)
from asrs_baselines.live.stays import faster_pallets, log_stays, retrieval_gaps, stay_signs
from asrs_baselines.live.waiting import pressures, worth_of_holding
from asrs_baselines.live.weights import RETRIEVAL_TERMS, W, Weights, tuned_weights
from asrs_gym import Aisle, Command
from asrs_gym.arrays import Floats
from asrs_gym.jit import kernel
from asrs_gym.live.aisle import NONE, State


@dataclass(frozen=True)
class Tuned:
    """Slots by expected stay, pairs by travel-between, and waits for a good dual command."""

    weights: Weights = field(default_factory=tuned_weights)

    name = "tuned"

    @cached_property
    def _array(self) -> Floats:
        return np.array(self.weights, float)

    def __call__(self, aisle: Aisle, rng: np.random.Generator) -> Command:
        return command_of(*decide(aisle.state, prices_of(aisle.lanes), self._array))

    def choose_lane(self, aisle: Aisle, retrieval: int | None, rng: np.random.Generator) -> int:
        state, prices, w = aisle.state, prices_of(aisle.lanes), self._array
        gaps = retrieval_gaps(state, w)
        scores, _ = _survey(state, prices, w, gaps, log_stays(stay_signs(state, gaps), w))
        return best_lane(state, prices, scores, NONE if retrieval is None else retrieval, w)[0]


def command_of(lane: int, retrieval: int) -> Command:
    return Command(None if lane == NONE else lane, None if retrieval == NONE else retrieval)


@kernel
def _survey(
    state: State, prices: Prices, w: Floats, gaps: Floats, logs: Floats
) -> tuple[Floats, Floats]:
    """The scores of the open lanes, and the zones of the storages."""
    if not state.status[0].can_store:
        return np.empty(0), np.empty(0)
    stays = (state.status[0].pallets + 1) * np.exp(logs)
    zones = zone_costs(state, prices, faster_pallets(state, gaps, stays), w)
    return score_lanes(state, prices, gaps, stays, zones, w), zones


@kernel
def decide(state: State, prices: Prices, w: Floats) -> tuple[int, int]:
    gaps = retrieval_gaps(state, w)
    return choose(state, prices, w, gaps, log_stays(stay_signs(state, gaps), w))


@kernel
def choose(state: State, prices: Prices, w: Floats, gaps: Floats, logs: Floats) -> tuple[int, int]:
    """The lane and the retrieval, or NONE for either, given the storages' `log_stays`."""
    status = state.status[0]
    on_storages, on_retrievals = pressures(state, prices.typical_seconds, w)
    two_sided = status.can_store and status.shown_retrievals > 0
    urge = max(on_storages, on_retrievals) + (0.0 if two_sided else w[W.reserve_if_one_sided])
    may_wait = urge < 0 and status.time < status.first_due
    if may_wait and not two_sided:
        return NONE, NONE
    scores, zones = _survey(state, prices, w, gaps, logs)
    if not status.shown_retrievals:
        return best_lane(state, prices, scores, NONE, w)[0], NONE
    lane, retrieval, cost = _best_command(state, prices, scores, zones, w)
    if not two_sided:
        return NONE, retrieval
    if may_wait and cost > w[W.good_enough] + w[W.impatience] * (1 + urge):
        return NONE, NONE

    source = state.window[retrieval].lane
    worth = worth_of_holding(state, on_storages, on_retrievals, zones[0], prices.cost[source], w)
    if worth == -np.inf:
        return lane, retrieval
    own_lane, cost_alone = best_lane(state, prices, scores, NONE, w)
    way_out = prices.between[len(prices.between) // 2 + prices.site[source]]
    if cost_alone + way_out - cost >= worth:
        return lane, retrieval
    if may_wait:
        return NONE, NONE
    if status.storages > status.retrievals:
        return own_lane, NONE
    return NONE, _best_command(state, prices, scores[:0], zones[:0], w)[1]


@kernel
def _best_command(
    state: State, prices: Prices, scores: Floats, zones: Floats, w: Floats
) -> tuple[int, int, float]:
    """The lane, the retrieval, and the lane's cost. Without `scores`, nothing is stored."""
    terms = np.empty(RETRIEVAL_TERMS)
    best, least = (NONE, 0, 0.0), np.inf
    for retrieval in range(state.status[0].shown_retrievals):
        lane, cost = NONE, 0.0
        if len(scores):
            lane, cost = best_lane(state, prices, scores, retrieval, w)
        retrieval_terms(state, prices, zones, retrieval, lane, w, terms)
        score = cost
        for term in range(RETRIEVAL_TERMS):
            score += terms[term] * w[term]
        if score < least:
            best, least = (lane, retrieval, cost), score
    return best
