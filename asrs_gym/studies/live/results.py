"""What `simulate` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from asrs_gym.live.outcome import Outcome
from asrs_gym.live.scenario import Scenario
from asrs_gym.live.site.split import Site
from asrs_gym.studies.core.arguments import seed_range
from asrs_gym.studies.core.listing import Listing, ShownAsTables
from asrs_gym.studies.live.cycles import no_outcomes
from asrs_gym.studies.live.facts import facts_of
from asrs_gym.studies.live.rows import simulation_rows
from asrs_gym.studies.live.runs import LiveRun, PolicyRuns, Saving
from asrs_gym.studies.live.tables import simulation_tables
from asrs_gym.studies.live.task import filled_run

__all__ = ["LiveRun", "Saving", "Simulation"]  # stored pickles look for all three here


@dataclass(frozen=True, repr=False)
class Simulation(PolicyRuns, ShownAsTables):
    """The runs of `simulate`. It shows as tables when printed, at the prompt and in a notebook.

    Attributes:
        outcomes: For each policy, every cycle of each run: by scenario, then seed, then aisle.
            An outcome is fetched when it is read, and is not held in memory.
        seeds: The seeds.
        settings: What study.json holds.
        runs: The totals of each run: by scenario, then seed, then aisle, then policy. The
            runs on the front come last, and have no `outcomes`.
        against: The policy that savings are stated against, or None for the first.
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "runs" not in state:  # the first release kept only the outcomes
            state = state | _records_of(state["outcomes"], state["seeds"])
        vars(self).update(state)

    def _tables(self) -> list[Listing]:
        return simulation_tables(self)

    def rows(self) -> list[dict[str, Any]]:
        """What `asrs simulate --json` prints: a row for each scenario and policy."""
        return simulation_rows(self)


def saved_simulation(record: dict[str, Any], runs: tuple[LiveRun, ...]) -> Simulation:
    """The simulation that a folder holds, given its study.json and its runs."""
    seeds = tuple(seed_range(record["seed"], record["seeds"]))
    return Simulation(no_outcomes(runs), seeds, record, runs, next(iter(record["replays"]), None))


def _records_of(outcomes: Mapping[str, Sequence[Outcome]], seeds: Sequence[int]) -> dict[str, Any]:
    """The fields that a `Simulation` of the first release lacks."""
    first = next(iter(outcomes.values()))[0]
    scenario = Scenario(
        demand=first.demand,
        warehouse=first.lanes.warehouse,
        rules=first.rules,
        from_day=first.measured_from / 86_400,
    )
    runs = [
        filled_run(LiveRun("", name, seed), of_policy[k], bound=False, series=())
        for k, seed in enumerate(seeds)
        for name, of_policy in outcomes.items()
    ]
    settings = {
        "scenarios": {"": facts_of(Site(scenario, {1: scenario}))},
        "policies": dict.fromkeys(outcomes, ""),
        "hindsight": [],
        "replays": [],
        "front": [],
    }
    return {"settings": settings, "runs": tuple(runs), "against": None}
