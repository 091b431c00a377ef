"""Runs tasks in this process, on the machine's cores, or on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

from asrs_gym.errors import InputError, needs_extra, warn
from asrs_gym.studies.results import Run
from asrs_gym.studies.task import Task, run_task

Finished = Generator[tuple[int, Run], None, None]
_CONNECT_SECONDS = 10


def run_tasks(tasks: Sequence[Task], jobs: int, scheduler: str | None) -> Finished:
    """Yield each task's number and run as soon as it ends. `jobs` = -1 uses every core."""
    if not tasks:
        return
    if scheduler is not None:
        yield from _on_cluster(tasks, scheduler)
    elif jobs == 1 or len(tasks) == 1:
        yield from map(run_task, tasks)
    else:
        yield from _on_cores(tasks, jobs)


def _on_cores(tasks: Sequence[Task], jobs: int) -> Finished:
    from joblib import Parallel, cpu_count, delayed, parallel_config

    workers = min(cpu_count() if jobs == -1 else jobs, len(tasks))
    with parallel_config(
        "loky", inner_max_num_threads=1, initializer=_end_with_parent, initargs=(os.getpid(),)
    ):
        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1)
        with _ctrl_c_ignored():  # workers inherit this, and so print no tracebacks of their own
            finished = parallel(map(delayed(run_task), tasks))
    try:
        for result in finished:  # noqa: UP028, since the generator is closed quietly below
            yield result
    except BrokenExecutor as error:
        raise InputError(
            "a worker process died, out of memory or in a solver that crashed; try --jobs 1. "
            "With --out, the same command goes on from here"
        ) from error
    finally:
        with warnings.catch_warnings(action="ignore"):
            finished.close()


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


def _on_cluster(tasks: Sequence[Task], address: str) -> Finished:
    with needs_extra("--scheduler"):
        import distributed

    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with client:
        if not client.nthreads():
            warn(f"the scheduler at {address} has no workers yet; waiting for one")
        # The scheduler gives a lost worker's tasks to another.
        futures = {client.submit(run_task, task, pure=False): task for task in tasks}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:
                if future.status != "error":
                    raise InputError(f"lost the Dask scheduler at {address}: {error}") from None
                yield futures[future].number, futures[future].failed(error)
            future.release()
