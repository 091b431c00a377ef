"""The global random generators, which a user's code may draw from in the place of its `rng`."""

import random
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np


def global_generators() -> tuple[Any, Any]:
    """The hidden objects whose methods are the functions of `random` and of `numpy.random`."""
    return random.random.__self__, np.random.random.__self__  # type: ignore[attr-defined]


def global_generator(index: int) -> Any:
    return global_generators()[index]


@contextmanager
def globally_seeded(seed: int) -> Iterator[None]:
    """Seed Python's, NumPy's and torch's global generators, and put their states back after."""
    pythons, numpys = global_generators()
    with ExitStack() as stack:
        stack.callback(pythons.setstate, pythons.getstate())
        pythons.seed(seed)
        stack.callback(numpys.set_state, numpys.get_state(legacy=False))
        np.random.seed(seed % 2**32)  # noqa: NPY002
        if torchs := getattr(sys.modules.get("torch"), "default_generator", None):
            stack.callback(torchs.set_state, torchs.get_state())
            torchs.manual_seed(seed % 2**32)
        yield
