"""The racks and the crane."""

from dataclasses import dataclass

from asrs_gym.checks import check_number, check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_RACK_LANES, MAX_RACKS
from asrs_gym.model.energy import EnergyModel, PaperEnergy

RACKS_PER_AISLE = 2
_PAPER_ENERGY = PaperEnergy()


@dataclass(frozen=True, kw_only=True)
class Warehouse:
    """Geometry, speeds and energy model. The defaults are the paper's (section 5.1).

    Racks, columns, tiers and depths count from 1. The I/O station is at column 0, tier 0.
    """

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
    energy: EnergyModel | None = None  # None: the paper's for batches, physical for a live aisle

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
        if isinstance(self.energy, type) or not isinstance(self.energy, EnergyModel | None):
            raise InputError(
                f"energy must be an energy model such as PhysicalEnergy(), not {self.energy!r}"
            )

    @property
    def energy_model(self) -> EnergyModel:
        """The model that prices motions: `energy`, or the paper's if there is none."""
        return self.energy or _PAPER_ENERGY


def check_warehouse(warehouse: object) -> None:
    if not isinstance(warehouse, Warehouse):
        raise InputError(
            f"warehouse must be a Warehouse, not {warehouse!r}; read_warehouse() reads a file"
        )
