"""Sketches how a tour could go on after a stop, by cheapest insertion. The view shows the result.

A sketch is never carried out. It only tells what a stop means for the rest of its tour.
"""

from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.envs.batch.tours.trip import (
    NONE,
    RETRIEVAL,
    STORAGE,
    Trip,
    Ways,
    distance,
)
from asrs_gym.envs.batch.tours.view import WINDOW
from asrs_gym.jit import inner, kernel
from asrs_gym.limits import MAX_SHUTTLES

TIE = 1e-9  # a smaller difference is a rounding error, which must decide nothing
_SITE, _LOAD = range(2)  # the rows of a route: each place, and the loads aboard on the leg from it


class Window(NamedTuple):
    """The farthest pending requests. A place in it is `side * WINDOW + rank`."""

    sizes: Ints  # (2,)
    sites: Ints  # (2 * WINDOW,)
    reach: Floats
    kg: Floats


class Sketch(NamedTuple):
    detour: float  # of the stops that it inserts
    worth: float  # of those stops
    taken: int  # a bit for the place of each, and of the stop and the leader
    unused: int  # shuttles that go out or come home empty, although their side has requests left


@kernel
def new_window() -> Window:
    places = 2 * WINDOW
    return Window(
        np.zeros(2, np.int64), np.zeros(places, np.int64), np.zeros(places), np.zeros(places)
    )


@kernel
def new_route() -> Ints:
    """Room for `sketch` to work in."""
    return np.empty((2, 2 * MAX_SHUTTLES + 1), np.int64)


@inner
def worth(ways: Ways, window: Window, place: int) -> float:
    """What serving a request now is worth: one shuttle's share of a round trip to it."""
    reach: float = window.reach[place]
    return 2 * reach / ways.shuttles


@inner
def sketch(ways: Ways, window: Window, trip: Trip, stop: int, leader: int, route: Ints) -> Sketch:
    """Go on from the stop that ends `trip` to the leader, if one is left, and then fill the tour.

    Storages are inserted first, and then retrievals: each time the one whose worth exceeds its
    detour the most, where it adds the least. A detour counts as 0 at least.
    """
    route[_SITE, 0], route[_LOAD, 0] = trip.site, trip.fetched
    route[_SITE, 1], route[_LOAD, 1] = ways.output_site, 0
    legs, peak, taken = 1, trip.peak, 1 << stop
    if leader != NONE:
        _insert(route, legs, 0, window.sites[leader], leader // WINDOW)
        legs, peak, taken = 2, peak + (leader // WINDOW == STORAGE), taken | 1 << leader
    detours, worths, unused = 0.0, 0.0, 0
    for side in (STORAGE, RETRIEVAL):
        room = ways.shuttles - (peak if side == STORAGE else route[_LOAD, legs - 1])
        for inserted in range(room):
            first, end = _open_legs(route, legs, side, ways.shuttles)
            best_gain, best_place, best_leg, any_left = 0.0, NONE, 0, False
            for place in range(side * WINDOW, side * WINDOW + window.sizes[side]):
                if taken >> place & 1:
                    continue
                any_left = True
                most = worth(ways, window, place)
                if most <= best_gain + TIE:  # those that follow are worth even less
                    break
                site = window.sites[place]
                for leg in range(first, end):
                    origin, target = route[_SITE, leg], route[_SITE, leg + 1]
                    by_site = distance(ways, origin, site) + distance(ways, site, target)
                    gain = most - max(by_site - distance(ways, origin, target), 0.0)
                    if gain > best_gain + TIE:
                        best_gain, best_place, best_leg = gain, place, leg
            if best_place == NONE:
                unused += (room - inserted) * any_left
                break
            _insert(route, legs, best_leg, window.sites[best_place], side)
            legs, taken = legs + 1, taken | 1 << best_place
            worths += worth(ways, window, best_place)
            detours += worth(ways, window, best_place) - best_gain
    return Sketch(detours, worths, taken, unused)


@inner
def _open_legs(route: Ints, legs: int, side: int, shuttles: int) -> tuple[int, int]:
    """The range of legs that can take a stop. Its load is aboard before a storage, or after."""
    first, end = 0, legs
    for leg in range(legs):
        if route[_LOAD, leg] == shuttles:
            if side == STORAGE:
                end = min(end, leg)
            else:
                first = leg + 1
    return first, end


@inner
def _insert(route: Ints, legs: int, leg: int, site: int, side: int) -> None:
    for k in range(legs, leg - 1, -1):
        route[_SITE, k + 1], route[_LOAD, k + 1] = route[_SITE, k], route[_LOAD, k]
    route[_SITE, leg + 1] = site
    for k in range(legs + 1):
        route[_LOAD, k] += (k <= leg) == (side == STORAGE)
