"""The strongest rule: a blend of the others' terms, with weights found by search."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from asrs_baselines.live.blend import (
    Prices,
    best_lane,
    pressure,
    prices_of,
    retrieval_terms,
    score_lanes,
    zone_costs,
)
from asrs_baselines.live.stays import faster_pallets, log_stays, retrieval_gaps, stay_signs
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
    urge = pressure(state, prices, w)
    may_wait = urge < 0 and status.time < status.first_due
    if may_wait and not (status.can_store and status.shown_retrievals):
        return NONE, NONE
    scores, zones = _survey(state, prices, w, gaps, logs)
    if not status.shown_retrievals:
        return best_lane(state, prices, scores, NONE, w)[0], NONE
    terms = np.empty(RETRIEVAL_TERMS)
    choice, least, its_cost = (NONE, 0), np.inf, 0.0
    for retrieval in range(status.shown_retrievals):
        lane, cost = NONE, 0.0
        if status.can_store:
            lane, cost = best_lane(state, prices, scores, retrieval, w)
        retrieval_terms(state, prices, zones, retrieval, lane, w, terms)
        score = cost
        for term in range(RETRIEVAL_TERMS):
            score += terms[term] * w[term]
        if score < least:
            choice, least, its_cost = (lane, retrieval), score, cost
    if may_wait and its_cost > w[W.good_enough] + w[W.impatience] * (1 + urge):
        return NONE, NONE
    return choice
