"""Puts a network of ours into a Stable-Baselines3 policy."""

from collections.abc import Callable
from typing import Any

from torch import Tensor, nn


def install_network(
    policy: Any, network: nn.Module, check: Callable[[nn.Module, tuple[Tensor]], None], rate: float
) -> None:
    """The network gives the scores and the value itself. `check` sees each batch of observations.

    The stock heads have weights for each action, and so could share nothing among them.
    """
    policy.features_extractor.register_forward_pre_hook(check)
    policy.mlp_extractor = network
    policy.action_net, policy.value_net = nn.Identity(), nn.Identity()
    options = {"lr": rate, **policy.optimizer_kwargs}
    policy.optimizer = policy.optimizer_class(policy.parameters(), **options)
