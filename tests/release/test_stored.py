"""What users stored with a release opens, and its folders resume."""

import pickle
import shutil
import zipfile

import gymnasium as gym
import pytest
from gymnasium.envs.registration import EnvSpec
from release import interface
from release.first.behaviour import episode
from release.pins import assert_kept, for_each

import asrs_gym


def row_name(row):
    return [row.get(key) for key in ("solver", "instance", "seed", "policy", "scenario")]


@pytest.mark.filterwarnings("ignore::asrs_gym.InputWarning")  # about the rows of the logs
@for_each(lambda release: release.pins("pickles"))
def test_pickles(release, name):
    with zipfile.ZipFile(release.folder / "pickles.zip") as archive:
        loaded = pickle.loads(archive.read(name))
    _, use = release.pickles[name]
    assert_kept(use(loaded), release.pins("pickles")[name], release.tolerance("pickles", name))


@for_each(lambda release: release.specs)
def test_environment_specs(release, name):
    spec = EnvSpec.from_json((release.folder / f"spec-{name}.json").read_text())
    assert_kept(episode(gym.make(spec), steps=3), release.pins("stored")["specs"][name])


@for_each(lambda release: release.models)
def test_a_saved_model_plays_and_learns_on(release, name):
    from sb3_contrib import MaskablePPO

    saved = release.models[name]
    model = MaskablePPO.load(release.folder / saved.file, saved.env())
    assert_kept(saved.use(model), release.pins("stored")[name])
    assert model.learn(64, reset_num_timesteps=False).num_timesteps == 256 + 64


@for_each(lambda release: release.studies)
def test_an_interrupted_study_opens_and_resumes(release, name, tmp_path):
    folder = shutil.copytree(release.folder / name, tmp_path / name)
    finished = {path: path.read_bytes() for path in folder.glob("runs/*.json")}
    assert len(asrs_gym.load_study(folder).runs) == len(finished)
    rows = interface.study(release.studies[name], folder)
    for then in release.pins("stored")[name]:
        (now,) = (row for row in rows if row_name(row) == row_name(then))
        assert_kept(now, then, release.tolerance("studies", then.get("solver", name)))
    assert len(asrs_gym.load_study(folder).runs) > len(finished)
    assert all(path.read_bytes() == content for path, content in finished.items())


@for_each(lambda release: release.runs)
def test_a_training_run_resumes(release, name, tmp_path):
    folder = shutil.copytree(release.folder / name, tmp_path / name)
    (words, _), then = release.runs[name], release.pins("stored")[name]
    record = interface.train(words, then["steps"] + 1, folder)
    assert record["steps"] > then["steps"]
    assert_kept(record["curve"][:-1], then["curve"])
    assert record["earlier_commands"][0]["until_steps"] == then["steps"]
