"""Evolution strategies on training demand, for the weights of `tuned` and of `learned` alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from asrs_baselines.live.blend import prices_of
from asrs_gym import Demand, DemandGenerator, Warehouse
from asrs_gym.arrays import Floats
from asrs_gym.live.aisle import DUE_SECONDS, LATENESS_PRICE, NONE
from asrs_gym.live.lanes import Lanes, lanes_of
from asrs_gym.live.simulator import Simulator

# A request counts as late this long before it is due. Real lateness is too rare to steer by.
_MARGIN_SECONDS = 300.0
_WARM_UP, _MEASURED = 3, 2  # turnovers of the stock
_LARGEST_DIFFERENCE = 0.02  # so that one run that goes very late does not decide a step


@dataclass(frozen=True)
class Scenario:
    lanes: Lanes
    demand: Demand
    measured_from: float
    seed: int  # of the initial stock's positions

    def loss(self, decide: Callable[..., tuple[int, int]], *weights: Any) -> tuple[float, int]:
        """The log of energy and lateness for each request, and the number of commands run."""
        simulator = Simulator(self.lanes, self.demand, np.random.default_rng(self.seed))
        steps = simulator.run_compiled(decide, prices_of(self.lanes), *weights)
        outcome = simulator.outcome(self.measured_from)
        totals, cycles = outcome.totals(), outcome.measured_cycles
        due = self.demand.due_times(DUE_SECONDS) - _MARGIN_SECONDS
        late_hours = sum(
            np.maximum(cycles["end"] - due[cycles[side]], 0)[cycles[side] != NONE].sum() / 3600
            for side in ("storage", "retrieval")
        )
        cost = totals.energy / self.lanes.typical_cost + LATENESS_PRICE * late_hours
        return float(np.log(max(cost, 1e-9) / max(totals.served, 1))), steps


def draw_scenarios(
    rng: np.random.Generator, warehouse: Warehouse | None, log: Demand | None
) -> list[Scenario]:
    """The default demand, some other demand, the default at half its scale, and any log."""

    def generated(warehouse: Warehouse | None, **options: Any) -> Scenario:
        generator = DemandGenerator(turnovers=_WARM_UP + _MEASURED, **options)
        demand = generator.draw(rng, warehouse)
        start = demand.time_after(_WARM_UP / generator.turnovers)
        return Scenario(lanes_of(warehouse), demand, start, int(rng.integers(2**31)))

    columns, tiers = ((24, 16), (40, 10), (16, 24))[rng.integers(3)]
    other = generated(
        warehouse or Warehouse(columns=columns, tiers=tiers),
        fill=rng.uniform(0.6, 0.92),
        skus=int(rng.integers(20, 120)),
        skew=rng.uniform(0.5, 1.3),
        load=rng.uniform(0.4, 0.9),
        burst=rng.uniform(1, 2),
    )
    # Half the lanes and SKUs in a rack of the same size behave alike, for a third of the work.
    half = Warehouse(columns=28, tiers=21, bin_width_m=1.64, bin_height_m=1.88)
    similar = [generated(warehouse or half, skus=100) for _ in range(3)]
    scenarios = [generated(warehouse), other, *similar]
    if log is not None:
        start = log.time_after(0.25)  # by then, most of the initial stock has left
        scenarios += [
            Scenario(lanes_of(warehouse), log, start, int(rng.integers(2**31))) for _ in "ab"
        ]
    return scenarios


def estimate_gradient(
    loss: Callable[[Scenario, Floats], tuple[float, int]],
    centre: Floats,
    scenarios: Sequence[Scenario],
    rng: np.random.Generator,
    threads: int = 1,
) -> tuple[Floats, int]:
    """Try a unit-normal step and its opposite on each scenario. Also return the commands run.

    Both runs of a pair meet the same demand, so most of the noise cancels.
    """
    steps = rng.standard_normal((len(scenarios), len(centre)))
    runs = Parallel(threads, prefer="threads")(
        delayed(loss)(scenario, centre + sign * step)
        for scenario, step in zip(scenarios, steps, strict=True)
        for sign in (1, -1)
    )
    losses, commands = np.array(runs).T
    differences = np.clip(losses[::2] - losses[1::2], -_LARGEST_DIFFERENCE, _LARGEST_DIFFERENCE)
    return differences @ steps / (2 * len(steps)), int(commands.sum())
