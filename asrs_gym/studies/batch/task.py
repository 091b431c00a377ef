"""One cell of a batch study's grid, as it is sent to a worker."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from asrs_gym.batch.budget import Stop
from asrs_gym.batch.instance import Instance
from asrs_gym.batch.run import solve
from asrs_gym.batch.schedule import relative_gap
from asrs_gym.batch.solver import Solver
from asrs_gym.studies.batch.runs import Run
from asrs_gym.studies.core.protocols import error_text

_CURVE_POINTS = 80


@dataclass(frozen=True)
class SolverTask:
    number: int
    solver_name: str
    solver: Solver
    instance: Instance
    seed: int
    stop: Stop
    optimum: float  # costs for the figures; the solver never sees them
    fcfs: float

    @property
    def method(self) -> Solver:
        return self.solver

    @property
    def method_name(self) -> str:
        return self.solver_name

    def with_method(self, method: Any) -> "SolverTask":
        return replace(self, solver=method)

    def failed(self, error: BaseException) -> Run:
        names = self.solver_name, self.instance.name, self.instance.n
        return Run(*names, None, None, None, None, None, self.seed, error_text(error))

    def run(self) -> Run:
        result = solve(self.instance, self.solver, seed=self.seed, stop=self.stop)
        kept = np.geomspace(1, len(result.history), _CURVE_POINTS).round().astype(int) - 1
        history = [result.history[k] for k in np.unique(kept)]
        return Run(
            solver=self.solver_name,
            instance=self.instance.name,
            n=self.instance.n,
            total_time=result.total_time,
            cost=result.cost,
            gap=relative_gap(result.cost, self.optimum),
            runtime=result.runtime,
            saving=0.0 - relative_gap(result.cost, self.fcfs),
            seed=self.seed,
            pairs=[list(pair) for pair in result.pairs],
            curve=[
                [int(point.evaluations), relative_gap(point.cost, self.optimum)]
                for point in history
                if np.isfinite(point.cost)
            ],
        )
