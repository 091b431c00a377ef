"""`PairNetwork` as a policy for MaskablePPO."""

from typing import Any

from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from torch import nn

from asrs_agents.batch.pair_network import PairNetwork


class PairPolicy(MaskableActorCriticPolicy):
    """Use it as `MaskablePPO(PairPolicy, env)`."""

    def _build(self, lr_schedule: Schedule) -> None:
        # The stock heads have one output for each action, which ties the weights to one n.
        self.mlp_extractor = PairNetwork()  # type: ignore[assignment]
        self.action_net = nn.Identity()
        self.value_net = nn.Identity()  # type: ignore[assignment]
        options: dict[str, Any] = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **options)
