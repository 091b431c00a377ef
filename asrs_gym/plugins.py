"""Finds solvers, live policies and commands through entry points."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Literal, Protocol, TypeVar, runtime_checkable

from asrs_gym.errors import InputError, MissingExtraError, needs_extra, warn

T = TypeVar("T")
Kind = Literal["solver", "policy"]
_GROUPS = {"solver": "asrs_gym.solvers", "policy": "asrs_gym.policies"}
# A family's name stands before a colon, and what follows is its argument, as in "block:exact".
_FAMILIES = {"solver": "asrs_gym.solver_families", "policy": "asrs_gym.policy_families"}


@runtime_checkable
class Predictor(Protocol):
    """A Stable-Baselines3 model or policy."""

    def predict(self, *args: Any, **kwargs: Any) -> tuple[Any, Any]: ...


@cache
def registered(group: str) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=group)}


def names(kind: Kind) -> list[str]:
    return sorted(registered(_GROUPS[kind]))


def resolve(kind: Kind, wanted: Any) -> Any:
    """Look up a name or load a training run's folder. A class is made with its defaults."""
    found = _load(kind, wanted) if isinstance(wanted, str | Path) else wanted
    return found() if isinstance(found, type) else found


def loader(name: str) -> Any:
    """What adapts a run's folder or a model. It lies in a layer above its caller."""
    return registered("asrs_gym.loaders")[name].load()


def reset_policy(policy: Any) -> None:
    """Call a policy's `reset()`, if it has one. One that needs arguments is some other method."""
    if callable(reset := getattr(policy, "reset", None)):
        try:
            inspect.signature(reset).bind()
        except (TypeError, ValueError):
            return
        reset()


def name_of(wanted: Any) -> str:
    """What tables call a solver or a policy."""
    if isinstance(wanted, str | Path):
        return str(wanted)
    return str(getattr(wanted, "name", None) or getattr(wanted, "__name__", type(wanted).__name__))


def available(
    kind: Kind, wanted: Mapping[str, Any] | Iterable[Any], make: Callable[[Any], T]
) -> dict[str, T]:
    """Make several solvers or policies, by name. One note covers all that lack their extra."""
    items = wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
    named = items.items() if isinstance(items, Mapping) else [(name_of(i), i) for i in items]
    made: dict[str, T] = {}
    missing: dict[str, MissingExtraError] = {}
    for name, item in named:
        if str(name) in made:
            raise InputError(f"the {kind} {name!r} is given twice; name them in a dictionary")
        try:
            made[str(name)] = make(item)
        except MissingExtraError as error:
            missing[str(name)] = error
    if not made:
        raise next(iter(missing.values()), InputError(f"at least one {kind} is needed"))
    if missing:
        warn(f"left out {', '.join(missing)}, since {next(iter(missing.values()))}")
    return made


def _load(kind: Kind, name: str | Path) -> Any:
    known, families = registered(_GROUPS[kind]), registered(_FAMILIES[kind])
    family, colon, argument = str(name).partition(":")
    with needs_extra(f"the {kind} {str(name)!r}"):
        if isinstance(name, str) and name in known:
            if Path(name).is_dir():
                warn(
                    f"{name!r} is the built-in {kind}; for the folder of that name, write ./{name}"
                )
            return known[name].load()
        if isinstance(name, str) and colon and family in families:
            return families[family].load()(argument)
        if os.path.isdir(folder := os.path.expanduser(name)):  # noqa: PTH111, PTH112 (these never raise)
            return loader(kind)(Path(folder))
    choices = [*names(kind), *(f"{family}:{argument or 'NAME'}" for family in sorted(families))]
    close = get_close_matches(str(name).lower(), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(
        f"unknown {kind} {str(name)!r}.{hint} "
        f"Choose from {', '.join(choices)}, or give a training run's folder."
    )
