"""A block of tours, each cut into a piece and a remainder, and the ways to join them again."""

from typing import NamedTuple

import numpy as np

from asrs_baselines.tours import EMPTY, INPUT, OUTPUT
from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Floats, Ints, TourTariff

# Kernels that only other kernels call compile faster.
inner = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
inlined = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)

# Three numbers of loads share one integer, four bits each, so that one addition tests them all.
_BEFORE, _AFTER, _WITHIN = 1, 1 << 4, 1 << 8
_EACH = _BEFORE + _AFTER + _WITHIN
_OVERLOADED = 8 * _EACH


class Block(NamedTuple):
    """Room for an exchange among up to m tours.

    Column k describes piece k. With `size` tours in use, column size + k is that piece backwards.
    """

    weighs: bool  # whether the mass aboard costs anything
    tours: Ints  # (m,) rows of the schedule
    anchors: Ints  # (m,) the request around which to cut, or EMPTY for anywhere
    moved: Ints  # (m,) the number of stops in each piece
    kept: Ints  # (m,) and in each remainder
    pieces: Ints  # (m, width) nodes
    remainders: Ints  # (m, width) nodes
    head: Ints  # (2 m,) the site of a piece's first stop
    tail: Ints  # (2 m,) and of its last
    loads: Ints  # (2 m,) what it adds to the loads before it, after it and within it
    inner: Floats  # (2 m,) its travel from head to tail, with its loads aboard
    inner_per_kg: Floats
    stored_kg: Floats
    fetched_kg: Floats
    cheapest: Floats  # (2 m,) the cheapest tour with it and the remainder at hand
    costs: Floats  # (m, m) the cheapest tour of remainder i and piece j
    most_after: Ints  # (width,) the most loads aboard from each leg of that remainder on
    trial: Ints  # (width,) nodes


def new_block(tariff: TourTariff, most: int) -> Block:
    width = 2 * tariff.shuttles + 1
    return Block._make(
        [
            bool(tariff.per_kg.any()),
            *np.zeros((4, most), np.int64),
            *np.zeros((2, most, width), np.int64),
            *np.zeros((3, 2 * most), np.int64),
            *np.zeros((5, 2 * most)),
            np.zeros((most, most)),
            *np.zeros((2, width), np.int64),
        ]
    )


@inlined
def _offset(tariff: TourTariff, start: int, end: int) -> np.uint64:
    """The index of a move between two sites. Unsigned, it needs no test for wrapping around."""
    return np.uint64(end - start + tariff.centre)


@inlined
def _way_back(tariff: TourTariff, last: int) -> float:
    home = tariff.site[INPUT]
    return 0.0 if last == home else float(tariff.empty[_offset(tariff, last, home)])


@inlined
def _storages(tariff: TourTariff, nodes: Ints, length: int) -> tuple[int, float]:
    """The number and the mass of the storages among the first nodes."""
    count, kg = 0, 0.0
    for place in range(length):
        stores = nodes[place] < tariff.storages
        count, kg = count + stores, kg + stores * tariff.kg[np.uint64(nodes[place])]
    return count, kg


@kernel(_nrt=False)
def travel(tariff: TourTariff, nodes: Ints, length: int) -> float:
    """The travel of the tour through the first nodes, or infinity if it overloads the crane."""
    aboard, aboard_kg = _storages(tariff, nodes, length)
    cost, here, most = 0.0, tariff.site[INPUT], aboard
    for place in range(length):
        node = np.uint64(nodes[place])
        leg = _offset(tariff, here, tariff.site[node])
        cost += tariff.empty[leg] + tariff.per_kg[leg] * aboard_kg
        change = -1 if nodes[place] < tariff.storages else 1
        aboard, aboard_kg = aboard + change, aboard_kg + change * tariff.kg[node]
        here, most = tariff.site[node], max(most, aboard)
    last = tariff.site[OUTPUT if aboard else INPUT]
    leg = _offset(tariff, here, last)
    cost += tariff.empty[leg] + tariff.per_kg[leg] * aboard_kg + _way_back(tariff, last)
    return np.inf if most > tariff.shuttles else cost if length else 0.0


@kernel(_nrt=False)
def price_pieces(tariff: TourTariff, block: Block, size: int, directions: int) -> None:
    """Fill `block.costs`. With two `directions`, a piece may also be run backwards."""
    fewest_loads = _describe_pieces(tariff, block, size, directions)
    columns, home, output = size * directions, tariff.site[INPUT], tariff.site[OUTPUT]
    for row in range(size):
        length = block.kept[row]
        stored, stored_kg = _storages(tariff, block.remainders[row], length)
        # A tour of storages alone ends at the input, unless the piece brings a retrieval.
        for ends_at_input in range(2 if stored == length and home != output else 1):
            last = home if ends_at_input else output
            alone = _insert(tariff, block, row, stored, stored_kg, last, columns, fewest_loads)
            for k in range(size):
                if not (ends_at_input and block.loads[k] & 15 * _AFTER):
                    cheapest = min(block.cheapest[k], block.cheapest[columns - size + k])
                    block.costs[row, k] = cheapest if block.moved[k] else alone if length else 0.0


