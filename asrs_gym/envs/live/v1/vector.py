"""`DoubleDeepASRSLive-v1` behind `gym.make_vec`: one compiled loop steps all episodes."""

from collections.abc import Mapping, Sequence
from typing import Any

from gymnasium.vector import AutoresetMode

from asrs_gym.arrays import Bools, Floats, Ints, Mask, Observation
from asrs_gym.checks import check_whole
from asrs_gym.envs.common.infos import Info
from asrs_gym.envs.common.vector import NativeVectorEnv
from asrs_gym.envs.live.runs import START_INFO, Start, benchmark_scenario, read_start
from asrs_gym.envs.live.v1.episodes import Episodes, candidate_spaces, checked_price
from asrs_gym.jit.crew import usable_cores
from asrs_gym.live.aisle import Aisle
from asrs_gym.live.demand import Demand
from asrs_gym.live.generator import DemandGenerator
from asrs_gym.live.rules import LATENESS_PRICE
from asrs_gym.live.scenario import Scenario
from asrs_gym.model.warehouse import Warehouse

_BYTES_A_REQUEST, _BYTES_A_LANE, _BYTES_BESIDE = 100, 130, 40_000


class DoubleDeepASRSLiveV1VectorEnv(NativeVectorEnv):
    """Gives what `SyncVectorEnv` gives over the single environment, for the same seeds.

    The episodes end at different steps, and keep no record of their cycles.

    Args:
        num_envs: The number of episodes.
        scenario: As for the single environment, like `demand`, `warehouse`, `window`,
            `due_seconds`, `lateness_price` and `strict`.
        threads: The most threads to use, which never changes a result. The default is one for each
            core that the process may use, and each takes at least 16 episodes.
        autoreset_mode: "NextStep", "SameStep" or "Disabled".
        max_episode_steps: Truncate an episode after so many steps.
        render_mode: Must be None.

    Raises:
        InputError: If an argument is wrong, or the episodes need too much memory.
    """

    episode_methods = ("aisle",)
    start_info = START_INFO

    def __init__(
        self,
        num_envs: int = 1,
        scenario: str | Scenario | None = None,
        *,
        demand: Demand | DemandGenerator | None = None,
        warehouse: Warehouse | None = None,
        window: int | None = None,
        due_seconds: float | None = None,
        lateness_price: float = LATENESS_PRICE,
        strict: bool = False,
        threads: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        render_mode: None = None,
    ) -> None:
        self.scenario = benchmark_scenario(scenario, demand, warehouse, window, due_seconds)
        self.lanes = self.scenario.lanes
        size = _BYTES_A_REQUEST * self.scenario.most_requests() + _BYTES_A_LANE * len(self.lanes)
        super().__init__(
            num_envs,
            *candidate_spaces(),
            autoreset_mode=autoreset_mode,
            max_episode_steps=max_episode_steps,
            render_mode=render_mode,
            episode_bytes=size + _BYTES_BESIDE,
        )
        threads = usable_cores() if threads is None else threads
        check_whole("threads", threads, 1, 1024)
        self.warehouse, self.reward_unit = self.lanes.warehouse, self.lanes.typical_cost
        self.lateness_price, self.strict = checked_price(lateness_price), strict
        self.episodes = Episodes(self.scenario, self.num_envs, threads)
        self._stepped: Observation | None = None  # of all episodes, until it is handed out

    def aisle(self, index: int) -> Aisle:
        """What a live policy would be shown of one episode now."""
        return self.episodes.simulator(index).aisle

    def close_extras(self, **kwargs: Any) -> None:
        if hasattr(self, "episodes"):  # Gymnasium 1.1 also closes one that was refused
            self.episodes.close()

    def _read_options(self, options: Mapping[str, Any]) -> Start:
        return read_start(options, self.lanes)

    def _restart(self, episodes: Ints, options: Sequence[Any] | None) -> None:
        for k, episode in enumerate(episodes.tolist()):
            start = (options and options[k]) or read_start(None, self.lanes)
            self.episodes.restart(episode, start, self._rngs[episode])
        self.episodes.observe(episodes)  # for the masks
        self._stepped = None

    def _advance(self, episodes: Ints, actions: Ints) -> tuple[Floats, Bools, Info]:
        observations, results = self.episodes.step(
            episodes, actions, self.lateness_price, self.strict
        )
        self._stepped = observations if len(episodes) == self.num_envs else None
        return results.reward, results.ended, results.info()

    def _observe(self, episodes: Ints) -> Observation:
        stepped, self._stepped = self._stepped, None
        if stepped is not None and len(episodes) == self.num_envs:
            return stepped
        return self.episodes.observe(episodes)

    def _masks(self, episodes: Ints) -> Mask:
        masks = self.episodes.masks
        return masks.copy() if len(episodes) == self.num_envs else masks[episodes]
