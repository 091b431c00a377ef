"""What a solver is, and what can stand for one."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np

from asrs_gym import plugins
from asrs_gym.batch.budget import Budget
from asrs_gym.batch.instance import Instance
from asrs_gym.batch.schedule import Pairs
from asrs_gym.batch.tours.check import Tours
from asrs_gym.errors import InputError
from asrs_gym.plugins import Predictor


@runtime_checkable
class Solver(Protocol):
    """Schedules the requests of one crane, as pairs or as tours.

    It may also have a `name` for tables, and `prepare(instance)`, which runs before the clock
    starts: the place to import, compile, load weights and refuse a size.
    """

    def solve(
        self, instance: Instance, rng: np.random.Generator, budget: Budget
    ) -> Pairs | Tours: ...


SolverFunction = Callable[[Instance, np.random.Generator], Pairs | Tours]
SolverLike = str | Path | Solver | SolverFunction | Predictor


@dataclass(frozen=True)
class FunctionSolver:
    function: SolverFunction

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        return self.function(instance, rng)


def as_solver(solver: SolverLike) -> Solver:
    """Make a solver of anything that can stand for one.

    Args:
        solver: A name, a run's folder, a solver, a function of (instance, rng), or an SB3 model of
            either batch environment.

    Returns:
        An object with `solve`.

    Raises:
        InputError: It is none of these, or a model that cannot be played as it was trained.
    """
    found: Any = plugins.resolve("solver", solver)
    if isinstance(found, Predictor) and not isinstance(found, Solver):
        found = plugins.loader("model-solver")(found)
    if isinstance(found, Solver):
        return found
    if callable(found):
        return FunctionSolver(found)
    raise InputError(
        "a solver must be a name, a run's folder, an object with solve() or predict(), or a "
        f"function of (instance, rng), not {solver!r}"
    )


def default_solver(instance: Instance) -> str:
    """The optimum where it is an assignment, and the best search where it is hard."""
    return "exact" if instance.warehouse.shuttles == 1 else "tour-search"


def solver_names() -> list[str]:
    """The names of the installed solvers.

    Returns:
        The names, in alphabetical order.
    """
    return plugins.names("solver")
