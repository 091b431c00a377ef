"""What happened in a live aisle, and its totals."""

from dataclasses import dataclass

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.live.aisle import CAUSES, NONE
from asrs_gym.live.demand import Demand
from asrs_gym.live.lanes import Lanes


@dataclass(frozen=True)
class Totals:
    """What was measured. Energy is in the energy model's unit."""

    energy: float
    by_cause: dict[str, float]
    served: int  # requests of both kinds
    cycles: int
    relocations: int
    mean_wait_seconds: float
    late_hours: float

    @property
    def energy_per_request(self) -> float:
        return self.energy / max(self.served, 1)

    @property
    def dual_share(self) -> float:
        """The share of cycles that were dual commands."""
        return (self.served - self.cycles) / max(self.cycles, 1)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Every cycle of one policy on one demand."""

    lanes: Lanes
    demand: Demand
    cycles: np.ndarray  # one record for each, with the fields of `CYCLE`
    started: float  # when there was first something to do
    measured_from: float

    @property
    def measured_cycles(self) -> np.ndarray:
        """The cycles that start at `measured_from` or later."""
        return self.cycles[int(np.searchsorted(self.cycles["start"], self.measured_from)) :]

    def totals(self) -> Totals:
        """Add up the measured cycles, and the standby between them."""
        cycles = self.measured_cycles
        by_cause = {cause: float(cycles[cause].sum()) for cause in CAUSES}
        by_cause["standby"] += float(self.idle_energy(self.measured_from).sum())
        served = int(requests_served(cycles).sum())
        return Totals(
            energy=sum(by_cause.values()),
            by_cause=by_cause,
            served=served,
            cycles=len(cycles),
            relocations=int((cycles["relocation_lane"] != NONE).sum()),
            mean_wait_seconds=float(cycles["waited_seconds"].sum()) / max(served, 1),
            late_hours=float(cycles["late_seconds"].sum()) / 3600,
        )

    def idle_energy(self, since: float) -> Floats:
        """The energy of standing still before each cycle, as far as it falls after `since`."""
        free_at = np.maximum(np.concatenate([[self.started], self.cycles["end"][:-1]]), since)
        idle: Floats = np.maximum(self.cycles["start"] - free_at, 0)
        return idle * self.lanes.warehouse.energy_model.idle(1.0)


def requests_served(cycles: np.ndarray) -> Ints:
    """1 for each single command and 2 for each dual one."""
    served: Ints = (cycles["storage"] != NONE).astype(np.int64) + (cycles["retrieval"] != NONE)
    return served
