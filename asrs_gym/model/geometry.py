"""The sizes of the racks and the speeds of the crane: all that an energy model is told."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from asrs_gym.checks import check_number, check_positive, check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_DEPTHS, MAX_HEIGHT_M, MAX_RACK_LANES, MAX_RACKS, MAX_SHUTTLES
from asrs_gym.parameters import off_by_default
from asrs_gym.values import in_order

RACKS_PER_AISLE = 2
CORNER = (0, 0)  # the column and the tier of the paper's I/O station


@dataclass(frozen=True, kw_only=True)
class Geometry:
    """A `Warehouse` without its energy model."""

    columns: int = 40
    tiers: int = 30
    depths: int = 2
    aisles: int | None = None  # None: as many as the requests name
    bin_width_m: float = 1.15
    bin_height_m: float = 1.32
    bin_depth_m: float = 1.5
    speed_along_mps: float = 4.0
    speed_up_mps: float = 0.9
    speed_fork_mps: float = 4.0
    deep_storage_factor: float = 2.5  # C_s
    deep_retrieval_factor: float = 2.5  # C_r
    handover_seconds: float = off_by_default(0.0)  # for each pallet at the I/O station
    positioning_seconds: float = off_by_default(0.0)  # at the end of each move
    shuttles: int = off_by_default(1)
    input_station: tuple[int, int] = off_by_default(CORNER)
    output_station: tuple[int, int] = off_by_default(CORNER)
    conveyor_places: int | None = off_by_default(None)  # None: as many as there are storages
    tier_clearance_m: tuple[float, ...] | None = off_by_default(None)
    locked_lanes: tuple[tuple[int, int, int], ...] = off_by_default(())

    def __post_init__(self) -> None:
        check_whole("columns", self.columns)
        check_whole("tiers", self.tiers)
        check_whole("depths", self.depths, 1, MAX_DEPTHS)
        check_whole("shuttles", self.shuttles, 1, MAX_SHUTTLES)
        if self.aisles is not None:
            check_whole("aisles", self.aisles, 1, MAX_RACKS // RACKS_PER_AISLE)
        if int(self.columns) * int(self.tiers) > MAX_RACK_LANES:
            raise InputError(
                f"a rack of {self.columns:,} columns x {self.tiers:,} tiers is past the limit "
                f"of {MAX_RACK_LANES:,} lanes"
            )
        for name in (
            "bin_width_m",
            "bin_height_m",
            "bin_depth_m",
            "speed_along_mps",
            "speed_up_mps",
            "speed_fork_mps",
        ):
            check_number(name, getattr(self, name), 0.001, 1000)
        for name in ("deep_storage_factor", "deep_retrieval_factor"):
            check_number(name, getattr(self, name), 1, 1000)
        for name in ("handover_seconds", "positioning_seconds"):
            check_number(name, getattr(self, name), 0, 3600)
        if self.conveyor_places is not None:
            check_whole("conveyor_places", self.conveyor_places, 1, 10**9)
        # Files give lists. As tuples they can be hashed, and equal machines compare equal.
        vars(self).update(
            input_station=self._station("input_station"),
            output_station=self._station("output_station"),
            tier_clearance_m=self._clearances(),
            locked_lanes=self._locked_lanes(),
        )

    def _station(self, name: str) -> tuple[int, int]:
        column, tier = _items(name, getattr(self, name), "[column, tier]", 2)
        check_whole(f"the column of {name}", column, 0, self.columns + 1)
        check_whole(f"the tier of {name}", tier, 0, self.tiers)
        return int(column), int(tier)

    def _clearances(self) -> tuple[float, ...] | None:
        if self.tier_clearance_m is None:
            return None
        form = f"a list with a height for each of the {self.tiers} tiers, from the lowest up"
        heights = _items("tier_clearance_m", self.tier_clearance_m, form, self.tiers)
        for tier, height in enumerate(heights, start=1):
            check_positive(f"tier_clearance_m of tier {tier}, in metres,", height, MAX_HEIGHT_M)
        return tuple(map(float, heights))

    def _locked_lanes(self) -> tuple[tuple[int, int, int], ...]:
        racks = MAX_RACKS if self.aisles is None else RACKS_PER_AISLE * self.aisles
        given = () if self.locked_lanes is None else self.locked_lanes
        lanes = set()
        for lane in _items("locked_lanes", given, "a list of [rack, column, tier]"):
            form = "[rack, column, tier], as in locked_lanes = [[1, 5, 3]]"
            rack, column, tier = _items("each of locked_lanes", lane, form, 3)
            where = f"of the locked lane [{rack}, {column}, {tier}]"
            check_whole(f"the rack {where}", rack, 1, racks)
            check_whole(f"the column {where}", column, 1, self.columns)
            check_whole(f"the tier {where}", tier, 1, self.tiers)
            lanes.add((int(rack), int(column), int(tier)))
        return tuple(sorted(lanes))


def beyond_the_paper(geometry: Geometry) -> dict[str, str]:
    """What the paper's machine lacks, by the field's name, in words that a refusal can quote."""
    found = {
        "depths": geometry.depths > 2 and f"depths = {geometry.depths}",
        "shuttles": geometry.shuttles > 1 and f"shuttles = {geometry.shuttles}",
        "input_station": geometry.input_station != CORNER
        and f"input_station = {list(geometry.input_station)}",
        "output_station": geometry.output_station != CORNER
        and f"output_station = {list(geometry.output_station)}",
        "conveyor_places": geometry.conveyor_places is not None
        and f"conveyor_places = {geometry.conveyor_places}",
        "tier_clearance_m": geometry.tier_clearance_m is not None and "tier_clearance_m",
        "locked_lanes": bool(geometry.locked_lanes) and "locked_lanes",
    }
    return {name: words for name, words in found.items() if words}


def _items(name: str, value: Any, form: str, length: int | None = None) -> list[Any]:
    is_set = isinstance(value, set | frozenset)  # which has no order, and so suits only the lanes
    listed = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    if listed and not (is_set and length):
        items = list(value) if is_set else in_order(value, ("rack", "column", "tier"))
        if length in (None, len(items)):
            return items
        raise InputError(f"{name} must be {form}, but has {len(items)} values")
    raise InputError(f"{name} must be {form}, not {value!r}")
