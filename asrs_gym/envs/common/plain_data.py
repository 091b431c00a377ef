"""Turns an environment's arguments into data that JSON can hold, and back.

One of our frozen dataclasses becomes `{"$asrs": 1, "type": "Warehouse", "fields": {...}}`. Reading
imports nothing that the data names: a type is looked up among the project's own, and the installed
live policies. Any other object is written by its name alone, and refused when it is read.
"""

import math
import sys
import zlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import datetime
from enum import Enum
from pathlib import PurePath
from typing import Any

import numpy as np

import asrs_gym.model.physics  # noqa: F401 (so that its type is found)
from asrs_gym import plugins
from asrs_gym.errors import InputError, needs_extra

_MARK, _VERSION = "$asrs", 1
_PACKAGES = "asrs_gym.model.", "asrs_gym.batch.", "asrs_gym.live."
# Gymnasium's own `to_json` writes a dataclass as a bare dictionary, whose name must tell its type.
_BARE = {
    "warehouse": "Warehouse",
    "energy": "PhysicalEnergy",
    "instance": "Instance",
    "storages": "Request",
    "retrievals": "Request",
    "demand": "DemandGenerator",
}


def to_data(value: Any) -> Any:
    """The value as dictionaries, lists, text and finite numbers. Such data stays as it is."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Enum):
        return to_data(value.value)
    if isinstance(value, float) and not math.isfinite(value):
        return _marked("float", value=str(value))
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, datetime):
        return _marked("datetime", value=value.isoformat())
    if isinstance(value, list | tuple):
        return [to_data(item) for item in value]
    if isinstance(value, Mapping):
        if all(isinstance(key, str) for key in value):
            return {key: to_data(item) for key, item in value.items()}
        return _marked("mapping", items=to_data(list(value.items())))
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        items = value.astype(object)
        if value.dtype.kind == "f":
            items[~np.isfinite(value)] = value[~np.isfinite(value)].astype(str)
        return _marked("array", dtype=value.dtype.str, values=items.tolist())
    if (name := _name_of(value)) is None:
        named = value if hasattr(value, "__qualname__") else type(value)
        return _marked("other", name=f"{named.__module__}.{named.__qualname__}")
    values = {field.name: getattr(value, field.name) for field in fields(value) if field.init}
    return _marked(name, fields=to_data(values), **_checksum(values))


def from_data(value: Any, name: str) -> Any:
    """The argument `name`, rebuilt if it is data from `to_data`. Other values stay as they are.

    Raises:
        InputError: The data is damaged, is of a later version, or stands for a user's own class.
    """
    if not (_has_mark(value) or (name in _BARE and isinstance(value, dict))):
        return value
    try:
        return _read(value, name)
    except InputError:
        raise
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"the spec's {name} cannot be read: {error!r}") from None


def _marked(kind: str, **content: Any) -> dict[str, Any]:
    return {_MARK: _VERSION, "type": kind, **content}


def _has_mark(value: Any) -> bool:
    if isinstance(value, dict):
        return _MARK in value or any(map(_has_mark, value.values()))
    return isinstance(value, list) and any(map(_has_mark, value))


def _read(value: Any, name: str) -> Any:
    if isinstance(value, list | tuple):
        return tuple(_read(item, name) for item in value)
    if not isinstance(value, dict):
        return value
    if _MARK not in value:
        if name not in _BARE:
            return {key: _read(item, "") for key, item in value.items()}
        return _build("PaperEnergy" if "ghg_cost" in value else _BARE[name], value, None)
    if value[_MARK] != _VERSION:
        raise InputError(f"the spec's {name} has format {value[_MARK]!r}; upgrade asrs-gym")
    match value["type"]:
        case "float":
            return float(value["value"])
        case "datetime":
            return datetime.fromisoformat(value["value"])
        case "mapping":
            return dict(_read(value["items"], ""))
        case "array":
            if (dtype := np.dtype(value["dtype"])).kind not in "biufU":
                raise TypeError(f"an array of {dtype}")
            return np.array(value["values"], str if dtype.kind == "U" else dtype)
        case "other":
            raise InputError(
                f"the spec's {name} was {value['name']!r}, which is code, and a spec holds only "
                "data; give the object again, as in gym.make(spec, warehouse=...), or wrap anew"
            )
    return _build(value["type"], value["fields"], value)


def _build(kind: str, data: dict[str, Any], marked: dict[str, Any] | None) -> Any:
    if (cls := _type_named(kind)) is None:
        raise InputError(f"the spec holds a {kind!r}, which is none of asrs-gym's types")
    types: dict[str, Any] = {field.name: field.type for field in fields(cls)}
    if unknown := data.keys() - types.keys():
        raise InputError(f"a {kind} has no field {unknown.pop()!r}")
    values = {key: _read(item, key) for key, item in data.items()}
    if marked and _checksum(values).get("checksum") != marked.get("checksum"):
        raise InputError(f"the spec's {kind} was edited or damaged: its checksum does not match")
    for key in values:
        if hasattr(types[key], "_make"):  # a named tuple
            values[key] = types[key]._make(values[key])
    return cls(**values)


def _checksum(values: dict[str, Any]) -> dict[str, int]:
    """Arrays were checked when they were made, and compiled code trusts their indices."""
    if not any(isinstance(value, np.ndarray) for value in values.values()):
        return {}
    total = 0
    for key, value in sorted(values.items()):
        if isinstance(value, np.ndarray) and value.dtype.kind != "U":
            numbers = np.nan_to_num(value.astype("<f8"), nan=-1.0) + 0.0  # one NaN and one zero
            total = zlib.crc32(numbers.tobytes(), total)
        if isinstance(value, np.ndarray | tuple | list):
            total = zlib.crc32(f"{key} {len(value)}".encode(), total)
    return {"checksum": total}


def _name_of(value: Any) -> str | None:
    if is_dataclass(value):
        for name in (type(value).__name__, f"policy:{getattr(value, 'name', '')}"):
            if _type_named(name) is type(value):
                return name
    return None


_found: dict[str, Any] = {}


def _type_named(name: str) -> Any:
    """Our frozen dataclass of this name, or None. An environment has imported all that it takes."""
    if name not in _found:
        policy = name.removeprefix("policy:")
        if policy != name and policy in plugins.names("policy"):
            with needs_extra(f"the policy {policy!r}"):
                candidates = [plugins.registered("asrs_gym.policies")[policy].load()]
        else:
            modules = [m for path, m in list(sys.modules.items()) if path.startswith(_PACKAGES)]
            named = (vars(module).get(name) for module in modules)
            candidates = [c for c in named if getattr(c, "__module__", "").startswith(_PACKAGES)]
        for cls in candidates:
            if isinstance(cls, type) and is_dataclass(cls) and cls.__dataclass_params__.frozen:  # type: ignore[attr-defined]
                _found[name] = cls
    return _found.get(name)
