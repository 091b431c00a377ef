"""Checks, prices and simulates pairs and tours, whatever produced them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from asrs_gym.arrays import Ints
from asrs_gym.batch.instance import (
    SIDES,
    Instance,
    Request,
    across_cranes,
    check_instance,
    with_cycles,
)
from asrs_gym.batch.pricing import legs, tariffs
from asrs_gym.batch.tours.check import (
    TOUR_FORM,
    Tour,
    Tours,
    check_tours,
    holds_stops,
    is_collection,
    pairs_of_tours,
    request_at,
    tours_of_pairs,
)
from asrs_gym.batch.tours.trips import Trip, run_tours
from asrs_gym.errors import ScheduleError
from asrs_gym.values import in_order, is_frame

Pairs = Iterable[Sequence[int]] | Ints


@dataclass(frozen=True, slots=True)
class Cycle:
    """One trip from the input station and back, as a column of Table 3. Times are in seconds.

    Attributes:
        crane: The crane's number, from 1.
        storage: The pallet that is stored, or None in a single retrieval.
        retrieval: The pallet that is fetched, or None in a single storage.
        t1: The way to the first bin.
        ts: The storing.
        t2: The empty travel-between.
        tr: The retrieving.
        t3: The way back to the input station, by way of the output station with a retrieval.
        start: When the crane is free and both requests have arrived.
        end: When the crane is back.
        cost: The energy, in the energy model's unit.
    """

    crane: int
    storage: Request | None  # None in a single command
    retrieval: Request | None
    t1: float  # to the first bin
    ts: float  # storing
    t2: float  # travel-between; 0 in a single command
    tr: float  # retrieving
    t3: float  # home from the last bin
    start: float
    end: float
    cost: float

    @property
    def time(self) -> float:
        """The seconds from the cycle's start to its end."""
        return self.t1 + self.ts + self.t2 + self.tr + self.t3


@dataclass(frozen=True)
class CraneTotals:
    crane: int
    cycles: int  # or tours
    total_time: float
    cost: float
    end: float


def _pairs(schedule: "Schedule") -> tuple[tuple[int, int], ...]:
    """The (storage, retrieval) indices of each cycle, unless a tour uses several shuttles."""
    return pairs_of_tours(schedule.instance, schedule.tours)


def _tours(schedule: "Schedule") -> tuple[Tour, ...]:
    """The stops of each tour, in running order."""
    return tours_of_pairs(schedule.instance, schedule.pairs)


def _on_demand(function: Any, compare: bool) -> Any:
    """A field that is worked out at its first use, unless it was set."""
    return field(default=cached_property(function), repr=False, compare=compare)


@dataclass(frozen=True, init=False)
class Schedule:
    """A checked and priced list of cycles or tours, in which each request is served exactly once.

    Args:
        instance: The batch.
        pairs: (storage, retrieval) indices from 0, in running order. An index past the end of a
            side stands for the missing half of a single command. Or else tours, each a sequence
            of stops `("storage", i)` and `("retrieval", j)`.

    Attributes:
        tours: The stops of each tour. A cycle is a tour of one or two stops. Where a tour uses
            several shuttles, there are no `pairs` and no `cycles`.
        total_time: The seconds of all cycles or tours, without waits.
        cost: The energy of them all, in the energy model's unit.

    Raises:
        ScheduleError: A request is left out or served twice, a pair or a tour spans two cranes, or
            a tour has more loads aboard than the crane has shuttles.
    """

    instance: Instance
    pairs: tuple[tuple[int, int], ...] = _on_demand(_pairs, compare=False)
    total_time: float  # type: ignore[misc]  # there is no generated __init__ to order
    cost: float  # type: ignore[misc]
    tours: tuple[Tour, ...] = _on_demand(_tours, compare=True)

    def __init__(self, instance: Instance, pairs: Pairs | Tours) -> None:
        check_instance(instance)
        checked = check_plan(instance, pairs)
        if isinstance(checked, np.ndarray):
            times, costs = (part.tolist() for part in tariffs(instance).cycle(*checked.T))
            vars(self).update(pairs=tuple(map(tuple, checked.tolist())))
        else:
            trips = run_tours(instance, checked)
            times, costs = [trip.time for trip in trips], [trip.cost for trip in trips]
            vars(self).update(tours=checked, trips=trips)
        # An exact sum does not depend on the order of the cycles.
        vars(self).update(instance=instance, total_time=math.fsum(times), cost=math.fsum(costs))

    @cached_property
    def cycles(self) -> tuple[Cycle, ...]:
        """The simulation of section 4.6: a cycle waits for its requests and for its crane."""
        instance = with_cycles(self.instance, len(self.pairs))
        priced = tariffs(instance)
        i, j = np.array(self.pairs).T
        outward, store, retrieve, homeward = legs(instance.warehouse, instance.arrays)
        columns = (outward.seconds[i], store.seconds[i], priced.time.between(i, j))
        parts = np.column_stack([*columns, retrieve.seconds[j], homeward.seconds[j]]).tolist()
        free_at: dict[int, float] = {}
        cycles = []
        for (s, r), (t1, ts, t2, tr, t3), price in zip(
            self.pairs, parts, priced.cycle(i, j)[1].tolist(), strict=True
        ):
            storage = instance.storages[s] if s < len(instance.storages) else None
            retrieval = instance.retrievals[r] if r < len(instance.retrievals) else None
            if storage is None:
                t1, t2 = t2, 0.0
            elif retrieval is None:
                t3, t2 = t2, 0.0
            requests = [request for request in (storage, retrieval) if request is not None]
            crane = int(requests[0].crane)
            start = float(max(free_at.get(crane, 0.0), *(q.release for q in requests)))  # Eq. 33
            free_at[crane] = end = start + (t1 + ts + t2 + tr + t3)  # Eq. 34
            cycles.append(Cycle(crane, storage, retrieval, t1, ts, t2, tr, t3, start, end, price))
        return tuple(cycles)

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """Each tour with its times and its cost. A tour waits for its requests and its crane."""
        return run_tours(self.instance, self.tours)

    @cached_property
    def cranes(self) -> tuple[CraneTotals, ...]:
        """Totals for each crane with work."""
        by_crane: dict[int, list[Cycle | Trip]] = {}
        for cycle in self.cycles if self.instance.warehouse.shuttles == 1 else self.trips:
            by_crane.setdefault(cycle.crane, []).append(cycle)
        return tuple(
            CraneTotals(
                crane,
                len(cycles),
                math.fsum(cycle.time for cycle in cycles),
                math.fsum(cycle.cost for cycle in cycles),
                cycles[-1].end,
            )
            for crane, cycles in sorted(by_crane.items())
        )

    @property
    def makespan(self) -> float:
        """When the last crane finishes."""
        return max(crane.end for crane in self.cranes)

    def gap(self, other: "Schedule") -> float:
        """How much more this costs than the other, as a fraction of the other's cost."""
        return relative_gap(self.cost, other.cost)


