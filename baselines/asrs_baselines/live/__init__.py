"""Rules for the live aisle."""

from asrs_baselines.live.as_logged import AsLogged
from asrs_baselines.live.block import Block
from asrs_baselines.live.hindsight import Hindsight
from asrs_baselines.live.nearest_move import NearestMove
from asrs_baselines.live.simple import ClosestOpen, FCFSRandom, Nearest, ShortestLeg
from asrs_baselines.live.training_demand import fifo_training_scenarios
from asrs_baselines.live.tuned import Tuned
from asrs_baselines.live.turnover import Turnover
from asrs_baselines.live.wait_and_pair import WaitAndPair

__all__ = [
    "AsLogged",
    "Block",
    "ClosestOpen",
    "FCFSRandom",
    "Hindsight",
    "Nearest",
    "NearestMove",
    "ShortestLeg",
    "Tuned",
    "Turnover",
    "WaitAndPair",
    "fifo_training_scenarios",
]
