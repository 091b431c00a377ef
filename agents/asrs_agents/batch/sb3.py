"""Learners on Stable-Baselines3: its stock algorithms, and MaskablePPO with our policy."""

from typing import Any

import gymnasium as gym
import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import DummyVecEnv

from asrs_agents.batch.mix import random_batch, random_warehouse
from asrs_agents.batch.pair_network import best_pairs
from asrs_agents.batch.pair_policy import PairPolicy
from asrs_agents.batch.validation import Validation
from asrs_agents.networks import load_arrays, seeded
from asrs_agents.training.settings import (
    SHORTLIST_ALGOS,
    Advance,
    Settings,
    default_requests,
    falling_rate,
)
from asrs_agents.weights_file import Weights
from asrs_gym import Budget, Instance, PolicySolver, TravelBetweenReward, Warehouse, view_requests
from asrs_gym.toolkit import Pairs, first_observation, stream

STOCK: dict[str, Any] = {"ppo": PPO, "a2c": A2C, "dqn": DQN, "maskable-ppo": MaskablePPO}


class SB3Learner:
    """Calls `learn` a piece at a time, so that the run can be saved and resumed between."""

    yardstick = "the optimum"

    def __init__(self, settings: Settings, model: Any, validation: Validation) -> None:
        self._settings, self._model, self._validation = settings, model, validation
        self._started = False
        model.set_logger(Logger(None, []))

    @property
    def network(self) -> Any:
        return self._model.policy

    @property
    def optimizer(self) -> Any:
        return self._model.policy.optimizer

    def advance(self, steps_done: int, progress: float) -> Advance:
        model = self._model
        if not self._started:  # a resumed run must not replay the first run's batches
            model.set_random_seed(_seed(self._settings, steps_done))
            model.num_timesteps = steps_done
            self._started = True
        model.learn(1000, reset_num_timesteps=False, log_interval=None)
        logs = {name: float(value) for name, value in model.logger.name_to_value.items()}
        return Advance(model.num_timesteps - steps_done, logs)

    def validate(self) -> float:
        return self._validation.gap(self._pair_up)

    def _pair_up(self, instance: Instance) -> Any:
        return PolicySolver(self._model).solve(instance, np.random.default_rng(0), Budget())


class Stock(SB3Learner):
    """`MlpPolicy` with the library's defaults, on the environment as `gym.make` returns it."""

    def __init__(self, settings: Settings) -> None:
        algorithm, env = _stock(settings.algo, settings.n, settings.warehouse)
        model = algorithm("MlpPolicy", env, seed=_seed(settings), device=settings.device)
        super().__init__(settings, model, Validation(env.n_requests, settings.warehouse))
        self._exploration: Any = getattr(model, "exploration_schedule", None)

    def advance(self, steps_done: int, progress: float) -> Advance:
        if self._exploration is not None:  # DQN's schedule must span the run, not one piece
            self._model.exploration_schedule = lambda _: self._exploration(1 - progress)
            if not self._started:  # the replay buffer is not saved, so it fills first
                self._model.learning_starts += steps_done
        return super().advance(steps_done, progress)


class PairPPO(SB3Learner):
    """MaskablePPO with `PairPolicy`, on the travel-between reward and the mix of batches."""

    def __init__(self, settings: Settings) -> None:
        rng = stream("training", settings.seed)
        n = settings.n or 20

        def make() -> gym.Env[Any, Any]:
            warehouse = settings.warehouse or random_warehouse(rng)
            env = gym.make("DoubleDeepASRS-v0", n_requests=n, warehouse=warehouse)
            return MixedBatches(TravelBetweenReward(env))

        # A sample holds n^2 values, so fewer episodes run side by side as n grows.
        envs = min(128, max(2, 51_200 // n**2))
        model = MaskablePPO(
            PairPolicy,
            DummyVecEnv([make] * envs),
            n_steps=n,
            batch_size=n * (envs // 8 if envs % 8 == 0 else 1),
            n_epochs=2,
            gamma=1.0,
            gae_lambda=0.8,
            ent_coef=0.005,
            seed=_seed(settings),
            device=settings.device,
        )
        super().__init__(
            settings,
            model,
            Validation(settings.n or default_requests(settings.algo), settings.warehouse),
        )

    def advance(self, steps_done: int, progress: float) -> Advance:
        self._model.lr_schedule = lambda _: falling_rate(2e-3, progress)
        return super().advance(steps_done, progress)

    def _pair_up(self, instance: Instance) -> Pairs:
        requests = torch.tensor(view_requests(first_observation(instance)))
        return best_pairs(self.network.mlp_extractor, requests.to(self._model.device))


class MixedBatches(gym.Wrapper[Any, Any, Any, Any]):
    """Draws each episode from the training mix."""

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        if seed is not None:
            self.np_random = np.random.default_rng(seed)
        warehouse, n = self.get_wrapper_attr("warehouse"), self.get_wrapper_attr("n_requests")
        instance = random_batch(warehouse, n, self.np_random)
        return self.env.reset(options={"instance": instance})


def stock_solver(weights: Weights) -> PolicySolver:
    """The solver in the weights of a stock algorithm's run."""
    algorithm, env = _stock(algo := weights.record["algo"], weights.record["n"])
    spaces = env.observation_space, env.action_space
    policy = seeded(lambda: algorithm.policy_aliases["MlpPolicy"](*spaces, lambda _: 0))
    return PolicySolver(load_arrays(policy, weights.arrays), algo)


def _stock(algo: str, n: int | None, warehouse: Warehouse | None = None) -> tuple[Any, Any]:
    """The library's class for an algo, and the environment that it trains on."""
    name = "DoubleDeepASRSShortlist-v0" if algo in SHORTLIST_ALGOS else "DoubleDeepASRS-v0"
    env = gym.make(name, n_requests=n or default_requests(algo), warehouse=warehouse)
    return STOCK[algo.partition("-")[2]], env


def _seed(settings: Settings, steps_done: int = 0) -> int:
    return int(stream("training", settings.seed, steps_done).integers(2**31))
