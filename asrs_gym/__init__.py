"""Crane scheduling in a double-deep automated warehouse. Importing this registers the ids."""

import gymnasium

from asrs_gym.envs.batch.observation import view_requests
from asrs_gym.envs.batch.wrappers import TravelBetweenReward
from asrs_gym.envs.live.observation import view_aisle
from asrs_gym.envs.live.wrappers import RuleChoosesLane
from asrs_gym.errors import InputError, InputWarning, MissingExtraError, ScheduleError
from asrs_gym.files.log import read_log
from asrs_gym.files.options import TableOptions
from asrs_gym.files.requests import paper_instance, read_requests
from asrs_gym.files.schedule import write_schedule
from asrs_gym.files.warehouse import read_warehouse
from asrs_gym.live.aisle import Aisle, Command
from asrs_gym.live.demand import Demand, make_demand
from asrs_gym.live.generator import DemandGenerator
from asrs_gym.live.policy import as_policy, policy_names
from asrs_gym.model.energy import EnergyModel, PaperEnergy
from asrs_gym.model.generate import random_instance
from asrs_gym.model.instance import Instance, Request
from asrs_gym.model.physics import PhysicalEnergy
from asrs_gym.model.pricing import cost_matrix, time_matrix
from asrs_gym.model.schedule import Cycle, Schedule
from asrs_gym.model.warehouse import Warehouse
from asrs_gym.pictures.schedule import plot_schedule
from asrs_gym.solving.budget import Budget, Stop
from asrs_gym.solving.policy import PolicySolver, play
from asrs_gym.solving.run import Result, solve
from asrs_gym.solving.solver import Solver, solver_names
from asrs_gym.studies.compare import compare
from asrs_gym.studies.folder import load_study
from asrs_gym.studies.instances import benchmark_set, random_instances
from asrs_gym.studies.results import Study
from asrs_gym.studies.simulate import simulate

__version__ = "0.1.0"
__all__ = [
    "Aisle",
    "Budget",
    "Command",
    "Cycle",
    "Demand",
    "DemandGenerator",
    "EnergyModel",
    "InputError",
    "InputWarning",
    "Instance",
    "MissingExtraError",
    "PaperEnergy",
    "PhysicalEnergy",
    "PolicySolver",
    "Request",
    "Result",
    "RuleChoosesLane",
    "Schedule",
    "ScheduleError",
    "Solver",
    "Stop",
    "Study",
    "TableOptions",
    "TravelBetweenReward",
    "Warehouse",
    "as_policy",
    "benchmark_set",
    "compare",
    "cost_matrix",
    "load_study",
    "make_demand",
    "paper_instance",
    "play",
    "plot_schedule",
    "policy_names",
    "random_instance",
    "random_instances",
    "read_log",
    "read_requests",
    "read_warehouse",
    "simulate",
    "solve",
    "solver_names",
    "time_matrix",
    "view_aisle",
    "view_requests",
    "write_schedule",
]

# The environments check the order of calls themselves. With no wrapper around them,
# `env.action_masks()` works on what `gym.make` returns.
gymnasium.register(
    "DoubleDeepASRS-v0",
    entry_point="asrs_gym.envs.batch.single:DoubleDeepASRSEnv",
    vector_entry_point="asrs_gym.envs.batch.vector:DoubleDeepASRSVectorEnv",
    order_enforce=False,
    disable_env_checker=True,
)
gymnasium.register(
    "DoubleDeepASRSLive-v0",
    entry_point="asrs_gym.envs.live.env:DoubleDeepASRSLiveEnv",
    order_enforce=False,
    disable_env_checker=True,
)
