"""`DoubleDeepASRSShortlist-v0`: one batch, seen a few requests at a time."""

from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded

from asrs_gym.arrays import Bools, Observation
from asrs_gym.batch.instance import Instance
from asrs_gym.envs.batch.pairs.single import DoubleDeepASRSEnv
from asrs_gym.envs.batch.shortlist.sweep import Sweeps
from asrs_gym.envs.batch.shortlist.view import SLOTS, shortlist_spaces
from asrs_gym.envs.common.actions import action_index, count_repairs
from asrs_gym.envs.common.specs import portable
from asrs_gym.model.warehouse import Warehouse

_ONLY = np.zeros(1, np.int64)  # the index of the one episode


@portable
class DoubleDeepASRSShortlistEnv(DoubleDeepASRSEnv):
    """The problem of `DoubleDeepASRS-v0`, in a view whose size does not depend on n.

    The view sweeps the rack from the I/O station, upwards or along the aisle, whichever costs more.
    At each step the first pending request of either side leads. Of the first 12 pending requests of
    the other side, the 4 nearest to it are offered as its partner, in the order of the sweep. A
    distance is the mean cost of the empty move there and the one back, over `reward_unit`.

    Observation: 17 numbers. Each offer has four, cut off at 5 or -5:

    - extra: its distance from the leader, less that of the nearest offer.
    - rise: its distance from the leader on the sweep's axis alone.
    - rival: its distance from the nearest of the next 11 requests of the leader's side.
    - crowd: twice its mean distance from those 11, less twice that from the other 11 of its own
      side, relative to the mean of the offers. It is high where partners are scarce.

    The last is the number of cycles left, up to 30, over 30. An empty slot reads (5, 0, 0, 0).

    Action: `Discrete(4)`, the offer to run with the leader. Only the last three steps have empty
    slots, and the first offer takes their place.

    Reward: minus the cost of the travel-between, plus the fall in what the pending requests would
    cost on the sweep's axis alone if paired in sorted order, over `reward_unit`. An episode's
    return is a constant of its batch, less its schedule's cost over `reward_unit`.

    End: after n steps. The batch of a seed, the reset options and `info` are those of
    `DoubleDeepASRS-v0`. docs/shortlist.md has the details.

    Args:
        n_requests: Storages, and as many retrievals, drawn at each reset. The default is 50.
        instance: Play this batch every time.
        warehouse: Geometry, speeds and energy model. It replaces the instance's own.
        strict: Raise on an empty slot, and do not repair it.
        render_mode: "ansi", "rgb_array" or "human".

    Attributes:
        reward_unit: A fifth of the mean cost of the travel between two random bins.

    Raises:
        InputError: An argument is out of range, or the instance has several cranes.
    """

    def __init__(
        self,
        n_requests: int | None = None,
        *,
        instance: Instance | None = None,
        warehouse: Warehouse | None = None,
        strict: bool = False,
        render_mode: str | None = None,
    ) -> None:
        super().__init__(
            n_requests,
            instance=instance,
            warehouse=warehouse,
            strict=strict,
            render_mode=render_mode,
        )
        self.observation_space, self.action_space = shortlist_spaces()
        self._sweep = Sweeps(self.warehouse, self.n_requests, 1)
        self.reward_unit = self._sweep.rack.unit

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start a batch. `options={"instance": ...}` plays that one, in this warehouse."""
        _, info = super().reset(seed=seed, options=options)
        self._sweep.start(_ONLY, self._started())
        info["action_mask"] = self._sweep.masks(_ONLY)[0]
        return self._sweep.observations[0].copy(), info

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if not self._started().steps_left:
            raise ResetNeeded("the episode has ended: call reset() before the next step()")
        sweep, n, slot = self._sweep, self.n_requests, action_index(action, SLOTS)
        served, rewards, repaired = sweep.serve(_ONLY, np.array([slot]), self.strict)
        _, _, ended, _, info = super().step(served.item(0) * n + served.item(1) - n)
        count_repairs(repaired.item(), 0)  # the step above has counted the action
        info |= {"repaired": repaired.item(), "action_mask": sweep.masks(_ONLY)[0]}
        return sweep.observations[0].copy(), rewards.item(), ended, False, info

    def action_masks(self) -> Bools:
        """Which slots hold an offer, for sb3-contrib."""
        masks: Bools = self._sweep.masks(_ONLY)[0].view(np.bool_)
        return masks
