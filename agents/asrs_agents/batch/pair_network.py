"""Scores pairs from per-request embeddings, so that one set of weights serves any n."""

import torch
from torch import Tensor, nn

from asrs_agents.batch.features import (
    PAIR_FEATURES,
    REQUEST_FEATURES,
    Features,
    Layout,
    describe,
    layout,
    pair_features,
)


class PairNetwork(nn.Module):
    """Maps observations to n * n logits and a value. Served requests have no effect on either."""

    def __init__(self, width: int = 64) -> None:
        super().__init__()

        def mlp(outputs: int) -> nn.Sequential:
            layers = nn.Linear(REQUEST_FEATURES, width), nn.Linear(width, width)
            last = nn.Linear(width, outputs)
            last.weight.data *= 0.1
            last.bias.data *= 0
            return nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), last)

        self.actor = mlp(1 + PAIR_FEATURES)
        self.critic = mlp(1)

    def forward_actor(self, observations: Tensor) -> Tensor:
        return self._logits(describe(layout(observations)))

    def forward_critic(self, observations: Tensor) -> Tensor:
        positions = layout(observations)
        return self._value(positions, describe(positions))

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        positions = layout(observations)
        features = describe(positions)
        return self._logits(features), self._value(positions, features)

    def _logits(self, features: Features) -> Tensor:
        """Each request says how urgent it is, and what each kind of travel is worth to it."""
        n = features.travel.shape[1] // 2
        storages, retrievals = (3 * self.actor(features.requests).mT).chunk(2, 2)
        terms = storages[..., None] + retrievals[:, :, None]
        ways = pair_features(features, slice(0, n), slice(n, None))
        logits: Tensor = terms[:, 0] + (terms[:, 1:] * ways).sum(1)
        return logits.flatten(1)

    def _value(self, positions: Layout, features: Features) -> Tensor:
        shares = self.critic(features.requests)[..., 0] - 1
        value: Tensor = (shares * positions.pending).sum(1, keepdim=True) * positions.spacing
        return value


@torch.no_grad()
def best_pairs(network: PairNetwork, requests: Tensor) -> list[tuple[int, int]]:
    """Take the likeliest action until no request is left of (2, n, features)."""
    storages, retrievals = (list(range(requests.shape[1])) for _ in range(2))
    pairs = []
    while storages:
        # Leaving the served requests out changes no logit, and saves two thirds of the work.
        observation = torch.stack([requests[0, storages], requests[1, retrievals]]).view(1, -1)
        i, j = divmod(int(network.forward_actor(observation).argmax()), len(storages))
        pairs.append((storages.pop(i), retrievals.pop(j)))
    return pairs
