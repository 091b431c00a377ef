"""The attention network for tours. It sees only the observation of `MultiShuttleASRS-v0`."""

import gymnasium as gym
import torch
from torch import Tensor, nn

from asrs_gym import Instance
from asrs_gym.toolkit import Tour

ENV_ID = "MultiShuttleASRS-v0"
# The layout of the observation, as the environment specifies it.
_SLOTS, _STOP_FEATURES, _TOUR_FEATURES = 9, 16, 15
_OFFERED, _REGRET = range(2)
_EMPTY = -1e9  # added to the score of a slot without an offer


class TourNetwork(nn.Module):
    """Scores each stop on offer, after the offers have attended to each other."""

    def __init__(self, width: int = 40, key_width: int = 8) -> None:
        super().__init__()
        self.stop = nn.Linear(_STOP_FEATURES, width, bias=False)
        self.tour = nn.Linear(_TOUR_FEATURES, width)
        self.slot = nn.Parameter(torch.zeros(_SLOTS, width))
        self.query_key = nn.Linear(width, 2 * key_width)
        self.value = nn.Linear(width, 2 * key_width, bias=False)
        self.mix = nn.Linear(width + 2 * key_width, width)
        self.out = nn.Linear(width, 1, bias=False)
        self.out.weight.data *= 0.1
        # A linear rule beside the layers, which starts as a rough one so that rollouts make sense.
        self.rates = nn.Parameter(torch.zeros(_STOP_FEATURES))
        self.rates.data[_REGRET] = -2.0

    def forward(self, observations: Tensor) -> Tensor:
        """The logits of the actions: (batch, slots)."""
        stops, _ = _parts(observations)
        # Short distances decide most choices, so long ones are compressed.
        soft_stops, soft_tour = _parts(2 * observations / (1 + observations.abs() / 2))
        empty = _EMPTY * (1 - stops[..., _OFFERED])
        state = (self.stop(soft_stops) + self.tour(soft_tour)[:, None] + self.slot).relu_()
        query, key = self.query_key(state).chunk(2, 2)
        weights = (query @ key.mT * key.shape[2] ** -0.5 + empty[:, None]).softmax(2)
        state = self.mix(torch.cat([state, weights @ self.value(state)], 2)).relu_()
        logits: Tensor = 3 * self.out(state)[..., 0] + stops @ self.rates + empty
        return logits


def _parts(observations: Tensor) -> tuple[Tensor, Tensor]:
    stops = observations[:, :-_TOUR_FEATURES].reshape(-1, _SLOTS, _STOP_FEATURES)
    return stops, observations[:, -_TOUR_FEATURES:]


@torch.inference_mode()
def best_tours(network: TourNetwork, instance: Instance) -> tuple[Tour, ...]:
    """Play one episode, taking the best score at every step."""
    env, device = gym.make(ENV_ID, instance=instance, strict=True), network.slot.device
    (observation, _), ended = env.reset(seed=0), False
    while not ended:
        action = network(torch.from_numpy(observation[None]).to(device)).argmax().item()
        observation, _, ended, _, _ = env.step(action)
    tours: tuple[Tour, ...] = env.get_wrapper_attr("tours")
    return tours
