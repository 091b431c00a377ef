"""The attention network: it encodes a batch once, then serves the storages in a sweep."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import torch
from torch import Tensor, nn

from asrs_agents.batch.features import (
    COLUMNS_WITHOUT_SURPLUS,
    PAIR_FEATURES,
    REQUEST_COLUMNS,
    Layout,
    describe,
    layout,
    pair_features,
)
from asrs_gym.toolkit import Ints

# What each algorithm's network is told of a request.
COLUMNS = {"attention": REQUEST_COLUMNS, "attention-no-surplus": COLUMNS_WITHOUT_SURPLUS}
_HIDDEN = 24  # of the pair scorer
_SCORES_IN_A_PART = 8_000_000  # rollouts x n x n
_SERVED = -1e9  # added to the score of a retrieval that is gone


class Scores(NamedTuple):
    """Storages are in the order of the sweep."""

    order: Tensor  # (batch, n), the storage served at each step
    pairs: Tensor  # (batch, n, n), for each step and retrieval
    response: Tensor  # (batch, n, n), what serving one retrieval adds to another's later scores


class EncoderLayer(nn.Module):
    """Self-attention that fades with travel time, each head at a learned rate."""

    def __init__(self, width: int, heads: int) -> None:
        super().__init__()
        self.heads = heads
        self.norm = nn.LayerNorm(width)
        self.qkv = nn.Linear(width, 3 * width)
        self.log_fade = nn.Parameter(torch.linspace(1.0, -0.7, heads))
        self.out = nn.Linear(width + 2 * heads, width)
        self.feed_forward = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )

    def forward(self, state: Tensor, points: Tensor, travel: Tensor) -> Tensor:
        q, k, v = (
            self.qkv(self.norm(state)).unflatten(2, (3, self.heads, -1)).permute(2, 0, 3, 1, 4)
        )
        logits = (q * q.shape[-1] ** -0.5) @ k.mT
        weights = torch.addcmul(logits, -self.log_fade.exp()[:, None, None], travel).softmax(-1)
        # Each head also reports in which direction it looked.
        seen = weights @ torch.cat([v, points.expand(-1, self.heads, -1, -1)], 3)
        seen = torch.cat([seen[..., :-2], torch.asinh(seen[..., -2:] - points)], 3)
        state = state + self.out(seen.transpose(1, 2).flatten(2))
        result: Tensor = state + self.feed_forward(state)
        return result


class PairScorer(nn.Module):
    """Scores pairs from two embeddings and the way between their requests."""

    def __init__(self, width: int, hidden: int) -> None:
        super().__init__()
        self.row = nn.Linear(width, hidden + PAIR_FEATURES)
        self.column = nn.Linear(width, hidden + PAIR_FEATURES + 1)
        self.way = nn.Linear(PAIR_FEATURES, hidden, bias=False)
        self.out = nn.Linear(hidden, 1, bias=False)
        for layer in (self.row, self.column):
            layer.weight.data[hidden:] *= 0.1
            layer.bias.data[hidden:] = 0

    def forward(self, rows: Tensor, columns: Tensor, ways: Tensor) -> Tensor:
        hidden = self.way.out_features
        row, row_rate = self.row(rows).split([hidden, PAIR_FEATURES], 2)
        column, column_rate, appeal = self.column(columns).split([hidden, PAIR_FEATURES, 1], 2)
        mixed = self.way(ways.permute(0, 2, 3, 1)).add_(row[:, :, None]).add_(column[:, None])
        rates = row_rate.mT[..., None] + column_rate.mT[:, :, None]
        scores: Tensor = self.out(mixed.relu_())[..., 0] + (rates * ways).sum(1) + appeal.mT
        return scores


class AttentionNetwork(nn.Module):
    columns: Sequence[str] = REQUEST_COLUMNS  # for a pickled network that names none

    def __init__(
        self,
        width: int = 48,
        layers: int = 3,
        heads: int = 4,
        columns: Sequence[str] = REQUEST_COLUMNS,
    ) -> None:
        super().__init__()
        self.columns = columns
        self.embed = nn.Sequential(
            nn.Linear(len(columns), 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )
        self.layers = nn.ModuleList(EncoderLayer(width, heads) for _ in range(layers))
        self.norm = nn.LayerNorm(width)
        self.pairs = PairScorer(width, _HIDDEN)
        self.response = nn.Linear(width, 2 * PAIR_FEATURES)
        self.response.weight.data *= 0.01
        self.response.bias.data *= 0

    def forward(self, layout: Layout) -> Scores:
        batch, n = len(layout.main), layout.main.shape[1] // 2
        # The sweep runs up the main axis, and across where storages are level.
        order = (layout.main[:, :n] + 1e-3 * layout.cross[:, :n]).argsort(dim=1, stable=True)
        rest = torch.arange(n, 2 * n, device=order.device).expand(batch, -1)
        index = torch.cat([order, rest], 1)
        main, cross = layout.main.gather(1, index), layout.cross.gather(1, index)
        features = describe(layout._replace(main=main, cross=cross), self.columns)

        state = self.embed(features.requests)
        points = torch.stack([main, cross], 2)[:, None]
        for layer in self.layers:
            state = layer(state, points, features.travel[:, None])
        state = self.norm(state)

        storages, retrievals = slice(0, n), slice(n, None)
        ways = pair_features(features, storages, retrievals)
        pairs = 3 * self.pairs(state[:, storages], state[:, retrievals], ways)
        ways = pair_features(features, retrievals, retrievals).clamp(max=2)
        giver, taker = self.response(state[:, retrievals]).mT.chunk(2, 1)
        response = ((giver[..., None] + taker[:, :, None]) * ways).sum(1)
        return Scores(order, pairs, response + _SERVED * torch.eye(n, device=order.device))


def roll_out(
    scores: Scores, temperatures: Tensor, generator: torch.Generator | None = None
) -> Tensor:
    """The retrieval of each step, one rollout for each temperature: (batch, rollouts, n).

    Temperature 0 takes the best score at every step.
    """
    return _follow(scores, temperatures, _draws(scores, len(temperatures), generator))


def _draws(scores: Scores, rollouts: int, generator: torch.Generator | None) -> Tensor:
    """A number from 0 to 1 for each choice: (n, batch, rollouts, 1)."""
    batch, n = scores.order.shape
    draws = torch.full((n, batch, rollouts, 1), 0.5)
    if generator is not None:
        draws.uniform_(1e-6, 1, generator=generator)  # a draw of 0 would hit a served retrieval
    return draws.to(scores.order.device)


@torch.no_grad()
def _follow(scores: Scores, temperatures: Tensor, draws: Tensor) -> Tensor:
    batch, n = scores.order.shape
    device = scores.order.device
    field = torch.zeros(batch, len(temperatures), n, device=device)
    sharpness = 1 / temperatures.clamp(min=1e-4)[:, None]
    first_row = n * torch.arange(batch, device=device)[:, None]
    response = scores.response.flatten(0, 1)
    chosen = []
    for step in range(n):
        shares = ((field + scores.pairs[:, None, step]) * sharpness).softmax(2).cumsum(2)
        retrieval = torch.searchsorted(shares, draws[step] * shares[..., -1:])[..., 0]
        field += response.index_select(0, (first_row + retrieval).flatten()).view_as(field)
        chosen.append(retrieval)
    return torch.stack(chosen, 2)


def sweep(network: AttentionNetwork, observation: Tensor) -> Ints:
    """The schedule that takes the best score at every step: (n, 2)."""
    pairs: Ints = next(sweeps(network, observation, [0.0]))[0]
    return pairs


@torch.no_grad()
def sweeps(
    network: AttentionNetwork,
    observation: Tensor,
    temperatures: Sequence[float],
    generator: torch.Generator | None = None,
    view: int = 0,
) -> Iterator[Ints]:
    """A schedule for each temperature, in parts of (rollouts, n, 2) that let a caller stop.

    The bits of `view` mirror the main axis, swap the sides and mirror the cross axis. None of that
    changes a travel time, but each view gets other rollouts from the network.
    """
    main, cross, pending, spacing = layout(observation[None])
    main, cross = (-main if view & 1 else main), (-cross if view & 4 else cross)
    if view & 2:
        main, cross = (axis.roll(axis.shape[1] // 2, 1) for axis in (main, cross))
    scores = network(Layout(main, cross, pending, spacing))
    size = max(32, _SCORES_IN_A_PART // scores.pairs.numel())
    draws = torch.split(_draws(scores, len(temperatures), generator), size, 2)
    parts = torch.split(torch.tensor(temperatures, device=main.device), size)
    for its_temperatures, its_draws in zip(parts, draws, strict=True):
        chosen = _follow(scores, its_temperatures, its_draws)[0]
        pairs = torch.stack([scores.order.expand_as(chosen), chosen], 2)
        yield (pairs.flip(2) if view & 2 else pairs).cpu().numpy()


def log_likelihood(scores: Scores, chosen: Tensor) -> Tensor:
    """The log-probability of each rollout at temperature 1: (batch, rollouts)."""
    n = chosen.shape[2]
    served_at = chosen.argsort(2)
    served = (served_at[:, :, None] < torch.arange(n, device=chosen.device)[:, None]).float()
    field = (served.flatten(1, 2) @ scores.response).view_as(served)
    return (field + scores.pairs[:, None]).log_softmax(3).gather(3, chosen[..., None]).sum((2, 3))
