"""A folder resumes with the code that began it, and with no other."""

import importlib
import json
import os
import shutil
import sqlite3
import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest
from helpers import FIXTURES, python

import asrs_gym
from asrs_gym import InputError, InputWarning, Stop, compare, load_study
from asrs_gym.fingerprint import describe, unreadable_parts
from asrs_gym.studies.core.digests import digest_demand
from asrs_gym.studies.core.folder import write_rows
from asrs_gym.studies.core.running import Plan, run_study

pytestmark = pytest.mark.usefixtures("no_pictures")

# Each defines `it`, with K where the edit goes.
EDITS = {
    "call": "class A:\n def __call__(self): return K\nit = A()",
    "method": "class A:\n def solve(self): return self.b()\n def b(self): return K\nit = A()",
    "base": "class B:\n def b(self): return K\nclass A(B): pass\nit = A()",
    "class variable": "class A:\n k = K\nit = A()",
    "property": "class A:\n k = property(lambda self: K)\nit = A()",
    "static": "class A:\n k = staticmethod(lambda: K)\nit = A()",
    "classmethod": "class A:\n k = classmethod(lambda cls: K)\nit = A()",
    "private": "class A: pass\nit = A()\nit._k = K",
    "slot": "class A:\n __slots__ = ('__k',)\n def set(self, k): self.__k = k\nit = A(); it.set(K)",
    "kept from pickles": "class A:\n def __getstate__(self): pass\nit = A(); it.k = K",
    "subclass": "import asrs_baselines as b\nclass A(b.GA):\n def f(s): return K\nit = A()",
    "tuple": "import typing\nclass A(typing.NamedTuple):\n def f(self): return K\nit = A()",
    "enum": "import enum\nclass A(enum.Enum):\n X = K\nit = lambda: A.X",
    "bound": "class A:\n def a(self): pass\n def b(self): return K\nit = A().a",
    "global": "k = K\nit = lambda: [k for _ in 'a']",
    "helper": "def b(): return b, K\nit = lambda: b()",
    "cached": "import functools\nb = functools.cache(lambda: K)\nit = lambda: b()",
    "partial": "import functools\nit = functools.partial(max, K)",
    "kernel": "from asrs_gym.jit import kernel\nb = kernel(lambda: K)\nit = lambda: b()",
    "shape": "import numpy\nit = numpy.zeros(4).reshape(K, -1)",
    "generator": "import numpy\nit = numpy.random.default_rng(K)",
    "deque": "import collections\nit = collections.deque([K])",
    "deep": "it = K\nfor _ in range(20): it = [it]",
    "module": "import own_package.helper\nit = lambda: own_package.helper.f()",
    "late import": "def it():\n from own_package import helper\n return helper.f()",
    "installed": "import own_installed\nit = lambda: own_installed.f()",
}
AGENT_EDITS = {
    "agent": "import asrs_agents\nclass A(asrs_agents.PPO):\n def _solve(s): return K\nit = A()",
    "network": "import torch\nit = torch.nn.Linear(1, 1, False); it.weight.data.fill_(K)",
    "forward": "import torch\nclass A(torch.nn.Module):\n def forward(self): return K\nit = A()",
    "activation": "import stable_baselines3 as s, torch\nit = s.PPO('MlpPolicy', 'CartPole-v1', "
    "seed=0, policy_kwargs={'activation_fn': [0, torch.nn.ReLU, torch.nn.Tanh][K]})",
}
SCRIPT = """
import logging, re, threading
from dataclasses import dataclass, field
from random import shuffle
from typing import Protocol
import numpy as np
import rich
from scipy.optimize import linear_sum_assignment
import asrs_gym
from asrs_gym.fingerprint import describe

log, WORDS = logging.getLogger("mine"), {"a", "b", "c"}

class Base(Protocol): ...

@dataclass
class Mine(Base):
    seen: list = field(default_factory=list)

    def __post_init__(self):
        self._lock, self._pattern = threading.Lock(), re.compile("a")

    def __call__(self, instance, rng):
        log.info(WORDS, shuffle, np.sum, rich, linear_sum_assignment, "a" in {"a", "b"})

print(describe([Mine(), asrs_gym.as_policy("tuned"), asrs_gym.DemandGenerator()]))
"""


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("asrs_gym.studies.batch.compare.group_figures", lambda *_: [])


@pytest.fixture
def made(tmp_path, monkeypatch):
    """Run a user's code with a value for K, in which their other modules are edited too."""
    for folder in ("own_package", "site-packages"):
        (tmp_path / folder).mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in ("own_package", "own_package.helper", "own_installed"):
            sys.modules.pop(name, None)

    def make(source, k):
        forget()
        for file in ("own_package/helper.py", "site-packages/own_installed.py"):
            (tmp_path / file).write_text(f"def f(): return {k}")
        importlib.invalidate_caches()
        scope = {"__name__": "own_script"}
        exec(source.replace("K", str(k)), scope)
        return scope["it"]

    yield make
    forget()


