"""`CandidateScorer` as a policy for MaskablePPO."""

from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from torch import Tensor, nn

from asrs_agents.live.scorer import CandidateScorer
from asrs_agents.sb3_network import install_network
from asrs_gym import CANDIDATE_FEATURES, STATUS_FEATURES, InputError


class CandidatePolicy(MaskableActorCriticPolicy):
    """Use it as `MaskablePPO(CandidatePolicy, env)`, on `DoubleDeepASRSLive-v1`.

    One small network scores every candidate, so what it learns of one holds for all. It scales the
    features itself: use `VecNormalize` only with `norm_obs=False`.

    Raises:
        InputError: It is given another environment's observations, or changed ones.
    """

    def _build(self, lr_schedule: Schedule) -> None:
        size = len(STATUS_FEATURES) + getattr(self.action_space, "n", 0) * len(CANDIDATE_FEATURES)
        if self.observation_space.shape != (size,):
            raise InputError(
                "CandidatePolicy is for the observations and actions of DoubleDeepASRSLive-v1, "
                'with no wrapper that changes them; elsewhere use "MlpPolicy"'
            )
        install_network(self, CandidateScorer(), _check_unchanged, lr_schedule(1))


def _check_unchanged(extractor: nn.Module, inputs: tuple[Tensor]) -> None:
    can_store = inputs[0][..., STATUS_FEATURES.index("can_store")]
    if not ((can_store == 0) | (can_store == 1)).all():
        raise InputError(
            "CandidatePolicy needs the observations unchanged, since it scales them itself. Use "
            "VecNormalize(env, norm_obs=False), and no other wrapper that changes observations."
        )
