"""Checks of the arguments that every kind of study takes."""

from collections.abc import Collection

from asrs_gym.checks import check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_STUDY_RUNS


def seed_range(seed: int, seeds: int) -> range:
    """The `seeds` seeds that are counted from `seed`."""
    check_whole("seed", seed, 0)
    check_whole("seeds", seeds)
    return range(int(seed), int(seed) + int(seeds))


def check_against(against: str | None, methods: Collection[str]) -> None:
    if against is not None and against not in methods:
        raise InputError(f"cannot test against {against!r}, which is not among {list(methods)}")


def check_run_count(runs: int) -> None:
    if runs > MAX_STUDY_RUNS:
        raise InputError(f"{runs:,} runs are past the limit of {MAX_STUDY_RUNS:,} for a study")
