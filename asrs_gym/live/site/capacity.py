"""How busy a crane was, hour by hour, and the test cycles to hold against its data sheet."""

from typing import Any

import numpy as np

from asrs_gym.arrays import Floats
from asrs_gym.live.outcome import Outcome
from asrs_gym.live.trips import only_commands
from asrs_gym.model.motion import fork, hand_over, move
from asrs_gym.model.warehouse import Warehouse

# As shares of the rack's length and height.
_TEST_POINTS = ((1 / 5, 2 / 3), (2 / 3, 1 / 5))


def by_hour(outcome: Outcome) -> dict[str, Any]:
    """Arrays over the measured hours in which anything happened, which `hour` lists.

    `arrived` and `served` count pallets, `busy` is the seconds of the work that began, and
    `queue` is the most storages that waited at once, on the conveyor or upstream of it.
    """
    demand, cycles, since = outcome.demand, outcome.measured_cycles, outcome.measured_from
    if outcome.moves is not None and len(cycles) and not only_commands(outcome):
        # A cycle of moves may last for hours, so each move counts in its own hour.
        cycles = outcome.moves[outcome.moves["start"] >= cycles["start"][0]]
    arrivals = demand.time[demand.time >= since]
    served = outcome.measured_services["start"]
    hours = np.unique(np.concatenate([arrivals, cycles["start"], served]) // 3600)

    def summed(times: Floats, weights: Any = None) -> Any:
        return np.bincount(np.searchsorted(hours, times // 3600), weights, len(hours))

    joins = demand.time[demand.is_storage]
    leaves = np.sort(outcome.services["start"][demand.is_storage[outcome.services["request"]]])
    # The queue is longest as a storage joins it, or as the hour begins.
    moments = np.concatenate([joins[joins >= since], np.maximum(hours * 3600, since)])
    lengths = np.searchsorted(joins, moments, "right") - np.searchsorted(leaves, moments, "right")
    queue = np.zeros(len(hours), np.int64)
    np.maximum.at(queue, np.searchsorted(hours, moments // 3600), lengths)
    return {
        "hour": hours.astype(np.int64),
        "arrived": summed(arrivals),
        "served": summed(served),
        "busy": summed(cycles["start"], cycles["end"] - cycles["start"]).round().astype(np.int64),
        "queue": queue,
    }


def sheet_cycles(warehouse: Warehouse) -> dict[str, Any]:
    """The two test points as (column, tier), and the seconds of the test cycles at each depth.

    The single command is the mean of a round trip from each station to each point. The dual command
    leaves the input, stores at the first point, retrieves at the second, delivers at the output and
    returns to the input. Both include the forks and the hand-overs.
    """
    size = warehouse.columns, warehouse.tiers
    points = np.maximum(np.rint(np.multiply(_TEST_POINTS, size)), 1).astype(np.int64)
    load_kg = warehouse.energy_model.load_mass_kg
    stations = np.array([warehouse.input_station, warehouse.output_station])
    columns, tiers = (points - stations[:, None]).transpose(2, 0, 1)  # by station and point
    out, home = (move(warehouse, way * columns, way * tiers, load_kg).seconds for way in (1, -1))
    empty = move(warehouse, *(points[1] - points[0])).seconds
    if warehouse.input_station != warehouse.output_station:
        empty = empty + move(warehouse, *(stations[0] - stations[1])).seconds
    handling = fork(warehouse, np.arange(1, warehouse.depths + 1)).then(hand_over(warehouse))
    return {
        "points": points.tolist(),
        "single": ((out + home).mean() + handling.seconds).round(6).tolist(),
        "dual": (out[0, 0] + empty + home[1, 1] + 2 * handling.seconds).round(6).tolist(),
    }
