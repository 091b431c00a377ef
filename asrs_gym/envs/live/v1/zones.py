"""An aisle's zones and prices as the candidates need them, and the space to work in."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Ints, read_only
from asrs_gym.envs.live.v1.features import CANDIDATE_SIZE, CELLS
from asrs_gym.limits import MAX_SKUS, MAX_WINDOW
from asrs_gym.live.lanes import ZONES, Lanes
from asrs_gym.live.rules import CONVEYOR_SHOWN

# Of a cell's open lanes, only so many are compared, which bounds the work of a step.
COMPARED = 32
# Energies are compared as whole numbers, with a lane's place in its cell in the lowest bits. One
# `min` then finds both the least energy and its lane.
STEPS = 2**18


class Zones(NamedTuple):
    """Energies are over that of the dearest round trip."""

    zone: Any  # (lanes,)
    rank: Any  # (lanes,), from 0 to 1 by the energy of a round trip
    energy: Any  # (lanes,), of a round trip
    site: Ints
    between: Any  # by offset, times STEPS * COMPARED
    positions: Any  # (ZONES,), in each
    relocation: float  # about the least that one takes
    unit: float
    depths: int
    typical_seconds: float
    usual_kg: float


class Scratch(NamedTuple):
    skus: Any  # (4, SKUs), with the rows below
    storage_zones: Any  # (CONVEYOR_SHOWN,)
    open_count: Any  # (CELLS,)
    sorted_lanes: Any  # (CELLS, COMPARED)
    starts: Any  # (CELLS,), of each cell among the compared lanes
    compared: Any  # (3, CELLS * COMPARED), whole numbers for each of those
    behind: Any  # (5, CELLS * COMPARED), of the pallet behind
    sites: Any  # of the I/O station, then of the window, then stale ones that fill a group
    best: Any  # for each of those sites, in one cell
    room: Any  # (2, ZONES), in each zone, and in it and all cheaper ones
    sources: Any  # (window, CANDIDATE_SIZE), each retrieval's features


GAP, STOCK, WANTED, TURNOVER = range(4)
LANE, OFFSET, PENALTY = range(3)
TURN, PACE, SAME, LEFT, CHANCE = range(5)
AT_ONCE = 4  # sites are compared with a lane in groups, which stay in registers


@lru_cache(maxsize=32)
def zones_of(lanes: Lanes) -> Zones:
    trip, depths = lanes.round_trip_energy, int(lanes.warehouse.depths)
    unit = max(float(trip.max()), 1e-9 * lanes.typical_cost)
    zone = lanes.zones()
    between = np.clip(lanes.between_energy / unit, 0, 1)
    tables: tuple[Any, ...] = (
        zone,
        lanes.energy_rank().astype(np.float32),
        np.clip(trip / unit, 0, 1).astype(np.float32),
        lanes.site,
        (between * STEPS).round().astype(np.uint32) * np.uint32(COMPARED),
        np.bincount(zone, minlength=ZONES) * depths,
    )
    relocation = min(lanes.shortest_relocation() / unit, 1.0)
    usual_kg = float(lanes.warehouse.energy_model.load_mass_kg)
    scalars = relocation, unit, depths, lanes.typical_seconds, usual_kg
    return Zones._make([*map(read_only, tables), *scalars])


def new_scratch() -> Scratch:
    return Scratch(
        skus=np.empty((4, MAX_SKUS), np.float32),
        storage_zones=np.empty(CONVEYOR_SHOWN, np.float32),
        open_count=np.empty(CELLS, np.uint32),
        sorted_lanes=np.empty((CELLS, COMPARED), np.uint32),
        starts=np.empty(CELLS, np.uint32),
        compared=np.empty((3, CELLS * COMPARED), np.uint32),
        behind=np.empty((5, CELLS * COMPARED), np.float32),
        sites=np.zeros(MAX_WINDOW + AT_ONCE, np.int64),
        best=np.empty(MAX_WINDOW + AT_ONCE, np.uint32),
        room=np.empty((2, ZONES), np.float32),
        sources=np.empty((MAX_WINDOW, CANDIDATE_SIZE), np.float32),
    )
