"""`MultiShuttleASRS-v0` behind `gym.make_vec`: all episodes step in one compiled loop."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from gymnasium.vector import AutoresetMode

from asrs_gym.arrays import Bools, Floats, Ints, Mask, Observation
from asrs_gym.batch.instance import Instance
from asrs_gym.batch.tours.check import Tour
from asrs_gym.envs.batch.pairs.single import START_INFO
from asrs_gym.envs.batch.source import Source, reward_unit
from asrs_gym.envs.batch.tours.episodes import TourEpisodes, tour_source
from asrs_gym.envs.batch.tours.view import tour_spaces
from asrs_gym.envs.common.infos import Info
from asrs_gym.envs.common.vector import NativeVectorEnv
from asrs_gym.model.warehouse import Warehouse


class MultiShuttleASRSVectorEnv(NativeVectorEnv):
    """Many episodes of `MultiShuttleASRSEnv`, whose docstring is the specification.

    The arguments are those of the single environment and of `NativeVectorEnv`.
    """

    episode_methods = ("instance", "tours", "offers")
    start_info = START_INFO

    def __init__(
        self,
        num_envs: int = 1,
        n_requests: int | None = None,
        *,
        shuttles: int | None = None,
        instance: Instance | None = None,
        warehouse: Warehouse | None = None,
        strict: bool = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        render_mode: None = None,
    ) -> None:
        self._source = tour_source(n_requests, shuttles, instance, warehouse)
        self.n_requests = self._source.n
        super().__init__(
            num_envs,
            *tour_spaces(),
            autoreset_mode=autoreset_mode,
            max_episode_steps=max_episode_steps,
            render_mode=render_mode,
            episode_bytes=600 * self.n_requests + 5000,  # most of it only during a restart
        )
        self.warehouse = self._source.warehouse
        self.reward_unit = reward_unit(self.warehouse)
        self.strict = strict
        self._episodes = TourEpisodes(self._source, self.num_envs)
        self.distance_unit = self._episodes.ways.unit
        self._last_read = self._source

    def instance(self, index: int) -> Instance:
        """The batch of one current episode."""
        self._check_started()
        return self._episodes.instance(index)

    def tours(self, index: int) -> tuple[Tour, ...]:
        """The stops that one current episode has made so far."""
        return self._episodes.tours(index)

    def offers(self, index: int | slice = slice(None)) -> Ints:
        """The requests in the slots of one episode, or by default of all."""
        self._check_started()
        offers: Ints = self._episodes.state.offers[index].copy()
        return offers

    def _read_options(self, options: Mapping[str, Any]) -> Source:
        # A learner often gives one batch to many episodes in a row, and it is checked only once.
        given = self._last_read.given
        if given is None or options.get("instance") is not given or len(options) > 1:
            self._last_read = self._source.for_options(options)
        return self._last_read

    def _restart(self, episodes: Ints, options: Sequence[Source | None] | None) -> None:
        start = 0
        for _, alike in groupby(options or [None] * len(episodes), id):
            sources = list(alike)
            group, start = episodes[start : start + len(sources)], start + len(sources)
            self._episodes.start(group, sources[0] or self._source, [self._rngs[e] for e in group])

    def _advance(self, episodes: Ints, actions: Ints) -> tuple[Floats, Bools, Info]:
        time, cost, repaired = self._episodes.step(episodes, actions, self.strict)
        info = {"time": time, "cost": cost, "repaired": repaired}
        return cost / -self.reward_unit, self._episodes.have_ended(episodes), info

    def _observe(self, episodes: Ints) -> Observation:
        return self._episodes.state.observations.take(episodes, axis=0)

    def _masks(self, episodes: Ints) -> Mask:
        return self._episodes.masks(episodes)
