"""Schedules as CSV and as JSON."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from asrs_gym.batch.holding import waits_of
from asrs_gym.batch.schedule import Cycle, Schedule
from asrs_gym.batch.tours.trips import Trip
from asrs_gym.errors import InputError
from asrs_gym.files.output.writing import write_csv, write_json

_FIGURES = ("start", "end", "t1", "ts", "t2", "tr", "t3", "time", "cost")
_POSITION = ("rack", "column", "tier", "depth")
_SIDES = ("storage", "retrieval")
_OF_A_TOUR = ("start", "end", "time", "cost")


def schedule_json(schedule: Schedule, bound: float | None = None) -> dict[str, Any]:
    """What `asrs solve --json` prints. With several shuttles, `cycles` is null."""
    cycles = None
    if schedule.instance.warehouse.shuttles == 1:
        cycles = [
            {"crane": cycle.crane, **_ids(cycle), "start": cycle.start, "end": cycle.end}
            for cycle in schedule.cycles
        ]
    return {
        "solver": getattr(schedule, "solver", None),
        "total_time": schedule.total_time,
        "cost": schedule.cost,
        "runtime": getattr(schedule, "runtime", None),
        "cycles": cycles,
        **waits_of(schedule)._asdict(),
        "tours": [
            {
                "crane": trip.crane,
                "stops": [{"type": stop.type, "id": stop.request.id} for stop in trip.stops],
                "start": trip.start,
                "end": trip.end,
            }
            for trip in schedule.trips
        ],
        "bound": bound,
    }


def check_schedule_path(path: str | Path) -> None:
    if Path(path).suffix.lower() not in (".csv", ".json"):
        raise InputError(f"{path}: a schedule's file name must end in .csv or .json")


def write_schedule(schedule: Schedule, path: str | Path, *, bound: float | None = None) -> None:
    """Save a schedule. A CSV file has a row for each cycle, or with several shuttles for each stop.

    Args:
        schedule: A `Schedule`, or the `Result` of `solve`.
        path: The file, which ends in .csv or .json.
        bound: What a JSON file gives as `bound`, such as the result of `batch_bound`.

    Raises:
        InputError: The file has another ending, or cannot be written.
    """
    check_schedule_path(path)
    if Path(path).suffix.lower() == ".json":
        write_json(path, schedule_json(schedule, bound))
    elif schedule.instance.warehouse.shuttles == 1:
        _write_cycles(schedule, path)
    else:
        header = ["crane", "tour", "stop", "type", "id", *_POSITION, "start", "end"]
        header += [f"tour_{name}" for name in _OF_A_TOUR]
        trips = enumerate(schedule.trips, start=1)
        write_csv(path, header, (row for number, trip in trips for row in _stops(number, trip)))


def _write_cycles(schedule: Schedule, path: str | Path) -> None:
    places = [(side, name) for side in _SIDES for name in _POSITION]
    rows = (
        [
            cycle.crane,
            *_ids(cycle).values(),
            *_figures(cycle, _FIGURES),
            *(getattr(getattr(cycle, side), name, None) for side, name in places),
        ]
        for cycle in schedule.cycles
    )
    write_csv(path, ["crane", *_SIDES, *_FIGURES, *map("_".join, places)], rows)


def _stops(number: int, trip: Trip) -> Iterator[list[Any]]:
    """A tour's rows. Its own figures stand only in the first, so that the columns add up."""
    for place, stop in enumerate(trip.stops, start=1):
        yield [
            *(trip.crane, number, place, stop.type, stop.request.id),
            *(getattr(stop.request, name) for name in _POSITION),
            *_figures(stop, ("start", "end")),
            *(_figures(trip, _OF_A_TOUR) if place == 1 else [None] * len(_OF_A_TOUR)),
        ]


def _figures(source: object, names: tuple[str, ...]) -> list[float]:
    return [float(f"{getattr(source, name):.15g}") for name in names]


def _ids(cycle: Cycle) -> dict[str, str | None]:
    return {side: getattr(getattr(cycle, side), "id", None) for side in _SIDES}
