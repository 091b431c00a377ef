"""`DoubleDeepASRSShortlist-v0` behind `gym.make_vec`: all episodes step as arrays."""

from collections.abc import Sequence

from gymnasium.vector import AutoresetMode

from asrs_gym.arrays import Bools, Floats, Ints, Mask, Observation
from asrs_gym.batch.instance import Instance
from asrs_gym.envs.batch.pairs.vector import DoubleDeepASRSVectorEnv
from asrs_gym.envs.batch.shortlist.sweep import Sweeps
from asrs_gym.envs.batch.shortlist.view import shortlist_spaces
from asrs_gym.envs.batch.source import Source, make_source
from asrs_gym.envs.common.infos import Info
from asrs_gym.envs.common.vector import NativeVectorEnv
from asrs_gym.model.warehouse import Warehouse


class DoubleDeepASRSShortlistVectorEnv(DoubleDeepASRSVectorEnv):
    """Many episodes of `DoubleDeepASRSShortlistEnv`, whose docstring is the specification.

    The arguments are those of the single environment and of `NativeVectorEnv`.
    """

    def __init__(
        self,
        num_envs: int = 1,
        n_requests: int | None = None,
        *,
        instance: Instance | None = None,
        warehouse: Warehouse | None = None,
        strict: bool = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        render_mode: None = None,
    ) -> None:
        self._source = make_source(n_requests, instance, warehouse)
        self.n_requests = n = self._source.n
        NativeVectorEnv.__init__(  # not the parent's, whose spaces and memory grow with n * n
            self,
            num_envs,
            *shortlist_spaces(),
            autoreset_mode=autoreset_mode,
            max_episode_steps=max_episode_steps,
            render_mode=render_mode,
            episode_bytes=250 * n + 2000,
        )
        self.warehouse = self._source.warehouse
        self.strict = strict
        self._sweeps = Sweeps(self.warehouse, n, self.num_envs)
        self.reward_unit = self._sweeps.rack.unit

    def _restart(self, episodes: Ints, options: Sequence[Source | None] | None) -> None:
        super()._restart(episodes, options)
        self._sweeps.start(episodes, self._episodes)

    def _advance(self, episodes: Ints, actions: Ints) -> tuple[Floats, Bools, Info]:
        served, rewards, repaired = self._sweeps.serve(episodes, actions, self.strict)
        tariffs, (storages, retrievals) = (
            self._episodes.tariffs,
            self._episodes.entries.take(served),
        )
        time, cost = tariffs.cycle(storages, retrievals)
        if self.travel_between is not None:
            self.travel_between[episodes] = tariffs.cost.between(storages, retrievals)
        info = {"time": time, "cost": cost, "repaired": repaired}
        return rewards, self._sweeps.left[episodes] == 0, info

    def _observe(self, episodes: Ints) -> Observation:
        return self._sweeps.observations.take(episodes, axis=0)

    def _masks(self, episodes: Ints) -> Mask:
        return self._sweeps.masks(episodes)
