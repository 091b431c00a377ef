"""How long a batch's requests wait, and cheap schedules that hold none back for long."""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from asrs_gym.batch.budget import Stop, checked_stop, share_of
from asrs_gym.batch.instance import (
    SIDES,
    Instance,
    _WithSingles,  # noqa: F401 (the second release's pickles look for it here)
    check_instance,
    with_cycles,
)
from asrs_gym.batch.pricing import tariffs
from asrs_gym.batch.run import Result, joined_tours, solve
from asrs_gym.batch.schedule import Schedule, in_release_order
from asrs_gym.batch.solver import Solver, SolverLike, as_solver, default_solver
from asrs_gym.batch.tours.check import Tour, request_at
from asrs_gym.checks import check_number, check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_RELEASE_SECONDS
from asrs_gym.plugins import name_of

_WINDOWS_IN_A_HOLD = 4  # how many windows begin within the length of one


class Waits(NamedTuple):
    """How long the requests of a schedule wait.

    Attributes:
        mean_wait_seconds: The mean time from a request's arrival to the start of its cycle.
        max_wait_seconds: The longest such time.
        max_hold_seconds: The longest time from a request's arrival to that of its partner, or of
            the last request of its tour.
    """

    mean_wait_seconds: float
    max_wait_seconds: float
    max_hold_seconds: float


def waits_of(schedule: Schedule) -> Waits:
    """Measure how long the requests of a schedule wait.

    Args:
        schedule: Any schedule, such as the result of `solve`.

    Returns:
        The mean and the longest wait, and the longest hold for a partner.
    """
    waits, holds = [], []
    instance = schedule.instance
    runs = schedule.cycles if instance.warehouse.shuttles == 1 else schedule.trips
    for k, tour in enumerate(schedule.tours):
        arrivals = _arrivals(instance, tour)
        waits += [runs[k].start - arrival for arrival in arrivals]
        holds.append(max(arrivals) - min(arrivals))
    return Waits(float(np.mean(waits)), float(max(waits)), float(max(holds)))


def solve_with_max_hold(
    instance: Instance,
    seconds: float,
    solver: SolverLike | None = None,
    *,
    seed: int = 0,
    stop: Stop | None = None,
) -> Result:
    """Find a cheap schedule in which no request is held for a partner longer than this.

    Args:
        instance: The requests, for one crane or several.
        seconds: The most by which the arrivals of two requests of one cycle or tour may differ. A
            request may still wait longer, for its crane.
        solver: With several shuttles, what regroups the requests of each window of time. The
            default is `tour-search`.
        seed: That solver's seed.
        stop: When its searches end. Iterations and evaluations count for each window, and the
            windows share the seconds.

    Returns:
        With one shuttle, the optimum. Requests without a partner run as single commands, so it may
        have more cycles than `instance.n`, and its `instance` has the empty requests that those
        need. With several shuttles, tours that cost no more than that optimum.

    Raises:
        InputError: If the time is negative, or a solver is named for one shuttle.
    """
    from scipy.optimize import linear_sum_assignment  # noqa: F401 (the runtime leaves imports out)

    check_instance(instance)
    check_number("the longest hold, in seconds,", seconds, 0, MAX_RELEASE_SECONDS)
    check_whole("seed", seed, 0)
    stop, solver = checked_stop(stop), default_solver(instance) if solver is None else solver
    if instance.warehouse.shuttles > 1:
        return _tours_within_hold(instance, seconds, solver, seed, stop)
    if name_of(solver) != "exact":
        raise InputError(
            f"with one shuttle, the optimum within a hold is found; leave out {name_of(solver)!r}"
        )
    return _pairs_within_hold(instance, seconds)


def _arrivals(instance: Instance, tour: Tour) -> list[float]:
    return [request_at(instance, stop).release for stop in tour]


def _pairs_within_hold(instance: Instance, seconds: float) -> Result:
    began, empties = time.perf_counter(), [itertools.count(len(side)) for side in instance.sides]
    cranes = [
        [
            [
                next(empty) if k is None else indices[k]
                for k, indices, empty in zip(pair, members, empties, strict=True)
            ]
            for pair in _cheapest_cycles(batch, seconds)
        ]
        for batch, members in zip(
            instance.by_crane().values(), instance.members.values(), strict=True
        )
    ]
    padded = with_cycles(instance, sum(map(len, cranes)))
    pairs = np.concatenate([in_release_order(padded, np.array(cycles)) for cycles in cranes])
    return Result(padded, pairs, "exact", time.perf_counter() - began)


