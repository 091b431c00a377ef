"""Carries out a study of any kind: resumes its folder, runs what is left, and saves each run."""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple

from asrs_gym.checks import check_whole
from asrs_gym.files.output.folders import own_folder
from asrs_gym.studies.core import folder as storage
from asrs_gym.studies.core.here import snapshots_of
from asrs_gym.studies.core.protocols import R, Task
from asrs_gym.studies.core.reach import Snapshot
from asrs_gym.studies.core.workers import run_tasks


class _Changed(NamedTuple):
    """A solver that counts its calls or fills a cache is changed by its runs, which is no edit."""

    before: dict[str, Any]  # the settings
    after: dict[str, Any]
    snapshots: dict[str, Snapshot]  # from before, for the runs that are left


_changed_by_runs: dict[Path, _Changed] = {}  # for each folder of this process


@dataclass(frozen=True)
class Plan(Generic[R]):
    """All that one kind of study tells the machinery.

    Attributes:
        kind: Its name in study.json. A folder of another kind is refused.
        run_type: Makes a run of the fields that were saved.
        settings: Gives all that decides the results, as JSON can hold it. The methods go under
            "solvers" or "policies", in the order that numbers the tasks.
        tasks: Gives every task, numbered from 0.
        publish: Writes the tables and the report, given the folder, its record and the runs.
    """

    kind: str
    run_type: Callable[..., R]
    settings: Callable[[], dict[str, Any]]
    tasks: Callable[[], Iterable[Task[R]]]
    publish: Callable[[Path, dict[str, Any], tuple[R, ...]], None]


def run_study(
    plan: Plan[R],
    out: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> tuple[dict[str, Any], tuple[R, ...]]:
    """Make the runs of a plan that the folder does not have yet.

    Args:
        plan: What to run.
        out: The study's folder, or None to save nothing.
        jobs: Worker processes, or -1 for every core.
        scheduler: The address of a Dask scheduler, to run on its workers.
        on_progress: Is told the share of the runs that is done.

    Returns:
        The settings as the folder records them, and all runs in the order of their numbers.

    Raises:
        InputError: The folder holds something else, or the workers were lost.
    """
    if jobs != -1:
        check_whole("jobs (or -1 for every core)", jobs, 1, 1024)

    snapshots: dict[str, Snapshot] = {}

    def finish(runs: dict[int, R], folder: Path | None) -> tuple[R, ...]:
        tasks = list(plan.tasks())
        left = [task for task in tasks if task.number not in runs]
        snapshots.update(snapshots_of([t for t in left if t.method_name not in snapshots]))
        with closing(run_tasks(left, snapshots, jobs, scheduler)) as finished:
            for number, run in finished:
                runs[number] = run
                if folder:
                    storage.save_run(folder, number, run)
                if on_progress is not None:
                    on_progress(len(runs) / len(tasks))
        return tuple(runs[number] for number in range(len(tasks)))

    settings = plan.settings()
    if out is None:
        return settings, finish({}, None)
    with own_folder(out, storage.MARKER, "study") as folder:
        changed = _changed_by_runs.get(folder.resolve())
        if changed and settings == changed.after and (folder / storage.MARKER).exists():
            settings = changed.before
            snapshots.update(changed.snapshots)
        record = storage.begin(folder, plan.kind, settings)
        saved = storage.saved_runs(folder, plan.run_type)
        try:  # a failure may have been the machine's, so it gets another try
            runs = finish({k: run for k, run in saved.items() if run.error is None}, folder)
        finally:
            _changed_by_runs.pop(folder.resolve(), None)
            if (after := plan.settings()) != settings:
                _changed_by_runs[folder.resolve()] = _Changed(settings, after, snapshots)
        plan.publish(folder, record, runs)
    return record, runs
