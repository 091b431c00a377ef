"""The least energy of a pallet's two legs: the way in to each position, and the way back out."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.jit import kernel
from asrs_gym.live import inlined
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.motions import HANDOVER, motions_of
from asrs_gym.live.offsets import move_index
from asrs_gym.model.geometry import RACKS_PER_AISLE

_MOST_ZONES = 96
_MOST_PASSES = 30
_NARROWING = 1.5  # energy rises fastest among the cheapest positions, so their zones are smallest
# The kinds of pallet, by the legs that fall in the measured span. A storage can be credited with
# the empty trip to its lane, and a retrieval charged for it. With both, either may outweigh.
IN_ONLY, OUT_ONLY, BOTH_CREDITED, BOTH_CHARGED = range(4)


class LegCosts(NamedTuple):
    """Energies beyond the standby. Positions are numbered as in `Outcome.stock_places`."""

    inward: Floats  # (masses, positions): storing there, and the least empty travel to the input
    outward: Floats  # (masses, positions): fetching from there, less that travel, plus `way_back`
    empty_trip: Floats  # (positions,): the least empty detour by it, from the output to the input
    zone: Ints  # (positions,), from cheap to dear; -1 for one that is locked or does not exist
    capacity: Ints  # (zones,): the positions in each zone and in the cheaper ones
    # (masses, kinds, 2, zones): the least that a kind of pallet pays anywhere in a zone, without
    # its share of the empty trip and with all of it
    least: Floats
    zone_trip: Floats  # (zones,), the mean of `empty_trip`
    longest_cycle: float  # seconds
    way_back: float  # the least energy of going empty from the output to the input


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

    depths, levels = warehouse.depths, max(warehouse.depths, 2)
    entry, exit_, apart = lanes.input_site, lanes.output_site, lanes.input_site != lanes.output_site
    # An empty crane leaves the output, and may come by the input on its way to a lane.
    stops = np.append(sites, entry) if apart else sites
    empty_ways = _least_ways(empty, stops, exit_, entry, 0.0, noise)
    loaded_ways = np.array([_least_ways(t, sites, entry, exit_, relocating, noise) for t in loaded])
    if np.isnan(empty_ways).any() or np.isnan(loaded_ways).any():
        return None
    way_back = float(empty_ways[0, -1]) if apart else 0.0
    empty_out, empty_home = _by_position(empty_ways[:, : len(sites)], levels)
    loaded_out, loaded_home = _by_position(loaded_ways, levels).swapaxes(0, 1)
    depth = np.tile(depths - np.arange(levels), len(lanes))  # 0 at a single-deep lane's front
    handling = forks[HANDOVER] + forks[np.maximum(depth, 1)]
    inward = loaded_out + handling + empty_home
    outward = loaded_home + handling - empty_home + way_back
    empty_trip = np.maximum(empty_out + empty_home - way_back, 0)

    existing = np.flatnonzero((depth > 0) & ~np.repeat(lanes.locked, levels))
    round_trip = (inward + outward).mean(0)  # over the masses
    cheapest_first = existing[np.argsort(round_trip[existing], kind="stable")]
    starts = _zone_starts(len(cheapest_first))
    capacity = np.append(starts[1:], len(cheapest_first))
    zone = np.full(len(empty_trip), -1)
    zone[cheapest_first] = np.searchsorted(capacity, np.arange(len(cheapest_first)), "right")

    payments = _payments(inward, outward, empty_trip)[..., cheapest_first]
    longest_move = max(motions.empty["seconds"].max(), motions.loaded["seconds"].max())
    longest_handling = motions.forks["seconds"].max()
    # The longest cycle is a dual command that digs through a full lane.
    most_moves, most_handlings = 3 + apart + 2 * (levels - 1), 4 + 2 * (levels - 1)
    return LegCosts(
        inward=inward,
        outward=outward,
        empty_trip=empty_trip,
        zone=zone,
        capacity=capacity,
        least=np.ascontiguousarray(np.minimum.reduceat(payments, starts, axis=-1)),
        zone_trip=np.add.reduceat(empty_trip[cheapest_first], starts) / (capacity - starts),
        longest_cycle=float(most_moves * longest_move + most_handlings * longest_handling),
        way_back=way_back,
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
    moves = move_index(empty, 0, np.append(distances, -distances))
    there_and_back = (loaded + _reversed(empty))[:, moves]
    return float(min(relocating, there_and_back.min() + relocating))


def _least_ways(
    by_offset: Floats, sites: Ints, origin: int, target: int, stop: float, noise: float
) -> Floats:
    """The least energy from `origin` to each site, and from each to `target`: (2, sites).

    It is NaN if going round in a circle gains energy.
    """
    ways = []
    for table, station in ((np.array(by_offset), origin), (_reversed(by_offset), target)):
        least = table[move_index(table, station, sites)]
        ways.append(least if _shorten(least, table, sites, stop, noise) else least * np.nan)
    return np.array(ways)


def _by_position(by_site: Floats, levels: int) -> Floats:
    """The same for both racks, and for all levels of a lane."""
    return np.repeat(np.tile(by_site, RACKS_PER_AISLE), levels, axis=-1)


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


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _shorten(least: Floats, by_offset: Floats, sites: Ints, stop: float, noise: float) -> bool:
    """Lower the energies of the direct ways to the least, with `stop` for each stop on the way.

    This is Bellman-Ford, since slowed axes can make two moves cheaper than one, and a descent can
    gain energy. Returns whether the energies have settled.
    """
    for _ in range(_MOST_PASSES):
        settled = True
        for to in range(len(sites)):
            for via in range(len(sites)):
                move = np.uint64(inlined.move_index(by_offset, sites[via], sites[to]))
                energy = least[via] + stop + by_offset[move]
                if energy < least[to] - noise:
                    least[to], settled = energy, False
        if settled:
            return True
    return False
