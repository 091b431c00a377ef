"""Describes a value so that a later process can tell whether it has the same one.

Our own code and the libraries that a record lists are told by name, since their versions cover
them. Other installed packages are told by their files. Of a user's own code, everything that it
can reach is followed. Stored studies hold these texts, so those of our own classes must not change.
"""

import copyreg
import dis
import enum
import hashlib
import inspect
import io
import logging
import re
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import is_dataclass
from functools import cached_property
from importlib import import_module
from pathlib import PurePath
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from asrs_gym.parameters import parameters_of
from asrs_gym.versions import is_ours, is_users, stamp_of_package

_SCALARS = (bool, int, float, complex, str, bytes, PurePath, np.generic, type(None))
_NO_BEARING = (logging.Logger, io.TextIOWrapper, type(threading.Lock()), type(threading.RLock()))
_UNREADABLE = re.compile(r"<unreadable ([^<>]+)>")


def describe(value: Any) -> str:
    """Describe parameters as text, and code, arrays and weights as digests.

    Args:
        value: Anything, such as a solver, a live policy, a warehouse or demand. An object or a
            function with a string `fingerprint` is told by that alone.

    Returns:
        A text without memory addresses. It names any part that could not be looked into, which
        `unreadable_parts` finds.
    """
    walk = _Walk()
    with warnings.catch_warnings(action="ignore"):  # such as that pickling a type is deprecated
        text = walk.tell(value)
    return text + "".join(f" <unreadable {name}>" for name in sorted(walk.unreadable))


def digests_in_full(values: Iterable[Any]) -> list[str]:
    """A digest of each value, for which no `fingerprint` is trusted and no package is read."""
    walk = _Walk(in_full=True)
    with warnings.catch_warnings(action="ignore"):
        return [digest(walk.tell(value)) for value in values]


def unreadable_parts(text: str) -> list[str]:
    """The types that `describe` could not look into. With any, equal texts prove nothing."""
    return sorted(set(_UNREADABLE.findall(text)))


def digest(*parts: bytes | str) -> str:
    """Sixteen hexadecimal digits that stand for the parts."""
    checksum = hashlib.sha256()
    for part in parts:
        checksum.update(part.encode(errors="backslashreplace") if isinstance(part, str) else part)
    return checksum.hexdigest()[:16]


class _Walk:
    def __init__(self, in_full: bool = False) -> None:
        self._in_full = in_full
        self.unreadable: set[str] = set()
        self._told: dict[int, tuple[Any, str]] = {}  # holds each value, so that its id stays taken
        self._packages: dict[str, str] = {}

    def tell(self, value: Any) -> str:
        if isinstance(value, _SCALARS) and not is_users(type(value).__module__):
            return repr(value)
        if id(value) not in self._told:
            name = type(value).__qualname__
            self._told[id(value)] = value, name  # what a cycle back to it sees
            try:
                self._told[id(value)] = value, self._describe(value, name)
            except Exception:  # it cannot be pickled, or it is nested too deeply
                self.unreadable.add(type(value).__name__)
        return self._told[id(value)][1]

    def _digest(self, *parts: Any) -> str:
        return digest(self.tell(parts))

    def _describe(self, value: Any, name: str) -> str:
        kind = type(value)
        if kind in (tuple, list):
            return f"[{', '.join(map(self.tell, value))}]"
        if kind in (dict, MappingProxyType):
            return f"{{{self.tell(list(value.items()))}}}"
        if kind in (set, frozenset):
            return repr(sorted(map(self.tell, value)))
        if kind is np.ndarray:
            content = self.tell(value.tolist()) if value.dtype.hasobject else value.tobytes()
            return digest(f"{value.dtype}{value.shape}", content)
        if isinstance(value, _NO_BEARING):
            return name
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, type):
            return self._class(value)
        if not self._in_full and (word := _own_word(value)) is not None:
            return f"{getattr(value, '__qualname__', name)}({word})"
        if (parts := self._code(value)) is not None:
            return f"{getattr(value, '__name__', name)}({self._digest(*parts)})"
        return self._object(value, name)

    def _code(self, value: Any) -> list[Any] | None:
        """The parts of a function or of what wraps one, and None for anything else."""
        if isinstance(value, CodeType):
            flow = value.co_code, value.co_exceptiontable
            return [flow, value.co_names, value.co_varnames, value.co_consts]
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, cached_property):
            return [value.func]
        if inspect.ismethod(value) or inspect.isbuiltin(value):
            owner, name = value.__self__, value.__name__
            home = type(owner).__module__
            # `random.shuffle` is a method of a hidden generator, whose state is new in each run.
            if getattr(sys.modules.get(home), name, None) is value and not is_users(home):
                return [home, self._package(home), name]
            return [owner, getattr(value, "__func__", name)]
        if not is_users(type(value).__module__) and callable(getattr(value, "__wrapped__", None)):
            return [type(value), value.__wrapped__]  # lru_cache, staticmethod or a compiled kernel
        return None

    def _function(self, function: FunctionType) -> list[Any]:
        code, scope = function.__code__, function.__globals__
        module = scope.get("__name__")
        if not is_users(module) and hasattr(function, "__wrapped__"):
            return [self._package(module), code.co_qualname, function.__wrapped__]
        parts: list[Any] = [function.__defaults__, function.__kwdefaults__]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # an empty cell
                parts.append(cell.cell_contents)
        if not is_users(module):
            return [self._package(module), code.co_qualname, *parts]
        return [code, _reached_by(function), vars(function), *parts]

    def _package(self, module: str | None) -> str:
        package = (module or "").partition(".")[0]
        if package not in self._packages:
            self._packages[package] = "" if self._in_full else stamp_of_package(package)
        return self._packages[package]

    def _module(self, module: ModuleType) -> str:
        name = module.__name__
        if not is_users(name):
            return f"{name}({self._package(name)})"
        # Which submodules a package has depends on what else has been imported.
        content = {
            key: item
            for key, item in vars(module).items()
            if not key.startswith("__") and item is not sys.modules.get(f"{name}.{key}", module)
        }
        return f"{name}({self._digest(content)})"

    def _class(self, kind: type) -> str:
        if not is_users(kind.__module__):
            return f"{kind.__qualname__}({self._package(kind.__module__)})"
        content = {
            key: item
            for key, item in vars(kind).items()
            if (inspect.isfunction(item) or not key.startswith(("__", "_abc_")))
            and not (inspect.isdatadescriptor(item) and _is_field(item))
        }
        fields = getattr(kind, "_fields", None)
        return f"{kind.__qualname__}({self._digest(kind.__bases__, fields, content)})"

    def _object(self, value: Any, name: str) -> str:
        kind = type(value)
        packages = {base.__module__.partition(".")[0] for base in kind.__mro__}
        if "stable_baselines3" in packages and hasattr(value, "predict"):
            return self._model(value, name)
        if "torch" in packages and hasattr(value, "detach"):
            return f"{name}({digest(f'{value.dtype}{value.shape}', _bytes_of(value))})"
        if isinstance(value, enum.Enum):
            return f"{name}.{value.name}({self._digest(kind, value.value)})"
        if is_ours(kind.__module__) and is_dataclass(value):
            items = parameters_of(value).items()
            return f"{name}({', '.join(f'{key}={self.tell(item)}' for key, item in items)})"
        # A compiled function belongs to another module than its type does.
        module = getattr(value, "__module__", None)
        home = "" if is_users(module) else self._package(module)
        return f"{name}({self._digest(kind, home, _state_of(value))})"

    def _model(self, model: Any, name: str) -> str:
        """A Stable-Baselines3 model also holds buffers and clocks, which do not decide its play."""
        network = getattr(model, "policy", model)
        parts = [digest(*map(_bytes_of, network.state_dict().values()))]
        kinds = [type(part) for part in (model, *network.modules()) if is_users(part.__module__)]
        if kinds or network is not model:
            scaling = getattr(model, "get_vec_normalize_env", lambda: None)()
            scales = [getattr(scaling, key, None) for key in ("norm_obs", "obs_rms", "clip_obs")]
            layers = [type(part).__name__ for part in network.modules()]
            parts.append(self._digest(kinds, layers, scales))
        return f"{name}({', '.join(parts)})"


