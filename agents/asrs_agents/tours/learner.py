"""Trains the network for tours by policy gradients. A batch's rollouts share a baseline."""

import math
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
import torch
from torch import Tensor

from asrs_agents.batch.mix import random_batch, random_machine
from asrs_agents.batch.validation import Validation
from asrs_agents.networks import seeded
from asrs_agents.tours.credit import delays
from asrs_agents.tours.features import Requests, describe_batches, round_trips
from asrs_agents.tours.network import ENV_ID, TourNetwork, best_tours
from asrs_agents.training.settings import Advance, Settings, falling_rate
from asrs_gym import Instance, Warehouse, view_stops
from asrs_gym.toolkit import stream

_SIZES = 24, 80
_ROLLOUTS = 8
_REQUESTS_PER_ADVANCE = 800  # storages, over all batches
_MINIBATCHES = 4
_LEARNING_RATE = 2.5e-3
_DISCOUNT = 0.97
_CLIP = 0.3  # of the ratio of probabilities, as in PPO
_ENTROPY = 0.04  # in the environment's unit of distance; it falls to 20% of this


class Rollouts(NamedTuple):
    """The leading axes are (step, episode)."""

    observations: Tensor
    offers: Tensor
    actions: Tensor
    log_probabilities: Tensor
    costs: Tensor  # with the credit for later tours
    running: Tensor  # False after the end of a batch with a short side


class TourLearner:
    yardstick = "greedy"

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        seed = int(stream("training", settings.seed).integers(2**31))
        self.network = seeded(TourNetwork, seed).to(settings.device)
        self.optimizer = torch.optim.Adam(
            self.network.parameters(), betas=(0.9, 0.99), foreach=True
        )
        warehouses = [settings.warehouse]
        if settings.warehouse is None:
            warehouses = [Warehouse(shuttles=2), Warehouse(shuttles=3)]
        self._validations = [Validation(settings.n or 50, each, "greedy") for each in warehouses]

    def advance(self, steps_done: int, progress: float) -> Advance:
        settings = self._settings
        # A stream for each advance makes a resumed run equal to one that was never interrupted.
        rng = stream("training", settings.seed, steps_done)
        n = settings.n or round(math.exp(rng.uniform(*np.log(_SIZES))))
        warehouse = settings.warehouse or random_machine(rng)
        count = min(max(2, round(_REQUESTS_PER_ADVANCE / n)), 40)
        batches = [random_batch(warehouse, n, rng) for _ in range(count)]
        requests, rollouts = self._roll_out(batches, rng)
        entropy = -rollouts.log_probabilities * rollouts.running
        excess = _excess(rollouts.costs - _ENTROPY * (1 - 0.8 * progress) * entropy)

        self.optimizer.param_groups[0]["lr"] = falling_rate(_LEARNING_RATE, progress)
        for chosen in torch.arange(count).chunk(_MINIBATCHES):
            episodes = slice(chosen[0] * _ROLLOUTS, (chosen[-1] + 1) * _ROLLOUTS)
            self._update(
                Requests(*(part[chosen] for part in requests)),
                Rollouts(*(part[:, episodes] for part in rollouts)),
                excess[:, episodes],
            )
        steps = int(rollouts.running.sum())
        return Advance(steps, {"train/entropy": entropy.sum().item() / steps})

    def validate(self) -> float:
        gaps = [v.gap(lambda batch: best_tours(self.network, batch)) for v in self._validations]
        return float(np.mean(gaps))

    def _update(self, requests: Requests, rollouts: Rollouts, excess: Tensor) -> None:
        observations, offers, actions, before, _, _ = (part[rollouts.running] for part in rollouts)
        batch, excess = rollouts.running.nonzero()[:, 1] // _ROLLOUTS, excess[rollouts.running]
        logits = self.network(self.network.encode(requests), batch, observations, offers).cpu()
        ratio = (logits.log_softmax(1).gather(1, actions[:, None])[:, 0] - before).exp()
        loss = torch.maximum(excess * ratio, excess * ratio.clamp(1 - _CLIP, 1 + _CLIP))
        self.optimizer.zero_grad()
        torch.autograd.backward(loss.mean())
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0)
        self.optimizer.step()

    @torch.no_grad()
    def _roll_out(
        self, batches: list[Instance], rng: np.random.Generator
    ) -> tuple[Requests, Rollouts]:
        """Play each batch several times. Its rollouts are neighbours, and equally long."""
        played = [batch for batch in batches for _ in range(_ROLLOUTS)]
        lengths = np.array([len(batch.storages) + len(batch.retrievals) for batch in played])
        envs: Any = gym.make_vec(ENV_ID, len(played), instance=batches[0])
        seen, _ = envs.reset(seed=0, options={"per_episode": [{"instance": b} for b in played]})
        trips = [round_trips(batch) / envs.distance_unit for batch in batches]
        requests = describe_batches(batches, trips)
        codes, rows = self.network.encode(requests), torch.arange(len(played)) // _ROLLOUTS

        shape = lengths.max(), len(played)
        noise = torch.from_numpy(rng.gumbel(size=(*shape, envs.single_action_space.n)))
        delay, history = np.zeros(shape, np.float32), []
        for step, its_noise in enumerate(noise, start=1):
            shown = torch.from_numpy(seen), torch.from_numpy(envs.offers())
            logits = self.network(codes, rows, *shown).cpu()
            actions = (logits + its_noise).argmax(1)  # a draw from the softmax
            history.append((*shown, actions, logits))
            seen = envs.step(actions.numpy())[0]
            for e in np.flatnonzero(lengths == step):
                delay[:step, e] = delays(played[e], trips[e // _ROLLOUTS], envs.tours(e))

        observations, offers, actions, logits = map(torch.stack, zip(*history, strict=True))
        running = torch.from_numpy(np.arange(len(history))[:, None] < lengths)
        detour = view_stops(observations)[0].detour.gather(2, actions[..., None])[..., 0]
        chosen = logits.log_softmax(2).gather(2, actions[..., None])[..., 0]
        costs = detour * running + torch.from_numpy(delay)
        return requests, Rollouts(observations, offers, actions, chosen, costs, running)


def _excess(costs: Tensor) -> Tensor:
    """The discounted cost from each step on, less its mean over the rollouts of the same batch."""
    steps = torch.arange(len(costs))
    to_go = (_DISCOUNT ** (steps - steps[:, None]).clamp(min=0)).triu() @ costs
    by_batch = to_go.view(len(costs), -1, _ROLLOUTS)
    excess: Tensor = (by_batch - by_batch.mean(2, keepdim=True)).flatten(1)
    return excess / (excess.std() + 0.1)
