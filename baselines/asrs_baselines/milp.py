"""The paper's mixed-integer programme, on HiGHS.

Only the objective (5) and constraints (15) to (18) matter. The sequencing variables X and Y are
not in the objective, and their constraints contradict each other as printed.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from asrs_gym import Budget, InputError, InputWarning, Instance, cost_matrix
from asrs_gym.toolkit import MAX_MILP_REQUESTS, Ints


@dataclass(frozen=True)
class MILP:
    """Finds the same optimum as `Exact`, with one binary variable for each pair."""

    name = "milp"

    def prepare(self, instance: Instance) -> None:
        if (shuttles := instance.warehouse.shuttles) > 1:
            raise InputError(
                f"milp is the paper's programme, which pairs requests for one shuttle, not "
                f"{shuttles}; use 'tour-search', or 'exact' for a small batch"
            )
        if instance.n > MAX_MILP_REQUESTS:
            raise InputError(
                f"milp takes up to {MAX_MILP_REQUESTS} requests a side, not {instance.n:,}; "
                "the solver 'exact' finds the same optimum"
            )

    def solve(self, instance: Instance, rng: np.random.Generator, budget: Budget) -> Ints:
        n = instance.n
        cost = cost_matrix(instance).ravel()
        one, ones = sparse.eye(n), np.ones((1, n))
        # (16) and (17): each request is in one pair. Their sum is (15).
        once = LinearConstraint(
            sparse.vstack([sparse.kron(ones, one), sparse.kron(one, ones)]), 1, 1
        )
        # Presolve finds nothing to remove, and does not watch the clock.
        options: dict[str, float] = {"mip_rel_gap": 0.0, "presolve": False}
        if math.isfinite(budget.seconds_left):
            options["time_limit"] = max(budget.seconds_left, 1e-3)
        result = milp(
            cost * (1e4 / (np.abs(cost).max() or 1.0)),  # the solver's tolerances are absolute
            integrality=np.ones(n * n),
            bounds=Bounds(0, 1),
            constraints=once,
            options=options,
        )
        if result.x is None:
            raise InputError(
                "milp found no schedule within the time limit; allow more time, or use 'exact'"
            )
        if not result.success:
            warnings.warn(
                "milp was stopped by the time limit, so its schedule may be far from the optimum",
                InputWarning,
                stacklevel=1,
            )
        return np.argwhere(result.x.reshape(n, n) > 0.5)
