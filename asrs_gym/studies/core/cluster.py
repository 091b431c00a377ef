"""Runs tasks on a Dask cluster, and never waits for it without a word or without an end."""

import itertools
import logging
import math
import os
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from asrs_gym.errors import InputError, needs_extra, warn
from asrs_gym.studies.core.modules import OtherCodeError
from asrs_gym.studies.core.parcel import Parcel, packed_task, run_packed
from asrs_gym.studies.core.protocols import Finished, R, Task
from asrs_gym.studies.core.surroundings import surroundings
from asrs_gym.versions import library_versions

T = TypeVar("T")
WAIT_VARIABLE = "ASRS_CLUSTER_WAIT"
_WAIT_SECONDS = 60.0
_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 60
_CHECK_SECONDS = 120  # the workers import all that the tasks need, such as torch
_POLL_SECONDS = 0.5
_THREADS = (
    "a worker with several threads makes one run at a time, since its runs would share a core. "
    "To use all cores, start workers with --nworkers N --nthreads 1"
)
_RESUMES = "With a folder, the finished runs are kept, and the same command resumes"


def on_cluster(tasks: Sequence[Task[R]], parcel: Parcel, address: str) -> Finished[R]:
    """Yield each task's number and run as soon as a worker has made it.

    Raises:
        InputError: The scheduler cannot be reached or was lost, a worker lacks a package or cannot
            be given the user's code, or there has been no worker for a minute, or for the seconds
            in ASRS_CLUSTER_WAIT.
    """
    with needs_extra("--scheduler"):
        import distributed

    patience = _patience()
    with _dask_logs_muted():
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
        try:
            yield from _Cluster(client, address, patience, parcel).run(tasks)
        finally:
            with suppress(Exception):
                _within(2, client.close)


class _Cluster:
    def __init__(self, client: Any, address: str, patience: float, parcel: Parcel) -> None:
        self._client, self._address = client, address
        self._patience, self._parcel = patience, parcel
        self._checked: set[str] = set()
        self._noted: set[str] = set()

    def run(self, tasks: Sequence[Task[R]]) -> Finished[R]:
        submit, parcel = partial(self._ask, self._client.submit, pure=False), self._parcel
        # What tasks share is a task too, which the scheduler can make again if its worker is lost.
        # Dask only passes bytes on, so what cannot be unpickled kills nobody.
        modules = submit(np.asarray, parcel.modules)
        methods = {name: submit(np.asarray, method) for name, method in parcel.methods.items()}
        unsent = iter(tasks)
        sent: dict[Any, Task[R]] = {}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        left, workers, next_look = len(tasks), 0, 0.0
        while left:
            if done.empty() and time.monotonic() >= next_look:
                workers = self._wait_for_workers()
                next_look = time.monotonic() + _POLL_SECONDS
            # A few tasks in hand for each worker. The scheduler gives a lost worker's to another.
            for task in itertools.islice(unsent, max(0, 8 * workers - len(sent))):
                future = submit(
                    run_packed, parcel.key, modules, methods[task.method_name], packed_task(task)
                )
                sent[future] = task
                future.add_done_callback(done.put)
            try:
                future = done.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            yield self._result(future, sent.pop(future))
            future.release()
            left -= 1

    def _result(self, future: Any, task: Task[R]) -> tuple[int, R]:
        from distributed import KilledWorker

        seconds = 4 * _POLL_SECONDS
        while future.status != "error":
            result: tuple[int, R] | None = self._ask(_fetch, future, seconds, seconds=2 * seconds)
            if result is not None:
                return result
            # The network is slow, or the worker was lost with the result, which is made again.
            self._wait_for_workers()
            seconds *= 2
        error = self._ask(future.exception)
        if isinstance(error, KilledWorker):
            return task.number, task.failed(error)
        self._wait_for_workers()  # which names a new worker that lacks a package
        if isinstance(error, OtherCodeError):
            raise InputError(f"{error}. Give the workers the same code. {_RESUMES}")
        raise InputError(f"the cluster cannot load the study's tasks: {error}. {_RESUMES}")

    def _wait_for_workers(self) -> int:
        """Check the workers that are new, and return the number of all."""
        began = None
        while not (threads := self._ask(self._client.nthreads)):
            if began is None:
                began = time.monotonic()
                warn(
                    f"the scheduler at {self._address} has no workers "
                    f"{'left' if self._checked else 'yet'}; waiting up to {self._patience:g} s "
                    f"for one ({WAIT_VARIABLE} sets the seconds)"
                )
            if time.monotonic() - began > self._patience:
                raise InputError(
                    f"the scheduler at {self._address} has had no workers for "
                    f"{self._patience:g} s. {_RESUMES}"
                )
            time.sleep(_POLL_SECONDS)
        if new := sorted(threads.keys() - self._checked):
            self._check(new)
        if max(threads.values()) > 1 and _THREADS not in self._noted:
            self._noted.add(_THREADS)
            logging.getLogger("asrs_gym").warning(_THREADS)
        return len(threads)

    def _check(self, workers: list[str]) -> None:
        parcel = self._parcel
        needs = parcel.libraries, parcel.words, parcel.packages
        ask = partial(self._client.run, _inspect, *needs, workers=workers, on_error="return")
        ours, here = library_versions(), surroundings(parcel.words, parcel.packages, kept=False)
        for worker, answer in self._ask(ask, seconds=_CHECK_SECONDS).items():
            if isinstance(answer, OSError):  # it has just gone
                continue
            if isinstance(answer, BaseException):
                raise InputError(
                    f"the worker at {worker} cannot run this study: {answer}. Install the same "
                    f"packages on every worker. {_RESUMES}"
                )
            self._checked.add(worker)
            theirs, there = answer
            others = [f"{k} {v} for {ours[k]}" for k, v in theirs.items() if ours.get(k, v) != v]
            if theirs.get("asrs-gym") != ours.get("asrs-gym"):
                raise InputError(f"the worker at {worker} has {', '.join(others)}. {_RESUMES}")
            if unlike := sorted({name for name, _ in here.items() ^ there.items()}):
                others.append(f"something else than this process for {' and '.join(unlike)}")
            if (text := ", ".join(others)) and text not in self._noted:
                self._noted.add(text)
                warn(f"the worker at {worker} has {text}, so its results may differ")

    def _ask(self, call: Callable[..., T], *arguments: Any, seconds: float = 0, **named: Any) -> T:
        seconds = max(seconds, _ANSWER_SECONDS)
        try:
            return _within(seconds, lambda: call(*arguments, **named))
        except Exception as error:
            cause = f"no answer for {seconds:g} s" if isinstance(error, queue.Empty) else error
            raise InputError(
                f"lost the Dask scheduler at {self._address}: {cause}. {_RESUMES}"
            ) from None


