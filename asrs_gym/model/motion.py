"""The things a crane does, in rack coordinates. Arguments broadcast against each other."""

import numpy as np
from numpy.typing import ArrayLike

from asrs_gym.arrays import Bools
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
    effort = warehouse.energy_model.move(warehouse, along_m, up_m, load)
    if not warehouse.positioning_seconds:
        return effort
    return effort.then(_position(warehouse, (along_m != 0) | (up_m != 0)))


def fork(warehouse: Warehouse, depth: ArrayLike, deep_factor: float = 1.0) -> Effort:
    """Reach to a depth and back (Equations 2 and 3). Depth 0 takes no time.

    The second depth is twice as far in. The equations leave that out, but Table 3 includes it.
    """
    depths = np.asarray(depth)
    seconds = 2 * depths * warehouse.bin_depth_m / warehouse.speed_fork_mps
    return warehouse.energy_model.handle(seconds * np.where(depths >= 2, deep_factor, 1.0))


def hand_over(warehouse: Warehouse, pallets: ArrayLike = 1) -> Effort:
    """Pick up or put down so many pallets at a station."""
    count = np.asarray(pallets, dtype=float)
    model, zero = warehouse.energy_model, np.zeros_like(count)
    effort = Effort(zero, zero, zero, zero, zero)
    if warehouse.handover_seconds:
        # Priced one at a time, since a model may charge a fixed amount for each use of the fork.
        one = model.handle(np.full_like(count, warehouse.handover_seconds))
        effort = Effort(*(count * part for part in one))
    own_energy = getattr(model, "handover_kwh", None)
    return effort if own_energy is None else effort._replace(handling=count * own_energy)


def _position(warehouse: Warehouse, stops: Bools) -> Effort:
    """Creeping up to a stop costs standby, unless the model has a price of its own."""
    model, seconds = warehouse.energy_model, stops.astype(float) * warehouse.positioning_seconds
    if hasattr(model, "position"):
        effort: Effort = model.position(seconds)
        return effort
    zero = np.zeros_like(seconds)
    return Effort(seconds, zero, zero, zero, seconds * model.idle(1.0))
