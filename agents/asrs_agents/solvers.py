"""Trained agents as solvers. Each takes `weights`: a run's folder, or else the shipped ones."""

import zlib
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import torch

from asrs_agents.batch.attention import COLUMNS, AttentionNetwork, sweep, sweeps
from asrs_agents.batch.pair_network import PairNetwork, best_pairs
from asrs_agents.networks import load_arrays, seeded, torch_threads
from asrs_agents.tours.network import TourNetwork, best_tours
from asrs_agents.training.settings import STOCK_ALGOS
from asrs_agents.weights_file import read_weights, weights_of
from asrs_gym import Budget, InputError, Instance, Solver, view_requests
from asrs_gym.toolkit import (
    MAX_ENV_REQUESTS,
    Pairs,
    Tours,
    check_positive,
    check_whole,
    first_observation,
    tariffs,
)

_VIEWS = 8
_SCORES_PER_SOLVE = 6_000_000  # rollouts x n x n, which sets the default number of samples


@dataclass(frozen=True)
class Agent:
    """Runs on one thread, which is fastest at these sizes and repeats on any number of cores."""

    weights: str | Path | None = None

    algo = ""

    def __post_init__(self) -> None:
        # Read now, so that a wrong folder is refused at once and workers need no copy of it.
        object.__setattr__(self, "_arrays", weights_of(self.algo, self.weights).arrays)

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        arrays: dict[str, np.ndarray] = vars(self)["_arrays"]
        return arrays

    @property
    def fingerprint(self) -> str:
        """Tells a study whether these are the weights that it began with."""
        options = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "weights"}
        checksum = zlib.crc32(b"".join(self.arrays[name].tobytes() for name in sorted(self.arrays)))
        return f"weights {checksum:08x}, {options}"

    def prepare(self, instance: Instance) -> None:
        """Refuse a size or a machine, and build the network, before the clock starts."""
        if instance.n > MAX_ENV_REQUESTS:
            solver = "exact" if instance.warehouse.shuttles == 1 else "tour-search"
            raise InputError(
                f"agents take up to {MAX_ENV_REQUESTS:,} requests a side, not {instance.n:,}; "
                f"use the solver {solver!r}"
            )
        small = Instance(instance.storages[:2], instance.retrievals[:2], instance.warehouse)
        self.solve(small, np.random.default_rng(0), Budget())

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        with torch_threads(1):
            return self._solve(instance, torch.tensor(first_observation(instance)), rng, budget)

    def _solve(
        self,
        instance: Instance,
        observation: torch.Tensor,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Pairs:
        raise NotImplementedError


@dataclass(frozen=True)
class PPO(Agent):
    """`PairPolicy`, taking its likeliest legal action at every step.

    Args:
        weights: A training run's folder, or None for the shipped weights.

    Raises:
        InputError: The folder holds no weights of this agent.
    """

    name = algo = "ppo"

    @cached_property
    def network(self) -> PairNetwork:
        """The network, built from the weights on first use."""
        arrays = {name.removeprefix("mlp_extractor."): array for name, array in self.arrays.items()}
        return load_arrays(seeded(PairNetwork), arrays)

    def _solve(
        self,
        instance: Instance,
        observation: torch.Tensor,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Pairs:
        return best_pairs(self.network, view_requests(observation))


@dataclass(frozen=True)
class AttentionTours(Agent):
    """One episode of `MultiShuttleASRS-v0`, taking the tour network's best score at every step.

    Args:
        weights: The folder of a run of `attention-tours`. The default is the shipped weights.

    Raises:
        InputError: The folder holds no weights of this agent.
    """

    name = algo = "attention-tours"

    @cached_property
    def network(self) -> TourNetwork:
        """The network, built from the weights on first use."""
        return load_arrays(seeded(TourNetwork), self.arrays)

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Tours:
        with torch_threads(1):
            return best_tours(self.network, instance)


@dataclass(frozen=True)
class Attention(Agent):
    """One rollout of the attention network, taking its best score at every step.

    With several shuttles, the shipped weights are those of `AttentionTours`.

    Args:
        weights: A training run's folder, or None for the shipped weights.

    Raises:
        InputError: The folder holds no weights of this agent.
    """

    name = algo = "attention"

    @cached_property
    def network(self) -> AttentionNetwork:
        """The network, built from the weights on first use."""
        network = seeded(lambda: AttentionNetwork(columns=COLUMNS[self.algo]))
        return load_arrays(network, self.arrays)

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        if instance.warehouse.shuttles > 1 and self.name == "attention" and self.weights is None:
            return self._for_tours.solve(instance, rng, budget)
        return super().solve(instance, rng, budget)

    @cached_property
    def _for_tours(self) -> AttentionTours:
        return AttentionTours()

    def _solve(
        self,
        instance: Instance,
        observation: torch.Tensor,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Pairs:
        return sweep(self.network, observation)


@dataclass(frozen=True)
class AttentionNoSurplus(Attention):
    """`Attention` without the features that hold the one-dimensional problem's optimal flow.

    Args:
        weights: The folder of a run of `attention-no-surplus`. The default is the shipped weights.

    Raises:
        InputError: The folder holds no weights, or those of another algorithm.
    """

    name = algo = "attention-no-surplus"


@dataclass(frozen=True)
class AttentionSampled(Attention):
    """The cheapest of many rollouts, over mirrored views. The first is that of `Attention`.

    Args:
        weights: The folder of a run of `attention`. The default is the shipped weights.
        samples: The number of rollouts. By default, they take about the same time at every n.
        temperature: Divides the scores before each draw, so a higher one strays further.

    Raises:
        InputError: A number is out of range, or the folder holds no weights of `attention`.
    """

    samples: int | None = None
    temperature: float = 1.0

    name = "attention-sampled"

    def __post_init__(self) -> None:
        if self.samples is not None:
            check_whole("samples", self.samples, 1, 100_000)
        check_positive("temperature", self.temperature, 100)
        super().__post_init__()

    def _solve(
        self,
        instance: Instance,
        observation: torch.Tensor,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Pairs:
        n, cost = instance.n, tariffs(instance).cost
        samples = budget.affordable(self.samples or min(max(_SCORES_PER_SOLVE // n**2, 32), 4096))
        generator = torch.Generator().manual_seed(int(rng.integers(2**62)))
        views = min(_VIEWS, max(1, samples // 96))  # each costs a pass of the encoder
        best, least = np.empty((0, 2), np.int64), np.inf
        for view, share in enumerate(np.array_split(range(samples), views)):
            temperatures = [0.0] + [self.temperature] * (len(share) - 1)
            started, seconds, done = budget.seconds, [], 0
            for schedules in sweeps(self.network, observation, temperatures, generator, view):
                totals = cost.fixed + cost.between(schedules[..., 0], schedules[..., 1]).sum(1)
                if totals.min() < least:
                    best, least = schedules[totals.argmin()], totals.min()
                done += len(schedules)
                seconds.append(budget.seconds - started)
                if budget.seconds_left <= 0:
                    break
            budget.report(least, done)
            # A view's encoding and first rollouts cannot be cut short, so they must fit in.
            if not budget.running or budget.seconds_left < seconds[0]:
                break
        return best


def load_solver(folder: Path) -> Solver:
    """The solver in a training run's folder."""
    weights = read_weights(folder)
    algo = weights.record["algo"]
    if algo in STOCK_ALGOS:
        from asrs_agents.batch.sb3 import stock_solver

        return stock_solver(weights)
    kinds = PPO, Attention, AttentionNoSurplus, AttentionTours
    solvers: dict[str, Any] = {kind.algo: kind for kind in kinds}
    if algo not in solvers:
        raise InputError(f"{folder}: holds a policy for the live aisle; give it to asrs simulate")
    solver: Solver = solvers[algo](folder)
    return solver
