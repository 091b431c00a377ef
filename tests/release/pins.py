"""What is pinned of a release, and how later code is compared with it."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import asrs_gym

FIXTURES = Path(__file__).parents[1] / "fixtures"
SOURCE = Path(asrs_gym.__file__).parents[1]
# Each release's package here, and its commit.
COMMITS = {"first": "88205ae", "second": "8859f0d"}


class Model(NamedTuple):
    """A saved MaskablePPO."""

    file: str
    policy: str  # a name in asrs_agents
    env: Callable
    use: Callable


@dataclass(frozen=True, kw_only=True)
class Release:
    """What users did with a release. record.py runs it there, and the tests run it again."""

    folder: Path
    write_inputs: Callable
    programs: dict  # by the name of a file of pins, and then by that of a pin
    tolerance: Callable  # the relative one, from those two names
    packages: tuple  # whose `__all__` is public
    environments: tuple  # the paths of their classes
    commands: tuple
    outputs: dict  # a command line that ends in an option, and the file or folder to give it
    pickles: dict  # what makes the object, and what uses it
    specs: dict
    models: dict
    studies: dict  # command lines, without their folder
    runs: dict  # the options of `asrs train`, and the steps at which the run was stored

    def pins(self, name):
        return _read(self.folder / f"{name}.json")


@cache
def _read(path):
    return json.loads(path.read_text())


def load_release(name):
    """On demand, since a release cannot import the programs of a later one."""
    return import_module(f"release.{name}").RELEASE


def for_each(names):
    """Run a test for each release, and each of the names that `names(release)` gives."""
    releases = {label: load_release(label) for label in COMMITS}
    cases = [
        pytest.param(release, name, id=f"{label}-{name if isinstance(name, str) else name[1]}")
        for label, release in releases.items()
        for name in names(release)
    ]
    return pytest.mark.parametrize(("release", "name"), cases)


def assert_kept(now, then, rel=1e-5, path="value"):
    """`now` holds all that `then` did, but for rounding. A dictionary may have gained keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{path} has lost {key!r}"
            assert_kept(now[key], value, rel, f"{path}[{key!r}]")
    elif isinstance(then, list):
        for index, (item, value) in enumerate(zip(now, then, strict=False)):
            assert_kept(item, value, rel, f"{path}[{index}]")
        assert len(now) == len(then), f"{path} has {len(now)} items, and had {len(then)}"
    elif isinstance(then, float):
        close = now is not None and math.isclose(now, then, rel_tol=rel, abs_tol=1e-8)
        assert close, f"{path} is {now!r}, and was {then!r}"
    else:
        assert np.asarray(now).item() == then, f"{path} is {now!r}, and was {then!r}"
