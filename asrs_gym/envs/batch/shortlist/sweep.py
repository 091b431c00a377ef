"""The rules of `DoubleDeepASRSShortlist-v0`, shared by the single and the vector environment.

A request is one integer, its key, which sorts in the order of the sweep. From its highest bits
down, it holds its level (its site, moved onto the sweep's axis), its site, and its index in the
batch. After t cycles, each side's queue holds its pending requests from place t on.
"""

from typing import Any

import numpy as np

from asrs_gym.arrays import Bools, Floats, Ints, Mask
from asrs_gym.envs.batch.pairs.rules import Episodes
from asrs_gym.envs.batch.shortlist.view import (
    BOUND,
    CROWD,
    EXTRA,
    FEATURES,
    HORIZON,
    OBSERVATION_SIZE,
    RISE,
    RIVAL,
    SLOTS,
    TICKS,
    WINDOW,
    rack_of,
)
from asrs_gym.errors import InputError
from asrs_gym.jit import kernel
from asrs_gym.model.warehouse import Warehouse

_BITS = 21  # for each part of a key, which the limits on racks and batches stay below
_PART = (1 << _BITS) - 1
_NO_OFFER = (1 << 62) - 1  # farther than any, and at place 15
_MASKS = np.tri(SLOTS + 1, SLOTS, -1, np.int8)  # by the number of cycles left


class Sweeps:
    """The queues and shortlists of several episodes in one warehouse.

    The methods take the indices of the episodes that they concern.
    """

    def __init__(self, warehouse: Warehouse, n: int, count: int) -> None:
        self.rack = rack_of(warehouse)
        self.observations = np.zeros((count, OBSERVATION_SIZE), np.float32)
        self.left = np.full(count, n)  # cycles
        self.queues = np.zeros((count, 2, n), np.int64)
        self.offers = np.zeros((count, SLOTS), np.int64)  # places in the partners' window

    def start(self, episodes: Ints, batches: Episodes) -> None:
        """Sort the requests that these episodes have in `batches`, and make the first offers."""
        tariff, n = batches.tariffs.cost, self.queues.shape[2]
        queues = np.empty((len(episodes), 2, n), np.int64)
        entries, level = batches.entries.reshape(-1, 2, n), self.rack.level
        _write_keys(episodes, entries, tariff.storage_site, tariff.retrieval_site, level, queues)
        queues.sort()
        self.queues[episodes], self.left[episodes] = queues, n
        self._offer(episodes)

    def masks(self, episodes: Ints) -> Mask:
        """Which slots hold an offer: (episodes, SLOTS)."""
        return _MASKS.take(self.left[episodes], axis=0, mode="clip")

    def serve(self, episodes: Ints, slots: Ints, strict: bool) -> tuple[Ints, Floats, Bools]:
        """Run the pairs in these slots, with the first slot in the place of an empty one.

        Returns:
            The storages and retrievals (2, episodes), as the flat indices that `Episodes` takes;
            the rewards; and which slots were empty.
        """
        repaired = slots >= self.left[episodes]
        if strict and repaired.any():
            raise InputError(
                f"action {slots[repaired.argmax()]} names an empty slot of the shortlist; "
                "use the action mask"
            )
        served, rewards = np.empty((2, len(episodes)), np.int64), np.empty(len(episodes))
        rack, state = self.rack, (self.queues, self.left, self.offers)
        _serve(episodes, slots, *state, rack.cost, rack.unit, served, rewards)
        self._offer(episodes)
        return served, rewards, repaired

    def _offer(self, episodes: Ints) -> None:
        state = self.queues, self.left, self.offers
        _offer(episodes, *state, self.rack.distance, self.observations)


@kernel
def _write_keys(
    episodes: Any, entries: Any, storage_site: Any, retrieval_site: Any, level: Any, keys: Any
) -> None:
    middle = len(level) - 1  # of the table of offsets; a tariff adds it to the retrievals' sites
    for row, e in enumerate(episodes):
        for index in range(entries.shape[2]):
            site = storage_site[_at(entries[e, 0, index])]
            keys[row, 0, index] = level[_at(site)] << 2 * _BITS | site << _BITS | index
            site = retrieval_site[_at(entries[e, 1, index])] - middle
            keys[row, 1, index] = level[_at(site)] << 2 * _BITS | site << _BITS | index


@kernel
def _site(key: int) -> int:
    return (key >> _BITS) & _PART


@kernel
def _level(key: int) -> int:
    return key >> 2 * _BITS


@kernel
def _leading_side(storage: int, retrieval: int) -> int:
    """The side of the request that comes first in the sweep. The storage wins a tie."""
    return int(retrieval >> _BITS < storage >> _BITS)


@kernel
def _sorted(a: int, b: int) -> tuple[int, int]:
    return min(a, b), max(a, b)


