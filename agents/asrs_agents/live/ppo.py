"""Trains `live-ppo`: PPO from random weights, on `DoubleDeepASRSLive-v1` with rent as its reward.

One thing differs from textbook PPO. The rent wrapper can price every candidate, and not only the
one that was taken. So that part of the reward enters the gradient as an exact sum over the
candidates, and only the rest, which is lateness and all later steps, is sampled. Rent has already
priced the lane's future, so the sampled part judges only which requests were served.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
import torch
from torch import Tensor

from asrs_agents.live.scorer import ILLEGAL, CandidateScorer, StockMlp
from asrs_agents.live.scoring import Scoring
from asrs_agents.networks import seeded
from asrs_agents.training.settings import Advance, Settings, falling_rate
from asrs_baselines.live import Tuned, fifo_training_scenarios
from asrs_baselines.live.tuning import draw_trials
from asrs_gym import CANDIDATE_FEATURES, SCENARIOS, RentReward, Scenario, view_candidates
from asrs_gym.toolkit import stream

_EPISODES, _ROLLOUT, _MINIBATCHES = 128, 48, 16
_DISCOUNT, _TRACE, _CLIP = 0.98, 0.9, 0.2
_RATE, _ENTROPY = 3e-3, 0.05
_LATENESS_PRICE = 10.0  # twice that of a score, since lateness is rare and must stay so
_TRUE_REWARD_SCALE = 20.0  # as that of the rent wrapper
# A crane that is hours behind says no more than one that is just behind.
_WORST_KNOWN, _WORST_REWARD = -40.0, -10.0
_SPREAD_FROM = 80  # updates, after which the agent is good enough to run its episodes ahead
_UPDATES_A_SCENARIO = 150  # after which one whose rack and crane vary is drawn anew
_REQUESTS = [*map(CANDIDATE_FEATURES.index, ("stores", "fetches", "source_energy", "slack"))]
# How the sampled advantage is shared among the kind of command, its requests, and the very action.
_CREDIT, _CREDIT_WITHOUT_RENT = (0.7, 0.3, 0.0), (0.0, 0.0, 1.0)


class _Rollout(NamedTuple):
    observations: Tensor
    masks: Tensor
    alike: Tensor  # see `_alike`
    log_chances: Tensor  # of those three sets
    known: Tensor  # each candidate's reward, as far as the wrapper can tell it beforehand
    advantages: Tensor  # without that part
    returns: Tensor


@dataclass
class _Group:
    """The episodes of one scenario."""

    envs: Any
    observations: np.ndarray

    def known_rewards(self) -> np.ndarray:
        if hasattr(self.envs, "candidate_rewards"):
            return np.asarray(self.envs.candidate_rewards())
        return np.zeros(self.envs.action_masks().shape)


class LivePPOLearner:
    yardstick = "tuned"

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        kind: Any = StockMlp if settings.algo == "live-ppo-mlp" else CandidateScorer
        self.network = seeded(kind, settings.seed).to(settings.device)
        self.optimizer = torch.optim.Adam(self.network.parameters(), betas=(0.9, 0.99))
        self._groups: list[_Group] = []
        self._rent = settings.algo != "live-ppo-no-rent"
        rng = stream("validation", 0)
        self._validation = draw_trials(self._scenarios(rng), rng)
        self._tuned: list[float] = []

    def advance(self, steps_done: int, progress: float) -> Advance:
        rng = stream("training", self._settings.seed, steps_done)
        generator = torch.Generator().manual_seed(int(rng.integers(2**62)))
        self._start_episodes(rng, steps_done // (_EPISODES * _ROLLOUT))
        rollout = self._collect(generator)
        self.optimizer.param_groups[0]["lr"] = falling_rate(_RATE, progress)
        for rows in torch.randperm(len(rollout.masks), generator=generator).chunk(_MINIBATCHES):
            loss = self._loss(_Rollout(*(part[rows] for part in rollout)), progress)
            self.optimizer.zero_grad()
            torch.autograd.backward(loss)
            torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0)
            self.optimizer.step()
        entropy = -float(rollout.log_chances[:, -1].mean())
        return Advance(len(rollout.masks), {"train/entropy": entropy})

    def validate(self) -> float:
        """In energy and priced lateness together."""
        self._tuned = self._tuned or [trial.loss(Tuned(), 0)[0] for trial in self._validation]
        losses = [trial.loss(self.network.as_policy(), 0)[0] for trial in self._validation]
        return float(np.expm1(np.subtract(losses, self._tuned)).mean())

    def _scenarios(self, rng: np.random.Generator) -> list[Scenario]:
        settings = self._settings
        if settings.scenario is not None:
            return [SCENARIOS[settings.scenario]]
        scenarios = fifo_training_scenarios(rng, settings.log)
        if settings.warehouse is None:
            return scenarios
        return [replace(scenario, warehouse=settings.warehouse) for scenario in scenarios]

    def _start_episodes(self, rng: np.random.Generator, update: int) -> None:
        scenarios = self._scenarios(rng)
        for k, scenario in enumerate(scenarios):
            if k < len(self._groups):
                its_turn = (update + k * _UPDATES_A_SCENARIO // 2) % _UPDATES_A_SCENARIO == 0
                varies = its_turn and scenario != self._groups[k].envs.unwrapped.scenario
                if not varies and update != _SPREAD_FROM:
                    continue
            envs: Any = gym.make_vec(
                "DoubleDeepASRSLive-v1",
                _EPISODES // len(scenarios),
                scenario=scenario,
                lateness_price=_LATENESS_PRICE,
                autoreset_mode="SameStep",
                threads=1,
            )
            if self._rent:
                envs = RentReward(envs)
            options = None
            if update >= _SPREAD_FROM and isinstance(policy := self.network.as_policy(), Scoring):
                options = {"per_episode": _under_way(scenario, envs.num_envs, policy, rng)}
            observations, _ = envs.reset(seed=int(rng.integers(2**62)), options=options)
            self._groups[k : k + 1] = [_Group(envs, observations)]

    @torch.no_grad()
    def _collect(self, generator: torch.Generator) -> _Rollout:
        groups, device, steps = self._groups, self._settings.device, []
        scale = 1.0 if self._rent else _TRUE_REWARD_SCALE

        def joined(arrays: Any, dtype: Any = np.float32) -> Tensor:
            return torch.from_numpy(np.concatenate(list(arrays), dtype=dtype)).to(device)

        for _ in range(_ROLLOUT):
            observations = joined(group.observations for group in groups)
            masks = joined((group.envs.action_masks() for group in groups), np.bool_)
            known = joined(group.known_rewards() for group in groups).clamp(min=_WORST_KNOWN)
            logs = self._log_chances(observations, masks)
            chances = logs.exp()
            actions = _draw(chances, generator)
            results = []
            for group, start in zip(
                groups, np.split(actions.cpu().numpy(), len(groups)), strict=True
            ):
                group.observations, rewards, ended, _, _ = group.envs.step(start[:, 0])
                results.append((scale * rewards, ended))
            reward, end = map(joined, zip(*results, strict=True))
            # The known reward of the action that was drawn gives way to its mean over all actions.
            reward += (chances * known).sum(1) - known.gather(1, actions)[:, 0]
            alike = _alike(observations, masks, actions)
            taken = alike, _log_chance_of(chances, alike)
            steps.append((observations, masks, *taken, known, reward.clamp(min=_WORST_REWARD), end))
        *kept, all_rewards, ends = map(torch.stack, zip(*steps, strict=True))
        values = self._value(kept[0].flatten(0, 1)).view(ends.shape)
        next_value = self._value(joined(group.observations for group in groups))
        advantages, later = torch.empty_like(values), torch.zeros_like(next_value)
        for t in reversed(range(_ROLLOUT)):
            goes_on = _DISCOUNT * (1 - ends[t])
            error = all_rewards[t] + goes_on * next_value - values[t]
            advantages[t] = later = error + goes_on * _TRACE * later
            next_value = values[t]
        return _Rollout(*(part.flatten(0, 1) for part in (*kept, advantages, advantages + values)))

    def _value(self, observations: Tensor) -> Tensor:
        values: Tensor = self.network.forward_critic(observations)
        return values[:, 0]

    def _log_chances(self, observations: Tensor, masks: Tensor) -> Tensor:
        return torch.where(masks, self.network.forward_actor(observations), ILLEGAL).log_softmax(1)

    def _loss(self, batch: _Rollout, progress: float) -> Tensor:
        logs = self._log_chances(batch.observations, batch.masks)
        chances = logs.exp()
        ratio = (_log_chance_of(chances, batch.alike) - batch.log_chances).exp()
        advantages = (batch.advantages - batch.advantages.mean())[:, None]
        sampled = torch.min(ratio * advantages, ratio.clamp(1 - _CLIP, 1 + _CLIP) * advantages)
        exact, entropy = (chances * batch.known).sum(1), -(chances * logs).sum(1)
        errors = torch.nn.functional.smooth_l1_loss(
            self._value(batch.observations), batch.returns, beta=3.0
        )
        gain = sampled @ sampled.new_tensor(_CREDIT if self._rent else _CREDIT_WITHOUT_RENT) + exact
        return errors - (gain + _ENTROPY * (1 - 0.8 * progress) * entropy).mean()


def _under_way(
    scenario: Scenario, count: int, policy: Scoring, rng: np.random.Generator
) -> list[dict[str, Any]]:
    """Reset options that spread episodes over the length of a run.

    A run is far longer than a rollout. Episodes that start together would all be in the same
    season, or all in an unsorted rack, for hundreds of updates.
    """
    simulators = [scenario.start(rng, keep_cycles=False) for _ in range(count)]
    for k, simulator in enumerate(simulators):
        simulator.run_policy(policy, rng, until=0.8 * k / count)
    return [{"simulator": simulator} if simulator.unserved else {} for simulator in simulators]


def _alike(observations: Tensor, masks: Tensor, actions: Tensor) -> Tensor:
    """The actions of the taken one's kind, those with its requests, and itself: (rows, 3, 91)."""
    requests = view_candidates(observations).candidates[..., _REQUESTS]
    same = requests == requests[torch.arange(len(actions)), actions[:, 0]][:, None]
    itself = torch.zeros_like(masks).scatter_(1, actions, True)
    return masks[:, None] & torch.stack([same[..., :2].all(2), same.all(2), itself], 1)


def _log_chance_of(chances: Tensor, actions: Tensor) -> Tensor:
    return ((chances[:, None] * actions).sum(2) + 1e-20).log()


def _draw(chances: Tensor, generator: torch.Generator) -> Tensor:
    """One action for each row: (rows, 1). This is several times as fast as `torch.multinomial`."""
    sums = chances.cumsum(1)
    draws = (1 - torch.rand(len(sums), 1, generator=generator)).to(sums.device) * sums[:, -1:]
    return torch.searchsorted(sums, draws)
