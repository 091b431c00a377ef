"""Makes the live environment small enough for stock Stable-Baselines3."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded

from asrs_gym.arrays import Bools, Observation
from asrs_gym.envs.common.actions import action_index, count_repairs
from asrs_gym.envs.common.wrappers import MaskedWrapper, unwrapped_as
from asrs_gym.envs.live.v0.observation import queue_size
from asrs_gym.envs.live.v0.single import DoubleDeepASRSLiveEnv
from asrs_gym.errors import InputError
from asrs_gym.live.aisle import Command
from asrs_gym.live.policy import LaneRule, PolicyLike, as_policy


class RuleChoosesLane(MaskedWrapper):
    """A rule chooses the lane, and the agent the rest. The observation loses its lanes.

    Action k < window fetches retrieval k, after a storage if one waits. Action `window` only
    stores, and `window + 1` waits. An illegal one is repaired to the first that is legal.

    Args:
        env: `DoubleDeepASRSLive-v0`, from `gym.make` or `gym.make_vec`.
        rule: A policy, or its name, with a method `choose_lane(aisle, retrieval, rng)`.

    Raises:
        InputError: It is another environment, or the rule cannot choose a lane.
    """

    def __init__(self, env: gym.Env[Observation, Any], rule: PolicyLike = "tuned") -> None:
        names = "RuleChoosesLane", "DoubleDeepASRSLive-v0"
        self._base = unwrapped_as(DoubleDeepASRSLiveEnv, env, *names)
        super().__init__(env, rule=rule)
        found = as_policy(rule)
        if not isinstance(found, LaneRule):
            raise InputError(f"{rule!r} has no method choose_lane(aisle, retrieval, rng)")
        self._rule: LaneRule = found
        self._size = queue_size(self._base.window)
        self.observation_space = gym.spaces.Box(0.0, 1.0, (self._size,), np.float32)
        self.action_space = gym.spaces.Discrete(self._base.window + 2)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        return observation[: self._size].copy(), info | self._mask_info()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        base, mask = self._base, self.action_masks()
        if not mask[:-1].any():
            raise ResetNeeded("the episode has ended: call reset() before the next step()")
        choice = action_index(action, len(mask))
        if repaired := not mask[choice]:
            if base.strict:
                raise InputError(f"action {choice} is not legal now; use the action mask")
            choice = int(mask.argmax())
        count_repairs(repaired, 0)  # the environment counts the action, which is legal by then
        retrieval = choice if choice < base.window else None
        lane = None
        if choice <= base.window and base.aisle.can_store:
            lane = self._rule.choose_lane(base.aisle, retrieval, base.np_random)
        observation, reward, ended, cut, info = self.env.step(
            base.action_of(Command(lane, retrieval))
        )
        info |= self._mask_info() | {"repaired": repaired}
        return observation[: self._size].copy(), float(reward), ended, cut, info

    def action_masks(self) -> Bools:
        """Which actions are legal, for sb3-contrib."""
        aisle = self._base.aisle
        mask = np.arange(self._base.window + 2) < len(aisle.window)
        mask[-2:] = aisle.can_store, aisle.can_wait
        return mask

    def _mask_info(self) -> dict[str, Any]:
        return {"action_mask": self.action_masks().astype(np.int8)}
