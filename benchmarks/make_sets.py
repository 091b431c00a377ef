"""How the named benchmark sets were drawn. The shipped file is fixed for good.

python benchmarks/make_sets.py sets.npz
"""

import sys

import numpy as np

import asrs_gym
from asrs_gym.batch.generate import instance_at, random_bins
from asrs_gym.seeds import stream
from asrs_gym.studies.batch.instances import SET_NAMES

WAREHOUSE = asrs_gym.Warehouse()


def draw(name: str, number: int) -> np.ndarray:
    kind, _, size = name.partition("-")
    n = int(size)
    rng = stream("test", 0, n, number, *{"uniform": [], "clustered": [1], "unequal": [2]}[kind])
    clusters = int(rng.integers(2, 6)) if kind == "clustered" else 0
    bins = random_bins(WAREHOUSE, n, rng, clusters, 0.08)
    if kind == "unequal":
        bins[number % 2, rng.integers(n // 2, 9 * n // 10 + 1) :] = -1
    return bins


def main(path: str) -> None:
    arrays = {}
    for name in SET_NAMES:
        batches = np.array([draw(name, number) for number in range(1, 101)])
        instances = [instance_at(WAREHOUSE, s[s >= 0], r[r >= 0]) for s, r in batches]
        arrays[f"{name}.bins"] = batches.astype(np.int16)
        arrays[f"{name}.optima"] = np.array([asrs_gym.solve(i).total_time for i in instances])
    with open(path, "xb") as file:  # noqa: PTH123
        np.savez_compressed(file, **arrays)


if __name__ == "__main__":
    main(sys.argv[1])