def _own_word(value: Any) -> str | None:
    """An object's `fingerprint`. One that it inherits from us knows nothing of its own code."""
    if inspect.getattr_static(value, "fingerprint", None) is None:
        return None
    owner = next((base for base in type(value).__mro__ if "fingerprint" in vars(base)), None)
    if owner and is_ours(owner.__module__) and not is_ours(type(value).__module__):
        return None
    return word if isinstance(word := value.fingerprint, str) else None


def _state_of(value: Any) -> Any:
    """All that a pickle would hold, and the attributes that a user's class keeps out of one."""
    kind = type(value)
    attributes = dict(getattr(value, "__dict__", {}))
    for key in list(attributes):
        lazy = getattr(kind, key, None)
        if isinstance(lazy, cached_property) and is_ours(lazy.func.__module__):
            del attributes[key]
    for base in kind.__mro__:
        for key, slot in vars(base).items():
            if "__slots__" in vars(base) and inspect.ismemberdescriptor(slot):
                attributes[key] = getattr(value, key, None)
    if all(is_users(base.__module__) or is_ours(base.__module__) for base in kind.__mro__[:-1]):
        return attributes
    reduce = copyreg.dispatch_table.get(kind)
    reduced = reduce(value) if reduce else value.__reduce_ex__(4)
    if isinstance(reduced, str):  # a name in its module
        return reduced
    items = [list(part or ()) for part in reduced[3:5]]
    return reduced[:3], items, attributes if is_users(kind.__module__) else None


def _is_field(descriptor: Any) -> bool:
    """A slot or a NamedTuple's field, whose value is in the instance."""
    return type(descriptor).__name__ in ("member_descriptor", "_tuplegetter")


def modules_used(function: FunctionType) -> list[ModuleType]:
    """The modules that a function names or imports."""
    return [found for found in _reached_by(function) if isinstance(found, ModuleType)]


def _reached_by(function: FunctionType) -> list[Any]:
    code, scope = function.__code__, function.__globals__
    steps = list(instructions(code))
    used = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    reached = [scope[name] for name in dict.fromkeys(used) if name in scope]
    reached += _imported(steps, scope.get("__package__"))
    mentioned = dict.fromkeys(step.argval for step in steps if step.opcode in dis.hasname)
    for found in reached:  # the list grows by the submodules that the code names
        if isinstance(found, ModuleType) and is_users(found.__name__):
            inner = (sys.modules.get(f"{found.__name__}.{name}") for name in mentioned)
            reached += filter(None, inner)
    return reached


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """The steps of some code, and of the functions that are defined in it."""
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions(constant)


def _imported(steps: list[dis.Instruction], package: str | None) -> Iterator[ModuleType]:
    """The modules that a function imports only when it runs."""
    for index, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            level, names = (before.argval for before in steps[index - 2 : index])
            base = "." * level + step.argval
            for name in (base, *(f"{base.removesuffix('.')}.{part}" for part in names or ())):
                with suppress(Exception, SystemExit):  # it is no module, or the run will say so
                    yield import_module(name, package)


def _bytes_of(tensor: Any) -> bytes:
    flat = tensor.detach().cpu().contiguous().reshape(-1)
    return bytes(flat.view(sys.modules["torch"].uint8).numpy())
