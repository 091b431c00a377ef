"""A run gives the same result in this process and on a worker, new or used."""

import random
import threading

import numpy as np
import pytest
from helpers import python
from user_code import INSTANCES, SHIFTED, N, shifts

import asrs_gym
from asrs_gym import InputError, InputWarning, compare, simulate

SOLVE = "\ndef solve(instance, rng): return shifted({})"
CLASS = "class A:\n k = 1\n def get(self): return self.k\n"
CALLED = CLASS + " def __call__(self, instance, rng): return shifted(self.get())\nsolve = A()"
# A module whose `solve` gives 1, and what a user then does to it, after which it gives 2.
CHANGES = {
    "variable": ("K = 1" + SOLVE.format("K"), "mine.K = 2"),
    "item": ("K = {'k': [1]}" + SOLVE.format("K['k'][0]"), "mine.K['k'][0] = 2"),
    "class attribute": (CALLED, "mine.A.k = 2"),
    "method": (CALLED, "mine.A.get = lambda self: 2"),
    "with a fingerprint": (CALLED + "\nA.fingerprint = 'same'", "mine.A.k = 2"),
    "function": ("def k(): return 1" + SOLVE.format("k()"), "mine.k = lambda: 2"),
    "default": ("def k(x=1): return x" + SOLVE.format("k()"), "mine.k.__defaults__ = (2,)"),
    "by name": ("K = 1" + SOLVE.format("globals()['K']"), "mine.K = 2"),
    "deleted": ("K = 1" + SOLVE.format("globals().get('K', 2)"), "del mine.K"),
    "helper": ("import my.helper" + SOLVE.format("my.helper.get()"), "helper.K = 2"),
    "from helper": ("from my.helper import get" + SOLVE.format("get()"), "helper.K = 2"),
    "late import": (
        "def k():\n from my import helper\n return helper.K" + SOLVE.format("k()"),
        "helper.K = 2",
    ),
    "import by name": (
        "import importlib" + SOLVE.format("importlib.import_module('my.helper').K"),
        "helper.K = 2",
    ),
    "cached": (
        "import functools\nK = 1\n@functools.cache\ndef k(): return K" + SOLVE.format("k()"),
        "mine.K = 2",
    ),
    "decorated": (
        "import contextlib\nK = 1\n@contextlib.contextmanager\ndef k(): yield K"
        + SOLVE.format("k().__enter__()"),
        "mine.K = 2",
    ),
    "beside a lock": (
        "import threading\nLOCK, K = threading.Lock(), 1" + SOLVE.format("LOCK and K"),
        "mine.K = 2",
    ),
    "enum and dataclass": (
        "import enum, dataclasses\nclass E(enum.Enum):\n ONE = 1\n TWO = 2\n"
        "@dataclasses.dataclass(frozen=True)\nclass C:\n e: E\nK = C(E.ONE)"
        + SOLVE.format("isinstance(K, C) and 1 + (K.e is E.TWO)"),
        "mine.K = mine.C(mine.E.TWO)",
    ),
}
COUNT = "\n calls.append(0)\n return shifted(len(calls))"
# Each gives 1 at its first call, and something else after it.
REMEMBERING = {
    "attribute": "class A:\n k = 0\n def __call__(self, instance, rng):\n  self.k += 1\n"
    "  return shifted(self.k)\nsolve = A()",
    "class": "class A:\n def __call__(self, instance, rng):\n  A.k = getattr(A, 'k', 0) + 1\n"
    "  return shifted(A.k)\nsolve = A()",
    "global": "K = 0\ndef solve(instance, rng):\n global K\n K += 1\n return shifted(K)",
    "list": "calls = []\ndef solve(instance, rng):" + COUNT,
    "default": "def solve(instance, rng, calls=[]):" + COUNT,
    "closure": "solve = (lambda c: lambda instance, rng: c.append(0) or shifted(len(c)))([])",
    "only later": "calls = []" + SOLVE.format("calls.append(0) or 1 + (len(calls) > 2)"),
    "large array": "import numpy\nclass A:\n def __call__(self, instance, rng):\n"
    "  self.table[-1] += 1\n  return shifted(self.table[-1])\n"
    "solve = A()\nsolve.table = numpy.zeros(300_000)",
}


