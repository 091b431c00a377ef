"""Random instances. A seed gives the same one here and in the environment."""

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.batch.instance import Instance, Request, RequestArrays
from asrs_gym.checks import check_positive, check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_REQUESTS_PER_SIDE
from asrs_gym.model.geometry import RACKS_PER_AISLE
from asrs_gym.model.warehouse import Warehouse, cached_by_warehouse, check_warehouse


def random_instance(
    n_requests: int,
    rng: np.random.Generator | int,
    *,
    n_retrievals: int | None = None,
    clusters: int = 0,
    spread: float = 0.08,
    warehouse: Warehouse | None = None,
    name: str = "",
) -> Instance:
    """Draw a batch for one crane. By default its bins are uniform and independent, as in the paper.

    Args:
        n_requests: The number of storages.
        rng: A generator, or a seed. A seed gives the same batch here and in the environment.
        n_retrievals: The number of retrievals. The default is `n_requests`.
        clusters: Above 0, each side gathers around so many centres of its own.
        spread: The standard deviation around a centre, as a share of the rack's size.
        warehouse: The racks. The default is the paper's. No request is drawn in a locked lane.
        name: What tables call the batch.

    Returns:
        The batch.

    Raises:
        InputError: An argument is out of range, or every lane is locked.
    """
    warehouse = Warehouse() if warehouse is None else warehouse
    check_warehouse(warehouse)
    counts = n_requests, n_requests if n_retrievals is None else n_retrievals
    check_whole("n_requests", counts[0], 1 if n_retrievals is None else 0, MAX_REQUESTS_PER_SIDE)
    check_whole("n_retrievals", counts[1], 0, MAX_REQUESTS_PER_SIDE)
    check_whole("clusters", clusters, 0, MAX_REQUESTS_PER_SIDE)
    check_positive("spread", spread)
    if not isinstance(rng, np.random.Generator):
        check_whole("seed", rng, 0)
        rng = np.random.default_rng(rng)
    bins = random_bins(warehouse, max(counts), rng, clusters, spread)
    return instance_at(warehouse, bins[0, : counts[0]], bins[1, : counts[1]], name)


def random_bins(
    warehouse: Warehouse, n: int, rng: np.random.Generator, clusters: int, spread: float
) -> Ints:
    """The bin numbers of both sides: (2, n)."""
    bins = uniform_bins(warehouse, rng.random((2, n)))
    return _clustered(warehouse, bins, clusters, spread, rng) if clusters else bins


def aisle_shape(warehouse: Warehouse) -> tuple[int, int, int, int]:
    """A bin's number is its flat index in an array of this shape."""
    return RACKS_PER_AISLE, warehouse.columns, warehouse.tiers, warehouse.depths


def uniform_bins(warehouse: Warehouse, draws: Floats) -> Ints:
    """Turn draws from [0, 1) into the numbers of bins whose lanes are not locked."""
    racks, columns, tiers, depths = aisle_shape(warehouse)
    if not warehouse.locked_lanes:
        return (draws * (racks * columns * tiers * depths)).astype(np.int64)
    lanes = _open_lanes(warehouse)
    lane, depth = np.divmod((draws * (len(lanes) * depths)).astype(np.int64), depths)
    bins: Ints = lanes[lane] * depths + depth
    return bins


def bin_positions(warehouse: Warehouse, bins: Ints) -> Ints:
    """The rack, column, tier and depth of each bin, counted from 1: (4, *bins.shape)."""
    return np.stack(np.unravel_index(bins, aisle_shape(warehouse))) + 1


def instance_at(warehouse: Warehouse, storages: Ints, retrievals: Ints, name: str = "") -> Instance:
    """The instance whose requests name these bin numbers."""

    def requests(bins: Ints) -> list[Request]:
        positions = bin_positions(warehouse, bins).T.tolist()
        return [
            Request(rack=rack, column=column, tier=tier, depth=depth, id=str(number))
            for number, (rack, column, tier, depth) in enumerate(positions, start=1)
        ]

    return Instance(requests(storages), requests(retrievals), warehouse, name)


def arrays_at(warehouse: Warehouse, storages: Ints, retrievals: Ints) -> RequestArrays:
    """The arrays of `instance_at`, without the time that it takes to make requests."""
    positions = np.zeros((4, 2, max(len(storages), len(retrievals))), np.int64)
    positions[1], positions[2] = warehouse.input_station
    for side, bins in enumerate((storages, retrievals)):
        positions[:, side, : len(bins)] = bin_positions(warehouse, bins)
    rack, column, tier, depth = positions
    crane = np.sign(rack)
    mass = crane * float(warehouse.energy_model.load_mass_kg)
    return RequestArrays(crane, column, tier, depth, np.zeros(crane.shape), mass)


def _clustered(
    warehouse: Warehouse, bins: Ints, clusters: int, spread: float, rng: np.random.Generator
) -> Ints:
    shape = aisle_shape(warehouse)
    centres = rng.random((2, clusters, 2))
    chosen = rng.integers(clusters, size=bins.shape)
    points = centres[[[0], [1]], chosen] + spread * rng.standard_normal((*bins.shape, 2))
    # Mirrored at the rack's edges, where clipping would pile requests up.
    points = 1 - np.abs(points % 2 - 1)
    column, tier = np.moveaxis((points * shape[1:3]).astype(np.int64), -1, 0)
    rack, _, _, depth = np.unravel_index(bins, shape)
    bins = np.ravel_multi_index((rack, column, tier, depth), shape, mode="clip")
    return _in_open_lanes(warehouse, bins) if warehouse.locked_lanes else bins


@cached_by_warehouse(8)
def _open_lanes(warehouse: Warehouse) -> Ints:
    """The first aisle's lanes that are not locked, as flat indices by rack, column and tier."""
    is_open = np.ones(aisle_shape(warehouse)[:3], np.bool_)
    locked = np.array(warehouse.locked_lanes) - 1
    is_open[*locked[locked[:, 0] < RACKS_PER_AISLE].T] = False
    if not is_open.any():
        raise InputError("no request can be drawn: locked_lanes holds every lane of racks 1 and 2")
    return np.flatnonzero(is_open)


def _in_open_lanes(warehouse: Warehouse, bins: Ints) -> Ints:
    """Move each bin of a locked lane to the nearest open lane, so that it stays in its cluster."""
    lanes, depth = np.divmod(bins, warehouse.depths)
    open_lanes = _open_lanes(warehouse)
    open_places = bin_positions(warehouse, open_lanes * warehouse.depths)[:3]
    for lane in np.setdiff1d(lanes, open_lanes):
        place = bin_positions(warehouse, lane * warehouse.depths)[:3, None]
        lanes[lanes == lane] = open_lanes[np.square(open_places - place).sum(axis=0).argmin()]
    moved: Ints = lanes * warehouse.depths + depth
    return moved
