"""A batch as dense tables of legs, in the form in which the pricing reads them."""

from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.batch.tours.tariff import TourTariff


class Network(NamedTuple):
    """The legs between n requests, in units of `scale`.

    A load pays for its direct way from the input station, or to the output station, in every tour.
    That part is charged on arrival at its bin. The mass aboard then multiplies detours only, which
    are small, so a pricing that knows no more than the range of the masses loses little.

    Each request remembers whether its nearest neighbours have been visited, with one bit for each
    (the ng-route relaxation).
    """

    shuttles: int
    storages: int
    scale: float
    kg: Floats  # (n,)
    kg_range: Floats  # (side, 2): the lightest and the heaviest
    legs: Floats  # (n + 1, n): the last row starts at the input station
    storage_detour: Floats  # (n, n), for each kg of storages aboard
    retrieval_detour: Floats  # (n, n)
    home: Floats  # (2, n): the way back to the input, without and with retrievals
    neighbours: Ints  # (n, memory)
    bit: Ints  # (n, n): [a, b] is the bit of a in the memory of b, or 0
    handed_on: Ints  # (n, n): [a, b] has the bits of a and its neighbours in the memory of b


def network_of(tariff: TourTariff) -> Network:
    memory = 2 * tariff.shuttles
    kg, n = np.array(tariff.kg), len(tariff.kg)
    offset = tariff.site - tariff.site[:, None] + tariff.centre
    empty, per_kg = tariff.empty[offset], tariff.per_kg[offset]
    from_input, to_output, between = per_kg[-2, :n], per_kg[:n, -1], per_kg[:n, :n]
    is_storage = np.arange(n) < tariff.storages
    carrying = kg * np.where(is_storage, from_input, to_output)
    legs = empty[: n + 1, :n] + carrying
    home = np.stack([empty[:n, -2], empty[:n, -1] + tariff.way_back])
    scale = (
        float(np.abs([empty[n, :n], carrying, empty[:n, -1]]).sum() / n + abs(tariff.way_back))
        or 1.0
    )

    there_and_back = empty[:n, :n] + empty[:n, :n].T
    np.fill_diagonal(there_and_back, np.inf)
    neighbours = np.argsort(there_and_back, kind="stable")[:, : min(memory, n - 1)].copy()
    bit = np.zeros((n, n), np.int64)
    bit[neighbours, np.arange(n)[:, None]] = 1 << np.arange(neighbours.shape[1])
    sides = kg[is_storage], kg[~is_storage]
    return Network(
        shuttles=tariff.shuttles,
        storages=tariff.storages,
        scale=scale,
        kg=kg,
        kg_range=np.array([(s.min(), s.max()) if len(s) else (0.0, 0.0) for s in sides]),
        legs=legs / scale,
        storage_detour=(from_input[:, None] + between - from_input) / scale,
        retrieval_detour=(between + to_output - to_output[:, None]) / scale,
        home=home / scale,
        neighbours=neighbours,
        bit=bit,
        handed_on=bit | bit[neighbours].sum(axis=1),
    )


def travel(net: Network, tours: Ints) -> Floats:
    """The cost of each of these tours, which are padded with -1."""
    is_stop = tours >= 0
    is_storage = is_stop & (tours < net.storages)
    stored, fetched = net.kg[tours] * is_storage, net.kg[tours] * (is_stop & ~is_storage)
    leg = tours[:, :-1], tours[:, 1:]
    between = (
        net.legs[leg]
        + net.storage_detour[leg]
        * (stored.sum(axis=1, keepdims=True) - stored.cumsum(axis=1))[:, :-1]
        + net.retrieval_detour[leg] * fetched.cumsum(axis=1)[:, :-1]
    )
    last = tours[np.arange(len(tours)), is_stop.sum(axis=1) - 1]
    home = np.where(tours.max(axis=1) < net.storages, *net.home[:, last])
    costs: Floats = net.legs[-1, tours[:, 0]] + (between * is_stop[:, 1:]).sum(axis=1) + home
    return costs
