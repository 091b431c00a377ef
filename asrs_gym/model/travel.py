"""The empty travel between two positions, which depends only on their offset, as one table."""

from typing import Any

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.model.motion import move
from asrs_gym.model.warehouse import Warehouse, cached_by_warehouse


def mean_travel_between_cost(warehouse: Warehouse) -> float:
    """The mean cost of the travel between two bins that are drawn uniformly."""
    return _mean_over_pairs(warehouse, travel_between(warehouse)[1])


def mean_travel_between_time(warehouse: Warehouse) -> float:
    return _mean_over_pairs(warehouse, travel_between(warehouse)[0])


def site_of(warehouse: Warehouse, column: Any, tier: Any) -> Any:
    """Numbers positions so that their difference, counted from the middle, indexes the offsets."""
    return column * (2 * warehouse.tiers + 1) + tier


def rack_offsets(warehouse: Warehouse) -> tuple[Ints, Ints]:
    """Every offset in columns and in tiers, ready to broadcast."""
    # A station at the far end stands one column past the rack.
    columns = max(warehouse.columns, warehouse.input_station[0], warehouse.output_station[0])
    tiers = warehouse.tiers
    return np.arange(-columns, columns + 1)[:, None], np.arange(-tiers, tiers + 1)


def _mean_over_pairs(warehouse: Warehouse, by_offset: Floats) -> float:
    columns, tiers = rack_offsets(warehouse)
    pairs_of_bins = np.maximum(warehouse.columns - abs(columns), 0) * (warehouse.tiers - abs(tiers))
    return float(np.average(by_offset, weights=pairs_of_bins.ravel()))


@cached_by_warehouse(32)
def travel_between(warehouse: Warehouse) -> tuple[Floats, Floats]:
    """The seconds and the energy of an empty move, for every offset."""
    effort = move(warehouse, *rack_offsets(warehouse))
    seconds, cost = effort.seconds.ravel(), effort.cost.ravel()
    seconds.flags.writeable = cost.flags.writeable = False
    return seconds, cost