@pytest.mark.parametrize("name", CHANGES)
def test_workers_see_what_was_set_in_a_module(module, name):
    source, change = CHANGES[name]
    helper = module("my.helper", "K = 1\ndef get(): return K")
    mine = module("mine", source)
    assert shifts(mine.solve, jobs=2) == [1] * 4
    exec(change, {"mine": mine, "helper": helper})
    assert shifts(mine.solve, jobs=2) == [2] * 4


def test_workers_run_the_code_that_is_loaded_and_not_that_on_disk(module):
    old = module("edited", SOLVE.format(1)).solve
    module("edited", SOLVE.format(2), load=False)
    assert shifts(old, jobs=2) == [1] * 4
    assert shifts(module("edited", SOLVE.format(3)).solve, jobs=2) == [3] * 4
    assert shifts(old, jobs=2) == [1] * 4


def test_a_folder_holds_the_results_of_the_code_that_it_names(module, tmp_path, monkeypatch):
    monkeypatch.setattr("asrs_gym.studies.batch.compare.group_figures", lambda *_: [])
    for k in (1, 2):
        solve = module("mine", SOLVE.format(k)).solve
        shifts(solve, jobs=2, out=tmp_path / str(k))
        assert shifts(solve, out=tmp_path / str(k)) == [k] * 4


def test_workers_see_an_edited_kernel(module):
    for k in (1, 2):
        source = f"import numba\n@numba.njit\ndef k(): return {k}" + SOLVE.format("k()")
        assert shifts(module("mine", source).solve, jobs=2) == [k] * 4


def test_workers_see_a_changed_energy_model(module):
    source = """
import asrs_gym
FACTOR = 1.0
class Dear(asrs_gym.PhysicalEnergy):
    def __getattribute__(self, name):
        value = super().__getattribute__(name)
        return FACTOR * value if name == "standby_power_kw" else value
"""
    mine = module("mine", source)
    batches = asrs_gym.random_instances(3, 2, warehouse=asrs_gym.Warehouse(energy=mine.Dear()))
    before = compare(batches, ["fcfs"], jobs=2).runs[0].cost
    mine.FACTOR = 2.0
    batches = asrs_gym.random_instances(3, 2, warehouse=asrs_gym.Warehouse(energy=mine.Dear()))
    here, there = (compare(batches, ["fcfs"], jobs=jobs).runs[0].cost for jobs in (1, 2))
    assert before < here == there


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("name", REMEMBERING)
def test_no_run_depends_on_the_runs_before_it(module, name, jobs):
    assert shifts(module("mine", REMEMBERING[name]).solve, jobs=jobs) == [1] * 4


def test_a_copy_shares_an_open_file(module):
    source = "import tempfile\ncalls, log = [], tempfile.NamedTemporaryFile()\n"
    mine = module("mine", source + "def solve(instance, rng):\n log.flush()" + COUNT)
    with mine.log:
        assert shifts(mine.solve) == [1] * 4


def test_a_solver_that_only_takes_notes_keeps_them_all(module, caplog):
    mine = module("mine", "seen = []" + SOLVE.format("seen.append(instance.name) or 1"))
    assert shifts(mine.solve) == [1] * 4
    assert mine.seen == [instance.name for instance in INSTANCES] and not caplog.text


def test_a_solver_that_cannot_repeat_its_results_keeps_its_notes(module, tmp_path, caplog):
    # A file that grows stands in for the clock.
    source = f"seen = []\ndef tick():\n with open({str(tmp_path / 'clock')!r}, 'a') as file:\n"
    source += "  return file.write('.') + file.tell()"
    mine = module("mine", source + SOLVE.format("seen.append(instance.name) or tick()"))
    assert shifts(mine.solve) == [2, 3, 6, 0]
    assert mine.seen == [instance.name for instance in INSTANCES]
    assert "does not repeat its results" in caplog.text


