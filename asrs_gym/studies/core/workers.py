"""Runs tasks in this process, on the machine's cores, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager
from pathlib import Path

from asrs_gym.errors import InputError, warn
from asrs_gym.fingerprint import digest
from asrs_gym.studies.core.cluster import on_cluster
from asrs_gym.studies.core.here import in_this_process
from asrs_gym.studies.core.modules import OtherCodeError
from asrs_gym.studies.core.parcel import Parcel, packed_task, run_packed
from asrs_gym.studies.core.protocols import Finished, R, Task
from asrs_gym.studies.core.reach import Snapshot
from asrs_gym.versions import stamp_of_package

_log = logging.getLogger("asrs_gym")


def run_tasks(
    tasks: Sequence[Task[R]], snapshots: Mapping[str, Snapshot], jobs: int, scheduler: str | None
) -> Finished[R]:
    """Yield each task's number and run as soon as it ends. A later run of a number replaces it.

    Args:
        tasks: The tasks.
        snapshots: By name, the state that the runs of a user's solver or policy start from.
        jobs: Worker processes, or -1 for every core.
        scheduler: The address of a Dask scheduler, to run on its workers.
    """
    left = {task.number: task for task in tasks}
    if tasks and scheduler is not None:
        yield from on_cluster(tasks, Parcel(tasks, snapshots), scheduler)
        return
    if jobs != 1 and len(tasks) > 1:
        try:
            with closing(_on_cores(tasks, Parcel(tasks, snapshots), jobs)) as finished:
                for number, run in finished:
                    del left[number]
                    yield number, run
        except OtherCodeError as error:
            warn(f"{error}, so the runs are made in this process, one after another")
    yield from in_this_process(list(left.values()), snapshots)


def _on_cores(tasks: Sequence[Task[R]], parcel: Parcel, jobs: int) -> Finished[R]:
    from joblib import Parallel, cpu_count, delayed, parallel_config

    workers = min(cpu_count() if jobs == -1 else jobs, len(tasks))
    # Joblib keeps its workers for the next study, unless these arguments have changed.
    inherited = sorted(os.environ.items()), Path.cwd(), *map(stamp_of_package, parcel.packages)
    parent = os.getpid(), _log.isEnabledFor(logging.INFO), sys.path[:], digest(repr(inherited))
    calls = (
        delayed(run_packed)(
            parcel.key, parcel.modules, parcel.methods[task.method_name], packed_task(task)
        )
        for task in tasks
    )
    with parallel_config("loky", inner_max_num_threads=1, initializer=_start, initargs=parent):
        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1)
        with _ctrl_c_ignored():  # workers inherit this, and so print no tracebacks of their own
            finished = parallel(calls)
    try:
        for result in finished:  # noqa: UP028, since the generator is closed quietly below
            yield result
    except BrokenExecutor as error:
        raise InputError(
            "a worker process died, out of memory or in a solver that crashed; try --jobs 1. "
            "With a folder, the same command goes on from here"
        ) from error
    finally:
        with warnings.catch_warnings(action="ignore"):
            finished.close()


def _start(parent: int, show_status: bool, path: list[str], _inherited: str) -> None:
    sys.path[:] = path  # for "", joblib puts the folder in which the parent was started
    _end_with_parent(parent)
    # All workers compile the same kernels, so the first speaks for them, and only once.
    if show_status and multiprocessing.current_process().name.endswith("-1"):
        handler, turns = logging.StreamHandler(), iter([True])
        handler.addFilter(lambda _: next(turns, False))
        _log.addHandler(handler)
        _log.setLevel(logging.INFO)


def _end_with_parent(parent: int) -> None:
    """After a kill -9 of the command, its workers would otherwise stay for minutes."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
