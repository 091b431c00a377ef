"""The first release, commit 88205ae."""

from functools import partial

from release.first import behaviour, inputs, stored
from release.first.stored import LOG, WAREHOUSE
from release.pins import Release


def tolerance(group, name):
    if group in ("solvers", "studies"):
        # In single precision, another processor may turn a close choice.
        return 2e-3 if name in behaviour.AGENTS else 1e-8
    if group == "pickles" and name.startswith("policy"):
        # In so short a run, one tie that a policy breaks otherwise moves the energy by percents.
        return 0.1
    return 0.015 if group == "energies" else 1e-5


_SOLVERS = behaviour.SEARCHES + behaviour.RULES + behaviour.OPTIMAL + behaviour.AGENTS
RELEASE = Release(
    folder=behaviour.FOLDER,
    write_inputs=inputs.write_inputs,
    programs={
        "episodes": behaviour.EPISODES,
        "solvers": {name: partial(behaviour.solutions, name) for name in _SOLVERS},
        "energies": behaviour.ENERGIES,
    },
    tolerance=tolerance,
    packages=("asrs_gym", "asrs_baselines", "asrs_baselines.live", "asrs_agents"),
    environments=(
        "asrs_gym.envs.batch.single:DoubleDeepASRSEnv",
        "asrs_gym.envs.batch.vector:DoubleDeepASRSVectorEnv",
        "asrs_gym.envs.live.env:DoubleDeepASRSLiveEnv",
    ),
    commands=("compare", "reproduce", "simulate", "solve", "train"),
    outputs={
        "solve": (["solve", behaviour.FOLDER / "requests.csv", "--out"], "schedule.csv"),
        "compare": (
            ["compare", "--n", 4, "--instances", 2, "--solvers", "fcfs,greedy", "--out"],
            "study",
        ),
        "simulate": (
            ["simulate", *LOG, *WAREHOUSE, "--policies", "nearest", "--out"],
            "cycles.csv",
        ),
        "train": (
            ["train", "--algo", "ppo", "--n", 3, "--steps", 0, "--threads", 1, "--out"],
            "run",
        ),
    },
    pickles=stored.PICKLES,
    specs=stored.SPECS,
    models=stored.MODELS,
    studies=stored.STUDIES,
    runs=stored.RUNS,
)
