"""The runs of a live study, and their summary for each policy."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from asrs_gym.batch.schedule import relative_gap
from asrs_gym.live.outcome import CAUSES, Outcome, Totals
from asrs_gym.studies.core.statistics import are_repeats, half_interval, holm, paired_test

PERCENTILES = np.linspace(0, 100, 101)
_NOT_SUMMED = ("by_cause", "mean_wait_seconds", "max_wait_seconds")


@dataclass(frozen=True)
class LiveRun:
    """One policy on one crane's demand, for one seed. A run that failed has only an error.

    Attributes:
        scenario: The scenario's name, or "" for demand of your own.
        policy: The policy's name.
        seed: The seed.
        aisle: The crane's aisle, from 1.
        promise: For a run on the front, the due seconds that it had in place of the usual ones.
        totals: What was measured.
        peak_per_hour: The most pallets that were served in one hour of the clock.
        longest_queue: The most storages that waited at once, on the conveyor or upstream of it.
        bound: The least energy of any commands that serve as promptly, if that is known.
        error: Why the run failed.
        wait_percentiles: The waits in seconds, at each whole percentile from 0 to 100.
        series: For the first seed, what the pictures show.
        held_up_requests: The storages that had to wait upstream of a full conveyor.
        spare_time_seconds: The part of the busy time in which the crane moved with no request open.
    """

    scenario: str
    policy: str
    seed: int
    aisle: int = 1
    promise: float | None = None
    totals: Totals | None = None
    peak_per_hour: int = 0
    longest_queue: int = 0
    bound: float | None = None
    error: str | None = None
    wait_percentiles: Sequence[float] = field(default=(), repr=False)
    series: Mapping[str, Any] = field(default_factory=dict, repr=False)
    held_up_requests: int = 0
    spare_time_seconds: float = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.totals, dict):  # as a folder holds it
            object.__setattr__(self, "totals", Totals(**self.totals))


@dataclass(frozen=True)
class Saving:
    """The share of energy that a policy saves over another, as the mean over the seeds.

    Attributes:
        mean: The saving, or None if no seed has a run of both.
        interval: Half the width of its 95% interval.
        p: The p-value of the paired t-test, Holm-corrected over the policies.
    """

    mean: float | None = None
    interval: float | None = None
    p: float | None = None


@dataclass(frozen=True, repr=False)
class PolicyRuns:
    """The data of a `Simulation` and its statistics, from which the rows and tables are made."""

    outcomes: Mapping[str, Sequence[Outcome]] = field(compare=False)
    seeds: tuple[int, ...]
    settings: dict[str, Any]
    runs: tuple[LiveRun, ...]
    against: str | None = field(default=None, compare=False)

    @property
    def policies(self) -> list[str]:
        """The policies' names."""
        return list(self.settings["policies"])

    @property
    def scenarios(self) -> dict[str, dict[str, Any]]:
        """What was run, by the scenario's name. Demand of your own has the name ""."""
        return dict(self.settings["scenarios"])

    @property
    def baseline(self) -> str:
        """The policy that savings are stated against."""
        return self.policies[0] if self.against is None else self.against

    def label(self, policy: str) -> str:
        """A policy's name, with a mark if it was told the future or replays the log."""
        if policy in self.settings["replays"]:
            return f"{policy} (replay)"
        marked = policy in self.settings["hindsight"] and policy != "hindsight"
        return f"{policy} (hindsight)" if marked else policy

    def by_seed(
        self, scenario: str, policy: str, promise: float | None = None
    ) -> dict[int, list[LiveRun]]:
        """The runs of all aisles, for each seed in which all of them were finished."""
        found = defaultdict(list)
        for run in self.runs:
            if (run.scenario, run.policy, run.promise, run.error) == (
                scenario,
                policy,
                promise,
                None,
            ):
                found[run.seed].append(run)
        cranes = len(self.scenarios[scenario]["aisles"])
        return {seed: runs for seed, runs in found.items() if len(runs) == cranes}

    def energy_per_request(self, scenario: str, policy: str) -> dict[int, float]:
        """The energy for each request that was served, by seed."""
        seeds = self.by_seed(scenario, policy)
        return {seed: added_up(runs).energy_per_request for seed, runs in seeds.items()}

    def savings(self, *scenarios: str) -> dict[str, Saving]:
        """Each policy's saving over the baseline.

        Args:
            *scenarios: The names of those to average over, with equal weights. The default is all.

        Returns:
            The saving for each policy. A seed counts once, with its mean over the scenarios.
        """
        names = scenarios or tuple(self.scenarios)
        base = [self.energy_per_request(name, self.baseline) for name in names]
        samples, tests = [], []
        for policy in self.policies:
            energies = [self.energy_per_request(name, policy) for name in names]
            seeds = [seed for seed in self.seeds if all(seed in each for each in energies + base)]
            pairs = list(zip(energies, base, strict=True))
            sample = [
                float(np.mean([0.0 - relative_gap(a[seed], b[seed]) for a, b in pairs]))
                for seed in seeds
            ]
            repeats = are_repeats(*([each[seed] for seed in seeds] for each in energies + base))
            samples.append(sample)
            tests.append(None if repeats or policy == self.baseline else paired_test(sample).t)
        return {
            policy: Saving(float(np.mean(sample)), half_interval(sample), p) if sample else Saving()
            for policy, sample, p in zip(self.policies, samples, holm(tests), strict=True)
        }


def added_up(runs: Iterable[LiveRun]) -> Totals:
    """The totals of several runs as one: sums, but for the mean and the longest wait."""
    parts = [run.totals for run in runs if run.totals is not None]
    names = [field.name for field in fields(Totals) if field.name not in _NOT_SUMMED]
    sums = {name: sum(getattr(part, name) for part in parts) for name in names}
    waited = sum(part.mean_wait_seconds * part.served for part in parts)
    return Totals(
        by_cause={cause: sum(part.by_cause[cause] for part in parts) for cause in CAUSES},
        mean_wait_seconds=waited / max(sums["served"], 1),
        max_wait_seconds=max((part.max_wait_seconds for part in parts), default=0.0),
        **sums,
    )


def wait_percentile(runs: Iterable[LiveRun], percent: int) -> float:
    """A percentile of the waits of several runs, interpolated between their own percentiles."""
    parts = [(r.wait_percentiles, r.totals.served) for r in runs if r.totals and r.totals.served]
    if len(parts) <= 1:
        return parts[0][0][percent] if parts else 0.0
    waits = np.unique([quantiles for quantiles, _ in parts])
    # Just before each wait too, since the share jumps where many requests waited equally long.
    waits = np.sort(np.concatenate([waits, waits - 1e-6]))
    below = [np.interp(waits, quantiles, PERCENTILES, left=0) for quantiles, _ in parts]
    shares = np.average(below, axis=0, weights=[served for _, served in parts])
    return max(0.0, round(float(np.interp(percent, shares, waits)), 3))
