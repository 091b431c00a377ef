"""Finds the user's code that a value can reach, and the variables that this code may use."""

import copyreg
import enum
import inspect
import io
import logging
import pickle
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from types import CellType, FunctionType, ModuleType
from typing import Any, BinaryIO, NamedTuple

from asrs_gym.fingerprint import instructions, modules_used
from asrs_gym.studies.core.generators import global_generators
from asrs_gym.versions import is_installed, is_ours, is_users

_CODE = (type, FunctionType, ModuleType, property, cached_property, staticmethod, classmethod)
_RESOURCES = (io.IOBase, type(threading.Lock()))
_HANDLES = (logging.Logger, logging.Handler, *_RESOURCES)
_GLOBAL_STEPS = ("LOAD_GLOBAL", "LOAD_NAME", "STORE_GLOBAL", "DELETE_GLOBAL")
_ANY_GLOBAL = {"globals", "eval", "exec"}


class Place(NamedTuple):
    """Variables that belong to code, which a copy of an object therefore does not take along.

    Attributes:
        holder: A module's dictionary, a class, a function or a closure's cell.
        names: Those of a module's variables that matter, or None for all.
    """

    holder: Any
    names: Sequence[str] | None = None

    def read(self) -> dict[str, Any]:
        holder = self.holder
        if isinstance(holder, CellType):
            with suppress(ValueError):  # an empty cell
                return {"cell_contents": holder.cell_contents}
            return {}
        if isinstance(holder, FunctionType):
            return vars(holder) | {
                k: getattr(holder, k) for k in ("__defaults__", "__kwdefaults__")
            }
        if isinstance(holder, type):
            internal = ("_",) if issubclass(holder, enum.Enum) else ("__", "_abc_")
            return {
                name: value
                for name, value in vars(holder).items()
                if isinstance(value, _CODE) or not name.startswith(internal)
                if not isinstance(value, enum.Enum) or type(value) is not holder
            }
        if self.names is not None:
            return {name: holder[name] for name in self.names if name in holder}
        return {  # which submodules a package has depends on what else has been imported
            name: value
            for name, value in holder.items()
            if not name.startswith("__")
            if value is not sys.modules.get(f"{holder.get('__name__')}.{name}", self)
        }

    def write(self, values: dict[str, Any]) -> None:
        holder, present = self.holder, self.read()
        for name in present.keys() - values.keys():
            holder.pop(name) if isinstance(holder, dict) else delattr(holder, name)
        for name, value in values.items():
            if isinstance(holder, dict):
                holder[name] = value
            elif present.get(name, self) is not value:
                setattr(holder, name, value)


