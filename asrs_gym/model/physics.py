"""Energy from forces and distances, in kilowatt-hours."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Floats
from asrs_gym.checks import check_number, check_positive
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_MASS_KG
from asrs_gym.model.energy import Effort
from asrs_gym.model.geometry import Geometry
from asrs_gym.parameters import off_by_default

GRAVITY = 9.81  # m/s^2
JOULES_PER_KWH = 3.6e6


class _Run(NamedTuple):
    """One axis speeds up, cruises if there is room, and brakes."""

    metres: Floats
    acceleration: float
    peak: Floats  # m/s
    seconds: Floats

    @classmethod
    def fastest(cls, offset_m: Floats, top_speed: float, acceleration: float) -> "_Run":
        metres = np.abs(offset_m)
        peak = np.minimum(top_speed, np.sqrt(acceleration * metres))
        cruise_m = metres - 2 * (peak**2 / (2 * acceleration))
        return cls(metres, acceleration, peak, 2 * peak / acceleration + cruise_m / top_speed)

    def slowed_to(self, seconds: Floats) -> "_Run":
        """The same ramps to a lower peak v, which solves seconds = metres / v + v / a."""
        cruising = np.sqrt(np.maximum(seconds**2 - 4 * self.metres / self.acceleration, 0))
        # This form of the smaller root loses no digits when the ramps are short.
        slower = 2 * self.metres / np.where(seconds > 0, seconds + cruising, 1.0)
        peak = np.where(seconds > self.seconds, slower, self.peak)
        return self._replace(peak=peak, seconds=seconds)


@dataclass(frozen=True)
class PhysicalEnergy:
    """A crane with trapezoidal speed profiles on both axes.

    The defaults are illustrative: plausible for a 40 m pallet crane, but not measured on one.

    Args:
        crane_mass_kg: What travels along the aisle, without the carriage and the load.
        carriage_mass_kg: What is lifted, without the load.
        load_mass_kg: A pallet whose mass is not given.
        acceleration_along_mps2: For speeding up and braking along the aisle.
        acceleration_up_mps2: The same for lifting and lowering.
        rolling_resistance: The force against travel, as a share of the weight.
        drive_efficiency: The share of the drawn energy that becomes work.
        recovery: The share of the energy from braking and lowering that is fed back.
        fork_power_kw: Drawn while the fork works.
        standby_power_kw: Drawn all the time.
        co2_kg_per_kwh: The emissions of the electricity.
        price_per_kwh: Its price, in any currency.
        handover_kwh: One hand-over at the I/O station, or None for the fork's power over its time.
        slow_spare_axis: Whether the axis with time to spare slows down to arrive with the other.

    Raises:
        InputError: A value is out of range.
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
    handover_kwh: float | None = off_by_default(None)  # None: the fork's power for that time
    slow_spare_axis: bool = off_by_default(False)  # so that both axes arrive together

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
        if self.handover_kwh is not None:
            check_number("handover_kwh", self.handover_kwh, 0, 10**6)
        if not isinstance(self.slow_spare_axis, bool):
            raise InputError(f"slow_spare_axis must be true or false, not {self.slow_spare_axis!r}")

    def move(self, warehouse: Geometry, along_m: Floats, up_m: Floats, load_kg: Floats) -> Effort:
        """The seconds and kWh of a move by signed metres, with this load."""
        along = _Run.fastest(along_m, warehouse.speed_along_mps, self.acceleration_along_mps2)
        up = _Run.fastest(up_m, warehouse.speed_up_mps, self.acceleration_up_mps2)
        seconds = np.maximum(along.seconds, up.seconds)
        if self.slow_spare_axis:
            along, up = along.slowed_to(seconds), up.slowed_to(seconds)
        lifted_kg = self.carriage_mass_kg + load_kg
        travel = self._drive(
            along, self.crane_mass_kg + lifted_kg, self.rolling_resistance * GRAVITY
        )
        lifting = self._drive(up, lifted_kg, np.sign(up_m) * GRAVITY)
        return Effort(seconds, travel, lifting, np.zeros_like(seconds), seconds * self.idle(1.0))

    def handle(self, seconds: Floats) -> Effort:
        """The kWh for so many seconds of work with the fork."""
        zero = np.zeros_like(seconds)
        fork = seconds * self.fork_power_kw / 3600
        return Effort(seconds, zero, zero, fork, seconds * self.idle(1.0))

    def idle(self, seconds: float) -> float:
        """The kWh for so many seconds of standby."""
        return seconds * self.standby_power_kw / 3600

    def co2_kg(self, kwh: float) -> float:
        """The emissions of so much energy."""
        return kwh * self.co2_kg_per_kwh

    def money(self, kwh: float) -> float:
        """The price of so much energy."""
        return kwh * self.price_per_kwh

    def footprint(self, kwh: float) -> str:
        """Energy, CO2 and money in one line, with the factors."""
        return (
            f"{kwh:,.2f} kWh: {self.co2_kg(kwh):,.2f} kg CO2 at {self.co2_kg_per_kwh:g} kg/kWh, "
            f"and a bill of {self.money(kwh):,.2f} at {self.price_per_kwh:g} a kWh"
        )

    def _drive(self, run: _Run, mass_kg: Floats, drag_n_per_kg: Floats | float) -> Floats:
        """The kWh of one axis."""
        acceleration = run.acceleration
        ramp_m = run.peak**2 / (2 * acceleration)
        cruise_m = run.metres - 2 * ramp_m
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
        kwh: Floats = drawn.sum(axis=0) / JOULES_PER_KWH
        return kwh
