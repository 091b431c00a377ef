"""Describes solvers and instances well enough to tell whether a study folder was made with them."""

import hashlib
import inspect
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np

from asrs_gym.model.instance import Instance

_SCALARS = (bool, int, float, str, PurePath, np.generic, type(None))


def describe(value: Any, depth: int = 4) -> str:
    """Parameters as text, and code and weights as digests. Memory addresses never appear."""
    name = getattr(value, "__qualname__", type(value).__qualname__)
    if isinstance(value, _SCALARS):
        return repr(value)
    if not depth:
        return name
    part = partial(describe, depth=depth - 1)
    if isinstance(getattr(value, "fingerprint", None), str):
        return f"{name}({value.fingerprint})"
    if isinstance(value, np.ndarray):
        return _digest(value.tobytes())
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(part, value))}]"
    if isinstance(value, partial):
        return part([value.func, value.args, sorted(value.keywords.items())])
    network = getattr(value, "policy", value) if hasattr(value, "predict") else None
    if network is not None and hasattr(network, "state_dict"):
        tensors = network.state_dict().values()
        return f"{name}({_digest(*(tensor.cpu().numpy().tobytes() for tensor in tensors))})"
    if inspect.isfunction(value):
        code = value.__code__
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        constants = [c for c in (*code.co_consts, *cells) if isinstance(c, _SCALARS)]
        text = repr((code.co_names, constants, part(value.__defaults__)))
        return f"{name}({_digest(code.co_code, text.encode())})"
    if is_dataclass(value):
        items = [(field.name, getattr(value, field.name)) for field in fields(value)]
    else:  # of any other object, only plain public values can be taken for parameters
        attributes = getattr(value, "__dict__", {}).items()
        items = [(k, v) for k, v in attributes if isinstance(v, _SCALARS) and not k.startswith("_")]
    return f"{name}({', '.join(f'{key}={part(item)}' for key, item in items)})"


def digest_instances(instances: Sequence[Instance]) -> str:
    parts = []
    for instance in instances:
        parts += [instance.name.encode(errors="replace"), describe(instance.warehouse).encode()]
        parts += [array.astype("<f8").tobytes() for array in instance.arrays]
    return _digest(*parts)


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]
