"""One small network that scores every candidate of `DoubleDeepASRSLive-v1`, and a critic."""

import gymnasium as gym
import numpy as np
import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from torch import Tensor, nn

from asrs_agents.live.scoring import CONTEXT, GAIN, GATE, NARROW, WIDE, Scoring
from asrs_agents.networks import to_arrays
from asrs_gym import CANDIDATE_FEATURES, STATUS_FEATURES, EnvPolicy, view_candidates

ILLEGAL = -1e9
_SCORE_SCALE = 0.25  # keeps the first updates from overshooting; it changes no ranking
_STORES, _FETCHES = map(CANDIDATE_FEATURES.index, ("stores", "fetches"))


class CandidateScorer(nn.Module):
    """The weights are shared by all candidates, so they do not depend on the rack or the SKUs."""

    def __init__(self) -> None:
        super().__init__()
        status, features = len(STATUS_FEATURES), len(CANDIDATE_FEATURES)
        self.context = nn.Linear(status, CONTEXT)
        self.shift = nn.Linear(CONTEXT, WIDE)
        self.wide = nn.Linear(features, WIDE, bias=False)
        self.narrow = nn.Linear(WIDE, NARROW)
        self.score = nn.Linear(CONTEXT, NARROW)  # the status sets the last layer's weights
        self.gate = nn.Linear(status, GATE)
        self.wait = nn.Linear(GATE, 1)
        self.critic = nn.Sequential(
            nn.Linear(status + features, 64),
            nn.ReLU(),
            nn.Linear(64, 64),
            nn.ReLU(),
            nn.Linear(64, 1),
        )

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(observations), self.forward_critic(observations)

    def forward_actor(self, observations: Tensor) -> Tensor:
        """A score for each action. Those of the candidates that do not exist are very low."""
        status, candidates = view_candidates(observations)
        # Under half of the rows are in use, and only those are scored.
        exists = (candidates[..., _STORES] + candidates[..., _FETCHES]) > 0
        step, action = exists.nonzero(as_tuple=True)
        status, rows = GAIN * (status - 0.5), GAIN * (candidates[step, action] - 0.5)
        context = self.context(status).relu()
        wide = torch.addmm(self.shift(context).index_select(0, step), rows, self.wide.weight.T)
        weights = (_SCORE_SCALE * self.score(context)).index_select(0, step)
        scores = (self.narrow(wide.relu_()).relu_() * weights).sum(1)
        table = torch.full(exists.shape, ILLEGAL, device=scores.device)
        table = table.index_put((step, action), scores)
        # The status alone says by how much the wait beats the best command.
        best = torch.where(exists.any(1), table.amax(1), 0.0)[:, None]
        return GAIN * torch.cat([table[:, :-1], best + self.wait(self.gate(status).relu())], 1)

    def forward_critic(self, observations: Tensor) -> Tensor:
        status, candidates = view_candidates(observations)
        total = candidates.sum(1)
        mean = total / (total[:, _STORES, None] + total[:, _FETCHES, None]).clamp(min=1)
        value: Tensor = self.critic(GAIN * (torch.cat([status, mean], 1) - 0.5))
        return value

    def as_policy(self) -> Scoring:
        return Scoring(to_arrays(self))


class StockMlp(nn.Module):
    """Stable-Baselines3's `MlpPolicy` with the scorer's methods, to show what sharing is worth."""

    def __init__(self) -> None:
        super().__init__()
        env = gym.make("DoubleDeepASRSLive-v1", scenario="small")
        self.policy = MaskableActorCriticPolicy(
            env.observation_space, env.action_space, lambda _: 0.0
        )

    def forward_actor(self, observations: Tensor) -> Tensor:
        scores: Tensor = self.policy.action_net(
            self.policy.mlp_extractor.forward_actor(observations)
        )
        return scores

    def forward_critic(self, observations: Tensor) -> Tensor:
        return self.policy.predict_values(observations)

    def as_policy(self) -> EnvPolicy:
        return EnvPolicy(self._likeliest, "DoubleDeepASRSLive-v1")

    def _likeliest(self, observation: np.ndarray, mask: np.ndarray) -> int:
        with torch.no_grad():
            scores = self.forward_actor(torch.from_numpy(observation).to(self.policy.device))
        return int(np.where(mask, scores.cpu().numpy(), -np.inf).argmax())
