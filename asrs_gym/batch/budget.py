"""When a search stops, and the record of how it went."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from asrs_gym.checks import check_positive, check_whole
from asrs_gym.errors import InputError

PAPER_ITERATIONS = 500


@dataclass(frozen=True, kw_only=True)
class Stop:
    """Ends a search at the first limit that it meets. With no limit given: 500 iterations.

    Args:
        iterations: The most iterations, after the first population.
        evaluations: The most schedules to price.
        seconds: The most time on the clock.

    Raises:
        InputError: A limit is not above 0.
    """

    iterations: int | None = None
    evaluations: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        if self.iterations is None and self.evaluations is None and self.seconds is None:
            object.__setattr__(self, "iterations", PAPER_ITERATIONS)
        if self.iterations is not None:
            check_whole("iterations", self.iterations)
        if self.evaluations is not None:
            check_whole("evaluations", self.evaluations)
        if self.seconds is not None:
            check_positive("the time limit in seconds", self.seconds)


def checked_stop(stop: object) -> Stop:
    if not isinstance(stop, Stop | None):
        raise InputError(f"stop must be a Stop, such as Stop(iterations=100), not {stop!r}")
    return stop or Stop()


def share_of(stop: Stop, spent_seconds: float, searches_left: int) -> Stop:
    """The stop for the next of several searches, which share the seconds that are left."""
    if stop.seconds is None:
        return stop
    return replace(stop, seconds=max((stop.seconds - spent_seconds) / searches_left, 1e-9))


class Checkpoint(NamedTuple):
    """The state of a search after an iteration."""

    evaluations: int
    seconds: float
    cost: float  # the best so far


class Budget:
    """One run's account against its `Stop`. A solver that does not search may ignore it.

    A search reports its first population, then loops: `while budget.running: ...; report(...)`.

    Args:
        stop: The limits. The default is 500 iterations.
        on_progress: Is told the share of the budget that is spent.
    """

    def __init__(
        self, stop: Stop | None = None, on_progress: Callable[[float], None] | None = None
    ) -> None:
        self.stop = stop or Stop()
        self.history: list[Checkpoint] = []
        self.evaluations = 0
        self._on_progress = on_progress
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        """The seconds since the run began."""
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        """The seconds until the time limit, or infinity without one."""
        return math.inf if self.stop.seconds is None else self.stop.seconds - self.seconds

    @property
    def progress(self) -> float:
        """The share of the budget that is spent.

        The clock counts only when it is the sole limit. Otherwise a search that steers by this
        would not repeat for a seed, even when it ends in time.
        """
        stop = self.stop
        shares = []
        if stop.iterations is not None:
            shares.append(max(len(self.history) - 1, 0) / stop.iterations)
        if stop.evaluations is not None:
            shares.append(self.evaluations / stop.evaluations)
        return min(1.0, max(shares) if shares else self.seconds / (stop.seconds or math.inf))

    @property
    def running(self) -> bool:
        """Whether the search may begin another iteration."""
        return self.progress < 1 and self.seconds_left > 0

    def affordable(self, wanted: int) -> int:
        """How many of the wanted evaluations are left."""
        limit = self.stop.evaluations
        return wanted if limit is None else max(0, min(wanted, limit - self.evaluations))

    def report(self, cost: float, evaluations: int = 1) -> None:
        """End an iteration that made so many evaluations, the best of them at this cost."""
        self.evaluations += evaluations
        best = min(cost, self.history[-1].cost) if self.history else cost
        self.history.append(Checkpoint(self.evaluations, self.seconds, float(best)))
        if self._on_progress is not None:
            self._on_progress(self.progress)
