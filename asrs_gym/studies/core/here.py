"""Runs tasks in this process, with the results that workers would give.

A worker starts each run from a copy of the solver or policy as the study was given it. Here the
object itself runs, so that its owner can read what it has counted or noted. If runs have changed
it, its second and its last run are made by such a copy as well. Should either differ, the copies'
results count, unless two copies differ too: then the cause is a clock or an unseeded generator.
"""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from asrs_gym.errors import warn
from asrs_gym.studies.core.protocols import Finished, R, Task, error_text, run_task
from asrs_gym.studies.core.reach import Snapshot

_log = logging.getLogger("asrs_gym")


def snapshots_of(tasks: Sequence[Task[Any]]) -> dict[str, Snapshot]:
    """By name, a snapshot of each method that is not built in."""
    snapshots = {}
    for name, method in {task.method_name: task.method for task in tasks}.items():
        with suppress(Exception):  # it is nested too deeply, which no worker could take either
            if (snapshot := Snapshot(method)).is_foreign:
                snapshots[name] = snapshot
    return snapshots


def in_this_process(tasks: Sequence[Task[R]], snapshots: Mapping[str, Snapshot]) -> Finished[R]:
    """Yield each task's number and run. A number comes again if its run has been corrected."""
    last = {task.method_name: task for task in tasks}
    by_original: dict[str, list[Task[R]]] = defaultdict(list)
    remembering: set[str] = set()
    unrepeatable: set[str] = set()
    for task in tasks:
        name = task.method_name
        if name in remembering:
            yield task.number, _from_snapshot(task, snapshots[name])
            continue
        earlier = by_original[name]
        # The first is checked too, since another method or an earlier call may have changed it.
        checked = name in snapshots and (len(earlier) < 2 or task is last[name])
        changed = checked and name not in unrepeatable and _has_changed(task, snapshots[name])
        number, run = run_task(task)
        fresh = _other_result(task, run, snapshots[name]) if changed else None
        if fresh is not None and _other_result(task, fresh, snapshots[name]) is not None:
            _log.warning(
                f"{name!r} changes as it runs, and does not repeat its results, as under a time "
                "limit. It keeps here what it has from the runs before, and would not on a worker"
            )
            unrepeatable.add(name)
        elif fresh is not None:
            _log.warning(
                f"{name!r} changes as it runs, and its results may depend on the runs before. Each "
                "run therefore starts from a copy of it as it was given, as it does on a worker, "
                "and the object itself sees no further runs"
            )
            remembering.add(name)
            run = fresh
            for unchecked in earlier[2:]:
                yield unchecked.number, _from_snapshot(unchecked, snapshots[name])
        earlier.append(task)
        yield number, run


def _has_changed(task: Task[R], snapshot: Snapshot) -> bool:
    """Whether a method may begin this run otherwise than its snapshot would."""
    if snapshot.matches(task.method):
        return False
    if (reset := getattr(task, "reset", None)) is not None:  # which may undo the change
        with suppress(Exception):
            with snapshot.restored() as method:
                reset(method)
                begun = Snapshot(method)
            with Snapshot(task.method).restored() as method:
                reset(method)
                return not begun.matches(method)
    return True


def _from_snapshot(task: Task[R], snapshot: Snapshot) -> R:
    with snapshot.restored() as method:
        fresh: Task[R] = task.with_method(method)
        return run_task(fresh)[1]


def _other_result(task: Task[R], run: R, snapshot: Snapshot) -> R | None:
    """The run that a copy makes, if it is not the same."""
    try:
        fresh = _from_snapshot(task, snapshot)
    except Exception as error:
        cause = error_text(error)
    else:
        if fresh.error is None or run.error is not None:
            return None if _without_runtime(fresh) == _without_runtime(run) else fresh
        cause = fresh.error
    warn(
        f"{task.method_name!r} changes as it runs, and a copy of it as it was given fails with "
        f"{cause}. Its results may depend on the order of the runs, and differ on workers"
    )
    return None


def _without_runtime(run: Any) -> dict[str, Any]:
    return {**vars(run), "runtime": None}
