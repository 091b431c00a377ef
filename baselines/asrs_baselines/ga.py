"""The genetic algorithm. The paper gives its rates; the operators are the textbook's."""

from dataclasses import dataclass

import numpy as np

from asrs_baselines.keys import KEY_LIMIT, decode_keys, random_keys
from asrs_baselines.search import MAX_POPULATION, Scoreboard, Search
from asrs_gym import Budget, Instance
from asrs_gym.toolkit import Floats, Pairs, Tours, check_number, check_whole


@dataclass(frozen=True, kw_only=True)
class GA(Search):
    """A genetic algorithm with binary tournaments, two-point crossover and one elite.

    Args:
        population: The number of schedules in a generation.
        crossover_rate: The chance of a crossover.
        mutation_rate: The chance that one of a child's keys is drawn anew.

    Raises:
        InputError: A value is out of range.
    """

    population: int = 60
    crossover_rate: float = 0.4
    mutation_rate: float = 0.3

    name = "ga"

    def __post_init__(self) -> None:
        check_whole("population", self.population, 2, MAX_POPULATION)
        check_number("crossover_rate", self.crossover_rate, 0, 1)
        check_number("mutation_rate", self.mutation_rate, 0, 1)

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        board = Scoreboard(instance, budget, decode_keys)
        keys = random_keys(self.population, board.n, rng)
        costs = board.score(keys)
        while board.running:
            keys = self._breed(keys, costs, rng)
            costs = board.score(keys)
        return board.best

    def _breed(self, keys: Floats, costs: Floats, rng: np.random.Generator) -> Floats:
        size, length = keys.shape
        one, other = rng.integers(size, size=(2, size))
        children: Floats = keys[np.where(costs[one] <= costs[other], one, other)]
        couples = np.flatnonzero(rng.random(size // 2) < self.crossover_rate)
        cuts = np.sort(rng.integers(length + 1, size=(len(couples), 2)))
        for couple, (start, stop) in zip(couples.tolist(), cuts.tolist(), strict=True):
            segments = children[2 * couple : 2 * couple + 2, start:stop]
            segments[:] = segments[::-1]
        mutants = np.flatnonzero(rng.random(size) < self.mutation_rate)
        genes = rng.integers(length, size=len(mutants))
        children[mutants, genes] = rng.uniform(-KEY_LIMIT, KEY_LIMIT, len(mutants))
        children[0] = keys[costs.argmin()]
        return children
