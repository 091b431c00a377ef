"""The search's steps, as kernels that change a schedule in place."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asrs_baselines.tour_search.assignment import assign
from asrs_baselines.tour_search.best import Best, merge, new_best
from asrs_baselines.tour_search.block import Block, inlined, inner, join, price_pieces
from asrs_baselines.tours import EMPTY, sequence_stops
from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Floats, Ints, TourTariff

Random = NDArray[np.uint64]
_NEIGHBOURS = 48
_NOISE = 2048
_SPARE_TOURS = 2
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


class State(NamedTuple):
    """A schedule under search, and the best one so far."""

    tours: Ints  # (tours, 2 * shuttles): nodes, padded with EMPTY
    costs: Floats  # (tours,)
    tour_of: Ints  # (requests,)
    best: Best
    neighbours: Ints  # (requests, k) nearest first, or EMPTY until they are needed
    shapes: Ints  # (k, 2) the storages and the retrievals of a piece, to draw from
    noise: Floats
    random: Random  # (1,)


def new_state(tariff: TourTariff, tours: Ints, rng: np.random.Generator) -> State:
    """Start from these rows of nodes, in their cheapest sequence, with room for two more tours."""
    spare = np.full((_SPARE_TOURS, tours.shape[1]), EMPTY)
    costs, tours = sequence_stops(tariff, np.vstack([tours, spare]))
    n, shuttles = len(tariff.kg), tariff.shuttles
    tour_of = np.empty(n, np.int64)
    tour_of[tours[tours != EMPTY]] = np.nonzero(tours != EMPTY)[0]
    shapes = [
        (storages, retrievals)
        for storages in range(shuttles + 1)
        for retrievals in range(storages == 0, shuttles + 1 - storages)
        for _ in range(3 if max(storages, retrievals) == 1 else 1)
    ]
    return State(
        tours=tours,
        costs=costs,
        tour_of=tour_of,
        best=new_best(tours, costs),
        neighbours=np.full((n, min(_NEIGHBOURS, n)), EMPTY),
        shapes=np.array(shapes),
        noise=-rng.gumbel(size=_NOISE),
        random=rng.integers(2**63, size=1, dtype=np.uint64),
    )


@kernel
def anneal(tariff: TourTariff, state: State, block: Block, temperature: float, steps: int) -> None:
    """Make so many exchanges.

    An exchange cuts a piece out of each of some neighbouring tours, and hands the pieces back by
    a linear assignment. Gumbel noise on its costs lets it go uphill, as in simulated annealing.
    """
    most = len(block.tours)
    reals, wholes, moved_within = np.empty((2, most)), np.empty((4, most), np.int64), np.empty(most)
    distances, taken_at = np.empty(state.neighbours.shape[1]), np.full(len(state.tours), -1)
    steps_per_merge = 1 + len(state.tours) // 3
    for step in range(steps):
        seed = _draw(state.random, len(tariff.kg))
        if state.neighbours[seed, 0] == EMPTY:
            _find_neighbours(tariff, seed, state.neighbours[seed], distances)
        size = _gather(state, block, seed, taken_at, step)
        shape = _draw(state.random, len(state.shapes))
        storages, retrievals = state.shapes[shape, 0], state.shapes[shape, 1]
        _cut(tariff, state, block, size, storages, retrievals)
        price_pieces(tariff, block, size, 1 + (storages + retrievals > 1))
        for row in range(size):
            moved_within[row] = block.costs[row, row]
            unchanged = block.costs[row, row] = min(
                state.costs[block.tours[row]], moved_within[row]
            )
            start = _draw(state.random, len(state.noise) - most)
            for column in range(size):
                noise = temperature * state.noise[np.uint64(start + column)]
                block.costs[row, column] += noise - unchanged
        assign(block.costs, size, reals, wholes)
        for column in range(size):
            row = wholes[0, column]
            tour = block.tours[row]
            cost = state.costs[tour]
            if row != column or moved_within[row] < cost - 1e-12 * abs(cost):
                state.costs[tour] = join(tariff, block, row, column, state.tours[tour])
                for place in range(block.moved[column]):
                    state.tour_of[block.pieces[column, place]] = tour
        if (steps - 1 - step) % steps_per_merge == 0:
            merge(state.best, state.tours, state.costs)


@inlined
def _draw(random: Random, count: int) -> int:
    """A number below `count`, from the high bits of Knuth's 64-bit congruential generator."""
    random[0] = np.add(np.multiply(random[0], _MULTIPLIER), _INCREMENT)
    return int(np.int64(random[0] >> np.uint64(33)) * count >> 31)