def _cheapest_cycles(batch: Instance, seconds: float) -> Iterator[tuple[int | None, int | None]]:
    """An assignment on what each pair costs beyond its two single commands."""
    from scipy.optimize import linear_sum_assignment

    storages, retrievals = map(len, batch.sides)
    between = tariffs(with_cycles(batch, batch.n + 1)).cost.between_matrix()
    extra = between[:storages, :retrievals] - between[:storages, -1:] - between[-1, :retrievals]
    arrival = batch.arrays.release
    allowed = (np.abs(arrival[0, :storages, None] - arrival[1, :retrievals]) <= seconds) & (
        extra <= 0
    )
    chosen = zip(*linear_sum_assignment(np.where(allowed, extra, 0)), strict=True)
    partner = {int(i): int(j) for i, j in chosen if allowed[i, j]}
    yield from ((i, partner.get(i)) for i in range(storages))
    yield from ((None, j) for j in sorted(set(range(retrievals)) - set(partner.values())))


def _tours_within_hold(
    instance: Instance, seconds: float, solver: SolverLike, seed: int, stop: Stop
) -> Result:
    """Slide a window as long as the hold over the arrivals, and solve the tours within it anew.

    Any tour of one window's requests keeps the hold, so the solver need not know of it.
    """
    method, batches = as_solver(solver), list(instance.by_crane().values())
    openings = [_window_openings(batch, seconds) for batch in batches]
    windows_left, runtime, schedules = sum(map(len, openings)), 0.0, []
    for batch, its_openings in zip(batches, openings, strict=True):
        pairs = _pairs_within_hold(batch, seconds)
        runtime += pairs.runtime
        # The tours that no window has reached, latest first, and the costs of those it may reach.
        ahead = [*zip(pairs.tours, pairs.trips, strict=True)]
        ahead.sort(key=lambda item: -max(_arrivals(batch, item[0])))
        reached: dict[Tour, float] = {}
        behind: list[Tour] = []
        for opening in its_openings:
            while ahead and max(_arrivals(batch, ahead[-1][0])) - opening <= seconds:
                tour, trip = ahead.pop()
                reached[tour] = trip.cost
            for tour in [tour for tour in reached if min(_arrivals(batch, tour)) < opening]:
                behind.append(tour)
                del reached[tour]
            if len(reached) > 1:
                its_stop = share_of(stop, runtime, windows_left)
                regrouped, spent = _regrouped(batch, list(reached), method, seed, its_stop)
                reached = min(reached, regrouped, key=lambda costs: math.fsum(costs.values()))
                runtime += spent
            windows_left -= 1
        tours = [*behind, *reached, *(tour for tour, _ in ahead)]
        schedules.append(Schedule(batch, in_release_order(batch, tours)))
    return Result(instance, joined_tours(instance, schedules), name_of(solver), runtime)


def _window_openings(batch: Instance, seconds: float) -> list[float]:
    """Each window opens at an arrival, and the last one is the first to reach the last arrival."""
    arrivals = sorted(request.release for side in batch.sides for request in side)
    openings = arrivals[:1]
    for arrival in arrivals:
        is_last = arrivals[-1] - openings[-1] <= seconds
        if not is_last and arrival - openings[-1] > seconds / _WINDOWS_IN_A_HOLD:
            openings.append(arrival)
    return openings


def _regrouped(
    batch: Instance, tours: Sequence[Tour], method: Solver, seed: int, stop: Stop
) -> tuple[dict[Tour, float], float]:
    """The solver's tours for the requests of these, each with its cost, and its runtime."""
    stops = {side: sorted(s for tour in tours for s in tour if s[0] == side) for side in SIDES}
    storages, retrievals = ([request_at(batch, s) for s in stops[side]] for side in SIDES)
    result = solve(Instance(storages, retrievals, batch.warehouse), method, seed=seed, stop=stop)
    found = (tuple(stops[side][index] for side, index in tour) for tour in result.tours)
    return dict(zip(found, (trip.cost for trip in result.trips), strict=True)), result.runtime
