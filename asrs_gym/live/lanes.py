"""The lanes of one aisle, and the model's prices for moving between them, as tables."""

from collections import namedtuple
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from asrs_gym.arrays import Bools, Floats, Ints, read_only
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_LIVE_RACK_LANES
from asrs_gym.live.offsets import move_index
from asrs_gym.model.geometry import RACKS_PER_AISLE
from asrs_gym.model.motion import fork, hand_over, move
from asrs_gym.model.physics import PhysicalEnergy
from asrs_gym.model.travel import (
    mean_travel_between_cost,
    mean_travel_between_time,
    rack_offsets,
    site_of,
)
from asrs_gym.model.warehouse import Warehouse, cached_by_warehouse, check_warehouse

# Only for unpickling the `Lanes` of the first release, which held one.
Motions = namedtuple("Motions", "site centre empty loaded forks")
ZONES = 10
_NARROWING = 1.5  # energy rises fastest among the cheapest lanes, so their zones are the smallest


@dataclass(frozen=True, eq=False)
class Lanes:
    """The lanes of an aisle, numbered through tiers first, then columns, then the two racks.

    Energies are in the unit of the warehouse's energy model. Those named `cost` include the standby
    during the motion. Those named `energy` leave it out, since the crane would draw it anyway.
    A table by offset has the move from lane a to lane b at `len(table) // 2 + site[b] - site[a]`,
    and a station at column 0, tier 0 has site 0. All arrays are read-only.

    Attributes:
        warehouse: The aisle's geometry and energy model.
        rack: Each lane's rack, 1 or 2.
        column: Each lane's column, from 1.
        tier: Each lane's tier, from 1.
        site: Each lane's place in the tables by offset.
        move_seconds: The time of an empty move, by offset.
        move_cost: The cost of an empty move, by offset.
        outward_cost: The cost of taking a load of the usual mass from the input to each lane.
        homeward_cost: The cost of bringing it from there to the output.
        rank: Each lane's place from 0 to 1, in order of the sum of those two.
        round_trip_energy: The energy of taking that load to each lane and on to the output.
        between_energy: The energy of an empty move by offset, as the mean of both directions. That
            leaves out the height gained, which comes back in any case.
        relocation_energy: The energy of the forks in moving a front load to the front of a lane.
        typical_cost: The cost of a dual command between random lanes, without a relocation.
        typical_seconds: Its time.
        input_site: The input station's place in the tables by offset.
        output_site: The same for the output station.
        locked: Whether each lane takes no load.
        clearance: The tallest load that each lane takes in metres, or infinity.
    """

    warehouse: Warehouse
    rack: Ints
    column: Ints
    tier: Ints
    site: Ints
    move_seconds: Floats
    move_cost: Floats
    outward_cost: Floats
    homeward_cost: Floats
    rank: Floats
    round_trip_energy: Floats
    between_energy: Floats
    relocation_energy: float
    typical_cost: float
    typical_seconds: float
    input_site: int
    output_site: int
    locked: Bools
    clearance: Floats

    def __post_init__(self) -> None:
        arrays = {name: part for name, part in vars(self).items() if isinstance(part, np.ndarray)}
        vars(self).update({name: read_only(array) for name, array in arrays.items()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy shares the read-only tables, and an older pickle gains those that it lacks."""
        vars(self).update(vars(lanes_of(state["warehouse"])))

    def __len__(self) -> int:
        return len(self.rack)

    def seconds_out(self, lanes: Ints) -> Floats:
        """The travel time from the input station to each of these lanes."""
        return self._seconds_out[lanes]

    def seconds_home(self, lanes: Ints) -> Floats:
        """The travel time from each of these lanes to the output station."""
        return self._seconds_home[lanes]

    def seconds_between(self, lanes: Ints, others: Ints) -> Floats:
        """The travel time from each lane to each of the others: (others, lanes)."""
        site, centre = self.site, len(self.move_seconds) // 2
        return self.move_seconds.take(site[others, None] - (site[lanes] - centre))

    def lane_at(self, rack: Any, column: Any, tier: Any) -> Any:
        """The number of the lane at a place, or at each of many. Any odd rack counts as rack 1."""
        side, warehouse = (rack - 1) % RACKS_PER_AISLE, self.warehouse
        return (side * warehouse.columns + column - 1) * warehouse.tiers + tier - 1

    def energy_rank(self) -> Floats:
        """Each lane's place from 0 to 1, in order of `round_trip_energy`."""
        return _rank(self.round_trip_energy)

    def zones(self) -> Any:
        """Each lane's zone, from 0 for the cheapest round trips to 9."""
        return (ZONES * self.energy_rank() ** (1 / _NARROWING)).astype(np.uint8)

    def shortest_relocation(self) -> float:
        """The energy of moving a front load to the next lane, and coming back."""
        between = self.between_energy
        return max(self.relocation_energy + 2 * float(between[move_index(between, 0, 1)]), 0.0)

    @property
    def capacity(self) -> int:
        """The most pallets in the aisle. `depths - 1` positions stay free, to dig any one out."""
        return self.positions - (self.warehouse.depths - 1)

    @property
    def positions(self) -> int:
        """The places for pallets in the lanes that are not locked."""
        return (len(self) - len(self.warehouse.locked_lanes)) * int(self.warehouse.depths)

    @cached_property
    def _seconds_out(self) -> Floats:
        seconds: Floats = self.move_seconds.take(
            move_index(self.move_seconds, self.input_site, self.site)
        )
        return seconds

    @cached_property
    def _seconds_home(self) -> Floats:
        seconds: Floats = self.move_seconds.take(
            move_index(self.move_seconds, self.site, self.output_site)
        )
        return seconds


def lanes_of(warehouse: Warehouse | None) -> Lanes:
    """The lanes of a live aisle.

    Args:
        warehouse: The aisle, or None for the default. Its energy model is the physical one, unless
            it names another.

    Returns:
        The lanes and their tables.

    Raises:
        InputError: If the warehouse has several aisles, too many lanes, or only locked ones.
    """
    warehouse = Warehouse() if warehouse is None else warehouse
    check_warehouse(warehouse)
    if warehouse.aisles not in (None, 1):
        raise InputError(f"a live simulation has one aisle, but aisles is {warehouse.aisles}")
    if warehouse.columns * warehouse.tiers > MAX_LIVE_RACK_LANES:
        raise InputError(
            f"a rack of {warehouse.columns:,} columns x {warehouse.tiers:,} tiers is past the "
            f"live aisle's limit of {MAX_LIVE_RACK_LANES:,} lanes"
        )
    if (rack := max(warehouse.locked_lanes, default=(1,))[0]) > RACKS_PER_AISLE:
        raise InputError(f"an aisle has racks 1 and 2, but locked_lanes names rack {rack}")
    if len(warehouse.locked_lanes) == RACKS_PER_AISLE * warehouse.columns * warehouse.tiers:
        raise InputError("locked_lanes names every lane of the aisle, so it can hold no pallet")
    if warehouse.energy is None:
        warehouse = replace(warehouse, energy=PhysicalEnergy())
    return _lanes(warehouse)


def _rank(costs: Floats) -> Floats:
    return (np.argsort(np.argsort(costs.round(12), kind="stable")) + 0.5) / len(costs)


@cached_by_warehouse(32)
def _lanes(warehouse: Warehouse) -> Lanes:
    shape = RACKS_PER_AISLE, warehouse.columns, warehouse.tiers
    rack, column, tier = np.indices(shape).reshape(3, -1) + 1
    load_kg = warehouse.energy_model.load_mass_kg
    empty = move(warehouse, *rack_offsets(warehouse))
    (in_column, in_tier), (out_column, out_tier) = warehouse.input_station, warehouse.output_station
    outward = move(warehouse, column - in_column, tier - in_tier, load_kg)
    homeward = move(warehouse, out_column - column, out_tier - tier, load_kg)
    # No factor for the second depth: here relocations are simulated, not estimated.
    forks, handover = fork(warehouse, np.arange(1, warehouse.depths + 1)), hand_over(warehouse, 2)
    round_trip, one_way = outward.then(homeward), (empty.cost - empty.standby).ravel()
    trip_cost = outward.cost + homeward.cost
    cost = trip_cost.mean() + 2 * forks.cost.mean() + mean_travel_between_cost(warehouse)
    cost += handover.cost
    seconds = round_trip.seconds.mean() + 2 * forks.seconds.mean() + handover.seconds
    if warehouse.input_station != warehouse.output_station:
        back_to_input = move(warehouse, in_column - out_column, in_tier - out_tier)
        cost, seconds = cost + back_to_input.cost, seconds + back_to_input.seconds
    locked = np.zeros(shape, bool)
    locked[tuple(np.array(warehouse.locked_lanes, np.int64).reshape(-1, 3).T - 1)] = True
    clearances = np.array(warehouse.tier_clearance_m or [np.inf] * warehouse.tiers)
    return Lanes(
        warehouse=warehouse,
        rack=rack,
        column=column,
        tier=tier,
        site=site_of(warehouse, column, tier),
        move_seconds=empty.seconds.ravel(),
        move_cost=empty.cost.ravel(),
        outward_cost=outward.cost,
        homeward_cost=homeward.cost,
        rank=_rank(trip_cost),
        round_trip_energy=round_trip.cost - round_trip.standby,
        between_energy=(one_way + one_way[::-1]) / 2,
        relocation_energy=2 * float(forks.cost[0] - forks.standby[0]),
        typical_cost=float(cost) if cost > 1e-12 else 1.0,  # a lossless crane costs nothing
        typical_seconds=float(seconds) + mean_travel_between_time(warehouse),
        input_site=site_of(warehouse, in_column, in_tier),
        output_site=site_of(warehouse, out_column, out_tier),
        locked=locked.ravel(),
        clearance=clearances[tier - 1],
    )
