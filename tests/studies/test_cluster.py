"""Studies on a real Dask scheduler and workers, all on 127.0.0.1."""

import json
import os
import signal
import sys
import time
from dataclasses import replace

import pytest
from helpers import ASRS, start, wait_until
from user_code import shifts

import asrs_gym
from asrs_gym import InputError, InputWarning, compare, load_study

INSTANCES = asrs_gym.random_instances(6, 12)
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
DASK = [sys.executable, "-m", "dask"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def open(self):
        contact = self.folder / "scheduler.json"
        self.scheduler = self.start(
            *DASK, "scheduler", *LOCAL, "--port", 0, "--scheduler-file", contact
        )
        wait_until(
            lambda: contact.exists() and contact.read_text().rstrip().endswith("}"), self.scheduler
        )
        self.address = json.loads(contact.read_text())["address"]

    def start(self, *command, **options):
        self.processes.append(start(*command, **options))
        return self.processes[-1]

    def workers(self, count, threads=1, **variables):
        from distributed import Client

        command = [*DASK, "worker", self.address, *LOCAL, "--nthreads", threads, "--no-nanny"]
        command += ["--local-directory", self.folder]
        workers = [self.start(*command, env=os.environ | variables) for _ in range(count)]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        return workers


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    try:
        cluster.open()
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.communicate()


def figures(study):
    return [replace(run, runtime=None) for run in study.runs]


def at_share(share, act):
    """A progress callback that acts once."""
    acts = [act]
    return lambda done: done >= share and acts and acts.pop()()


def test_a_study_outlives_one_worker_and_resumes_after_the_last(cluster, tmp_path, monkeypatch):
    monkeypatch.setenv("ASRS_CLUSTER_WAIT", "1")
    solvers = {"own": lambda i, rng: time.sleep(0.05) or list(enumerate(rng.permutation(i.n)))}
    expected = figures(compare(INSTANCES, solvers, seeds=2))
    first, last = cluster.workers(2)
    options = {"seeds": 2, "scheduler": cluster.address}
    study = compare(INSTANCES, solvers, **options, on_progress=at_share(0.1, first.kill))
    assert figures(study) == expected and first.poll() is not None

    out = tmp_path / "study"
    with (
        pytest.warns(InputWarning, match="no workers left; waiting up to 1 s"),
        pytest.raises(InputError, match=r"no workers for 1 s.*resumes"),
    ):
        compare(INSTANCES, solvers, **options, out=out, on_progress=at_share(0.1, last.kill))
    assert 0 < len(load_study(out).runs) < 24
    assert figures(compare(INSTANCES, solvers, seeds=2, out=out)) == expected
    with pytest.warns(InputWarning, match="no workers yet"), pytest.raises(InputError):
        compare(INSTANCES, solvers, **options)


def test_a_worker_without_the_rl_extra_is_named_and_a_lost_scheduler_is_an_error(
    cluster, tmp_path, write, monkeypatch
):
    write("raise ModuleNotFoundError(\"No module named 'torch'\", name='torch')", "torch.py")
    asrs_gym.solve(INSTANCES[0], "attention")
    (worker,) = cluster.workers(1, PYTHONPATH=str(tmp_path))
    out = tmp_path / "refused"
    with pytest.raises(InputError, match=r"worker at tcp://127.0.0.1.* needs the rl extra"):
        compare(INSTANCES, ["fcfs", "attention"], scheduler=cluster.address, out=out)
    assert not load_study(out).runs and worker.poll() is None

    # A frozen scheduler keeps its connections open, as one behind a broken network does.
    monkeypatch.setattr("asrs_gym.studies.core.cluster._ANSWER_SECONDS", 3)
    freeze = at_share(0, lambda: cluster.scheduler.send_signal(signal.SIGSTOP))
    with pytest.raises(InputError, match=r"lost the Dask scheduler.*no answer"):
        compare(INSTANCES, ["fcfs"], scheduler=cluster.address, on_progress=freeze)
    cluster.scheduler.send_signal(signal.SIGCONT)

    out = tmp_path / "study"
    grid = ["compare", "--n", 6, "--seeds", 500, "--solvers", "fcfs", "--out", out]
    command = cluster.start(*ASRS, *grid, "--scheduler", cluster.address)
    wait_until(lambda: list(out.glob("runs/0*.json")), command)
    cluster.scheduler.kill()
    errors = command.communicate(timeout=120)[1].strip()
    assert command.returncode == 2 and load_study(out).runs
    assert errors.startswith("Error: lost the Dask scheduler") and "\n" not in errors, errors


def test_a_wrong_waiting_time_is_refused(monkeypatch):
    monkeypatch.setenv("ASRS_CLUSTER_WAIT", "soon")
    with pytest.raises(InputError, match="ASRS_CLUSTER_WAIT must be a number"):
        compare(solvers=["fcfs"], scheduler="tcp://127.0.0.1:1")


def test_a_site_gives_the_same_results_on_a_cluster(cluster):
    log = asrs_gym.make_demand([0, 0, 9, 99], [True, True, False, False], "abab")
    cluster.workers(1)
    here, there = (
        asrs_gym.simulate(log, ["fcfs-random"], aisles=2, scheduler=address)
        for address in (None, cluster.address)
    )
    assert here == there and [run.aisle for run in there.runs] == [1, 2]


def test_a_worker_with_old_code_and_several_threads(cluster, module, code_folder, monkeypatch):
    source = """
import os, threading, time
K, LOCKED = 1, {"lock": threading.Lock(), "k": 1}
def solve(instance, rng): return shifted(K)
def locked(instance, rng): return shifted(LOCKED["k"])
def variable(instance, rng): return shifted(os.environ.get("MY_K", 1))
def alone(instance, rng):
    os.mkdir(mark := __file__ + ".running")  # which fails while another run holds it
    time.sleep(0.05)
    os.rmdir(mark)
    return shifted(1)
"""
    mine = module("mine", source)
    cluster.workers(1, threads=4, PYTHONPATH=str(code_folder))

    def there(solver):
        return shifts(solver, scheduler=cluster.address)

    assert there(mine.alone) == there(mine.solve) == [1] * 4
    module("mine", source.replace("shifted(K)", "shifted(K + 1)"))
    assert there(mine.solve) == [2] * 4
    mine.K = 2
    assert there(mine.solve) == [3] * 4
    only_here = module(
        "only_here", "def solve(instance, rng): return shifted(4)", folder="elsewhere"
    )
    assert there(only_here.solve) == [4] * 4
    monkeypatch.setenv("MY_K", "2")
    with pytest.warns(InputWarning, match="environment variable MY_K, so its results may differ"):
        there(mine.variable)
    mine.LOCKED["k"] = 2
    with pytest.raises(InputError, match=r"mine\.LOCKED is not the same on a worker"):
        there(mine.locked)
