"""Chooses the stops on offer, and describes them. Requests are places in a `Window` here."""

import math
from typing import Any

import numpy as np

from asrs_gym.arrays import Ints, Observation
from asrs_gym.envs.batch.tours.sketch import TIE, Sketch, Window, sketch, worth
from asrs_gym.envs.batch.tours.trip import (
    NONE,
    RETRIEVAL,
    STORAGE,
    Trip,
    Ways,
    at_input,
    by_axis,
    distance,
    extended,
    finished,
    offset,
    room,
)
from asrs_gym.envs.batch.tours.view import (
    BOUND,
    HORIZON,
    NEW_TOUR,
    SLOTS,
    STOP_FEATURES,
    WINDOW,
    StopFeatures,
    TourFeatures,
)
from asrs_gym.jit import inner
from asrs_gym.limits import MAX_SHUTTLES

#: A legal stop. Its loss is the detours of the stop and its sketch, less their worth.
CANDIDATE = np.dtype(
    [
        ("place", np.int64),
        ("loss", np.float64),
        ("detour", np.float64),
        ("later_detour", np.float64),
        ("taken", np.int64),
        ("unused", np.int64),
    ]
)


@inner
def farthest(window: Window) -> int:
    """The request with the greatest reach. A storage wins a tie."""
    if window.sizes[STORAGE] and window.sizes[RETRIEVAL]:
        return WINDOW if window.reach[WINDOW] > window.reach[0] else 0
    return 0 if window.sizes[STORAGE] else WINDOW


@inner
def choose(ways: Ways, window: Window, trip: Trip, leader: int, route: Ints, slots: Any) -> None:
    """Fill the slots, an array of `CANDIDATE`, with the legal stops of the least loss, in order."""
    for slot in range(SLOTS):
        slots[slot]["place"], slots[slot]["loss"] = NONE, np.inf
    for side in (STORAGE, RETRIEVAL):
        for place in range(side * WINDOW, side * WINDOW + window.sizes[side]):
            if not _is_legal(ways, window, trip, leader, place):
                continue
            detour, rest, loss = _weigh(ways, window, trip, leader, place, route)
            slot = NEW_TOUR  # takes whatever falls off the end
            while slot and loss < slots[slot - 1]["loss"] - TIE:
                slots[slot] = slots[slot - 1]
                slot -= 1
            _fill(slots[slot], place, loss, detour, rest)
    slots[NEW_TOUR]["place"] = NONE
    if leader == NONE:
        place = 0 if window.sizes[STORAGE] else WINDOW
        detour, rest, _ = _weigh(ways, window, at_input(ways), farthest(window), place, route)
        _fill(slots[NEW_TOUR], place, 0.0, detour, rest)  # the current tour gains nothing more


@inner
def _fill(slot: Any, place: int, loss: float, detour: float, rest: Sketch) -> None:
    slot["place"], slot["loss"], slot["detour"] = place, loss, detour
    slot["later_detour"], slot["taken"], slot["unused"] = rest.detour, rest.taken, rest.unused


