"""Solves a batch with PyVRP, in its own environment and without asrs-gym: JSON in, JSON out.

A storage is a delivery of one load and a retrieval is a pickup of one, so PyVRP's capacity is the
crane's rule exactly. The fleet is twice the least that serves: with only a few spare vehicles,
PyVRP can use them all up and then find no feasible solution.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pyvrp


class Record(pyvrp.IteratedLocalSearchCallbacks):
    """The seconds and the routes of each new best solution."""

    def __init__(self, clock) -> None:
        self.clock, self.started, self.bests = clock, clock(), []

    @property
    def seconds(self) -> float:
        return self.clock() - self.started

    def on_start(self, search) -> None:
        self.on_best(search.initial_solution)

    def on_best(self, best: pyvrp.Solution) -> None:
        if best.is_feasible():
            self.bests.append((self.seconds, best))


def problem(distances: list[list[int]], storages: int, shuttles: int) -> pyvrp.ProblemData:
    """The station is the last location."""
    n, matrix = len(distances) - 1, np.array(distances)
    clients = [
        pyvrp.Client(k, delivery=[int(k < storages)], pickup=[int(k >= storages)]) for k in range(n)
    ]
    vehicles = 2 * -(-max(storages, n - storages) // shuttles)
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * (n + 1),  # only plots read the coordinates
        clients,
        [pyvrp.Depot(n)],
        [pyvrp.VehicleType(vehicles, [shuttles])],
        [matrix],
        [np.zeros_like(matrix)],
    )


def improvements(job: dict, clock=time.perf_counter) -> list[tuple[float, list[list[int]]]]:
    """The search does not steer by its limit, so one run holds the results of all shorter ones."""
    data = problem(job["distances"], job["storages"], job["shuttles"])
    record = Record(clock)
    # In a large cluster the nearest requests are all of one side, so that no move would join a
    # storage and a retrieval. There, every request is a neighbour of every other.
    near = {"num_neighbours": len(job["distances"]) - 2} if job["clustered"] else {}
    params = pyvrp.SolveParams(
        ils=pyvrp.IteratedLocalSearchParams(callbacks=record),
        neighbourhood=pyvrp.search.NeighbourhoodParams(**near),
    )
    pyvrp.solve(data, lambda _: record.seconds > job["seconds"], job["seed"], False, params=params)
    return [
        (seconds, [[stop.idx for stop in route if stop.is_client()] for route in best.routes()])
        for seconds, best in record.bests
    ]


if __name__ == "__main__":
    print(json.dumps(improvements(json.loads(Path(sys.argv[1]).read_text()))))
