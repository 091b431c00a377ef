"""The paper's improved whale optimisation algorithm (Algorithm A3), with and without its DP."""

from dataclasses import dataclass

import numpy as np

from asrs_baselines.keys import orders_by_key
from asrs_baselines.permutations import move_whales, mutate_whales
from asrs_baselines.search import MAX_POPULATION, Decoder, Scoreboard, Search, as_given, dp_for
from asrs_gym import Budget, Instance
from asrs_gym.toolkit import Floats, Ints, Pairs, Tours, check_number, check_whole


@dataclass(frozen=True, kw_only=True)
class IWOA(Search):
    """IWOA alone, for the ablation: a whale orders both sides, as in Figure 7.

    Args:
        population: The number of whales.
        elites: The best distinct orders so far, towards which the whales move.
        mutation_rate: Omega, the chance that a whale is mutated.
        inversion_threshold: Theta. A whale nearer than this to the best is mutated by an inversion,
            and any other by a swap.

    Raises:
        InputError: A value is out of range.
    """

    population: int = 60
    elites: int = 3
    mutation_rate: float = 0.5  # omega
    inversion_threshold: float = 0.5  # theta

    name = "iwoa"

    def __post_init__(self) -> None:
        check_whole("population", self.population, 2, MAX_POPULATION)
        check_whole("elites", self.elites, 1, self.population)
        check_number("mutation_rate", self.mutation_rate, 0, 1)
        check_number("inversion_threshold", self.inversion_threshold, 0, 1)

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        return self._search(instance, rng, budget, 2, as_given)

    def _search(
        self,
        instance: Instance,
        rng: np.random.Generator,
        budget: Budget,
        segments: int,
        decode: Decoder,
    ) -> Pairs | Tours:
        board = Scoreboard(instance, budget, decode)
        size, n = self.population, board.n
        whales = sobol_orders(size, segments, n, rng)
        elites, elite_costs = best_distinct(whales, board.score(whales), self.elites)
        while board.running:
            moves = size, len(elites)
            a = 2 * (1 - budget.progress)
            explores = (rng.random(moves) < 0.5) & (np.abs(rng.uniform(-a, a, moves)) >= 1)
            partners = rng.integers(size, size=moves)
            move_whales(whales, elites, explores, partners, rng.random((*moves, segments, n)))
            costs = np.concatenate([board.score(whales), elite_costs])
            elites, elite_costs = best_distinct(
                np.concatenate([whales, elites]), costs, self.elites
            )
            chosen = rng.random(size) < self.mutation_rate
            points = rng.integers(n, size=(size, segments, 2))
            mutate_whales(whales, elites[0], chosen, points, float(self.inversion_threshold))
        return board.best


@dataclass(frozen=True, kw_only=True)
class IWOADP(IWOA):
    """The paper's method: a whale orders the storages, and the DP gives each a retrieval.

    With several shuttles, the order says which storage opens each tour, and the DP fills the tour.

    Args:
        population: The number of whales.
        elites: The best distinct orders so far, towards which the whales move.
        mutation_rate: Omega, the chance that a whale is mutated.
        inversion_threshold: Theta. A whale nearer than this to the best is mutated by an inversion,
            and any other by a swap.

    Raises:
        InputError: A value is out of range.
    """

    name = "iwoa-dp"

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        return self._search(instance, rng, budget, 1, dp_for(instance))


def sobol_orders(size: int, segments: int, n: int, rng: np.random.Generator) -> Ints:
    """The first points of a scrambled Sobol sequence, decoded by rank."""
    from scipy.stats import qmc  # slow to import, and only this method needs it

    points = qmc.Sobol(segments * n, rng=rng).random_base2((size - 1).bit_length())[:size]
    return orders_by_key(points.reshape(size, segments, n))


def best_distinct(whales: Ints, costs: Floats, count: int) -> tuple[Ints, Floats]:
    """The elite set: the cheapest whales that differ from each other. The earlier wins a tie."""
    kept: dict[bytes, int] = {}
    for index in np.argsort(costs, kind="stable").tolist():
        kept.setdefault(whales[index].tobytes(), index)
        if len(kept) == count:
            break
    indices = list(kept.values())
    return whales[indices], costs[indices]
