"""The linear assignment of a small matrix, for kernels, which cannot call SciPy."""

import numpy as np

from asrs_gym.compiled import kernel
from asrs_gym.toolkit import Floats, Ints


@kernel(_nrt=False)
def assign(cost: Floats, size: int, reals: Floats, wholes: Ints) -> None:
    """Find the cheapest assignment, by shortest augmenting paths.

    Args:
        cost: Its first `size` rows and columns count. Some assignment must have a finite cost.
        size: The number of rows.
        reals: Room to work in: (2, at least size).
        wholes: The same: (4, at least size). Its first row receives the row of each column.
    """
    price, distance = reals[0], reals[1]
    row_of, column_of, reached_from, columns = wholes[0], wholes[1], wholes[2], wholes[3]
    for k in range(size):
        column_of[k] = -1
    for column in range(size):
        cheapest, least = 0, np.inf
        for row in range(size):
            if cost[row, column] < least:
                cheapest, least = row, cost[row, column]
        price[column], row_of[column] = least, -1
        if column_of[cheapest] < 0:
            row_of[column], column_of[cheapest] = cheapest, column
    for free in range(size):
        if column_of[free] >= 0:
            continue
        for k in range(size):
            distance[k], columns[k] = np.inf, k
        row, unsettled, offset = free, size, 0.0
        while True:
            nearest, least = 0, np.inf
            for k in range(unsettled):
                at = np.uint64(columns[k])
                through = offset + cost[np.uint64(row), at] - price[at]
                shorter = through < distance[at]
                reached_from[at] = row if shorter else reached_from[at]
                distance[at] = through = through if shorter else distance[at]
                nearest = k if through < least else nearest
                least = through if through < least else least
            unsettled -= 1
            column = columns[nearest]
            columns[nearest], columns[unsettled] = columns[unsettled], column
            row = row_of[column]
            if row < 0:
                break
            offset = least - cost[row, column] + price[column]
        for k in range(unsettled, size):
            price[columns[k]] += distance[columns[k]] - least
        while column >= 0:
            row = row_of[column] = reached_from[column]
            column_of[row], column = column, column_of[row]
