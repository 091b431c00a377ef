"""Tells what a wrapper does from the library class that it is, and never from a user's name for it.

Classes are told by their package and name, so that nothing here loads torch.
"""

from typing import Any

_LIBRARIES = {"gymnasium", "stable_baselines3", "sb3_contrib", "minari", "asrs_gym", "asrs_agents"}
_REWARD_BASES = {"RewardWrapper", "VectorRewardWrapper"}
# A wrapper further out may show these rewards to the model.
_REWARDS = {"ClipReward", "NormalizeReward", "TransformReward", "TravelBetweenReward"}
_WITHOUT_EFFECT = {
    *("Autoreset", "OrderEnforcing", "PassiveEnvChecker", "TimeLimit", "VecCheckNan"),
    *("Monitor", "VecMonitor", "RecordEpisodeStatistics", "DictInfoToList", "MaskedVectorWrapper"),
    *("HumanRendering", "RecordVideo", "RenderCollection", "VecVideoRecorder", "DataCollector"),
    *("VectorTravelBetweenReward", *_REWARDS, *_REWARD_BASES),
    *("RentReward", "VectorRentReward"),  # hindsight, which must never reach a scored model
}
# These pass on the numbers of an observation as they are.
_KEEP_VALUES = {
    *("ActionMasker", "ActionWrapper", "StickyAction", "TransformAction", "RuleChoosesLane"),
    *("MaskInObservation", "FlattenObservation", "FrameStackObservation"),
}
# What a subclass can change of observations, actions and masks, it changes through one of these.
_WAYS_IN = {
    *("reset", "step", "step_async", "step_wait", "action_masks", "env_method"),
    *("observation", "observations", "normalize_obs", "_normalize_obs", "_observe", "_advance"),
}


def is_a(value: Any, name: str) -> bool:
    """Whether a value is an instance of the library class of this name."""
    return any(kind.__name__ == name and _is_library(kind) for kind in type(value).__mro__)


def behaves_as(value: Any) -> str | None:
    """The name of its library class, or None if a user's code may change what that class does."""
    kinds = type(value).__mro__
    added = [vars(kind) for kind in kinds if not _is_library(kind)]
    if any(callable(names.get(way)) for names in (vars(value), *added) for way in _WAYS_IN):
        return None
    return next((kind.__name__ for kind in kinds if _is_library(kind)), None)


def has_effect(wrapper: Any) -> bool:
    """Whether it may change what a model sees, or what its actions do."""
    return behaves_as(wrapper) not in _WITHOUT_EFFECT


def keeps_values(wrapper: Any) -> bool:
    """Whether observations are sure to stay within the bounds of the bare environment's."""
    return not has_effect(wrapper) or behaves_as(wrapper) in _KEEP_VALUES


def named_layers(layers: list[Any]) -> list[Any]:
    """The wrappers of a single environment that a study tells models apart by.

    A user's subclass of a monitor is among them, since others may read what it adds.
    """
    return [
        layer
        for layer in layers
        if has_effect(layer) or not (_is_library(type(layer)) or is_a(layer, "RewardWrapper"))
    ]


def needed_layers(layers: list[Any]) -> list[Any]:
    """Of wrappers listed from the outside, those that a model must play behind."""
    named, needed, sees_rewards = named_layers(layers), [], False
    for layer in layers:
        shapes_rewards = behaves_as(layer) in _REWARDS | _REWARD_BASES
        if any(layer is other for other in named) or (sees_rewards and shapes_rewards):
            needed.append(layer)
        sees_rewards |= not _is_library(_author_of_step(layer))
    return needed


def _author_of_step(layer: Any) -> type:
    return next(kind for kind in type(layer).__mro__ if "step" in vars(kind))


def _is_library(kind: type) -> bool:
    return kind.__module__.partition(".")[0] in _LIBRARIES
