"""What a lane costs a storage in the long run, as the rack now stands. This needs hindsight."""

from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Floats
from asrs_gym.jit import kernel
from asrs_gym.live.inlined import inlined
from asrs_gym.live.lanes import ZONES
from asrs_gym.live.rent import Rents, rent_between
from asrs_gym.live.rules import NONE
from asrs_gym.live.view import View

_USUAL_ROOM, _LEAST_ROOM = 0.04, 0.09  # free shares of a zone; the second keeps rents finite
_NEVER = 2**40  # requests
_CROWDED_SHARE = 0.7  # of the rent, which follows the room


class LaneTerms(NamedTuple):
    """The weights of `price_lanes`. The defaults were searched for `hindsight`.

    Energies are in mean round trips.

    Attributes:
        too_far: Of the round trip and the rent over their least, in a lane beyond the best one.
        too_near: The same, in a cheaper lane than the best.
        outward: A bonus for each unit by which the round trip is longer than the best lane's.
        crowding: The power by which a zone's rent follows how full it runs.
        inner_crowding: The same for that zone together with all cheaper ones.
        opening: The price of opening an empty lane.
        opening_far: What that rises by, for each unit by which it is longer than the best lane.
        opening_dear: What it falls by, for each unit of the lane's own round trip.
        stub: The price of a free front that few pallets fit, since the one behind leaves soon.
        stub_rent: More of that price, in rents for a stay that is usual in the lane.
        blocking: The price of standing in the way, in shortest relocations.
        blocking_crowded: What that rises by with the zone's rent, as relocations go further.
        blocking_long: More of that price, by how long the pallet stays on after it is moved.
        grace: The windows of requests by which the pallet behind must lead to be surely blocked.
    """

    too_far: float = 1.08
    too_near: float = 0.8
    outward: float = 0.055
    crowding: float = 0.34
    inner_crowding: float = 0.23
    opening: float = -0.008
    opening_far: float = 0.08
    opening_dear: float = 0.04
    stub: float = 0.05
    stub_rent: float = 0.155
    blocking: float = 1.85
    blocking_crowded: float = 0.0
    blocking_long: float = 0.11
    grace: float = 12.0


@kernel
def price_lanes(view: View, rents: Rents, terms: LaneTerms, lanes: Any) -> Floats:
    """What each of some open lanes would cost the first storage, over an ideal lane.

    The price is its round trip and the rent for its true stay, and what it does to the lane's other
    positions. In a deep lane, the pallet behind is the one that leaves first. The price leaves out
    the empty travel to the next retrieval.

    Args:
        view: An aisle that can store.
        rents: From `rents_of`, for its demand.
        terms: The weights.
        lanes: The lanes' numbers. A -1 among them gets a price of 0.

    Returns:
        The prices, in the energy model's unit.
    """
    now, pallet, unit = view.conveyor[0].number, view.conveyor[0].pallet, rents.unit
    stay, step = max(rents.leaves[pallet] - now, 1), rents.energy[1] - rents.energy[0]
    rent = np.array([rent_between(rents, now, now + stay, k) for k in range(len(rents.energy))])
    best = (rents.energy + rent).argmin()
    least, best_trip = rents.energy[best] + rent[best], rents.energy[best]
    rate, usual_stay = _present_rates(rents, now)
    dearer, prices = _crowding(view, rents, terms), np.zeros(len(lanes))
    for k, lane in enumerate(lanes):
        if lane == NONE:
            continue
        level, crowded = int(rents.level[lane]), dearer[rents.zone[lane]]
        part = rents.level[lane] - level
        trip, usual = rents.energy[level] + part * step, usual_stay[level]
        lane_rent = rent[level] + part * (rent[level + 1] - rent[level])
        weight = terms.too_far if trip > best_trip else terms.too_near
        price = weight * (trip + lane_rent - least)
        price += lane_rent * crowded - terms.outward * (trip - best_trip)
        # The price of a free front at its worst. `_waste` says how much of that applies.
        stub = terms.stub * unit + terms.stub_rent * rate[level] * usual
        if not view.height[lane]:
            price += terms.opening * unit + terms.opening_far * (trip - best_trip)
            price += stub * _waste(stay, usual) - terms.opening_dear * trip
        else:
            left = max(_first_to_leave(view, rents, lane) - now, 0)
            # The front is in use now, and will be free again when the new pallet has left.
            price += stub * (_waste(max(left - stay, 0), usual) - _waste(left, usual))
            relocation = rents.relocation * (terms.blocking + terms.blocking_crowded * crowded)
            price += relocation * blocked_share(view, stay - left, terms.grace)
            price += terms.blocking_long * unit * max(stay - left, 0) / (stay + left)
        prices[k] = price
    return prices


@inlined
def _first_to_leave(view: View, rents: Rents, lane: int) -> int:
    """When the first pallet leaves a lane that is not empty. One on hold stays for ever."""
    first = _NEVER
    for level in range(view.height[lane]):
        load = view.loads[lane, level]
        first = first if load.locked else min(first, rents.leaves[load.pallet])
    return first


@inlined
def blocked_share(view: View, lead: float, grace: float) -> float:
    """Two pallets that are wanted at nearly the same time can leave in the right order."""
    return min(max(lead, 0.0) / (grace * len(view.window)), 1.0)


@inlined
def _waste(left: float, usual: float) -> float:
    """1 where the back has a third of the usual stay left, and 0 where it has none or very much."""
    share = left / (left + usual)
    return share * (1 - share) ** 3 * (256 / 27)  # its peak is 27 / 256, at a share of 1 / 4


@kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _present_rates(rents: Rents, now: int) -> tuple[Floats, Floats]:
    """For each level, the rent for one request, and the stay of the pallets that belong there."""
    period = min(int(now / rents.period), len(rents.paid) - 2)
    rate = (rents.paid[period + 1] - rents.paid[period]) / rents.period
    stays, step, stay = np.ones(len(rate)), rents.energy[1] - rents.energy[0], 1.0
    for level in range(len(rate) - 1):
        if rate[level] - rate[level + 1] > 1e-12 * step:  # beyond the stock, the last stay holds
            stay = step / (rate[level] - rate[level + 1])
        stays[level] = stay
    return rate, stays


@kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _crowding(view: View, rents: Rents, terms: LaneTerms) -> Floats:
    """The share by which each zone's rent is up, since it is filling, or down."""
    free, dearer = np.zeros(ZONES), np.empty(ZONES)
    for lane in view.open_lanes[: view.status[0].open_lanes]:
        free[rents.zone[lane]] += rents.depths - view.height[lane]
    inner_free = inner_positions = 0.0
    usual = _USUAL_ROOM + _LEAST_ROOM
    for zone in range(ZONES):
        inner_free += free[zone]
        inner_positions += rents.positions[zone]
        # Each is 1 with the usual room, and more with less.
        tight = usual / (free[zone] / max(rents.positions[zone], 1) + _LEAST_ROOM)
        inner_tight = usual / (inner_free / max(inner_positions, 1) + _LEAST_ROOM)
        factor = tight**terms.crowding * inner_tight**terms.inner_crowding
        dearer[zone] = _CROWDED_SHARE * (factor - 1)
    return dearer
