"""`MultiShuttleASRS-v0`: one batch for a crane with several shuttles, a stop at a time."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded

from asrs_gym.arrays import Bools, Ints, Observation
from asrs_gym.batch.instance import Instance
from asrs_gym.batch.tours.check import Tour
from asrs_gym.envs.batch.pairs.single import START_INFO
from asrs_gym.envs.batch.source import reward_unit
from asrs_gym.envs.batch.tours.episodes import TourEpisodes, tour_source
from asrs_gym.envs.batch.tours.trip import ways_of
from asrs_gym.envs.batch.tours.view import SLOTS, tour_spaces
from asrs_gym.envs.common.actions import action_index, count_repairs
from asrs_gym.envs.common.specs import portable
from asrs_gym.model.warehouse import Warehouse
from asrs_gym.pictures.screen import RENDER_FPS, RENDER_MODES, Screen

_ONLY = np.zeros(1, np.int64)  # the index of the one episode


@portable
class MultiShuttleASRSEnv(gym.Env[Observation, Any]):
    """The paper's problem for a crane with several shuttles: serve one batch in tours.

    A tour leaves the input station with its storages, never has more loads aboard than the crane
    has shuttles, and puts its retrievals down at the output station. A distance is the mean cost of
    the empty move there and the one back, over `distance_unit`. A request's reach is half the
    distance of a round trip to it. Each tour must serve its leader: the request of the greatest
    reach that is pending when it opens. It ends by itself once it can take no further stop.

    Observation: 159 numbers from -10 to 10, which `view_stops` names: 16 for each of 9 slots, and
    15 for the tour. Of each side's 16 farthest pending requests, the first 8 slots hold the legal
    stops with the least regret, in that order. The regret is an estimate, from a sketch of the rest
    of the tour by cheapest insertion. An empty slot reads 0. docs/multi-shuttle.md defines every
    feature.

    Action: `Discrete(9)`, the slot of the next stop. The last slot ends the tour early and opens a
    new one at the farthest storage, or the farthest retrieval if no storage is left. It is on offer
    once the leader is served. The first slot takes the place of an empty one.

    Reward: minus what the stop adds to the cost of the tours so far, each counted with its way
    home, over `reward_unit`. An episode's return is minus its schedule's cost over `reward_unit`.

    End: after a step for each request. The batch of a seed, the reset options and the keys of
    `info` are those of `DoubleDeepASRS-v0`.

    Args:
        n_requests: Storages, and as many retrievals, drawn at each reset. The default is 50.
        shuttles: From 1 to 4. The default is those of the warehouse or the instance, and 2 if
            neither is given.
        instance: Play this batch every time.
        warehouse: Geometry, speeds and energy model. It replaces the instance's own.
        strict: Raise on an empty slot, and do not repair it.
        render_mode: "ansi", "rgb_array" or "human".

    Attributes:
        reward_unit: The mean cost of a dual command between two random bins.
        distance_unit: A fifth of the mean cost of the travel between two random bins.

    Raises:
        InputError: An argument is out of range, or the instance has several cranes.
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(
        self,
        n_requests: int | None = None,
        *,
        shuttles: int | None = None,
        instance: Instance | None = None,
        warehouse: Warehouse | None = None,
        strict: bool = False,
        render_mode: str | None = None,
    ) -> None:
        self._source = tour_source(n_requests, shuttles, instance, warehouse)
        self._screen = Screen(render_mode)
        self.n_requests = self._source.n
        self.warehouse = self._source.warehouse
        self.reward_unit = reward_unit(self.warehouse)
        self.distance_unit = ways_of(self.warehouse).unit
        self.strict = strict
        self.render_mode = render_mode
        self.observation_space, self.action_space = tour_spaces()
        self._episode: TourEpisodes | None = None

    @property
    def instance(self) -> Instance:
        """The batch of the current episode."""
        if self._episode is None and self._source.given is not None:
            return self._source.given
        return self._started().instance(0)

    @property
    def tours(self) -> tuple[Tour, ...]:
        """The stops made so far, after any repair. The last tour may still grow."""
        return () if self._episode is None else self._episode.tours(0)

    @property
    def offers(self) -> Ints:
        """For each slot, its stop and the other requests of its sketch: (9, 2 * shuttles).

        Storage i is i, retrieval j is `n_requests + j`, and -1 fills up.
        """
        offers: Ints = self._started().state.offers[0].copy()
        return offers

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start a batch. `options={"instance": ...}` plays that one, in this warehouse."""
        source = self._source.for_options(options or {})
        super().reset(seed=seed)
        self._episode = TourEpisodes(self._source, 1)
        self._episode.start(_ONLY, source, [self.np_random])
        return self._shown(START_INFO)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        episode = self._started()
        if episode.have_ended(_ONLY).item():
            raise ResetNeeded("the episode has ended: call reset() before the next step()")
        slots = np.array([action_index(action, SLOTS)])
        time, cost, repaired = (part.item() for part in episode.step(_ONLY, slots, self.strict))
        count_repairs(repaired)
        observation, info = self._shown({"time": time, "cost": cost, "repaired": repaired})
        return observation, -cost / self.reward_unit, episode.have_ended(_ONLY).item(), False, info

    def action_masks(self) -> Bools:
        """Which slots hold an offer, for sb3-contrib."""
        masks: Bools = self._started().masks(_ONLY)[0].view(np.bool_)
        return masks

    def render(self) -> Any:
        from asrs_gym.pictures.batch import batch_text, draw_batch

        unfinished = self._episode is not None and self._episode.is_under_way(0)
        return self._screen.show(
            lambda: batch_text(self.instance, self.tours, unfinished),
            lambda figure: draw_batch(figure, self.instance, self.tours, unfinished),
        )

    def close(self) -> None:
        self._screen.close()

    def _shown(self, info: dict[str, Any]) -> tuple[Observation, dict[str, Any]]:
        episode = self._started()
        if self.render_mode == "human":
            self.render()
        return episode.state.observations[0].copy(), info | {"action_mask": episode.masks(_ONLY)[0]}

    def _started(self) -> TourEpisodes:
        if self._episode is None:
            raise ResetNeeded("no episode has started: call reset() first")
        return self._episode