@inner
def _find_neighbours(tariff: TourTariff, node: int, nearest: Ints, distances: Floats) -> None:
    n = len(tariff.kg)
    for k in range(len(nearest)):
        distances[k] = np.inf
    for step in range(n):
        other = node + step - (n if node + step >= n else 0)  # so that ties go different ways
        offset = tariff.site[other] - tariff.site[node]
        distance = tariff.empty[tariff.centre + offset] + tariff.empty[tariff.centre - offset]
        k = len(nearest) - 1
        if distance < distances[k]:
            while k and distance < distances[k - 1]:
                nearest[k], distances[k], k = nearest[k - 1], distances[k - 1], k - 1
            nearest[k], distances[k] = other, distance


@inner
def _gather(state: State, block: Block, seed: int, taken_at: Ints, step: int) -> int:
    """Fill the block with tours that pass near the seed, and return their number."""
    size, random = 0, state.random
    if _draw(random, 10) == 0:  # a spare tour, which can begin with a piece
        tour = len(state.tours) - 1
        while tour and state.tours[tour, 0] != EMPTY:
            tour -= 1
        block.tours[0], block.anchors[0], taken_at[tour], size = tour, EMPTY, step, 1
    anchored = _draw(random, 3) == 0
    for node in state.neighbours[seed]:
        tour = state.tour_of[node]
        if taken_at[tour] != step:
            block.tours[size], block.anchors[size] = tour, node if anchored else EMPTY
            taken_at[tour], size = step, size + 1
            if size == len(block.tours):
                break
    return size


@inner
def _cut(
    tariff: TourTariff, state: State, block: Block, size: int, storages: int, retrievals: int
) -> None:
    """Split each tour into a piece of so many requests, nearest to its anchor, and the rest."""
    shuttles, random = tariff.shuttles, state.random
    for k in range(size):
        tour = state.tours[block.tours[k]]
        length, stored, anchor = 0, 0, -1
        for place, node in enumerate(tour):
            anchor = place if (node == block.anchors[k]) & (node != EMPTY) else anchor
            length += node != EMPTY
            stored += (node != EMPTY) & (node < tariff.storages)
        if anchor < 0:
            anchor = _draw(random, length)
        to_store, to_fetch = storages, retrievals
        if length < 2 * shuttles:  # a free shuttle is drawn as often as a request
            to_store = to_fetch = 0
            for drawn in range(storages):
                to_store += _draw(random, shuttles - drawn) < stored - to_store
            for drawn in range(retrievals):
                to_fetch += _draw(random, shuttles - drawn) < length - stored - to_fetch
        chosen, place, stride = 0, anchor, 2 * _draw(random, 2) - 1
        while to_store + to_fetch:  # outwards from the anchor, to either side in turn
            if 0 <= place < length:
                stores = int(tour[place] < tariff.storages)
                wanted = int((to_store if stores else to_fetch) > 0)
                chosen |= wanted << place
                to_store, to_fetch = to_store - wanted * stores, to_fetch - wanted * (1 - stores)
            place, stride = place + stride, -stride - (1 if stride > 0 else -1)
        moved = 0
        for place in range(length):
            block.pieces[k, moved] = block.remainders[k, place - moved] = tour[place]
            moved += chosen >> place & 1
        block.moved[k], block.kept[k] = moved, length - moved
