"""Steps the episodes of `DoubleDeepASRSLive-v1`, be they one or many, in compiled code."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded

from asrs_gym.arrays import Bools, Floats, Ints, Observation
from asrs_gym.checks import check_number
from asrs_gym.envs.live.runs import Start
from asrs_gym.envs.live.v1.features import ACTIONS, OBSERVATION_SIZE
from asrs_gym.envs.live.v1.shortlist import write_candidates
from asrs_gym.envs.live.v1.zones import new_scratch, zones_of
from asrs_gym.errors import InputError
from asrs_gym.jit import inner, kernel
from asrs_gym.jit.crew import NO_JOB, Crew, Shift, end_shift, next_job
from asrs_gym.jit.entries import entry_point
from asrs_gym.jit.lists import put, repeated
from asrs_gym.jit.references import by_value
from asrs_gym.live.engine.commands import run_command
from asrs_gym.live.engine.layout import Engine
from asrs_gym.live.rules import NONE
from asrs_gym.live.scenario import Scenario
from asrs_gym.live.simulator import Simulator

_EPISODES_A_THREAD = 16  # with fewer, handing the work over takes longer than doing it
# The rows of the two arrays in which the kernel returns the `Results`.
_REWARD, _TIME, _ENERGY, _LATE_HOURS = range(4)
_ENDED, _RELOCATED, _REPAIRED = range(3)


class Results(NamedTuple):
    """Of one step, for each episode."""

    reward: Floats
    ended: Bools
    time: Floats
    energy: Floats
    late_hours: Floats
    relocated: Bools
    repaired: Bools

    def info(self) -> dict[str, Any]:
        return dict(zip(self._fields[2:], self[2:], strict=True))


def candidate_spaces() -> tuple[spaces.Space[Any], spaces.Space[Any]]:
    """The observation space and the action space."""
    return spaces.Box(0.0, 1.0, (OBSERVATION_SIZE,), np.float32), spaces.Discrete(ACTIONS)


class Episodes:
    """The runs of one scenario, and the candidates that each was last offered."""

    def __init__(self, scenario: Scenario, count: int, threads: int = 1) -> None:
        self.scenario, self.lanes = scenario, scenario.lanes
        self.simulators: dict[int, Simulator] = {}
        self.masks = np.zeros((count, ACTIONS), np.int8)
        self.commands = np.zeros((count, ACTIONS, 2), np.int64)
        self._threads = max(1, min(threads, count // _EPISODES_A_THREAD))
        self._idle_rate = float(self.lanes.warehouse.energy_model.idle(1.0))
        self._compiled: _Compiled | None = None

    def __getstate__(self) -> Mapping[str, Any]:
        return vars(self) | {"_compiled": None}

    def restart(self, episode: int, start: Start, rng: np.random.Generator) -> None:
        simulator = start(self.scenario, rng, len(self.masks) == 1)
        if any(simulator is other for k, other in self.simulators.items() if k != episode):
            raise InputError("each episode needs a simulator of its own")
        if simulator.demand is not self.scenario.demand:
            simulator.demand.forget_claims()  # the engine has its own copy
        self.simulators[episode] = simulator
        if self._compiled is not None:
            put(self._compiled.kept[0], episode, simulator.reference)

    def simulator(self, episode: int) -> Simulator:
        if episode not in self.simulators:
            raise ResetNeeded("no episode has started: call reset() first")
        self.simulators[episode].catch_up()
        return self.simulators[episode]

    def observe(self, episodes: Ints) -> Observation:
        """Offer these episodes their candidates. The same state is always offered the same."""
        return self._run(episodes, np.full(len(episodes), NONE), 0.0)[0]

    def step(
        self, episodes: Ints, actions: Ints, lateness_price: float, strict: bool
    ) -> tuple[Observation, Results]:
        if strict and not (legal := self.masks[episodes, actions]).all():
            raise InputError(
                f"action {actions[legal.argmin()]} is not legal now; use the action mask"
            )
        return self._run(episodes, actions, lateness_price)

    def close(self) -> None:
        if self._compiled is not None and self._compiled.process == os.getpid():
            self._compiled.crew.close()
        self._compiled = None

    def _run(self, episodes: Ints, actions: Ints, price: float) -> tuple[Observation, Results]:
        count = len(episodes)
        observations = np.empty((count, OBSERVATION_SIZE), np.float32)
        figures, flags = np.zeros((4, count)), np.zeros((3, count), np.bool_)
        prices = self._idle_rate, self.lanes.typical_cost, float(price)
        # The kernel is not told the arrays' types again, so they must be as it was compiled for.
        given = episodes.astype(np.int64), actions.astype(np.int64), self.masks, self.commands
        work = *given, observations, figures, flags, prices
        if self._compiled is None or self._compiled.process != os.getpid():
            self._compiled = self._compile(work)
        advance, kept, crew, _ = self._compiled
        crew.run(advance, count, min(self._threads, count // _EPISODES_A_THREAD), kept, *work)
        results = Results(figures[_REWARD], flags[_ENDED], *figures[_TIME:], *flags[_RELOCATED:])
        return observations, results

    def _compile(self, work: tuple[Any, ...]) -> "_Compiled":
        engines = repeated(self.simulators[0].reference, len(self.masks))
        for episode, simulator in self.simulators.items():
            put(engines, episode, simulator.reference)
        crew, scratches = Crew(self._threads), repeated(new_scratch(), self._threads)
        for thread in range(1, self._threads):
            put(scratches, thread, new_scratch())
        # In a typed list, the many arrays need no unpacking from Python at each step.
        kept = engines, repeated(zones_of(self.lanes), 1), scratches
        return _Compiled(entry_point(_advance, crew.shift(0), kept, *work), kept, crew, os.getpid())


class _Compiled(NamedTuple):
    """What a copy, a pickle or a forked process makes anew."""

    advance: Any
    kept: tuple[Any, Any, Any]  # lists of the engines, the zones and each thread's scratch
    crew: Crew
    process: int


def checked_price(lateness_price: float) -> float:
    check_number("lateness_price", lateness_price)
    return lateness_price


@kernel(no_cfunc_wrapper=True)
def _advance(
    shift: Shift,
    kept: tuple[Any, Any, Any],
    episodes: Ints,
    actions: Ints,
    masks: Any,
    commands: Any,
    observations: Observation,
    figures: Floats,
    flags: Bools,
    prices: tuple[float, float, float],
) -> bool:
    """Run each action that is not NONE, fill in the columns of `Results`, and offer anew."""
    engines, zones, scratch = kept[0], kept[1][0], kept[2][shift.thread]
    work = zones, scratch, actions, masks, commands, observations, figures, flags, prices
    k = next_job(shift, NO_JOB)
    while k != NO_JOB:
        _advance_one(engines[episodes[k]], episodes[k], k, work)
        k = next_job(shift, k)
    return end_shift(shift)


@inner
def _advance_one(engine: Engine, episode: int, k: int, work: tuple[Any, ...]) -> None:
    """Apart from the loop, since the list of engines needs reference counts and this does not."""
    zones, scratch, actions, masks, commands, observations, figures, flags, prices = work
    idle_rate, reward_unit, lateness_price = prices
    action, mask = actions[k], masks[episode]
    if action != NONE:
        repaired = not mask[action]
        if repaired:  # the wait comes last, so it is never the first that is legal
            action = 0
            while not mask[action]:
                action += 1
        lane, retrieval = commands[episode, action, 0], commands[episode, action, 1]
        status, counters = engine.arrays.status[0], engine.counters[0]
        began = idle_from = status.time
        energy = late_hours = 0.0
        run_command(engine, lane, retrieval)
        if lane != NONE or retrieval != NONE:
            cycle = engine.cycles[(counters.cycles - 1) % len(engine.cycles)]
            energy = cycle.travel + cycle.lifting + cycle.handling + cycle.relocation
            energy += cycle.standby
            late_hours, idle_from = cycle.late_seconds / 3600, cycle.end
            flags[_RELOCATED, k] = cycle.relocation_lane != NONE
        energy += (status.time - idle_from) * idle_rate
        figures[_REWARD, k] = -energy / reward_unit - lateness_price * late_hours
        figures[_TIME, k] = status.time - began
        figures[_ENERGY, k], figures[_LATE_HOURS, k] = energy, late_hours
        flags[_ENDED, k], flags[_REPAIRED, k] = counters.unserved == 0, repaired
    view = by_value(engine.arrays)
    write_candidates(view, zones, scratch, observations[k], mask, commands[episode])
