"""Crane scheduling in a double-deep automated warehouse. Importing this registers the ids."""

import gymnasium
import lazy_loader

from asrs_gym.compat.paths import keep_old_paths
from asrs_gym.envs.common.specs import make_registered_specs_portable

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # see __init__.pyi
keep_old_paths()

# The environments check the order of calls themselves. With no wrapper around them,
# `env.action_masks()` works on what `gym.make` returns.
gymnasium.register(
    "DoubleDeepASRS-v0",
    entry_point="asrs_gym.envs.batch.pairs.single:DoubleDeepASRSEnv",
    vector_entry_point="asrs_gym.envs.batch.pairs.vector:DoubleDeepASRSVectorEnv",
    order_enforce=False,
    disable_env_checker=True,
)
gymnasium.register(
    "DoubleDeepASRSShortlist-v0",
    entry_point="asrs_gym.envs.batch.shortlist.single:DoubleDeepASRSShortlistEnv",
    vector_entry_point="asrs_gym.envs.batch.shortlist.vector:DoubleDeepASRSShortlistVectorEnv",
    order_enforce=False,
    disable_env_checker=True,
)
gymnasium.register(
    "MultiShuttleASRS-v0",
    entry_point="asrs_gym.envs.batch.tours.single:MultiShuttleASRSEnv",
    vector_entry_point="asrs_gym.envs.batch.tours.vector:MultiShuttleASRSVectorEnv",
    order_enforce=False,
    disable_env_checker=True,
)
gymnasium.register(
    "DoubleDeepASRSLive-v0",
    entry_point="asrs_gym.envs.live.v0.single:DoubleDeepASRSLiveEnv",
    order_enforce=False,
    disable_env_checker=True,
)
gymnasium.register(
    "DoubleDeepASRSLive-v1",
    entry_point="asrs_gym.envs.live.v1.single:DoubleDeepASRSLiveV1Env",
    vector_entry_point="asrs_gym.envs.live.v1.vector:DoubleDeepASRSLiveV1VectorEnv",
    order_enforce=False,
    disable_env_checker=True,
)
make_registered_specs_portable()  # after the last id
# Gymnasium calls an id outdated, with a warning, once a higher version of its name exists. But v0
# stays, and so does what the name without a version makes.
gymnasium.registry["DoubleDeepASRSLive-v1"].name = "DoubleDeepASRSLive-v1"
