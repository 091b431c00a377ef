"""Runs live policies on the same demand."""

import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

from asrs_gym.checks import check_positive
from asrs_gym.errors import InputError
from asrs_gym.fingerprint import describe
from asrs_gym.limits import MAX_DUE_SECONDS, MAX_SIMULATED_REQUESTS
from asrs_gym.live.demand import Demand
from asrs_gym.live.generator import DemandGenerator
from asrs_gym.live.outcome import Outcome
from asrs_gym.live.policy import PolicyLike, uses_hindsight
from asrs_gym.live.scenario import SCENARIOS, WARM_UP, Scenario, as_scenario
from asrs_gym.live.site.split import Site, split_scenario
from asrs_gym.model.warehouse import Warehouse, check_warehouse
from asrs_gym.studies.core.arguments import check_against, check_run_count, seed_range
from asrs_gym.studies.core.digests import digest_scenario
from asrs_gym.studies.core.folder import LIVE
from asrs_gym.studies.core.running import Plan, run_study
from asrs_gym.studies.live.cycles import Spool, no_outcomes, outcomes_of
from asrs_gym.studies.live.facts import facts_of
from asrs_gym.studies.live.grid import grid_of, replays_log
from asrs_gym.studies.live.results import LiveRun
from asrs_gym.studies.live.results import Simulation as Simulation
from asrs_gym.studies.live.rivals import rivals_of
from asrs_gym.studies.live.task import PolicyTask

_RULES = ("fcfs-random", "closest-open", "nearest", "shortest-leg", "turnover")
DEFAULT_POLICIES = (*_RULES, "tuned", "learned")
SCENARIO_POLICIES = (*_RULES, "wait-and-pair", "tuned", "live-ppo")
GENERATED_SEEDS = 3
FRONT_MINUTES = (10, 20, 60)


def simulate(
    demand: Demand | DemandGenerator | None = None,
    policies: Iterable[PolicyLike] | Mapping[str, PolicyLike] | None = None,
    *,
    warehouse: Warehouse | None = None,
    seed: int = 0,
    seeds: int | None = None,
    from_day: float | None = None,
    warm_up: float = WARM_UP,
    window: int | None = None,
    due_seconds: float | None = None,
    rotation: str | None = None,
    scenario: str | Scenario | Iterable[str | Scenario] | None = None,
    aisles: int | None = None,
    growth: float = 1.0,
    front_minutes: Iterable[float] | None = None,
    against: str | None = None,
    bound: bool | None = None,
    study: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    keep_cycles: bool | None = None,
    notes: Iterable[str] = (),
    on_progress: Callable[[float], None] | None = None,
) -> Simulation:
    """Give every policy the same requests and the same initial rack, for each of `seeds` seeds.

    Args:
        demand: A log, which is replayed whole, or a generator, whose `turnovers` are measured.
            The default is generated demand of 2 turnovers.
        policies: Names, training runs' folders, objects, SB3 models or functions. A dictionary
            gives them names. The default is the main policies, and `as-logged` for a log with bins.
            A policy whose method `refusal(scenario)` gives a cause is refused before the run, or
            left out if it is only a default.
        warehouse: The rack and the crane.
        seed: The first seed. For a log, a seed only places the stock and drives the policy.
        seeds: The number of runs of each policy: by default 3, or 1 for a log.
        from_day: The day of a log from which to measure.
        warm_up: The turnovers of generated demand that run before the measurement.
        window: How many waiting retrievals a policy may choose from.
        due_seconds: The time from a request's arrival until it is due.
        rotation: "fifo", "loose" or "batch". The default is "fifo" for a scenario, and for a log
            that names its pallets or bins.
        scenario: In the place of demand and warehouse: a name from `SCENARIOS`, a `Scenario`,
            several of them, or "all".
        aisles: For a log, the number of aisles, a crane each. The default is the warehouse's, or
            else the aisles that the log names, or else one.
        growth: Runs the same requests so many times as fast.
        front_minutes: Due times to run as well, for the front of energy against waiting. A study
            of a log has 10, 20 and 60 by default.
        against: The policy that savings are stated against. The default is `as-logged`, or else
            the first.
        bound: Whether to work out the lower bound, which takes seconds for each demand. By default
            a scenario and a study do.
        study: A folder. Each run is saved there as it ends, the same call resumes, and the folder
            gets CSV files and a report. A run that fails is then recorded, and the rest go on.
        jobs: Worker processes, or -1 for every core.
        scheduler: The address of a Dask scheduler, to run on its workers.
        keep_cycles: Whether the runs of this process leave their cycles in a temporary file, as
            they do by default without a study. Any other run is made again if its outcome is read.
        notes: Lines on how a log was read, for the report.
        on_progress: Is told the share of the work that is done.

    Returns:
        The simulation, which prints as tables.

    Raises:
        InputError: An argument is wrong, a policy broke the rules, the folder was made with other
            settings or code, or the workers were lost. The runs in the folder are kept.
    """
    rules: dict[str, Any] = {"rotation": rotation, "window": window, "due_seconds": due_seconds}
    warehouse = _with_aisles(warehouse, aisles, demand)
    scenarios = _named(
        as_scenario(chosen, demand, warehouse, warm_up=warm_up, from_day=from_day, **rules)
        for chosen in _listed(scenario)
    )
    # A scenario has chosen its rotation, where a log's bins may still change the default.
    sites = {
        name: split_scenario(case, growth, rotation if scenario is None else case.rules.rotation)
        for name, case in scenarios.items()
    }
    only_logs = all(isinstance(case.demand, Demand) for case in scenarios.values())
    seeds = (1 if only_logs else GENERATED_SEEDS) if seeds is None else seeds
    all_seeds = seed_range(seed, seeds)
    defaults = DEFAULT_POLICIES if scenario is None else SCENARIO_POLICIES
    methods = rivals_of(policies, defaults, sites.values())
    replays = [name for name, method in methods.items() if replays_log(method)]
    against = next(iter(replays), None) if against is None else against
    check_against(against, methods)
    usual_front = FRONT_MINUTES if only_logs and study is not None else ()
    promises = _promises(usual_front if front_minutes is None else front_minutes)
    _check_size(seeds * len(methods), sites.values(), len(promises), saved=study is not None)
    bound = (scenario is not None or study is not None) if bound is None else bool(bound)
    here = jobs == 1 and scheduler is None
    spool = Spool() if here and (study is None if keep_cycles is None else keep_cycles) else None
    player = _Player(spool, on_progress)
    shared: dict[str, Any] = {
        "raises": study is None and scheduler is None,
        "player": player if here else None,
    }
    facts = {name: facts_of(site) for name, site in sites.items()}
    tasks = [
        replace(task, **shared)
        for task in grid_of(sites, facts, methods, all_seeds, promises, bound, study is not None)
    ]
    player.tasks = len(tasks)

    def settings() -> dict[str, Any]:
        saved = study is not None  # only a folder needs the digests, which take time
        told = [name for name, method in methods.items() if uses_hindsight(method)]
        return {
            "scenarios": facts,
            "policies": {
                name: describe(method) if saved else "" for name, method in methods.items()
            },
            "hindsight": [name for name in told if name not in replays],
            "replays": replays,
            "seed": int(seed),
            "seeds": int(seeds),
            "bound": bound,
            "front": promises,
            "demand": [digest_scenario(case) for case in scenarios.values() if saved],
        }

    def publish(folder: Path, record: dict[str, Any], runs: tuple[LiveRun, ...]) -> None:
        from asrs_gym.studies.live import report as live_report

        simulation = Simulation(no_outcomes(runs), tuple(all_seeds), record, runs, against)
        live_report.publish(folder, simulation, sites.values(), list(notes))

    plan = Plan(LIVE, LiveRun, settings, lambda: tasks, publish)
    record, runs = run_study(plan, study, jobs, scheduler, player.advance)
    if study is None and (failed := next((run for run in runs if run.error), None)):
        raise InputError(f"the policy {failed.policy!r} failed: {failed.error}")
    return Simulation(outcomes_of(tasks, runs, spool), tuple(all_seeds), record, runs, against)


