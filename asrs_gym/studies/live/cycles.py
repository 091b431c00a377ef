"""The cycles of a simulation's runs, which are too many to hold in memory."""

import io
import tempfile
import weakref
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from asrs_gym.errors import InputError
from asrs_gym.live.outcome import TABLES, Outcome
from asrs_gym.studies.core.generators import globally_seeded
from asrs_gym.studies.live.runs import LiveRun
from asrs_gym.studies.live.task import PolicyTask

_HELD = 4  # outcomes, so that reading one again costs nothing


class Spool:
    """Cycles and moves in a temporary file, which goes with the last simulation that needs it."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._spans: dict[int, tuple[int, dict[str, int]]] = {}
        weakref.finalize(self, self._file.close)

    def __contains__(self, number: int) -> bool:
        return number in self._spans

    def put(self, number: int, outcome: Outcome) -> None:
        tables = {name: rows for name in TABLES if (rows := getattr(outcome, name)) is not None}
        end = self._file.seek(0, io.SEEK_END)
        sizes = {name: self._file.write(rows.view(np.uint8)) for name, rows in tables.items()}
        self._spans[number] = end, sizes

    def get(self, number: int) -> dict[str, Any]:
        """The tables of an outcome, by their names in it."""
        start, sizes = self._spans[number]
        self._file.seek(start)
        return dict.fromkeys(TABLES) | {
            name: np.frombuffer(self._file.read(size), TABLES[name]) for name, size in sizes.items()
        }


class Outcomes(Sequence[Outcome]):
    """One policy's outcomes, each fetched when it is read. Its pickle is a plain list."""

    def __init__(self, fetch: Callable[[int], Outcome], numbers: Sequence[int], kept: bool) -> None:
        self._fetch, self._numbers, self._kept = fetch, numbers, kept

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(map(self._fetch, self._numbers[index]))
        return self._fetch(self._numbers[index])

    def __add__(self, other: Sequence[Outcome]) -> list[Outcome]:
        return [*self, *other]

    def __radd__(self, other: Sequence[Outcome]) -> list[Outcome]:
        return [*other, *self]

    def __reduce__(self) -> tuple[Any, ...]:
        if self._kept:
            return list, (list(self),)
        return Outcomes, (_not_kept, self._numbers, False)  # a policy may not survive pickling


def outcomes_of(
    tasks: Sequence[PolicyTask], runs: Sequence[LiveRun], spool: Spool | None
) -> dict[str, Sequence[Outcome]]:
    """Each policy's outcomes: from the spool, or else by making the run again."""

    @lru_cache(_HELD)
    def fetch(number: int) -> Outcome:
        task, run = tasks[number], runs[number]
        if run.totals is None:
            raise InputError(f"the run of {run.policy} with seed {run.seed} failed: {run.error}")
        if spool is not None and number in spool:
            begun = task.scenario.start_test(run.seed).outcome()
            return replace(begun, **spool.get(number))
        with globally_seeded(run.seed):
            outcome = task.play()
        if not np.isclose(outcome.totals().energy, run.totals.energy, rtol=1e-9, atol=0):
            raise InputError(
                f"the cycles of {run.policy} were not kept, and it gave another result when it ran "
                "again; run it without a study and without workers"
            )
        return outcome

    wanted = [number for number, run in enumerate(runs) if run.promise is None]
    return _by_policy(runs, fetch, kept=all(spool and k in spool for k in wanted))


def no_outcomes(runs: Sequence[LiveRun]) -> dict[str, Sequence[Outcome]]:
    """Outcomes that say, when they are read, why they are not there."""
    return _by_policy(runs, _not_kept, False)


def _by_policy(
    runs: Sequence[LiveRun], fetch: Callable[[int], Outcome], kept: bool
) -> dict[str, Sequence[Outcome]]:
    numbers: dict[str, list[int]] = {}
    for number, run in enumerate(runs):
        if run.promise is None:
            numbers.setdefault(run.policy, []).append(number)
    return {policy: Outcomes(fetch, numbers_of, kept) for policy, numbers_of in numbers.items()}


def _not_kept(number: int) -> Outcome:
    raise InputError(
        "a saved study has the totals of its runs, in `runs`, and not their cycles; repeat the "
        "call of simulate, whose `outcomes` has them"
    )
