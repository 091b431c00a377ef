"""A simulation's cycles and moves as CSV files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from asrs_gym.arrays import Bools, Ints
from asrs_gym.errors import InputError
from asrs_gym.files.output.writing import write_csv
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.outcome import CAUSES, CYCLE, Outcome
from asrs_gym.live.rules import ACTIONS, INPUT, NONE, PUT
from asrs_gym.live.trips import visits_of
from asrs_gym.model.geometry import RACKS_PER_AISLE
from asrs_gym.studies.live.runs import LiveRun, PolicyRuns

_SIDES = ("storage", "retrieval")
_PLACES = (*_SIDES, "relocation")
_LANE_PARTS = ("rack", "column", "tier")
_FIGURES = ("start", "end", *CAUSES, "waited_seconds", "late_seconds")
_MOVE_COLUMNS = ("start", "end", "action", "place", *_LANE_PARTS, "depth", "pallet", "energy")
_MOVES_AT_ONCE = 20_000  # as Python's objects, a move takes ten times its memory


def write_moves(simulation: PolicyRuns, path: str | Path) -> None:
    """Write every move of every run, the warm-up included.

    A column for the seed, the aisle or the scenario follows only if the runs differ in it.
    """
    names = "seed", "aisle", "scenario"
    several = [name for name in names if len({getattr(r, name) for r in simulation.runs}) > 1]
    rows = (
        [run.policy, *row, *(getattr(run, name) for name in several)]
        for run, outcome in _finished(simulation)
        for row in _move_rows(outcome, run.aisle)
    )
    write_csv(path, ["policy", *_MOVE_COLUMNS, *several], rows)


def write_cycles(simulation: PolicyRuns, path: str | Path) -> None:
    """Write every cycle of every run, the warm-up included.

    Each request past a cycle's first storage and first retrieval gets a row marked `continued`.
    """
    header = [
        *("policy", "seed", "measured"),
        *(f"{side}_{part}" for side in _SIDES for part in ("sku", "row")),
        *(f"{place}_{part}" for place in _PLACES for part in _LANE_PARTS),
        *(*_FIGURES, "idle"),
        *(f"{side}_{part}" for part in ("pallet", "depth") for side in _SIDES),
        *("passed_over", "aisle", "scenario", "hindsight", "relocations", "continued"),
    ]
    told = simulation.settings["hindsight"]
    rows = (
        [run.policy, run.seed, *row, run.aisle, run.scenario, int(run.policy in told), moved, more]
        for run, outcome in _finished(simulation)
        for *row, moved, more in _cycle_rows(outcome, run.aisle)
    )
    write_csv(path, header, rows)


def _finished(simulation: PolicyRuns) -> Iterator[tuple[LiveRun, Outcome]]:
    """One outcome at a time, policy by policy."""
    for name, outcomes in simulation.outcomes.items():
        runs = (run for run in simulation.runs if (run.policy, run.promise) == (name, None))
        for k, run in enumerate(runs):
            if run.error is None:
                yield run, outcomes[k]


def _move_rows(outcome: Outcome, aisle: int) -> Iterator[tuple[Any, ...]]:
    if outcome.moves is None:
        raise InputError("this simulation was stored by a release that recorded no moves")
    ids, parts = outcome.demand.pallet_ids(aisle), _lane_parts(outcome.lanes, aisle)
    for first in range(0, len(outcome.moves), _MOVES_AT_ONCE):
        moves = outcome.moves[first : first + _MOVES_AT_ONCE]
        places = moves["place"]
        yield from zip(
            *(moves[edge].round(9).tolist() for edge in ("start", "end")),
            _looked_up(np.array(ACTIONS), moves["action"]),
            np.where(places >= 0, "lane", np.where(places == INPUT, "input", "output")).tolist(),
            *(_looked_up(values, places) for values in parts),
            _only(moves["depth"] > 0, moves["depth"]),
            _looked_up(ids, moves["pallet"]),
            moves["energy"].round(12).tolist(),
            strict=True,
        )


def _cycle_rows(outcome: Outcome, aisle: int) -> Iterator[tuple[Any, ...]]:
    demand, (further, of_cycle) = outcome.demand, _further_requests(outcome)
    continued = np.insert(np.zeros(len(outcome.cycles), int), of_cycle + 1, 1)
    cycles = outcome.cycles
    if len(further):
        cycles = np.insert(cycles, of_cycle + 1, further)
    idle = np.insert(outcome.idle_energy(outcome.measured_from), of_cycle + 1, 0)
    skus, ids = np.array(demand.sku_names, object)[demand.sku], demand.pallet_ids(aisle)
    parts = _lane_parts(outcome.lanes, aisle)
    return zip(
        (cycles["start"] >= outcome.measured_from).astype(int).tolist(),
        *(_looked_up(values, cycles[side]) for side in _SIDES for values in (skus, demand.rows)),
        *(_looked_up(values, cycles[f"{place}_lane"]) for place in _PLACES for values in parts),
        *(cycles[figure].round(9).tolist() for figure in _FIGURES),
        idle.round(9).tolist(),
        _looked_up(ids[demand.claims], cycles["storage"]),
        _looked_up(ids, cycles["pallet"]),
        *(_only(cycles[side] != NONE, cycles[f"{side}_depth"]) for side in _SIDES),
        cycles["passed_over"].tolist(),
        np.insert(_relocations(outcome), of_cycle + 1, 0).tolist(),
        continued.tolist(),
        strict=True,
    )


def _further_requests(outcome: Outcome) -> tuple[np.ndarray, Ints]:
    """A record without energy for each request that its cycle does not name, and that cycle."""
    cycles, services = outcome.cycles, outcome.services
    requests, of_cycle = services["request"], services["cycle"]
    unnamed = np.all([requests != cycles[side][of_cycle] for side in _SIDES], axis=0)
    records, requests, of_cycle = (
        np.zeros(unnamed.sum(), CYCLE),
        requests[unnamed],
        of_cycle[unnamed],
    )
    if len(records):
        pallet, lane, depth = (values[unnamed] for values in visits_of(outcome))
        stores = outcome.demand.is_storage[requests]
        for side, is_side in zip(_SIDES, (stores, ~stores), strict=True):
            records[side] = np.where(is_side, requests, NONE)
            records[f"{side}_lane"], records[f"{side}_depth"] = np.where(is_side, lane, NONE), depth
        records["pallet"], records["relocation_lane"] = np.where(stores, NONE, pallet), NONE
        records["start"], records["end"] = cycles["start"][of_cycle], cycles["end"][of_cycle]
    return records, of_cycle


def _relocations(outcome: Outcome) -> Ints:
    if (moves := outcome.moves) is None:
        return np.asarray(outcome.cycles["relocation_lane"] != NONE, np.int64)
    relocates = (moves["action"] == PUT) & (moves["request"] == NONE)
    return np.bincount(moves["cycle"][relocates], minlength=len(outcome.cycles))


def _lane_parts(lanes: Lanes, aisle: int) -> tuple[Ints, Ints, Ints]:
    """Each lane's rack, column and tier. Racks are numbered through all aisles."""
    return lanes.rack + RACKS_PER_AISLE * (aisle - 1), lanes.column, lanes.tier


def _looked_up(values: np.ndarray, numbers: Ints) -> list[Any]:
    """The value at each number, and an empty cell for a negative one."""
    return _only(numbers >= 0, values[np.maximum(numbers, 0)])


def _only(applies: Bools, values: np.ndarray) -> list[Any]:
    cells = values.astype(object)
    cells[~applies] = None
    return list(cells)
