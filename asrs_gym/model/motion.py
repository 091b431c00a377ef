"""The two things a crane does, in rack coordinates. Arguments broadcast against each other."""

import numpy as np
from numpy.typing import ArrayLike

from asrs_gym.model.energy import Effort
from asrs_gym.model.warehouse import Warehouse


def move(
    warehouse: Warehouse, columns: ArrayLike, tiers: ArrayLike, load_kg: ArrayLike = 0.0
) -> Effort:
    """Travel so many columns along and tiers up (or down, if negative), from rest to rest."""
    along_m, up_m, load = np.broadcast_arrays(
        np.multiply(columns, warehouse.bin_width_m, dtype=float),
        np.multiply(tiers, warehouse.bin_height_m, dtype=float),
        np.asarray(load_kg, dtype=float),
    )
    return warehouse.energy_model.move(warehouse, along_m, up_m, load)


def fork(warehouse: Warehouse, depth: ArrayLike, deep_factor: float = 1.0) -> Effort:
    """Reach to a depth and back (Equations 2 and 3). Depth 0 takes no time.

    The second depth is twice as far in. The equations leave that out, but Table 3 includes it.
    """
    depths = np.asarray(depth)
    seconds = 2 * depths * warehouse.bin_depth_m / warehouse.speed_fork_mps
    return warehouse.energy_model.handle(seconds * np.where(depths == 2, deep_factor, 1.0))