@pytest.mark.parametrize("name", EDITS | AGENT_EDITS)
def test_every_edit_is_noticed(made, name):
    first, again, edited = (describe(made((EDITS | AGENT_EDITS)[name], k)) for k in (1, 1, 2))
    assert first == again != edited
    assert not unreadable_parts(first)


def test_the_same_code_is_the_same_in_another_process():
    first, second = (python(SCRIPT, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "12")
    assert first == second and not unreadable_parts(first)


def test_an_edited_method_is_refused_and_the_runs_are_kept(made, tmp_path, paper):
    source = """
class Own:
    def __call__(self, instance, rng):
        return list(enumerate(self.order(instance.n)))
    def order(self, n):
        return [(j + K) % n for j in range(n)]
it = Own()
"""
    out = tmp_path / "study"
    study = compare(paper, made(source, 0), out=out)
    assert compare(paper, made(source, 0), out=out) == study  # with the same runtime
    with pytest.raises(InputError, match=r"other settings: solvers \(Own"):
        compare(paper, made(source, 1), out=out)
    assert load_study(out) == study


class Counting:
    def __init__(self):
        self.calls = 0

    def __call__(self, instance, rng):
        self.calls += 1
        return [(k, k) for k in range(instance.n)]


def test_what_a_solvers_own_runs_change_in_it_is_no_edit(tmp_path, paper):
    solver = Counting()
    for _ in range(3):
        compare(paper, solver, out=tmp_path)
    assert solver.calls == 1
    solver.calls = 7
    with pytest.raises(InputError, match="other settings"):
        compare(paper, solver, out=tmp_path)


def test_what_cannot_be_looked_into_resumes_only_with_a_fingerprint(tmp_path, paper):
    solver = Counting()
    solver.database = sqlite3.connect(":memory:")
    with pytest.warns(InputWarning, match="will not be able to resume.*Connection"):
        compare(paper, solver, out=tmp_path / "a")
    with pytest.raises(InputError, match=r"cannot resume.*`fingerprint`"):
        compare(paper, solver, out=tmp_path / "a")
    solver.fingerprint = "first"
    assert compare(paper, solver, out=tmp_path / "b") == compare(paper, solver, out=tmp_path / "b")
    solver.database.close()


@pytest.mark.filterwarnings("ignore:.*other library versions")
def test_a_study_of_the_first_release_resumes(tmp_path):
    out = shutil.copytree(FIXTURES / "study-v1", tmp_path / "study")
    whole = load_study(out)
    (out / "runs" / "000000.json").unlink()
    study = compare(None, ["fcfs", "iwoa-dp"], stop=Stop(iterations=20), out=out)
    assert study.runs[1] == whole.runs[1] and study.runs[0].cost == whole.runs[0].cost


def test_demand_is_told_by_its_content_and_a_policy_by_its_weights():
    demand = asrs_gym.make_demand([0, 1], [True, False], ["a", "a"], {"a": 1})
    changes = {"is_storage": ~demand.is_storage, "stock": demand.stock + 1, "due": np.ones(2)}
    others = [replace(demand, **{name: value}) for name, value in changes.items()]
    assert len({digest_demand(own) for own in (demand, *others)}) == 4
    assert digest_demand(replace(demand, source="moved.csv")) == digest_demand(demand)
    policy = asrs_gym.as_policy("learned")
    before = describe(policy)
    assert before == describe(asrs_gym.as_policy("learned"))
    policy._layers[0].flat[0] += 1
    assert describe(policy) != before


@dataclass
class Square:
    value: int | None
    error: str | None = None


@dataclass
class Squaring:
    number: int
    seed, method, method_name = 0, None, "square"

    def run(self):
        return Square(self.number**2 // (self.number != 2))

    def failed(self, error):
        return Square(None, type(error).__name__)


def test_another_kind_of_study_runs_on_the_same_machinery(tmp_path):
    plan = Plan(
        "squares",
        Square,
        lambda: {"count": 4},
        lambda: map(Squaring, range(4)),
        lambda folder, record, runs: write_rows(folder / "results.csv", list(map(vars, runs))),
    )
    expected = Square(0), Square(1), Square(None, "ZeroDivisionError"), Square(9)
    for shares in ([0.25, 0.5, 0.75, 1], [1]):  # only the failure runs again
        seen = []
        assert run_study(plan, tmp_path, on_progress=seen.append)[1] == expected
        assert seen == shares
    assert json.loads((tmp_path / "study.json").read_text())["kind"] == "squares"
    assert (tmp_path / "results.csv").read_text().split()[-1] == "9,"
    with pytest.raises(InputError, match="holds a squares study, not a batch study"):
        compare(solvers=["fcfs"], out=tmp_path)
