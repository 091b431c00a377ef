"""A tour that grows by one stop at a time: its load, its time and its cost, in compiled code."""

from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Floats
from asrs_gym.jit import inner
from asrs_gym.model.motion import move
from asrs_gym.model.travel import mean_travel_between_cost, rack_offsets, site_of, travel_between
from asrs_gym.model.warehouse import Warehouse, cached_by_warehouse

STORAGE, RETRIEVAL = range(2)
NONE = -1
_PROBE_KG = 1000.0


class Ways(NamedTuple):
    """A warehouse's moves. The tables are by offset, as in `travel_between`."""

    seconds: Floats
    cost: Floats  # of the empty crane
    cost_per_kg: Floats  # exact for the built-in energy models, whose cost is linear in the load
    distance: Floats  # the mean cost of the way there and the way back, over `unit`
    unit: float  # a fifth of the mean cost of the way between two random bins
    column_step: int  # the difference between the sites of neighbouring columns
    input_site: int
    output_site: int
    shuttles: int


class Trip(NamedTuple):
    """A tour up to its latest stop, without the work at the bins and the stations."""

    site: int
    peak: int  # the most loads that have been aboard, or are now
    fetched: int  # the retrievals aboard
    fetched_kg: float
    cost_per_kg: float  # what the legs so far charge for a storage that joins the tour
    cost: float
    seconds: float


@cached_by_warehouse(32)
def ways_of(warehouse: Warehouse) -> Ways:
    seconds, cost = (table.copy() for table in travel_between(warehouse))
    loaded = move(warehouse, *rack_offsets(warehouse), _PROBE_KG).cost.ravel()
    mean = mean_travel_between_cost(warehouse)
    unit = mean / 5 if mean > 1e-12 else 1.0
    return Ways(
        seconds,
        cost,
        (loaded - cost) / _PROBE_KG,
        (cost + cost[::-1]) / (2 * unit),
        unit,
        int(site_of(warehouse, 1, 0)),
        int(site_of(warehouse, *warehouse.input_station)),
        int(site_of(warehouse, *warehouse.output_station)),
        int(warehouse.shuttles),
    )


@inner
def offset(ways: Ways, origin: int, target: int) -> np.uint64:
    """Where the tables hold a move. An unsigned index spares numba the check for a negative one."""
    no_move = len(ways.cost) // 2
    return np.uint64(no_move + target - origin)


@inner
def distance(ways: Ways, origin: int, target: int) -> float:
    between: float = ways.distance[offset(ways, origin, target)]
    return between


@inner
def by_axis(ways: Ways, origin: int, target: int) -> tuple[float, float]:
    """The distances along the aisle alone and upwards alone, with the signs of their directions."""
    tiers = target % ways.column_step - origin % ways.column_step
    corner = target - tiers
    return (
        np.sign(corner - origin) * distance(ways, origin, corner),
        np.sign(tiers) * distance(ways, corner, target),
    )


@inner
def at_input(ways: Ways) -> Trip:
    return Trip(ways.input_site, 0, 0, 0.0, 0.0, 0.0, 0.0)


@inner
def room(ways: Ways, trip: Trip, side: int) -> int:
    """How many more requests of a side the tour can serve. A storage is aboard from its start."""
    return ways.shuttles - (trip.peak if side == STORAGE else trip.fetched)


@inner
def extended(ways: Ways, trip: Trip, side: int, site: int, kg: float) -> Trip:
    """The tour with one more stop."""
    _, peak, fetched, fetched_kg, cost_per_kg, cost, seconds = _moved(ways, trip, site)
    if side == STORAGE:
        cost += kg * cost_per_kg
        return Trip(site, peak + 1, fetched, fetched_kg, cost_per_kg, cost, seconds)
    peak = max(peak, fetched + 1)
    return Trip(site, peak, fetched + 1, fetched_kg + kg, cost_per_kg, cost, seconds)


@inner
def finished(ways: Ways, trip: Trip, by_output: bool) -> Trip:
    """The tour back at the input station."""
    if by_output:
        site, peak, _, _, cost_per_kg, cost, seconds = _moved(ways, trip, ways.output_site)
        trip = Trip(site, peak, 0, 0.0, cost_per_kg, cost, seconds)
    return _moved(ways, trip, ways.input_site)


@inner
def _moved(ways: Ways, trip: Trip, site: int) -> Trip:
    leg = offset(ways, trip.site, site)
    return Trip(
        site,
        trip.peak,
        trip.fetched,
        trip.fetched_kg,
        trip.cost_per_kg + ways.cost_per_kg[leg],
        trip.cost + ways.cost[leg] + trip.fetched_kg * ways.cost_per_kg[leg],
        trip.seconds + ways.seconds[leg],
    )
