"""The second release, commit 8859f0d."""

from release import first
from release.pins import Release
from release.second import behaviour, inputs, policies, runs, stored
from release.second.stored import SITE


def tolerance(group, name):
    if name.startswith("bound"):  # a search finds it
        return 0.01
    if group == "pickles" and name in first.RELEASE.pickles:
        return first.tolerance(group, name)
    if name.startswith("attention"):  # in single precision, a close choice may turn
        return 2e-3
    # Observations are in single precision too.
    return 1e-8 if group in ("cycles", "policies", "values") else 1e-6


RELEASE = Release(
    folder=inputs.FOLDER,
    write_inputs=inputs.write_inputs,
    programs={
        "cycles": runs.CYCLES,
        "policies": policies.PROGRAMS,
        "episodes": behaviour.EPISODES,
        "values": behaviour.VALUES | runs.BOUNDS,
    },
    tolerance=tolerance,
    packages=(*first.RELEASE.packages, "asrs_gym.compiled", "asrs_gym.toolkit"),
    environments=(
        *first.RELEASE.environments,
        "asrs_gym.envs.shortlist.single:DoubleDeepASRSShortlistEnv",
        "asrs_gym.envs.shortlist.vector:DoubleDeepASRSShortlistVectorEnv",
        "asrs_gym.envs.candidates.single:DoubleDeepASRSLiveV1Env",
        "asrs_gym.envs.candidates.vector:DoubleDeepASRSLiveV1VectorEnv",
    ),
    commands=(*first.RELEASE.commands, "inspect"),
    outputs={
        **first.RELEASE.outputs,
        "inspect": (["inspect", *SITE, "--out"], "mapping.toml"),
        "simulate a site": (
            ["simulate", *SITE, "--policies", "as-logged", "--front", 2, "--study"],
            "study",
        ),
    },
    pickles=stored.PICKLES,
    specs=stored.SPECS,
    models=stored.MODELS,
    studies=stored.STUDIES,
    runs=stored.RUNS,
)
