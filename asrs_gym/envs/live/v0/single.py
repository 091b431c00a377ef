"""`DoubleDeepASRSLive-v0`: one crane, a rack with a state, and requests that arrive."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded

from asrs_gym.arrays import Bools, Observation
from asrs_gym.checks import check_number
from asrs_gym.envs.common.actions import action_index, count_repairs
from asrs_gym.envs.common.specs import portable
from asrs_gym.envs.live.reach import check_shown, holds_locked
from asrs_gym.envs.live.runs import START_INFO, handed_over, render_run
from asrs_gym.envs.live.v0.observation import LANE_FEATURES, queue_size
from asrs_gym.envs.live.v0.senses import sense
from asrs_gym.errors import InputError
from asrs_gym.live.aisle import Aisle, Command
from asrs_gym.live.demand import Demand
from asrs_gym.live.generator import DemandGenerator, check_demand
from asrs_gym.live.lanes import lanes_of
from asrs_gym.live.outcome import CAUSES, CYCLE, Outcome
from asrs_gym.live.rules import DUE_SECONDS, LATENESS_PRICE, NONE, WINDOW, Rules
from asrs_gym.live.simulator import Simulator
from asrs_gym.model.warehouse import Warehouse
from asrs_gym.pictures.screen import RENDER_FPS, RENDER_MODES, Screen


@portable
class DoubleDeepASRSLiveEnv(gym.Env[Observation, Any]):
    """`DoubleDeepASRSLive-v0`: one crane serves arriving requests under the loose rotation.

    **Action.** `Discrete((window + 1) * (lanes + 1))`, numbered `retrieval * (lanes + 1) + lane`.
    The last value of each means none, and with both none the crane waits. An illegal action is
    repaired.

    **Observation.** A flat float32 box from 0 to 1, which `view_aisle` splits into the status, the
    conveyor, the window and the lanes. docs/live.md defines the features.

    **Reward.** Minus the step's energy over `reward_unit`, minus `lateness_price` for each hour by
    which its requests were late.

    **End.** The episode terminates when every request is served.

    Args:
        demand: A generator or a log. The default is `DemandGenerator()`.
        warehouse: The aisle. The default is the paper's, with `PhysicalEnergy`.
        window: The retrievals to choose from.
        due_seconds: The time from a request's arrival to its due time.
        lateness_price: The reward lost when one request is one hour late.
        strict: Whether an illegal action raises an error, and is not repaired.
        render_mode: "ansi", "rgb_array", "human" or None.

    Raises:
        InputError: An argument is wrong, the demand does not fit the aisle, or the aisle is more
            than the paper's machine, which is all that the observation can show.
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(
        self,
        demand: Demand | DemandGenerator | None = None,
        *,
        warehouse: Warehouse | None = None,
        window: int = WINDOW,
        due_seconds: float = DUE_SECONDS,
        lateness_price: float = LATENESS_PRICE,
        strict: bool = False,
        render_mode: str | None = None,
    ) -> None:
        Rules(window=window, due_seconds=due_seconds)  # refuses what is out of range
        check_number("lateness_price", lateness_price)
        self.lanes = lanes = lanes_of(warehouse)
        self.warehouse = lanes.warehouse
        self._demand = DemandGenerator() if demand is None else demand
        check_shown(lanes.warehouse, "loose", holds_locked(demand))
        check_demand(self._demand, lanes)
        self._screen = Screen(render_mode)
        self.window, self.due_seconds, self.lateness_price = window, due_seconds, lateness_price
        self.reward_unit = lanes.typical_cost
        self.strict = strict
        self.render_mode = render_mode
        self._size = queue_size(window) + LANE_FEATURES * len(lanes)
        self._mask = np.zeros((window + 1, len(lanes) + 1), np.int8)
        self.observation_space = gym.spaces.Box(0.0, 1.0, (self._size,), np.float32)
        self.action_space = gym.spaces.Discrete(self._mask.size)
        self._places = np.column_stack([p / p.max() for p in (lanes.column, lanes.tier)])
        self._idle_rate = self.warehouse.energy_model.idle(1.0)
        self._simulator: Simulator | None = None
        self._time = 0.0

    @property
    def aisle(self) -> Aisle:
        """What a policy may see."""
        return self._started().aisle

    def action_of(self, command: Command) -> int:
        """The action for a policy's command."""
        lanes = len(self.lanes)
        lane = lanes if command.lane is None else action_index(command.lane, lanes)
        retrieval = command.retrieval
        row = self.window if retrieval is None else action_index(retrieval, self.window)
        return row * (lanes + 1) + lane

    def outcome(self) -> Outcome:
        """The cycles so far, which `totals()` adds up."""
        return self._started().outcome()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        given = handed_over(options, self.lanes)
        if options and given is None:
            raise InputError(f"unknown reset option {next(iter(options))!r}; there are none")
        super().reset(seed=seed)
        demand = self._demand if given is None else given.demand
        if isinstance(demand, DemandGenerator):
            demand = demand.draw(self.np_random, self.warehouse)
        rules = Rules(rotation="loose", window=self.window, due_seconds=self.due_seconds)
        self._simulator = given or Simulator(self.lanes, demand, self.np_random, rules)
        return self._observe(), START_INFO | {"action_mask": self._mask.flatten()}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        simulator = self._started()
        if not simulator.unserved:
            raise ResetNeeded("the episode has ended: call reset() before the next step()")
        rows, columns = self._mask.shape
        row, lane = divmod(action_index(action, rows * columns), columns)
        command = Command(None if lane == columns - 1 else lane, None if row == rows - 1 else row)
        repaired = not self._mask.item(row, lane)
        if repaired and not self.strict:
            command = self._repair(command)
        simulator.run(command)
        count_repairs(repaired)
        began = idle_from = self._time
        observation = self._observe()
        energy = late_hours = 0.0
        relocated = False
        if command != (None, None):
            cycle = dict(zip(CYCLE.names or (), simulator.cycles.item(-1), strict=True))
            energy, late_hours = sum(cycle[cause] for cause in CAUSES), cycle["late_seconds"] / 3600
            relocated, idle_from = cycle["relocation_lane"] != NONE, cycle["end"]
        energy += (self._time - idle_from) * self._idle_rate
        info = {
            "time": self._time - began,
            "energy": energy,
            "late_hours": late_hours,
            "relocated": relocated,
            "repaired": repaired,
            "action_mask": self._mask.flatten(),
        }
        reward = -energy / self.reward_unit - self.lateness_price * late_hours
        return observation, reward, not simulator.unserved, False, info

    def action_masks(self) -> Bools:
        """Which actions are legal, for sb3-contrib."""
        self._started()
        return self._mask.ravel().astype(np.bool_)

    def render(self) -> Any:
        return render_run(self._screen, self._started())

    def close(self) -> None:
        self._screen.close()

    def _observe(self) -> Observation:
        observation = np.zeros(self._size, np.float32)
        self._mask.fill(0)
        depths = int(self.warehouse.depths)
        self._time = sense(self.aisle.view, self._places, depths, observation, self._mask)
        if self.render_mode == "human":
            self.render()
        return observation

    def _repair(self, command: Command) -> Command:
        """The nearest lane with room, and the oldest retrieval; a forbidden wait does both."""
        aisle, (lane, retrieval) = self.aisle, command
        shown = len(aisle.window)
        if retrieval is not None and retrieval >= shown:
            retrieval = 0 if shown else None
        if not aisle.can_store:
            lane = None
        if lane is None and retrieval is None and not aisle.can_wait:
            lane, retrieval = 0 if aisle.can_store else None, 0 if shown else None
        if lane is not None and not self._mask.item(-1, lane):
            choices = aisle.open_lanes
            lane = choices.item(self.lanes.seconds_between(choices, np.array([lane])).argmin())
        return Command(lane, retrieval)

    def _started(self) -> Simulator:
        if self._simulator is None:
            raise ResetNeeded("no episode has started: call reset() first")
        return self._simulator
