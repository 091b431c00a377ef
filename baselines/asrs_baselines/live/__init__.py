"""Rules for the live aisle."""

from asrs_baselines.live.simple import ClosestOpen, FCFSRandom, Nearest, ShortestLeg
from asrs_baselines.live.tuned import Tuned
from asrs_baselines.live.turnover import Turnover

__all__ = ["ClosestOpen", "FCFSRandom", "Nearest", "ShortestLeg", "Tuned", "Turnover"]
