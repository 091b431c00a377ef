"""Brings a user's modules on a worker into the state that they have in the study's process.

A worker imports them, which keeps their compiled kernels and all that importing sets up. It may
then hold other code or values: from an earlier study, from a file that was edited since, or
because a variable was set. Digests tell, and the study's own code and values then replace them.
"""

import os
import pickle
import sys
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module, invalidate_caches
from pathlib import Path
from typing import Any

from asrs_gym.errors import InputError
from asrs_gym.fingerprint import digests_in_full
from asrs_gym.studies.core.packing import CACHE, module_named, packed_whole
from asrs_gym.studies.core.protocols import error_text
from asrs_gym.studies.core.reach import Place, Reach
from asrs_gym.versions import is_users

Variable = tuple[str, str]  # a module's name, and a name in it
_PLAIN = (bool, int, float, str)


class OtherCodeError(InputError):
    """A worker cannot be given the code or the values that a study runs with."""


@dataclass(frozen=True)
class Modules:
    """The variables of modules that a study reaches, functions and classes included.

    Attributes:
        names: For each of the user's modules, all the names that it has.
        digests: For each variable that is reached, what tells its value from another.
        values: A pickle of these variables.
        unsent: Those that cannot be pickled, and so are not in `values`.
    """

    names: dict[str, set[str]]
    digests: dict[Variable, str]
    values: bytes
    unsent: set[Variable]

    def install(self) -> None:
        """On a worker, make the modules the same, or raise `OtherCodeError`."""
        scopes, other = self._compare()
        if self.unsent.intersection(other):  # a new import may give what cannot be sent
            for module in self.names:
                del sys.modules[module]
            scopes, other = self._compare()
        if other:
            self._replace(scopes, other)
        for module, name in self.digests:
            if isinstance(cache := scopes[module][name], CACHE) and is_users(cache.__module__):
                cache.cache_clear()  # it may hold what an earlier study read from a file

    def _compare(self) -> tuple[dict[str, dict[str, Any]], list[Variable]]:
        """Import the modules. Return their dictionaries, and the variables that differ."""
        invalidate_caches()  # a file may be newer than this process's list of its folder
        scopes = {name: vars(module_named(name)) for name in self.names}
        scopes |= {m: vars(import_module(m)) for m, _ in self.digests if m not in scopes}
        for module, names in self.names.items():
            for name in Place(scopes[module]).read().keys() - names:
                del scopes[module][name]
        found = digests_in_full(scopes[module].get(name, ...) for module, name in self.digests)
        pairs = zip(self.digests.items(), found, strict=True)
        return scopes, [variable for (variable, ours), theirs in pairs if ours != theirs]

    def _replace(self, scopes: dict[str, dict[str, Any]], other: list[Variable]) -> None:
        if lost := [".".join(variable) for variable in other if variable in self.unsent]:
            raise OtherCodeError(f"{lost[0]} is not the same on a worker, and cannot be pickled")
        try:
            values = pickle.loads(self.values)
        except Exception as error:
            raise OtherCodeError(
                f"{'.'.join(other[0])} is not the same on a worker, which cannot load it: "
                f"{error_text(error)}"
            ) from None
        for (module, name), value in values.items():
            scopes[module][name] = value


def reach_of(value: Any) -> Reach:
    try:
        with Path(os.devnull).open("wb") as nowhere:
            return Reach(value, nowhere)
    except Exception as error:
        raise OtherCodeError(f"a variable cannot go to a worker: {error_text(error)}") from None


def modules_of(reach: Reach) -> Modules:
    """The variables as they are now. Those of `__main__` travel with their functions."""
    reached: dict[str, dict[str, Any]] = defaultdict(dict)
    for place in reach.places:
        if (module := _home_of(place)) not in (None, "__main__"):
            reached[str(module)] |= place.read()
    names = {module: set(vars(sys.modules[module])) for module in reached}
    for module in sorted(reach.installed & sys.modules.keys()):
        # Of an installed package, only what a user may have set as an option.
        public = ((k, value) for k, value in vars(sys.modules[module]).items() if k[0] != "_")
        reached[module] = {name: value for name, value in public if type(value) in _PLAIN}
    values = {(m, name): value for m, scope in reached.items() for name, value in scope.items()}
    digests = dict(zip(values, digests_in_full(values.values()), strict=True))
    if (whole := _whole(values, names)) is not None:
        return Modules(names, digests, whole, set())
    sent = {key: value for key, value in values.items() if _whole(value, names) is not None}
    return Modules(names, digests, packed_whole(sent, names), values.keys() - sent.keys())


def _home_of(place: Place) -> str | None:
    """The module whose variables these are, if they are those of one that is loaded."""
    name = place.holder.get("__name__", "") if isinstance(place.holder, dict) else ""
    return name if getattr(sys.modules.get(name), "__dict__", None) is place.holder else None


def _whole(value: Any, modules: dict[str, set[str]]) -> bytes | None:
    with suppress(Exception):  # pickling raises errors of many types
        return packed_whole(value, modules)
    return None
