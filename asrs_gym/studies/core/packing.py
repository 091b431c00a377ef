"""Pickles for workers: with a user's modules by name, or with their code and variables whole."""

import functools
import io
import pickle
import sys
from collections.abc import Collection
from contextlib import ExitStack
from importlib import import_module
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from asrs_gym.studies.core.generators import global_generator, global_generators
from asrs_gym.studies.core.reach import Place
from asrs_gym.versions import is_users

CACHE = type(functools.cache(len))
_LABELS = ("__name__", "__qualname__", "__module__", "__doc__")


def packed(value: Any) -> tuple[bytes, set[str]]:
    """A value as bytes, and the modules that they name."""
    pickler = _ByName(buffer := io.BytesIO())
    pickler.dump(value)
    return buffer.getvalue(), pickler.modules


def packed_whole(value: Any, modules: Collection[str]) -> bytes:
    """A value as bytes, which hold the functions and classes of these modules of a user's."""
    with ExitStack() as stack:
        for name in set(modules) - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        _Whole(buffer := io.BytesIO(), modules).dump(value)
    return buffer.getvalue()


def module_named(name: str) -> ModuleType:
    """A user's module on a worker, or an empty one if it cannot be imported there."""
    parent, _, child = name.rpartition(".")
    try:
        return import_module(name)
    except (Exception, SystemExit):
        module = sys.modules[name] = ModuleType(name)
    vars(module).update(__package__=parent, __path__=[])
    if parent:
        setattr(module_named(parent), child, module)
    return module


class _ByName(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: set[str] = set()
        self._generators = global_generators()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType | type | FunctionType):
            self.modules.add(value.__name__ if isinstance(value, ModuleType) else value.__module__)
        for index, generator in enumerate(self._generators):
            if value is generator:  # a copy would miss the run's seed
                return global_generator, (index,)
        return super().reducer_override(value)


class _Whole(_ByName):
    """Cloudpickle gives a function globals of its own. These keep their module's."""

    def __init__(self, file: io.BytesIO, modules: Collection[str]) -> None:
        super().__init__(file)
        self._homes = {id(vars(sys.modules[name])): name for name in modules}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and id(vars(value)) in self._homes:
            return module_named, (value.__name__,)
        if isinstance(value, FunctionType) and (home := self._homes.get(id(value.__globals__))):
            labels = {name: getattr(value, name) for name in _LABELS}
            cells = [Place(cell).read() for cell in value.__closure__ or ()]
            state = labels | Place(value).read(), cells
            return _empty_function, (value.__code__, home), state, None, None, _fill_function
        if isinstance(value, CACHE) and is_users(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, functools.cached_property):  # it holds a lock
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if not isinstance(value, type | FunctionType | ModuleType) and self._goes_by_name(value):
            raise pickle.PicklingError(f"{value!r} can be pickled only by its name")
        return super().reducer_override(value)

    def _goes_by_name(self, value: Any) -> bool:
        """Such an object would be taken from the worker's module, which may be out of date."""
        if not callable(value) or getattr(value, "__module__", None) not in self._homes.values():
            return False
        return type(value) not in self.dispatch_table and isinstance(value.__reduce_ex__(4), str)


def _empty_function(code: CodeType, module: str) -> FunctionType:
    cells = tuple(CellType() for _ in code.co_freevars)
    return FunctionType(code, vars(module_named(module)), closure=cells)


def _fill_function(function: FunctionType, state: tuple[dict[str, Any], list[Any]]) -> None:
    attributes, cells = state
    for name, value in attributes.items():
        setattr(function, name, value)
    for cell, content in zip(function.__closure__ or (), cells, strict=True):
        Place(cell).write(content)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
