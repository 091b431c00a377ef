"""Finds solvers, live policies and commands through entry points."""

from difflib import get_close_matches
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Literal

from asrs_gym.errors import InputError, needs_extra

Kind = Literal["solver", "policy"]
_GROUPS = {"solver": "asrs_gym.solvers", "policy": "asrs_gym.policies"}


@cache
def registered(group: str) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=group)}


def names(kind: Kind) -> list[str]:
    return sorted(registered(_GROUPS[kind]))


def create(kind: Kind, name: str | Path) -> Any:
    """Make the solver or policy of that name with its defaults, or load a training run's folder."""
    known = registered(_GROUPS[kind])
    with needs_extra(f"the {kind} {str(name)!r}"):
        if isinstance(name, str) and name in known:
            found = known[name].load()
            return found() if isinstance(found, type) else found
        if str(name) and Path(name).is_dir():
            return registered("asrs_gym.loaders")[kind].load()(Path(name))
    close = get_close_matches(str(name).lower(), known, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(
        f"unknown {kind} {str(name)!r}.{hint} "
        f"Choose from {', '.join(names(kind))}, or give a training run's folder."
    )
