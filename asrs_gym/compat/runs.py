"""Copies the state of a live run that a release has pickled into a new engine of today.

The fields are named here as the releases had them. live/engine/storing.py works out the rest.
"""

from typing import Any

import numpy as np

_NONE = -1
_FIRST_COUNTS = ("recent", "medium", "long", "inflow", "long_inflow", "in_stock", "occupancy")


def rules_of_first_release(old: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `Rules` for a `Simulator` with these attributes."""
    demand = old["demand"]
    usual = (old["_queues"].requests["due"] - demand.time)[np.isnan(demand.due)]
    due_seconds = float(usual[0]) if len(usual) else 3600.0
    return {"window": len(vars(old["aisle"])["state"].window), "due_seconds": due_seconds}


def copy_first_release(old: dict[str, Any], engine: Any) -> None:
    demand, queues, state = old["demand"], old["_queues"], vars(old["aisle"]).pop("state")
    view, pallets, chains, counters = engine.arrays, engine.pallets, engine.chains, engine.counters
    _copy(queues.requests, engine.requests)
    _copy(queues.counters, counters)
    _copy(old["_cycles"], engine.cycles)
    for name in ("status", "skus", "conveyor", "window", "height", "held", "open_lanes"):
        _copy(getattr(state, name), getattr(view, name))
    engine.open_at[:], engine.cycles["pallet"] = old["_index"].open_at, _NONE
    counters["cycles"], counters["unserved"] = old["_count"], old["unserved"]
    chains["next_retrieval"] = queues.next_retrieval
    beyond_window = queues.ready[len(state.window) : queues.counters["ready"].item()]
    engine.heap[: len(beyond_window)], counters["queued"] = beyond_window, len(beyond_window)
    view.skus["scaled"] = np.column_stack([state.skus[name] for name in _FIRST_COUNTS])
    view.status["total"] = view.skus["scaled"].sum(0)

    # Pallets had no numbers then. Those in the rack become the newest stored ones of their SKU.
    stored = pallets["storage"] <= engine.cycles["storage"][: old["_count"]].max(initial=_NONE)
    np.maximum.at(chains["newest"], pallets["sku"][stored], pallets["rank"][stored])
    chains["oldest"] = chains["newest"] - view.skus["stock"] + 1
    places = np.flatnonzero(view.held != _NONE)
    skus, turns = view.held.ravel()[places], state.turn.ravel()[places]
    numbers = np.argsort(pallets["rank"])[chains["oldest"][skus] + turns]
    loads, storages = view.loads.ravel(), pallets["storage"][numbers]
    loads["sku"][places], loads["turn"][places], loads["pallet"][places] = skus, turns, numbers
    loads["mass"][places] = pallets["mass"][numbers]
    loads["arrival"][places] = np.where(storages == _NONE, 0, demand.time[storages])


def copy_second_release(old: Any, engine: Any) -> None:
    for source, target in zip(old.arrays, engine.arrays, strict=True):
        _copy(source, target)
    for name in ("counters", "requests", "pallets", "chains", "heap", "open_at", "cycles"):
        _copy(getattr(old, name), getattr(engine, name))


def _copy(source: Any, target: Any) -> None:
    """Copy an array to the start of another. Of records, copy the fields that both have."""
    if source.dtype.names is None:
        target[: len(source)] = source
        return
    for name in set(source.dtype.names) & set(target.dtype.names):
        target[name][: len(source)] = source[name]