class _Player:
    """Plays the tasks that stay in this process: with progress within a run, and into the spool."""

    def __init__(self, spool: Spool | None, on_progress: Callable[[float], None] | None) -> None:
        self._spool, self._on_progress, self._stdout = spool, on_progress, sys.stdout
        self._done, self._told, self.tasks = 0.0, 0.0, 1

    def __call__(self, task: PolicyTask) -> Outcome:
        with redirect_stdout(self._stdout):  # a policy prints where its caller does
            outcome = task.play(lambda share: self._tell(self._done + share / self.tasks))
        if self._spool is not None and task.blank.promise is None:
            self._spool.put(task.number, outcome)
        return outcome

    def advance(self, done: float) -> None:
        self._done = done
        self._tell(done)

    def _tell(self, share: float) -> None:
        self._told = min(max(share, self._told), 1.0)  # a run may be made again as a check
        if self._on_progress is not None:
            self._on_progress(self._told)


def _listed(scenario: Any) -> list[Any]:
    several = isinstance(scenario, Iterable) and not isinstance(scenario, str)
    given = list(scenario) if several else [scenario]
    return [one for item in given for one in (SCENARIOS if item == "all" else [item])]


def _named(scenarios: Iterable[Scenario]) -> dict[str, Scenario]:
    listed = list(scenarios)
    named = {one.name: one for one in listed}
    if not named:
        raise InputError("at least one scenario is needed")
    if len(listed) > 1 and (len(named) < len(listed) or "" in named):
        raise InputError("give each scenario once, and with a name of its own")
    return named


def _with_aisles(
    warehouse: Warehouse | None, aisles: int | None, demand: object
) -> Warehouse | None:
    if aisles is None:
        return warehouse
    if not isinstance(demand, Demand):
        raise InputError("aisles is for a log; generated demand is for one aisle")
    check_warehouse(warehouse := Warehouse() if warehouse is None else warehouse)
    return replace(warehouse, aisles=aisles)


def _promises(minutes: Iterable[float]) -> list[float]:
    given = list(minutes) if isinstance(minutes, Iterable) else [minutes]
    for due in given:
        check_positive("a due time of the front, in minutes,", due, MAX_DUE_SECONDS // 60)
    return sorted({60.0 * float(due) for due in given})


def _check_size(repeats: int, sites: Collection[Site], promises: int, saved: bool) -> None:
    cranes = [crane for site in sites for crane in site.cranes.values()]
    check_run_count(repeats * len(cranes) * (1 + promises))
    requests = sum(crane.most_requests() for crane in cranes)
    if not saved and repeats * requests > MAX_SIMULATED_REQUESTS:
        raise InputError(
            f"{repeats:,} runs of {requests:,} requests are past the limit of "
            f"{MAX_SIMULATED_REQUESTS:,} in all; use fewer seeds or policies, or save the runs "
            "with --study"
        )
