"""Runs a grid of solvers, instances and seeds."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from asrs_gym import plugins
from asrs_gym.batch.budget import Stop, checked_stop
from asrs_gym.batch.instance import Instance, check_instance
from asrs_gym.batch.run import solve
from asrs_gym.batch.solver import SolverLike, as_solver
from asrs_gym.envs.batch.observation import not_shown
from asrs_gym.errors import InputError, MissingExtraError, warn
from asrs_gym.files.logs.requests import paper_instance
from asrs_gym.files.paths import user_path
from asrs_gym.files.warehouse import describe_warehouse
from asrs_gym.fingerprint import describe
from asrs_gym.limits import MAX_ENV_REQUESTS, MAX_MILP_REQUESTS
from asrs_gym.studies.batch.figures import group_figures
from asrs_gym.studies.batch.instances import BenchmarkSet
from asrs_gym.studies.batch.results import Run, Study
from asrs_gym.studies.batch.runs import saved_run
from asrs_gym.studies.batch.tables import Listing, study_tables
from asrs_gym.studies.batch.task import SolverTask, Yardstick
from asrs_gym.studies.core import folder as storage
from asrs_gym.studies.core.arguments import check_against, check_run_count, seed_range
from asrs_gym.studies.core.digests import digest_instances, distinct_warehouses
from asrs_gym.studies.core.report import write_report
from asrs_gym.studies.core.running import Plan, run_study

PAPER_SOLVERS = ("fcfs", "random", "ga", "woa", "pso", "iwoa-dp")
AGENTS = ("ppo", "attention", "attention-sampled")
_DEFAULT_SOLVERS = (*PAPER_SOLVERS, "nearest", "greedy", "swap", "exact", "milp", *AGENTS)
_FOR_TOURS = (*PAPER_SOLVERS, "nearest", "greedy", "swap", "tour-search", "exact", "attention")
_MOST_REQUESTS = {"milp": MAX_MILP_REQUESTS} | dict.fromkeys(AGENTS, MAX_ENV_REQUESTS)


def compare(
    instances: Instance | Iterable[Instance] | BenchmarkSet | None = None,
    solvers: Iterable[SolverLike] | Mapping[str, SolverLike] | None = None,
    *,
    seed: int = 0,
    seeds: int = 1,
    stop: Stop | None = None,
    against: str | None = None,
    out: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    tables: Callable[[Study, str | None], Sequence[Listing]] = study_tables,
    on_progress: Callable[[float], None] | None = None,
) -> Study:
    """Run every solver on every instance with `seeds` seeds, counted from `seed`.

    Args:
        instances: One or several, or a benchmark set. The default is the paper's example.
        solvers: Names, training runs' folders, objects, SB3 models or functions. A dictionary
            gives them names. The default is all the main solvers that can take the instances.
        seed: The first seed.
        seeds: The number of runs of each solver on each instance.
        stop: When a search ends.
        against: The solver that the others are tested against: by default `iwoa-dp`, or else
            the first.
        out: A folder. Each run is saved there as it ends, the same call resumes, and the folder
            gets CSV files and a report.
        jobs: Worker processes, or -1 for every core.
        scheduler: The address of a Dask scheduler, to run on its workers.
        tables: Makes the report's tables.
        on_progress: Is told the share of the runs that is done.

    Returns:
        The study, in which a run that failed has an `error`.

    Raises:
        InputError: An argument is wrong, the folder was made with other settings or code, or the
            workers were lost. The runs in the folder are kept.
    """
    all_seeds = seed_range(seed, seeds)
    stop = checked_stop(stop)
    batches = _named(paper_instance() if instances is None else instances)
    methods = plugins.available(
        "solver", as_begun(_defaults(batches), out) if solvers is None else solvers, as_solver
    )
    check_against(against, methods)
    check_run_count(len(batches) * len(methods) * seeds)

    with_tours = any(batch.warehouse.shuttles > 1 for batch in batches)

    def settings() -> dict[str, Any]:
        warehouses = distinct_warehouses(batches)
        return {  # a refusal names the first that differs, so the readable ones go first
            "instance_names": [batch.name for batch in batches],
            "warehouses": [describe_warehouse(warehouse) for warehouse in warehouses],
            "unit": " or ".join(dict.fromkeys(w.energy_model.unit for w in warehouses)),
            "solvers": {name: describe(method) for name, method in methods.items()},
            "seed": int(seed),
            "seeds": int(seeds),
            "stop": asdict(stop),
            "instances": digest_instances(batches),
            **({"format_version": storage.TOURS_FORMAT_VERSION} if with_tours else {}),
        }

    def tasks() -> Iterator[SolverTask]:
        numbers = itertools.count()
        for batch in batches:
            costs = Yardstick(batch) if batch.warehouse.shuttles > 1 else _costs(batch)
            for name, run_seed in itertools.product(methods, all_seeds):
                cell = next(numbers), name, methods[name], batch, run_seed
                yield SolverTask(*cell, stop, costs, with_tours)

    def publish(folder: Path, record: dict[str, Any], runs: tuple[Run, ...]) -> None:
        study = Study(record, runs, against)
        summary = list(map(asdict, study.summary(against)))
        storage.write_results(folder, [run.row() for run in runs], summary)
        pictures = {group: group_figures(study, group) for group in study.groups}
        write_report(folder, record, _introduction(study), tables(study, against), pictures)

    plan = Plan(storage.BATCH, saved_run, settings, tasks, publish)
    return Study(*run_study(plan, out, jobs, scheduler, on_progress), against)


def _costs(batch: Instance) -> tuple[float, float]:
    return solve(batch, "exact").cost, solve(batch, "fcfs").cost


def _introduction(study: Study) -> str:
    reference = "the exact optimum"
    if any(study.reference(group) != "optimum" for group in study.groups):
        reference = "a lower bound where the crane has several shuttles, and else above the optimum"
    return (
        f"Runs: {len(study.runs)}. Solvers: {len(study.solvers)}. "
        f"Instances: {len(study.settings['instance_names'])}. "
        f"A gap is the cost above {reference}. Each instance counts once, with its seeds "
        "averaged. Runtimes leave out imports and compilation."
    )


def as_begun(defaults: Sequence[str], out: str | Path | None) -> list[str]:
    """The default solvers, but a study that was begun before `swap` was one resumes without it."""
    with suppress(InputError):  # no study there yet
        if (
            out is not None
            and "swap" not in storage.read_record(user_path(out), storage.BATCH)["solvers"]
        ):
            return [name for name in defaults if name != "swap"]
    return list(defaults)


def _named(instances: Instance | Iterable[Instance] | BenchmarkSet) -> list[Instance]:
    named: dict[str, Instance] = {}
    if isinstance(instances, BenchmarkSet):
        instances = instances.instances
    several = isinstance(instances, Iterable) and not isinstance(instances, str)
    items: Any = instances if several else [instances]
    for number, instance in enumerate(items, start=1):
        check_instance(instance)
        name = instance.name or str(number)
        if name in named:
            raise InputError(f"two instances are named {name!r}; give each a name of its own")
        named[name] = instance if instance.name else replace(instance, name=name)
    if not named:
        raise InputError("at least one instance is needed")
    return list(named.values())


def _defaults(instances: Sequence[Instance]) -> list[str]:
    largest = max(len(side) for i in instances for sides in i.members.values() for side in sides)
    several = any(instance.warehouse.shuttles > 1 for instance in instances)
    names = _FOR_TOURS if several else _DEFAULT_SOLVERS
    too_small = [name for name, most in _MOST_REQUESTS.items() if largest > most and name in names]
    if too_small:
        warn(f"left out, since {largest:,} requests a side are too many: {', '.join(too_small)}")
    unusual = [instance for instance in instances if not_shown(instance.warehouse)]
    return [name for name in names if name not in too_small and _takes(name, unusual)]


def _takes(name: str, instances: Sequence[Instance]) -> bool:
    """Ask a solver that may refuse a machine or a size about the largest batch of each machine."""
    if name not in ("exact", *AGENTS):
        return True
    batches = [batch for instance in instances for batch in instance.by_crane().values()]
    largest = {b.warehouse: b for b in sorted(batches, key=lambda b: (b.n, sum(map(len, b.sides))))}
    try:
        for batch in largest.values():
            getattr(as_solver(name), "prepare", lambda _: None)(batch)
    except InputError as error:
        warn(f"left out {name}: {error}")
        return False
    except MissingExtraError:
        pass  # one note covers all such solvers later
    return True
