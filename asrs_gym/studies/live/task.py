"""One cell of a live study's grid, as it is sent to a worker, and what is recorded of it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from asrs_gym.live.outcome import Outcome
from asrs_gym.live.policy import Player, Policy
from asrs_gym.live.scenario import Scenario, policy_stream
from asrs_gym.live.site.capacity import by_hour
from asrs_gym.live.trips import spare_time_seconds
from asrs_gym.pictures.site import rack_of
from asrs_gym.pictures.timeline import timeline_of
from asrs_gym.plugins import reset_policy
from asrs_gym.studies.core.protocols import error_text
from asrs_gym.studies.live.runs import PERCENTILES, LiveRun


@dataclass(frozen=True)
class PolicyTask:
    """One policy on one crane's demand, for one seed.

    Attributes:
        number: Its place in the study.
        blank: The record of its run, so far without results.
        scenario: The crane's demand, its warehouse and the rules.
        policy: The policy.
        bound: Whether to work out the lower bound.
        series: What to record for pictures, of "timeline", "hours" and "rack".
        raises: Whether an error ends the study, where it would otherwise go into the record.
        player: Takes the place of `play`, in a task that stays in this process.
    """

    number: int
    blank: LiveRun
    scenario: Scenario
    policy: Policy
    bound: bool = False
    series: tuple[str, ...] = ()
    raises: bool = False
    player: Callable[["PolicyTask"], Outcome] | None = None

    @property
    def seed(self) -> int:
        return self.blank.seed

    @property
    def method(self) -> Policy:
        return self.policy

    @property
    def method_name(self) -> str:
        return self.blank.policy

    def with_method(self, method: Any) -> "PolicyTask":
        return replace(self, policy=method)

    def reset(self, method: Any) -> None:
        if not isinstance(method, Player):  # which begins a run in its own way
            reset_policy(method)

    def play(self, on_progress: Callable[[float], None] | None = None) -> Outcome:
        """Let the policy serve the whole demand."""
        simulator = self.scenario.start_test(self.seed)
        simulator.run_policy(self.policy, policy_stream(self.seed), on_progress)
        return simulator.outcome()

    def run(self) -> LiveRun:
        outcome = self.play() if self.player is None else self.player(self)
        return filled_run(self.blank, outcome, self.bound, self.series)

    def failed(self, error: BaseException) -> LiveRun:
        if self.raises:
            raise error
        return replace(self.blank, error=error_text(error))


def filled_run(blank: LiveRun, outcome: Outcome, bound: bool, series: Collection[str]) -> LiveRun:
    """The record of a run, with the figures of its outcome."""
    waits, hours = outcome.waits()[0], by_hour(outcome)
    makers: dict[str, Callable[[], Any]] = {
        "timeline": lambda: timeline_of(outcome),
        "hours": lambda: {name: values.tolist() for name, values in hours.items()},
        "rack": lambda: rack_of(outcome),
    }
    if bound:
        from asrs_gym.live.bound import lower_bound  # loads numba

        blank = replace(blank, bound=lower_bound(outcome))
    return replace(
        blank,
        totals=outcome.totals(),
        peak_per_hour=int(hours["served"].max(initial=0)),
        longest_queue=int(hours["queue"].max(initial=0)),
        wait_percentiles=np.percentile(waits if waits.size else 0, PERCENTILES).round(3).tolist(),
        series={name: makers[name]() for name in series},
        held_up_requests=int(np.count_nonzero(outcome.measured_services["held_up"])),
        spare_time_seconds=spare_time_seconds(outcome),
    )
