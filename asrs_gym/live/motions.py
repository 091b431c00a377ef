"""The model's prices for every motion in an aisle, as tables for the engine."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints, read_only
from asrs_gym.live.lanes import Lanes
from asrs_gym.model.energy import Effort
from asrs_gym.model.motion import fork, hand_over, move
from asrs_gym.model.travel import rack_offsets

_MOST_MASSES = 12
HANDOVER = 0  # its place among the forks, whose depths count from 1


class Motions(NamedTuple):
    """Records with the fields of `Effort`. Moves are by offset, as in `Lanes`."""

    site: Ints
    empty: Any
    loaded: Any  # (masses, offsets)
    forks: Any  # the hand-over, then the depths
    masses: Any = None  # the kg of each row of `loaded`; a pickle of the second release has none


def mass_grades(masses: Floats, shuttles: int = 1) -> tuple[tuple[float, ...], Floats]:
    """The masses to tabulate, and where each pallet stands among them: 1.5 is midway from 1 to 2.

    Where there are too many to tabulate each, the others are interpolated. That is exact for both
    built-in energy models, which are linear in the mass.
    """
    lightest, heaviest = masses.min(), masses.max()
    table = [lightest] if lightest == heaviest else np.unique(masses)
    if len(table) > _MOST_MASSES:
        table = np.linspace(lightest, heaviest, _MOST_MASSES)
    table = _with_sums(table, shuttles)
    return tuple(map(float, table)), np.interp(masses, table, np.arange(len(table)))


def _with_sums(masses: Any, shuttles: int) -> Any:
    """These masses and every sum of them that the shuttles can carry, or some if they are many."""
    sums = masses
    for _ in range(shuttles - 1):
        sums = np.union1d(masses, np.add.outer(sums, masses))
    if len(sums) <= 2 * _MOST_MASSES:
        return sums
    return np.union1d(masses, np.linspace(masses[-1], sums[-1], _MOST_MASSES))


@lru_cache(maxsize=32)
def motions_of(lanes: Lanes, masses: tuple[float, ...]) -> Motions:
    warehouse = lanes.warehouse
    empty, *loaded = (
        _records(move(warehouse, *rack_offsets(warehouse), kg)) for kg in (0, *masses)
    )
    forks = hand_over(warehouse), fork(warehouse, np.arange(1, warehouse.depths + 1))
    tables = empty, np.stack(loaded), np.concatenate([_records(effort) for effort in forks])
    return Motions(lanes.site, *map(read_only, (*tables, np.array(masses, float))))


def _records(effort: Effort) -> Any:
    parts = np.stack(np.broadcast_arrays(*effort), -1, dtype=float)
    return parts.view([(name, float) for name in effort._fields]).ravel()
