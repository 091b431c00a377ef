"""Mehrotra's interior-point method, for the master problem of the column generation.

The simplex method's duals are vertices, which jump from one round to the next. An interior point
that stops early has central ones (the primal-dual column generation method), and SciPy's solvers
offer neither that nor a warm start. The bound holds for any duals, so an error here cannot make it
untrue.
"""

import numpy as np
from scipy import sparse

from asrs_gym.arrays import Floats, Ints
from asrs_gym.jit import kernel

_MOST_STEPS = 50
_TO_BOUNDARY = 0.95


def central_solution(
    matrix: sparse.csc_array, cost: Floats, demand: Floats, guess: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """Nearly minimise `cost @ x` over `matrix @ x == demand` and `x >= 0`.

    Args:
        matrix: Sorted by row within each column.
        cost: About 1 in size.
        demand: The right-hand side.
        guess: Duals to start from.
        tolerance: The duality gap at which to stop, for each row.

    Returns:
        x and the duals.
    """
    rows, columns = matrix.shape
    starts, indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    transposed = matrix.T
    duals = guess.copy()
    slack = np.abs(cost - transposed @ duals) + 0.05
    x = 0.05 / slack
    for _ in range(_MOST_STEPS):
        unmet, mispriced = demand - matrix @ x, cost - transposed @ duals - slack
        gap = (x * slack).sum()
        if max(gap / rows, np.abs(mispriced).max(), 0.01 * np.abs(unmet).max()) < tolerance:
            break
        factor = _cholesky(_normal_matrix(starts, indices, matrix.data, x / slack, rows))
        wanted = -x * slack
        for predicting in (True, False):
            d_duals = _substitute(factor, unmet + matrix @ ((x * mispriced - wanted) / slack))
            d_slack = mispriced - transposed @ d_duals
            d_x = (wanted - x * d_slack) / slack
            primal_step, dual_step = _longest_step(x, d_x), _longest_step(slack, d_slack)
            if predicting:
                predicted = ((x + primal_step * d_x) * (slack + dual_step * d_slack)).sum()
                wanted += min(predicted / gap, 1) ** 3 * gap / columns
                wanted -= (primal_step * d_x) * (dual_step * d_slack)
        x += primal_step * d_x
        slack += dual_step * d_slack
        duals += dual_step * d_duals
    return x, duals


def _longest_step(values: Floats, direction: Floats) -> float:
    return _TO_BOUNDARY / max(float((-direction / values).max()), _TO_BOUNDARY)


@kernel
def _normal_matrix(starts: Ints, indices: Ints, data: Floats, weights: Floats, rows: int) -> Floats:
    """The lower triangle of `matrix @ diag(weights) @ matrix.T`."""
    normal = np.zeros((rows, rows))
    for column in range(len(weights)):
        for i in range(starts[column], starts[column + 1]):
            row, weight = indices[i], weights[column] * data[i]
            for j in range(starts[column], i + 1):
                normal[row, np.uint64(indices[j])] += weight * data[j]
    return normal


@kernel(fastmath={"reassoc", "contract"})
def _cholesky(lower: Floats) -> Floats:
    """Factor in place. LAPACK would refuse dependent rows, and round by its number of threads."""
    for i in range(len(lower)):
        for j in range(i + 1):
            known = 0.0
            for k in range(j):
                known += lower[i, k] * lower[j, k]
            left = lower[i, j] - known
            if j < i:
                lower[i, j] = left / lower[j, j]
            else:  # a huge pivot leaves the dual of a dependent row where it is
                lower[i, i] = np.sqrt(left) if left > 1e-13 * lower[i, i] else 1e60
    return lower


@kernel(fastmath={"reassoc", "contract"})
def _substitute(lower: Floats, values: Floats) -> Floats:
    """Solve `lower @ lower.T @ x == values` in place."""
    for i in range(len(values)):
        known = 0.0
        for k in range(i):
            known += lower[i, k] * values[k]
        values[i] = (values[i] - known) / lower[i, i]
    for i in range(len(values) - 1, -1, -1):
        value = values[i] = values[i] / lower[i, i]
        for k in range(i):
            values[k] -= lower[i, k] * value
    return values
