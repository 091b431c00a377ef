"""A rule that a controls engineer could build: zones by turnover, and waiting for partners."""

from dataclasses import dataclass

import numpy as np

from asrs_baselines.live.machine import conveyor_places, cycle_seconds, usable_rank
from asrs_baselines.live.turnover import zone_of
from asrs_gym import Aisle, Command
from asrs_gym.toolkit import check_number


@dataclass(frozen=True, kw_only=True)
class WaitAndPair:
    """Waits until a request is pressed, then pairs a lane in the storage's zone with a retrieval.

    A request is pressed when the rest of its time is less than `reserve` of all that it was given,
    plus a typical dual command for each request in the longer queue. The crane then takes, of the
    `choices` open lanes nearest to the storage's zone and of the window's retrievals, the pair with
    the least energy between them. A pressed retrieval is not passed over, and a full conveyor ends
    the wait.

    Args:
        reserve: The share of the time to its due time that no request is held for.
        spread: Widens the zones, as in `Turnover`.
        choices: The number of lanes to choose from.

    Raises:
        InputError: If a value is out of range.
    """

    reserve: float = 0.1
    spread: float = 1.1
    choices: int = 16

    name = "wait-and-pair"

    def __post_init__(self) -> None:
        check_number("reserve", self.reserve, 0, 1)
        check_number("spread", self.spread)
        check_number("choices", self.choices, 1)

    def __call__(self, aisle: Aisle, rng: np.random.Generator) -> Command:
        window, stores = aisle.window, aisle.can_store
        must_fetch = bool(len(window)) and is_pressed(aisle, window[0], self.reserve)
        must_store = stores and is_pressed(aisle, aisle.conveyor[0], self.reserve)
        if may_hold(aisle) and not must_fetch and not must_store:
            return Command()
        if not stores:
            return Command(None, 0)
        lane, retrieval = self._nearest_pair(aisle, window["lane"][: 1 if must_fetch else None])
        return Command(lane, retrieval if len(window) else None)

    def choose_lane(self, aisle: Aisle, retrieval: int | None, rng: np.random.Generator) -> int:
        """The lane for the first storage, given the retrieval that follows it or None."""
        sources = aisle.window["lane"][[] if retrieval is None else [retrieval]]
        return self._nearest_pair(aisle, sources)[0]

    def _nearest_pair(self, aisle: Aisle, sources: np.ndarray) -> tuple[int, int]:
        lanes, open_lanes = aisle.lanes, aisle.open_lanes
        zone = self.spread * zone_of(aisle, aisle.conveyor["sku"].item(0))
        off_zone = np.abs(usable_rank(lanes)[open_lanes] - zone)
        near = open_lanes[np.argsort(off_zone, kind="stable")[: int(self.choices)]]
        if not len(sources):
            return near.item(0), 0
        offsets = len(lanes.between_energy) // 2 + lanes.site[sources, None] - lanes.site[near]
        energy = lanes.between_energy[offsets]
        energy[sources[:, None] == near] = np.inf  # it would block the pallet that is fetched
        retrieval, choice = divmod(int(energy.argmin()), len(near))
        return near.item(choice), retrieval


def may_hold(aisle: Aisle) -> bool:
    """Whether waiting is legal, and leaves the next storage a place on the conveyor."""
    return aisle.can_wait and aisle.storages_waiting < conveyor_places(aisle.lanes)


def is_pressed(aisle: Aisle, request: np.void, reserve: float) -> bool:
    """Whether a request's due time and the backlog leave it no time to wait."""
    backlog = max(aisle.storages_waiting, aisle.retrievals_waiting) * cycle_seconds(aisle.lanes)
    arrival, due = request["arrival"], request["due"]
    return bool(due - aisle.time < reserve * (due - arrival) + backlog)