@kernel
def _at(index: int) -> np.uint64:
    """An unsigned index spares numba the check for a negative one."""
    return np.uint64(index)


@kernel
def _serve(
    episodes: Any,
    slots: Any,
    queues: Any,
    left: Any,
    offers: Any,
    cost: Any,
    unit: float,
    served: Any,
    rewards: Any,
) -> None:
    n, middle, flat = queues.shape[2], len(cost) // 2, queues.reshape(-1)
    for row, e in enumerate(episodes):
        first = (2 * e + 1) * n - left[e]
        side = _leading_side(flat[_at(first)], flat[_at(first + n)])
        leading, other = first + side * n, first + (1 - side) * n
        way = 1 - 2 * side  # the crane travels from the storage to the retrieval
        place = offers[e, slots[row] if slots[row] < left[e] else 0]
        lead, partner = flat[_at(leading)], flat[_at(other + place)]
        paid = cost[_at(middle + way * (_site(partner) - _site(lead)))]
        # The sorted pairing changes only up to the partner: those before it each move up a place.
        paid -= cost[_at(middle + way * (_level(flat[_at(other)]) - _level(lead)))]
        for k in range(place, 0, -1):
            level, before = _level(flat[_at(leading + k)]), flat[_at(other + k - 1)]
            paid += cost[_at(middle + way * (_level(before) - level))]
            paid -= cost[_at(middle + way * (_level(flat[_at(other + k)]) - level))]
            flat[_at(other + k)] = before
        left[e] -= 1
        served[side, row] = (2 * e + side) * n + (lead & _PART)
        served[1 - side, row] = (2 * e + 1 - side) * n + (partner & _PART)
        rewards[row] = -paid / unit


@kernel
def _offer(
    episodes: Any, queues: Any, left: Any, offers: Any, distance: Any, observations: Any
) -> None:
    n, middle, per_unit = queues.shape[2], len(distance) // 2, np.float32(1 / TICKS)
    flat, bound = queues.reshape(-1), BOUND * TICKS
    rivals, partners = np.zeros(WINDOW, np.int64), np.zeros(WINDOW, np.int64)
    crowds = np.empty(SLOTS, np.int64)
    for e in episodes.view(np.uint64):
        seen, offered = min(left[e], WINDOW), min(left[e], SLOTS)
        observations[e, OBSERVATION_SIZE - 1] = min(left[e], HORIZON) * (1 / HORIZON)
        for slot in range(offered, SLOTS):
            for feature in range(FEATURES):
                observations[e, slot * FEATURES + feature] = BOUND * (feature == EXTRA)
        if not offered:
            continue
        first = (2 * np.int64(e) + 1) * n - left[e]
        side = _leading_side(flat[_at(first)], flat[_at(first + n)])
        leading, other = first + side * n, first + (1 - side) * n
        lead = flat[_at(leading)]

        # The four nearest, each as its distance above its place, with no branch to mispredict.
        a = b = c = d = _NO_OFFER
        for k in range(seen):
            rivals[k], partners[k] = _site(flat[_at(leading + k)]), _site(flat[_at(other + k)])
            new = distance[_at(middle + partners[k] - _site(lead))] * 16 + k
            a, new = _sorted(a, new)
            b, new = _sorted(b, new)
            c, new = _sorted(c, new)
            d = min(d, new)
        least = a >> 4
        (a, b), (c, d) = _sorted(a & 15, b & 15), _sorted(c & 15, d & 15)
        (a, c), (b, d) = _sorted(a, c), _sorted(b, d)
        offers[e, 0], offers[e, 3] = a, d
        offers[e, 1], offers[e, 2] = _sorted(b, c)

        all_crowds = 0
        for slot in range(offered):
            partner = flat[_at(other + offers[e, slot])]
            origin, rival = middle + _site(partner), bound
            crowd = distance[middle] - distance[_at(origin - partners[0])]  # without itself
            for k in range(1, WINDOW):
                if k < seen:
                    away = distance[_at(origin - rivals[k])]
                    rival = min(rival, away)
                    crowd += away - distance[_at(origin - partners[k])]
            crowds[slot] = crowd
            all_crowds += crowd
            extra = distance[_at(origin - _site(lead))] - least
            rise = distance[_at(middle + _level(partner) - _level(lead))]
            observations[e, slot * FEATURES + EXTRA] = np.float32(min(extra, bound)) * per_unit
            observations[e, slot * FEATURES + RISE] = np.float32(min(rise, bound)) * per_unit
            observations[e, slot * FEATURES + RIVAL] = np.float32(rival) * per_unit
        scale = 2 / (TICKS * offered * max(seen - 1, 1))
        for slot in range(offered):
            crowd = (offered * crowds[slot] - all_crowds) * scale
            observations[e, slot * FEATURES + CROWD] = min(max(crowd, -BOUND), BOUND)