def relative_gap(cost: float, reference: float) -> float:
    # Different pairings of equal cost differ by rounding, and must still count as a tie.
    if math.isclose(cost, reference, rel_tol=1e-12, abs_tol=1e-12):
        return 0.0
    return (cost - reference) / (abs(reference) or 1.0)


def check_plan(instance: Instance, plan: Any) -> Ints | tuple[Tour, ...]:
    """Check what a solver returned, as tours if it holds stops and otherwise as pairs."""
    plan = _as_rows(plan)
    if (isinstance(plan, np.ndarray) and plan.dtype != object) or not is_collection(plan):
        return check_pairs(instance, plan)
    rows = [list(row) if is_collection(row) else row for row in plan]
    return check_tours(instance, rows) if holds_stops(rows) else check_pairs(instance, rows)


def _as_rows(plan: Any) -> Any:
    """A DataFrame would give its columns when iterated, and a masked array what it hides."""
    return in_order(plan, SIDES) if is_frame(plan) else plan.tolist() if np.ma.isMA(plan) else plan


def check_pairs(instance: Instance, pairs: Pairs) -> Ints:
    """Return the pairs as an (n, 2) array, or say why they are no schedule of this instance."""
    n = instance.n
    form = f"a schedule must be {n} pairs of whole numbers (storage, retrieval)"
    if instance.warehouse.shuttles > 1:
        form += f", or tours that are each {TOUR_FORM}"
    pairs = _as_rows(pairs)
    try:
        array = np.asarray(pairs if isinstance(pairs, np.ndarray) else list(pairs))
    except (TypeError, ValueError) as error:
        raise ScheduleError(f"{form}: {error}") from error
    if array.shape != (n, 2) or array.dtype.kind not in "iu":
        raise ScheduleError(f"{form}, not {array.dtype} of shape {array.shape}")
    checked = array.astype(np.int64)
    for side, indices in zip(SIDES, checked.T, strict=True):
        outside = indices[(indices < 0) | (indices >= n)]
        if outside.size:
            raise ScheduleError(f"{side} index {outside[0]} is outside 0 to {n - 1}")
        counts = np.bincount(indices, minlength=n)
        if counts.max() > 1:
            raise ScheduleError(
                f"{side} index {counts.argmax()} is served {counts.max()} times, "
                f"and {counts.argmin()} never"
            )
    first, second = instance.arrays.crane[[0, 1], checked].T
    crossing = across_cranes(first, second)
    if crossing.any():
        k = crossing.argmax()
        raise ScheduleError(f"pair {k} joins requests of cranes {first[k]} and {second[k]}")
    return checked


def in_release_order(instance: Instance, plan: Ints | Sequence[Tour]) -> Ints | list[Tour]:
    """Order cycles or tours by when they can start. No other order lets a crane finish sooner."""
    if not isinstance(plan, np.ndarray):
        return sorted(plan, key=lambda tour: max(request_at(instance, s).release for s in tour))
    ready = instance.arrays.release[[0, 1], plan].max(axis=1)
    return plan[np.argsort(ready, kind="stable")]
