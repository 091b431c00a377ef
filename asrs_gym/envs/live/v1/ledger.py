"""Prices each candidate in hindsight, with its later consequences brought forward to its step."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from asrs_gym.arrays import Bools, Floats, Ints
from asrs_gym.envs.live.v1.episodes import Episodes
from asrs_gym.envs.live.v1.features import ACTIONS, FIRST_RETRIEVAL, FIRST_STORAGE, WAIT
from asrs_gym.envs.live.v1.pressure import PACE, count_pressed
from asrs_gym.envs.live.v1.zones import COMPARED, STEPS, Zones, zones_of
from asrs_gym.jit import inner, kernel
from asrs_gym.jit.entries import entry_point
from asrs_gym.jit.lists import put, repeated
from asrs_gym.jit.references import by_value
from asrs_gym.limits import MAX_WINDOW
from asrs_gym.live.engine.layout import Engine
from asrs_gym.live.inlined import move_index
from asrs_gym.live.lane_prices import LaneTerms, blocked_share, price_lanes
from asrs_gym.live.offsets import STATION
from asrs_gym.live.rent import Rents, rents_of
from asrs_gym.live.rules import BACK, FRONT, NONE, WAIT_SECONDS
from asrs_gym.live.simulator import Simulator
from asrs_gym.live.view import View

SCALE = 20.0  # the part of a cycle's energy that a choice changes is about one in so many
# An agent must guess the stays. It does better with rents that answer crowding more sharply, and
# with a lower price for a relocation that it could not have foreseen.
_TERMS = LaneTerms(
    too_far=1.25,
    too_near=0.92,
    opening=0.002,
    blocking=1.25,
    blocking_crowded=1.0,
    blocking_long=0.14,
)
_UNIT = 1.2  # dearest round trips, so that a feature is worth the same in every rack
_DETOUR, _AVOIDABLE = 1.2, 3.6  # the weight of a relocation, and its `grace` at the retrieval
_ALONE = 0.08  # mean round trips, since a single command leaves a request without its partner
_HURRY = 0.08  # the weight of a command's own travel time, as a near lane is missed later
_MEMORY = 500  # requests
# The requests that each action serves: dual commands, storages, retrievals, and the wait.
_SERVED = np.repeat([2, 1, 1, 0], np.diff([0, FIRST_STORAGE, FIRST_RETRIEVAL, WAIT, ACTIONS]))


class Ledger:
    """The rewards of `RentReward` for the episodes of one environment, single or vector."""

    def __init__(self, episodes: Episodes, spread: float, crowding: float) -> None:
        self._episodes, self._spread = episodes, spread
        self._terms = _TERMS._replace(crowding=float(crowding))
        count = len(episodes.masks)
        self._runs: dict[int, tuple[Simulator, Rents]] = {}
        self._costs, self._masks = np.zeros((count, ACTIONS)), episodes.masks.copy()
        self._delays = np.zeros((count, ACTIONS))  # the late hours that each is expected to cause
        self._overdue = np.zeros(count)  # the hours by which the waiting requests are late so far
        self._paid, self._served = np.zeros(count), np.zeros(count)  # both fade
        self._compiled: Any = None

    def __getstate__(self) -> Mapping[str, Any]:
        return vars(self) | {"_compiled": None}

    def candidate_rewards(self, price: float) -> Floats:
        """Each action's reward but for real lateness: (episodes, actions), and 0 where illegal."""
        # Earning the usual cost back for each request keeps discounting from paying for delay.
        usual = (self._paid / np.maximum(self._served, 1))[:, None] * _SERVED
        rewards: Floats = SCALE * (usual - self._costs - price * self._delays) * self._masks
        return rewards

    def settle(self, actions: Ints, late_hours: Floats, stepped: Bools, price: float) -> Floats:
        """The rewards of a step. Those of the episodes that only restarted are 0."""
        rows, actions = np.arange(len(actions)), np.where(stepped, actions, 0)
        actions = np.where(self._masks[rows, actions], actions, self._masks.argmax(1))
        rewards = self.candidate_rewards(price)[rows, actions]
        served, overdue = _SERVED[actions], self._overdue.copy()
        self._paid = (1 - served / _MEMORY) * self._paid + self._costs[rows, actions]
        self._served = (1 - served / _MEMORY) * self._served + served
        self.look()
        # Lateness is charged as it grows. Charged at the service, it would pay to put that off.
        grown = np.maximum(late_hours + self._overdue - overdue, 0)
        return np.where(stepped, rewards - SCALE * price * grown, 0.0)

    def look(self) -> None:
        """Price the candidates that are now on offer."""
        episodes = self._episodes
        for episode, simulator in episodes.simulators.items():
            if self._runs.get(episode, (None,))[0] is not simulator:
                rents = rents_of(simulator.demand, episodes.lanes, self._spread)
                self._runs[episode] = simulator, rents
                self._paid[episode] = self._served[episode] = 0
                if self._compiled is not None:
                    put(self._compiled[1], episode, (simulator.reference, rents))
        self._masks = episodes.masks.copy()
        work = zones_of(episodes.lanes), self._masks, episodes.commands, self._terms
        results = self._costs, self._delays, self._overdue
        if self._compiled is None:
            runs = repeated((self._runs[0][0].reference, self._runs[0][1]), len(self._masks))
            for episode, (simulator, rents) in self._runs.items():
                put(runs, episode, (simulator.reference, rents))
            self._compiled = entry_point(_price_all, runs, *work, *results), runs
        price_all, runs = self._compiled
        price_all(runs, *work, *results)


