"""`PairNetwork` as a policy for MaskablePPO."""

from typing import Any

import gymnasium as gym
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from torch import nn

from asrs_agents.batch.pair_network import PairNetwork
from asrs_agents.networks import seeded


class PairPolicy(MaskableActorCriticPolicy):
    """Use it as `MaskablePPO(PairPolicy, env)`."""

    def resized(self, env: gym.Env[Any, Any]) -> "PairPolicy":
        """A policy with the same weights, for an environment of another n."""
        policy = seeded(lambda: PairPolicy(env.observation_space, env.action_space, lambda _: 0.0))
        policy.load_state_dict(self.state_dict())
        return policy

    def _build(self, lr_schedule: Schedule) -> None:
        # The stock heads have one output for each action, which ties the weights to one n.
        self.mlp_extractor = PairNetwork()  # type: ignore[assignment]
        self.action_net = nn.Identity()
        self.value_net = nn.Identity()  # type: ignore[assignment]
        options: dict[str, Any] = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **options)
