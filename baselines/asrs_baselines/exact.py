"""The optimum. With one shuttle a cycle's cost depends on its pair alone: a linear assignment."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from asrs_gym import Budget, Instance, Warehouse, random_instance
from asrs_gym.toolkit import Ints, Tours, check_provable, optimal_tours, tariffs


@dataclass(frozen=True)
class Exact:
    """The cheapest pairing under any energy model, or the cheapest tours of a small batch."""

    name = "exact"

    def prepare(self, instance: Instance) -> None:
        if instance.warehouse.shuttles > 1:
            check_provable(instance)
            optimal_tours(random_instance(1, 0, warehouse=Warehouse(shuttles=2)))  # compiles

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Ints | Tours:
        if instance.warehouse.shuttles > 1:
            return optimal_tours(instance)
        return np.column_stack(linear_sum_assignment(tariffs(instance).cost.between_matrix()))
