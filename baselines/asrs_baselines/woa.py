"""The whale optimisation algorithm (Equations 19 to 25, Algorithm A1)."""

from dataclasses import dataclass

import numpy as np

from asrs_baselines.keys import KEY_LIMIT, decode_keys, random_keys
from asrs_baselines.search import MAX_POPULATION, Scoreboard, Search
from asrs_gym import Budget, Instance
from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Floats, Pairs, Tours, check_number, check_whole


@dataclass(frozen=True, kw_only=True)
class WOA(Search):
    """Whales circle the best one, spiral towards it, or explore around a random one.

    Args:
        population: The number of whales.
        spiral: b, the shape of the logarithmic spiral.

    Raises:
        InputError: A value is out of range.
    """

    population: int = 60
    spiral: float = 1.0  # b

    name = "woa"

    def __post_init__(self) -> None:
        check_whole("population", self.population, 2, MAX_POPULATION)
        check_number("spiral", self.spiral, 0, 100)

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        board = Scoreboard(instance, budget, decode_keys)
        keys = random_keys(self.population, board.n, rng)
        best = keys[board.score(keys).argmin()]
        while board.running:
            draws = rng.random((self.population, 5))
            keys = swim(keys, best, draws, 2 * (1 - budget.progress), float(self.spiral))
            record = board.best_cost
            costs = board.score(keys)
            if costs.min() < record:
                best = keys[costs.argmin()]
        return board.best


@kernel
def swim(keys: Floats, best: Floats, draws: Floats, a: float, spiral: float) -> Floats:
    """The next keys. A whale's five draws give its p, A, C, l and random partner."""
    moved = np.empty_like(keys)
    for whale in range(len(keys)):
        p, for_a, for_c, for_l, for_partner = draws[whale]
        leader = best
        if p < 0.5:  # shrinking circle
            step, c = -(2 * a * for_a - a), 2 * for_c
            if abs(step) >= 1:
                leader = keys[int(for_partner * len(keys))]
        else:
            turn = 2 * for_l - 1
            step, c = np.exp(spiral * turn) * np.cos(2 * np.pi * turn), 1.0
        for k in range(keys.shape[1]):
            key = leader[k] + step * abs(c * leader[k] - keys[whale, k])
            moved[whale, k] = min(max(key, -KEY_LIMIT), KEY_LIMIT)
    return moved
