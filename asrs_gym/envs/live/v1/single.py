"""`DoubleDeepASRSLive-v1`: the live aisle as a choice among candidates."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded

from asrs_gym.arrays import Bools, Observation
from asrs_gym.envs.common.actions import action_index, count_repairs
from asrs_gym.envs.common.specs import portable
from asrs_gym.envs.live.runs import START_INFO, benchmark_scenario, read_start, render_run
from asrs_gym.envs.live.v1.episodes import Episodes, candidate_spaces, checked_price
from asrs_gym.envs.live.v1.features import ACTIONS
from asrs_gym.envs.live.v1.offer import offer
from asrs_gym.live.aisle import Aisle, Command
from asrs_gym.live.demand import Demand
from asrs_gym.live.generator import DemandGenerator
from asrs_gym.live.outcome import Outcome
from asrs_gym.live.rules import LATENESS_PRICE
from asrs_gym.live.scenario import Scenario
from asrs_gym.model.warehouse import Warehouse
from asrs_gym.pictures.screen import RENDER_FPS, RENDER_MODES, Screen

_ONLY = np.zeros(1, np.int64)


@portable
class DoubleDeepASRSLiveV1Env(gym.Env[Observation, Any]):
    """`DoubleDeepASRSLive-v1`: one realistic crane serves arriving requests, first in, first out.

    **Action.** `Discrete(91)`: one of 60 dual commands, 20 single storages, 10 single retrievals,
    or a wait. `info["action_mask"]` and `action_masks()` mark those that exist now. An illegal
    action is repaired to the first legal one.

    **Observation.** A float32 `Box(0, 1, (2305,))`: 30 features of the aisle, then 25 for each
    action. `view_candidates` splits it, and docs/benchmark.md defines the features.

    **Reward.** Minus the step's energy over `reward_unit`, minus `lateness_price` for each hour by
    which its requests were late. `info` has `energy`, `late_hours`, `time`, `relocated` and
    `repaired`.

    **End.** The episode terminates when every request is served.

    Args:
        scenario: A name from `SCENARIOS`, or a `Scenario`. With no arguments, "standard".
        demand: A generator or a log, in place of a scenario. As in `simulate`, a generator runs for
            four turnovers of the stock before its own.
        warehouse: The aisle for that demand. The default is `realistic_warehouse()`.
        window: The retrievals to choose from, if not the scenario's or 10.
        due_seconds: The time from arrival to due time, if not the scenario's or an hour.
        lateness_price: The reward lost when one request is one hour late.
        strict: Whether an illegal action raises an error, and is not repaired.
        render_mode: "ansi", "rgb_array", "human" or None.

    Raises:
        InputError: If an argument is wrong, the demand does not fit the aisle, or the aisle is
            more than the paper's machine, which is all that the observation can show.
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(
        self,
        scenario: str | Scenario | None = None,
        *,
        demand: Demand | DemandGenerator | None = None,
        warehouse: Warehouse | None = None,
        window: int | None = None,
        due_seconds: float | None = None,
        lateness_price: float = LATENESS_PRICE,
        strict: bool = False,
        render_mode: str | None = None,
    ) -> None:
        self.scenario = benchmark_scenario(scenario, demand, warehouse, window, due_seconds)
        self.lanes = self.scenario.lanes
        self.warehouse, self.reward_unit = self.lanes.warehouse, self.lanes.typical_cost
        self.lateness_price, self.strict = checked_price(lateness_price), strict
        self._screen, self.render_mode = Screen(render_mode), render_mode
        self.observation_space, self.action_space = candidate_spaces()
        self.episodes = Episodes(self.scenario, 1)
        self._ended = False

    @property
    def aisle(self) -> Aisle:
        """What a live policy would be shown now."""
        return self.episodes.simulator(0).aisle

    def action_of(self, command: Command) -> int:
        """The legal action that is most like a live policy's command."""
        aisle = self.aisle
        return offer(aisle).nearest(aisle, command)

    def command_of(self, action: int) -> Command:
        """The command that a legal action stands for now."""
        return offer(self.aisle).command(action_index(action, ACTIONS))

    def outcome(self) -> Outcome:
        """The cycles so far, which `totals()` adds up as `simulate` does."""
        return self.episodes.simulator(0).outcome()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start a run. `options={"test_seed": s}` replays the one that `simulate` scores for s."""
        start = read_start(options, self.lanes)
        super().reset(seed=seed)
        self.episodes.restart(0, start, self.np_random)
        self._ended = False
        return self._shown(self.episodes.observe(_ONLY), START_INFO)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if not self.episodes.simulators:
            raise ResetNeeded("no episode has started: call reset() first")
        if self._ended:
            raise ResetNeeded("the episode has ended: call reset() before the next step()")
        actions = np.array([action_index(action, ACTIONS)])
        observations, results = self.episodes.step(_ONLY, actions, self.lateness_price, self.strict)
        observation, info = self._shown(
            observations, {k: v.item() for k, v in results.info().items()}
        )
        count_repairs(info["repaired"])
        self._ended = results.ended.item()
        return observation, results.reward.item(), self._ended, False, info

    def action_masks(self) -> Bools:
        """Which actions are legal, for sb3-contrib."""
        if not self.episodes.simulators:
            raise ResetNeeded("no episode has started: call reset() first")
        mask: Bools = self.episodes.masks[0].astype(np.bool_)
        return mask

    def render(self) -> Any:
        return render_run(self._screen, self.episodes.simulator(0))

    def close(self) -> None:
        self._screen.close()

    def _shown(self, observations: Observation, info: dict[str, Any]) -> tuple[Observation, Any]:
        self.episodes.simulators[0].catch_up()  # for an `aisle` that the user has kept
        if self.render_mode == "human":
            self.render()
        return observations[0], info | {"action_mask": self.episodes.masks[0].copy()}
