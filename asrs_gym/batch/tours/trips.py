"""Times and prices tours motion by motion, without any table that a solver searches in."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asrs_gym.batch.instance import Instance, Request
from asrs_gym.batch.tours.check import Tour, request_at
from asrs_gym.model.energy import Effort
from asrs_gym.model.motion import fork, hand_over, move
from asrs_gym.model.warehouse import Warehouse

Place = tuple[int, int]  # a column and a tier


@dataclass(frozen=True, slots=True)
class Visit:
    """One stop of a `Trip`. Times are in seconds.

    Attributes:
        type: "storage" or "retrieval".
        request: The pallet and its bin.
        start: When the crane reaches the bin.
        end: When the fork is back.
    """

    type: str
    request: Request
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class Trip:
    """A tour as it runs, from the input station and back. Times are in seconds.

    Attributes:
        crane: The crane's number, from 1.
        stops: Each `Visit`, in order.
        start: When the crane is free and all of the tour's requests have arrived.
        end: When the crane is back at the input station.
        time: The seconds from the start to the end.
        cost: The energy, in the energy model's unit.
    """

    crane: int
    stops: tuple[Visit, ...]
    start: float
    end: float
    time: float
    cost: float


class _Step(NamedTuple):
    """A move, and the work at its end."""

    columns: int
    tiers: int
    load_kg: float
    depth: int = 0  # of the bin, or 0 at a station
    deep_factor: float = 1.0
    put_down: int = 0  # pallets, at the output station


def route(warehouse: Warehouse, requests: Sequence[Request], retrieves: bool) -> list[Place]:
    """The places of a tour. Only one that retrieves comes home by way of the output station."""
    places = [warehouse.input_station, *((request.column, request.tier) for request in requests)]
    if retrieves and warehouse.output_station != warehouse.input_station:
        places.append(warehouse.output_station)
    return [*places, warehouse.input_station]


def run_tours(instance: Instance, tours: Sequence[Tour]) -> tuple[Trip, ...]:
    """Simulate checked tours in order. Each waits for its crane and for all of its requests."""
    if not tours:
        return ()
    warehouse = instance.warehouse
    steps = [list(_steps(instance, tour)) for tour in tours]
    columns, tiers, load_kg, depth, factor, put_down = np.array([*itertools.chain(*steps)]).T
    loading = hand_over(warehouse, [sum(side == "storage" for side, _ in tour) for tour in tours])
    travel = move(warehouse, columns, tiers, load_kg)
    at_bin = zip(fork(warehouse, depth, factor), hand_over(warehouse, put_down), strict=True)
    work = Effort(*(np.where(depth > 0, forking, handing) for forking, handing in at_bin))
    # Each step has two parts, its move and its work.
    seconds = iter(np.column_stack([travel.seconds, work.seconds]).ravel().tolist())
    costs = iter(np.column_stack([travel.cost, work.cost]).ravel().tolist())

    free_at: dict[int, float] = {}
    trips = []
    for tour, its_steps, loading_seconds, loading_cost in zip(
        tours, steps, loading.seconds.tolist(), loading.cost.tolist(), strict=True
    ):
        requests = [request_at(instance, stop) for stop in tour]
        crane, parts = int(requests[0].crane), 2 * len(its_steps)
        start = float(max(free_at.get(crane, 0.0), *(request.release for request in requests)))
        elapsed = [*itertools.accumulate(itertools.islice(seconds, parts), initial=loading_seconds)]
        visits = tuple(
            Visit(side, request, start + elapsed[2 * k + 1], start + elapsed[2 * k + 2])
            for k, ((side, _), request) in enumerate(zip(tour, requests, strict=True))
        )
        cost = math.fsum([loading_cost, *itertools.islice(costs, parts)])
        free_at[crane] = start + elapsed[-1]
        trips.append(Trip(crane, visits, start, free_at[crane], elapsed[-1], cost))
    return tuple(trips)


def _steps(instance: Instance, tour: Tour) -> Iterator[_Step]:
    warehouse = instance.warehouse
    requests = [request_at(instance, stop) for stop in tour]
    default_kg = warehouse.energy_model.load_mass_kg
    kg = {s: default_kg if r.mass is None else r.mass for s, r in zip(tour, requests, strict=True)}
    aboard = {stop: kg[stop] for stop in tour if stop[0] == "storage"}
    places = route(warehouse, requests, retrieves=len(aboard) < len(tour))
    ways = iter([(x1 - x0, y1 - y0) for (x0, y0), (x1, y1) in itertools.pairwise(places)])
    for stop, request in zip(tour, requests, strict=True):
        stores = stop[0] == "storage"
        factor = warehouse.deep_storage_factor if stores else warehouse.deep_retrieval_factor
        yield _Step(*next(ways), math.fsum(aboard.values()), request.depth, factor)
        if stores:
            del aboard[stop]
        else:
            aboard[stop] = kg[stop]
    for way in ways:
        yield _Step(*way, math.fsum(aboard.values()), put_down=len(aboard))
        aboard.clear()
