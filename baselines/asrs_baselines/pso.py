"""Particle swarm optimisation with a global best."""

from dataclasses import dataclass

import numpy as np

from asrs_baselines.keys import KEY_LIMIT, decode_keys, random_keys
from asrs_baselines.search import MAX_POPULATION, Scoreboard, Search
from asrs_gym import Budget, Instance
from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Floats, Pairs, Tours, check_number, check_positive, check_whole


@dataclass(frozen=True, kw_only=True)
class PSO(Search):
    """A particle swarm with Table 1's inertia and velocity limit, and the textbook's c1 and c2.

    Args:
        population: The number of particles.
        inertia: The share of its velocity that a particle keeps.
        max_velocity: The most that a key moves in an iteration.
        cognitive: c1, the pull towards the particle's own best.
        social: c2, the pull towards the swarm's best.

    Raises:
        InputError: A value is out of range.
    """

    population: int = 60
    inertia: float = 0.5
    max_velocity: float = 2.0
    cognitive: float = 2.0  # c1
    social: float = 2.0  # c2

    name = "pso"

    def __post_init__(self) -> None:
        check_whole("population", self.population, 2, MAX_POPULATION)
        check_positive("max_velocity", self.max_velocity)
        for name in ("inertia", "cognitive", "social"):
            check_number(name, getattr(self, name), 0, 100)

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Pairs | Tours:
        board = Scoreboard(instance, budget, decode_keys)
        keys = random_keys(self.population, board.n, rng)
        velocity = rng.uniform(-self.max_velocity, self.max_velocity, keys.shape)
        personal_best, personal_cost = keys.copy(), board.score(keys)
        weights = np.array([self.inertia, self.cognitive, self.social, self.max_velocity], float)
        draws = np.empty((2, *keys.shape))
        while board.running:
            fly(
                keys,
                velocity,
                personal_best,
                personal_best[personal_cost.argmin()],
                rng.random(out=draws),
                weights,
            )
            costs = board.score(keys)
            better = costs < personal_cost
            personal_best[better], personal_cost[better] = keys[better], costs[better]
        return board.best


@kernel
def fly(
    keys: Floats,
    velocity: Floats,
    personal_best: Floats,
    best: Floats,
    draws: Floats,
    weights: Floats,
) -> None:
    """Update every velocity and key in place."""
    inertia, cognitive, social, limit = weights
    for p in range(keys.shape[0]):
        for k in range(keys.shape[1]):
            key = keys[p, k]
            speed = (
                inertia * velocity[p, k]
                + cognitive * draws[0, p, k] * (personal_best[p, k] - key)
                + social * draws[1, p, k] * (best[k] - key)
            )
            velocity[p, k] = speed = min(max(speed, -limit), limit)
            keys[p, k] = min(max(key + speed, -KEY_LIMIT), KEY_LIMIT)
