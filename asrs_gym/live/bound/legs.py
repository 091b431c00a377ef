"""The least energy of a pallet's two legs: the way in to each position, and the way back out."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.jit import kernel
from asrs_gym.live import inlined
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.motions import HANDOVER, motions_of
from asrs_gym.live.offsets import STATION, move_index

_MOST_ZONES = 96
_MOST_PASSES = 30
_NARROWING = 1.5  # energy rises fastest among the cheapest positions, so their zones are smallest
_LEVELS = 2  # the engine numbers a back and a front in every lane, even in a single-deep one
# The longest cycle is a dual command with a relocation.
_MOST_MOVES, _MOST_HANDLINGS = 5, 6
# The kinds of pallet, by the legs that fall in the measured span. A storage can be credited with
# the empty trip to its lane, and a retrieval charged for it. With both, either may outweigh.
IN_ONLY, OUT_ONLY, BOTH_CREDITED, BOTH_CHARGED = range(4)


class LegCosts(NamedTuple):
    """Energies beyond the standby. A position is 2 * lane + level, as in the engine."""

    inward: Floats  # (masses, positions): storing there, and the least empty travel home
    outward: Floats  # (masses, positions): fetching from there, less that empty travel
    empty_trip: Floats  # (positions,): the least energy of going there and back empty
    zone: Ints  # (positions,), from cheap to dear; -1 where a single-deep lane has no front
    capacity: Ints  # (zones,): the positions in each zone and in the cheaper ones
    # (masses, kinds, 2, zones): the least that a kind of pallet pays anywhere in a zone, without
    # its share of the empty trip and with all of it
    least: Floats
    zone_trip: Floats  # (zones,), the mean of `empty_trip`
    longest_cycle: float  # seconds


@lru_cache(maxsize=8)
def leg_costs(lanes: Lanes, masses: tuple[float, ...]) -> LegCosts | None:
    """None if a crane could gain energy by moving pallets about, so that no bound holds."""
    motions, warehouse = motions_of(lanes, masses), lanes.warehouse
    standby = warehouse.energy_model.idle(1.0)
    empty = _beyond_standby(motions.empty, standby)  # by offset
    loaded = _beyond_standby(motions.loaded, standby)  # by mass and offset
    forks = _beyond_standby(motions.forks, standby)  # the hand-over, then depth 1, 2, ...
    relocating = 2 * forks[1:].min()  # putting a load down, and taking it up again
    sites = lanes.site[lanes.rack == 1]  # the second rack has the same
    noise = 1e-12 * lanes.typical_cost
    if _cheapest_relocation(empty, loaded, relocating, sites, warehouse.tiers) < -noise:
        return None

    empty_out, empty_home = _least_ways(empty, sites, 0.0, noise)
    loaded_ways = np.array([_least_ways(table, sites, relocating, noise) for table in loaded])
    if any(np.isnan(ways).any() for ways in (empty_out, empty_home, loaded_ways)):
        return None
    loaded_out, loaded_home = loaded_ways[:, 0], loaded_ways[:, 1]
    fork_to_back, fork_to_front = forks[-1], forks[1]
    handling = forks[HANDOVER] + np.tile([fork_to_back, fork_to_front], len(lanes))
    inward = loaded_out + handling + empty_home
    outward = loaded_home + handling - empty_home
    empty_trip = np.maximum(empty_out + empty_home, 0)

    existing = np.flatnonzero(np.tile([True, warehouse.depths == 2], len(lanes)))
    round_trip = (inward + outward).mean(0)  # over the masses
    cheapest_first = existing[np.argsort(round_trip[existing], kind="stable")]
    starts = _zone_starts(len(cheapest_first))
    capacity = np.append(starts[1:], len(cheapest_first))
    zone = np.full(len(empty_trip), -1)
    zone[cheapest_first] = np.searchsorted(capacity, np.arange(len(cheapest_first)), "right")

    payments = _payments(inward, outward, empty_trip)[..., cheapest_first]
    longest_move = max(motions.empty["seconds"].max(), motions.loaded["seconds"].max())
    longest_handling = motions.forks["seconds"].max()
    return LegCosts(
        inward=inward,
        outward=outward,
        empty_trip=empty_trip,
        zone=zone,
        capacity=capacity,
        least=np.ascontiguousarray(np.minimum.reduceat(payments, starts, axis=-1)),
        zone_trip=np.add.reduceat(empty_trip[cheapest_first], starts) / (capacity - starts),
        longest_cycle=float(_MOST_MOVES * longest_move + _MOST_HANDLINGS * longest_handling),
    )


def _beyond_standby(efforts: Any, standby: float) -> Floats:
    """The energy of motions, less the standby that the crane would draw in that time anyway."""
    energy = sum(efforts[cause] for cause in ("travel", "lifting", "handling", "standby"))
    return np.asarray(energy - standby * efforts["seconds"])


def _reversed(by_offset: Floats) -> Floats:
    """The table of the opposite moves."""
    return np.ascontiguousarray(by_offset[::-1])


def _cheapest_relocation(
    empty: Floats, loaded: Floats, relocating: float, sites: Ints, tiers: int
) -> float:
    """The least energy of carrying any load from any lane to any other, and coming back empty."""
    # Every distance between two lanes is that of some lane from an end of the first column.
    corners = sites[[0, tiers - 1]]
    distances = np.unique(np.abs(sites[:, None] - corners))
    moves = move_index(empty, STATION, np.append(distances, -distances))
    there_and_back = (loaded + _reversed(empty))[:, moves]
    return float(min(relocating, there_and_back.min() + relocating))


def _least_ways(by_offset: Floats, sites: Ints, stop: float, noise: float) -> Floats:
    """The least energy from the I/O station to each position, and back from it: (2, positions)."""
    out = _shortest(np.ascontiguousarray(by_offset), sites, stop, noise)
    home = _shortest(_reversed(by_offset), sites, stop, noise)
    by_lane = np.tile([out, home], 2)  # the two racks
    return np.repeat(by_lane, _LEVELS, axis=1)


def _zone_starts(positions: int) -> Ints:
    """Where each zone starts among the positions, once those are sorted from cheap to dear."""
    shares = np.linspace(0, 1, _MOST_ZONES + 1)[:-1] ** _NARROWING
    return np.unique((shares * positions).astype(int))


def _payments(inward: Floats, outward: Floats, empty_trip: Floats) -> Floats:
    """As `LegCosts.least`, but for each position."""
    both = inward + outward
    by_kind = {
        IN_ONLY: (inward, inward - empty_trip),
        OUT_ONLY: (outward, outward + empty_trip),
        BOTH_CREDITED: (both, both - empty_trip),
        BOTH_CHARGED: (both, both + empty_trip),
    }
    return np.stack([np.stack(by_kind[kind], axis=1) for kind in sorted(by_kind)], axis=1)


@kernel
def _shortest(by_offset: Floats, sites: Ints, stop: float, noise: float) -> Floats:
    """The least energy from the I/O station to each site, with `stop` for each stop on the way.

    This is Bellman-Ford, since slowed axes can make two moves cheaper than one, and a descent can
    gain energy. The result is NaN if going round in a circle gains energy.
    """
    least = np.empty(len(sites))
    for to in range(len(sites)):
        least[to] = by_offset[inlined.move_index(by_offset, STATION, sites[to])]
    for _ in range(_MOST_PASSES):
        settled = True
        for to in range(len(sites)):
            for via in range(len(sites)):
                move = np.uint64(inlined.move_index(by_offset, sites[via], sites[to]))
                energy = least[via] + stop + by_offset[move]
                if energy < least[to] - noise:
                    least[to], settled = energy, False
        if settled:
            return least
    return least * np.nan
