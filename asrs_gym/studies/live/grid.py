"""The tasks of a live study: each policy, for each scenario, seed and crane, and on the front."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from asrs_gym.limits import MAX_WINDOW
from asrs_gym.live.demand import Demand
from asrs_gym.live.policy import Policy
from asrs_gym.live.scenario import Scenario
from asrs_gym.live.site.split import Site
from asrs_gym.studies.live.facts import is_usual
from asrs_gym.studies.live.runs import LiveRun
from asrs_gym.studies.live.task import PolicyTask


def replays_log(policy: object) -> bool:
    """Whether a policy reads the log only to do what it says, which is no hindsight."""
    return bool(getattr(policy, "replays_log", False))


def grid_of(
    sites: Mapping[str, Site],
    facts: Mapping[str, dict[str, Any]],
    policies: Mapping[str, Policy],
    seeds: Sequence[int],
    promises: Sequence[float],
    bound: bool,
    report: bool,
) -> Iterator[PolicyTask]:
    """Every task in order. Rivals come one after another, since they share the bound's search."""
    numbers = itertools.count()
    for promise, (name, site) in itertools.product((None, *promises), sites.items()):
        if promise is not None and is_usual(promise, facts[name]):
            continue
        cranes = {aisle: _promising(crane, promise) for aisle, crane in site.cranes.items()}
        series: tuple[str, ...] = ("timeline", "hours") if facts[name]["log"] else ("timeline",)
        series += ("rack",) if facts[name]["log"] and report else ()
        for seed, aisle, (called, policy) in itertools.product(seeds, cranes, policies.items()):
            scenario, main = cranes[aisle], promise is None
            if replays_log(policy):
                if not main:
                    continue
                # The site itself was bound by neither the window nor our rotation.
                rules = replace(scenario.rules, rotation=site.replay[aisle], window=MAX_WINDOW)
                scenario = replace(scenario, rules=rules)
            blank = LiveRun(name, called, seed, aisle, promise)
            shown = series if main and seed == seeds[0] else ()
            yield PolicyTask(next(numbers), blank, scenario, policy, bound and main, shown)


def _promising(scenario: Scenario, seconds: float | None) -> Scenario:
    """The scenario with every request due so long after it arrives."""
    if seconds is None:
        return scenario
    demand = scenario.demand
    if isinstance(demand, Demand) and not np.isnan(demand.due).all():
        demand = replace(demand, due=np.full(len(demand), np.nan))
    return replace(scenario, demand=demand, rules=replace(scenario.rules, due_seconds=seconds))
