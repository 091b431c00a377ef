"""Solves each crane's batch and joins the results."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from asrs_gym.arrays import Ints
from asrs_gym.batch.budget import Budget, Checkpoint, Stop, checked_stop, share_of
from asrs_gym.batch.instance import SIDES, Instance, check_instance
from asrs_gym.batch.schedule import Pairs, Schedule, check_plan, in_release_order
from asrs_gym.batch.solver import SolverLike, as_solver, default_solver
from asrs_gym.batch.tours.check import Tour, Tours
from asrs_gym.checks import check_whole
from asrs_gym.plugins import name_of


# There is no generated __init__, in which the order of fields with defaults would matter.
@dataclass(frozen=True, init=False)
class Result(Schedule):  # type: ignore[misc]
    """What `solve` returns: a `Schedule`, and how it was found.

    Args:
        instance: The batch.
        pairs: (storage, retrieval) indices from 0, in running order, or else tours.
        solver: The solver's name.
        runtime: The seconds that it took, without imports and compilation.
        history: The evaluations, the seconds and the best cost after each iteration.

    Raises:
        ScheduleError: The pairs or tours are no schedule of the batch.
    """

    solver: str  # type: ignore[misc]
    runtime: float  # type: ignore[misc]
    history: tuple[Checkpoint, ...] = field(repr=False)  # type: ignore[misc]

    def __init__(
        self,
        instance: Instance,
        pairs: Pairs | Tours,
        solver: str,
        runtime: float,
        history: Sequence[Checkpoint] = (),
    ) -> None:
        super().__init__(instance, pairs)
        object.__setattr__(self, "solver", solver)
        object.__setattr__(self, "runtime", runtime)
        object.__setattr__(self, "history", tuple(history) or (Checkpoint(1, runtime, self.cost),))


def solve(
    instance: Instance,
    solver: SolverLike | None = None,
    *,
    seed: int = 0,
    stop: Stop | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Result:
    """Schedule a batch, crane by crane.

    Args:
        instance: The batch.
        solver: A name from `solver_names()`, a training run's folder, a `Solver`, an SB3 model, or
            a function of (instance, rng) that returns pairs or tours. The default is `exact` for
            one shuttle, and `tour-search` for several.
        seed: The same seed gives the same schedule, unless a time limit ends the search.
        stop: When a search ends. Iterations and evaluations count for each crane, and the cranes
            share the seconds.
        on_progress: Is told the share of the work that is done.

    Returns:
        The schedule, with its time, its energy and the search's history.

    Raises:
        InputError: An argument is wrong, or the batch is too large for the solver.
        ScheduleError: The solver's pairs or tours are no schedule of the batch.
        MissingExtraError: The solver is an agent, and the `rl` extra is not installed.
    """
    check_instance(instance)
    check_whole("seed", seed, 0)
    stop = checked_stop(stop)
    solver = default_solver(instance) if solver is None else solver
    method = as_solver(solver)
    batches = list(instance.by_crane().values())
    if hasattr(method, "prepare"):
        for batch in batches:
            method.prepare(batch)
    rng = np.random.default_rng(seed)
    results: list[Result] = []
    runtime = 0.0

    def progress(share: float) -> None:
        if on_progress is not None:
            on_progress((len(results) + share) / len(batches))

    for batch in batches:
        budget = Budget(share_of(stop, runtime, len(batches) - len(results)), progress)
        plan = method.solve(batch, rng, budget)
        seconds = budget.seconds
        runtime += seconds
        ordered = in_release_order(batch, check_plan(batch, plan))
        results.append(Result(batch, ordered, name_of(solver), seconds, budget.history))
        progress(0.0)
    if len(results) == 1:
        return results[0]
    as_pairs = all("pairs" in vars(result) for result in results)  # as the solver gave them
    joined = _joined_pairs(instance, results) if as_pairs else joined_tours(instance, results)
    return Result(instance, joined, name_of(solver), runtime, _joined_history(results))


def joined_tours(instance: Instance, schedules: Sequence[Schedule]) -> list[Tour]:
    """The tours of each crane's schedule, with the indices of the whole instance."""
    return [
        tuple((side, members[SIDES.index(side)][index]) for side, index in tour)
        for schedule, members in zip(schedules, instance.members.values(), strict=True)
        for tour in schedule.tours
    ]


def _joined_pairs(instance: Instance, results: Sequence[Result]) -> Ints:
    """Turn each crane's indices into those of the whole instance."""
    empties = [itertools.count(len(side)) for side in instance.sides]
    return np.array(
        [
            [
                indices[k] if k < len(indices) else next(empty)
                for k, indices, empty in zip(pair, members, empties, strict=True)
            ]
            for result, members in zip(results, instance.members.values(), strict=True)
            for pair in result.pairs
        ]
    )


def _joined_history(results: Sequence[Result]) -> list[Checkpoint]:
    """Sum the cranes' histories by iteration. One that ended early stays at its last state."""
    length = max(len(result.history) for result in results)
    total = sum(
        (np.array(r.history + r.history[-1:] * (length - len(r.history))) for r in results),
        start=np.zeros((length, 3)),
    )
    return [Checkpoint(int(count), seconds, cost) for count, seconds, cost in total.tolist()]
