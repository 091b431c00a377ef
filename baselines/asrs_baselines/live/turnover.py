"""Slotting by turnover."""

from dataclasses import dataclass

import numpy as np

from asrs_baselines.live.simple import OldestFirst
from asrs_gym import Aisle
from asrs_gym.checks import check_number
from asrs_gym.live.aisle import BACK, NONE


@dataclass(frozen=True, kw_only=True)
class Turnover(OldestFirst):
    """The faster a SKU has turned over, the cheaper its lanes. Lanes hold one SKU where they can.

    `detour` is how far from its zone a pallet goes to join its own SKU, as a share of all lanes.
    It goes half as far for an empty lane. `spread` widens the zones, so that each keeps some room:
    in zones packed tight, a blocking load has a long way to go.
    """

    detour: float = 0.15
    spread: float = 1.2

    name = "turnover"

    def __post_init__(self) -> None:
        check_number("detour", self.detour)
        check_number("spread", self.spread)

    def choose_lane(self, aisle: Aisle, retrieval: int | None, rng: np.random.Generator) -> int:
        sku, turnover, stock = aisle.conveyor["sku"].item(0), aisle.turnover(), aisle.skus["stock"]
        zone = (stock @ (turnover > turnover[sku]) + stock[sku] / 2) / aisle.lanes.capacity
        zone *= self.spread
        choices = aisle.open_lanes
        behind = aisle.held[:, BACK][choices]
        welcome = (behind == sku) + 0.5 * (behind == NONE)
        distance = np.abs(aisle.lanes.rank[choices] - zone)
        return choices.item((distance - self.detour * welcome).argmin())
