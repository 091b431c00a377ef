"""Sizes the engine's tables for a longer run or for a pickle, and opens the pickles of releases."""

from typing import Any

import numpy as np

from asrs_gym.arrays import read_only
from asrs_gym.compat import runs
from asrs_gym.jit.references import Reference
from asrs_gym.live.engine import loops
from asrs_gym.live.engine.layout import MOST_MOVES_A_STEP, Engine, empty_engine, place_at, rows_for
from asrs_gym.live.motions import Motions
from asrs_gym.live.outcome import TABLES, services_of
from asrs_gym.live.rules import NONE, Rules


def with_rows_to_spare(engine: Engine) -> Engine:
    """The same engine if its tables have room for a step, or else one with longer tables."""
    counters = engine.counters[0]
    for name in ("cycles", "moves") if counters["keeps_all"] else ():
        if len(table := getattr(engine, name)) - counters[name] < MOST_MOVES_A_STEP:
            engine = engine._replace(**{name: _resized(table, 2 * len(table))})
    return engine


def packed(engine: Engine) -> Engine:
    """The engine without the rows that its tables have yet to fill."""
    counters = engine.counters[0]
    if not counters["keeps_all"]:
        return engine
    return engine._replace(**{name: getattr(engine, name)[: counters[name]] for name in TABLES})


def unpacked(state: dict[str, Any]) -> dict[str, Any]:
    """The attributes of a pickled `Simulator`, of today or of a release, ready to go on."""
    if "engine" not in state or state["engine"].crane is None:
        return _upgraded(state)
    engine = state["engine"]
    engine = engine._replace(
        motions=Motions(*map(read_only, engine.motions)), times=read_only(engine.times)
    )
    if engine.counters["keeps_all"]:
        for name, least in rows_for(len(engine.times)).items():
            table = getattr(engine, name)
            rows = max(least, len(table) + MOST_MOVES_A_STEP)
            engine = engine._replace(**{name: _resized(table, rows)})
    return state | {"engine": engine}


def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
    lanes, demand = state["aisle"].lanes, state["demand"]
    if "engine" in state:
        engine = empty_engine(
            lanes, demand, state["rules"], len(state["engine"].cycles) == len(demand)
        )
        runs.copy_second_release(state["engine"], engine)
    else:
        rules = Rules(**runs.rules_of_first_release(state))
        engine = empty_engine(lanes, demand, rules, True)
        runs.copy_first_release(state, engine)
        state = {name: state[name] for name in ("aisle", "demand", "unserved", "_started")}
        state |= {"rules": rules, "measured_from": 0.0, "commands": 0, "_first_places": None}
    _complete(engine)
    return state | {"engine": engine}


def _complete(engine: Engine) -> None:
    """Work out what no release kept, from the rack and the cycles."""
    view, counters, crane, pallets = engine.arrays, engine.counters, engine.crane, engine.pallets
    lanes, levels = np.nonzero(view.held != NONE)
    numbers = view.loads["pallet"][lanes, levels]
    pallets["place"] = engine.places[:] = NONE
    places = place_at(lanes, levels)
    pallets["place"][numbers] = engine.places[pallets["rank"][numbers]] = places
    crane.status["roomy_lanes"], crane.room["loads"] = view.status["open_lanes"], len(numbers)
    crane.room["spare"] -= len(numbers)
    to_come = np.flatnonzero(engine.requests["is_storage"][counters["arrived"].item() :])
    counters["next_upstream"] = counters["arrived"] + to_come[:1].sum()
    if counters["keeps_all"]:
        services = services_of(engine.cycles[: counters["cycles"].item()])
        engine.services[: len(services)], counters["services"] = services, len(services)
    nothing = np.zeros(0, np.int64)
    reference: Any = Reference(engine)
    loops.begin(reference, nothing, nothing, np.zeros(0), nothing)  # which shows the queues anew


def _resized(table: Any, rows: int) -> Any:
    longer = np.zeros(rows, table.dtype)
    longer[: len(table)] = table
    return longer
