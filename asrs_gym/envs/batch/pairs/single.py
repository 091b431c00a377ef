"""`DoubleDeepASRS-v0`: one batch for one crane."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded

from asrs_gym.arrays import Bools, Observation
from asrs_gym.batch.instance import Instance
from asrs_gym.envs.batch.pairs.rules import Episodes, batch_spaces
from asrs_gym.envs.batch.source import make_source, reward_unit
from asrs_gym.envs.common.actions import action_index, count_repairs
from asrs_gym.envs.common.specs import portable
from asrs_gym.model.warehouse import Warehouse
from asrs_gym.pictures.screen import RENDER_FPS, RENDER_MODES, Screen

#: With the mask, the info of `reset`. Recorders such as Minari's need the keys of a step there.
START_INFO = {"time": 0.0, "cost": 0.0, "repaired": False}


@portable
class DoubleDeepASRSEnv(gym.Env[Observation, Any]):
    """The paper's problem: pair one crane's n storages with its n retrievals.

    Observation: `Box(0, 1, (8 * n,))`, which `view_requests` shows as (side, request, feature).
    The features are along, up, depth and pending.

    Action: `Discrete(n * n)`. Action `i * n + j` runs storage i with retrieval j. A request that
    was served already is replaced by the oldest pending one of its side.

    Reward: minus the cycle's cost over `reward_unit`, the mean cost of a random dual command.

    End: after n steps. docs/environment.md has the details.

    Args:
        n_requests: Storages, and as many retrievals, drawn at each reset. The default is 50.
        instance: Play this batch every time.
        warehouse: Geometry, speeds and energy model. It replaces the instance's own.
        strict: Raise on an illegal action, and do not repair it.
        render_mode: "ansi", "rgb_array" or "human".

    Raises:
        InputError: An argument is out of range, or the instance has several cranes.
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(
        self,
        n_requests: int | None = None,
        *,
        instance: Instance | None = None,
        warehouse: Warehouse | None = None,
        strict: bool = False,
        render_mode: str | None = None,
    ) -> None:
        self._source = make_source(n_requests, instance, warehouse)
        self._screen = Screen(render_mode)
        self.n_requests = self._source.n
        self.warehouse = self._source.warehouse
        self.reward_unit = reward_unit(self.warehouse)
        self.strict = strict
        self.render_mode = render_mode
        self.observation_space, self.action_space = batch_spaces(self.n_requests)
        self._episode: Episodes | None = None
        self._instance = self._source.given
        self._pairs: list[tuple[int, int]] = []
        self._mask = np.ones((self.n_requests, self.n_requests), np.int8)

    @property
    def instance(self) -> Instance:
        """The batch of the current episode."""
        if self._instance is None:
            self._instance = self._started().instance(0)
        return self._instance

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """The cycles run so far, after any repair."""
        return tuple(self._pairs)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start a batch. `options={"instance": ...}` plays that one, in this warehouse."""
        source = self._source.for_options(options or {})
        super().reset(seed=seed)
        self._episode = Episodes(source, [self.np_random])
        self._instance = source.given
        self._pairs = []
        self._mask.fill(1)
        if self.render_mode == "human":
            self.render()
        return self._episode.features.copy(), START_INFO | {"action_mask": self._mask.flatten()}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        episode = self._started()
        if not episode.steps_left:
            raise ResetNeeded("the episode has ended: call reset() before the next step()")
        n = self.n_requests
        i, j = divmod(action_index(action, n * n), n)
        repaired = not episode.is_legal(i, n + j)
        if repaired:
            s, r = episode.repair(i, n + j, self.strict)
            i, j = int(s), int(r) - n
        count_repairs(repaired)
        time, cost = episode.serve(i, n + j)
        cost = float(cost)
        self._pairs.append((i, j))
        mask = self._mask
        mask[i] = mask[:, j] = 0
        if self.render_mode == "human":
            self.render()
        info = {
            "time": float(time),
            "cost": cost,
            "repaired": repaired,
            "action_mask": mask.flatten(),
        }
        ended = not episode.steps_left
        return episode.features.copy(), -cost / self.reward_unit, ended, False, info

    def action_masks(self) -> Bools:
        """Which actions are legal, for sb3-contrib."""
        return self._mask.ravel().astype(np.bool_)

    def render(self) -> Any:
        from asrs_gym.pictures.batch import batch_text, draw_batch

        return self._screen.show(
            lambda: batch_text(self.instance, self.pairs),
            lambda figure: draw_batch(figure, self.instance, self.pairs),
        )

    def close(self) -> None:
        self._screen.close()

    def _started(self) -> Episodes:
        if self._episode is None:
            raise ResetNeeded("no episode has started: call reset() first")
        return self._episode
