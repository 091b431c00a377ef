"""Methods that do not learn."""

from asrs_baselines.exact import Exact
from asrs_baselines.rules import FCFS, Greedy, Nearest

__all__ = ["FCFS", "Exact", "Greedy", "Nearest"]
