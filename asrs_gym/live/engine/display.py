"""Fills in the conveyor, the window and the open lanes that a policy is shown."""

from typing import Any

import numpy as np

from asrs_gym.jit import inner
from asrs_gym.live.engine.layout import ON_CRANE, Engine, lane_of
from asrs_gym.live.engine.picking import blockers, wanted_pallet
from asrs_gym.live.engine.rack import copy_traits
from asrs_gym.live.rules import NONE, RELOCATING


@inner
def show(engine: Engine, cramped: bool) -> None:
    """`cramped` says that the first storage has no room yet, but that relocations can make it."""
    view, counters, requests = engine.arrays, engine.counters[0], engine.requests
    status = view.status[0]
    status.shown_storages = min(status.storages, len(view.conveyor))
    number = counters.next_storage
    for k in range(status.shown_storages):
        request, shown = requests[number], view.conveyor[k]
        shown.number, shown.lane = number, NONE
        _describe(engine, shown, request.pallet)
        number = request.next
    first_due = view.conveyor[0].due if status.can_store or cramped else np.inf
    for k in range(status.shown_retrievals):
        shown = view.window[k]
        _describe(engine, shown, wanted_pallet(engine, shown.number))
        place = engine.pallets[shown.pallet].place
        shown.lane = NONE if place == ON_CRANE else lane_of(place)
        shown.blocked = blockers(engine, shown.pallet)
        first_due = min(first_due, shown.due)
    if counters.own_due_times and not status.fifo:  # otherwise the window has the most urgent
        for k in range(counters.queued):
            first_due = min(first_due, requests[engine.heap[k]].first_due)
    for shuttle in range(len(engine.crane.aboard)):
        load = engine.crane.aboard[shuttle]
        if load.pallet != NONE and load.purpose != RELOCATING:
            first_due = min(first_due, load.due)
    status.first_due = first_due
    status.open_lanes = engine.crane.status[0].roomy_lanes
    if len(engine.crane.room) > 1 and status.can_store:
        status.open_lanes = _list_first(engine, view.conveyor[0].height_class)


@inner
def _describe(engine: Engine, shown: Any, pallet: int) -> None:
    pallets = engine.pallets
    shown.pallet, shown.sku, shown.mass = pallet, pallets[pallet].sku, pallets[pallet].mass
    shown.arrival, shown.due = engine.times[shown.number], engine.requests[shown.number].first_due
    if len(engine.traits):
        copy_traits(shown, engine.traits[pallet])


@inner
def _list_first(engine: Engine, height_class: int) -> int:
    """List the lanes that may take a new load of this class first, and count them."""
    lanes, crane, count = engine.arrays.open_lanes, engine.crane, 0
    for k in range(crane.status[0].roomy_lanes):
        lane = lanes[k]
        lane_class = crane.height_class[lane]
        if lane_class >= height_class and crane.room[lane_class].spare > 0:
            lanes[k], lanes[count] = lanes[count], lane
            engine.open_at[lanes[k]], engine.open_at[lane] = k, count
            count += 1
    return count
