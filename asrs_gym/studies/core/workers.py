"""Runs tasks in this process, on the machine's cores, or on a Dask cluster."""

import logging
import multiprocessing
import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

from asrs_gym.errors import InputError
from asrs_gym.studies.core.cluster import on_cluster
from asrs_gym.studies.core.protocols import Finished, R, Task, run_task

_log = logging.getLogger("asrs_gym")


def run_tasks(tasks: Sequence[Task[R]], jobs: int, scheduler: str | None) -> Finished[R]:
    """Yield each task's number and run as soon as it ends. `jobs` = -1 uses every core."""
    if not tasks:
        return
    if scheduler is not None:
        yield from on_cluster(tasks, scheduler)
    elif jobs == 1 or len(tasks) == 1:
        yield from map(run_task, tasks)
    else:
        yield from _on_cores(tasks, jobs)


def _on_cores(tasks: Sequence[Task[R]], jobs: int) -> Finished[R]:
    from joblib import Parallel, cpu_count, delayed, parallel_config

    workers = min(cpu_count() if jobs == -1 else jobs, len(tasks))
    parent = os.getpid(), _log.isEnabledFor(logging.INFO)
    with parallel_config("loky", inner_max_num_threads=1, initializer=_start, initargs=parent):
        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1)
        with _ctrl_c_ignored():  # workers inherit this, and so print no tracebacks of their own
            finished = parallel(map(delayed(run_task), tasks))
    try:
        for result in finished:  # noqa: UP028, since the generator is closed quietly below
            yield result
    except BrokenExecutor as error:
        raise InputError(
            "a worker process died, out of memory or in a solver that crashed; try --jobs 1. "
            "With a folder, the same command goes on from here"
        ) from error
    except pickle.PicklingError as error:
        raise InputError(
            "a solver or policy cannot be pickled, so it cannot go to a worker; try --jobs 1"
        ) from error
    finally:
        with warnings.catch_warnings(action="ignore"):
            finished.close()


def _start(parent: int, show_status: bool) -> None:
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
