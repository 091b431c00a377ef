"""Reward shaping for `DoubleDeepASRS-v0`."""

from typing import Any

import gymnasium as gym
import numpy as np

from asrs_gym.arrays import Observation
from asrs_gym.batch.pricing import tariffs
from asrs_gym.envs.batch.pairs.single import DoubleDeepASRSEnv
from asrs_gym.envs.batch.pairs.vector import DoubleDeepASRSVectorEnv
from asrs_gym.envs.batch.source import reward_unit
from asrs_gym.envs.common.vector import NativeVectorEnv, Step
from asrs_gym.envs.common.wrappers import (
    Envs,
    MaskedVectorWrapper,
    MaskedWrapper,
    unwrapped_as,
    wrap_each,
)
from asrs_gym.model.travel import mean_travel_between_cost
from asrs_gym.model.warehouse import Warehouse

_NAMES = "TravelBetweenReward", "DoubleDeepASRS-v0"


class TravelBetweenReward(MaskedWrapper):
    """Rewards only the travel-between, which is all that a pairing can change.

    The rest is over 90% of a good schedule's cost, and drowns the signal. The best policy stays
    the same, and so does `info`. A random pair earns about -1.

    Args:
        env: `DoubleDeepASRS-v0`, from `gym.make` or `gym.make_vec`.

    Raises:
        InputError: It is another environment.
    """

    def __init__(self, env: gym.Env[Observation, Any]) -> None:
        self._base = unwrapped_as(DoubleDeepASRSEnv, env, *_NAMES)
        super().__init__(env)
        self.reward_unit = _unit(self._base.warehouse)

    @classmethod
    def vector_form(cls, env: Envs) -> MaskedVectorWrapper:
        native = isinstance(env.unwrapped, NativeVectorEnv)
        return VectorTravelBetweenReward(env) if native else wrap_each(cls, env)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        result = self.env.reset(seed=seed, options=options)
        self._cost = tariffs(self._base.instance).cost
        return result

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        observation, _, terminated, truncated, info = self.env.step(action)
        between = float(self._cost.between(*self._base.pairs[-1]))
        return observation, -between / self.reward_unit, terminated, truncated, info


class VectorTravelBetweenReward(MaskedVectorWrapper):
    """What `TravelBetweenReward` makes of the native vector environment."""

    def __init__(self, env: Envs) -> None:
        self._base = unwrapped_as(DoubleDeepASRSVectorEnv, env, *_NAMES)
        super().__init__(env)
        self.reward_unit = _unit(self._base.warehouse)

    def step(self, actions: Any) -> Step:
        between = self._base.travel_between = np.zeros(self.num_envs)  # stays 0 at a restart
        observations, _, terminated, truncated, info = self.env.step(actions)
        return observations, -between / self.reward_unit, terminated, truncated, info


def _unit(warehouse: Warehouse) -> float:
    mean = mean_travel_between_cost(warehouse)
    return mean if mean > 1e-12 else reward_unit(warehouse)