def _fetch(future: Any, seconds: float) -> Any:
    """A task's result, or None if it is not there after all."""
    try:
        return future.result(timeout=seconds)
    except Exception as error:
        if isinstance(error, TimeoutError) or future.status == "error":
            return None
        raise


def _inspect(
    libraries: set[str], words: set[str], packages: list[str]
) -> tuple[dict[str, str], dict[str, str]]:
    """On a worker: fail if a library is not there, or else give the versions and surroundings."""
    with needs_extra("it"):
        for library in sorted(libraries):
            import_module(library)
    return library_versions(), surroundings(words, packages, kept=True)


def _patience() -> float:
    text = os.environ.get(WAIT_VARIABLE) or _WAIT_SECONDS
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise InputError(f"{WAIT_VARIABLE} must be a number of seconds, not {text!r}")


def _within(seconds: float, call: Callable[[], T]) -> T:
    """Raise `queue.Empty` for a call that takes longer. A frozen scheduler closes no connection."""
    answers: queue.SimpleQueue[tuple[Any, BaseException | None]] = queue.SimpleQueue()

    def ask() -> None:
        try:
            answers.put((call(), None))
        except BaseException as error:  # a cancelled future's error is no Exception
            answers.put((None, RuntimeError(str(error) or type(error).__name__)))

    threading.Thread(target=ask, daemon=True).start()
    answer, error = answers.get(timeout=seconds)
    if error is not None:
        raise error
    return answer  # type: ignore[no-any-return]


@contextmanager
def _dask_logs_muted() -> Iterator[None]:
    """Dask logs a traceback for each broken connection, which our own error already tells."""
    logs = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado")]
    levels = [log.level for log in logs]
    for log in logs:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in zip(logs, levels, strict=True):
            log.setLevel(level)
