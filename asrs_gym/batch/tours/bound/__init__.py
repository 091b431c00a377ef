"""A lower bound on the cost of one crane's tours. Importing this package loads numba and SciPy."""

from asrs_gym.batch.instance import Instance
from asrs_gym.batch.tours.bound.network import network_of
from asrs_gym.batch.tours.bound.relaxation import relax
from asrs_gym.batch.tours.tariff import is_exact, tour_tariff
from asrs_gym.limits import MAX_BOUND_REQUESTS

_ROUNDING = 1e-11


def tour_bound(instance: Instance) -> float | None:
    """A cost that no schedule of one crane's batch can beat.

    Args:
        instance: The batch of one crane.

    Returns:
        The bound, in the energy model's unit. It is None for more than 300 requests a side, and
        for an energy model of your own that is not shown to be linear in the mass aboard.

    Raises:
        InputError: The batch is for several cranes.
    """
    tariff = tour_tariff(instance)
    if instance.n > MAX_BOUND_REQUESTS or not is_exact(tariff, instance.warehouse):
        return None
    net = network_of(tariff)
    bound = tariff.fixed + net.scale * relax(net).bound
    return bound - _ROUNDING * abs(bound)
