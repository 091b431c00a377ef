"""How near the optimum the actions of `DoubleDeepASRSShortlist-v0` can get, with hindsight.

A beam search over the view's states finds the actions, and the environment then plays them. So the
result is a schedule that some policy makes, and the best of all policies is at least as good.
"""

import gymnasium as gym
import numpy as np
from scipy.optimize import linear_sum_assignment

import asrs_gym
from asrs_gym.envs.batch.pairs.rules import Episodes
from asrs_gym.envs.batch.shortlist.sweep import Sweeps
from asrs_gym.envs.batch.shortlist.view import ENV_ID, SLOTS
from asrs_gym.envs.batch.source import make_source

BEAM = 256


def reduced_costs(cost: np.ndarray) -> np.ndarray:
    """Costs less the assignment's dual values: none is negative, and the optimum's are zero."""
    cost = cost[:, (partner := linear_sum_assignment(cost)[1])]
    swaps, price = cost - cost.diagonal()[:, None], np.zeros(len(cost))
    for _ in cost:  # Bellman-Ford
        before, price = price, (price[:, None] + swaps).min(0)
        if np.array_equal(before, price):
            break
    return (swaps + price[:, None] - price)[:, partner.argsort()]


def best_in_view(instance: asrs_gym.Instance, rng: np.random.Generator) -> tuple:
    n, excess = instance.n, reduced_costs(asrs_gym.cost_matrix(instance))
    sweeps = Sweeps(instance.warehouse, n, BEAM * SLOTS)
    sweeps.start(np.arange(1), Episodes(make_source(None, instance, None), [rng]))
    marks = rng.integers(2**48, size=(2, n))  # their sum tells which requests have been served
    kept, served, totals = np.zeros(1, int), np.zeros(1, int), np.zeros(1)
    actions = np.zeros((1, 0), int)
    for _ in range(n):
        rows = np.arange(len(kept) * SLOTS)
        parents, slots = np.divmod(rows, SLOTS)
        for state in (sweeps.queues, sweeps.offers, sweeps.left):
            state[rows] = state[kept[parents]]
        i, j = sweeps.serve(rows, slots, strict=False)[0] % n
        totals, served = totals[parents] + excess[i, j], served[parents] + marks[0, i] + marks[1, j]
        order = totals.argsort(kind="stable")
        kept = order[np.sort(np.unique(served[order], return_index=True)[1])[:BEAM]]
        totals, served = totals[kept], served[kept]
        actions = np.column_stack([actions[parents[kept]], slots[kept]])
    env = gym.make(ENV_ID, instance=instance, strict=True)
    env.reset()
    for action in actions[0]:
        env.step(action)
    return env.pairs
