"""What a release offered by name: arguments, flags, JSON keys and the columns of its files."""

import contextlib
import inspect
import io
import json
import re
from importlib import import_module

from asrs_gym.cli import main

# What a study's rows hold that depends on the clock, is prose, or may become tighter.
_NOT_PINNED = ("runtime", "measured", "bound_kwh", "gap")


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
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return {
        "positional": [p.name for p in named if p.kind != p.KEYWORD_ONLY],
        "named": [p.name for p in named if p.kind != p.POSITIONAL_ONLY],
        "required": [p.name for p in named if p.default is p.empty],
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


def output(words, out, folder):
    """The JSON keys that a command prints, and the header of each CSV file that it writes."""
    printed = json.loads(asrs(*words, folder / out, "--json"))
    headers = {
        path.name: path.read_text(encoding="utf-8-sig").splitlines()[0].split(",")
        for path in sorted(folder.rglob("*.csv"))
    }
    return {"keys": sorted(keys(printed)), "columns": headers}


def study(words, folder):
    """Run a study or resume it, and return its rows."""
    option = "--study" if words[0] == "simulate" else "--out"
    rows = json.loads(asrs(*words, option, folder, "--json"))
    return [{key: row[key] for key in row if key not in _NOT_PINNED} for row in rows]


def train(words, steps, folder):
    options = "--steps", steps, "--threads", 1, "--out", folder, "--json"
    return json.loads(asrs("train", *words, *options))
