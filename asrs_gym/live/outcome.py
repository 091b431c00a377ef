"""Runs a policy on some demand, and adds up what happened."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from asrs_gym.arrays import Floats
from asrs_gym.errors import InputError
from asrs_gym.live.aisle import NONE, Command
from asrs_gym.live.demand import Demand
from asrs_gym.live.engine.crane import CAUSES
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.policy import Policy
from asrs_gym.live.simulator import Simulator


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
    steps: int  # commands, waits included

    @property
    def measured_cycles(self) -> np.ndarray:
        """The cycles that start at `measured_from` or later."""
        return self.cycles[int(np.searchsorted(self.cycles["start"], self.measured_from)) :]

    def totals(self) -> Totals:
        """Add up the measured cycles, and the standby between them."""
        cycles = self.measured_cycles
        by_cause = {cause: float(cycles[cause].sum()) for cause in CAUSES}
        by_cause["standby"] += float(self._idle_energy(self.measured_from).sum())
        served = int((cycles["storage"] != NONE).sum() + (cycles["retrieval"] != NONE).sum())
        return Totals(
            energy=sum(by_cause.values()),
            by_cause=by_cause,
            served=served,
            cycles=len(cycles),
            relocations=int((cycles["relocation_lane"] != NONE).sum()),
            mean_wait_seconds=float(cycles["waited_seconds"].sum()) / max(served, 1),
            late_hours=float(cycles["late_seconds"].sum()) / 3600,
        )

    def cycle_energy(self) -> Floats:
        """The energy of each cycle, with that of standing still before it."""
        return sum((self.cycles[cause] for cause in CAUSES), start=self._idle_energy(0.0))

    def _idle_energy(self, since: float) -> Floats:
        free_at = np.maximum(np.concatenate([[self.started], self.cycles["end"][:-1]]), since)
        idle: Floats = np.maximum(self.cycles["start"] - free_at, 0)
        return idle * self.lanes.warehouse.energy_model.idle(1.0)


def run_policy(
    simulator: Simulator,
    policy: Policy,
    rng: np.random.Generator,
    measured_from: float = 0.0,
    on_progress: Callable[[float], None] | None = None,
) -> Outcome:
    """Serve every request that is left."""
    aisle, demand = simulator.aisle, simulator.demand
    steps = 0
    while simulator.unserved:
        command = policy(aisle, rng)
        if not isinstance(command, Command):
            raise InputError(f"a policy must return a Command, not {command!r}")
        simulator.run(command)
        steps += 1
        if on_progress is not None and steps % 5000 == 0:
            on_progress(1 - simulator.unserved / len(demand))
    return Outcome(aisle.lanes, demand, simulator.cycles, simulator.started, measured_from, steps)
