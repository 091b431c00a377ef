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
from asrs_gym.envs.live.v1.zones import Scratch, Zones, new_scratch, zones_of
from asrs_gym.errors import InputError
from asrs_gym.jit import kernel
from asrs_gym.jit.addresses import reference_at
from asrs_gym.jit.crew import NO_JOB, Crew, Shift, end_shift, next_job
from asrs_gym.jit.entries import entry_point
from asrs_gym.jit.references import Reference, by_value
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
            self._compiled.engines[episode] = simulator.reference.address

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
        advance, crew = self._compiled.advance, self._compiled.crew
        crew.run(
            advance,
            count,
            min(self._threads, count // _EPISODES_A_THREAD),
            *self._compiled.kept,
            *work,
        )
        results = Results(figures[_REWARD], flags[_ENDED], *figures[_TIME:], *flags[_RELOCATED:])
        return observations, results

    def _compile(self, work: tuple[Any, ...]) -> "_Compiled":
        engines = np.zeros(len(self.masks), np.int64)
        for episode, simulator in self.simulators.items():
            engines[episode] = simulator.reference.address
        crew, scratches = (
            Crew(self._threads),
            [Reference(new_scratch()) for _ in range(self._threads)],
        )
        addresses = np.array([scratch.address for scratch in scratches], np.int64)
        engine = self.simulators[0].reference
        kept = engine, engines, scratches[0], addresses, zones_of(self.lanes)
        advance = entry_point(_advance, crew.shift(0), *kept, *work)
        return _Compiled(advance, kept, crew, os.getpid(), engines, scratches)


class _Compiled(NamedTuple):
    """What a copy, a pickle or a forked process makes anew."""

    advance: Any
    kept: tuple[Any, ...]  # the arguments that are the same at each step
    crew: Crew
    process: int
    engines: Ints  # each episode's address
    scratches: list[Reference]  # each thread's, which must stay alive


def checked_price(lateness_price: float) -> float:
    check_number("lateness_price", lateness_price)
    return lateness_price


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _advance(
    shift: Shift,
    any_engine: Engine,
    engines: Ints,
    any_scratch: Scratch,
    scratches: Ints,
    zones: Zones,
    episodes: Ints,
    actions: Ints,
    masks: Any,
    commands: Any,
    observations: Observation,
    figures: Floats,
    flags: Bools,
    prices: tuple[float, float, float],
) -> bool:
    """Run each action that is not NONE, fill in the columns of `Results`, and offer anew.

    An offered command has no fault. In the aisles that `check_shown` lets in, the engine needs
    nothing of Python between two commands.
    """
    scratch = by_value(reference_at(any_scratch, scratches[shift.thread]))
    idle_rate, reward_unit, lateness_price = prices
    k = next_job(shift, NO_JOB)
    while k != NO_JOB:
        episode, action = episodes[k], actions[k]
        engine, mask = reference_at(any_engine, engines[episode]), masks[episode]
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
        k = next_job(shift, k)
    return end_shift(shift)
