"""What a tour is, and the check that every solver's tours must pass.

A tour takes its storages at the input station, visits its stops with never more loads aboard than
the crane has shuttles, and puts its retrievals down at the output station.
"""

import itertools
import reprlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from asrs_gym.batch.instance import SIDES, Instance, Request
from asrs_gym.errors import ScheduleError

TourStop = tuple[str, int]  # ("storage", i) or ("retrieval", j), with indices from 0
Tour = tuple[TourStop, ...]
Tours = Iterable[Sequence[TourStop]]
TOUR_FORM = 'a sequence of stops such as ("storage", 0) and ("retrieval", 3)'


def request_at(instance: Instance, stop: TourStop) -> Request:
    side, index = stop
    return instance.sides[SIDES.index(side)][index]


def is_collection(value: object) -> bool:
    return np.iterable(value) and not isinstance(value, str)


def holds_stops(rows: Sequence[Any]) -> bool:
    """Tell tours, which hold stops, from pairs, which hold numbers."""
    return any(isinstance(row, list | tuple) and row and is_collection(row[0]) for row in rows)


def check_tours(instance: Instance, tours: Tours) -> tuple[Tour, ...]:
    """Return the tours that have a stop, or say why they are no schedule of this instance."""
    checked = [_checked_tour(instance, number, tour) for number, tour in enumerate(tours)]
    served_by: dict[TourStop, int] = {}
    for number, tour in enumerate(checked):
        for side, index in tour:
            if (side, index) in served_by:
                raise ScheduleError(
                    f"{side} index {index} is served by tour {served_by[side, index]}, "
                    f"and again by tour {number}"
                )
            served_by[side, index] = number
        _check_crane(instance, number, tour)
        _check_loads(instance.warehouse.shuttles, number, tour)
    for side, requests in zip(SIDES, instance.sides, strict=True):
        if missing := [index for index in range(len(requests)) if (side, index) not in served_by]:
            others = f", nor are {len(missing) - 1:,} more" if len(missing) > 1 else ""
            raise ScheduleError(f"{side} index {missing[0]} is in no tour{others}")
    return tuple(filter(None, checked))


def tours_of_pairs(instance: Instance, pairs: Iterable[Sequence[int]]) -> tuple[Tour, ...]:
    """Each cycle as a tour, without the empty half of a single command."""
    counts = [len(requests) for requests in instance.sides]
    return tuple(
        tuple((side, k) for side, k, count in zip(SIDES, pair, counts, strict=True) if k < count)
        for pair in pairs
    )


def pairs_of_tours(instance: Instance, tours: Sequence[Tour]) -> tuple[tuple[int, int], ...]:
    """Each tour as a cycle. A single command gets an index past the end of the other side."""
    empty_storage, empty_retrieval = (itertools.count(len(side)) for side in instance.sides)
    pairs = []
    for number, tour in enumerate(tours):
        match tour:
            case (("storage", i), ("retrieval", j)):
                pairs.append((i, j))
            case (("storage", i),):
                pairs.append((i, next(empty_retrieval)))
            case (("retrieval", j),):
                pairs.append((next(empty_storage), j))
            case _:
                raise ScheduleError(
                    f"this schedule has no pairs or cycles, since tour {number} uses several "
                    "shuttles; read its tours or its trips"
                )
    return tuple(pairs)


def _checked_tour(instance: Instance, number: int, tour: Any) -> Tour:
    if not is_collection(tour):
        raise ScheduleError(f"tour {number} must be {TOUR_FORM}, not {reprlib.repr(tour)}")
    stops = []
    for stop in tour:
        match stop:
            case (str(side), int() | np.integer() as index) if side in SIDES and not isinstance(
                index, bool
            ):
                count = len(instance.sides[SIDES.index(side)])
            case _:
                raise ScheduleError(
                    f"tour {number} must be {TOUR_FORM}, but holds {reprlib.repr(stop)}"
                )
        if not 0 <= index < count:
            why = f"is outside 0 to {count - 1}" if count else f"is in a batch without {side}s"
            raise ScheduleError(f"{side} index {index} of tour {number} {why}")
        stops.append((str(side), int(index)))
    return tuple(stops)


def _check_crane(instance: Instance, number: int, tour: Tour) -> None:
    cranes = sorted({request_at(instance, stop).crane for stop in tour})
    if len(cranes) > 1:
        raise ScheduleError(f"tour {number} joins requests of cranes {cranes[0]} and {cranes[1]}")


def _check_loads(shuttles: int, number: int, tour: Tour) -> None:
    limit = f"but the crane has {shuttles} shuttle{'s' * (shuttles > 1)}"
    aboard = sum(side == "storage" for side, _ in tour)
    if aboard > shuttles:
        raise ScheduleError(f"tour {number} starts with {aboard} storages aboard, {limit}")
    for side, index in tour:
        aboard += 1 if side == "retrieval" else -1
        if aboard > shuttles:
            raise ScheduleError(
                f"tour {number} has {aboard} loads aboard after retrieval index {index}, {limit}"
            )
