"""The strongest rule: a blend of the others' terms, with weights found by search."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from asrs_baselines.live.blend import (
    Prices,
    best_lane,
    prices_of,
    retrieval_terms,
    score_lanes,
    travel,
    zone_cost,
)
from asrs_baselines.live.kernels import inner
from asrs_baselines.live.stays import (
    MOST_SKUS_COMPARED,
    Rates,
    compare_skus,
    faster_pallets,
    log_stay,
    retrieval_rates,
    write_stay_signs,
)
from asrs_baselines.live.waiting import pressures, worth_of_holding
from asrs_baselines.live.weights import RETRIEVAL_TERMS, W, Weights, tuned_weights
from asrs_gym import Aisle, Lanes
from asrs_gym.compiled import NONE, CompiledPolicy, View, kernel
from asrs_gym.toolkit import Floats, Ints

# The rows of the working space: each storage's stay and zone, each open lane's score, the signs of
# one stay or the terms of one retrieval, and the two rows of `compare_skus`.
STAYS, ZONES, SCORES, _TERMS, _PALLETS, _OTHERS = range(_ROWS := 6)
Arguments = tuple[Prices, Floats, Floats]  # the prices, the weights and the working space


def working_space(lanes: Lanes) -> Floats:
    """Room for the arrays of a decision, so that no kernel allocates."""
    return np.empty((_ROWS, max(len(lanes), MOST_SKUS_COMPARED)))


@dataclass(frozen=True)
class Tuned(CompiledPolicy):
    """Slots by expected stay, pairs by travel-between, and waits for a good dual command.

    Args:
        weights: The weights of its terms. The default stands for the searched ones, of which there
            is a set for loose, and one for fifo and batch. Any others are used under all three.
    """

    weights: Weights = field(default_factory=tuned_weights)

    name = "tuned"

    @cached_property
    def _arrays(self) -> dict[str, Floats]:
        searched = self.weights == tuned_weights()
        return {
            rotation: np.array(tuned_weights(rotation) if searched else self.weights, float)
            for rotation in ("fifo", "loose")
        }

    def compiled(self, aisle: Aisle) -> tuple[Any, Arguments]:
        lanes, rotation = aisle.lanes, aisle.rotation
        weights = self._arrays["loose" if rotation == "loose" else "fifo"].copy()
        return decide, (prices_of(lanes, rotation), weights, working_space(lanes))

    def choose_lane(self, aisle: Aisle, retrieval: int | None, rng: np.random.Generator) -> int:
        """The lane for the first storage, given the retrieval that follows it or None."""
        chosen = NONE if retrieval is None else retrieval
        return _lane_for(aisle.view, *self.compiled(aisle)[1], chosen)

    def plan_lanes(self, aisle: Aisle) -> Ints:
        """A lane for each storage shown, whatever retrievals follow. Call it if one can be stored.

        The lanes differ, as long as enough are open.
        """
        lanes = np.empty(len(aisle.conveyor) if aisle.can_store else 0, np.int64)
        taken = np.zeros(len(aisle.open_lanes))
        _plan_lanes(aisle.view, *self.compiled(aisle)[1], taken, lanes)
        return lanes


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _plan_lanes(
    view: View, prices: Prices, w: Floats, space: Floats, taken: Floats, lanes: Ints
) -> None:
    rates, scores = _estimate_stays(view, w, space), space[SCORES, : len(taken)]
    _find_zones(view, prices, w, rates, space)
    for k in range(len(lanes)):
        stay, zone, best = space[STAYS, k], space[ZONES, k], 0
        score_lanes(view, prices, rates, view.conveyor[k], stay, zone, w, scores)
        for other in range(len(scores)):
            if (taken[other], scores[other]) < (taken[best], scores[best]):
                best = other
        lanes[k] = view.open_lanes[best]
        taken[best] += 1


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _lane_for(view: View, prices: Prices, w: Floats, space: Floats, retrieval: int) -> int:
    survey(view, prices, w, _estimate_stays(view, w, space), space)
    scores = space[SCORES, : view.status[0].open_lanes * view.status[0].can_store]
    return best_lane(view, prices, scores, retrieval, w)[0]


@kernel(_nrt=False)
def decide(view: View, arguments: Arguments) -> tuple[int, int]:
    prices, w, space = arguments
    if idles(view, prices, w):
        return NONE, NONE
    survey(view, prices, w, _estimate_stays(view, w, space), space)
    return dispatch(view, prices, w, space)


@inner
def storages_shown(status: Any) -> int:
    """The storages that count, which are none while the first has no room."""
    return status.shown_storages * status.can_store  # type: ignore[no-any-return]


@inner
def _estimate_stays(view: View, w: Floats, space: Floats) -> Rates:
    """Fill in the `STAYS`, in retrievals."""
    rates, status = retrieval_rates(view, w), view.status[0]
    for k in range(storages_shown(status)):
        write_stay_signs(view, rates, k, space[_TERMS])
        space[STAYS, k] = (status.pallets + 1) * np.exp(log_stay(space[_TERMS], w))
    return rates


@inner
def _find_zones(view: View, prices: Prices, w: Floats, rates: Rates, space: Floats) -> None:
    status, pallets, others = view.status[0], space[_PALLETS], space[_OTHERS]
    count, scale = compare_skus(view, rates, pallets, others)
    for k in range(storages_shown(status)):
        faster = scale * faster_pallets(pallets, others, count, space[STAYS, k])
        space[ZONES, k] = zone_cost(prices, status.pallets, faster, w)


@inner
def survey(view: View, prices: Prices, w: Floats, rates: Rates, space: Floats) -> None:
    """From the `STAYS`, fill in the `ZONES`, and the `SCORES` for the first storage."""
    if view.status[0].can_store:
        _find_zones(view, prices, w, rates, space)
        stay, zone = space[STAYS, 0], space[ZONES, 0]
        scores = space[SCORES, : view.status[0].open_lanes]
        score_lanes(view, prices, rates, view.conveyor[0], stay, zone, w, scores)


@inner
def idles(view: View, prices: Prices, w: Floats) -> bool:
    """Whether only one kind of request waits, and has the time to wait for a partner."""
    status = view.status[0]
    if status.can_store and status.shown_retrievals > 0:
        return False
    on_storages, on_retrievals = pressures(view, prices.typical_seconds, prices.conveyor_places, w)
    urge = max(on_storages, on_retrievals) + w[W.reserve_if_one_sided]
    return urge < 0 and status.time < status.first_due  # type: ignore[no-any-return]


@inner
def dispatch(view: View, prices: Prices, w: Floats, space: Floats) -> tuple[int, int]:
    """Unless it `idles`: the lane and the retrieval, given the `SCORES` and the `ZONES`."""
    status, terms = view.status[0], space[_TERMS]
    scores = space[SCORES, : status.open_lanes * status.can_store]
    zones = space[ZONES, : storages_shown(status)]
    on_storages, on_retrievals = pressures(view, prices.typical_seconds, prices.conveyor_places, w)
    two_sided = status.can_store > 0 and status.shown_retrievals > 0
    urge = max(on_storages, on_retrievals)
    may_wait = two_sided and urge < 0 and status.time < status.first_due
    if not status.shown_retrievals:
        return best_lane(view, prices, scores, NONE, w)[0], NONE
    good_enough = w[W.good_enough] + w[W.impatience] * (1 + urge)
    if may_wait and _all_above(scores, good_enough):  # the travel-between can only add to them
        return NONE, NONE
    lane, retrieval, cost = _best_command(view, prices, scores, zones, w, terms)
    if not two_sided:
        return NONE, retrieval
    if may_wait and cost > good_enough:
        return NONE, NONE

    source = view.window[retrieval].lane
    worth = worth_of_holding(status, on_storages, on_retrievals, zones[0], prices.cost[source], w)
    if worth == -np.inf:
        return lane, retrieval
    lane_alone, cost_alone = best_lane(view, prices, scores, NONE, w)
    way_out = travel(prices, prices.input_site, source)
    if cost_alone + way_out - cost >= worth:
        return lane, retrieval
    if may_wait:
        return NONE, NONE
    if status.storages > status.retrievals:
        return lane_alone, NONE
    return NONE, _best_command(view, prices, scores[:0], zones[:0], w, terms)[1]


@inner
def _all_above(scores: Floats, limit: float) -> bool:
    k = 0
    while k < len(scores) and scores[k] > limit:
        k += 1
    return k == len(scores)


@inner
def _best_command(
    view: View, prices: Prices, scores: Floats, zones: Floats, w: Floats, terms: Floats
) -> tuple[int, int, float]:
    """The lane, the retrieval, and the lane's cost. Without `scores`, nothing is stored."""
    best, least = (NONE, 0, 0.0), np.inf
    for retrieval in range(view.status[0].shown_retrievals):
        lane, cost = NONE, 0.0
        if len(scores):
            lane, cost = best_lane(view, prices, scores, retrieval, w)
        retrieval_terms(view, prices, zones, retrieval, lane, w, terms)
        score = cost
        for term in range(RETRIEVAL_TERMS):
            score += terms[term] * w[term]
        if score < least:
            best, least = (lane, retrieval, cost), score
    return best
