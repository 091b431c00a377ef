"""Real keys, n for the storages and n for the retrievals, decoded by rank (the paper's ROV)."""

import numpy as np

from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Floats, Ints

KEY_LIMIT = 10.0  # keys lie in [-10, 10], so PSO's top velocity of 2 is a tenth of their range
_INDEX_MASK = (1 << 13) - 1  # room for the 5,000 requests of a side


def random_keys(population: int, n: int, rng: np.random.Generator) -> Floats:
    return rng.uniform(-KEY_LIMIT, KEY_LIMIT, (population, 2 * n))


def decode_keys(keys: Floats, tariff: object) -> Ints:
    """The decoder for members that are keys."""
    return orders_by_key(keys.reshape(len(keys), 2, -1))


def orders_by_key(keys: Floats) -> Ints:
    """Along the last axis, the requests by rising key, and by index where keys tie.

    That is a stable argsort. Sorting integers that carry their index is several times faster.
    """
    rows = keys.reshape(-1, keys.shape[-1])
    orders = _pack(rows)
    orders.sort()
    _unpack(orders, rows)
    return orders.reshape(keys.shape)


@kernel
def _pack(keys: Floats) -> Ints:
    bits = keys.view(np.int64)
    packed = np.empty_like(bits)
    for row in range(bits.shape[0]):
        for k in range(bits.shape[1]):
            size = bits[row, k] & 0x7FFF_FFFF_FFFF_FFFF & ~_INDEX_MASK
            packed[row, k] = (-size if bits[row, k] < 0 else size) | k
    return packed


@kernel
def _unpack(orders: Ints, keys: Floats) -> None:
    for row in range(orders.shape[0]):
        order, key = orders[row], keys[row]
        for k in range(len(order)):
            index = order[k] & _INDEX_MASK
            # Keys that differ only in the bits which the index took may still be out of order.
            while k > 0 and key[order[k - 1]] > key[index]:
                order[k] = order[k - 1]
                k -= 1
            order[k] = index
