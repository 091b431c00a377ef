"""The sizes of the racks and the speeds of the crane: all that an energy model is told."""

from dataclasses import dataclass

from asrs_gym.checks import check_number, check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_RACK_LANES, MAX_RACKS
from asrs_gym.parameters import off_by_default

RACKS_PER_AISLE = 2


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

    def __post_init__(self) -> None:
        check_whole("columns", self.columns)
        check_whole("tiers", self.tiers)
        check_whole("depths", self.depths, 1, 2)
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
