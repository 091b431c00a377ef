"""Slotting by turnover."""

from dataclasses import dataclass

import numpy as np

from asrs_baselines.live.machine import usable_rank
from asrs_baselines.live.simple import OldestFirst
from asrs_gym import Aisle
from asrs_gym.compiled import BACK, NONE
from asrs_gym.toolkit import check_number


@dataclass(frozen=True, kw_only=True)
class Turnover(OldestFirst):
    """The faster a SKU has turned over, the cheaper its lanes. Lanes hold one SKU where they can.

    Args:
        detour: How far from its zone a pallet goes to join its own SKU, as a share of all lanes. It
            goes half as far for an empty lane.
        spread: Widens the zones, so that each keeps some room. In zones packed tight, a blocking
            load has a long way to go.

    Raises:
        InputError: A value is negative.
    """

    detour: float = 0.15
    spread: float = 1.2

    name = "turnover"

    def __post_init__(self) -> None:
        check_number("detour", self.detour)
        check_number("spread", self.spread)

    def choose_lane(self, aisle: Aisle, retrieval: int | None, rng: np.random.Generator) -> int:
        sku = aisle.conveyor["sku"].item(0)
        zone = zone_of(aisle, sku) * self.spread
        choices = aisle.open_lanes
        if aisle.lanes.warehouse.depths <= 2:  # the same, and quicker
            behind = aisle.held[:, BACK][choices]
        else:
            behind = aisle.held[choices, np.maximum(aisle.view.height[choices] - 1, BACK)]
        welcome = (behind == sku) + 0.5 * (behind == NONE)
        distance = np.abs(usable_rank(aisle.lanes)[choices] - zone)
        return choices.item((distance - self.detour * welcome).argmin())


def zone_of(aisle: Aisle, sku: int) -> float:
    """Where a SKU belongs among the lanes, from 0 to 1: behind all that turn over faster."""
    turnover, stock = aisle.turnover(), aisle.view.skus["stock"]
    return float(stock @ (turnover > turnover[sku]) + stock[sku] / 2) / aisle.lanes.capacity
