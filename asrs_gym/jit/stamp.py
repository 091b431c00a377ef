"""A digest of everything that numba builds into a kernel's machine code."""

import enum
import hashlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba import types
from numba.extending import is_jitted

from asrs_gym.versions import is_standard

_first_seen: WeakKeyDictionary[FunctionType, str] = WeakKeyDictionary()


class Uncacheable(Exception):
    """The machine code would be right for this process only."""


def stamp(*values: Any) -> str:
    """Digest values, and all the code and constants that functions among them can reach."""
    walk = _Walk()
    parts = [walk.tell(values)]
    for function in walk.functions:  # the list grows on the way
        text = walk.tell_function(function)
        # A helper that was compiled before a constant changed still holds the old value.
        if _first_seen.setdefault(function, text) != text:
            raise Uncacheable
        parts.append(text)
    return _digest("\n".join(parts).encode(errors="backslashreplace"))


class _Walk:
    def __init__(self) -> None:
        self.functions: list[FunctionType] = []
        self._within: list[int] = []
        self._overloads = _extensions()

    def tell_function(self, function: FunctionType) -> str:
        names = sorted(set(_names(function.__code__)))
        scope = function.__globals__
        reached = {name: scope[name] for name in names if name in scope}
        methods = [self._overloads.get(name) for name in names]
        defaults = function.__defaults__, function.__kwdefaults__
        parts = function.__code__, defaults, function.__closure__, reached, methods
        return self.tell(parts, names)

    def tell(self, value: Any, names: list[str] | None = None) -> str:
        """`names` are all that the code at hand mentions, and so could take from a module."""
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return repr(value)
        if id(value) in self._within:
            return "..."
        self._within.append(id(value))
        parts = [*self._parts(value, names or []), *self._overloads.get(id(value), ())]
        text = ",".join(self.tell(part, names) for part in parts)
        self._within.pop()
        return f"({text})"

    def _parts(self, value: Any, names: list[str]) -> list[Any]:
        if isinstance(value, tuple | list):
            return [getattr(value, "_fields", None), *value]
        if isinstance(value, dict):
            return [part for item in value.items() for part in item]
        if isinstance(value, set | frozenset):
            return sorted(self.tell(item, names) for item in value)
        if isinstance(value, np.ndarray | np.generic):
            return [value.dtype, value.shape, _digest(value.tobytes())]
        if isinstance(value, CodeType):
            arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
            return [value.co_code, value.co_names, value.co_consts, arguments]
        if isinstance(value, CellType):
            with suppress(ValueError):  # an empty cell
                return [value.cell_contents]
            return []
        if isinstance(value, ModuleType):
            if _is_library(value):  # but users may have taught numba one of its functions
                taught = [self._overloads.get(id(vars(value).get(name))) for name in names]
                return [value.__name__, taught]
            return [{name: vars(value)[name] for name in names if name in vars(value)}]
        if isinstance(value, types.Dispatcher | types.ClassInstanceType):
            raise Uncacheable  # numba tells these types by their address
        if isinstance(value, types.Type):
            return [str(value), value.key]
        if is_jitted(value):
            return [value.py_func, value.targetoptions, value.locals, *_declared_types(value)]
        if isinstance(value, enum.Enum):
            return [type(value), value.name]
        if isinstance(value, type):
            return _class_parts(value)
        if isinstance(value, FunctionType):
            if not _is_library(value) and value not in self.functions:
                self.functions.append(value)
            return [value.__module__, value.__name__, value.__code__.co_code]
        if _is_library(type(value)) and (parts := _ufunc_or_cfunc(value)):
            return parts
        if hasattr(value, "__wrapped__"):  # an intrinsic, or a user's decorator
            return [value.__wrapped__]
        # An address in this text makes every run a miss, which is the safe side.
        return [repr(value), None if _is_library(type(value)) else getattr(value, "__dict__", None)]


def _extensions() -> dict[int | str, list[Any]]:
    """What users have taught numba, by the id of a function or the name of an attribute.

    Only numba's registries know that code. They are private, so a change in them is an error here.
    """
    from numba.core.imputils import builtin_registry as lowering
    from numba.core.typing.templates import builtin_registry as typing

    registered = typing.functions, typing.attributes, lowering.functions, lowering.getattrs
    return _extensions_among(typing, lowering, sum(map(len, registered)))


@lru_cache(maxsize=1)
def _extensions_among(typing: Any, lowering: Any, count: int) -> dict[int | str, list[Any]]:
    """The registries only grow, so their `count` tells whether they have changed."""
    found: dict[int | str, list[Any]] = {}
    overloads = [t for t in (*typing.functions, *typing.attributes) if hasattr(t, "_overload_func")]
    if not any(hasattr(template, "_attr") for template in overloads):  # numba itself has many
        raise AttributeError("numba's overloads are not where they used to be")
    for template in overloads:
        if not _is_library(code := template._overload_func):
            options = getattr(template, "_jit_options", None)
            key = getattr(template, "_attr", None) or id(template.key)
            found.setdefault(key, []).extend([code, options] if options else [code])
    for code, target, _ in (*lowering.functions, *lowering.getattrs):
        if isinstance(code, FunctionType) and not _is_library(code):
            found.setdefault(target if isinstance(target, str) else id(target), []).append(code)
    return found


def _declared_types(dispatcher: Any) -> list[Any]:
    """The signatures that a function was given, to which its arguments and result are cast."""
    return [] if dispatcher._can_compile else [str(dispatcher.nopython_signatures)]


def _ufunc_or_cfunc(value: Any) -> list[Any]:
    """The function, types and options of what `vectorize`, `guvectorize` or `cfunc` returned."""
    kind = type(value).__name__
    if kind == "CFunc":
        compiler = value._compiler
        return [value.__wrapped__, str(value._sig), compiler.targetoptions, compiler.locals]
    if kind not in ("DUFunc", "GUFunc"):
        return []
    dispatcher = value._dispatcher
    builder = getattr(value, "gufunc_builder", dispatcher)
    # A kernel takes a loop that exists before it adds one, so those that exist are part of it.
    loops = [str(compiled.signature) for compiled in dispatcher.overloads.values()]
    layout = getattr(builder, "signature", None)
    return [dispatcher.py_func, loops, layout, builder.targetoptions, value.identity]


def _class_parts(kind: type) -> list[Any]:
    if issubclass(kind, enum.Enum):
        content: Any = {name: member.value for name, member in kind.__members__.items()}
    elif issubclass(kind, tuple):
        content = getattr(kind, "_fields", None), getattr(kind, "_field_defaults", None)
    elif _is_library(kind):
        content = None
    else:
        content = {name: part for name, part in vars(kind).items() if not name.startswith("__")}
    return [kind.__module__, kind.__qualname__, content]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_library(value: Any) -> bool:
    """Whether the versions of Python, numba and NumPy say all about a value."""
    name = value.__name__ if isinstance(value, ModuleType) else value.__module__
    return _is_library_package((name or "").partition(".")[0])


@cache
def _is_library_package(package: str) -> bool:
    return package in ("numba", "numpy", "llvmlite") or is_standard(package)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
