"""The learned policy for the live aisle. Running it needs no torch."""

from asrs_agents.live.policy import Learned, load_policy

__all__ = ["Learned", "load_policy"]
