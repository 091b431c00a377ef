import csv
import json
import re
import tomllib
from dataclasses import fields

import pytest
from helpers import ROOT

import asrs_gym
from asrs_gym import InputError, Instance, PaperEnergy, PhysicalEnergy, Request, Warehouse
from asrs_gym.files.output.atomic import atomic_path


def test_the_example_file_names_every_parameter_with_its_default():
    path = ROOT / "examples" / "warehouse.toml"
    assert asrs_gym.read_warehouse(path) == Warehouse(energy=PhysicalEnergy())
    named = set(re.findall(r"^#? ?(\w+) = ", path.read_text(), re.M)) | set(
        tomllib.loads(path.read_text())
    )
    for kind in (Warehouse, PaperEnergy, PhysicalEnergy):
        assert {field.name for field in fields(kind)} <= named


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_warehouse_file_as_windows_saves_it(write, encoding):
    text = '# Höhe\r\ntiers = 12\r\n[energy]\r\nmodel = "Paper"\r\npower = 10\r\n'
    warehouse = asrs_gym.read_warehouse(write(text.encode(encoding), "w.toml"))
    assert warehouse == Warehouse(tiers=12, energy=PaperEnergy(power=10))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("colums = 3", "unknown key 'colums'; did you mean 'columns'"),
        ("tiers = 0", "tiers must be a whole number"),
        ("input_station = (0, 2)", r"in 'input_station = \(0, 2\)'.*input_station = \[0, 2\]"),
        ("tiers = true", "tiers must be a whole number"),
        ('speed_up_mps = "fast"', "speed_up_mps must be a number"),
        ("speed_up_mps = inf", "speed_up_mps must be a number"),
        ("speed_up_mps = 0,9", "not valid TOML.*line 1"),
        ("[energy]\nrecovery = 0.2", "needs model"),
        ('[energy]\nmodel = "physical"\nrecovery = 2', "recovery must be a number from 0 to 1"),
        ('[energy]\nmodel = "paper"\ntiers = 2', "move it above"),
    ],
)
def test_a_wrong_warehouse_file_is_named(write, text, cause):
    with pytest.raises(InputError, match=f"w.toml: .*{cause}"):
        asrs_gym.read_warehouse(write(text, "w.toml"))


def test_ids_stay_text_in_spreadsheets_and_whole_in_json(tmp_path):
    ids = ["=1+1", "+49", "-x", "@a", "007", "é,倉"]
    result = asrs_gym.solve(Instance([Request(column=1, tier=1, id=i) for i in ids], []), "fcfs")
    asrs_gym.write_schedule(result, tmp_path / "s.csv")
    asrs_gym.write_schedule(result, tmp_path / "s.json")
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text("utf-8-sig").splitlines()))
    assert [row["storage"] for row in rows] == ["'=1+1", "'+49", "'-x", "'@a", "007", "é,倉"]
    cycles = json.loads((tmp_path / "s.json").read_text())["cycles"]
    assert [(c["storage"], c["retrieval"]) for c in cycles] == [(i, None) for i in ids]


def test_a_write_that_fails_leaves_the_old_file(write, tmp_path):
    path = write("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
    with pytest.raises(InputError, match="cannot write"), atomic_path(path / "below-a-file.csv"):
        pass
