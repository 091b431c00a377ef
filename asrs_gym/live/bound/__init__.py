"""A lower bound on the energy of any policy of commands. docs/bound.md has the proof."""

from asrs_gym.live.bound.search import lower_bound

__all__ = ["lower_bound"]