@inner
def _describe_pieces(tariff: TourTariff, block: Block, size: int, directions: int) -> int:
    """Fill the block's columns, and return loads that no piece with a stop falls below."""
    fewest_stored = fewest_fetched = lowest_peak = tariff.shuttles
    for k in range(size):
        length = block.moved[k]
        stored, stored_kg = _storages(tariff, block.pieces[k], length)
        for backwards in range(directions):
            aboard, peak, aboard_kg, inner, inner_per_kg = stored, stored, stored_kg, 0.0, 0.0
            head = here = tariff.site[block.pieces[k, length - 1 if backwards and length else 0]]
            for step in range(length):
                node = block.pieces[k, length - 1 - step if backwards else step]
                if step:
                    leg = _offset(tariff, here, tariff.site[node])
                    inner += tariff.empty[leg] + tariff.per_kg[leg] * aboard_kg
                    inner_per_kg += tariff.per_kg[leg]
                change = -1 if node < tariff.storages else 1
                aboard, aboard_kg = aboard + change, aboard_kg + change * tariff.kg[node]
                here, peak = tariff.site[node], max(peak, aboard)
            column = k + backwards * size
            block.head[column], block.tail[column] = head, here
            block.inner[column], block.inner_per_kg[column] = inner, inner_per_kg
            block.stored_kg[column], block.fetched_kg[column] = stored_kg, aboard_kg
            block.loads[column] = stored * _BEFORE + aboard * _AFTER + peak * _WITHIN
            if length:
                fewest_stored, lowest_peak = min(fewest_stored, stored), min(lowest_peak, peak)
                fewest_fetched = min(fewest_fetched, aboard)
    return fewest_stored * _BEFORE + fewest_fetched * _AFTER + lowest_peak * _WITHIN


@inlined
def _insert(
    tariff: TourTariff,
    block: Block,
    row: int,
    stored: int,
    stored_kg: float,
    last: int,
    columns: int,
    fewest_loads: int,
) -> float:
    """Fill `block.cheapest` for a remainder that ends at the site `last`, and return its travel."""
    site, empty, per_kg, weighs = tariff.site, tariff.empty, tariff.per_kg, block.weighs
    nodes, length = block.remainders[row], block.kept[row]
    whole, whole_per_kg, here, aboard_kg = _way_back(tariff, last), 0.0, site[INPUT], stored_kg
    for gap in range(length + 1):
        there = site[np.uint64(nodes[gap])] if gap < length else last
        leg, here = _offset(tariff, here, there), there
        whole += empty[leg]
        if weighs:
            whole, whole_per_kg = whole + per_kg[leg] * aboard_kg, whole_per_kg + per_kg[leg]
            aboard_kg += tariff.kg[nodes[gap]] * (-1 if nodes[gap] < tariff.storages else 1)
    aboard = block.most_after[length] = length - stored
    for gap in range(length - 1, -1, -1):
        aboard += 1 if nodes[gap] < tariff.storages else -1
        block.most_after[gap] = max(block.most_after[gap + 1], aboard)

    for column in range(columns):
        block.cheapest[column] = np.inf
    here, aboard_kg, most_before, per_kg_before = site[INPUT], stored_kg, aboard, 0.0
    for gap in range(length + 1):
        there = site[np.uint64(nodes[gap])] if gap < length else last
        leg = _offset(tariff, here, there)
        loads = most_before * _BEFORE + block.most_after[gap] * _AFTER + aboard * _WITHIN
        loads += (7 - tariff.shuttles) * _EACH  # so that one load too many sets a field's top bit
        if not (loads + fewest_loads) & _OVERLOADED:
            other_legs = whole - empty[leg] - (per_kg[leg] * aboard_kg if weighs else 0.0)
            per_kg_after = whole_per_kg - per_kg_before - per_kg[leg] if weighs else 0.0
            for column in range(columns):
                into = _offset(tariff, here, block.head[column])
                out = _offset(tariff, block.tail[column], there)
                cost = other_legs + empty[into] + block.inner[column] + empty[out]
                if weighs:
                    cost += (
                        aboard_kg * (per_kg[into] + block.inner_per_kg[column] + per_kg[out])
                        + block.stored_kg[column] * (per_kg_before + per_kg[into])
                        + block.fetched_kg[column] * (per_kg[out] + per_kg_after)
                    )
                cost = np.inf if (loads + block.loads[column]) & _OVERLOADED else cost
                block.cheapest[column] = min(block.cheapest[column], cost)
        change = -1 if nodes[gap] < tariff.storages else 1
        aboard, here = aboard + change, there
        most_before = max(most_before, aboard)
        if weighs:
            aboard_kg += change * tariff.kg[nodes[gap]]
            per_kg_before += per_kg[leg]
    return whole


@inner
def join(tariff: TourTariff, block: Block, row: int, column: int, tour: Ints) -> float:
    """Write the cheapest tour of this remainder and this piece to `tour`, and return its travel."""
    remainder, piece, trial = block.remainders[row], block.pieces[column], block.trial
    kept, moved = block.kept[row], block.moved[column]
    least = np.inf
    for backwards in range(1 + (moved > 1)):
        for gap in range(kept + 1 if moved else 1):
            for place in range(kept):
                trial[place if place < gap else place + moved] = remainder[place]
            for place in range(moved):
                trial[gap + place] = piece[moved - 1 - place if backwards else place]
            cost = travel(tariff, trial, kept + moved)
            if cost < least:
                least = cost
                for place in range(len(tour)):
                    tour[place] = trial[place] if place < kept + moved else EMPTY
    return least
