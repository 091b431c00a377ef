"""Rent: what a pallet's slot costs the pallets that could have used it. This needs hindsight."""

from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.checks import check_number
from asrs_gym.errors import InputError
from asrs_gym.jit import kernel
from asrs_gym.live.demand import Demand
from asrs_gym.live.heights import height_classes
from asrs_gym.live.inlined import inlined
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.rules import NONE
from asrs_gym.live.zoning import zoning_of

_LEVELS, _PERIODS_A_TURNOVER, _MOST_PERIODS = 40, 6, 500


class Rents(NamedTuple):
    """The rents of one demand in one aisle, from `rents_of`. Time is counted in requests.

    Attributes:
        leaves: For each pallet, the number of the retrieval that takes it. For one that stays to
            the end, this is an estimate beyond the last request.
        energy: The energy of a round trip, at a few levels from the cheapest lane to the dearest.
        level: Where each lane stands among those levels: 1.5 is midway from 1 to 2.
        paid: The rent of each level from time 0 to the start of each period: (periods, levels).
        period: The length of a period.
        zone: Each lane's zone, as in `Lanes.zones`.
        positions: The number of positions in each zone.
        depths: The number of positions in a lane.
        unit: The mean energy of a round trip.
        relocation: The energy of the shortest relocation.
    """

    leaves: Ints
    energy: Floats
    level: Floats
    paid: Floats
    period: float
    zone: Any
    positions: Ints
    depths: int
    unit: float
    relocation: float


def rents_of(demand: Demand, lanes: Lanes, spread: float = 1.0) -> Rents:
    """The rents at which no pallet would prefer another place, if all were sorted by stay.

    In each period, the pallets in the rack are sorted by their true stay, and fill the lanes from
    the cheapest on. A place that holds a stay of t must then cost c / t more rent than the next,
    whose round trip takes c more energy.

    Args:
        demand: The whole demand, under first-in-first-out.
        lanes: The aisle.
        spread: Above 1, the rents are set for so many times the pallets, which leaves room free.

    Returns:
        The rents, for `price_lanes` in `asrs_gym.compiled`.

    Raises:
        InputError: If `spread` is out of range, the crane has several shuttles, or some pallets
            are too tall for some lanes.
    """
    check_number("spread", spread, 0.1, 10)
    _check_priced(demand, lanes)
    stays, trips = _stays_of(demand), np.sort(lanes.round_trip_energy[~lanes.locked])
    tiny = 1e-9 * lanes.typical_cost  # keeps the levels apart where every lane costs the same
    energy = np.linspace(trips[0], max(trips[-1], trips[0] + tiny), _LEVELS)
    period = max(stays.usual / _PERIODS_A_TURNOVER, len(demand) / _MOST_PERIODS)
    rates = _rates(stays, lanes, energy, period, len(demand), spread)
    level = np.interp(lanes.round_trip_energy, energy, np.arange(_LEVELS))
    return Rents(
        leaves=stays.leaves,
        energy=energy,
        level=np.minimum(level, _LEVELS - 1 - 1e-9),  # so that every lane has a level above it
        paid=np.vstack([np.zeros(_LEVELS), np.cumsum(rates * period, axis=0)]),
        period=period,
        unit=max(float(trips.mean()), tiny),
        relocation=lanes.shortest_relocation(),
        **zoning_of(lanes)._asdict(),
    )


def _check_priced(demand: Demand, lanes: Lanes) -> None:
    warehouse = lanes.warehouse
    if warehouse.shuttles > 1:
        cause = f"with shuttles = {warehouse.shuttles}, loads share their trips"
    elif warehouse.tier_clearance_m and height_classes(demand, lanes).of_pallet.any():
        cause = "under tier_clearance_m, tall pallets cannot have every lane"
    else:
        return
    raise InputError(
        f"rent prices a round trip of one load to any lane, but {cause}. simulate and Simulator "
        "run such an aisle, without rents"
    )


class _Stays(NamedTuple):
    """When each pallet is in the rack, counted in requests."""

    enters: Ints
    leaves: Ints
    stock: int  # so many of the first pallets are the initial stock
    usual: float  # the length of a stay


def _stays_of(demand: Demand) -> _Stays:
    storage, retrieval = demand.requests_of_pallets()
    enters, end, remains = np.maximum(storage, 0), len(demand), retrieval == NONE
    mean_stock = float((np.where(remains, end, retrieval) - enters).sum()) / end
    # By Little's law, a pallet stays for about twice as many requests as there are pallets.
    usual = max(2 * mean_stock, 2.0)
    # One that remains at the end is taken to stay as long again, and at least for the usual time.
    guessed = end + np.maximum(end - enters, usual).astype(np.int64)
    leaves = np.maximum(np.where(remains, guessed, retrieval), enters + 1)
    return _Stays(enters, leaves, int((storage == NONE).sum()), usual)


def _rates(
    stays: _Stays, lanes: Lanes, energy: Floats, period: float, end: int, spread: float
) -> Floats:
    """The rent for the time of one request: (periods, levels). The dearest level is free."""
    stock, depths = stays.stock, lanes.warehouse.depths
    shortest_first = stock + np.argsort((stays.leaves - stays.enters)[stock:], kind="stable")
    enters, leaves = stays.enters[shortest_first], stays.leaves[shortest_first]
    lengths = leaves - enters
    borders = (energy[1:] + energy[:-1]) / 2  # between each level and the next
    trips = np.sort(lanes.round_trip_energy[~lanes.locked])
    positions_within = np.searchsorted(trips, borders) * depths
    # Near the end, too few stays are known to say more than the last periods did.
    last_middle = max(end - stays.usual / 2, end / 2)
    middles = np.minimum(np.arange(period / 2, end + period, period), last_middle)
    rates = np.zeros((len(middles), _LEVELS))
    for rate, middle in zip(rates, middles, strict=True):
        # Beyond the last pallet, an endless stay makes the rent 0.
        present = np.append(lengths[(enters <= middle) & (middle < leaves)], np.inf)
        # What is left of the initial stock stands anywhere, and takes its share of each level.
        free_share = 1 - (stays.leaves[:stock] > middle).sum() / lanes.positions
        pallets_within = (positions_within * free_share / spread).astype(np.int64)
        stay_at_border = present[np.minimum(pallets_within, len(present) - 1)]
        over_next_level = np.diff(energy) / stay_at_border
        rate[:-1] = np.cumsum(over_next_level[::-1])[::-1]
    return rates


@kernel(_nrt=False)
def least_slot_price(rents: Rents, storage: int, pallet: int) -> tuple[float, float]:
    """The least that a storage would pay in any lane, for its round trip and its rent.

    Args:
        rents: From `rents_of`.
        storage: The `number` of a storage on the conveyor.
        pallet: Its `pallet`.

    Returns:
        That price, and the energy of a round trip to the lanes that have it.
    """
    best, least = 0, np.inf
    for level in range(len(rents.energy)):
        price = rents.energy[level] + rent_between(rents, storage, rents.leaves[pallet], level)
        if price < least:
            best, least = level, price
    return least, rents.energy[best]


@inlined
def rent_between(rents: Rents, start: int, end: int, level: int) -> float:
    return max(_paid_until(rents, end, level) - _paid_until(rents, start, level), 0.0)


@inlined
def _paid_until(rents: Rents, time: int, level: int) -> float:
    periods, paid = time / rents.period, rents.paid
    whole = min(int(periods), len(paid) - 2)  # the last period's rent goes on
    return float(
        paid[whole, level] + (periods - whole) * (paid[whole + 1, level] - paid[whole, level])
    )
