"""Unguided searches: the paper's RANDOM, and the DP without IWOA for the ablation."""

from dataclasses import dataclass

import numpy as np

from asrs_baselines.search import (
    MAX_POPULATION,
    Scoreboard,
    Search,
    as_given,
    dp_for,
    random_orders,
)
from asrs_baselines.tours import arrival_order
from asrs_gym import Budget, Instance
from asrs_gym.toolkit import Pairs, Tours, check_whole


@dataclass(frozen=True)
class RandomSearch(Search):
    """Keeps the best of one random schedule for each iteration."""

    name = "random"

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        board = Scoreboard(instance, budget, as_given)
        # There is no first population: 500 iterations are Table 1's 500 draws.
        while not budget.history or (
            budget.running and len(budget.history) != budget.stop.iterations
        ):
            board.score(random_orders((1, 2, board.n), rng))
        return board.best


@dataclass(frozen=True, kw_only=True)
class RandomDP(Search):
    """The DP on random storage orders, with as many evaluations as IWOA+DP.

    Args:
        population: The orders that are drawn in each iteration.

    Raises:
        InputError: The population is out of range.
    """

    population: int = 60

    name = "random-dp"

    def __post_init__(self) -> None:
        check_whole("population", self.population, 1, MAX_POPULATION)

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        board = Scoreboard(instance, budget, dp_for(instance))
        while not budget.history or board.running:
            board.score(random_orders((self.population, 1, board.n), rng))
        return board.best


@dataclass(frozen=True)
class SingleDP(Search):
    """The DP once, on the storages in their order of arrival."""

    name = "dp"

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        board = Scoreboard(instance, budget, dp_for(instance))
        board.score(arrival_order(instance)[None, :1])
        return board.best
