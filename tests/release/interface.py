"""What release 0.1.0 offered by name: arguments, flags, JSON keys and the columns of its files."""

import contextlib
import inspect
import io
import json
import re
from importlib import import_module

from release.behaviour import FOLDER

from asrs_gym.cli import main

PACKAGES = ("asrs_gym", "asrs_baselines", "asrs_baselines.live", "asrs_agents")
ENVIRONMENTS = (
    "asrs_gym.envs.batch.pairs.single:DoubleDeepASRSEnv",
    "asrs_gym.envs.batch.pairs.vector:DoubleDeepASRSVectorEnv",
    "asrs_gym.envs.live.v0.single:DoubleDeepASRSLiveEnv",
)
COMMANDS = ("compare", "reproduce", "simulate", "solve", "train")
WAREHOUSE = ("--warehouse", FOLDER / "warehouse.toml")
LOG = FOLDER / "log.csv", "--stock", FOLDER / "stock.csv"
# Command lines, without the value of their `--out`.
OUTPUTS = {
    "solve": (["solve", FOLDER / "requests.csv"], "schedule.csv"),
    "compare": (["compare", "--n", 4, "--instances", 2, "--solvers", "fcfs,greedy"], "study"),
    "simulate": (["simulate", *LOG, *WAREHOUSE, "--policies", "nearest"], "cycles.csv"),
    "train": (["train", "--algo", "ppo", "--n", 3, "--steps", 0, "--threads", 1], "run"),
}


def asrs(*words):
    """Run a command that must succeed, and return what it prints."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed):
        try:
            main([str(word) for word in words])
        except SystemExit as stopped:
            assert not stopped.code, f"exit code {stopped.code}"
    return printed.getvalue()


def find(path):
    module, _, name = path.partition(":")
    return getattr(import_module(module), name)


def arguments(function):
    """The positional arguments in order, all by name, and those that have no default."""
    parameters = inspect.signature(function).parameters.values()
    named = [own for own in parameters if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)]
    return {
        "positional": [own.name for own in named if own.kind != own.KEYWORD_ONLY],
        "named": [own.name for own in named if own.kind != own.POSITIONAL_ONLY],
        "required": [own.name for own in named if own.default is own.empty],
    }


def members(kind):
    """The public attributes that a class, or a base of ours, declares."""
    bases = [base for base in kind.__mro__ if base.__module__.startswith("asrs_")]
    names = {name for base in bases for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_"))


def flags(command):
    return re.findall(r"^  (?:-\w, )?(--[\w-]+)", asrs(command, "--help"), re.MULTILINE)


def keys(value, within=""):
    """The path of every key in a JSON value."""
    if isinstance(value, list):
        return {path for item in value for path in keys(item, f"{within}[]")}
    if not isinstance(value, dict) or within == ".versions":
        return {within}
    return {path for key, item in value.items() for path in keys(item, f"{within}.{key}")}


def output(command, folder):
    """The JSON keys that a command prints, and the header of each CSV file that it writes."""
    words, out = OUTPUTS[command]
    printed = json.loads(asrs(*words, "--json", "--out", folder / out))
    headers = {
        path.name: path.read_text(encoding="utf-8-sig").splitlines()[0].split(",")
        for path in sorted(folder.rglob("*.csv"))
    }
    return {"keys": sorted(keys(printed)), "columns": headers}
