"""The zones of an aisle, which the rents and the candidates of `DoubleDeepASRSLive-v1` share."""

from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Ints
from asrs_gym.live.lanes import ZONES, Lanes


class Zoning(NamedTuple):
    """`Rents` and `Zones` take these fields over one by one, since users' kernels read them so.

    Attributes:
        zone: Each lane's zone, as in `Lanes.zones`.
        positions: The number of positions in each zone, without those of locked lanes.
        depths: The number of positions in a lane.
    """

    zone: Any
    positions: Ints
    depths: int


def zoning_of(lanes: Lanes) -> Zoning:
    zone, depths = lanes.zones(), int(lanes.warehouse.depths)
    return Zoning(zone, np.bincount(zone[~lanes.locked], minlength=ZONES) * depths, depths)
