"""What both live environments share: how a run starts, and how it is shown."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from asrs_gym.checks import check_whole
from asrs_gym.envs.live.reach import as_played, check_shown, holds_locked
from asrs_gym.errors import InputError
from asrs_gym.live.demand import Demand
from asrs_gym.live.generator import DemandGenerator
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.scenario import Scenario, as_scenario
from asrs_gym.live.simulator import Simulator
from asrs_gym.model.realistic import realistic_warehouse
from asrs_gym.model.warehouse import Warehouse
from asrs_gym.pictures.screen import Screen

# From the scenario, the episode's generator, and whether to keep the cycles.
Start = Callable[[Scenario, np.random.Generator, bool], Simulator]
#: With the mask, the info of `reset`. Recorders such as Minari's need the keys of a step there.
START_INFO = {"time": 0.0, "energy": 0.0, "late_hours": 0.0, "relocated": False, "repaired": False}


def benchmark_scenario(
    scenario: str | Scenario | None,
    demand: Demand | DemandGenerator | None,
    warehouse: Warehouse | None,
    window: int | None,
    due_seconds: float | None,
) -> Scenario:
    """Check the arguments of `DoubleDeepASRSLive-v1`."""
    rotation = None
    if scenario is None and demand is None and warehouse is None:
        scenario = "standard"
    elif scenario is None:
        rotation, warehouse = "fifo", realistic_warehouse() if warehouse is None else warehouse
    found = as_scenario(
        scenario, demand, warehouse, rotation=rotation, window=window, due_seconds=due_seconds
    )
    check_shown(found.lanes.warehouse, found.rules.rotation, holds_locked(found.demand))
    found.most_requests()
    return found


def read_start(options: Mapping[str, Any] | None, lanes: Lanes) -> Start:
    """Check the reset options of an episode in these lanes."""
    options = options or {}
    if (given := handed_over(options, lanes)) is not None:
        return lambda scenario, rng, keep: given
    if unknown := options.keys() - {"test_seed"}:
        raise InputError(
            f"unknown reset option {unknown.pop()!r}; there are 'test_seed' and 'simulator'"
        )
    if not options:
        return lambda scenario, rng, keep: scenario.start(rng, keep_cycles=keep)
    check_whole("test_seed", seed := options["test_seed"], 0)
    return lambda scenario, rng, keep: scenario.start_test(seed, keep_cycles=keep)


def handed_over(options: Mapping[str, Any] | None, lanes: Lanes) -> Simulator | None:
    """A run for the episode to go on with, from where it stands."""
    given = (options or {}).get("simulator")
    if not isinstance(given, Simulator) or len(options or ()) > 1:
        return None
    if as_played(given.aisle.lanes.warehouse) != lanes.warehouse:
        raise InputError("the simulator's warehouse is not the environment's")
    check_shown(lanes.warehouse, given.rules.rotation, holds_locked(given.demand))
    if given.engine.counters["asks_when_idle"]:
        raise InputError("the simulator's run goes by moves, and the environment has only commands")
    if not given.unserved:
        raise InputError("the simulator's run has ended")
    return given


def render_run(screen: Screen, simulator: Simulator) -> Any:
    from asrs_gym.pictures.aisle import aisle_text, draw_aisle

    return screen.show(
        lambda: aisle_text(simulator.aisle, simulator.cycles),
        lambda figure: draw_aisle(figure, simulator.aisle, simulator.cycles),
    )
