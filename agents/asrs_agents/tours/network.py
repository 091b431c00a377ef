"""The attention network for tours: it encodes a batch once, then plays `MultiShuttleASRS-v0`."""

from typing import Any

import gymnasium as gym
import torch
from torch import Tensor, nn

from asrs_agents.batch.attention import EncoderLayer
from asrs_agents.tours.features import FEATURES, Requests, describe_batches, round_trips
from asrs_gym import Instance
from asrs_gym.toolkit import Tour

ENV_ID = "MultiShuttleASRS-v0"
# The layout of the observation, as the environment specifies it.
_SLOTS, _STOP_FEATURES, _TOUR_FEATURES = 9, 16, 15
_OFFERED, _REGRET = range(2)
_CODE = 9  # numbers for each request, of which the first is its price
_EMPTY = -1e9  # added to the score of a slot without an offer


class TourNetwork(nn.Module):
    def __init__(self, width: int = 32, layers: int = 2, heads: int = 2, hidden: int = 32) -> None:
        super().__init__()
        self.embed = nn.Sequential(
            nn.Linear(FEATURES, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )
        self.layers = nn.ModuleList(EncoderLayer(width, heads) for _ in range(layers))
        self.norm = nn.LayerNorm(width)
        self.code = nn.Linear(width, _CODE, bias=False)
        self.stop = nn.Linear(_STOP_FEATURES + _CODE + 1, hidden, bias=False)
        self.tour = nn.Linear(_TOUR_FEATURES, hidden)
        self.slot = nn.Parameter(torch.zeros(_SLOTS, hidden))
        self.mix = nn.Linear(hidden, hidden)
        self.out = nn.Linear(hidden, 1, bias=False)
        # A linear rule beside the layers. With it, the untrained network prefers the first slots.
        self.rates = nn.Parameter(torch.zeros(_STOP_FEATURES))
        self.rates.data[_REGRET] = -2.0
        self.code.weight.data *= 0.05
        self.out.weight.data *= 0.1

    def encode(self, requests: Requests) -> Tensor:
        """A code for each request, and then zeros for no request: (batch, 2n + 1, code)."""
        features, points, travel = (part.to(self.slot.device) for part in requests)
        state = self.embed(features)
        for layer in self.layers:
            state = layer(state, points, travel)
        return nn.functional.pad(self.code(self.norm(state)), (0, 0, 0, 1))

    def forward(self, codes: Tensor, batch: Tensor, observations: Tensor, offers: Tensor) -> Tensor:
        """The logits of some steps: (steps, slots). `batch` has each step's row of `codes`."""
        batch, observations, offers = (x.to(codes.device) for x in (batch, observations, offers))
        rows = offers % codes.shape[1] + codes.shape[1] * batch[:, None, None]
        codes = codes.flatten(0, 1)
        code = codes.index_select(0, rows[..., 0].flatten()).view(-1, _SLOTS, _CODE)
        price = codes[:, 0].index_select(0, rows.flatten()).view_as(rows).sum(2)  # of each sketch
        price = price - price[:, :1]

        stops, _ = _parts(observations)
        # Short distances decide most choices, so long ones are compressed.
        soft_stops, soft_tour = _parts(2 * observations / (1 + observations.abs() / 2))
        state = self.stop(torch.cat([soft_stops, code, price[..., None]], 2))
        state = state.add_(self.tour(soft_tour)[:, None] + self.slot).relu_()
        learned = self.out(self.mix(state).relu_())[..., 0] + price
        logits: Tensor = 3 * learned + stops @ self.rates + _EMPTY * (1 - stops[..., _OFFERED])
        return logits


def _parts(observations: Tensor) -> tuple[Tensor, Tensor]:
    stops = observations[:, :-_TOUR_FEATURES].reshape(-1, _SLOTS, _STOP_FEATURES)
    return stops, observations[:, -_TOUR_FEATURES:]


@torch.inference_mode()
def best_tours(network: TourNetwork, instance: Instance) -> tuple[Tour, ...]:
    """Play one episode, taking the best score at every step."""
    env: Any = gym.make(ENV_ID, instance=instance, strict=True)
    codes = network.encode(
        describe_batches([instance], [round_trips(instance) / env.distance_unit])
    )
    (observation, _), ended, only = env.reset(seed=0), False, torch.zeros(1, dtype=torch.int64)
    while not ended:
        seen = (torch.from_numpy(array[None]) for array in (observation, env.offers))
        observation, _, ended, _, _ = env.step(network(codes, only, *seen).argmax().item())
    tours: tuple[Tour, ...] = env.tours
    return tours
