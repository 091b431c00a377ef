"""Put a solver of your own into a comparison."""

import numpy as np

import asrs_gym


def swap_partners(instance: asrs_gym.Instance, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Start at random, and swap the retrievals of two cycles for as long as that helps."""
    cost = asrs_gym.cost_matrix(instance)
    partner = rng.permutation(instance.n)
    while True:
        crossed = cost[:, partner]
        change = crossed + crossed.T - crossed.diagonal() - crossed.diagonal()[:, None]
        i, j = np.unravel_index(change.argmin(), change.shape)
        if change[i, j] > -1e-9 * cost.max():
            return list(enumerate(partner))
        partner[[i, j]] = partner[[j, i]]


instances = asrs_gym.benchmark_set("uniform-50", 5).instances
study = asrs_gym.compare(instances, [swap_partners, "greedy", "iwoa-dp"])
for row in study.summary():
    print(f"{row.solver:14} {row.gap:.2%} above the optimum, in {row.runtime:.3f} s")
