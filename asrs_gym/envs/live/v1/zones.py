"""An aisle's zones and prices as the candidates need them, and the space to work in."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Ints, read_only
from asrs_gym.envs.live.v1.features import CANDIDATE_SIZE, CELLS
from asrs_gym.limits import MAX_SKUS, MAX_WINDOW
from asrs_gym.live.lanes import ZONES, Lanes
from asrs_gym.live.rules import CONVEYOR_SHOWN
from asrs_gym.live.zoning import zoning_of

# Of a cell's open lanes, only so many are compared, which bounds the work of a step.
COMPARED = 32
# Energies are compared as whole numbers of steps, with so many steps to the dearest round trip.
# A lane's *key* is its steps * COMPARED + its place in its cell. One `min` over keys then finds
# both the least energy and, as the remainder, the lane that has it.
STEPS = 2**18


class Zones(NamedTuple):
    """The aisle's `Zoning`, and its prices. Energies are shares of `unit`."""

    zone: Any  # (lanes,)
    rank: Any  # (lanes,), from 0 to 1 by the energy of a round trip
    energy: Any  # (lanes,), of a round trip
    site: Ints  # (lanes,)
    between: Any  # the empty travel by offset, on the scale of keys
    positions: Any  # (ZONES,), in each
    relocation: float  # about the least that one takes
    unit: float  # the energy of the dearest round trip
    depths: int
    typical_seconds: float
    usual_kg: float
    input_site: int = 0
    output_site: int = 0
    locked_positions: int = 0


class Scratch(NamedTuple):
    """Working space for one step, so that the kernels allocate nothing."""

    skus: Any  # (4, SKUs)
    storage_zones: Any  # (CONVEYOR_SHOWN,), the rank of the lane where each storage belongs
    open_count: Any  # (CELLS,), the open lanes of each cell
    sorted_lanes: Any  # (CELLS, COMPARED), those of them that are compared
    starts: Any  # (CELLS,), where each cell starts in `compared` and `behind`
    compared: Any  # (3, CELLS * COMPARED), the compared lanes without gaps
    behind: Any  # (5, CELLS * COMPARED), the pallet that stands in each half-full one
    sites: Any  # of the input station, then of the window, then stale ones that fill a group
    best: Any  # for each of those sites, the least key in one cell
    room: Any  # (2, ZONES), the features `zone_room` and `inner_room`
    sources: Any  # (window, CANDIDATE_SIZE), each retrieval's features


# The rows of `Scratch.skus`: the retrievals of any SKU between two of this one, its pallets, those
# that are asked for, and the retrievals of any SKU in which its stock turns over.
GAP, STOCK, WANTED, TURNOVER = range(4)
# Of `compared`: the lane, the index in `between` of its move to site 0, and its key
# without the travel.
LANE, OFFSET, PENALTY = range(3)
# Of `behind`: the pallet's turn, its SKU's gap, 1 if that is the storage's SKU, the rest of its
# stay, and the chance that the storage would block it.
TURN, PACE, SAME, LEFT, CHANCE = range(5)
AT_ONCE = 4  # sites are compared with a lane in groups, which stay in registers


@lru_cache(maxsize=32)
def zones_of(lanes: Lanes) -> Zones:
    trip, zoning = lanes.round_trip_energy, zoning_of(lanes)
    unit = max(float(trip.max()), 1e-9 * lanes.typical_cost)
    between_steps = (np.clip(lanes.between_energy / unit, 0, 1) * STEPS).round().astype(np.uint32)
    return Zones(
        zone=read_only(zoning.zone),
        rank=read_only(lanes.energy_rank().astype(np.float32)),
        energy=read_only(np.clip(trip / unit, 0, 1).astype(np.float32)),
        site=read_only(lanes.site),
        between=read_only(between_steps * np.uint32(COMPARED)),
        positions=read_only(zoning.positions),
        relocation=min(lanes.shortest_relocation() / unit, 1.0),
        unit=unit,
        depths=zoning.depths,
        typical_seconds=lanes.typical_seconds,
        usual_kg=float(lanes.warehouse.energy_model.load_mass_kg),
        input_site=int(lanes.input_site),
        output_site=int(lanes.output_site),
        locked_positions=len(lanes) * zoning.depths - lanes.positions,
    )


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
