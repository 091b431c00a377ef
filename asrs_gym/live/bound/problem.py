"""The Lagrangian relaxation: the bound that given rents and spells yield for a measured span."""

from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.jit import kernel
from asrs_gym.live.bound.legs import BOTH_CHARGED, BOTH_CREDITED, IN_ONLY, OUT_ONLY, LegCosts
from asrs_gym.live.bound.singles import shares
from asrs_gym.live.outcome import Outcome
from asrs_gym.live.rules import NONE

_MOST_PERIODS, _REQUESTS_A_PERIOD = 400, 100


class Charges(NamedTuple):
    """What each pallet pays in each zone, before rent."""

    kind: Ints  # as in `LegCosts.least`
    share: Floats  # of the empty trip, from 0 to 1
    grade: Floats  # of its mass, as in `mass_grades`
    # A pallet of the initial stock has been at least where it stood, pays at least for leaving
    # from there, and is spared the way there.
    first_zone: Ints
    floor: Floats
    spared: Floats
    # The time for which it must be in the rack, in periods.
    enters: Floats
    leaves: Floats


class Answer(NamedTuple):
    energy: float
    zone: Ints  # each pallet's choice
    excess: Floats  # (periods, zones): mean pallets in a zone and the cheaper ones, over capacity


class Problem:
    """The pallets that must be stored or fetched in a run's span, if all is served by `due`."""

    def __init__(self, outcome: Outcome, legs: LegCosts, grades: Floats, due: Floats) -> None:
        self.outcome, self.legs, self.due = outcome, legs, due
        demand = outcome.demand
        self.first = first = int(np.searchsorted(demand.time, outcome.measured_from))
        storage, retrieval = demand.requests_of_pallets()
        # If the whole run is measured, the places of the initial stock are known.
        whole = outcome.stock_places is not None and outcome.measured_from <= outcome.started
        placed = (storage == NONE) & whole
        counted = (storage >= first) | (retrieval >= first) | placed
        self.storage, self.retrieval = storage[counted], retrieval[counted]
        self._grades, self._placed = grades[counted], placed[counted]
        periods = int(np.clip((len(demand) - first) // _REQUESTS_A_PERIOD, 8, _MOST_PERIODS))
        self.edges = np.unique(np.quantile(demand.time[first:], np.linspace(0, 1, periods + 1)))

    def no_rent(self) -> Floats:
        """Prices of 0: (periods, zones)."""
        return np.zeros((max(len(self.edges) - 1, 1), len(self.legs.capacity)))

    def marks(self, spells: Floats) -> Floats:
        """1 for each request that these spells charge or credit with the empty trip, or 0."""
        demand = self.outcome.demand
        return shares(spells, demand.time, self.due, demand.is_storage).astype(float)

    def charges(self, marks: Floats) -> Charges:
        """`marks` is each request's share of the empty trip to its lane, as from `shares`."""
        outcome, legs, placed, grade = self.outcome, self.legs, self._placed, self._grades
        stored, fetched = self.storage >= self.first, self.retrieval >= self.first
        share = fetched * marks[self.retrieval] - stored * marks[self.storage]
        both = np.where(share < 0, BOTH_CREDITED, BOTH_CHARGED)
        kind = np.where(stored | placed, np.where(fetched, both, IN_ONLY), OUT_ONLY)
        first_zone, spared = np.zeros(len(grade), np.int64), np.zeros(len(grade))
        floor = np.full(len(grade), -np.inf)
        if placed.any() and (places := outcome.stock_places) is not None:
            way_out = _for_mass(legs.outward, grade[placed], places)
            floor[placed] = fetched[placed] * (way_out + share[placed] * legs.empty_trip[places])
            spared[placed] = _for_mass(legs.inward, grade[placed], places)
            first_zone[placed] = legs.zone[places]
        latest_storage = np.where(self.storage == NONE, 0.0, self.due[self.storage])
        asked_for = np.where(self.retrieval == NONE, np.inf, outcome.demand.time[self.retrieval])
        enters = self._in_periods(latest_storage)
        leaves = np.maximum(enters, self._in_periods(asked_for))
        return Charges(kind, np.abs(share), grade, first_zone, floor, spared, enters, leaves)

    def _in_periods(self, seconds: Floats) -> Floats:
        return np.asarray(np.interp(seconds, self.edges, range(len(self.edges))))

    def answer(self, charges: Charges, prices: Floats) -> Answer:
        """The bound for these Lagrange multipliers: (periods, zones).

        A price is that of the limit on the pallets in one zone and all cheaper ones together.
        """
        periods, zones = prices.shape
        # A pallet counts against the limit of its zone, and against those of all dearer ones.
        rent = np.cumsum(prices[:, ::-1], axis=1)[:, ::-1]
        paid = np.vstack([np.zeros(zones), np.cumsum(rent, axis=0)])
        chosen, changes = np.empty(len(charges.kind), np.int64), np.zeros((periods + 2, zones))
        pallets_pay = _choose(charges, self.legs.least, paid, chosen, changes, np.empty(zones))
        full_rack_pays = float(prices.sum(0) @ self.legs.capacity)
        occupancy = np.cumsum(changes, axis=0)[:periods]
        excess = np.cumsum(occupancy, axis=1) - self.legs.capacity
        return Answer(pallets_pay - full_rack_pays, chosen, excess)

    def unavoidable(self) -> float:
        """The standby, less what the requests that straddle the span's start could give back."""
        outcome, legs, demand = self.outcome, self.legs, self.outcome.demand
        start, real = outcome.started, legs.zone >= 0
        if outcome.measured_from > start:  # a cycle that began before is not measured
            start = outcome.measured_from + legs.longest_cycle
        standby = outcome.lanes.warehouse.energy_model.idle(1.0) * max(demand.time[-1] - start, 0)
        open_requests = int((self.due[: self.first] > outcome.measured_from).sum())
        cheapest_storage = (legs.inward - legs.empty_trip)[:, real].min()
        cheapest_retrieval = legs.outward[:, real].min()
        given_back = open_requests * min(cheapest_storage, cheapest_retrieval, 0)
        # The crane may end the span at the other station than it began it.
        return float(standby + given_back - abs(legs.way_back))


def _for_mass(table: Floats, grade: Floats, places: Ints) -> Floats:
    """Each pallet's entry in a table by mass and position, between the two nearest masses."""
    lighter = table[grade.astype(int), places]
    heavier = table[np.ceil(grade).astype(int), places]
    return np.asarray(lighter + grade % 1 * (heavier - lighter))


@kernel(fastmath={"contract"}, _nrt=False, no_cfunc_wrapper=True)
def _choose(
    charges: Charges, least: Floats, paid: Floats, zone: Ints, used: Floats, pays: Floats
) -> float:
    """Give each pallet the zone in which it pays the least, and return the sum of that.

    `paid` is the rent up to each period. `used` gets the changes in each zone's mean occupancy.
    The energy is interpolated in the mass and in the share of the empty trip, and the rent in time.
    `pays` is room for one pallet's sums. Numba would compile `min` and `max` as further functions.
    """
    total, last = 0.0, len(paid) - 2
    for k in range(len(zone)):
        share, grade, floor = charges.share[k], charges.grade[k], charges.floor[k]
        lighter, kind, spared = int(grade), charges.kind[k], charges.spared[k]
        heavier = grade - lighter
        light, heavy = least[lighter, kind], least[lighter + (heavier > 0), kind]
        enters, leaves = int(charges.enters[k]), int(charges.leaves[k])
        enters, leaves = last if enters > last else enters, last if leaves > last else leaves
        # How far into its first and its last period the stay begins and ends.
        late_in, late_out = charges.enters[k] - enters, charges.leaves[k] - leaves
        for z in range(len(pays)):
            energy = (1 - heavier) * ((1 - share) * light[0, z] + share * light[1, z])
            energy += heavier * ((1 - share) * heavy[0, z] + share * heavy[1, z])
            rent = (1 - late_out) * paid[leaves, z] + late_out * paid[leaves + 1, z]
            rent -= (1 - late_in) * paid[enters, z] + late_in * paid[enters + 1, z]
            pays[z] = (floor if floor > energy - spared else energy - spared) + rent
        best = charges.first_zone[k]
        lowest = pays[best]
        for z in range(best + 1, len(pays)):
            if pays[z] < lowest:
                best, lowest = z, pays[z]
        total, zone[k] = total + lowest, best
        used[enters, best] += 1 - late_in
        used[enters + 1, best] += late_in
        used[leaves, best] -= 1 - late_out
        used[leaves + 1, best] -= late_out
    return total
