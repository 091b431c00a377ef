"""Other libraries on our environments. `make test-libraries` installs them, and runs these."""

import re
import runpy
import sys
import warnings

import numpy as np
import pytest
from envs.cases import CASES, assert_same, episode, finish
from helpers import ROOT

import asrs_gym

pytestmark = pytest.mark.libraries
EXAMPLES = ROOT / "examples" / "libraries"


@pytest.mark.parametrize("name", ["plain_pytorch", "with_tianshou", "with_torchrl"])
def test_an_example_learns_and_enters_a_comparison(name, monkeypatch, capsys):
    monkeypatch.syspath_prepend(EXAMPLES)
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(str(EXAMPLES / f"{name}.py"))
    printed = capsys.readouterr().out
    with capsys.disabled():
        print(f"\n{printed}")
    gaps = dict(re.findall(r"(\w+) +([\d.]+)% above", printed))
    assert float(gaps[name.partition("_")[2]]) < 3 < 20 < float(gaps["fcfs"])


@pytest.mark.parametrize("case", CASES, ids=str)
def test_torchrl_sees_in_a_vector_environment_what_the_single_one_shows(case):
    import torch
    from torchrl.envs import GymWrapper

    torch.manual_seed(0)
    limit = {"max_episode_steps": 25}  # the live episodes may outlast the rollout
    env = GymWrapper(case.make_vec(3, "Disabled", **limit), categorical_action_encoding=True)
    rollout = env.rollout(
        60, tensordict=env.reset(seed=4), auto_reset=False, break_when_any_done=False
    )
    assert rollout["next", "done"].any()
    for e, steps in enumerate(rollout):
        single = case.make(**limit)
        observation, _ = single.reset(seed=4 + e)
        for step in steps:
            parts = observation if isinstance(observation, dict) else {"observation": observation}
            assert_same({key: step[key].numpy() for key in parts}, parts)
            observation, reward, ended, cut, _ = single.step(step["action"].item())
            assert step["next", "reward"].item() == pytest.approx(reward, rel=1e-5)
            assert step["next", "done"].item() == (ended or cut)
            if ended or cut:
                observation, _ = single.reset()


@pytest.mark.parametrize("case", CASES, ids=str)
def test_minari_records_infos_and_recovers_the_environment(case, monkeypatch, tmp_path):
    import minari

    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    given = {}
    if "demand" in case.options:
        given["demand"] = case.options["demand"].draw(
            np.random.default_rng(0), case.options["warehouse"]
        )
    elif case.wrappers:
        given["instance"] = asrs_gym.random_instance(6, 0, warehouse=case.options["warehouse"])
    collector = minari.DataCollector(case.make(**given), record_infos=True)
    played = [episode(collector)]
    played += [[collector.reset(), *finish(collector)]]  # Minari draws a seed of 64 bits
    played += [[collector.reset(seed=1, options={"minari_autoseed": False}), *finish(collector)]]
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of a missing author
        collector.create_dataset("asrs/random-v0")

    dataset = minari.load_dataset("asrs/random-v0")
    twin = dataset.recover_environment()
    metadata = dataset.storage.get_episode_metadata(range(3))
    for stored, steps, about in zip(dataset, played, metadata, strict=True):
        infos = [step[-1] for step in steps]
        assert_same(stored.infos, {key: np.array([i[key] for i in infos]) for key in infos[0]})
        twin.reset(seed=int(about["seed"]))
        assert [twin.step(action)[1] for action in stored.actions] == [s[1] for s in steps[1:]]
