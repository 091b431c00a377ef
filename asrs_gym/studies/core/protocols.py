"""What the machinery of studies asks of a task and of its run, for batches and the live aisle."""

import sys
from collections.abc import Generator
from contextlib import redirect_stdout
from typing import Any, Protocol, TypeVar

from asrs_gym.studies.core.generators import globally_seeded


class RunRecord(Protocol):
    """What a task gives: a dataclass whose fields JSON can hold, without NaN."""

    @property
    def error(self) -> str | None:
        """Why the run failed, if it did. A study that resumes tries it again."""


R = TypeVar("R", bound=RunRecord)
R_co = TypeVar("R_co", bound=RunRecord, covariant=True)
Finished = Generator[tuple[int, R], None, None]


class Task(Protocol[R_co]):
    """One run to be made. It must survive pickling, in order to go to a worker.

    If a run begins by resetting the method, the task also has `reset(method)`, which does that.
    """

    @property
    def number(self) -> int:
        """Its place in the study, from 0."""

    @property
    def seed(self) -> int: ...

    @property
    def method(self) -> Any:
        """Its solver or policy, which other tasks share."""

    @property
    def method_name(self) -> str: ...

    def with_method(self, method: Any) -> Any:
        """The same task for a copy of its method."""

    def run(self) -> R_co: ...

    def failed(self, error: BaseException) -> R_co:
        """The record of a run that raised this error, or that killed its workers."""


def error_text(error: BaseException) -> str:
    """An error as a run's record holds it."""
    return f"{type(error).__name__}: {error}"


def run_task(task: Task[R]) -> tuple[int, R]:
    """Run a task, so that whatever it raises ends up in its record."""
    try:
        # A solver's prints must not break --json.
        with redirect_stdout(sys.stderr), globally_seeded(task.seed):
            return task.number, task.run()
    except (Exception, SystemExit) as error:
        return task.number, task.failed(error)
