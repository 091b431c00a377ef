"""Schedules as CSV and as JSON."""

from pathlib import Path
from typing import Any

from asrs_gym.batch.holding import waits_of
from asrs_gym.batch.schedule import Cycle, Schedule
from asrs_gym.errors import InputError
from asrs_gym.files.output.writing import write_csv, write_json

_FIGURES = ("start", "end", "t1", "ts", "t2", "tr", "t3", "time", "cost")
_POSITION = ("rack", "column", "tier", "depth")
_SIDES = ("storage", "retrieval")


def schedule_json(schedule: Schedule) -> dict[str, Any]:
    """What `asrs solve --json` prints."""
    return {
        "solver": getattr(schedule, "solver", None),
        "total_time": schedule.total_time,
        "cost": schedule.cost,
        "runtime": getattr(schedule, "runtime", None),
        "cycles": [
            {"crane": cycle.crane, **_ids(cycle), "start": cycle.start, "end": cycle.end}
            for cycle in schedule.cycles
        ],
        **waits_of(schedule)._asdict(),
    }


def check_schedule_path(path: str | Path) -> None:
    if Path(path).suffix.lower() not in (".csv", ".json"):
        raise InputError(f"{path}: a schedule's file name must end in .csv or .json")


def write_schedule(schedule: Schedule, path: str | Path) -> None:
    """Save a schedule's cycles.

    Args:
        schedule: A `Schedule`, or the `Result` of `solve`.
        path: The file, which ends in .csv or .json.

    Raises:
        InputError: The file has another ending, or cannot be written.
    """
    check_schedule_path(path)
    if Path(path).suffix.lower() == ".json":
        write_json(path, schedule_json(schedule))
        return
    places = [(side, name) for side in _SIDES for name in _POSITION]
    rows = (
        [
            cycle.crane,
            *_ids(cycle).values(),
            *(float(f"{getattr(cycle, name):.15g}") for name in _FIGURES),
            *(getattr(getattr(cycle, side), name, None) for side, name in places),
        ]
        for cycle in schedule.cycles
    )
    write_csv(path, ["crane", *_SIDES, *_FIGURES, *map("_".join, places)], rows)


def _ids(cycle: Cycle) -> dict[str, str | None]:
    return {side: getattr(getattr(cycle, side), "id", None) for side in _SIDES}
