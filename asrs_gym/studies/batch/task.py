"""One cell of a batch study's grid, as it is sent to a worker."""

import uuid
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from asrs_gym.batch.bound import batch_bound
from asrs_gym.batch.budget import Stop
from asrs_gym.batch.instance import Instance
from asrs_gym.batch.run import solve
from asrs_gym.batch.schedule import relative_gap
from asrs_gym.batch.solver import Solver
from asrs_gym.studies.batch.runs import Run, TourRun
from asrs_gym.studies.core.protocols import error_text

_CURVE_POINTS = 80


@dataclass(frozen=True)
class Yardstick:
    """The costs that an instance's runs are measured against. No solver sees them.

    A bound takes seconds, so it is found by the first run that needs it in each process. It then
    counts in the progress, is spread over the workers, and is spared when a study resumes.
    """

    instance: Instance = field(compare=False)
    key: uuid.UUID = field(default_factory=uuid.uuid4)  # a user's model may change between studies


@lru_cache(4)
def _bound_and_fcfs(yardstick: Yardstick) -> tuple[float | None, float]:
    return batch_bound(yardstick.instance), solve(yardstick.instance, "fcfs").cost


@dataclass(frozen=True)
class SolverTask:
    number: int
    solver_name: str
    solver: Solver
    instance: Instance
    seed: int
    stop: Stop
    costs: tuple[float, float] | Yardstick  # of the optimum and of FCFS, unless they take long
    with_tours: bool = False  # whether any crane of the study has several shuttles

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
        return self._recorded(
            Run(*names, None, None, None, None, None, self.seed, error_text(error))
        )

    def run(self) -> Run:
        result = solve(self.instance, self.solver, seed=self.seed, stop=self.stop)
        costs = self.costs
        bound, fcfs = _bound_and_fcfs(costs) if isinstance(costs, Yardstick) else costs
        kept = np.geomspace(1, len(result.history), _CURVE_POINTS).round().astype(int) - 1
        history = [result.history[k] for k in np.unique(kept)]
        run = Run(
            solver=self.solver_name,
            instance=self.instance.name,
            n=self.instance.n,
            total_time=result.total_time,
            cost=result.cost,
            gap=None if bound is None else relative_gap(result.cost, bound),
            runtime=result.runtime,
            saving=0.0 - relative_gap(result.cost, fcfs),
            seed=self.seed,
            pairs=[list(pair) for pair in result.pairs] if self._shuttles == 1 else [],
            curve=[
                [int(point.evaluations), relative_gap(point.cost, bound)]
                for point in history
                if bound is not None and np.isfinite(point.cost)
            ],
        )
        if not self.with_tours:
            return run
        return self._recorded(run, bound=bound, tours=[[*map(list, tour)] for tour in result.tours])

    @property
    def _shuttles(self) -> int:
        return int(self.instance.warehouse.shuttles)

    def _recorded(self, run: Run, **more: Any) -> Run:
        return TourRun(**vars(run), shuttles=self._shuttles, **more) if self.with_tours else run
