"""The bound and `tour-search` with its default budget, up to their limits, on one batch each.

python benchmarks/tour_sizes.py
"""

import time
from dataclasses import replace

from measure import hardware, print_table

import asrs_gym
from asrs_gym.toolkit import stream

# requests a side, shuttles, and whether the model is the physical one, with mixed masses
CASES = [
    (50, 2, True),
    (60, 3, True),
    (60, 4, False),
    (60, 4, True),
    (150, 3, False),
    (150, 4, False),
    (300, 2, False),
    (300, 4, True),
    (5000, 2, False),
]


def batch(n: int, shuttles: int, physical: bool) -> asrs_gym.Instance:
    rng, energy = stream("test", 0, n, shuttles), asrs_gym.PhysicalEnergy() if physical else None
    warehouse = asrs_gym.Warehouse(shuttles=shuttles, energy=energy)
    drawn = asrs_gym.random_instance(n, rng, warehouse=warehouse)
    sides = [[replace(r, mass=rng.uniform(100, 1200)) for r in side] for side in drawn.sides]
    return asrs_gym.Instance(*sides, warehouse)


def row(n: int, shuttles: int, physical: bool) -> list[str]:
    instance = batch(n, shuttles, physical)
    result = asrs_gym.solve(instance, "tour-search")
    started = time.perf_counter()
    bound = asrs_gym.batch_bound(instance)
    seconds = time.perf_counter() - started
    found = [f"{seconds:.1f} s", f"{result.cost / bound - 1:.2%}"] if bound else ["no bound", "-"]
    model = "physical" if physical else "paper"
    return [f"{n:,}", str(shuttles), model, f"{result.runtime:.1f} s", *found]


if __name__ == "__main__":
    asrs_gym.batch_bound(batch(2, 2, False))  # loads its kernels
    header = ["N", "shuttles", "model", "the search takes", "the bound takes", "gap"]
    print_table(header, (row(*case) for case in CASES))
    print(hardware())