@kernel(no_cfunc_wrapper=True)
def _price_all(
    runs: Any,
    zones: Zones,
    masks: Any,
    commands: Any,
    terms: LaneTerms,
    costs: Floats,
    delays: Floats,
    overdue: Floats,
) -> None:
    passed, lane_prices = np.empty(MAX_WINDOW), np.zeros(ACTIONS)
    for episode in range(len(runs)):
        engine, rents = runs[episode]
        view = by_value(engine.arrays)
        cycle = PACE * zones.typical_seconds
        storages, retrievals, overdue[episode] = count_pressed(engine, cycle, passed)
        if view.status[0].can_store:
            lane_prices = price_lanes(view, rents, terms, commands[episode, :, 0])
        for action in range(ACTIONS):
            lane, retrieval = commands[episode, action, 0], commands[episode, action, 1]
            cost = 0.0
            if masks[episode, action] and action != WAIT:
                cost = _cost(view, zones, rents, lane, retrieval)
                cost += lane_prices[action] if lane != NONE else 0.0
            # The pressed requests that this action passes over, and so delays by a cycle or a wait.
            held_up = storages * (lane == NONE)
            held_up += retrievals if retrieval == NONE else passed[retrieval]
            costs[episode, action] = cost / (_UNIT * zones.unit)
            seconds = held_up * (WAIT_SECONDS if action == WAIT else cycle)
            seconds += _HURRY * (storages + retrievals) * _way_out(engine, lane, retrieval)
            delays[episode, action] = seconds / 3600


@inner
def _way_out(engine: Engine, lane: int, retrieval: int) -> float:
    """About the seconds of travel until the retrieval, or until a lone storage is back."""
    site, moves = engine.motions.site, engine.motions.empty
    here = STATION if lane == NONE else site[lane]
    there = STATION if retrieval == NONE else site[engine.arrays.window[retrieval].lane]
    out, onward = moves[move_index(moves, STATION, here)], moves[move_index(moves, here, there)]
    return float(out.seconds + onward.seconds)


@inner
def _cost(view: View, zones: Zones, rents: Rents, lane: int, retrieval: int) -> float:
    """The empty travel, and the relocation that a retrieval causes or spares."""
    here = STATION if lane == NONE else zones.site[lane]
    there, relocations = STATION, 0.0
    if retrieval != NONE:
        request = view.window[retrieval]
        there = zones.site[request.lane]
        back, front = view.loads[request.lane, BACK].pallet, view.loads[request.lane, FRONT].pallet
        relocations += request.blocked or lane == request.lane
        front = view.conveyor[0].pallet if lane == request.lane else front
        if front != NONE:  # so much was paid when the front was stored
            relocations -= blocked_share(view, rents.leaves[front] - rents.leaves[back], _AVOIDABLE)
    travel_key = zones.between[move_index(zones.between, here, there)]
    between = travel_key / (STEPS * COMPARED) * zones.unit
    alone = _ALONE * rents.unit * (lane == NONE or retrieval == NONE)
    return float(between + alone + relocations * _DETOUR * rents.relocation)
