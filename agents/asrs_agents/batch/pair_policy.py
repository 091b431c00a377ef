"""`PairNetwork` as a policy for MaskablePPO."""

from typing import Any

import gymnasium as gym
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from torch import Tensor, nn

from asrs_agents.batch.features import FEATURES, PENDING
from asrs_agents.batch.pair_network import PairNetwork
from asrs_agents.networks import seeded
from asrs_agents.sb3_network import install_network
from asrs_gym import InputError, view_requests


class PairPolicy(MaskableActorCriticPolicy):
    """Use it as `MaskablePPO(PairPolicy, env)`, on `DoubleDeepASRS-v0`.

    It measures distances between the requests, and scales them itself. So it needs the
    observations as the environment gives them: use `VecNormalize` only with `norm_obs=False`.

    Raises:
        InputError: It is given another environment's observations, or changed ones.
    """

    def resized(self, env: gym.Env[Any, Any]) -> "PairPolicy":
        """A policy with the same weights, for an environment of another n."""
        policy = seeded(lambda: PairPolicy(env.observation_space, env.action_space, lambda _: 0.0))
        policy.load_state_dict(self.state_dict())
        return policy

    def _build(self, lr_schedule: Schedule) -> None:
        shape = self.observation_space.shape or ()
        n = shape[0] // (2 * FEATURES) if shape else 0
        if shape != (2 * n * FEATURES,) or getattr(self.action_space, "n", None) != n * n:
            raise InputError(
                "PairPolicy is for the observations and actions of DoubleDeepASRS-v0, with no "
                'wrapper that changes them; elsewhere use "MlpPolicy"'
            )
        install_network(self, PairNetwork(), _check_unchanged, lr_schedule(1))


def _check_unchanged(extractor: nn.Module, inputs: tuple[Tensor]) -> None:
    pending = view_requests(inputs[0])[..., PENDING]
    if not ((pending == 0) | (pending == 1)).all():
        raise InputError(
            "PairPolicy needs the observations unchanged, since it measures the distances between "
            "requests and scales them itself. Use VecNormalize(env, norm_obs=False), and no other "
            "wrapper that changes observations."
        )
