"""The batches that agents train on: the paper's, and others as users' may be."""

from dataclasses import replace

import numpy as np

from asrs_gym import Instance, PhysicalEnergy, Warehouse, random_instance, realistic_warehouse


def random_warehouse(rng: np.random.Generator) -> Warehouse:
    """The paper's rack half of the time; otherwise one from long and low to short and tall."""
    if rng.random() < 0.5:
        return Warehouse()
    return Warehouse(
        columns=int(rng.integers(15, 121)),
        tiers=int(rng.integers(5, 41)),
        speed_along_mps=float(rng.uniform(2.0, 5.0)),
        speed_up_mps=float(rng.uniform(0.6, 1.6)),
    )


def random_machine(rng: np.random.Generator) -> Warehouse:
    """A machine with 2 to 4 shuttles: the paper's half of the time, and otherwise any other."""
    shuttles = int(rng.choice([2, 3, 4], p=[0.6, 0.33, 0.07]))
    if rng.random() < 0.5:
        return Warehouse(shuttles=shuttles)
    warehouse = replace(random_warehouse(rng), shuttles=shuttles)
    if rng.random() < 0.4:
        energy = PhysicalEnergy() if rng.random() < 0.5 else realistic_warehouse().energy
        warehouse = replace(warehouse, energy=energy)
    if rng.random() < 0.25:
        ends, tiers = [0, warehouse.columns + 1], [0, 0, int(rng.integers(warehouse.tiers))]
        first, second = ((int(rng.choice(ends)), int(rng.choice(tiers))) for _ in range(2))
        warehouse = replace(warehouse, input_station=first, output_station=second)
    return warehouse


def random_batch(warehouse: Warehouse, n: int, rng: np.random.Generator) -> Instance:
    """Up to `n` requests a side. Some batches are clustered, and some have unequal sides."""
    clusters = int(rng.integers(1, 7)) if rng.random() < 0.25 else 0
    spread = rng.uniform(0.04, 0.2)
    batch = random_instance(n, rng, clusters=clusters, spread=spread, warehouse=warehouse)
    sides = [batch.storages, batch.retrievals]
    if rng.random() < 0.15:
        short = rng.integers(2)
        sides[short] = sides[short][: int(rng.integers(n // 3, n + 1))]
    return Instance(sides[0], sides[1], warehouse)
