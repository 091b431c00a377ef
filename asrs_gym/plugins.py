"""Finds solvers, live policies and commands through entry points."""

from collections.abc import Iterable, Mapping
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


def resolve(kind: Kind, wanted: Any) -> Any:
    """Look up a name or load a training run's folder. A class is made with its defaults."""
    found = _load(kind, wanted) if isinstance(wanted, str | Path) else wanted
    return found() if isinstance(found, type) else found


def name_of(wanted: Any) -> str:
    """What tables call a solver or a policy."""
    if isinstance(wanted, str | Path):
        return str(wanted)
    return str(getattr(wanted, "name", None) or getattr(wanted, "__name__", type(wanted).__name__))


def by_name(kind: Kind, wanted: Mapping[str, Any] | Iterable[Any] | str) -> dict[str, Any]:
    """Name each of several solvers or policies, unless a mapping names them already."""
    if isinstance(wanted, Mapping):
        named = {str(name): item for name, item in wanted.items()}
    else:
        named = {}
        for item in [wanted] if isinstance(wanted, str | Path) else wanted:
            if (name := name_of(item)) in named:
                raise InputError(f"the {kind} {name!r} is given twice; name them in a dictionary")
            named[name] = item
    if not named:
        raise InputError(f"at least one {kind} is needed")
    return named


def _load(kind: Kind, name: str | Path) -> Any:
    known = registered(_GROUPS[kind])
    with needs_extra(f"the {kind} {str(name)!r}"):
        if isinstance(name, str) and name in known:
            return known[name].load()
        if str(name) and Path(name).is_dir():
            return registered("asrs_gym.loaders")[kind].load()(Path(name))
    close = get_close_matches(str(name).lower(), known, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(
        f"unknown {kind} {str(name)!r}.{hint} "
        f"Choose from {', '.join(names(kind))}, or give a training run's folder."
    )
