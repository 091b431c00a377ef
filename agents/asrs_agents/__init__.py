"""Methods that learn. A name loads torch only when it is first used."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from asrs_gym.toolkit import needs_extra

if TYPE_CHECKING:
    from asrs_agents.batch.pair_policy import PairPolicy
    from asrs_agents.live import Learned, LivePPO
    from asrs_agents.live.candidate_policy import CandidatePolicy
    from asrs_agents.solvers import (
        PPO,
        Attention,
        AttentionNoSurplus,
        AttentionSampled,
        AttentionTours,
    )
    from asrs_agents.training.loop import train
    from asrs_agents.vec_env import SB3VecEnv

__all__ = [
    "PPO",
    "Attention",
    "AttentionNoSurplus",
    "AttentionSampled",
    "AttentionTours",
    "CandidatePolicy",
    "Learned",
    "LivePPO",
    "PairPolicy",
    "SB3VecEnv",
    "train",
]
_MODULES = {
    "PPO": "solvers",
    "Attention": "solvers",
    "AttentionNoSurplus": "solvers",
    "AttentionSampled": "solvers",
    "AttentionTours": "solvers",
    "CandidatePolicy": "live.candidate_policy",
    "Learned": "live",
    "LivePPO": "live",
    "PairPolicy": "batch.pair_policy",
    "SB3VecEnv": "vec_env",
    "train": "training.loop",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with needs_extra(f"{__name__}.{name}"):
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
