"""What the rules reckon differently in deep lanes, beside locked ones and on a short conveyor."""

from functools import lru_cache

import numpy as np

from asrs_gym import Lanes
from asrs_gym.toolkit import Floats, read_only


@lru_cache(maxsize=32)
def cycle_seconds(lanes: Lanes) -> float:
    """The time to plan for a dual command, with the digging that a double-deep rack would spare.

    Each further depth puts half a load more in front of a pallet. Its relocation takes two uses of
    the fork at the mean depth, and the way to the next lane and back.
    """
    warehouse = lanes.warehouse
    fork = (warehouse.depths + 1) * warehouse.bin_depth_m / warehouse.speed_fork_mps
    next_lane = lanes.move_seconds[len(lanes.move_seconds) // 2 + 1]
    return float(lanes.typical_seconds + max(warehouse.depths - 2, 0) / 2 * 2 * (fork + next_lane))


def conveyor_places(lanes: Lanes) -> int:
    """No rule waits once so many storages do, since the next one would hold up its sender."""
    return int(lanes.warehouse.conveyor_places or 2**62)


@lru_cache(maxsize=32)
def usable_rank(lanes: Lanes) -> Floats:
    """`Lanes.rank`, counted among the lanes that are not locked."""
    usable = np.sort(lanes.rank[~lanes.locked])
    return read_only((np.searchsorted(usable, lanes.rank) + 0.5) / len(usable))
