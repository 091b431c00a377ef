"""Studies of cranes with several shuttles."""

import csv
import shutil

import pytest
from helpers import FIXTURES

import asrs_gym
from asrs_gym import InputWarning, Schedule, Stop, Warehouse, compare, load_study, random_instances

TWIN = Warehouse(shuttles=2)


@pytest.fixture
def bounds(monkeypatch):
    """Put these in the place of the instances' bounds, each of which may be asked for once."""

    def use(*values):
        left = list(values)
        monkeypatch.setattr("asrs_gym.studies.batch.task.batch_bound", lambda _: left.pop(0))

    return use


def test_gaps_are_to_the_bound_and_the_tables_say_so(bounds, tmp_path):
    instances = random_instances(6, 2, warehouse=TWIN)
    bounds(1e9, 2e9)
    study = compare(instances, ["fcfs", "swap"], out=tmp_path)
    assert [run.gap for run in study.runs] == pytest.approx(
        [run.cost / bound - 1 for run, bound in zip(study.runs, [1e9, 1e9, 2e9, 2e9], strict=True)]
    )
    assert Schedule(instances[1], study.runs[3].tours).cost == study.runs[3].cost
    assert "random-6, 2 shuttles" in str(study)
    for text in (str(study), (tmp_path / "report.html").read_text()):
        assert "gap to lower bound" in text and "gap to optimum" not in text
    rows = csv.DictReader((tmp_path / "results.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [float(row["bound"]) for row in rows] == [1e9, 1e9, 2e9, 2e9]
    assert study.settings["format_version"] == 2
    # No bound is left, so resuming must need none.
    assert compare(instances, ["fcfs", "swap"], out=tmp_path) == load_study(tmp_path) == study


def test_without_a_bound_the_savings_are_compared(bounds):
    bounds(None, None, None)
    study = compare(random_instances(12, 3, warehouse=TWIN), ["fcfs", "greedy"])
    _, greedy = study.summary()
    assert (greedy.instances, greedy.gap, greedy.gap_interval) == (3, None, None)
    assert greedy.difference == pytest.approx(-greedy.saving) and greedy.p_t < 0.2
    assert "without a lower bound" in str(study)


def test_machines_are_summed_up_apart():
    instances = [asrs_gym.random_instance(4, 0, warehouse=w) for w in (Warehouse(), TWIN)]
    study = compare(instances, ["exact", "milp"])
    assert [study.reference(group) for group in study.groups] == ["optimum", "lower bound"]
    one, _, two, refused = study.runs
    assert (one.gap, one.bound) == (0, one.cost) and two.bound <= two.cost * (1 + 1e-9) < one.cost
    assert "use 'tour-search'" in refused.error and refused.row().keys() == one.row().keys()


def test_the_default_solvers_are_those_that_take_the_machine():
    with pytest.warns(InputWarning, match="left out") as notes:
        study = compare(random_instances(40, 1, warehouse=TWIN), stop=Stop(iterations=1))
    assert any("left out exact" in str(note.message) for note in notes)
    assert {"iwoa-dp", "greedy", "tour-search"} <= set(study.solvers)
    assert [run.error for run in study.runs] == [None] * len(study.solvers)
    deep = random_instances(4, 1, warehouse=Warehouse(depths=3))
    with pytest.warns(InputWarning, match="left out"):
        study = compare(deep, stop=Stop(iterations=1))
    assert "milp" in study.solvers and "ppo" not in study.solvers
    assert [run.error for run in study.runs] == [None] * len(study.solvers)


@pytest.mark.filterwarnings("ignore:.*other library versions")
def test_a_study_of_format_2_opens_and_resumes(tmp_path):
    out = shutil.copytree(FIXTURES / "study-v2", tmp_path / "study")
    whole = load_study(out)
    instance = asrs_gym.paper_instance(TWIN)
    assert Schedule(instance, whole.runs[1].tours).cost == pytest.approx(whole.runs[1].cost)
    (out / "runs" / "000000.json").unlink()
    study = compare(instance, ["fcfs", "iwoa-dp"], stop=Stop(iterations=20), out=out)
    assert study.runs[1] == whole.runs[1]
    assert study.runs[0].cost == pytest.approx(whole.runs[0].cost)