@inner
def _is_legal(ways: Ways, window: Window, trip: Trip, leader: int, place: int) -> bool:
    """A stop needs room, and must leave room for the leader."""
    if room(ways, trip, place // WINDOW) == 0:
        return False
    if leader in (NONE, place):
        return True
    return room(ways, _with(ways, window, trip, place), leader // WINDOW) > 0


@inner
def _weigh(
    ways: Ways, window: Window, trip: Trip, leader: int, place: int, route: Ints
) -> tuple[float, Sketch, float]:
    """A stop's detour, its sketch and its loss.

    The detour is what it adds to a tour that goes on to its leader and then to the output. The cost
    of carrying its load straight between its bin and its station is left out, since no choice can
    save that.
    """
    longer = _with(ways, window, trip, place)
    rest = sketch(ways, window, longer, place, NONE if place == leader else leader, route)
    if place == leader:  # its way and its worth are the same for all stops
        return 0.0, rest, rest.detour - rest.worth
    if leader != NONE:
        trip, longer = _with(ways, window, trip, leader), _with(ways, window, longer, leader)
    if place // WINDOW == STORAGE:
        straight = offset(ways, ways.input_site, window.sites[place])
    else:
        straight = offset(ways, window.sites[place], ways.output_site)
    added = finished(ways, longer, True).cost - finished(ways, trip, True).cost
    detour = (added - window.kg[place] * ways.cost_per_kg[straight]) / ways.unit
    return detour, rest, detour - worth(ways, window, place) + rest.detour - rest.worth


@inner
def _with(ways: Ways, window: Window, trip: Trip, place: int) -> Trip:
    return extended(ways, trip, place // WINDOW, window.sites[place], window.kg[place])


@inner
def describe(
    ways: Ways, window: Window, trip: Trip, leader: int, left: Ints, slots: Any, out: Observation
) -> None:
    """Write the observation, over zeros. `left` counts each side's pending requests."""
    top = farthest(window)
    for slot in range(SLOTS):
        stop, place = slots[slot], slots[slot]["place"]
        if place == NONE:
            continue
        site, reach = window.sites[place], window.reach[top]
        skipped_storages, next_storage, storage_spread = _left_by(ways, window, STORAGE, stop)
        skipped_retrievals, next_retrieval, retrieval_spread = _left_by(
            ways, window, RETRIEVAL, stop
        )
        along, up = by_axis(ways, window.sites[top], site)
        from_crane = distance(ways, trip.site, site) if trip.peak and slot != NEW_TOUR else 0.0
        features = StopFeatures(
            offered=1.0,
            regret=stop["loss"] - slots[0]["loss"],
            side=_sign(place),
            detour=stop["detour"],
            drop=reach - window.reach[place],
            from_crane=from_crane,
            along=along,
            up=up,
            later_detour=stop["later_detour"],
            unused=float(stop["unused"]),
            storage_skip=skipped_storages,
            retrieval_skip=skipped_retrievals,
            next_storage_drop=reach - next_storage,
            next_retrieval_drop=reach - next_retrieval,
            storage_spread=storage_spread,
            retrieval_spread=retrieval_spread,
        )
        _write(out, slot * STOP_FEATURES, features)
    _write(out, SLOTS * STOP_FEATURES, _describe_tour(ways, window, trip, leader, left))


@inner
def _left_by(ways: Ways, window: Window, side: int, stop: Any) -> tuple[float, float, float]:
    """What a stop and its sketch leave of one side.

    Returns:
        The reach that they give up against taking the side's farthest requests; the reach of the
        farthest that is left; and the distance from that one to the farthest from it among those
        that would share its tour, in the order of reach.
    """
    first = side * WINDOW
    skip, spread, taken, left, lead = 0.0, 0.0, 0, 0, NONE
    for place in range(first, first + window.sizes[side]):
        if stop["taken"] >> place & 1:
            skip += window.reach[first + taken] - window.reach[place]
            taken += 1
        elif left < ways.shuttles:
            lead = place if lead == NONE else lead
            spread = max(spread, distance(ways, window.sites[lead], window.sites[place]))
            left += 1
    return skip, 0.0 if lead == NONE else window.reach[lead], spread


@inner
def _describe_tour(ways: Ways, window: Window, trip: Trip, leader: int, left: Ints) -> TourFeatures:
    shuttles, reach = ways.shuttles, window.reach[farthest(window)]
    storage_room, retrieval_room = room(ways, trip, STORAGE), room(ways, trip, RETRIEVAL)
    most_left_over = max(left[STORAGE] - storage_room, left[RETRIEVAL] - retrieval_room, 0)
    later_room = shuttles * math.ceil(most_left_over / shuttles)
    leader_side = 0.0 if leader == NONE else _sign(leader)
    return TourFeatures(
        shuttles=shuttles / MAX_SHUTTLES,
        leader_side=leader_side,
        reach=reach / BOUND,
        storage_room=storage_room / MAX_SHUTTLES,
        retrieval_room=retrieval_room / MAX_SHUTTLES,
        storages_left=min(left[STORAGE], HORIZON) / HORIZON,
        retrievals_left=min(left[RETRIEVAL], HORIZON) / HORIZON,
        storage_spare=(storage_room + later_room - left[STORAGE]) / MAX_SHUTTLES,
        retrieval_spare=(retrieval_room + later_room - left[RETRIEVAL]) / MAX_SHUTTLES,
        storage_drop_1=reach - _reach_at(window, STORAGE, storage_room),
        retrieval_drop_1=reach - _reach_at(window, RETRIEVAL, retrieval_room),
        storage_drop_2=reach - _reach_at(window, STORAGE, storage_room + shuttles),
        retrieval_drop_2=reach - _reach_at(window, RETRIEVAL, retrieval_room + shuttles),
        storage_drop_3=reach - _reach_at(window, STORAGE, storage_room + 2 * shuttles),
        retrieval_drop_3=reach - _reach_at(window, RETRIEVAL, retrieval_room + 2 * shuttles),
    )


@inner
def _reach_at(window: Window, side: int, rank: int) -> float:
    return window.reach[side * WINDOW + rank] if rank < window.sizes[side] else 0.0


@inner
def _sign(place: int) -> float:
    return 1.0 if place // WINDOW == STORAGE else -1.0


@inner
def _write(observation: Observation, start: int, features: tuple[float, ...]) -> None:
    for k, value in enumerate(features):
        observation[start + k] = min(max(value, -BOUND), BOUND)