def test_a_solver_that_remembers_resumes_from_the_state_that_it_began_with(
    module, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr("asrs_gym.studies.batch.compare.group_figures", lambda *_: [])
    solve = module("mine", REMEMBERING["list"]).solve
    for jobs in (1, 1, 2):
        assert shifts(solve, out=tmp_path, jobs=jobs) == [1] * 4
        for number in (0, 2):
            (tmp_path / "runs" / f"{number:06}.json").unlink()
    assert "'mine' changes as it runs" in caplog.text


def test_a_copy_that_fails_is_named(module):
    source = "class A:\n def __getstate__(self): return {'calls': self.calls}\n"
    source += " def __call__(self, instance, rng):\n  self.calls += 1\n  return shifted(self.k)\n"
    solve = module("mine", source + "solve = A()\nsolve.calls, solve.k = 0, 1").solve
    with pytest.warns(InputWarning, match="'mine' changes as it runs.*no attribute 'k'"):
        assert shifts(solve) == [1] * 4


def test_the_global_generators_follow_the_seed_and_are_put_back():
    draw = random.randrange

    def solve(instance, rng):
        k = draw(N) + np.random.randint(N)  # noqa: NPY002
        return [(j, (j + k) % N) for j in range(N)]

    state = random.getstate()
    here, there = (shifts(solve, INSTANCES[0], seeds=6, jobs=jobs) for jobs in (1, 2))
    drawn = [random.Random(s).randrange(N) + np.random.RandomState(s).randint(N) for s in range(6)]
    assert here == there == [k % N for k in drawn] and random.getstate() == state


def test_a_live_policy_is_the_same_on_workers(module):
    source = """
from asrs_gym import Command
END, calls = 0, []
def policy(aisle, rng):
    calls.append(0)
    lane = aisle.open_lanes[END if len(calls) <= 2 else 3]
    return Command(lane) if aisle.can_store else Command(None, 0)
"""
    log = asrs_gym.make_demand([0, 99], [True, True], "ab")

    def energies(jobs):
        runs = simulate(log, [mine.policy], seeds=3, jobs=jobs).runs
        return {run.totals.energy for run in runs}

    mine = module("mine", source)
    (first,) = energies(2)
    mine.END = -1
    (last,) = energies(2)
    assert first != last and energies(1) == {last}


def test_a_policy_that_resets_itself_is_not_run_again(capsys):
    class Tidy:
        def reset(self):
            self.calls = 0

        def __call__(self, aisle, rng):
            self.calls += 1
            print("call")
            return asrs_gym.Command(aisle.open_lanes[self.calls])

    simulate(asrs_gym.make_demand([0], [True], "a"), [Tidy()], seeds=3)
    assert capsys.readouterr().out.split() == ["call"] * 3


def test_what_cannot_reach_a_worker_runs_here_or_is_refused(module):
    source = "import threading\nSETTINGS = {'lock': threading.Lock(), 'k': 1}"
    mine = module("mine", source + SOLVE.format("SETTINGS['k']"))
    mine.SETTINGS["k"] = 2
    with pytest.warns(InputWarning, match=r"mine\.SETTINGS.*this process"):
        assert shifts(mine.solve, jobs=2) == [2] * 4
    lock = threading.Lock()
    with pytest.raises(InputError, match=r"cannot be pickled.*lock"):
        shifts(lambda instance, rng: lock, jobs=2)


def test_workers_have_this_environment_folder_and_installed_code(module, tmp_path, monkeypatch):
    def solve(instance, rng):
        import os

        import installed

        with open("k.txt") as file:  # noqa: PTH123
            return installed.shifted(int(os.environ["MY_K"]) + int(file.read()) + installed.get())

    installed = module("installed", "K = 0\ndef get(): return K", folder="site-packages")
    for k in (1, 2):
        (tmp_path / str(k)).mkdir()
        monkeypatch.chdir(tmp_path / str(k))
        (tmp_path / str(k) / "k.txt").write_text(str(k))
        monkeypatch.setenv("MY_K", str(k))
        assert shifts(solve, jobs=2) == [2 * k] * 4
    installed.K = 1
    assert shifts(solve, jobs=2) == [5] * 4
    module("installed", "K = 0\ndef get(): return K + 2", folder="site-packages")
    assert shifts(solve, jobs=2) == [6] * 4


def test_a_script_or_a_notebook(module, code_folder):
    module("mine", "K = 0")
    script = f"""
import asrs_gym, mine
{SHIFTED}
class A:
    k = 1
    def __call__(self, instance, rng):
        A.calls = getattr(A, "calls", 0) + 1
        return shifted(self.k + mine.K + A.calls)
for jobs in (2, 2, 1):
    study = asrs_gym.compare(asrs_gym.random_instances({N}, 4), [A()], jobs=jobs)
    print(*{{(run.pairs[0][1] - run.pairs[0][0]) % {N} for run in study.runs}})
    A.k, mine.K = A.k + 1, mine.K + 1
"""
    assert python(script, cwd=code_folder).split() == ["2", "4", "6"]