class Reach(pickle.Pickler):
    """Pickles a value, and then the variables of each `Place` that it leads to.

    Attributes:
        kept: What the pickle only refers to: code, and what has no copy, such as a lock.
        places: The places, in the order in which they were written.
        installed: The modules of other installed packages that were met.
        words: The names and the strings in the user's code.
    """

    def __init__(self, value: Any, file: BinaryIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.kept: list[Any] = []
        self.places: list[Place] = []
        self.installed: set[str] = set()
        self.words: set[str] = set()
        self._generators = global_generators()
        self.dump(value)
        for item in self.kept:  # the list grows meanwhile
            places, further = self._follow(item)
            for place in places or [Place({})]:  # each record of the pickle has a place
                self.places.append(place)
                self.dump((place.read(), further))

    def reducer_override(self, value: Any) -> Any:
        if value is _kept:
            return NotImplemented
        if not self._must_be_kept(value):
            with suppress(Exception):  # it cannot be pickled
                reduce = copyreg.dispatch_table.get(type(value))
                reduced = reduce(value) if reduce else value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
                if not isinstance(reduced, str):
                    return reduced
        self.kept.append(value)
        return _kept, (len(self.kept) - 1,)

    def _must_be_kept(self, value: Any) -> bool:
        kind = type(value)
        return (
            issubclass(kind, _CODE + _HANDLES)
            or kind is object
            or hasattr(kind, "__del__")  # a copy would close what the original still needs
            or inspect.isdatadescriptor(value)
            or _guards_a_handle(value)
            or (wrapped_by(value) is not None and not is_users(kind.__module__))
            or any(value is generator for generator in self._generators)
        )

    def _follow(self, item: Any) -> tuple[list[Place], list[Any]]:
        """The places that a kept item leads to, and the other values."""
        if isinstance(item, property):
            return [], [item.fget, item.fset]
        if isinstance(item, cached_property):
            return [], [item.func]
        if isinstance(item, staticmethod | classmethod):
            return [], [item.__func__]
        if not isinstance(item, type | FunctionType | ModuleType):
            return [], [type(item), wrapped_by(item)]
        module = _module_of(item)
        if not is_users(module):
            self.installed |= {module} if is_installed(module) else set()
            return [], [wrapped] if (wrapped := wrapped_by(item)) else []
        if isinstance(item, ModuleType):
            return [] if module == "__main__" else [Place(vars(item))], []
        places = [Place(item)]
        if module in sys.modules and "<" not in item.__qualname__:  # a pickle names it
            places.append(Place(vars(sys.modules[module]), [item.__qualname__.partition(".")[0]]))
        if isinstance(item, type):
            return places, list(item.__bases__)
        steps = list(instructions(item.__code__))
        used = dict.fromkeys(step.argval for step in steps if step.opname in _GLOBAL_STEPS)
        words = dict.fromkeys(step.argval for step in steps if isinstance(step.argval, str))
        self.words.update(words)
        places.append(Place(item.__globals__, None if used.keys() & _ANY_GLOBAL else list(used)))
        places += map(Place, item.__closure__ or ())
        by_name = words if words.keys() & {"import_module", "__import__", "modules"} else ()
        return places, [*modules_used(item), *map(sys.modules.get, by_name)]


class Snapshot:
    """A solver or a policy as it is now, with the variables of the user's code that it reaches.

    Attributes:
        is_foreign: Whether it has code other than ours and that of our main libraries.
    """

    def __init__(self, method: Any) -> None:
        reach = Reach(method, buffer := io.BytesIO())
        self._bytes, self._kept, self._places = buffer.getvalue(), reach.kept, reach.places
        self.is_foreign = bool(reach.installed) or any(place.holder for place in reach.places)

    def matches(self, method: Any) -> bool:
        """Whether a method and its variables are still certain to be as they were."""
        try:
            now = Snapshot(method)
        except Exception:  # it has grown too deep to be pickled
            return False
        return now._bytes == self._bytes and list(map(id, now._kept)) == list(map(id, self._kept))

    @contextmanager
    def restored(self) -> Iterator[Any]:
        """Yield a copy of the method. Until the block ends, its variables are copies too."""
        loader = _Loader(self._bytes, self._kept)
        method, copies = loader.load(), [loader.load()[0] for _ in self._places]
        originals = [place.read() for place in self._places]
        try:
            for place, values in zip(self._places, copies, strict=True):
                place.write(values)
            yield method
        finally:
            for place, values in zip(self._places, originals, strict=True):
                place.write(values)


def wrapped_by(value: Any) -> Any:
    """The function inside a decorator's result, such as a kernel or a cache, or else None."""
    return inspect.getattr_static(value, "__wrapped__", None) if callable(value) else None


def _guards_a_handle(value: Any) -> bool:
    """Whether it is a library's object around a file or a lock, such as a pool of threads."""
    module = type(value).__module__
    parts = getattr(value, "__dict__", {}).values() if type(value).__dictoffset__ else ()
    holds_one = any(issubclass(type(part), _RESOURCES) for part in parts)
    return holds_one and not is_users(module) and not is_ours(module)


def _module_of(code: Any) -> str:
    if isinstance(code, FunctionType):  # its __module__ may be that of a function that it wraps
        return str(code.__globals__.get("__name__"))
    return str(code.__name__ if isinstance(code, ModuleType) else code.__module__)


def _kept(index: int) -> None:
    """Stands in a snapshot's pickle for the look-up that `_Loader` makes."""


class _Loader(pickle.Unpickler):
    def __init__(self, pickled: bytes, kept: list[Any]) -> None:
        super().__init__(io.BytesIO(pickled))
        self._kept = kept

    def find_class(self, module: str, name: str) -> Any:
        return self._kept.__getitem__ if module == __name__ else super().find_class(module, name)
