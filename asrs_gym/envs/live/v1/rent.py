"""Reward shaping for `DoubleDeepASRSLive-v1`."""

from typing import Any

import gymnasium as gym
import numpy as np

from asrs_gym.arrays import Floats, Observation
from asrs_gym.checks import check_number
from asrs_gym.envs.common.infos import Info
from asrs_gym.envs.common.vector import NativeVectorEnv, Step
from asrs_gym.envs.common.wrappers import (
    Envs,
    MaskedVectorWrapper,
    MaskedWrapper,
    unwrapped_as,
    wrap_each,
)
from asrs_gym.envs.live.v1.ledger import Ledger
from asrs_gym.envs.live.v1.single import DoubleDeepASRSLiveV1Env
from asrs_gym.envs.live.v1.vector import DoubleDeepASRSLiveV1VectorEnv

_NAMES = "RentReward", "DoubleDeepASRSLive-v1"
_SPREAD, _CROWDING = 1.25, 0.7


class RentReward(MaskedWrapper):
    """Charges a slot's later consequences to the step that chooses it, so that it can be learned.

    A storage pays for its round trip and for the rent of its slot over its true stay, less the
    least that any lane would have cost it. It also pays for blocking the pallet behind, and for
    leaving a position that few pallets fit. A command pays for its empty travel, for lateness as it
    grows, and for holding up requests that are likely to be late. The episode's usual cost for a
    request is paid back, so a reward is about 0 on average, and a discount of 0.7 is enough.

    The true stay is hindsight. It enters the reward alone: observations and `info` stay the same.
    Never report this reward as a score.

    Args:
        env: `DoubleDeepASRSLive-v1`, from `gym.make` or `gym.make_vec`.
        spread: Sets the level of rent, as in `rents_of`. More keeps more room free in cheap lanes.
        crowding: The power by which a zone's rent follows how full it runs. At 0 it does not.

    Raises:
        InputError: It is another environment, or a value is out of range.
    """

    def __init__(
        self, env: gym.Env[Observation, Any], spread: float = _SPREAD, crowding: float = _CROWDING
    ) -> None:
        self._base = unwrapped_as(DoubleDeepASRSLiveV1Env, env, *_NAMES)
        super().__init__(env, spread=spread, crowding=crowding)
        self._ledger = _ledger(self._base, spread, crowding)

    @classmethod
    def vector_form(cls, env: Envs, *args: Any, **kwargs: Any) -> MaskedVectorWrapper:
        if isinstance(env.unwrapped, NativeVectorEnv):
            return VectorRentReward(env, *args, **kwargs)
        return wrap_each(cls, env, *args, **kwargs)

    def candidate_rewards(self) -> Floats:
        """What each action would earn now, but for real lateness. This too is hindsight."""
        rewards: Floats = self._ledger.candidate_rewards(self._base.lateness_price)[0]
        return rewards

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        result = self.env.reset(seed=seed, options=options)
        self._ledger.look()
        return result

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        observation, _, terminated, truncated, info = self.env.step(action)
        actions, late_hours = np.array([int(action)]), np.array([info["late_hours"]])
        stepped = np.array([True])
        reward = self._ledger.settle(actions, late_hours, stepped, self._base.lateness_price)
        return observation, reward.item(), terminated, truncated, info


class VectorRentReward(MaskedVectorWrapper):
    """What `RentReward` makes of the native vector environment."""

    def __init__(self, env: Envs, spread: float = _SPREAD, crowding: float = _CROWDING) -> None:
        self._base = unwrapped_as(DoubleDeepASRSLiveV1VectorEnv, env, *_NAMES)
        super().__init__(env)
        self._ledger = _ledger(self._base, spread, crowding)

    def candidate_rewards(self) -> Floats:
        """What each action of each episode would earn now, but for real lateness."""
        return self._ledger.candidate_rewards(self._base.lateness_price)

    def reset(self, *, seed: Any = None, options: Any = None) -> tuple[Observation, Info]:
        result = self.env.reset(seed=seed, options=options)
        self._ledger.look()
        return result

    def step(self, actions: Any) -> Step:
        stepped = self._base.running
        observations, _, terminated, truncated, info = self.env.step(actions)
        late_hours = info["late_hours"]
        if "final_info" in info:  # SameStep moves an episode's last info
            late_hours = late_hours + info["final_info"]["late_hours"]
        price = self._base.lateness_price
        rewards = self._ledger.settle(np.asarray(actions), late_hours, stepped, price)
        return observations, rewards, terminated, truncated, info


def _ledger(base: Any, spread: float, crowding: float) -> Ledger:
    check_number("spread", spread, 0.1, 10)
    check_number("crowding", crowding, 0, 2)
    return Ledger(base.episodes, spread, crowding)
