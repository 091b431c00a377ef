"""`DoubleDeepASRS-v0` behind `gym.make_vec`: all episodes step as arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode

from asrs_gym.arrays import Bools, Floats, Ints, Mask, Observation
from asrs_gym.batch.instance import Instance
from asrs_gym.envs.batch.pairs.masks import pair_masks
from asrs_gym.envs.batch.pairs.rules import Episodes, MixedEpisodes, batch_spaces
from asrs_gym.envs.batch.pairs.single import START_INFO
from asrs_gym.envs.batch.source import Source, make_source, reward_unit
from asrs_gym.envs.common.infos import Info
from asrs_gym.envs.common.vector import NativeVectorEnv
from asrs_gym.model.warehouse import Warehouse


class DoubleDeepASRSVectorEnv(NativeVectorEnv):
    """Many episodes of `DoubleDeepASRSEnv`, whose docstring is the specification.

    Every episode takes n steps, so they end together unless some were reset on their own. The
    arguments are those of the single environment and of `NativeVectorEnv`.
    """

    episode_methods = ("instance",)
    start_info = START_INFO
    #: Where the next step writes the cost of each episode's travel-between, if a wrapper asks.
    travel_between: Floats | None = None
    _episodes: Episodes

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
        super().__init__(
            num_envs,
            *batch_spaces(n),
            autoreset_mode=autoreset_mode,
            max_episode_steps=max_episode_steps,
            render_mode=render_mode,
            # Three masks are alive at a restart; then come the state, the spaces and a generator.
            episode_bytes=3 * n * n + 300 * n + 1500,
        )
        self.warehouse = self._source.warehouse
        self.reward_unit = reward_unit(self.warehouse)
        self.strict = strict

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_steps" not in state:  # a pickle of the first release, whose episodes ran in step
            NativeVectorEnv.__init__(self, state["num_envs"], *batch_spaces(state["n_requests"]))
            self._seeds = [-1] * len(state["_rngs"])
            if (episodes := state["_episodes"]) is not None:
                self._has_reset = True
                self._steps += state["n_requests"] - episodes.steps_left
                self._ended = None if episodes.steps_left else self._all_true.copy()
        vars(self).update(state)

    def instance(self, index: int) -> Instance:
        """The batch of one current episode."""
        self._check_started()
        return self._episodes.instance(index)

    def _read_options(self, options: Mapping[str, Any]) -> Source:
        return self._source.for_options(options)

    def _restart(self, episodes: Ints, options: Sequence[Source | None] | None) -> None:
        if len(episodes) == self.num_envs and options is None:
            self._episodes = Episodes(self._source, self._rngs)
            return
        if not self._has_reset:  # a filling, which must not draw from the episodes' generators
            self._episodes = Episodes(self._source, [np.random.default_rng(0)] * self.num_envs)
        if not isinstance(self._episodes, MixedEpisodes):
            self._episodes = MixedEpisodes(self._episodes)
        for e, source in zip(episodes.tolist(), options or [None] * len(episodes), strict=True):
            self._episodes.restart(e, source or self._source, self._rngs[e])

    def _advance(self, episodes: Ints, actions: Ints) -> tuple[Floats, Bools, Info]:
        state, n = self._episodes, self.n_requests
        i, first = actions // n, episodes * (2 * n)
        s, r = first + i, first + n + (actions - i * n)
        repaired = ~state.is_legal(s, r)
        if np.count_nonzero(repaired):
            s, r = state.repair(s, r, self.strict)
        time, cost = state.serve(s, r)
        self._note_travel_between(episodes, s, r)
        info = {"time": time, "cost": cost, "repaired": repaired}
        return cost / -self.reward_unit, self._steps[episodes] == n - 1, info

    def _note_travel_between(self, episodes: Ints, s: Ints, r: Ints) -> None:
        if self.travel_between is not None:
            cost, entries = self._episodes.tariffs.cost, self._episodes.entries
            self.travel_between[episodes] = cost.between(entries[s], entries[r])

    def _observe(self, episodes: Ints) -> Observation:
        features = self._episodes.features.reshape(self.num_envs, -1)
        return features.copy() if len(episodes) == self.num_envs else features[episodes]

    def _masks(self, episodes: Ints) -> Mask:
        pending = self._episodes.pending.reshape(self.num_envs, 2, -1)
        return pair_masks(pending if len(episodes) == self.num_envs else pending[episodes])
