"""Paths with a tilde, and files that another program keeps from being replaced."""

from pathlib import Path

import pytest

import asrs_gym
from asrs_gym import InputError, InputWarning, compare, load_study
from asrs_gym.files.output.atomic import write_text


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "home"


@pytest.fixture
def in_use(monkeypatch):
    """The names that cannot be replaced, as on Windows while a spreadsheet has them open."""
    names, replace = [], Path.replace

    def refusing(source, target):
        if Path(target).name in names:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    return names


@pytest.mark.parametrize(("typed", "place"), [("~/s", "home/s"), ("~study", "~study")])
def test_a_tilde_means_the_same_everywhere(home, paper, typed, place):
    assert compare(paper, "fcfs", out=typed) == load_study(typed) == load_study(home.parent / place)
    asrs_gym.write_schedule(asrs_gym.solve(paper), f"{typed}.csv")
    assert (home.parent / f"{place}.csv").is_file()


def test_paths_that_cannot_be_written_are_errors(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    for path in (tmp_path / ("x" * 300), tmp_path / "loop" / "file"):
        with pytest.raises(InputError, match="cannot write"):
            write_text(path, "")


def test_the_new_content_of_an_open_file_is_kept_beside_it(write, in_use):
    path = write("old", "plan.csv")
    in_use.append("plan.csv")
    with pytest.raises(InputError, match=r"has it open.*plan.unsaved.csv"):
        write_text(path, "new")
    contents = {file.name: file.read_text() for file in path.parent.iterdir()}
    assert contents == {"plan.csv": "old", "plan.unsaved.csv": "new"}


def test_a_study_ends_well_while_its_files_are_open(tmp_path, paper, in_use):
    in_use += ["results.csv", "summary.csv", "report.html", "000000.json"]
    with pytest.warns(InputWarning, match="unsaved") as notes:
        study = compare(paper, ["fcfs", "exact"], out=tmp_path)
    assert [note.category for note in notes].count(InputWarning) == 4 and len(study.runs) == 2
    assert "923.1" in (tmp_path / "results.unsaved.csv").read_text()
    in_use.clear()
    compare(paper, ["fcfs", "exact"], out=tmp_path)
    assert len(load_study(tmp_path).runs) == 2 and not list(tmp_path.rglob("*unsaved*"))


def test_training_goes_on_while_its_files_are_open(home, in_use):
    import asrs_agents

    in_use += ["curve.csv", "curve.png"]
    with pytest.warns(InputWarning, match="unsaved"):
        record = asrs_agents.train("attention", "~/run", steps=1, n=3)
    rows = (home / "run" / "curve.unsaved.csv").read_text().splitlines()
    assert record["steps"] >= 1 and len(rows) == 1 + len(record["curve"])
    assert asrs_agents.Attention("~/run").arrays
