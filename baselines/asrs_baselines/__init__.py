"""Methods that do not learn. The live aisle's rules are in `asrs_baselines.live`."""

from asrs_baselines.exact import Exact
from asrs_baselines.ga import GA
from asrs_baselines.iwoa import IWOA, IWOADP
from asrs_baselines.milp import MILP
from asrs_baselines.pso import PSO
from asrs_baselines.rules import FCFS, Greedy, Nearest
from asrs_baselines.sampling import RandomDP, RandomSearch, SingleDP
from asrs_baselines.swap import Swap
from asrs_baselines.tour_search import TourSearch
from asrs_baselines.woa import WOA

__all__ = [
    "FCFS",
    "GA",
    "IWOA",
    "IWOADP",
    "MILP",
    "PSO",
    "WOA",
    "Exact",
    "Greedy",
    "Nearest",
    "RandomDP",
    "RandomSearch",
    "SingleDP",
    "Swap",
    "TourSearch",
]
