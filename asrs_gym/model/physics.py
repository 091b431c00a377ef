"""Energy from forces and distances, in kilowatt-hours."""

from dataclasses import dataclass

import numpy as np

from asrs_gym.arrays import Floats
from asrs_gym.checks import check_number, check_positive
from asrs_gym.limits import MAX_MASS_KG
from asrs_gym.model.energy import Effort
from asrs_gym.model.warehouse import Warehouse

GRAVITY = 9.81  # m/s^2
JOULES_PER_KWH = 3.6e6


@dataclass(frozen=True)
class PhysicalEnergy:
    """A crane with trapezoidal speed profiles on both axes.

    The defaults are illustrative: plausible for a 40 m pallet crane, but not measured on one.
    """

    crane_mass_kg: float = 12_000.0  # mast and chassis, without the carriage
    carriage_mass_kg: float = 1_200.0
    load_mass_kg: float = 700.0
    acceleration_along_mps2: float = 0.5
    acceleration_up_mps2: float = 0.5
    rolling_resistance: float = 0.01
    drive_efficiency: float = 0.85
    recovery: float = 0.5  # the share of braking and lowering energy that is put to use
    fork_power_kw: float = 3.0
    standby_power_kw: float = 1.0
    co2_kg_per_kwh: float = 0.4
    price_per_kwh: float = 0.2

    unit = "kWh"

    def __post_init__(self) -> None:
        for name in ("crane_mass_kg", "carriage_mass_kg", "load_mass_kg"):
            check_number(name, getattr(self, name), 0, MAX_MASS_KG)
        for name in ("acceleration_along_mps2", "acceleration_up_mps2"):
            check_number(name, getattr(self, name), 0.001, 10**12)
        for name in ("rolling_resistance", "recovery"):
            check_number(name, getattr(self, name), 0, 1)
        check_positive("drive_efficiency", self.drive_efficiency, 1)
        for name in ("fork_power_kw", "standby_power_kw", "co2_kg_per_kwh", "price_per_kwh"):
            check_number(name, getattr(self, name), 0, 10**6)

    def move(self, warehouse: Warehouse, along_m: Floats, up_m: Floats, load_kg: Floats) -> Effort:
        lifted_kg = self.carriage_mass_kg + load_kg
        along_s, travel = self._drive(
            np.abs(along_m),
            warehouse.speed_along_mps,
            self.acceleration_along_mps2,
            self.crane_mass_kg + lifted_kg,
            self.rolling_resistance * GRAVITY,
        )
        up_s, lifting = self._drive(
            np.abs(up_m),
            warehouse.speed_up_mps,
            self.acceleration_up_mps2,
            lifted_kg,
            np.sign(up_m) * GRAVITY,
        )
        seconds = np.maximum(along_s, up_s)
        return Effort(seconds, travel, lifting, np.zeros_like(seconds), seconds * self.idle(1.0))

    def handle(self, seconds: Floats) -> Effort:
        zero = np.zeros_like(seconds)
        fork = seconds * self.fork_power_kw / 3600
        return Effort(seconds, zero, zero, fork, seconds * self.idle(1.0))

    def idle(self, seconds: float) -> float:
        return seconds * self.standby_power_kw / 3600

    def co2_kg(self, kwh: float) -> float:
        return kwh * self.co2_kg_per_kwh

    def money(self, kwh: float) -> float:
        return kwh * self.price_per_kwh

    def footprint(self, kwh: float) -> str:
        """Energy, CO2 and money in one line, with the factors."""
        return (
            f"{kwh:,.2f} kWh: {self.co2_kg(kwh):,.2f} kg CO2 at {self.co2_kg_per_kwh:g} kg/kWh, "
            f"and a bill of {self.money(kwh):,.2f} at {self.price_per_kwh:g} a kWh"
        )

    def _drive(
        self,
        metres: Floats,
        top_speed: float,
        acceleration: float,
        mass_kg: Floats,
        drag_n_per_kg: Floats | float,
    ) -> tuple[Floats, Floats]:
        """Seconds and kWh of one axis: speed up, cruise if there is room, and brake."""
        peak = np.minimum(top_speed, np.sqrt(acceleration * metres))
        ramp_m = peak**2 / (2 * acceleration)
        cruise_m = metres - 2 * ramp_m
        seconds = 2 * peak / acceleration + cruise_m / top_speed
        work = mass_kg * np.stack(
            [
                (drag_n_per_kg + acceleration) * ramp_m,
                drag_n_per_kg * cruise_m,
                (drag_n_per_kg - acceleration) * ramp_m,
            ]
        )
        # The drive loses energy in both directions.
        drawn = np.where(
            work > 0, work / self.drive_efficiency, work * self.drive_efficiency * self.recovery
        )
        return seconds, drawn.sum(axis=0) / JOULES_PER_KWH
