"""The cost that a batch's schedules are measured against."""

import math

from asrs_gym.batch.instance import Instance, check_instance
from asrs_gym.batch.pricing import tariffs


def batch_bound(instance: Instance) -> float | None:
    """Find a cost that no schedule of a batch can beat.

    With several shuttles it is a lower bound by column generation, which takes seconds for a large
    batch. With one it is the optimum of the paper's problem, which pairs all that it can. Tours
    that split a pair can beat that, but only where a detour by the station saves energy.

    Args:
        instance: A batch for one crane or several.

    Returns:
        The bound in the energy model's unit, or None if a crane's batch has none.

    Raises:
        InputError: `instance` is no `Instance`.
    """
    check_instance(instance)
    batches = instance.by_crane().values()
    if instance.warehouse.shuttles == 1:
        return math.fsum(cost for batch in batches for cost in _cheapest_cycles(batch))
    from asrs_gym.batch.tours.bound import tour_bound  # loads numba

    bounds = []
    for batch in batches:
        if (bound := tour_bound(batch)) is None:
            return None
        bounds.append(bound)
    return math.fsum(bounds)


def _cheapest_cycles(batch: Instance) -> list[float]:
    from scipy.optimize import linear_sum_assignment

    priced = tariffs(batch)
    _, costs = priced.cycle(*linear_sum_assignment(priced.cost.between_matrix()))
    return list(costs)
