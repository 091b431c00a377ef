"""A lower bound on the cost of one crane's tours."""

from asrs_gym.batch.instance import Instance


def tour_bound(instance: Instance) -> float | None:
    """A cost that no schedule of one crane's batch can beat, or None if none is known."""
    return None
