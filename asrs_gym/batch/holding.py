"""How long a batch's requests wait, and the cheapest pairing that holds none back for long."""

import itertools
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from asrs_gym.batch.instance import (
    Instance,
    _WithSingles,  # noqa: F401 (the second release's pickles look for it here)
    check_instance,
    with_cycles,
)
from asrs_gym.batch.pricing import tariffs
from asrs_gym.batch.run import Result
from asrs_gym.batch.schedule import Schedule, in_release_order
from asrs_gym.checks import check_number
from asrs_gym.limits import MAX_RELEASE_SECONDS


class Waits(NamedTuple):
    """How long the requests of a schedule wait.

    Attributes:
        mean_wait_seconds: The mean time from a request's arrival to the start of its cycle.
        max_wait_seconds: The longest such time.
        max_hold_seconds: The longest time from a request's arrival to that of its partner.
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
    for cycle in schedule.cycles:
        arrivals = [own.release for own in (cycle.storage, cycle.retrieval) if own is not None]
        waits += [cycle.start - arrival for arrival in arrivals]
        holds.append(max(arrivals) - min(arrivals))
    return Waits(float(np.mean(waits)), float(max(waits)), float(max(holds)))


def solve_with_max_hold(instance: Instance, seconds: float) -> Result:
    """Find the cheapest schedule in which no request is held for its partner longer than this.

    Args:
        instance: The requests, for one crane or several.
        seconds: The most by which the arrivals of a dual command's two requests may differ. A
            request may still wait longer, for its crane.

    Returns:
        The optimum. Requests without a partner run as single commands, so it may have more cycles
        than `instance.n`. Its own `instance` has the empty requests that those need.

    Raises:
        InputError: If the time is negative.
    """
    from scipy.optimize import linear_sum_assignment  # noqa: F401 (the runtime leaves imports out)

    check_instance(instance)
    check_number("the longest hold, in seconds,", seconds, 0, MAX_RELEASE_SECONDS)
    began, empties = time.perf_counter(), [itertools.count(len(side)) for side in instance.sides]
    cranes = [
        [
            [
                next(empty) if k is None else own[k]
                for k, own, empty in zip(pair, members, empties, strict=True)
            ]
            for pair in _cheapest_cycles(batch, seconds)
        ]
        for batch, members in zip(
            instance.by_crane().values(), instance.members.values(), strict=True
        )
    ]
    padded = with_cycles(instance, sum(map(len, cranes)))
    pairs = np.concatenate([in_release_order(padded, np.array(own)) for own in cranes])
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
