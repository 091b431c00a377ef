"""A reference, and no rival: it is told how long each pallet will stay."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from asrs_baselines.live.blend import Prices, prices_of
from asrs_baselines.live.tuned import SCORES, ZONES, dispatch, idles, storages_shown, working_space
from asrs_baselines.live.weights import tuned_weights
from asrs_gym import Aisle, Demand, InputError, Rents, lanes_of, rents_of
from asrs_gym.compiled import (
    NONE,
    CompiledPolicy,
    LaneTerms,
    View,
    kernel,
    least_slot_price,
    price_lanes,
)
from asrs_gym.toolkit import Floats

_SPREAD = 1.15
_WAY_HOME = 0.5  # of a round trip, which a storage that goes alone adds


@dataclass
class Hindsight(CompiledPolicy):
    """Slots each pallet by the rent for its true stay, and pairs and waits as `tuned` does.

    No real controller could do that. It shows how much of a policy's gap to the bound comes from
    not knowing the future, and every table labels it.

    Args:
        terms: The weights with which it prices a lane.
    """

    terms: LaneTerms = field(default_factory=LaneTerms)

    name = "hindsight"

    def foresee(self, demand: Demand) -> None:
        """Take note of the whole demand of the run that begins."""
        self._demand, self._arguments = demand, None

    def __getstate__(self) -> dict[str, Any]:
        return {"terms": self.terms}

    def compiled(self, aisle: Aisle) -> tuple[Any, Any]:
        if not hasattr(self, "_demand"):
            raise InputError("hindsight needs the demand: use simulate, or call foresee(demand)")
        if self._arguments is None:
            lanes, terms = aisle.lanes, LaneTerms(*map(float, self.terms))
            # No dual command is so good that it need not wait for a better one.
            weights = tuned_weights("fifo")._replace(good_enough=-np.inf, lane_if_single=_WAY_HOME)
            # A command uses one shuttle. The open lanes fit the load, but rents know no heights.
            plain = lanes_of(replace(lanes.warehouse, shuttles=1, tier_clearance_m=None))
            prices, rents = prices_of(lanes, "fifo"), rents_of(self._demand, plain, _SPREAD)
            self._arguments = prices, np.array(weights), working_space(lanes), rents, terms  # type: ignore[assignment]
        return _decide, self._arguments


@kernel
def _decide(
    view: View, arguments: tuple[Prices, Floats, Floats, Rents, LaneTerms]
) -> tuple[int, int]:
    prices, w, space, rents, terms = arguments
    status = view.status[0]
    if idles(view, prices, w):
        return NONE, NONE
    for k in range(storages_shown(status)):
        storage = view.conveyor[k]
        space[ZONES, k] = least_slot_price(rents, storage.number, storage.pallet)[1] / prices.unit
    if status.can_store:
        lane_prices = price_lanes(view, rents, terms, view.open_lanes[: status.open_lanes])
        for k in range(len(lane_prices)):
            space[SCORES, k] = lane_prices[k] / prices.unit
    return dispatch(view, prices, w, space)
