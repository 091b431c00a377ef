"""The racks and the crane."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import lru_cache, wraps
from operator import attrgetter
from typing import Any, TypeVar

from asrs_gym.errors import InputError
from asrs_gym.fingerprint import describe, unreadable_parts
from asrs_gym.model.energy import EnergyModel, PaperEnergy
from asrs_gym.model.geometry import Geometry
from asrs_gym.model.physics import PhysicalEnergy

T = TypeVar("T")
_PAPER_ENERGY = PaperEnergy()
_BUILT_IN = (type(None), PaperEnergy, PhysicalEnergy)
_geometry_of = attrgetter(*(field.name for field in fields(Geometry)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Warehouse(Geometry):
    """Geometry, speeds and energy model. The defaults are the paper's (section 5.1).

    Racks, columns, tiers and depths count from 1. Depth 1 is next to the aisle.

    Args:
        columns: A rack's bins along the aisle.
        tiers: A rack's levels.
        depths: The pallets in a lane, from 1 to 12. A lane is a stack that fills from the back.
        aisles: Each has two racks and a crane. None means as many as the requests name.
        bin_width_m: From one column to the next.
        bin_height_m: From one tier to the next.
        bin_depth_m: The fork's way for each depth.
        speed_along_mps: The crane's full speed along the aisle.
        speed_up_mps: Its full speed up and down.
        speed_fork_mps: The fork's speed.
        deep_storage_factor: Multiplies the fork's time for a storage at depth 2 or more. It stands
            in for relocations in a batch, and the live aisle ignores it.
        deep_retrieval_factor: The same for a retrieval.
        handover_seconds: For each pallet that is picked up or put down at a station.
        positioning_seconds: At the end of each move.
        shuttles: The loads that the crane can carry, from 1 to 4. Any shuttle reaches any bin from
            the same stop, and they work one after the other.
        input_station: The column and the tier at which storages wait. Column 0 is the near end of
            the aisle, `columns + 1` is the far end, and tier 0 is the floor.
        output_station: The same for where retrievals are put down.
        conveyor_places: The storages that wait within the crane's reach in a live aisle, or None
            for all. Later ones wait upstream, unseen, and that time counts as lateness.
        tier_clearance_m: The tallest load that each tier takes, from tier 1 up, or None for any.
        locked_lanes: The rack, column and tier of each lane that takes no load. Racks 3 and 4 are
            in aisle 2.
        energy: The energy model. None means `PaperEnergy` for batches, and `PhysicalEnergy` for the
            live aisle.

    Raises:
        InputError: A value is out of range, or the rack is past the size limit.
    """

    energy: EnergyModel | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.energy, type) or not isinstance(self.energy, EnergyModel | None):
            raise InputError(
                f"energy must be an energy model such as PhysicalEnergy(), not {self.energy!r}"
            )

    @property
    def energy_model(self) -> EnergyModel:
        """The model that prices motions: `energy`, or the paper's if there is none."""
        return _PAPER_ENERGY if self.energy is None else self.energy

    def __eq__(self, other: Any) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        if _geometry_of(self) != _geometry_of(other) or type(self.energy) is not type(other.energy):
            return False
        if is_built_in(self):
            return bool(self.energy == other.energy)
        if self is other or (type(self) is Warehouse and self.energy is other.energy):
            return True
        # A subclass inherits an equality that knows nothing of its own attributes.
        text = describe(self)
        return text == describe(other) and not unreadable_parts(text)

    def __hash__(self) -> int:
        return hash((_geometry_of(self), self.energy if is_built_in(self) else None))


def is_built_in(warehouse: Warehouse) -> bool:
    """Whether a warehouse has no class of a user's, so that its fields decide all its prices."""
    return type(warehouse) is Warehouse and type(warehouse.energy) in _BUILT_IN


def cached_by_warehouse(
    most: int,
) -> Callable[[Callable[[Warehouse], T]], Callable[[Warehouse], T]]:
    """Like `lru_cache(most)`, for a function of a warehouse.

    A user's own model is asked again at each call. Its prices may follow attributes, class
    variables or globals that change at any time, and no key would cover them all.
    """

    def decorate(function: Callable[[Warehouse], T]) -> Callable[[Warehouse], T]:
        cached = lru_cache(most)(function)

        @wraps(function)
        def look_up(warehouse: Warehouse) -> T:
            return cached(warehouse) if is_built_in(warehouse) else function(warehouse)

        return look_up

    return decorate


def check_warehouse(warehouse: object) -> None:
    if not isinstance(warehouse, Warehouse):
        raise InputError(
            f"warehouse must be a Warehouse, not {warehouse!r}; read_warehouse() reads a file"
        )
